#!/usr/bin/env bats
# Keys in PKCS#11 tokens: SoftHSM, and tests/token/faulty.c in front of it.
# shellcheck disable=SC2034,SC2153 # the helpers read and set variables

load common
load rotate
load ../lab/token

SERVICE=1.3.6.1.4.1.58708.1.1

prepare() {
	# SoftHSM leaks a string of OpenSSL's, and its unloading trips the leak check's watch on threads.
	echo leak:libcrypto.so >../known-leaks
	export LSAN_OPTIONS=suppressions=$BATS_TEST_TMPDIR/known-leaks:print_suppressions=0
	export ASAN_OPTIONS=${ASAN_OPTIONS:-}:intercept_tls_get_addr=0
	token_init "$BATS_TEST_TMPDIR/hsm" web
	PIN=$BATS_TEST_TMPDIR/hsm/pin
	export DOMTOOL_PASSPHRASE_FILE=$PIN TOKEN_LOGINS=$BATS_TEST_TMPDIR/logins
	QUERY="?module-path=$BUILD/tests/faulty-token.so"
	STRICT=pkcs11:token=web$QUERY
	site <<<'dive: {}'
	mkdir dist
	for name in {1..12}; do
		echo "$name" >"dist/$name"
	done
}

tool() {
	pkcs11-tool --module "$TOKEN_MODULE" --token-label web --login --pin 7531 "$@"
}

# put FILE LABEL ID
put() {
	softhsm2-util --import "$1" --token web --label "$2" --id "$3" --pin 7531 >/dev/null
}

object() {
	echo "pkcs11:token=web;object=$1$QUERY"
}

# openssl_accepts ID [ARGUMENT...]: what that key signs.
openssl_accepts() {
	domtool key show "$1" --pem >public.pem
	domtool dive sign dist/1 dist/2 --key-id "$@" | sed 's|^/dist||' >signed
	exits 0 "$ROOT/tests/tools/openssl-verify" signed dist public.pem
}

@test "EdDSA keys by domtool, pkcs11-tool and softhsm2-util sign, and OpenSSL agrees" {
	for curve in ed25519 ed448; do
		exits 0 domtool key generate dive --token "$STRICT" --algorithm $curve --id ours_$curve
		openssl genpkey -algorithm $curve -out $curve.pem
		put $curve.pem $curve "0${#curve}"
		exits 0 domtool key import dive "$(object $curve)" --id util_$curve
		equal "$(domtool key show util_$curve --pem)" "$(openssl pkey -in $curve.pem -pubout)"
	done
	tool --keypairgen --key-type EC:edwards25519 --label 'a b;c' --id 0a >/dev/null
	TOKEN_FAULT=bit-string exits 0 domtool key import dive "pkcs11:id=%0a$QUERY" --id tool
	for id in {ours,util}_ed{25519,448} tool; do
		openssl_accepts "$id"
	done
	exits 0 domtool dive sign dist --key "$(object a%20b%3bc)"
	says 'DIVE-Sig: tool:'
	exits 0 domtool dive sign dist --key .domtool/keys/tool.pem
	says 'DIVE-Sig: tool:'
}

@test "RSA keys by all three make certificates and signatures that OpenSSL verifies" {
	site <<<'domainauth: {algorithm: rsa-pss-2048}'
	exits 0 domtool key generate domainauth --token "$STRICT"
	put "$(rsa_key a)" util 01
	tool --keypairgen --key-type rsa:2048 --label tool --id 02 >/dev/null
	serve </dev/null
	exits 0 domtool domainauth cert -o organisation.pem
	exits 0 openssl verify -check_ss_sig -CAfile organisation.pem organisation.pem
	for pair in util:sha384 tool:sha512; do
		name=${pair%:*}
		exits 0 domtool domainauth issue "$(object "$name")" --user "$name" --hash "${pair#*:}" --bundle -o id
		exits 0 domtool domainauth sign dist/1 --service $SERVICE --key "$(object "$name")" --member-id id \
			--hash "${pair#*:}" -o signature
		exits 0 domtool domainauth verify signature --service $SERVICE --plaintext dist/1
		says "$name"
		DOMTOOL_SITE='' exits 0 domtool domainauth cert --domain example.com --key "$(object "$name")" -o "$name.pem"
		exits 0 openssl verify -check_ss_sig -CAfile "$name.pem" "$name.pem"
	done
	TOKEN_FAULT=wrong:1 exits 3 domtool domainauth sign dist/1 --service $SERVICE --user bob -o wrong
	says 'does not verify'
	[ ! -e wrong ]
}

@test "a new key only signs, and only the key folder knows where it is" {
	exits 0 domtool key generate dive --token "$TOKEN&pin-source=file:../hsm/pin" --id k1
	exits 0 tool --list-objects --type privkey
	equal "$(sed -nE 's/^ *(label|Usage|Access): *//p' <<<"$out")" \
		$'k1\nsign\nsensitive, always sensitive, never extractable, local'
	fails grep -rE 'pkcs11|softhsm' domtool.lock .domtool/audit.log
	fails grep -rw 7531 .domtool domtool.lock
	unset DOMTOOL_PASSPHRASE_FILE
	exits 0 domtool key show k1 --json
	json '."private-key"' token
	json '.uri | test("token=web.*object=k1")' true
	(cd dist && exits 0 domtool dive sign 1 --site ../domtool.yaml)
	exits 2 domtool key passwd k1 --no-passphrase
	says "token's own tools"
	mv domtool.lock lost.lock
	exits 0 domtool lock recover
	exits 0 domtool dive sign dist
	sed -i '1s/1$/2/' .domtool/keys/k1.pem
	exits 2 domtool dive sign dist
	says k1.pem 'newer version'
}

# bats test_tags=threads
@test "a PIN is asked for once, and a wrong one is tried once" {
	printf '  %s: {dive: {}}\n' {a,b,c,d}.example >>domtool.yaml
	echo 0000 >wrong
	exits 2 domtool key generate --missing --token "$STRICT" --jobs 8 --passphrase-file wrong
	says "the PIN for the token 'web' is wrong"
	equal "$(wc -l <"$TOKEN_LOGINS")" 1
	unset DOMTOOL_PASSPHRASE_FILE
	exits 0 terminal 7531 -- domtool key generate --missing --token "$STRICT" --jobs 8
	equal "$(grep -o "PIN for the token 'web'" <<<"$out" | wc -l)" 1
	omits 7531
	for command in 'dive sign dist --domain a.example' 'rotate start --all'; do
		: >"$TOKEN_LOGINS"
		# shellcheck disable=SC2086 # it has several words
		exits 2 domtool $command --jobs 8 --passphrase-file wrong
		equal "$(wc -l <"$TOKEN_LOGINS")" 1
	done
	exits 2 domtool dive sign dist --domain a.example
	says 'no terminal' pin-source
	exits 2 domtool key import dive "$TOKEN&pin-value=7531"
	says pin-value && omits 7531
}

@test "what is missing or in doubt is named, and no PIN is tried in vain" {
	token_init "$BATS_TEST_TMPDIR/hsm" other
	while IFS='|' read -r uri message; do
		exits 2 domtool key import dive "$uri"
		says "$message"
	done <<-EOF
		pkcs11:token=web?module-path=$PWD/none.so|cannot load the PKCS#11 module $PWD/none.so
		pkcs11:token=gone$QUERY|no token fits pkcs11:token=gone
		pkcs11:object=k1$QUERY|fits several tokens
		pkcs11:tokn=web$QUERY|does not know
		pkcs11:token=web?modul-path=x|not 'modul-path'
		pkcs11:token$QUERY|not a PKCS#11 URI
		$STRICT&pin-source=/dev/stdin|cannot be standard input
		$STRICT&pin-source=none|cannot read $PWD/none
		pkcs11:token=$(printf '%4096s' '' | tr ' ' a)|at most 4096 bytes
	EOF
	[ ! -e "$TOKEN_LOGINS" ]
	exits 2 domtool key import dive "$(object k1)"
	says "the token 'web' has no private key" object=k1
	tool --keypairgen --key-type EC:prime256v1 --label p256 --id 01 >/dev/null
	exits 2 domtool key import dive "$(object p256)"
	says 'for ECDSA'
	exits 0 domtool key generate --token "$STRICT" -o loose
	exits 2 domtool key import dive "$STRICT"
	says 'several private keys'
	[ ! -e domtool.lock ]
}

@test "a file that someone sends is not followed to a module" {
	exits 0 domtool key generate --token "$STRICT" -o sent
	rm "$TOKEN_LOGINS"
	exits 0 domtool key import dive sent --json
	json '."private-key"' absent
	[ ! -e "$TOKEN_LOGINS" ]
	exits 0 domtool key import dive "$(object sent)" --json
	json '."private-key"' token
}

@test "a token that is pulled out or signs wrongly leaves no output" {
	exits 0 domtool key generate dive --token "$STRICT" --id k1
	domtool dive sign dist --json -o earlier.json
	cp earlier.json signed.json
	(cd dist && sha256sum -- *) >sums
	for arguments in dist '--digests sums' 'dist/1 --keep earlier.json'; do
		for fault in 'pulled:7|removed' 'wrong:7|does not verify'; do
			# shellcheck disable=SC2086 # they are several words
			TOKEN_FAULT=${fault%|*} exits 3 domtool dive sign $arguments --jobs 4 --json -o signed.json
			says "${fault#*|}" token=web object=k1
		done
	done
	cmp signed.json earlier.json
	TOKEN_FAULT=pulled:7 exits 3 domtool dive sign dist --draft 01
	prints </dev/null
	TOKEN_FAULT=wrong:1 exits 3 domtool key generate dive --token "$STRICT" --id k2
	fails grep -w k2 domtool.lock
	tool --delete-object --type privkey --label k1
	exits 2 domtool dive sign dist
	says k1.pem 'has no private key'
}

# bats test_tags=threads
@test "threads share a token with one session, and a key that wants its PIN each time" {
	tool --keypairgen --key-type EC:edwards25519 --label k1 --id 01 --always-auth >/dev/null
	exits 0 domtool key import dive "$(object k1)" --id k1
	exits 0 domtool dive sign dist --jobs 1
	expected=$out
	for fault in none one-session; do
		TOKEN_FAULT=$fault exits 0 domtool dive sign dist --jobs 8
		equal "$out" "$expected"
	done
}

@test "a whole rollover stays in the token" {
	START=$EPOCHSECONDS
	at 0
	site <<<'dive: {http-cache: 1h, keys: {ttl: 600, cache: 7200}}'
	exits 0 domtool key generate dive --token "$TOKEN" --id k1
	small_lab
	introduce
	has 'k1 k2' 'k2 k1'
	exits 0 domtool dive sign dist --json -o signed.json
	exits 0 domtool dive verify dist --signatures signed.json
	step wait --deployed
	at 90000
	step publish
	publish
	has k2 k2
	openssl_accepts k2
	exits 0 domtool rotate revoke k2 --id k3
	exits 0 domtool key list --json
	json '[.keys[]."private-key"] | join(" ")' 'token token token'
	equal "$(tool --list-objects --type privkey | sed -n 's/^ *label: *//p' | sort | xargs)" 'k1 k2 k3'
}

@test "a key whose token is stolen is revoked all the same" {
	exits 0 domtool key generate dive --token "$TOKEN" --id k1
	rm -r ../hsm/tokens/*
	unset DOMTOOL_PASSPHRASE_FILE
	exits 2 domtool rotate revoke k1
	says 'no token fits' 'key generate'
	grep -q revoked domtool.lock
	exits 0 domtool key generate dive --id k2
	exits 0 domtool rotate start dive --to k2
	says 'k2 is a file'
}

@test "the manual's examples, through p11-kit's own list of modules" {
	[ -e /usr/share/p11-kit/modules/softhsm2.module ] || skip 'SoftHSM is not registered with p11-kit'
	unset DOMTOOL_PASSPHRASE_FILE
	cp "$PIN" pin
	# Without a name, the machine's real tokens would be searched too.
	sed -n 's/?/?module-name=softhsm2\&/; s/^\$ //p' "$ROOT/man/domtool-token.7" >script
	exits 0 bash -e script
	equal "$(domtool key list | grep -c ' token$')" 2
}

@test "a URI's file is still one after an editor has saved it, but not with a PIN in it" {
	exits 0 domtool key generate dive --token "$TOKEN" --id k1
	sed '1i # The web token.' .domtool/keys/k1.pem >original
	for encoding in "${ENCODINGS[@]}"; do
		saved_as "$encoding" original >.domtool/keys/k1.pem
		exits 0 domtool key show k1 --json
		json '."private-key"' token
	done
	exits 0 domtool dive sign dist --keys <(domtool key bundle)
	exits 0 domtool rotate start --id k2
	grep -q ^pkcs11: .domtool/keys/k2.pem
	sed -i '2s/$/\&pin-value=7531/' .domtool/keys/k2.pem
	exits 0 domtool key show k2
	omits 7531
	exits 2 domtool key bundle
	omits 7531
	exits 0 domtool rotate revoke k1 k2 --key-dir ../elsewhere
	says 'without the token'
}

@test "a PIN neither encrypts a file nor is served" {
	printf '  %s: {dive: {}}\n' a.example b.example >>domtool.yaml
	echo other >passphrase
	cp "$PIN" dist/pin
	unset DOMTOOL_PASSPHRASE_FILE
	domtool key generate dive --id plain@a.example
	domtool key generate dive --id sealed@b.example --passphrase-file passphrase
	domtool key generate dive --id k1@example.com --token "$TOKEN" --passphrase-file "$PIN"
	exits 2 domtool rotate revoke plain sealed k1 --passphrase-file "$PIN"
	says "b.example dive" 'must not encrypt a file'
	exits 0 domtool key list --json
	json '[.keys[]."private-key"] | sort | join(" ")' 'encrypted plain plain token token'
	domtool key generate dive --id k9@example.com --token "$TOKEN&pin-source=dist/pin"
	exits 2 domtool dive sign dist --key-id k9
	says dist/pin
}

@test "signing without a retiring key whose token is lost is advised" {
	START=$EPOCHSECONDS
	at 0
	site <<<'dive: {keys: {ttl: 600}}'
	domtool key generate dive --token "$TOKEN" --id k1
	unset DOMTOOL_PASSPHRASE_FILE
	domtool key generate dive --id k2
	rm -r ../hsm/tokens/*
	small_lab
	publish
	domtool rotate start --to k2
	step wait
	at 3600
	step resign
	exits 2 domtool dive sign dist
	says 'no token fits' pin-source '--key-id k2'
	exits 0 domtool dive sign dist --key-id k2
}
