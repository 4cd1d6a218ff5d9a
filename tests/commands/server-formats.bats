#!/usr/bin/env bats
# What dive sign writes for web servers: large builds, odd names, and the lines of release 1.0.0.

load common
load release

prepare() {
	site <<<'dive:'
	import_test_key
	mkdir -p dist/docs
	for name in index.html about.html docs/index.html; do
		echo "$name $(seq 300 | xargs)" >dist/$name
	done
	chmod a+x "$BATS_RUN_TMPDIR"
}

# start FORMAT FILE
start() {
	stop "$BATS_TEST_TMPDIR"/server-*
	WEB_PORT=$(free_port)
	"web_$1" "$BATS_TEST_TMPDIR/server-$1" "$PWD/dist" "$PWD/$2"
}

# served PATH...: the signature that each is answered with, after any redirect.
served() {
	curl -sILg --noproxy '*' -H 'Accept-Encoding: gzip' -w '%{stderr}%header{dive-sig}%header{signature}\n' \
		"${@/#/http://127.0.0.1:$WEB_PORT}" 2>&1 >/dev/null | tr -d ' '
}

# serves_all ARGUMENT...: every file that dive sign signs so.
serves_all() {
	local paths
	domtool dive sign dist --json "$@" >signatures.json
	mapfile -t paths < <(jq -r '.files[].path' signatures.json)
	diff <(jq -r '.files[].headers | ."DIVE-Sig" // .Signature | gsub(" "; "")' signatures.json) <(served "${paths[@]}")
}

@test "the lines that release 1.0.0 asked for work with today's file, which replaces that release's" {
	needs_release
	old domtool dive sign dist --format headers -o _headers
	for draft in 00 01; do
		for format in nginx apache caddy haproxy; do
			old domtool dive sign dist --draft $draft --format $format -o dive.conf
			cp dive.conf lines
			domtool dive sign dist --draft $draft --format $format --clean-urls --fallback index.html -o dive.conf
			start $format lines
			serves_all --draft $draft
			[ $draft = 00 ] || curl -s --noproxy '*' -H 'Accept-Encoding: gzip' "http://127.0.0.1:$WEB_PORT/about.html" | cmp - dist/about.html
			rm dive.conf
		done
	done
}

@test "-o knows each format again with a layout, and a second run changes nothing" {
	gzip -k dist/index.html
	make-tree dist/many 1850 1
	for draft in 00 01; do
		for format in nginx apache caddy haproxy headers worker; do
			sign=(domtool dive sign dist --draft "$draft" --format "$format" --prefix /é --clean-urls --fallback index.html
				--index home.htm --index index.html -o out)
			exits 0 "${sign[@]}"
			cp out first
			exits 0 "${sign[@]}"
			cmp out first
		done
	done
}

@test "the searches of Apache and Caddy find every path of a large build, and no other" {
	make-tree dist/many 2100 8
	# In the middle of the order, where the search divides.
	for folder in 09 10; do
		mv dist/many/folder-00$folder "dist/many/folder-00$folder é\"{path}\\\`"
	done
	echo name >dist/dive_sig
	for format in apache caddy; do
		domtool dive sign dist --draft 01 --format $format --exclude '*7.html' -o dive.conf
		start $format dive.conf
		serves_all --draft 01 --exclude '*7.html'
		equal "$(served /many/folder-0000/page-0000{0..9}7.html)" ''
	done
	grep -q 'expression.*U000000e9' dive.conf
}

@test "a worker keeps names as data, in any spelling" {
	web_has_cloudflare || skip 'run "make oracles" first'
	for name in __proto__ constructor '"]]);throw 1;' "it's" '${x}`' é日本 $'line\u2028end' '100%' '%41' 'a+b@c' 'a*b:c' '@FILE@'; do
		echo "$name" >"dist/$name"
	done
	domtool key generate dive --id k2 --algorithm ed448
	touch dist/$'\377\n'
	domtool dive sign dist --draft 01 --key-id k1 --key-id k2 --format worker -o worker.js
	rm dist/$'\377\n'
	echo unsigned >dist/toString
	start worker worker.js
	serves_all --draft 01 --key-id k1 --key-id k2 --exclude toString
	equal "$(served /a%2Bb%40c /a+b@c /%61%2bb@c '/a+b@c?x' | uniq | grep -c sig2=)" 1
	equal "$(served /toString /%ff /%zz)" ''
}

@test "a worker for 20,000 files fits the free plan, and one that does not is warned of" {
	seq 20000 | awk '{ printf "%064x  assets/chunk-%d.js\n", $1, $1 }' >list
	exits 0 domtool dive sign --digests list --draft 01 --format worker -o worker.js
	omits MB
	[ "$(gzip <worker.js | wc -c)" -lt 3000000 ]
	domtool key generate dive --id k2
	domtool key generate dive --id k3
	exits 0 domtool dive sign --digests list --key-id k1 --key-id k2 --key-id k3 --format worker -o worker.js
	says 'MB after compression' '3 MB'
	[ "$(gzip <worker.js | wc -c)" -gt 3000000 ]
}

@test "the hosts' own files are content only for other servers" {
	touch dist/{_headers,_redirects,_worker.js,_routes.json,.assetsignore,docs/_headers}
	for format in headers worker; do
		exits 0 domtool dive sign dist --format $format
		equal "$(grep -oE '^(\[")?/[a-z/]*(_|\.assets)[a-z]*' <<<"$out" | tr -d '["')" /docs/_headers
	done
	exits 0 domtool dive sign dist --format nginx
	says '"/_redirects"'
}

@test "a fallback that a server cannot be told of is refused" {
	touch 'dist/a"b'
	exits 2 domtool dive sign dist --format apache --fallback 'a"b'
	says 'a"b' "server's configuration"
	exits 0 domtool dive sign dist --format worker --fallback 'a"b'
	(cd dist && sha256sum index.html) >list
	exits 2 domtool dive sign --digests list --format haproxy --fallback index.html
	says 'by its size' '--fallback none'
}
