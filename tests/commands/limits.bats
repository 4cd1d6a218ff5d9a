#!/usr/bin/env bats
# Input just over each limit of domtool(1) is refused, with little time and memory.

load common

# over TEXT ARGUMENT...
over() {
	exits 2 capped domtool "${@:2}"
	says "$1"
}

repeat() {
	head -c "$2" /dev/zero | tr '\0' "$1"
}

@test "the site file: size, depth, values and text" {
	truncate -s $((32 * 1024 * 1024 + 1)) domtool.yaml
	over '32 MiB' zone
	over '32 MiB' zone --site /dev/zero
	echo "x-deep: $(repeat '[' 32)$(repeat ']' 32)" >domtool.yaml
	over '32 levels' zone
	repeat '[' 5000000 >domtool.yaml
	over '32 levels' zone
	echo 'x-0: &a0 [a, a, a, a, a, a, a, a, a, a]' >domtool.yaml
	for level in {1..20}; do
		echo "x-$level: &a$level [$(printf "*a$((level - 1)),%.0s" {1..10})]"
	done >>domtool.yaml
	over '2000000 values' zone
	printf 'x-a: &a %s\nx-b: [%s]\n' "$(repeat a 1048576)" "$(printf '*a,%.0s' {1..64})" >domtool.yaml
	over '64 MiB' zone
	seq 100000 | sed 's/.*/%TAG !&! a/' >domtool.yaml
	over directives zone
}

@test "the site file: lists" {
	site <<<"dive: {scopes: [$(printf 'x-a,%.0s' {0..256})]}"
	over '256 scopes' zone
	site <<<"https: {$(printf 'key%d: a,' {100..356})}"
	over '256 parameters' zone
	site <<<"domainauth: [$(printf '{service: 1.2.%d},' {0..256})]"
	over '256 services' zone
	site <<<"dcv: [$(printf '{txt: %d},' {1..100000})]"
	over '60000 bytes' zone
}

@test "keys and passphrases" {
	site <<<'dive:'
	repeat a 65537 >large
	over '64 KiB' key import dive large
	over '64 KiB' key import dive /dev/zero
	repeat a 1024 >large
	over '1023 bytes' key generate dive --passphrase-file large
}

@test "zone files and trust anchors" {
	site <<<'dka: {host: a.example}'
	truncate -s $((256 * 1024 * 1024 + 1)) large
	over '256 MiB' lint --zone large
	echo '$GENERATE 0-2000000 a$. 1 A 127.0.0.1' >zone
	over '2000000 records' lint --zone zone
	echo '$INCLUDE zone' >zone
	over '16 levels' lint --zone zone
	yes '$INCLUDE /dev/null' | head -n 10001 >zone
	over '10000 files' lint --zone zone
	echo "a. 1 TXT $(repeat a 524289)" >zone
	over '512 KiB' lint --zone zone
	truncate -s 1048577 large
	over '1 MiB' lint --trust-anchor large
}

@test "signature files and digest lists" {
	site <<<'dive:'
	import_test_key
	truncate -s $((256 * 1024 * 1024 + 1)) large
	over '256 MiB' lint --offline --signatures large
	over '256 MiB' dive sign --digests large
	printf '/a\n  DIVE-Sig: %s\n' "$(printf 'k%d:sha256:AAAA,' {0..16})" >many
	over '16 entries' lint --offline --signatures many
}

@test "the lock and TSIG files" {
	site <<<'dka: {host: a.example}'
	repeat a 65537 >large
	over '64 KiB' publish --server 127.0.0.1@9 --tsig large
	truncate -s $((32 * 1024 * 1024 + 1)) domtool.lock
	over '32 MiB' zone
}

@test "a file that is to be replaced or merged" {
	site <<<'dive:'
	import_test_key
	truncate -s $((512 * 1024 * 1024 + 1)) large
	over 'too large to tell who wrote it' zone -o large
	truncate -s $((64 * 1024 * 1024 + 1)) _headers
	over '64 MiB' dive sign domtool.yaml --format headers -o _headers
}

@test "a provider's token and answer, and a bundle of keys" {
	site <<<'dive:'
	import_test_key
	repeat a 65537 >large
	over '64 KiB' publish --provider powerdns --server http://127.0.0.1:9 --resolver 127.0.0.1@9 --token-file large
	over '64 KiB' dive sign domtool.yaml --keys large
	printf '#!/bin/sh\nexec head -c %d /dev/zero\n' $((256 * 1024 * 1024 + 1)) >domtool-provider-long
	chmod +x domtool-provider-long
	PATH=$PWD:$PATH exits 3 timeout 60 domtool publish --provider long
	says '256 MiB'
}

@test "bundles, user names, conversions and DKA keys" {
	truncate -s $((17 * 1024 * 1024 + 1)) large
	over '17 MiB' domainauth verify large --service 1.2.3
	over '255 bytes' domainauth issue large --user "$(repeat a 256)"
	repeat a 262145 >large
	over '256 KiB' https convert large
	repeat a 65537 >large
	echo t >token
	over '64 KiB' dka request a@example.com --host a.example --token-file token --key large
}

@test "a tree, here through links to one folder" {
	site <<<'dive:'
	import_test_key
	mkdir -p tree/real
	python3 -c 'if True:
		import os
		for n in range(2236):
		    open(f"tree/real/{n}.x", "w")
		    os.symlink("real", f"tree/{n}")'
	over '5000000 files' dive sign tree --exclude '*.x'
}
