#!/usr/bin/env bats
# domtool dive fetch.

load common

prepare() {
	MOCK=$BATS_TEST_TMPDIR/server-mock
	WEB_PORT=$(free_port)
	BASE=https://www.example.com:$WEB_PORT
	web_certificate ../tls {www.,shop.,open.,soft.,keyed.,}example.{com,net}
	web_mock "$MOCK" ../tls
	export DOMTOOL_CA_FILE=$BATS_TEST_TMPDIR/tls.crt
	echo 204 >"$MOCK/_report"
	echo 'hello, world' >body
	policy ''
	import_test_key
	domtool key generate -o ../other.pem >/dev/null 2>&1
	new_lab
	lab_fault resolver log
}

policy() {
	site <<<"dive: {report-to: 'https://example.com:$WEB_PORT/report', $1}"
}

HOSTS=$'@ A 127.0.0.1\nwww A 127.0.0.1'

# publish [SED-SCRIPT [OPTION...]]
publish() {
	local was_running=$LAB_RUNNING
	serve_only "${@:2}" < <(echo "$HOSTS" && domtool zone | sed -E "${1:-}")
	[ -z "$was_running" ] || lab_flush
}

# The headers for the body: by our key, or as the arguments say.
headers() {
	(cd / && domtool dive sign "$BATS_TEST_TMPDIR/work/body" "${@:---site=$BATS_TEST_TMPDIR/work/domtool.yaml}") | sed -n 's/^  //p'
}

ours() {
	headers --key "$PWD/.domtool/keys/k1.pem" --key-id k1 "$@"
}

theirs() {
	headers --key "$BATS_TEST_TMPDIR/other.pem" --key-id "$@"
}

# respond HEADERS [BODY-FILE]
respond() {
	{ printf '200\n%s\n\n' "${1:-X: y}" && cat "${2:-body}"; } >"$MOCK/_file"
}

accepted() {
	exits 0 domtool dive fetch "$BASE/file" "$@"
	prints <body
	equal "$err" ''
}

# refused REASON [STATUS]: nothing is delivered, and the report arrives.
refused() {
	rm -f "$MOCK/posted"
	exits "${2:-1}" domtool dive fetch "$BASE/file" --no-cache
	equal "$out" ''
	says "$1"
	out=$(cat "$MOCK/posted")
	json '.validation | [."failure-reason", ."final-decision"] | join(" ")' "$1 blocked"
}

dive_questions() {
	lab_questions resolver | grep -c "$1" || true
}

@test "a signed file is delivered to standard output, a file or a pipe" {
	publish
	respond "$(headers)"
	accepted
	exits 0 domtool dive fetch "$BASE/file" -o copy --verbose --no-cache
	cmp body copy
	says 'none at _dive.www.example.com' 'policy: _dive.example.com, validated' 'the signature is valid'
	exits 0 domtool dive fetch "$BASE/file" -o >(cat >piped) --json
	json '.validation | [."signature-valid", ."failure-reason", ."final-decision"]' '[true,null,"accepted"]'
	wait_until cmp -s body piped
	[ ! -e "$MOCK/posted" ]
}

@test "a download replaces an earlier one, and a zone file only if it is one" {
	publish
	respond "$(headers)"
	echo earlier >copy
	exits 0 domtool dive fetch "$BASE/file" -o copy
	cmp body copy
	echo '@ 60 IN SOA ns h 1 2 3 4 5' >zone
	exits 2 domtool dive fetch "$BASE/file" -o zone
	says 'zone is a zone file'
	sed 's/ 1 / 2 /' zone >body
	grep -q SOA body
	respond "$(headers)"
	exits 0 domtool dive fetch "$BASE/file" -o zone
	cmp body zone
}

@test "no byte of a tampered file is delivered, and the old output stays" {
	publish
	head -c 3000000 /dev/zero >tampered
	respond "$(headers)" tampered
	echo old >copy
	exits 1 domtool dive fetch "$BASE/file" -o copy
	equal "$(cat copy && find . -name '*.tmp')" old
	equal "$(domtool dive fetch "$BASE/file" | wc -c)" 0
}

@test "the report has every field of section 6.7, and no credentials" {
	publish
	respond "$(theirs k1)"
	exits 1 domtool dive fetch "https://user:secret@www.example.com:$WEB_PORT/file#part" --json --now $((EPOCHSECONDS + 5))
	omits secret
	prints <"$MOCK/posted"
	json 'del(.timestamp, .client)' "$(jq -c . <<-EOF
		{"report-version": "0.1", "policy": {"domain": "example.com", "fqdn": "www.example.com", "dnssec-validated": true},
		 "resource": {"url": "$BASE/file", "method": "GET", "status-code": 200, "scope": "strict"},
		 "headers-received": {"dive-sig": "$(theirs k1 | cut -d' ' -f2)"},
		 "key-resolution": [{"key-id": "k1", "fqdn-queried": "k1._divekey.example.com", "found": true,
		   "dnssec-validated": true, "sig-algorithm": "ed25519"}],
		 "validation": {"hash-algorithm": "sha256", "hash-computed": "$(openssl sha256 -binary body | base64)",
		   "signature-valid": false, "failure-reason": "signature-mismatch", "final-decision": "blocked"}}
	EOF
	)"
	grep -q 'POST /report application/json' "$MOCK/log"
}

@test "each failure reason is provoked, and reported" {
	policy 'keys: {allowed-hash: sha256}'
	lab_zone unsigned.example.com --unsigned </dev/null
	publish '$a bad._divekey TXT "sig=\\"rsa\\", key=:AAAA:"\nloose._divekey CNAME key.unsigned'
	lab_zone unsigned.example.com --unsigned < <(domtool zone | sed -n 's/^k1\S*/key/p')
	for header in '' 'DIVE-Sig: k1' 'DIVE-Sig: k1:md5:AAAA' 'DIVE-Sig: k-1:sha256:AAAA' 'DIVE-Sig: k1:sha256:**' 'DIVE-Sig: ,'; do
		respond "$header"
		refused missing-headers
	done
	respond "$(theirs unknown)"
	refused key-not-found
	respond "$(theirs bad)"
	refused key-invalid
	respond "$(ours | sed s/k1:/loose:/)"
	refused dnssec-unavailable
	respond "$(ours --hash sha512)"
	refused hash-algorithm-not-allowed
	respond "$(theirs k1)"
	refused signature-mismatch
	respond "$(theirs unknown && theirs k1)"
	refused no-valid-key
}

@test "a report that cannot be delivered changes nothing, and none goes over plain HTTP" {
	publish
	respond ''
	echo 500 >"$MOCK/_report"
	exits 1 domtool dive fetch "$BASE/file" --no-cache
	says 'report was not delivered'
	publish 's|https://|http://|'
	exits 1 domtool dive fetch "$BASE/file" --no-cache
	omits 'not delivered'
}

@test "entries are tried in turn, over repeated headers, and only an id's first counts" {
	publish
	respond "$(theirs unknown && ours)"
	accepted
	respond "$(theirs k1 && ours)"
	refused signature-mismatch
}

@test "a qualifier must be the host or above it, and is looked up there alone" {
	publish
	respond "$(ours --qualify --domain example.com)"
	accepted
	respond "$(ours --qualify --domain www.example.com)"
	refused key-not-found
	for domain in example.net a.www.example.com ample.com; do
		respond "$(ours --qualify --domain $domain)"
		refused key-invalid
	done
}

@test "the most specific policy and key win, and keys above the policy are out of reach" {
	respond "$(ours)"
	publish '/_divekey/{p;s/_divekey/&.www/;s/key=:1/key=:2/}'
	refused signature-mismatch
	publish '/^_dive/{p;s/_dive/&.www/}'
	refused key-not-found
}

@test "report-only delivers with a warning, unless --enforce" {
	policy 'directives: report-only'
	publish
	respond ''
	exits 0 domtool dive fetch "$BASE/file"
	prints <body
	says 'NOT verified'
	grep -q allowed-report-only "$MOCK/posted"
	exits 1 domtool dive fetch "$BASE/file" --enforce
	equal "$out" ''
}

@test "a custom scope applies only to those who opt in" {
	policy 'scopes: x-packages'
	publish
	respond "$(headers)"
	accepted --scope x-packages
	exits 1 domtool dive fetch "$BASE/file" --scope x-other
	says 'none of the scopes'
	respond ''
	exits 0 domtool dive fetch "$BASE/file" --allow-unprotected
	exits 1 domtool dive fetch "$BASE/file" --allow-unprotected --scope x-packages
}

@test "no policy, an unreadable one and an unsigned one protect nothing" {
	respond "$(headers)"
	for edit in '/^_dive/d' 's/draft-00/draft-02/'; do
		publish "$edit"
		exits 1 domtool dive fetch "$BASE/file"
		equal "$out" ''
		exits 0 domtool dive fetch "$BASE/file" --allow-unprotected
		prints <body
	done
	lab_stop
	lab_init "$BATS_TEST_TMPDIR/unsigned"
	publish '' --unsigned
	exits 1 domtool dive fetch "$BASE/file"
	says 'not signed with DNSSEC'
}

@test "a bogus answer or a dead resolver is never taken for no policy" {
	respond "$(headers)"
	publish '' --edit '/_divekey/s/key=:1/key=:2/'
	refused dnssec-unavailable 3
	for edit in 's/strict/x-none/' '/^_dive\./d'; do
		publish '' --edit "$edit"
		exits 3 domtool dive fetch "$BASE/file" --allow-unprotected
		equal "$out" ''
	done
	lab_stop_server resolver
	exits 3 domtool dive fetch "$BASE/file" --allow-unprotected --timeout 1s
}

@test "https-required blocks plain HTTP" {
	policy 'directives: https-required'
	publish
	exits 1 domtool dive fetch "http://www.example.com:$WEB_PORT/file"
	says https-required
	fails grep request "$MOCK/log"
}

@test "after a redirect the final host's policy decides" {
	lab_zone example.net <<<"$HOSTS"
	publish
	respond "$(headers)"
	printf '302\nLocation: %s\n\nnot this' "https://example.net:$WEB_PORT/file" >"$MOCK/_away"
	printf '301\nLocation: %s\n' "$BASE/file" >"$MOCK/_back"
	printf '307\nLocation: loop\n' >"$MOCK/_loop"
	printf '302\nLocation: %s\n' "http://www.example.com:$WEB_PORT/file" >"$MOCK/_plain"
	printf '302\nLocation: file:///etc/passwd\n' >"$MOCK/_local"
	exits 1 domtool dive fetch "$BASE/away"
	says 'no DIVE policy'
	exits 0 domtool dive fetch "https://example.net:$WEB_PORT/back"
	prints <body
	exits 1 domtool dive fetch "$BASE/back" --max-redirects 0
	exits 1 domtool dive fetch "$BASE/loop"
	says 'more than 10 redirects'
	exits 1 domtool dive fetch "$BASE/plain"
	says 'to plain HTTP'
	exits 1 domtool dive fetch "$BASE/local" --allow-unprotected
}

@test "statuses, certificates, and limits of size and time" {
	publish
	exits 1 domtool dive fetch "$BASE/absent"
	echo 503 >"$MOCK/_busy"
	exits 3 domtool dive fetch "$BASE/busy"
	respond "$(headers)"
	accepted --max-size 13
	exits 1 domtool dive fetch "$BASE/file" --max-size 12
	DOMTOOL_CA_FILE='' exits 3 domtool dive fetch "$BASE/file"
	says --ca-file
	respond "$(headers)"$'\nMock: endless'
	exits 1 domtool dive fetch "$BASE/file" --max-size 1M
	respond "$(headers)"$'\nMock: cut'
	exits 3 domtool dive fetch "$BASE/file"
	respond "$(headers)"$'\nMock: stall'
	exits 3 domtool dive fetch "$BASE/file" --max-time 1s
	equal "$out" ''
	respond "$(printf 'X: %01000d\n' {1..263})"
	exits 1 domtool dive fetch "$BASE/file"
	says '256 KiB'
}

@test "draft 00 signs the decoded body, and a trailer is no header" {
	publish
	gzip -k body
	respond "$(headers)"$'\nContent-Encoding: gzip' body.gz
	accepted
	printf 'd\r\nhello, world\n\r\n0\r\n%s\r\n\r\n' "$(headers)" >chunks
	respond 'Transfer-Encoding: chunked' chunks
	refused missing-headers
}

@test "the client follows the policy's draft, and cannot be talked into the other" {
	publish
	respond "$(ours --draft 01)"
	refused missing-headers
	policy 'draft: 01'
	publish
	accepted --no-cache
	respond "$(ours --draft 00)"
	refused missing-headers
	json '."headers-received"' '{"content-digest":null,"signature-input":null,"signature":null}'
}

@test "draft 01: the digest must be true, covered, and of a permitted hash" {
	policy 'draft: 01'
	publish
	echo tampered >tampered
	respond "$(headers)" tampered
	refused signature-mismatch
	respond "$(headers | sed "/Content-Digest/s|:[^ ]*:|:$(openssl sha256 -binary tampered | base64):|")" tampered
	refused signature-mismatch
	for edit in 's/"content-digest"//' 's/Digest: /&md5=:AAAA:, /' '/^Signature:/d' 's/keyid/expires=1;&/'; do
		respond "$(headers | sed "$edit")"
		refused missing-headers
	done
	respond "$(headers | sed s/ed25519/ed448/)"
	refused signature-mismatch
	respond $'Signature-Input: proxy=("@authority");keyid="x"\nSignature: proxy=:AAAA:\n'"$(headers)"
	accepted
}

@test "records are cached for as long as they say, and no longer than a day" {
	publish 's/cache=900/cache=999999/'
	respond "$(headers)"
	now=$EPOCHSECONDS
	accepted --now "$now"
	asked=$(dive_questions _dive)
	accepted --now $((now + 86399))
	equal "$(dive_questions _dive)" "$asked"
	accepted --now $((now + 86400))
	equal "$(dive_questions _dive)" $((2 * asked))
	accepted --now "$now"
	equal "$(dive_questions _dive)" $((3 * asked))
}

@test "cache=0 is not cached, and a damaged or open cache is only ignored" {
	publish '/_divekey/s/cache=900/cache=0/'
	respond "$(headers)"
	accepted
	accepted
	equal "$(dive_questions ' k1._divekey.example') $(dive_questions ' _dive.example')" '2 1'
	for file in "$XDG_CACHE_HOME"/domtool/*; do
		echo '{"version":' >"$file"
	done
	accepted
	chmod 777 "$XDG_CACHE_HOME/domtool"
	exits 0 domtool dive fetch "$BASE/file"
	says 'not cached'
}

@test "what one trust anchor validated is not cached for another" {
	publish
	respond "$(headers)"
	accepted
	exits 3 domtool dive fetch "$BASE/file" --trust-anchor <(sed -E 's/.{4}$/0000/' "$DOMTOOL_TRUST_ANCHOR")
}

@test "invalidate-keys-cache purges a removed key, for good" {
	policy 'cache: 0'
	publish
	respond "$(headers)"
	now=$EPOCHSECONDS
	accepted --now "$now"
	publish "/_divekey/d; s/cache=0/invalidate-keys-cache=$((now - 1))/"
	accepted --now $((now + 10))
	publish "/_divekey/d; s/cache=0/invalidate-keys-cache=$now/"
	respond ''
	exits 1 domtool dive fetch "$BASE/file" --now $((now + 20))
	publish /_divekey/d
	respond "$(headers)"
	exits 1 domtool dive fetch "$BASE/file" --now $((now + 30))
	says key-not-found
}

@test "a stamp in the future stops key caching" {
	publish "/^_dive/s/cache=900/&, invalidate-keys-cache=$((EPOCHSECONDS + 500))/"
	respond "$(headers)"
	accepted
	accepted
	equal "$(dive_questions ' k1._divekey.example')" 2
}

@test "a cached key that fails is looked up afresh" {
	publish 's/key=:1/key=:2/'
	respond "$(headers)"
	exits 1 domtool dive fetch "$BASE/file"
	publish
	accepted
}

@test "a later entry for the same Key ID is ignored, even a malformed one" {
	publish
	respond "$(ours), k1:md5:"
	accepted
}

@test "a key that DNS has denied or replaced for one host is gone from the cache for all" {
	for edit in /_divekey/d 's/key=:1/key=:2/' 's/sig=\\"ed25519/&x/'; do
		rm -rf "$XDG_CACHE_HOME"
		publish
		respond "$(headers)"
		exits 0 domtool dive fetch "https://example.com:$WEB_PORT/file"
		respond "$(headers --site "$PWD/domtool.yaml" --qualify)"
		accepted
		publish "$edit"
		accepted
		respond "$(headers)"
		exits 1 domtool dive fetch "$BASE/file"
		exits 1 domtool dive fetch "https://example.com:$WEB_PORT/file"
		respond "$(headers --site "$PWD/domtool.yaml" --qualify)"
		exits 1 domtool dive fetch "$BASE/file"
	done
}

# redirect NAME HOST [PATH]
redirect() {
	printf '302\nLocation: https://%s:%s/%s\n' "$2" "$WEB_PORT" "${3:-file}" >"$MOCK/_$1"
}

# example.net and shop.example.com have policies and a key of their own, keyed.example.com only a key.
publish_neighbours() {
	local key
	key="TXT \"sig=\\\"ed25519\\\", key=:$(openssl pkey -in ../other.pem -pubout -outform DER | tail -c 32 | base64):\""
	lab_zone example.net <<<"$HOSTS"$'\n_dive TXT "v=\\"dive-draft-00\\", scopes=(\\"strict\\")"\nother._divekey '"$key"
	serve <<-EOF
		$HOSTS
		$(printf '%s A 127.0.0.1\n' shop open soft keyed)
		_dive.shop TXT "v=\"dive-draft-00\", scopes=(\"strict\")"
		_dive.open TXT "v=\"dive-draft-00\", scopes=()"
		_dive.soft TXT "v=\"dive-draft-00\", scopes=(\"strict\"), directives=(\"report-only\")"
		other._divekey.shop $key
		other._divekey.soft $key
		other._divekey.keyed $key
	EOF
}

@test "no redirect weakens the policy that it came under, unless its domain is named" {
	publish_neighbours
	respond "$(theirs other)"
	for host in example.net {shop,open,soft,keyed}.example.com; do
		redirect away "$host"
		exits 0 domtool dive fetch "https://$host:$WEB_PORT/file" --allow-unprotected
		rm -f "$MOCK/posted"
		exits 1 domtool dive fetch "$BASE/away" --allow-unprotected --allow-redirect www.example.net
		equal "$out" ''
		says 'leaves the policy of example.com' "--allow-redirect $host"
		out=$(<"$MOCK/posted")
		json '[.policy.fqdn, .validation."final-decision"] | join(" ")' 'www.example.com blocked'
		exits 0 domtool dive fetch "$BASE/away" --allow-unprotected --allow-redirect "${host^^}"
		prints <body
	done
	# The named domain cannot pass the trust on, nor does a way back mend it.
	redirect away example.net onward
	redirect onward shop.example.com
	exits 1 domtool dive fetch "$BASE/away" --allow-redirect example.net
	redirect onward www.example.com
	respond "$(ours)"
	exits 1 domtool dive fetch "$BASE/away"
	exits 2 domtool dive fetch "$BASE/away" --allow-redirect https://example.net/
}

@test "a redirect may stay under the policy or lead to the one above, which then is enforced" {
	policy 'directives: report-only'
	publish_neighbours
	respond "$(ours)"
	redirect up example.com
	exits 0 domtool dive fetch "$BASE/up"
	exits 0 domtool dive fetch "https://shop.example.com:$WEB_PORT/up"
	equal "$out$err" "$(<body)"
	respond ''
	exits 0 domtool dive fetch "$BASE/up"
	exits 1 domtool dive fetch "https://shop.example.com:$WEB_PORT/up"
	equal "$out" ''

	# Under report-only, leaving is a failure like any other.
	respond "$(theirs other)"
	redirect away example.net
	rm "$MOCK/posted"
	exits 0 domtool dive fetch "$BASE/away"
	says 'NOT verified' 'leaves the policy'
	grep -q allowed-report-only "$MOCK/posted"
	exits 1 domtool dive fetch "$BASE/away" --enforce
	equal "$out" ''
	respond ''
	exits 1 domtool dive fetch "$BASE/away"
}

# coded CODING COMMAND...: answers with the body through that command, signed as it is sent.
coded() {
	"${@:2}" <body >sent
	respond "$(domtool dive sign sent | sed -n 's/^  //p')"$'\nContent-Encoding: '"$1" sent
}

@test "draft 01: a coded body is decoded once it has verified, within the limit" {
	policy 'draft: 01'
	publish
	seq 100000 >body
	coded gzip gzip
	accepted
	exits 0 domtool dive fetch "$BASE/file" -o copy --max-size "$(stat -c %s body)"
	cmp body copy
	exits 1 domtool dive fetch "$BASE/file" -o copy --max-size $(($(stat -c %s body) - 1))
	says 'once decoded'
	cmp body copy
	coded X-GZIP sh -c 'head -n 5 body | gzip; tail -n +6 body | gzip'
	accepted
	coded identity cat
	accepted
	if pkg-config --exists libbrotlidec libzstd; then
		coded 'zstd, br' sh -c 'zstd | brotli -1'
		accepted
		for command in zstd 'brotli -1'; do
			for damage in 'head -c -1' 'cat - body'; do
				coded "${command%otli*}" sh -c "$command | $damage"
				exits 1 domtool dive fetch "$BASE/file"
			done
		done
	fi
	for damage in 'head -c -1' 'cat - body'; do
		coded gzip sh -c "gzip | $damage"
		exits 1 domtool dive fetch "$BASE/file"
		equal "$out" ''
	done
	coded compress gzip
	exits 1 domtool dive fetch "$BASE/file"
	says "coding 'compress'"
	coded gzip,gzip,gzip,gzip sh -c 'gzip | gzip | gzip | gzip'
	exits 1 domtool dive fetch "$BASE/file"
	says 'more than 3'

	# What has not verified is not given to a decoder, which would have objected to it.
	respond "$(headers)"$'\nContent-Encoding: gzip' <(echo junk)
	refused signature-mismatch
}
