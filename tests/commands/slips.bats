#!/usr/bin/env bats
# What a new user writes by mistake.

load common

# zone_has SECTIONS TEXT
zone_has() {
	site <<<"$1"
	exits 0 domtool zone && says "$2"
}

@test "a list may be set apart by spaces or commas, unless an item of a YAML list is quoted" {
	for alpn in 'h3 h2' '[h3 h2]' '"h3,h2"' '"h3, h2"'; do
		zone_has "https: {alpn: $alpn}" 'alpn=h3,h2'
	done
	zone_has 'https: {alpn: ["h3 h2"]}' '056833206832'
	zone_has 'https: {ipv4hint: 192.0.2.1 192.0.2.2}' 'ipv4hint=192.0.2.1,192.0.2.2'
}

@test "a lifetime may be in years, and one that may lack its unit is warned of" {
	site <<<'dive: {keys: {lifetime: 1y}}'
	DOMTOOL_NOW=2027-01-01 import_test_key
	finds 0 '' --offline --now 2027-12-31
	finds 0 rotation-due --offline --now 2028-01-02
	zone_has 'dive: {keys: {lifetime: 90}}' 'domtool.yaml:4: lifetime: 90 means seconds; write 90d'
	zone_has 'dive: {keys: {lifetime: 3m}}' '3m means minutes; write 90d'
	for meant in 90s 7776000; do
		zone_has "dive: {keys: {lifetime: $meant}}" _dive
		omits means
	done
	exits 0 domtool domainauth cert --domain example.com --key "$(rsa_key)" --valid 30
	says '--valid 30 means seconds'
	echo 'example.com. 1y IN A 127.0.0.1' >zone
	exits 2 domtool lint --zone zone
}

@test "a date is read wherever its year comes first" {
	for date in 2027/01/31 2027.1.31 20270131; do
		zone_has "dcv: {provider: foo, token: abcdefghijklmnopqrstuvwxyz, expiry: $date}" 'expiry=2027-01-31"'
		exits 0 domtool dcv issue example.com --provider foo --expiry $date --now 2027/01/01
		says 'expiry=2027-01-31"'
	done
	for date in 01/02/2027 2027/02/30 20270230; do
		site <<<"dcv: {provider: foo, token: abcdefghijklmnopqrstuvwxyz, expiry: $date}"
		exits 2 domtool zone
		says 'write 2027-01-31'
	done
}

@test "a pasted space is named where YAML needs a real one, and is text elsewhere" {
	for pair in '4:s/^  /\xc2\xa0 /' '5:s/^      /    \xc2\xa0\xc2\xa0/' '5:s/: /:\xc2\xa0/' '6:s/: /: \xc2\xa0/' '2:s/^/\xe2\x80\x8b/'; do
		printf '%s\n' 'https:' '  alpn: h2' '  port: 443' | site
		sed -i "${pair%%:*}${pair#*:}" domtool.yaml
		exits 2 domtool zone
		says "domtool.yaml:${pair%%:*}:" 'YAML does not take for a space'
		omits indentation unknown
	done
	zone_has $'dcv: {txt: "a:\xc2\xa0b"} #\xc2\xa0note' 'a:\194\160b'
}

@test "values that are legal, but hardly meant, are warned of" {
	zone_has $'https:\n  alpn:\n    -h3\n    -h2' "no client knows the protocol '-h3'; a list item needs a space"
	zone_has $'https: {alpn: h3\xc2\xa0h2}' 'domtool.yaml:4: alpn: no client knows'
	zone_has $'https: {alpn: \xe2\x80\x9ch2\xe2\x80\x9d}' 'typographic quotes'
	zone_has $'dcv:\n  txt: |\n    abc=1' 'txt: the line break is published too'
	zone_has $'https: {alpn: [h3, http/1.1, acme-tls/1]}\ndcv:\n  txt: |-\n    abc=1' abc=1
	omits warning
}

@test "a pasted code fence is named" {
	printf '%s\n' '```yaml' 'version: 1' '```' >domtool.yaml
	exits 2 domtool zone
	says Markdown
}

@test "the site file may end in .yml" {
	domtool init example.com >/dev/null
	mv domtool.yaml domtool.yml
	mkdir below
	exits 0 domtool -C below zone
	exits 2 domtool init example.com
	says 'domtool.yml exists'
	exits 2 domtool zone -o domtool.yml
	cp domtool.yml domtool.yaml
	exits 0 domtool zone
	says 'domtool.yml is not read'
}

@test "of two commands that are as near, the one with the same first letter is suggested" {
	exits 2 domtool lnit
	says "did you mean 'lint'"
	exits 2 domtool inti
	says "did you mean 'init'"
}

@test "output does not take the name of a lock that is yet to be made" {
	site <<<'https: {alpn: h2}'
	exits 2 domtool zone -o domtool.lock
	[ ! -e domtool.lock ]
}
