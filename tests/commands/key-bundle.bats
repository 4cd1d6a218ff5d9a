#!/usr/bin/env bats
# Signing in CI: --key - and key bundle.

load common
load rotate

prepare() {
	dive_site
	echo hello >note
}

# In a checkout without the key folder.
in_ci() {
	domtool "$@" --key-dir ../no-keys
}

# signs_with "ID..." BUNDLE [ARGUMENT...]
signs_with() {
	exits 0 in_ci dive sign note --keys - "${@:3}" < <(cat "$2")
	equal "$(grep -oE '\w+:sha' <<<"$out" | cut -d: -f1 | xargs)" "$1"
}

@test "--key - reads a key from standard input, and nothing else may" {
	exits 0 in_ci dive sign note --key - < <(cat .domtool/keys/k1.pem)
	prints < <(domtool dive sign note)
	exits 2 in_ci dive sign note --key - </dev/null
	says 'standard input'
	for arguments in '--digests -' 'note --keep /dev/stdin' 'note --key -'; do
		# shellcheck disable=SC2086 # they are several words
		exits 2 in_ci dive sign $arguments --key - <.domtool/keys/k1.pem
		says 'nothing else can be read'
	done
	exits 2 in_ci dive sign note --key="$(<.domtool/keys/k1.pem)"
	omits MC4C
	exits 2 in_ci dive sign note --key="$(<../seed)"
	omits "$(<../seed)"
	exits 0 domtool key import dive - --id k2 < <(openssl genpkey -algorithm ed448)
}

@test "one secret lasts through a rollover, and an old one is noticed in time" {
	small_lab
	domtool key generate dive --id reserve >/dev/null
	domtool key bundle >old
	fails grep reserve old
	publish
	domtool rotate start --id k2 >/dev/null
	domtool key bundle >new
	signs_with k1 new
	omits warning
	signs_with k1 old
	says 'lacks the key k2'
	publish
	step wait
	at 600
	step resign
	signs_with 'k2 k1' new
	exits 2 in_ci dive sign note --keys old
	says 'old lacks the active key k2' 'key bundle'
	step wait --deployed
	at 90000
	step publish
	signs_with k2 new
	domtool key bundle >newest
	fails grep ' k1$' newest
}

@test "a bundle is read as people keep it, and refused when it is damaged" {
	domtool key bundle >secret
	for encoding in "${ENCODINGS[@]}"; do
		saved_as "$encoding" secret >saved
		signs_with k1 saved
	done
	signs_with k1 <(sed 's/.*/  & /' secret)
	base64 -w0 secret >saved
	signs_with k1 saved
	for pair in '1s/1$/2/:newer version' "\$d:cut short" 'd:is the secret set' '1,3d:goes with --key' \
		's/J1hsZ3v/J1hsZ3w/:not the private half'; do
		exits 2 in_ci dive sign note --keys - < <(sed "${pair%:*}" secret)
		says "${pair#*:}"
	done
	exits 2 in_ci dive sign note --key secret
	says 'goes with --keys'
	exits 2 in_ci dive sign note --keys="$(<saved)"
	omits "$(<saved)"
	mkdir dist
	cp secret dist/copy
	exits 2 in_ci dive sign dist --keys secret
	says 'copy of the private key'
	exits 2 in_ci dive sign dist --keys - < <(cat secret)
	says 'copy of the private key'
	exits 2 terminal -- domtool key bundle
	omits PRIVATE
	exits 2 in_ci key bundle
	says 'lacks the active key k1'
}

@test "encrypted keys stay so, and DomainAuth signs from a bundle too" {
	echo 'domainauth: {algorithm: rsa-pss-2048}' | sed 's/^/    /' >>domtool.yaml
	import_rsa_key
	echo secret >passphrase
	domtool key passwd k1 --new-passphrase-file passphrase
	domtool key bundle >secret
	grep -q ENCRYPTED secret
	equal "$(domtool key bundle dive | sed -n 's/^key .* //p')" k1
	signs_with k1 secret --passphrase-file passphrase
	exits 0 in_ci domainauth cert --keys - -o certificate.pem <secret
	equal "$(openssl x509 -in certificate.pem -pubkey -noout)" "$(domtool key show rsa_a --pem)"
}

@test "a bundle over its limit is refused, and one for a domain is not" {
	printf '  d%d.example: {dive: {}}\n' {1..240} >>domtool.yaml
	domtool key generate --missing
	exits 2 domtool key bundle
	says '47 KiB' --domain
	prints </dev/null
	domtool key bundle --domain d7.example >secret
	equal "$(grep -c '^key ' secret)" 1
}

@test "a key that the audit log has as revoked goes into no bundle" {
	new_site <<<'dive:'
	import_test_key
	cp domtool.lock old
	domtool rotate revoke k1 >/dev/null 2>&1
	cp old domtool.lock
	exits 2 domtool key bundle
	prints </dev/null
	says revoked
}
