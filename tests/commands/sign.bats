#!/usr/bin/env bats
# domtool dive sign.

load common

prepare() {
	site <<<'dive:'
	import_test_key
	mkdir -p dist/docs
	echo 'hello, world' >dist/index.html
	echo text >'dist/docs/read me.html'
}

paths() {
	equal "$(grep '^/' <<<"$out" | xargs)" "$1"
}

@test "text and json, sorted by encoded path" {
	(cd dist && touch é Z a%b 'a?b#c' $'new\nline' $'\377')
	exits 0 domtool dive sign dist
	paths '/%C3%A9 /%FF /Z /a%25b /a%3Fb%23c /docs/read%20me.html /index.html /new%0Aline'
	text=$out
	exits 0 domtool dive sign dist/ --json
	json '.files[] | .path, "  DIVE-Sig: " + .headers."DIVE-Sig"' "$text"
	json '[.version, .files[6].size]' '[1,13]'
}

@test "json has each file's digest, and is read and replaced with or without it" {
	exits 0 domtool dive sign dist --json --hash sha384
	json '.files[1].digest' "sha384:$(sha384sum <dist/index.html | cut -d' ' -f1)"
	exits 0 domtool dive sign --json --digests <(cd dist && sha256sum index.html)
	json '.files[0].digest' "sha256:$(sha256sum <dist/index.html | cut -d' ' -f1)"
	for edit in . 'del(.files[].digest)' '.files[0]."kept-since" = "2026-01-01T00:00:00Z" | .files[0] |= {path, size, digest, "kept-since", headers}'; do
		domtool dive sign dist --json | jq "$edit" >signatures
		exits 0 domtool dive verify --offline --signatures signatures dist
		exits 0 domtool dive sign dist -o signatures
	done
}

@test "a digest that is malformed, or is not the one in Content-Digest, is refused by its place" {
	for edit in '"sha256:00"' '"md5:" + .[7:39]' '.[7:]' '. + "0"' '.[:-1] + "g"' 7; do
		exits 2 domtool lint --offline --signatures <(domtool dive sign dist --json | jq ".files[1].digest |= $edit")
		says 'file 2: the digest of /index.html'
	done
	for edit in '.files[0].digest' '"sha3-256" + .files[1].digest[6:]'; do
		exits 2 domtool lint --offline --signatures <(domtool dive sign dist --json --draft 01 | jq ".files[1].digest = $edit")
		says '/index.html: its digest is not the one in its Content-Digest'
	done
}

@test "every vector, of both drafts" {
	needs_shared vectors/dive.json
	vectors=$SHARED/vectors/dive.json
	rm domtool.yaml
	count=$(jq '.cases | length' "$vectors")
	[ "$count" -gt 0 ]
	for ((i = 0; i < count; i++)); do
		read -r key hash < <(jq -r ".cases[$i] | [.key, .hash] | @tsv" "$vectors")
		jq -j ".cases[$i].body" "$vectors" >body
		jq -r ".keys[] | select(.id == \"$key\").\"seed-hex\"" "$vectors" >seed
		for draft in 00 01; do
			exits 0 domtool dive sign body --key seed --key-id "$key" --hash "$hash" --draft $draft --json
			json '.files[0].headers' "$(jq -c ".cases[$i].\"draft-$draft\"" "$vectors")"
		done
	done
}

@test "the vectors' key records" {
	needs_shared vectors/dive.json
	rm -r domtool.lock .domtool
	while IFS=$'\t' read -r id seed record; do
		domtool key import dive <(echo "$seed") --id "$id"
		exits 0 domtool zone --format table
		says "$record, cache=900"
	done < <(jq -r '.keys[] | [.id, ."seed-hex", .record] | @tsv' "$SHARED/vectors/dive.json")
}

@test "the openssl command verifies both key types with all six hashes" {
	domtool key generate dive --algorithm ed448 --id k448
	head -c 200000 /dev/urandom >dist/large
	for id in k1 k448; do
		for hash in sha{256,384,512} sha3-{256,384,512}; do
			domtool dive sign dist --key-id $id --hash "$hash" >signatures
			domtool key show $id --pem >public.pem
			exits 0 "$ROOT/tests/tools/openssl-verify" signatures dist public.pem
			prints <<<'3 verified'
		done
	done
	echo changed >dist/large
	exits 1 "$ROOT/tests/tools/openssl-verify" signatures dist public.pem
}

# bats test_tags=unsanitized
@test "the openssl command verifies a real tree of thousands of files" {
	[ -z "${SANITIZED:-}" ] || skip 'the time goes into openssl, so once is enough'
	(cd /usr && find include share -type f -size -64k -readable | head -n 2000 | tar -cf - -T -) | tar -xf - -C dist
	domtool dive sign dist >signatures
	domtool key show k1 --pem >public.pem
	exits 0 "$ROOT/tests/tools/openssl-verify" signatures dist public.pem
	prints <<<'2002 verified'
}

# bats test_tags=threads
@test "the output does not depend on --jobs" {
	make-tree dist/many 500 4096
	exits 0 domtool dive sign dist --jobs 1
	domtool dive sign dist --jobs 7 | prints
}

# bats test_tags=threads
@test "in a tree of many folders, neither the output nor the fault named depends on --jobs" {
	make-tree dist/many 2000 1
	ln -s ../folder-0002 dist/many/folder-0019/alias
	exits 0 domtool dive sign dist --jobs 1
	domtool dive sign dist --jobs 7 | prints
	ln -s .. dist/many/folder-0004/up
	mkfifo dist/many/folder-0003/pipe dist/many/folder-0005/a
	exits 2 domtool dive sign dist --jobs 7
	says 'folder-0003/pipe is not a regular file'
	exits 2 domtool dive sign dist --jobs 7 --exclude pipe --exclude a
	says 'folder-0004/up leads to a folder that holds it'
}

@test "a few descriptors are enough, and so is a kernel without close_range" {
	make-tree dist/many 500 1
	exits 0 domtool dive sign dist
	(ulimit -n 16 && domtool dive sign dist --jobs 2) | prints
	(ulimit -n 200 && traced -f -o trace -e trace=close_range -e inject=close_range:error=ENOSYS \
		domtool dive sign dist --jobs 2) | prints
	grep -q INJECTED trace
}

@test "dot-files are signed, and .git is not" {
	mkdir dist/.well-known dist/.git
	touch dist/.well-known/a dist/.git/config dist/docs/.git dist/.gitignore
	exits 0 domtool dive sign dist
	paths '/.gitignore /.well-known/a /docs/read%20me.html /index.html'
}

@test "--exclude and --prefix" {
	mkdir dist/docs/old
	touch dist/a.map dist/docs/{b.map,old/c,old.txt} dist/old
	exits 0 domtool dive sign dist --exclude '*.map' --exclude old/ --exclude /index.html --prefix 'my files/'
	paths '/my%20files/docs/old.txt /my%20files/docs/read%20me.html /my%20files/old'
	exits 0 domtool dive sign dist --exclude 'docs/*' --exclude '**/*.map' --prefix /a%20b
	paths '/a%20b/index.html /a%20b/old'
	exits 2 domtool dive sign dist --prefix ../up
	exits 2 domtool dive sign dist --exclude '*'
}

@test "files and folders together; two for one path are refused" {
	exits 0 domtool dive sign dist/docs dist/index.html
	paths '/index.html /read%20me.html'
	exits 2 domtool dive sign dist dist/index.html
	says 'would both be served as /index.html'
}

@test "links are followed within the tree only" {
	ln -s index.html dist/home
	ln -s docs dist/latest
	exits 0 domtool dive sign dist
	paths '/docs/read%20me.html /home /index.html /latest/read%20me.html'
	mkdir dist-other
	touch dist-other/file
	for pair in '../dist-other/file:leaves the tree' 'absent:No such file' '.:has no end' 'odd:Too many levels'; do
		ln -sfn "${pair%:*}" dist/odd
		exits 2 domtool dive sign dist
		says odd "${pair#*:}"
		equal "$out" ''
	done
	exits 0 domtool dive sign dist --exclude odd
}

@test "an empty tree, a pipe, and what cannot be read are errors, and -o is left as it was" {
	domtool dive sign dist/index.html | tee old >signatures
	mkdir -p empty/nested
	exits 2 domtool dive sign dist empty -o signatures
	says 'empty holds no files'
	exits 2 domtool dive sign absent
	mkfifo dist/pipe
	exits 2 domtool dive sign dist
	says 'not a regular file'
	rm dist/pipe
	chmod 0 dist/index.html dist/docs/*
	exits 3 unprivileged domtool dive sign dist -o signatures
	says 'read me.html: Permission denied' 'first of 2'
	chmod 0 dist/docs
	exits 3 unprivileged domtool dive sign dist -o signatures
	chmod 700 dist/docs
	cmp signatures old
}

@test "a file that changes while it is read is an error" {
	truncate -s 300M dist/log
	spawn "$BATS_TEST_TMPDIR/server-writer" bash -c 'while :; do echo x 1<>dist/log; done'
	exits 3 domtool dive sign dist
	says 'dist/log changed while it was read'
}

@test "a tree that holds the private keys is refused" {
	exits 2 domtool dive sign .
	says 'private keys'
	exits 2 domtool dive sign . --exclude .domtool
	exits 2 domtool dive sign .domtool/keys/k1.pem
	cp .domtool/keys/k1.pem dist/copy.txt
	exits 2 domtool dive sign dist
	says 'copy of the private key'
	exits 2 domtool dive sign dist --key dist/copy.txt --key-id k1 --exclude copy.txt
	rm dist/copy.txt
	mkdir -p dist/other/.domtool/keys
	exits 2 domtool dive sign dist
	equal "$out" ''
}

@test "the output file inside the tree is not signed" {
	for _ in 1 2; do
		exits 0 domtool dive sign dist -o dist/signatures
	done
	says 'is not signed'
	exits 0 sh -c 'domtool dive sign dist >dist/signatures'
	equal "$(grep -c DIVE-Sig dist/signatures)" 2
}

@test "the site file gives the hash and the draft, and its allowed-hash holds" {
	site <<<'dive: {draft: "01", keys: {hash: sha384, allowed-hash: [sha384, sha512]}}'
	exits 0 domtool dive sign dist
	says 'Content-Digest: sha-384=:'
	exits 2 domtool dive sign dist --hash sha256
	says 'allowed-hash does not list sha256'
	exits 0 domtool dive sign dist --draft 00
	says 'k1:sha384:' 'the policy names draft 01'
}

@test "--key may be repeated, and --qualify names the domain" {
	cp .domtool/keys/k1.pem a.pem
	domtool key generate -o b.pem
	exits 2 domtool dive sign dist --key b.pem --key-id k1
	says 'is not the key that'
	exits 0 domtool dive sign dist --key a.pem --qualify
	says 'k1@example.com:sha256:'
	rm domtool.yaml
	exits 0 domtool dive sign dist --key a.pem --key-id a --key b.pem --key-id b --qualify --domain Bücher.example
	grep -qE '^  DIVE-Sig: a@xn--bcher-kva.example:sha256:\S+, b@xn--bcher-kva.example:sha256:\S+$' <<<"$out"
	exits 2 domtool dive sign dist --key a.pem
	exits 2 domtool dive sign dist --key a.pem --key b.pem --key-id a
	exits 2 domtool dive sign dist --key a.pem --key-id a --key b.pem --key-id a
	exits 2 domtool dive sign dist --key a.pem --key-id a --qualify
	exits 2 domtool dive sign dist --key a.pem --key-id $'a\r\nX: y'
	exits 2 domtool dive sign dist --key "$(rsa_key)" --key-id a
}

@test "--digests signs what signing the files would, from GNU, BSD and OpenSSL lists" {
	(cd dist && touch 'back\slash' $'new\nline' 'a (b) = c' ' space')
	exits 0 domtool dive sign dist
	for tool in sha256sum 'sha256sum -b' 'sha256sum --tag'; do
		(cd dist && sh -c "find . -type f -exec $tool {} +") >list
		domtool dive sign --digests list | prints
	done
	for encoding in "${ENCODINGS[@]}"; do
		saved_as "$encoding" list | domtool dive sign --digests - | prints
	done
	exits 0 domtool dive sign dist/index.html --hash sha3-384 --prefix p
	(cd dist && openssl sha3-384 index.html docs/*) | domtool dive sign --digests - --prefix p --exclude docs | prints
	exits 0 domtool dive sign --json --digests <(cd dist && sha512sum index.html)
	json '.files[0] | [.size, .headers."DIVE-Sig"[:10]]' '[null,"k1:sha512:"]'
}

@test "a digest list from Windows has folders, and a Unix name keeps its backslash" {
	sum=$(sha256sum </dev/null | cut -c-64)
	printf '%s\r\n' "$sum  .\\sub\\new" "\\$sum *.\\\\sub\\\\gnu" "SHA256 (.\\sub/tag) = $sum" "$sum  .\\skip\\a" \
		"$sum  ./u\\1" "\\$sum  u\\\\2" >list
	exits 0 domtool dive sign --json --digests list --exclude skip
	json '[.files[].path] | sort | join(" ")' '/sub/gnu /sub/new /sub/tag /u%5C1 /u%5C2'
	for name in 'C:\site\a' c:/site/a '..\a' '.\sub\..\..\a' '\\host\share\a' '\a'; do
		exits 2 domtool dive sign --digests - <<<"$sum  $name"
		says 'not a file within the site'
	done
	exits 2 domtool dive sign --digests - <<<"$sum  .\\.domtool\\keys\\k1.pem"
	says 'private keys'
	exits 2 domtool dive sign --digests - <<<"$sum  sub\\a"
	says 'two ways'
}

@test "a bad digest list names its line" {
	sum=$(sha256sum </dev/null | cut -c-64)
	for line in "$(md5sum domtool.yaml)" "$(sha1sum --tag domtool.yaml)" "$(sha512sum domtool.yaml)" \
		"$sum  /etc/passwd" "$sum  ../up" "$sum  -" "$sum  .domtool/keys/k1.pem" "${sum}0  odd" words; do
		printf '%s\n' "$sum  fine" "$line" >list
		exits 2 domtool dive sign --digests list
		says list:2:
	done
	exits 2 domtool dive sign --digests <(printf '%s\n' "$sum  a" "$sum  ./a")
	says 'listed twice'
	exits 2 domtool dive sign --digests /dev/null
	exits 2 domtool dive sign dist --digests list
}

@test "progress shows on a terminal only" {
	truncate -s 1G dist/large
	exits 0 terminal -- domtool dive sign dist --hash sha3-512 -o signatures
	says 'Signing: ' ' MiB'
	rm dist/large
	exits 0 domtool dive sign dist
	equal "$err" ''
}

@test "signing opens no socket" {
	traced -f -o trace -e trace=%network domtool dive sign dist >/dev/null
	fails grep socket trace
}

@test "an untagged digest list is SHA-2, whatever hash the site prefers" {
	site <<<'dive: {keys: {hash: sha3-256}}'
	import_test_key || true
	sha256sum domtool.yaml | sed 's/$/ /' >sums
	exits 0 domtool dive sign --digests sums
	says :sha256: 'ends in a space'
}

@test "single files need not include the site's fallback" {
	site <<<'dive: {fallback: /index.html}'
	exits 0 domtool dive sign 'dist/docs/read me.html' --json
	json .layout null
	exits 0 domtool dive sign dist/index.html --json
	json .layout.fallback /index.html
	exits 2 domtool dive sign dist/docs
	exits 2 domtool dive sign 'dist/docs/read me.html' --fallback /index.html
	says 'not a file of this build'
}
