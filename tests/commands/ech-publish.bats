#!/usr/bin/env bats
# publish, with ECH keys of ours and with a value that the web server maintains.

load common
load primary
load publishing
load rotate
load ech

THEIRS=AEX+DQBBawAgACBRVO1kCb5b2znHUOTe+L42PHgEjBSNt4LD/qDNxffkAgAEAAEAAQASY2xvdWRmbGFyZS1lY2guY29tAAA=

# is_served 'TTL DATA'
is_served() {
	equal "$(served example.com HTTPS | tr -d '"')" "$1"
}

keeps_the_value() {
	primary "$1" <<<'@ A 127.0.0.1'
	new_site <<<'https: {ttl: 300, alpn: h2, ech: keep}'
	publishes
	finds 0 https-ech-absent
	theirs remove 'example.com. 300 HTTPS 1 . alpn=h2'
	theirs add "example.com. 300 HTTPS 1 . alpn=h2 ech=\"$THEIRS\""
	is_settled
	finds 0 '' --strict
	site <<<'https: {ttl: 60, priority: 2, alpn: h3, mandatory: ech, ech: keep}'
	finds 1 record-different
	publishes
	omits warning
	is_served "60 2 . mandatory=ech alpn=h3 ech=$THEIRS"
	site <<<'ttl: 60'
	publishes
	is_served ''
}

@test "ech: keep survives each change, until its entry goes" {
	for kind in knot powerdns cloudflare route53; do
		keeps_the_value $kind
	done
}

@test "lint checks that a kept value is sound, and zone says that it cannot know it" {
	primary bind <<<"@ A 127.0.0.1"$'\n'"@ 300 HTTPS 1 . alpn=h2 ech=$THEIRS"
	exits 0 domtool adopt example.com
	says "write 'ech: keep'"
	site <<<'https: {ttl: 300, alpn: h2}'
	exits 0 "${PUBLISH[@]}"
	says 'loses an ech value' "write 'ech: keep'"
	site <<<'https: {ttl: 300, alpn: h2, ech: Keep}'
	exits 0 domtool adopt example.com
	omits 'would become'
	for _ in first second; do
		exits 0 domtool zone -o ../inc
		says 'domtool.yaml:4' "'zone' cannot know it"
	done
	grep -qx 'example.com. 300 IN HTTPS 1 . alpn=h2' ../inc
	finds 0 '' --zone ../inc --strict
	by_nsupdate
	is_served "300 1 . alpn=h2 ech=$THEIRS"
	site <<<'https: {ttl: 300, alpn: h2, target: ns1.example.com, ech: keep}'
	exits 0 "${PUBLISH[@]}"
	omits "ns1.example.com. alpn=h2 ech"
	site <<<'https: {ttl: 300, alpn: h2, ech: keep}'
	theirs remove "example.com. 300 HTTPS 1 . alpn=h2 ech=$THEIRS"
	theirs add 'example.com. 300 HTTPS 1 . alpn=h2 ech=AAAA'
	finds 1 https-ech-invalid
	says 'have the web server publish it anew'
}

@test "publish replaces the key, and refuses to from a lock that is behind" {
	primary knot <<<$'@ A 127.0.0.1\nwww A 127.0.0.1\nnew A 127.0.0.1'
	ech_site
	publishes
	says 'not known to hold the ECH key k1'
	cp -a . ../behind
	step none --deployed
	echo "      - {name: new, $ECH}" >>domtool.yaml
	publishes new.example.com
	omits warning
	domtool rotate start --id k2 >/dev/null
	is_settled
	step publish --deployed
	publishes
	omits warning
	is_served "600 1 . alpn=h2 ech=$(value_of k2)"
	step wait
	behind=("${PUBLISH[@]/#..\//$BATS_TEST_TMPDIR/}" --apply --site ../behind/domtool.yaml)
	exits 1 "${behind[@]}"
	says 'may have dropped it' 'git pull'
	exits 0 domtool rotate withdraw
	publishes
	is_served '600 1 . alpn=h2'
	exits 1 "${behind[@]}" www.example.com
	says 'has lost the ech that was published'
}

@test "a new name is not given the key of a lock that is behind, and a late successor is warned of" {
	primary knot <<<$'@ A 127.0.0.1\nwww A 127.0.0.1\nnew A 127.0.0.1'
	ech_site
	at 0
	publishes
	finds 0 https-ech-unloaded
	step none --deployed
	cp -a . ../behind
	domtool rotate start --id k2 >/dev/null
	step publish --deployed
	at 1200
	publishes
	says 'is published only now' 'git pull'
	echo "      - {name: new, $ECH}" >>../behind/domtool.yaml
	exits 1 "${PUBLISH[@]}" --apply --site ../behind/domtool.yaml new.example.com
	says 'has another in its place'
	finds 1 'record-missing lock-stale' --site ../behind/domtool.yaml new.example.com
}

@test "a kept value that has our old key holds the rollover up, and is named" {
	primary knot <<<$'@ A 127.0.0.1\nwww A 127.0.0.1\napi A 127.0.0.1'
	ech_site
	echo '      - {name: api, alpn: h2, ech: keep}' >>domtool.yaml
	theirs add "api.example.com. 600 HTTPS 1 . alpn=h2 ech=$(value_of k1)"
	publishes
	step none --deployed
	domtool rotate start --id k2 >/dev/null
	step publish --deployed
	publishes
	says 'domtool.yaml:8: the retiring key k1 stays at api.example.com'
	exits 1 domtool rotate step --json
	json .action mend
	says 'have the web server replace it'
	exits 2 domtool rotate step --forget api.example.com
	sed -i "s/ech: keep/$ECH/" domtool.yaml
	publishes
	step wait
}
