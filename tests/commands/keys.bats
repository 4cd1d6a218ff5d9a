#!/usr/bin/env bats
# init, the key commands and the audit log.

load common

public_of() {
	openssl pkey -in "$1" -pubout "${@:2}"
}

@test "init makes a report-only site, a lock and a private key" {
	exits 0 domtool init Example.COM --now 2027-03-04
	says 'domtool zone' report-only
	equal "$(stat -c %a .domtool .domtool/keys .domtool/keys/* .domtool/audit.log | xargs)" '700 700 600 600'
	exits 0 domtool zone
	says 'directives=(\"report-only\")' k20270304_
	git init -q
	equal "$(git status --porcelain | xargs)" '?? domtool.lock ?? domtool.yaml'
	finds 0 '' --offline
}

@test "init overwrites nothing, and a bad domain leaves nothing" {
	exits 2 domtool init https://example.com
	equal "$(ls -A)" ''
	domtool init example.com >/dev/null
	before=$(cat domtool.* .domtool/keys/*)
	exits 2 domtool init example.org
	says 'never overwrites'
	equal "$(cat domtool.* .domtool/keys/*)" "$before"
}

@test "an interrupted init is finished with the key that it made" {
	domtool init example.com >/dev/null
	cp domtool.lock before
	rm domtool.yaml
	exits 0 domtool init example.com
	cmp domtool.lock before
}

@test "the starter's commented sections are valid once uncommented" {
	domtool init example.com >/dev/null
	sed -i -E 's/# ( *(- )?[a-z-]+:( |$))/\1/' domtool.yaml
	import_rsa_key
	exits 0 domtool zone
	says report-to HTTPS _dka _domainauth google-site
}

@test "OpenSSL reads a key of each algorithm, and finds the lock's public key in it" {
	site <<<$'dive:\ndomainauth:'
	for pair in dive:ed25519 dive:ed448 domainauth:rsa-pss-{2048,3072,4096}; do
		id=$(domtool key generate "${pair%:*}" --algorithm "${pair#*:}")
		grep -q 'BEGIN PRIVATE KEY' ".domtool/keys/$id.pem"
		equal "$(domtool key show "$id" --pem)" "$(public_of ".domtool/keys/$id.pem")"
	done
	exits 0 domtool key list --json
	json '[.keys[].state] | join(" ")' 'active standby active standby standby'
}

@test "a key must suit its purpose" {
	site <<<$'dive:\ndomainauth:'
	exits 2 domtool key generate dive --algorithm rsa-pss-2048
	exits 2 domtool key generate domainauth --algorithm ed25519
	exits 2 domtool key import dive "$(rsa_key)"
	openssl genpkey -quiet -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out ec.pem
	exits 2 domtool key import dive ec.pem
	says '256-bit EC key'
	exits 2 domtool key import domainauth "$(rsa_key a 1024)"
	says '1024-bit RSA'
	[ ! -e domtool.lock ]
}

@test "the domain and the service are asked for only where there is a choice" {
	site <<<$'dive:\ndomainauth: [{}, {service: 1.2.3}]'
	printf '  example.org: {dive: }\n  example.net: {}\n' >>domtool.yaml
	exits 2 domtool key generate dive
	says 'with --domain: example.com, example.org'
	exits 2 domtool key generate dive --domain exmaple.org
	says 'did you mean example.org'
	exits 2 domtool key generate dive --domain example.net
	says 'no dive section'
	exits 2 domtool key import domainauth "$(rsa_key)" --service 1.2.4
	says 'any, 1.2.3'
	exits 0 domtool key import domainauth "$(rsa_key)" --service 1.2.3 --json
	json .service 1.2.3
}

@test "a loose key needs no site, and is never overwritten" {
	exits 0 domtool key generate --algorithm ed448 -o loose.pem
	public_of loose.pem | prints
	equal "$(stat -c %a loose.pem)" 600
	exits 2 domtool key generate -o loose.pem
	says 'never overwritten'
	ln -s victim link.pem
	exits 2 domtool key generate -o link.pem
	equal "$(ls -A)" $'link.pem\nloose.pem'
}

@test "every form of a key imports as the same key" {
	openssl genpkey -algorithm ed25519 -out plain.pem
	echo secret >pass
	openssl pkey -in plain.pem -outform DER -out plain.der
	openssl pkey -in plain.pem -aes256 -passout file:pass -out locked.pem
	openssl pkcs8 -topk8 -in plain.pem -outform DER -passout file:pass -out locked.der
	tail -c 32 plain.der >seed.raw
	base64 seed.raw >seed.base64
	od -An -tx1 seed.raw >seed.hex
	{ echo 'Our key, für you:' && sed 's/^/    /; s/$/ /' plain.pem && echo bye; } >pasted.pem
	public_of plain.pem >public.pem
	public_of plain.pem -outform DER >public.der
	for encoding in "${ENCODINGS[@]}"; do
		saved_as "$encoding" plain.pem >"$encoding.pem"
		saved_as "$encoding" seed.base64 >"$encoding.base64"
	done
	for file in *.pem *.der seed.raw *.base64 seed.hex; do
		rm -rf domtool.lock .domtool
		site <<<'dive:'
		exits 0 domtool key import dive "$file" --id k --passphrase-file pass --json
		json '."private-key"' "$([[ $file == public.* ]] && echo absent || echo encrypted)"
		equal "$(domtool key show k --pem)" "$(cat public.pem)"
	done
}

@test "RSA keys import from PKCS#1, and a PSS-only key gets the plain key's id" {
	site <<<'domainauth: [{}, {service: 1.2.3}]'
	openssl rsa -in "$(rsa_key)" -traditional -out pkcs1.pem 2>/dev/null
	exits 0 domtool key import domainauth pkcs1.pem --service any
	openssl genpkey -quiet -algorithm RSA-PSS -pkeyopt rsa_keygen_bits:2048 \
		-pkeyopt rsa_pss_keygen_md:sha256 -out pss.pem
	exits 0 domtool key import domainauth pss.pem --service 1.2.3 --id pss
	domtool key show pss --pem | openssl asn1parse | grep -q rsaEncryption
	equal "$(domtool key show pss --pem | openssl rsa -pubin -modulus -noout)" \
		"$(openssl rsa -in pss.pem -modulus -noout)"
}

@test "what is not one key is refused" {
	site <<<'dive:'
	echo 'this line is thirty-two bytes..' >words
	: >empty
	{ openssl genpkey -algorithm ed25519 && openssl genpkey -algorithm ed25519; } >two
	openssl genpkey -algorithm ed25519 | sed 2s/^......../AAAA/ >damaged
	printf '%s\n' '-----BEGIN OPENSSH PRIVATE KEY-----' >ssh
	for file in words empty two damaged ssh absent .; do
		exits 2 domtool key import dive "$file"
		says "$file"
	done
}

@test "a public key alone publishes but does not sign, until its private half is imported" {
	site <<<'dive:'
	openssl genpkey -algorithm ed25519 -out key.pem
	public_of key.pem -outform DER | tail -c 32 | base64 >public
	exits 0 domtool key import dive public --public --id offline
	exits 0 domtool zone
	says "key=:$(cat public):"
	exits 2 domtool dive sign public
	says 'the private key offline is not at'
	exits 0 domtool key import dive key.pem
	prints <<<offline
	exits 0 domtool dive sign public
}

@test "a Key ID is checked, and is never used twice, in any case" {
	site <<<'dive:'
	import_test_key KeyA
	for id in KeyA keya a-b ../x "$(printf 'k%.0s' {1..64})"; do
		exits 2 domtool key generate dive --id "$id"
	done
	exits 2 domtool key import dive .domtool/keys/KeyA.pem --id other
	says 'already has this key, as KeyA'
	sed -i 's/state: active/state: retired/' domtool.lock
	rm .domtool/keys/KeyA.pem
	exits 2 domtool key generate dive --id KeyA
	says 'never used twice'
}

@test "a key file that the lock does not name is kept, and can be adopted" {
	site <<<'dive:'
	import_test_key
	cp .domtool/keys/k1.pem before
	rm domtool.lock
	exits 2 domtool key generate dive --id k1
	says 'never overwritten'
	exits 0 domtool key import dive .domtool/keys/k1.pem --id k1
	cmp before .domtool/keys/k1.pem
}

@test "a key file that does not match the lock does not sign" {
	site <<<'dive:'
	import_test_key
	openssl genpkey -algorithm ed25519 -out .domtool/keys/k1.pem
	exits 2 domtool dive sign domtool.yaml
	says 'not the private half'
}

@test "passphrases from files: set, change, remove" {
	printf 'first\r\n' >first
	echo second >second
	domtool init example.com --passphrase-file first >/dev/null
	id=$(domtool key list --json | jq -r '.keys[0].id')
	public=$(public_of ".domtool/keys/$id.pem" -passin pass:first)
	exits 2 domtool dive sign first </dev/null
	says 'is encrypted' --passphrase-file
	exits 2 domtool key passwd "$id" --passphrase-file second --no-passphrase
	says 'passphrase is wrong'
	exits 0 domtool key passwd "$id" --passphrase-file first --new-passphrase-file second
	DOMTOOL_PASSPHRASE_FILE=second exits 0 domtool dive sign first
	exits 0 domtool key passwd "$id" --passphrase-file second --no-passphrase
	equal "$(public_of ".domtool/keys/$id.pem" -passin pass:)" "$public"
	exits 2 domtool key passwd "$id" --new-passphrase-file /dev/null
	exits 0 domtool key passwd "$id" --passphrase-file first
	exits 0 domtool key show "$id"
	says encrypted
	equal "$(stat -c %a ".domtool/keys/$id.pem")" 600
}

@test "passphrases at a prompt are not echoed, and must be typed the same twice" {
	exits 2 terminal one two -- domtool init example.com --ask-passphrase
	says differ
	[ ! -e domtool.yaml ]
	exits 0 terminal hunter2 hunter2 -- domtool init example.com --ask-passphrase
	omits hunter2
	public_of .domtool/keys/*.pem -passin pass:hunter2 >/dev/null
	exits 0 terminal hunter2 -- domtool dive sign domtool.yaml
	says 'Passphrase for' DIVE-Sig
}

@test "--key-dir keeps the keys elsewhere" {
	exits 0 domtool init example.com --key-dir ../vault/keys
	[ ! -e .domtool/keys ]
	exits 2 domtool dive sign domtool.yaml
	DOMTOOL_KEY_DIR=../vault/keys exits 0 domtool dive sign domtool.yaml
}

@test "runs at once lose no key and no log entry" {
	domtool init example.com >/dev/null
	seq 16 | xargs -P 16 -I{} domtool key generate dive --id 'key{}' >/dev/null 2>&1
	exits 0 domtool key list --json
	json '[.keys[] | select(."private-key" == "plain")] | length' 17
	exits 0 domtool audit verify --json
	json .entries 17
}

@test "the key is synced before the lock names it" {
	domtool init example.com >/dev/null
	traced -o trace -e trace=fsync,link,linkat,rename,renameat,renameat2 \
		domtool key generate dive --id new >/dev/null 2>&1
	equal "$(sed -nE 's/^fsync.*/sync/p; s/.*new.pem.*/key/p; s/.*domtool.lock.*/lock/p' trace | uniq | xargs)" \
		'sync key sync lock sync'
}

@test "the audit log shows events and no secret" {
	site <<<'dive:'
	DOMTOOL_OPERATOR=ci import_test_key k1 --now 2027-01-02T03:04:05Z
	exits 0 domtool audit show
	says '1  2027-01-02T03:04:05Z  key-imported  operator=ci  key=k1  domain=example.com'
	exits 0 domtool audit show --json
	json '.entries[0].event' key-imported
	equal "$(sed 's/,"hash":.*//' .domtool/audit.log | tr -d '\n' | sha256sum | cut -c-64)" \
		"$(jq -r .hash .domtool/audit.log)"
}

@test "audit reads other logs, and shows several by time" {
	mkdir ../a ../b
	DOMTOOL_NOW=2027-01-01 domtool -C ../a init example.com >/dev/null
	DOMTOOL_NOW=2027-01-02 domtool -C ../b init example.org >/dev/null
	DOMTOOL_NOW=2027-01-03 domtool -C ../a key generate dive --id two >/dev/null 2>&1
	exits 0 domtool audit show --log ../a/.domtool/audit.log --log ../b/.domtool/audit.log
	equal "$(cut -c-13 <<<"$out" | xargs)" '1 2027-01-01 1 2027-01-02 2 2027-01-03'
	sed -i 2d ../a/.domtool/audit.log
	exits 1 domtool audit show --log ../b/.domtool/audit.log --log ../a/.domtool/audit.log
	exits 1 domtool audit verify --log ../a/.domtool/audit.log
	exits 0 domtool audit verify --log ../b/.domtool/audit.log
	exits 2 domtool audit show --log absent
}

@test "audit verify finds a changed, removed, reordered or cut entry" {
	domtool init example.com >/dev/null
	domtool key generate dive --id two 2>/dev/null
	domtool key generate dive --id three 2>/dev/null
	cp .domtool/audit.log whole
	for damage in 2s/two/owt/ 1d 2d 3d '2{h;d};3G' d '2s/.$//'; do
		sed "$damage" whole >.domtool/audit.log
		exits 1 domtool audit verify --json
		json .valid false
	done
	sed 3d whole >.domtool/audit.log
	exits 2 domtool key generate dive
	says 'cut short or replaced'
	rm .domtool/audit.head
	exits 0 domtool audit verify
	exits 1 domtool audit verify --head "$(tail -n 1 whole | jq -r .hash)"
	sed 's/"version":1/"version":2/' whole >.domtool/audit.log
	exits 2 domtool audit verify
	says 'too new'
}
