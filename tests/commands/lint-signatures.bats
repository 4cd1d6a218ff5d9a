#!/usr/bin/env bats
# Lint: a signed build's digests, and keys that are leaving.

load common
load rotate

prepare() {
	dive_site
	mkdir dist
	echo a >dist/a
	echo b >dist/b
	cp .domtool/keys/k1.pem ../k1.pem
}

# As a CI job does that has only its secret.
sign_alone() {
	domtool -C / dive sign "$PWD/dist" --key "$PWD/../k1.pem" --key-id k1 "$@"
}

@test "draft 00 is verified by its digests, and the verdict says where there are none" {
	domtool dive sign dist --json >good
	finds 0 '' --offline --signatures good
	json '.summary."unverified-files"' 0
	finds 1 signature-invalid --offline --signatures <(jq '.files[1].digest = .files[0].digest' good)
	says 'for 1 file, such as /b'
	domtool key generate -o ../k1.pem.new && mv ../k1.pem{.new,}
	finds 1 signature-invalid --offline --signatures <(sign_alone --json)
	finds 0 '' --offline --strict --signatures <(jq 'del(.files[0].digest)' good)
	json '.summary."unverified-files"' 1
	for format in text junit sarif github nagios text; do
		exits 0 domtool lint --offline --strict --signatures <(sign_alone) --format $format -o report
		grep -q 'the signatures of 2 files were not verified' report
	done
	exits 0 domtool lint --offline --signatures good
	omits 'not verified'
}

@test "a build that only the old key signs is caught from the moment that it is retiring" {
	small_lab
	publish
	domtool rotate start --id k2
	publish
	step wait
	exits 0 domtool dive sign dist --key ../k1.pem
	equal "$err" ''
	finds 0 '' --signatures <(sign_alone)
	at 600
	step resign
	for keys in '--key ../k1.pem' '--key ../k1.pem --key-id k1' '--key-id k1'; do
		read -ra keys <<<"$keys"
		exits 0 domtool dive sign dist "${keys[@]}"
		says 'lack its successor k2, so clients will refuse every file once k1 has left DNS'
	done
	exits 0 domtool dive sign dist --key ../k1.pem --key-id renamed
	says 'is the retiring key k1, and the lock has no key renamed'
	mkdir -m 700 ../stale
	cp ../k1.pem ../stale
	exits 2 domtool dive sign dist --key-dir ../stale
	says 'the private key k2 is not at'
	exits 0 domtool dive sign dist --key-id k2
	omits refuse

	finds 1 signature-key-leaving --signatures <(sign_alone)
	says 'k1 is retiring and its successor k2'
	finds 1 signature-key-leaving --offline --signatures <(sign_alone --json --qualify --domain example.com)
	finds 1 signature-key-leaving --offline --signatures <(sign_alone --json --key "$PWD/../k1.pem" --key-id k2)
	finds 0 '' --strict --signatures <(domtool dive sign dist --key-id k1 --key-id k2 --json)
	finds 0 '' --strict --signatures <(domtool dive sign dist --key-id k2)

	step wait --deployed
	at 4200
	step publish
	exits 2 domtool dive sign dist --key ../k1.pem
	exits 1 domtool lint --signatures <(sign_alone)
	says signature-key-unusable 'k1 has left'
	finds 1 signature-key-unusable --offline --signatures <(sign_alone)
}

@test "a revoked key is unusable, and one on standby is not leaving" {
	domtool key generate dive --id k2
	exits 0 domtool dive sign dist --key-id k2 -o standby
	equal "$err" ''
	finds 0 '' --offline --signatures standby
	domtool rotate revoke k1 --to k2
	exits 2 domtool dive sign dist --key ../k1.pem
	says revoked
	finds 1 'key-revoked-served signature-key-unusable' --offline --signatures <(sign_alone)
	says 'k1 is revoked'
}
