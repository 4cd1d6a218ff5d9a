#!/usr/bin/env bats
# Lint: what each draft asks of a publisher.

load common

TOKEN=3419a7c1e0b84f5d9a6b2c7e83d206c4

# both STATUS "RULE...": live, and in the zone's file.
both() {
	finds "$@" --zone "$LAB/example.com.source"
	lab_flush
	finds "$@"
}

dive_site() {
	site <<<"dive: ${1:-}"
	import_test_key
}

serve_edited() {
	serve_only < <(domtool zone | sed -E "$1")
}

@test "DIVE: a policy or a key that breaks the draft" {
	dive_site
	for edit in 's/draft-00/draft-99/' 's/\(\\"strict\\"\)/strict/' 's/strict/Strict/' \
		's/cache=900/directives=(\\"enforce\\")/' 's|cache=900|report-to=\\"http://a.example\\"|' 's/, cache/ cache/'; do
		serve_edited "/^_dive/$edit"
		finds 1 dive-policy-invalid
	done
	serve_edited '/^_dive/s/cache=900/cache=86401/'
	finds 1 'dive-policy-invalid lock-lifetimes'
	for edit in 's/ed25519/ed448/' 's/ed25519/rsa/' 's/cache=900/allowed-hash=(\\"md5\\")/' 's/cache=900/cache=-1/'; do
		serve_edited "/_divekey/$edit"
		finds 1 dive-key-invalid
	done
}

@test "DIVE: several policies or keys at one name" {
	dive_site
	serve_edited '/_dive/{p;s/cache=900/cache=1/}'
	both 1 'dive-policy-multiple dive-key-multiple'
}

@test "DIVE: no scope, long TTLs, no key that signs, a stamp far ahead" {
	dive_site '{scopes: [], keys: {ttl: 1d}}'
	serve </dev/null
	both 0 'dive-no-scope dive-ttl-long'
	site <<<'dive:'
	sed -i 's/state: active/state: standby/; s/^  example.com:/&\n    invalidate-keys-cache: 2099-01-01/' domtool.lock
	serve </dev/null
	both 1 'dive-stamp-ahead dive-no-usable-key'
}

@test "DIVE: a wildcard's TXT switches it off for the hosts that the wildcard serves" {
	dive_site
	serve <<<'* TXT "v=spf1 -all"'
	both 0 dive-policy-shadowed
	serve <<<$'* TXT "v=spf1 -all"\n* A 127.0.0.1'
	both 1 dive-policy-shadowed
}

@test "DIVE: an unrelated record, or an unknown policy, under a host that the site names" {
	dive_site '{probe: https://a.b.example.com/}'
	serve <<<'_dive.b TXT "hello"'
	both 1 dive-policy-shadowed
	serve <<<'_dive.b TXT "v=\"dive-draft-00\""'
	both 0 dive-policy-overridden
}

@test "DIVE: a parent's key under the same id" {
	site sub.example.com <<<'dive:'
	import_test_key
	serve < <(domtool zone | sed -n 's/sub.example/example/; s/key=:1/key=:2/p')
	both 1 dive-key-collision
}

@test "DIVE: a zone file shows keys that the lock never had" {
	dive_site
	serve_edited '/_divekey/{p;s/^k1/intruder/}'
	finds 1 record-surplus --zone "$LAB/example.com.source"
	json '.findings[0].name' intruder._divekey.example.com.
}

@test "HTTPS: mixed modes, several aliases, an alias with parameters" {
	site <<<'https: {name: ns1, alias: ns2.example.com}'
	serve <<<'ns1 3600 HTTPS 1 .'
	both 1 https-mixed-modes
	serve <<<'ns1 3600 HTTPS 0 other'
	both 1 https-alias-multiple
	serve_only <<<'ns1 3600 HTTPS 0 ns2 port=1'
	both 0 https-alias-params
}

@test "HTTPS: a malformed record, and ech that is not ECH" {
	site <<<'https: [{name: ns1}, {name: ns2, format: httpssvc-02, alpn: h2}]'
	serve_only <<-EOF
		ns1 3600 HTTPS 1 . ech=AAAA
		ns2 3600 TYPE65479 \\# 19 01000100$(printf 'h2=":443"; ma=1' | od -An -tx1 | tr -d ' \n')
	EOF
	both 1 'https-ech-invalid https-invalid'
}

@test "HTTPS: alias loops, through CNAMEs too, and long chains" {
	site <<<'https: [{name: ns1, alias: ns2.example.com}, {name: ns2, alias: ns1.example.com}]'
	finds 1 https-alias-loop --offline
	site <<<'https: {name: ns1, alias: a1.example.com}'
	serve <<<'a1 CNAME ns1'
	both 1 https-alias-loop
	serve <<<$'$GENERATE 1-7 a$ CNAME a${1}\na8 A 127.0.0.1'
	both 0 ''
	serve <<<$'$GENERATE 1-7 a$ CNAME a${1}\na8 HTTPS 0 ns2'
	both 0 https-alias-chain
}

@test "HTTPS: targets without addresses" {
	site <<<'https: [{alias: gone.example.com}, {name: ns1, target: gone2.example.com}, {name: www}]'
	serve </dev/null
	both 1 'https-target-no-address https-target-no-address https-target-no-address'
	json '[.findings[].severity] | join(" ")' 'error warning error'
}

@test "HTTPS: a target whose zone is down is not a target without addresses" {
	site <<<'https: {name: ns1, alias: svc.example.net}'
	new_lab
	lab_zone example.net --wrong-ds </dev/null
	echo broken >"$LAB/ns1/example.net.zone"
	cp "$LAB/ns1/example.net.zone" "$LAB/ns2/"
	lab_zone example.org </dev/null
	serve </dev/null
	finds 3 lookup-failed
}

@test "HTTPS: hints" {
	site <<<'https: {name: ns1, target: ns2.example.com, ipv4hint: 127.0.0.9}'
	serve </dev/null
	both 0 https-hint-stale
	site <<<'https: {name: ns1, ipv4hint: 127.0.0.1}'
	serve </dev/null
	both 0 https-hint-advice
}

@test "HTTPS: the RFC's advice" {
	site <<-EOF
		https:
		  - {name: ns1, alpn: h3, no-default-alpn: true, port: 1, mandatory: port}
		  - {name: ns2, $(grep -o 'ech: .*' "$ROOT/tests/data/full.yaml")}
		  - {name: ns2}
		  - {name: ns1, scheme: wss, target: ns1.example.com}
		  - {alias: ns2.example.com}
	EOF
	# NSD 4.12 would not load it.
	new_lab
	lab_software ns1 knot
	lab_software ns2 knot
	serve </dev/null
	both 0 'https-mandatory-automatic https-no-default-alpn https-ech-partial https-scheme-unused https-no-fallback'
	site <<<'ttl: 1h'
	serve <<<'_80._http HTTPS 1 ns1'
	finds 1 https-scheme-unused --zone "$LAB/example.com.source"
}

@test "DKA: records that disagree, alias mode, and other spellings" {
	site <<<'dka: {host: ns1.example.com}'
	serve <<<'_dka 3600 TXT "dka=ns2.example.com"'
	both 1 dka-disagree
	serve <<<'_dka HTTPS 1 ns2'
	both 1 dka-disagree
	serve <<<'_dka HTTPS 0 ns1'
	both 1 dka-alias-mode
	serve_only <<<'_dka TXT "v=DKA1; dka=ns1.example.com"'
	both 1 dka-legacy
	serve <<<'_dka 3600 TXT "v=DKA1; dka=ns1.example.com"'
	both 0 dka-legacy
	serve_only <<<'_dka TXT "dka=ns1.example.com."'
	both 1 dka-invalid
}

@test "DKA: an HTTPS record without its TXT, and a host without an address" {
	site <<<'dka: {host: dka.example.com, alpn: h2}'
	serve_edited /TXT/d
	both 1 record-missing
	serve </dev/null
	both 0 dka-host-no-address
}

@test "DomainAuth: invalid and ambiguous records" {
	site <<<'domainauth: {digest: sha512}'
	import_rsa_key
	other=$(domtool zone)
	site <<<'domainauth:'
	serve <<<"$other"
	both 1 domainauth-ambiguous
	serve_edited '/TXT/{p;s/86400/60/}'
	both 1 domainauth-ambiguous
	serve_edited 's/86400/7776001/'
	both 1 domainauth-invalid
	serve_edited '/TXT/{p;s/"0 /"1 /}'
	both 0 domainauth-invalid
	serve_edited 's/86400/60/'
	both 1 record-different
}

@test "DCV: a second token replaced the first" {
	site <<<"dcv: [{provider: a, token: $TOKEN}, {provider: a, token: ${TOKEN}00}]"
	serve_edited "/$TOKEN\"/d"
	both 1 dcv-token-replaced
	json '.findings[0].line' 4
}

@test "DCV: expired, weak, long-lived and malformed records" {
	site <<-EOF
		dcv:
		  - {provider: a, token: $TOKEN, expiry: 2020-01-01}
		  - {provider: b, token: ${TOKEN:1}}
		  - {provider: c, token: $TOKEN, ttl: 1d}
		  - {provider: d, token: $TOKEN}
	EOF
	serve <<<'_d-challenge TXT "token=other expiry=soon"'
	both 0 'dcv-expired dcv-token-weak dcv-ttl-long dcv-metadata-invalid'
	finds 0 'dcv-token-weak dcv-ttl-long' --offline --now 2020-01-01T23:59:59Z
}

@test "DCV: a dangling CNAME, and a public suffix" {
	site <<<'dcv: {provider: a, delegate: gone.example.com}'
	serve </dev/null
	both 0 dcv-dangling
	site github.io <<<"dcv: {provider: a, token: $TOKEN}"
	lab_stop
	lab_init "$BATS_TEST_TMPDIR/suffix"
	lab_zone github.io < <(domtool zone)
	lab_start
	finds 0 dcv-public-suffix
}

@test "--signatures: a sound build, in either form and draft" {
	for draft in 00 01; do
		site <<<"dive: {draft: $draft}"
		import_test_key || true
		serve </dev/null
		lab_flush
		finds 0 '' --signatures <(domtool dive sign domtool.yaml)
		finds 0 '' --signatures <(domtool dive sign domtool.yaml --json --qualify)
	done
}

@test "--signatures: builds that clients would refuse" {
	dive_site '{keys: {allowed-hash: sha256}}'
	serve </dev/null
	domtool key generate -o other.pem
	domtool key generate --algorithm ed448 -o ed448.pem
	mkdir elsewhere
	sign() {
		(cd / && domtool dive sign "$BATS_TEST_TMPDIR/work/domtool.yaml" "$@")
	}
	ours=(--key "$PWD/.domtool/keys/k1.pem" --key-id k1)
	other=(--key "$PWD/other.pem")
	finds 1 signature-draft --signatures <(sign "${ours[@]}" --draft 01)
	finds 1 signature-hash --signatures <(sign "${ours[@]}" --hash sha512)
	finds 1 signature-key-unusable --signatures <(sign "${other[@]}" --key-id unknown)
	finds 1 signature-key-unusable --signatures <(sign "${ours[@]}" --qualify --domain example.net)
	finds 1 signature-invalid --signatures <(sign --key "$PWD/ed448.pem" --key-id k1)
	finds 0 '' --signatures <(sign "${other[@]}" --key-id unknown "${ours[@]}")
	finds 0 signature-entries --signatures <(sign "${ours[@]}" "${other[@]}" "${other[@]}" "${other[@]}" --key-id={a,b,c})
	sed -i 's/state: active/state: published/' domtool.lock
	finds 1 signature-key-too-new --signatures <(sign "${ours[@]}")
	sed -i 's/state: published/state: active/' domtool.lock
	serve_edited /_divekey/d
	finds 1 record-missing --signatures <(sign "${ours[@]}")
	site <<<'dive: {draft: 01}'
	finds 1 signature-invalid --offline --signatures <(sign "${other[@]}" --key-id k1 --draft 01)
}

@test "--signatures: a file that is not one is refused" {
	dive_site
	domtool dive sign domtool.yaml >good
	for encoding in "${ENCODINGS[@]}"; do
		finds 0 '' --offline --signatures <(saved_as "$encoding" good)
	done
	for text in '' words /path '{"version":2,"files":[]}' '{"version":1,"files":[]}' '{' "$(cat good good)" \
		"$(sed s/sha256/md5/ good)" "$(sed 's|^/|/../|' good)"; do
		exits 2 domtool lint --offline --signatures <(echo "$text")
	done
}

@test "DCV: stray white space in a token is named" {
	site <<<"dcv: {provider: foo, token: $TOKEN}"
	for value in " $TOKEN" "$TOKEN\\010" "${TOKEN::9} ${TOKEN:9}"; do
		serve_only <<<"_foo-challenge TXT \"$value\""
		both 1 record-different
		says 'stray white space'
	done
}

@test "DCV: a flattened CNAME is told from a missing one" {
	site <<<'dcv: {provider: foo, delegate: dcv.example.com}'
	for record in "TXT $TOKEN" 'A 127.0.0.1'; do
		serve_only <<<"dcv TXT $TOKEN"$'\n'"_foo-challenge $record"
		finds 1 record-different
		says flattened
	done
	for record in '_foo-challenge TXT old' '* A 127.0.0.1'; do
		serve_only <<<"dcv TXT $TOKEN"$'\n'"$record"
		finds 1 record-missing
	done
}
