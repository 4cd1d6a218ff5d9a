#!/usr/bin/env bats
# The site file and the lock.

load common

# refuses LINE:COLUMN MESSAGE SECTIONS
refuses() {
	site <<<"$3"
	exits 2 domtool zone
	says "domtool.yaml:$1: error: " "$2" '  fix: ' '1 problem to fix'
}

@test "all errors of a file come in one run, each with its place and a fix" {
	site <<-'EOF'
		tll: 1h
		dive: {cache: 2d, scopes: [x-]}
		dka: {host: a_b.example}
		dka: {}
	EOF
	exits 2 domtool zone
	says "4:5: error: unknown key 'tll'" "did you mean 'ttl'" '5:19: error: cache' '5:32: error: ' \
		'6:17: error: ' "7:5: error: the key 'dka' is repeated" '5 problems'
}

@test "DIVE's rules" {
	refuses 4:19 'draft cannot be' 'dive: {draft: "02"}'
	refuses 4:20 'not a DIVE scope' 'dive: {scopes: x-Big}'
	refuses 4:24 'directives cannot be' 'dive: {directives: enforce}'
	refuses 4:23 'plain HTTP' 'dive: {report-to: "http://a.example/"}'
	refuses 4:23 'no secret' 'dive: {report-to: "https://u:p@a.example/"}'
	refuses 4:23 'not a usable URL' 'dive: {report-to: /reports}'
	refuses 4:19 'as long as' 'dive: {cache: 86401}'
	refuses 4:30 'as long as' 'dive: {draft: 01, cache: 3601}'
	refuses 4:30 'algorithm cannot be' 'dive: {keys: {algorithm: rsa-pss-2048}}'
	refuses 4:25 'hash cannot be' 'dive: {keys: {hash: md5}}'
	refuses 4:33 'does not list' 'dive: {keys: {allowed-hash: sha512}}'
	refuses 4:33 'empty allowed-hash' 'dive: {keys: {allowed-hash: []}}'
	refuses 4:19 'not at or under' 'dive: {probe: "https://example.net/"}'
	refuses 4:17 'not a duration' 'dive: {ttl: 2147483648}'
}

@test "RFC 9460's rules" {
	refuses 4:31 'beside alias' 'https: {alias: a.example, port: 1}'
	refuses 4:20 'points at itself' 'https: {alias: example.com}'
	refuses 4:33 'beside an alias' 'https: [{alias: a.example}, {alpn: h2}]'
	refuses 4:33 'only one alias' 'https: [{alias: a.example}, {alias: b.example}]'
	refuses 4:23 'means an alias' 'https: {priority: 0}'
	refuses 4:19 '0 to 65535' 'https: {port: 70000}'
	refuses 4:23 'not an IPv4' 'https: {ipv4hint: "::1"}'
	refuses 4:23 'not an IPv6' 'https: {ipv6hint: 192.0.2.1}'
	refuses 4:30 'needs alpn' 'https: {no-default-alpn: true}'
	refuses 4:24 'the record lacks' 'https: {mandatory: port}'
	refuses 4:24 'list itself' 'https: {mandatory: mandatory}'
	refuses 4:19 'needs a value' 'https: {alpn: []}'
	refuses 4:18 'ECHConfigList' 'https: {ech: AAAA}'
	refuses 4:22 'path template' 'https: {dohpath: /dns}'
	refuses 4:13 'has a name' 'https: {key3: x}'
	refuses 4:23 'reserved' 'https: {key65535: x}'
	refuses 4:21 'for http' 'https: {scheme: http}'
	refuses 4:19 'relative to the domain' 'https: {name: www.example.com}'
	refuses 4:19 'first label' 'https: {name: "*", origin-port: 8443}'
	refuses 4:13 "unknown key 'alnp'" 'https: {alnp: h2}'
}

@test "the rules of HTTPSSVC and Alt-Svc" {
	refuses 4:22 'alt-svc is unusable' 'https: {alt-svc: h3=:443}'
	refuses 4:22 'no alternative' 'https: {alt-svc: clear}'
	refuses 4:22 'esnikeys is not ech' "https: {alt-svc: 'h2=\":1\"; esnikeys=\"AAAA\"'}"
	refuses 4:13 'is not ech' 'https: {esnikeys: AAAA}'
	refuses 4:44 'no place in' 'https: {format: httpssvc-02, alpn: h2, ipv4hint: 192.0.2.1}'
	refuses 4:5 "lacks the key 'alpn'" 'https: {format: httpssvc-02}'
	refuses 4:55 'private use' 'https: {format: httpssvc-02, alpn: h2, type-code: 16}'
}

@test "the rules of DKA, DomainAuth and validation records" {
	refuses 4:5 "lacks the key 'host'" 'dka: {alpn: h2}'
	refuses 4:38 'priority cannot' 'dka: {host: a.example, priority: 0}'
	refuses 4:17 'it is a URL' 'dka: {host: "https://a.example"}'
	refuses 4:17 'typographic dash' 'dka: {host: a–b.example}'
	refuses 4:32 'as long as' 'domainauth: {ttl-override: 91d}'
	refuses 4:32 'as short as' 'domainauth: {ttl-override: 0}'
	refuses 4:27 'not an OID' 'domainauth: {service: 1.02.3}'
	refuses 4:22 'already for any service' 'domainauth: [{}, {}]'
	refuses 4:31 'not base64url' 'dcv: {provider: a, token: a+b}'
	refuses 4:31 'base32 or hex' 'dcv: {provider: a, token: aB_1, cname: a.example}'
	refuses 4:5 'underscore' 'dcv: {name: www, cname: a.example}'
	refuses 4:42 'not a time' 'dcv: {provider: a, token: a, expiry: 2027-02-30}'
	refuses 4:48 'without spaces' 'dcv: {provider: a, token: a, metadata: {k: a b}}'
	refuses 4:45 'beside delegate' 'dcv: {provider: a, delegate: a.example, token: a}'
	refuses 4:5 'nothing to publish' 'dcv: {provider: a}'
	refuses 4:36 'CNAME must be alone' 'dcv: [{provider: a, token: a}, {provider: a, delegate: a.example}]'
	refuses 4:5 'over 63 bytes' "dcv: {provider: $(printf 'p%.0s' {1..60}), token: a}"
	refuses 4:5 'over the limit' "dcv: {txt: $(printf 'x%.0s' {1..60000})}"
}

@test "YAML that cannot be read names the place and the likely cause" {
	printf 'version: 1\ndomains:\n\texample.com:\n' >domtool.yaml
	exits 2 domtool zone
	says domtool.yaml:3:1 'not tabs'
	printf 'version: 1\n# caf\351\n' >domtool.yaml
	exits 2 domtool zone
	says domtool.yaml:2:6 'save the file as UTF-8'
	refuses 4:16 'NUL byte' 'dcv: {txt: "a\0b"}'
	refuses 4:16 'means nothing' 'dcv: {txt: !secret x}'
	refuses 4:10 'no finished anchor' 'dcv: *absent'
	: >domtool.yaml
	exits 2 domtool zone
	says "lacks the key 'version'" "lacks the key 'domains'"
}

@test "anchors, aliases, merges and x- keys" {
	cat >domtool.yaml <<-'EOF'
		version: 1
		x-common: &common {ttl: 2h, dka: {host: dka.example.net}}
		x-short: &short {ttl: 1m}
		domains:
		  a.example: *common
		  b.example: {<<: *common, ttl: 1h30m}
		  x-ray.example: {<<: [*short, *common]}
	EOF
	exits 0 domtool zone --json
	json '[.records[] | "\(.name) \(.ttl)"] | join(" ")' \
		'_dka.a.example. 7200 _dka.b.example. 5400 _dka.x-ray.example. 60'
}

@test "names may be in Unicode and any case, and two spellings are one domain" {
	site BÜCHER.Example. <<<'HTTPS: {Name: Straße, Target: ÖL.example}'
	exits 0 domtool zone bücher.example
	says 'xn--strae-oqa.xn--bcher-kva.example. 3600 IN HTTPS 1 xn--l-0ga.example.'
	echo '  xn--bcher-kva.example:' >>domtool.yaml
	exits 2 domtool zone
	says 'is repeated'
}

@test "the site file and the lock read the same however they were saved" {
	full_site
	exits 0 domtool zone
	mkdir saved
	for encoding in "${ENCODINGS[@]}"; do
		saved_as "$encoding" domtool.yaml >saved/domtool.yaml
		saved_as "$encoding" domtool.lock >saved/domtool.lock
		domtool -C saved zone | prints
	done
}

@test "a newer version is refused untouched" {
	domtool init example.com >/dev/null
	sed -i 's/^version: 1/version: 3\nnovelty: true/' domtool.lock
	cp domtool.lock before
	exits 2 domtool key generate dive
	says 'version 3 is too new' '1 problem'
	cmp domtool.lock before
	printf 'version: 2\nnovelty: true\n' >domtool.yaml
	rm domtool.lock
	exits 2 domtool zone
	says 'version 2 is too new' '1 problem'
}

@test "a damaged lock is refused, and never replaced" {
	domtool init example.com >/dev/null
	cp domtool.lock whole
	for damage in 's/public-key: ..../public-key: /' 's/state: active/state: odd/' '/ id: /s/_/-/' \
		'/algorithm/d' 's/ed25519/rsa-pss-2048/' 'd' '3i<<<<<<< HEAD'; do
		sed "$damage" whole >domtool.lock
		cp domtool.lock damaged
		exits 2 domtool key generate dive
		says domtool.lock:
		cmp domtool.lock damaged
	done
}

@test "files of version 1 still open" {
	cp -r "$ROOT/tests/data/version-1/." .
	mv private .domtool
	exits 0 domtool zone
	prints <zone.txt
	exits 0 domtool audit verify
	exits 0 domtool lint --offline --signatures signatures.json
	exits 0 domtool lint --offline --signatures signatures.txt
}
