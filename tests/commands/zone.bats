#!/usr/bin/env bats
# domtool zone.

load common

records() {
	out=$(grep -v -e '^;' -e '^$' <<<"$out")
}

wrap_fragment() {
	cat >example.zone <<-EOF
		\$ORIGIN example.com.
		\$TTL 1234
		@ SOA ns hostmaster 1 3600 600 86400 300
		@ NS ns
		ns A 127.0.0.1
		\$INCLUDE $PWD/fragment
		after A 127.0.0.1
	EOF
}

awkward_site() {
	full_site
	cat >>domtool.yaml <<-EOF
		      - {name: long, txt: "$(printf '%0254d\\"\\\\%0600d' 1 2)"}
		      - {name: huge, txt: "$(printf '%020000d' 3)"}
		      - {name: odd, txt: "a;b (c) \\"d\\" \\\\ \$TTL @ \\n\\t\\e é\\n\$INCLUDE /etc/passwd"}
		  sub.example.com:
		    https:
		      - {name: comma, alpn: ['a,b', 'c\\d', 'e"f g', h2]}
		      - {name: keys, key667: 'a b;(c)', key668: , key9: "x\\"\\\\\\n", mandatory: [key668]}
		      - {name: doh, alpn: h2, dohpath: '/q{?dns}', key65000: "a b;(c)", key65001: }
		      - {name: all, alpn: h3, no-default-alpn: true, ipv6hint: ['::1', '::ffff:127.0.0.1'], mandatory: [ipv6hint, alpn]}
		      - {name: '*', alias: .}
		      - {name: old, format: httpssvc-02, type-code: 65280, alpn: [h2, h3], esnikeys: ""}
	EOF
}

@test "DIVE records" {
	site <<-'EOF'
		dive:
		  scopes: [strict, x-packages]
		  directives: https-required
		  report-to: https://bücher.example/a"b
		  keys: {allowed-hash: [sha3-256, SHA256], ttl: 10m, cache: 0}
	EOF
	import_test_key KeyABC
	exits 0 domtool zone
	records
	prints <<-'EOF'
		_dive.example.com. 900 IN TXT "v=\"dive-draft-00\", scopes=(\"strict\" \"x-packages\"), directives=(\"https-required\"), cache=900, report-to=\"https://xn--bcher-kva.example/a\\\"b\""
		KeyABC._divekey.example.com. 600 IN TXT "sig=\"ed25519\", key=:11qYAYKxCrfVS/7TyWQHOg7hcvPapiMlrwIaaPcHURo=:, allowed-hash=(\"sha256\" \"sha3-256\"), cache=0"
	EOF
	site <<<'dive: {draft: "01"}'
	exits 0 domtool zone
	says '_dive.example.com. 300 IN TXT "v=\"dive-draft-01\"'
}

@test "HTTPS and DKA records" {
	site <<-'EOF'
		https:
		  - alias: svc.example.net
		  - {name: www, priority: 10, alpn: h3, ttl: 2h}
		  - {name: www, target: b.example.net., port: 8443, ttl: 5m}
		  - {name: api, origin-port: 8443, scheme: wss, alt-svc: 'h3="svc.example.net:8003"; ma=60; persist=1, h2=":8443"'}
		dka: {host: DKA.example.com., alpn: [h2, h3]}
	EOF
	exits 0 domtool zone
	records
	prints <<-'EOF'
		example.com. 3600 IN HTTPS 0 svc.example.net.
		www.example.com. 300 IN HTTPS 10 . alpn=h3
		www.example.com. 300 IN HTTPS 11 b.example.net. port=8443
		_8443._wss.api.example.com. 60 IN HTTPS 1 svc.example.net. alpn=h3 port=8003
		_8443._wss.api.example.com. 60 IN HTTPS 2 api.example.com. alpn=h2
		_dka.example.com. 3600 IN TXT "dka=dka.example.com"
		_dka.example.com. 3600 IN HTTPS 1 dka.example.com. alpn=h2,h3
	EOF
}

@test "HTTPSSVC records have the draft's wire form, and its text in a comment" {
	site <<-'EOF'
		https:
		  - {format: httpssvc-02, alias: a.b}
		  - {format: httpssvc-02, name: www, priority: 2, alt-svc: 'h3="a.b:8003"; ma=3600; persist=1'}
	EOF
	exits 0 domtool zone
	says $'; HTTPSSVC 0 0 a.b.\nexample.com. 3600 IN TYPE65479 \\# 8 0000000161016200' \
		$'; HTTPSSVC 1 2 a.b. "h3=\\":8003\\""\nwww.example.com. 3600 IN TYPE65479 \\# 18 010002016101620068333d223a3830303322'
}

@test "DomainAuth key ids are the digests that OpenSSL computes" {
	site <<<'domainauth: {digest: sha512, ttl-override: 1d, service: 1.2.3, veraid: yes}'
	import_rsa_key
	openssl pkey -in "$(rsa_key)" -pubout -outform DER -out public.der
	exits 0 domtool zone
	records
	prints <<-EOF
		_domainauth.example.com. 3600 IN TXT "0 1 3 $(openssl sha512 -binary public.der | base64 -w0 | tr -d =) 86400 1.2.3"
		_veraid.example.com. 3600 IN TXT "1 $(openssl sha256 -binary public.der | base64) 86400 1.2.3"
	EOF
}

@test "each form of validation record" {
	site <<-'EOF'
		dcv:
		  - {provider: a, token: "dG9rZW4="}
		  - {provider: a, token: two, expiry: 2023-02-08T02:03:19+00:00, metadata: {attr: bar}}
		  - {provider: b, scope: wildcard, name: www, token: t, expiry: never}
		  - {provider: c, feature: mail, account: ABC234, token: t, expiry: 1700000000, ttl: 60}
		  - {provider: d, delegate: 00ff.dcv.example.net}
		  - {provider: e, token: 00FF, cname: dcv.example.net}
		  - {provider: f, token: 00ff, cname-suffix: dcv.example.net}
		  - {name: _x1, cname: _x2.example.net}
		  - {txt: MS=ms123}
	EOF
	exits 0 domtool zone
	records
	prints <<-'EOF'
		_a-challenge.example.com. 300 IN TXT "dG9rZW4="
		_a-challenge.example.com. 300 IN TXT "token=two expiry=2023-02-08T02:03:19+00:00 attr=bar"
		_b-wildcard-challenge.www.example.com. 300 IN TXT "token=t expiry=never"
		_abc234._mail._c-challenge.example.com. 60 IN TXT "token=t expiry=2023-11-14T22:13:20Z"
		_d-challenge.example.com. 300 IN CNAME 00ff.dcv.example.net.
		_00ff._e-challenge.example.com. 300 IN CNAME dcv.example.net.
		_f-challenge.example.com. 300 IN CNAME 00ff.dcv.example.net.
		_x1.example.com. 300 IN CNAME _x2.example.net.
		example.com. 300 IN TXT "MS=ms123"
	EOF
}

@test "a long value is one record of several strings" {
	site <<<"dcv: {txt: x$(printf '%0255d' 0)}"
	exits 0 domtool zone
	says "TXT \"x$(printf '%0254d' 0)\" \"0\""
}

@test "a fragment loads in BIND, NSD and Knot, and leaks nothing into the zone" {
	awkward_site
	domtool zone -o fragment
	wrap_fragment
	exits 0 named-checkzone -D -o - example.com example.zone
	grep -qE '^after.example.com.\s+1234 ' <<<"$out"
	exits 0 nsd-checkzone example.com example.zone
	omits warning
	exits 0 kzonecheck -o example.com example.zone
}

@test "BIND, NSD and Knot serve a fragment back byte for byte" {
	awkward_site
	domtool zone -o fragment
	zone-dump fragment | sort >ours
	for software in nsd bind knot; do
		lab_init "$BATS_TEST_TMPDIR/$software"
		lab_software ns1 "$software"
		lab_zone example.com --unsigned <<<"\$INCLUDE $PWD/fragment"
		lab_start
		cut -d' ' -f1,4 ours | uniq | while read -r name type; do
			lab_dig ns1 +tcp +generic +noall +answer +noidn "$name" "$type"
		done | awk 'NF { print $1, $2, "IN", $4, $5, $6, tolower($7) }' | sort >served
		diff ours served
		lab_stop
	done
	[ "$(wc -l <ours)" -ge 23 ]
}

@test "json and table give plain values" {
	site <<<$'dcv:\n  - txt: "a \\"b\\" \\e"'
	exits 0 domtool zone --json
	json '.records[0]' '{"name":"example.com.","type":"TXT","ttl":300,"data":"\"a \\\"b\\\" \\027\"","value":"a \"b\" \u001b","domain":"example.com","section":"dcv","line":5}'
	exits 0 domtool zone --format table
	prints <<-'EOF'
		NAME          TYPE  TTL  VALUE
		example.com.  TXT   300  a "b" \x1b
	EOF
}

@test "an entry without a key gives the command that makes one, unless it is not selected" {
	site <<<$'dive:\ndomainauth: [{algorithm: rsa-pss-2048}, {service: 1.2.3, algorithm: rsa-pss-2048}]'
	echo '  example.org: {dka: {host: a.example}}' >>domtool.yaml
	exits 0 domtool zone example.org
	exits 2 domtool zone -o fragment
	[ ! -e fragment ]
	sed -n 's/.*fix: run: //p' <<<"$err" | sh -e
	exits 0 domtool zone
}

@test "operands select the records at or under a name" {
	full_site
	exits 0 domtool zone API.example.com --json
	json '[.records[].name] | unique | join(" ")' _8443._https.api.example.com.
	exits 2 domtool zone ample.com
	says 'did you mean example.com'
}

@test "--check tells whether the file is current, and writes nothing" {
	full_site
	exits 1 domtool zone -o fragment --check
	domtool zone -o fragment
	exits 0 domtool zone -o fragment --check
	sed -i 's/ttl: 1h/ttl: 2h/' domtool.yaml
	cp fragment before
	exits 1 domtool zone -o fragment --check
	says 'out of date from line 6'
	cmp fragment before
	exits 2 domtool zone --check
}

@test "-o keeps permissions and links, and a failed write leaves the old file" {
	full_site
	domtool zone api.example.com | tee old >real
	chmod 640 real
	ln -s real link
	exits 3 bash -c 'trap "" XFSZ; ulimit -f 1; exec domtool zone -o link'
	cmp real old
	exits 0 domtool zone -o link
	equal "$(stat -c %a real) $(readlink link)" '640 real'
	grep -q _dive real
	exits 3 domtool zone -o absent/fragment
	equal "$(find . -name '*.tmp')" ''
}

@test "-o does not replace the site file, the lock or a key" {
	full_site
	cp .domtool/keys/k1.pem loose
	for file in domtool.yaml domtool.lock .domtool/audit.log loose; do
		exits 2 domtool zone -o "$file"
	done
	cmp loose .domtool/keys/k1.pem
}
