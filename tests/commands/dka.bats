#!/usr/bin/env bats
# domtool dka, and lint --probe.

load common

prepare() {
	MOCK=$BATS_TEST_TMPDIR/server-mock
	WEB_PORT=$(free_port)
	web_certificate ../tls dka.example.com example.com
	export DOMTOOL_CA_FILE=$BATS_TEST_TMPDIR/tls.crt
	site <<<"dka: {host: dka.example.com, alpn: [h2, h3], port: $WEB_PORT}"
}

start() {
	web_mock "$MOCK" ../tls
	serve <<<$'dka A 127.0.0.1\n@ A 127.0.0.1'
}

RECORD='{"email_address": "alice@example.com", "selector": "default", "public_key": "a2V5Cg==", "version": 1,
	"verification_methods": ["mailbox-control"], "metadata": {"algorithm": "RSA"}, "updated_at": "2026-03-31T22:31:20+00:00"}'

# answer STATUS [JQ-FILTER [HEADER]]
answer() {
	printf '%s\n' "$1" "${3:-Content-Type: application/json; charset=utf-8}" '' "$(jq "${2:-.}" <<<"$RECORD")" >"$MOCK/_.well-known_dka_lookup"
}

# gives STATUS RESULT [OPTION...]
gives() {
	exits "$1" domtool dka lookup alice@Example.COM --json "${@:3}"
	json .result "$2"
}

@test "discovery follows section 5.4" {
	serve --edit '/^_dka.bogus/s/dka=a/dka=b/' <<-'EOF'
		_dka.txt TXT "dka=DKA.example.com; future=1"
		_dka.txt TXT "v=DKA1; dka=other.example.com"
		_dka.two HTTPS 2 a.example.com. port=2
		_dka.two HTTPS 1 a.example.com. port=1
		_dka.old TXT "v=DKA1; dka=dka.example.com"
		_dka.differ TXT "dka=a.example.com"
		_dka.differ HTTPS 1 b.example.com.
		_dka.alias TXT "dka=a.example.com"
		_dka.alias HTTPS 0 a.example.com.
		_dka.dot HTTPS 1 .
		_dka.bogus TXT "dka=a.example.com"
	EOF
	exits 0 domtool dka discover example.com
	says https://dka.example.com/.well-known/dka/ "port $WEB_PORT, alpn h2 h3"
	while read -r name status result; do
		exits "$status" domtool dka discover "$name.example.com" --json
		json '"\(.result) \(.service.port)"' "$result"
	done <<-EOF
		txt 0 found 443
		two 0 found 1
		sub 1 not-found null
		old 1 not-found null
		differ 1 misconfigured null
		alias 1 misconfigured null
		dot 1 misconfigured null
		bogus 3 transient null
	EOF
}

@test "a lookup gives the key, and holds it to --require" {
	start
	answer 200
	gives 0 found -o key --require mailbox-control --require-dnssec
	equal "$(cat key)" key
	grep -qF '/.well-known/dka/lookup?email_address=alice%40example.com&selector=default' "$MOCK/log"
	gives 1 unverified --require dkim-validation -o other
	json .record null
	[ ! -e other ]
	answer 200 '.selector = "Auth" | .metadata.note = "\u001b[2J"'
	exits 0 domtool dka lookup alice@example.com --selector AUTH
	omits $'\e'
	answer 200
	sed -i 's/"RSA"/[0.1, 1E2, 12345678901234567890, "я"]/' "$MOCK/_.well-known_dka_lookup"
	for form in --json --color=never; do
		exits 0 domtool dka lookup alice@example.com $form
		says '{"algorithm":[0.1,1E2,12345678901234567890,"\u044F"]}'
	done
	for address in alice a..b@example.com $'a\n@example.com' 'a b@example.com' a@example.com.; do
		exits 2 domtool dka lookup "$address"
	done
	exits 2 domtool dka lookup alice@example.com --selector a-
}

@test "only status 404 means not found" {
	start
	answer 404
	gives 1 not-found
	for status in 204 400 403 429 500 503; do
		answer $status
		gives 3 transient
	done
	answer 302 . 'Location: /elsewhere'
	gives 3 transient
}

@test "an answer that is not the one asked for is refused" {
	start
	for change in '.email_address = "Alice@example.com"' '.email_address = "alice@example.net"' '.selector = "auth"' \
		'.public_key = "a b"' '.version = "1"' '.verification_methods = [1]' '[.]' \
		'del(.'{email_address,selector,public_key,verification_methods,metadata,version,updated_at}')'; do
		answer 200 "$change"
		gives 1 misconfigured -o key
	done
	answer 200 . 'Content-Type: text/html'
	gives 1 misconfigured
	answer 200 . 'Mock: endless'
	gives 1 misconfigured
	says 'over the limit'
	[ ! -e key ]
}

@test "a stall and a wrong certificate are transient" {
	start
	answer 200 . 'Mock: stall'
	gives 3 transient --timeout 1
	stop "$MOCK"
	web_certificate ../tls other.example.com
	web_mock "$MOCK" ../tls
	answer 200
	gives 3 transient
	says certificate
}

@test "request writes mail that Python's parser reads back, and refuses private keys" {
	request=(domtool dka request '"a b"@example.com' --host dka.example.com)
	payload() {
		python3 -c 'import email, sys; print(email.message_from_file(sys.stdin).get_payload(decode=True).decode())' <<<"$out"
	}
	exits 0 "${request[@]}"
	says 'From: "a b"@example.com' 'To: register@dka.example.com'
	echo T0ken >plain
	saved_as utf16 plain >token
	head -c 3000 /dev/zero >key
	exits 0 "${request[@]}" --token-file token --key key --selector Auth --metadata $'a=b\nc'
	equal "$(payload | jq -c '.public_key |= length')" '{"token":"T0ken","selector":"auth","metadata":{"a":"b\nc"},"public_key":4000}'
	exits 0 "${request[@]}" --token-file token --delete
	equal "$(payload | jq -c .)" '{"token":"T0ken","selector":"default","delete":true}'
	openssl pkey -in "$(rsa_key)" -outform der -out der
	saved_as utf16 "$(rsa_key)" >pem
	echo '{"kty": "OKP", "d": "AA"}' >jwk
	echo 'Private-key-format: v1.3' >bind
	openssl pkcs12 -export -nocerts -inkey "$(rsa_key)" -passout pass: -out p12
	for file in der pem jwk bind p12; do
		exits 2 "${request[@]}" --token-file token --key $file
		says 'private key'
	done
}

@test "lint --probe tries the key authority and the probe URLs" {
	start
	answer 404 '{error: "not_found", message: "no"}'
	finds 1 dka-service-faulty --probe
	says 'is 404, not 400'
	answer 503
	finds 3 probe-unreachable --probe
	site <<<"dive: {directives: report-only, probe: 'https://example.com:$WEB_PORT/a'}"
	import_test_key
	serve <<<'@ A 127.0.0.1'
	lab_flush
	echo body >a
	printf '200\n%s\n\nbody\n' "$(domtool dive sign a | sed -n 's/^  //p')" >"$MOCK/_a"
	finds 0 '' --probe
	echo more >>"$MOCK/_a"
	finds 1 dive-probe-failed --probe
}

@test "--require-dnssec asks no authority that an unsigned record names" {
	web_mock "$MOCK" ../tls
	serve --unsigned <<<'dka A 127.0.0.1'
	answer 200
	gives 1 unsigned --require-dnssec -o key
	[ ! -e key ]
	fails grep -q lookup "$MOCK/log"
	gives 0 found
}
