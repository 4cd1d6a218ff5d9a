#!/usr/bin/env bats
# domtool publish against BIND and Knot, and the formats for hosted DNS.
# shellcheck disable=SC2153 # the lab sets LAB_PORT

load common
load primary

prepare() {
	full_site
}

@test "it shows the difference, applies it, and removes only what it published" {
	cp domtool.yaml ../full.yaml
	for software in bind knot; do
		cp ../full.yaml domtool.yaml
		primary $software < <(sed 's/@ TXT/@ 7200 TXT/' "$ROOT/tests/data/full.zone")
		exits 0 "${PUBLISH[@]}"
		says '+ _dka.example.com. 3600 IN TXT "dka=dka.example.com"' 'Nothing was changed'
		equal "$(served _dka.example.com)" ''
		exits 0 "${PUBLISH[@]}" --apply
		finds 0 '' --strict
		equal "$(served example.com)" $'7200 "google-site-verification=abc"\n7200 "v=spf1 -all"'
		serial=$(served example.com SOA)
		exits 0 "${PUBLISH[@]}" --apply --json
		json .zones '[]'
		equal "$(served example.com SOA)" "$serial"
		by_hand 'update add _foo-challenge.example.com 300 TXT theirs'
		sed -i '/^    dka:/,/alpn/d; /^    dcv:/,$d; s/ttl: 1h/ttl: 2h/; s/https-required/report-only/' domtool.yaml
		exits 0 "${PUBLISH[@]}" --apply
		equal "$(served example.com && served _foo-challenge.example.com && served _dka.example.com)" \
			$'7200 "v=spf1 -all"\n300 "theirs"'
		lab_flush
		finds 0 '' --strict
		fails grep _dka domtool.lock
	done
}

@test "it takes over records that came from a fragment, and is not misled by a wildcard" {
	for software in bind knot; do
		primary $software < <(printf '%s\n' '* TXT "3419a7c1e0b84f5d9a6b2c7e83d206c4"' '*.w CNAME ns1' &&
			domtool zone | grep _dive | sed 's/cache=900/cache=1/')
		cp domtool.yaml ../full.yaml
		echo '      - {provider: a, name: x.w, token: 3419a7c1e0b84f5d9a6b2c7e83d206c4}' >>domtool.yaml
		exits 0 "${PUBLISH[@]}" --apply --json
		json '.zones[0].remove | length' 2
		equal "$(served _dive.example.com | wc -l)" 1
		cp ../full.yaml domtool.yaml
	done
}

@test "a TXT may become a CNAME, but another's record is never in the way silently" {
	primary bind <<<'_acme-challenge TXT theirs'
	exits 1 "${PUBLISH[@]}" --apply
	says '_acme-challenge.example.com has a TXT record that is not ours'
	equal "$(served _dive.example.com)" ''
	site <<<'dcv: {provider: a, token: abc}'
	"${PUBLISH[@]}" --apply
	site <<<'dcv: {provider: a, delegate: a.example.net}'
	exits 0 "${PUBLISH[@]}" --apply
	equal "$(served _a-challenge.example.com CNAME)" '300 a.example.net.'
	site <<<'dcv: {provider: a, token: abc}'
	exits 0 "${PUBLISH[@]}" --apply
}

@test "a change between the reading and the update leaves the zone untouched" {
	for software in bind knot; do
		primary $software </dev/null
		# It writes the lock in between, so hold that up.
		spawn "$BATS_TEST_TMPDIR/server-publish" env ASAN_OPTIONS=detect_leaks=0 \
			strace -e trace=fsync -e inject=fsync:delay_enter=6s:when=1 "${PUBLISH[@]}" --apply
		wait_until grep -q fsync "$BATS_TEST_TMPDIR/server-publish/log"
		by_hand 'update add _dka.example.com 60 TXT meanwhile'
		fails wait "$(cat "$BATS_TEST_TMPDIR/server-publish/pid")"
		grep -q 'someone changed example.com' "$BATS_TEST_TMPDIR/server-publish/log"
		equal "$(served _dive.example.com)" ''
		sed -i '/^published/,$d' domtool.lock
	done
}

@test "TSIG key files of each server, however they were saved" {
	primary knot </dev/null
	printf '%s\n' '# hmac-sha256:lab:x' key: '  - id: lab' '    algorithm: hmac-sha256' "    secret: $LAB_TSIG_SECRET" >knot.key
	printf '%s\n' key: '  name: "LAB."' '  algorithm: SHA256' "  secret: \"$LAB_TSIG_SECRET\"" >nsd.key
	printf '%s\n' '// ours' '/* secret "AAAA"; */' "$(cat ../bind.key)" >commented.key
	echo "hmac-sha256:lab:$LAB_TSIG_SECRET" >short.key
	for encoding in "${ENCODINGS[@]}"; do
		saved_as "$encoding" knot.key >"$encoding.key"
	done
	for file in *.key; do
		exits 0 domtool publish _dka.example.com --server 127.0.0.1 --tsig "$file"
	done
	for edit in p s/sha256/md5/ s/secret/sekret/ 's/=";/";/'; do
		exits 2 domtool publish --server 127.0.0.1 --tsig <(sed "$edit" ../bind.key)
		omits AQID
	done
	exits 3 domtool publish --server 127.0.0.1 --tsig <(sed s/AQID/AAAA/ ../bind.key) --apply
	says BADSIG
	exits 3 domtool publish --server 127.0.0.1 --tsig <(sed s/lab/other/ ../bind.key) --apply
	says BADKEY
}

@test "an answer whose TSIG does not verify is not believed" {
	lab_init "$BATS_TEST_TMPDIR/lab"
	export LAB_TSIG_SECRET=AAECAwQFBgcICQoLDA0ODw==
	lab_software ns1 knot
	lab_fault ns1 forge
	lab_zone example.com </dev/null
	lab_start
	exits 3 domtool publish --server 127.0.0.1 --tsig <(echo "lab:$LAB_TSIG_SECRET") --apply
	says 'no valid TSIG'
	fails grep published domtool.lock
}

@test "a domain that the server does not have stops it before any change" {
	primary bind </dev/null
	echo '  example.org: {dka: {host: a.example}}' >>domtool.yaml
	exits 3 "${PUBLISH[@]}" --apply
	says 'no zone for _dka.example.org'
	equal "$(served _dive.example.com)" ''
	exits 0 "${PUBLISH[@]}" --apply example.com
}

rolls_over_while_fetching() {
	WEB_PORT=$(free_port)
	new_site <<<"dive: {ttl: 1, cache: 1, http-cache: 1, keys: {ttl: 2, cache: 2}, probe: 'http://example.com:$WEB_PORT/file'}"
	import_test_key
	LAB_TTL=2 primary "$1" <<<'@ A 127.0.0.1'
	mkdir dist
	echo content >dist/file
	domtool dive sign dist --format nginx -o dive.conf
	WEB_RELOADS=yes web_nginx "$BATS_TEST_TMPDIR/server-web" "$PWD/dist" "$PWD/dive.conf"
	"${PUBLISH[@]}" --apply
	spawn "$BATS_TEST_TMPDIR/server-client" bash -c \
		"while :; do domtool dive fetch http://example.com:$WEB_PORT/file || echo FAILED; sleep 0.05; done"
	domtool rotate start --id k2
	until [ "$(domtool key show k1 --json | jq -r .state)" = retired ]; do
		[ "$SECONDS" -lt 120 ]
		exits 0 domtool rotate step --json
		[ "$(jq .publish <<<"$out")" = false ] || "${PUBLISH[@]}" --apply
		[ "$(jq .resign <<<"$out")" = false ] || {
			domtool dive sign dist --format nginx -o dive.conf
			kill -HUP "$(cat "$BATS_TEST_TMPDIR/server-web/pid")"
		}
		sleep 0.3
	done
	sleep 4
	stop "$BATS_TEST_TMPDIR/server-client"
	equal "$(sort -u "$BATS_TEST_TMPDIR/server-client/log")" content
	[ "$(wc -l <"$BATS_TEST_TMPDIR/server-client/log")" -gt 5 ]
	equal "$(served k1._divekey.example.com)" ''
	finds 0 ''
}

@test "a whole rollover on BIND, while a client fetches and never fails" {
	rolls_over_while_fetching bind
}

@test "a whole rollover on Knot, while a client fetches and never fails" {
	rolls_over_while_fetching knot
}

@test "the nsupdate format runs in nsupdate" {
	primary bind < <(cat "$ROOT/tests/data/full.zone" && domtool zone | grep _divekey)
	domtool rotate revoke k1 --immediately --id k2
	{ echo "server 127.0.0.1 $LAB_PORT" && domtool zone --format nsupdate; } | nsupdate -k ../bind.key
	finds 0 ''
	served example.com | grep -q spf1
}

@test "the octodns format is YAML in octoDNS's order, and survives its handling of quotes" {
	echo $'      - {name: a10, txt: "x;y"}\n      - {name: a9, txt: "no"}' >>domtool.yaml
	exits 0 domtool zone --format octodns
	says 'cannot express the TYPE65479'
	out=$(/usr/bin/python3 -c 'import json, sys, yaml; print(json.dumps(yaml.safe_load(sys.stdin)))' <<<"$out")
	json 'keys_unsorted | join(" ")' ' _acme-challenge _dive _dka _domainauth _foo-challenge _veraid a9 a10 k1._divekey svc'
	json '[.a10[0].values, .a9[0].values, .svc[0].values[0].svcparams.alpn]' '[["x\\;y"],["no"],["h3","h2"]]'
	json '."k1._divekey"[0].values[0] | test("\"sha256\"  \"sha384\"")' true
	echo '  example.org: {dka: {host: a.example}}' >>domtool.yaml
	exits 2 domtool zone --format octodns
	site <<<'dcv: {txt: é}'
	exits 2 domtool zone --format octodns
}

@test "the dnscontrol format is JavaScript in which values stay text" {
	command -v node || skip 'node is not installed'
	new_site <<<$'dcv: {txt: "\\"); evil(\\"\\\\\\u2028"}\nhttps: {name: www, alpn: [h3, h2], port: 1}'
	domtool zone --format dnscontrol -o records.js
	exits 0 node -e 'for (const name of ["TXT", "HTTPS", "TTL"]) global[name] = (...values) => [name, ...values];
		global.D_EXTEND = (...values) => console.log(JSON.stringify(values)); require("./records.js")'
	json '.[:2]' '["example.com",["HTTPS","www",1,".","alpn=h3,h2 port=1",["TTL",3600]]]'
	json '.[2][2] == "\"); evil(\"\\\u2028"' true
}

@test "a CNAME changes its target, its TTL and its type on both servers" {
	for software in bind knot; do
		primary $software </dev/null
		for step in 'token: abc=' 'delegate: a.example.net=300 a.example.net.' 'delegate: b.example.net=300 b.example.net.' \
			'delegate: b.example.net, ttl: 60=60 b.example.net.' 'token: abc='; do
			site <<<"dcv: {provider: a, ${step%=*}}"
			exits 0 "${PUBLISH[@]}" --apply
			equal "$(served _a-challenge.example.com CNAME)" "${step#*=}"
		done
	done
}

@test "others' keys, aliases and HTTPS records stay, and a revoked key stays nowhere" {
	rm -r domtool.lock .domtool
	site <<<'domainauth: {algorithm: rsa-pss-2048, veraid: true}'
	import_rsa_key
	primary bind < <(domtool zone && printf '%s\n' '@ HTTPS 2 backup' '@ HTTPS 3 .' '_a-challenge CNAME theirs' \
		'k1._divekey TXT "sig=\"ed25519\", key=:Q/hPdsd/HVdCeuXBajhurYQfHrH8Y7j8tIppZiOFpMk=:"')
	site <<<$'domainauth: {algorithm: rsa-pss-2048}\nhttps: {alpn: h2}'
	domtool rotate revoke rsa_a >/dev/null
	exits 0 "${PUBLISH[@]}" --apply
	equal "$(served _veraid.example.com && served example.com HTTPS)" $'300 1 . alpn=h2\n300 2 backup.example.com.'
	site <<<'dcv: {provider: a, delegate: a.example.net}'
	exits 1 "${PUBLISH[@]}" --apply
	says 'has a CNAME that is not ours'
	site <<<'dive: {}'
	import_test_key
	exits 1 "${PUBLISH[@]}" --apply
	says 'has a key that is not ours'
}
