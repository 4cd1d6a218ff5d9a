#!/usr/bin/env bats
# domtool dive sign --keep.

load common

DAY=86400

prepare() {
	START=$EPOCHSECONDS
	at 0
	site <<<'dive:'
	import_test_key
	build 1
	domtool dive sign v1 --json -o old.json
	build 2
}

at() {
	export DOMTOOL_NOW=$((START + $1))
}

then_() {
	date -u -d "@$((START + $1))" +%FT%TZ
}

build() {
	mkdir -p "v$1/assets"
	echo "page $1" >"v$1/index.html"
	echo "script $1" >"v$1/assets/app $1.js"
}

# keeps "PATH..." ARGUMENT...: signing succeeds, and those are the kept files.
keeps() {
	exits 0 domtool dive sign --json "${@:2}"
	json '[.files[] | select(."kept-since").path] | join(" ")' "$1"
}

# The files of both builds, as a server has them.
overlay() {
	mkdir both
	cp -r v1/. both
	cp -r v2/. both
}

OLD=/assets/app%201.js

@test "every format is what signing both builds on disk would give, across drafts and keys" {
	overlay
	domtool key generate dive --id k2 --algorithm ed448
	domtool dive sign v1 --json --draft 01 --qualify -o old-01.json
	rm -r v1
	formats=$(domtool help dive sign | sed -nE '/\(text, json/ s/[(),]| or|json//gp')
	[[ $formats == *nginx*headers* ]]
	for format in $formats; do
		for pair in '00 old-01.json' '01 old.json'; do
			options=(--format "$format" --draft "${pair% *}" --key-id k2)
			exits 0 domtool dive sign v2 --keep "${pair#* }" "${options[@]}"
			says 'Kept 1 earlier file; 0 aged out after'
			domtool dive sign both "${options[@]}" | prints
		done
	done
	domtool dive sign v2 --keep old.json --json -o new.json
	exits 0 domtool dive verify --offline --signatures new.json both
	exits 0 domtool dive sign v2 --keep old.json --json
	json 'del(.files[]."kept-since")' "$(domtool dive sign both --json)"
}

@test "a file ages from the first build without it, in a file that is read and replaced" {
	roll() {
		exits 0 domtool dive sign "$1" --keep old.json --json -o old.json "${@:3}"
		equal "$(jq -r '[.files[]."kept-since" | values] | join(" ")' old.json)" "$2"
	}
	at 100
	roll v2 "$(then_ 100)"
	build 3
	at $((30 * DAY + 99))
	roll v3 "$(then_ 100) $(then_ $((30 * DAY + 99)))"
	at $((30 * DAY + 100))
	roll v3 "$(then_ $((30 * DAY + 99)))"
	says 'Kept 1 earlier file; 1 aged out'
	# A build that is rolled back to is today's again.
	roll v2 "$(then_ $((30 * DAY + 100)))"
	at $((31 * DAY))
	roll v2 '' --keep-for 1h
	says 'Kept 0 earlier files; 1 aged out after 1h'
}

@test "a kept-since in the future counts from now" {
	DOMTOOL_NOW=9000-01-01 domtool dive sign v2 --keep old.json --json -o future.json
	exits 0 domtool dive sign v2 --keep future.json --json -o future.json
	says "$OLD is counted as kept from now"
	at $((30 * DAY))
	keeps '' v2 --keep future.json
}

@test "editing the file gets nothing new signed" {
	evil=sha256:$(echo evil | sha256sum | cut -c-64)
	keeps '' v2 --keep <(jq ".files[0].digest = \"$evil\"" old.json)
	says "$OLD is not kept: key k1: its signature does not match" '1 refused'
	keeps '' v2 --keep <(jq '.files[0].digest |= "sha3-256" + .[6:]' old.json)
	keeps '' v2 --keep <(jq 'del(.files[0].digest)' old.json)
	says 'there is no digest'
	keeps '' v2 --keep <(jq '.files[0].path = "/"' old.json)
	says "a folder's path"
	domtool key generate -o other.pem
	for id in k1 stranger; do
		for draft in 00 01; do
			keeps '' v2 --keep <(domtool -C / dive sign "$PWD/v1" --json --draft $draft --key "$PWD/other.pem" --key-id $id)
			says "is not kept: key $id"
		done
	done
	says 'the lock does not have it'
}

@test "a retired key vouches for a file, and a revoked one does not, even in an older lock" {
	domtool key generate dive --id k2
	domtool dive sign v1 --json --key-id k1 --key-id k2 -o twice.json
	cp domtool.lock before.lock
	sed -i 's/state: active/state: retired/; s/state: standby/state: active/' domtool.lock
	keeps $OLD v2 --keep old.json
	omits k1:
	cp domtool.lock retired.lock
	cp before.lock domtool.lock
	domtool rotate revoke k1 --to k2
	keeps '' v2 --keep old.json
	says "old.json: $OLD is not kept: key k1: it is revoked"
	keeps $OLD v2 --keep twice.json
	cp retired.lock domtool.lock
	keeps '' v2 --keep old.json
	says 'it is revoked'
	sed -i 's/\bk1\b/alias/' domtool.lock
	rm .domtool/keys/k1.pem
	keeps '' v2 --keep <(sed s/k1:/alias:/ old.json)
	says 'key alias: it is revoked'
}

@test "another domain's key counts only as this domain's clients would take it" {
	printf '  %s: {dive: {}}\n' example.net sub.example.com >>domtool.yaml
	domtool key generate dive --domain example.net --id net
	domtool key generate dive --domain sub.example.com --id sub
	keeps '' v2 --domain example.net --keep old.json
	says 'not a DIVE key of this domain'
	keeps '' v2 --domain sub.example.com --keep old.json
	keeps $OLD v2 --domain sub.example.com --keep <(domtool dive sign v1 --json --key-id k1 --qualify)
	for id in net sub; do
		keeps '' v2 --domain example.com --keep <(domtool dive sign v1 --json --key-id $id --qualify)
		says 'neither the domain nor above it'
	done
}

@test "without a site file, only the keys that sign are trusted" {
	mv .domtool/keys/k1.pem .
	rm -r domtool.* .domtool
	domtool key generate -o k2.pem
	keeps $OLD v2 --keep old.json --key k1.pem --key-id k1
	keeps $OLD v2 --keep old.json --key k2.pem --key-id k2 --key k1.pem --key-id k1
	keeps '' v2 --keep old.json --key k2.pem --key-id k2
	says 'there is no lock to vouch for it'
	keeps '' v2 --keep old.json --key k2.pem --key-id k1
}

@test "a digest keeps its hash, while allowed-hash lists it" {
	site <<<'dive: {keys: {hash: sha512}}'
	keeps $OLD v2 --keep old.json
	json '[.files[].headers."DIVE-Sig"[:9]] | join(" ")' 'k1:sha256 k1:sha512 k1:sha512'
	site <<<'dive: {keys: {hash: sha512, allowed-hash: sha512}}'
	keeps '' v2 --keep old.json
	says 'the digest is sha256, which allowed-hash does not list'
}

@test "--exclude, --prefix and --digests" {
	for pattern in 'app 1.js' assets/ '/assets/* 1.js'; do
		keeps '' v2 --keep old.json --exclude "$pattern"
		says '1 excluded'
	done
	domtool dive sign v1 --json --prefix /a -o a.json
	keeps "/a$OLD" v2 --keep a.json --prefix /a
	keeps '' v2 --keep a.json --prefix /a --exclude /assets
	keeps "/a$OLD /a/index.html" v2 --keep a.json --prefix /b
	keeps /a/index.html v2 --keep a.json --prefix /b --exclude /a/assets
	keeps $OLD --digests <(cd v2 && sha256sum index.html) --keep - <old.json
}

@test "of several builds, the latest sound entry wins a path" {
	digest_is() {
		json '.files[0].digest' "sha256:$(echo "$1" | sha256sum | cut -c-64)"
	}
	echo changed >'v1/assets/app 1.js'
	domtool dive sign v1 --json -o changed.json
	keeps $OLD v2 --keep changed.json --keep old.json
	digest_is changed
	says "old.json: $OLD is passed over"
	keeps $OLD v2 --keep <(jq ".files[0].\"kept-since\" = \"$(then_ -5)\"" changed.json) --keep old.json
	digest_is 'script 1'
	omits warning
	keeps $OLD v2 --keep <(sed s/k1:/k9:/g changed.json) --keep old.json
	digest_is 'script 1'
}

@test "today's clean URLs and fallback are today's" {
	echo old >v1/about
	echo new >v2/about.html
	domtool dive sign v1 --json -o old.json
	keeps "/about $OLD" v2 --keep old.json
	keeps $OLD v2 --keep old.json --clean-urls
	exits 2 domtool dive sign v2 --keep old.json --fallback /about
	says 'not a file of this build'
}

@test "the file may lie in the tree" {
	cp old.json v1/signatures.json
	domtool dive sign v1 --json -o v2/signatures.json
	exits 0 domtool dive sign v2 --keep v2/signatures.json --json -o v2/signatures.json
	omits 'lies in the tree'
	fails grep /signatures.json v2/signatures.json
	keeps $OLD v2 --keep v2/signatures.json
	says 'v2/signatures.json lies in the tree'
	keeps $OLD v2 --keep v2/signatures.json --exclude signatures.json
	omits warning
}

@test "a file that cannot serve is an error that says why, and nothing is replaced" {
	cp old.json before.json
	refused() {
		exits 2 domtool dive sign v2 -o old.json "${@:2}"
		says "$1"
		cmp old.json before.json
	}
	refused 'sign it without --keep' --keep absent.json
	refused 'lists no files' --keep /dev/null
	refused 'this is not JSON' --keep <(head -c 100 old.json)
	refused 'release 1.0.0 wrote none' --keep <(jq 'del(.files[].digest)' old.json)
	refused 'the text form of draft 00 holds none' --keep <(domtool dive sign v1)
	refused 'file 1: kept-since of' --keep <(jq '.files[0]."kept-since" = "soon"' old.json)
	refused 'only JSON holds what --keep needs' --keep ./old.json --format nginx
	refused --keep --keep-for 1d
	refused '--keep-for cannot be' --keep before.json --keep-for never
}

@test "draft 01 has its digests in text and in the JSON of release 1.0.0" {
	keeps $OLD v2 --keep <(domtool dive sign v1 --draft 01 --json | jq 'del(.files[].digest)')
	omits warning
	keeps $OLD v2 --keep <(domtool dive sign v1 --draft 01)
	says 'none ages out'
}

@test "the file is read however it was saved" {
	jq . old.json >pretty.json
	for encoding in "${ENCODINGS[@]}"; do
		saved_as "$encoding" pretty.json >saved.json
		exits 0 domtool dive sign v2 --keep saved.json --json -o saved.json
		says 'Kept 1 earlier file'
	done
}

# bats test_tags=threads
@test "neither the output nor the warnings depend on --jobs" {
	make-tree v1/many 500 1
	domtool dive sign v1 --json | jq '.files[0].digest as $d | .files[range(100; 400; 3)].digest = $d' >old.json
	exits 0 domtool dive sign v2 --keep old.json --jobs 1
	says 'and 99 more are not kept' 'Kept 401 earlier files'
	domtool dive sign v2 --keep old.json --jobs 7 2>messages | prints
	equal "$(<messages)" "$err"
}
