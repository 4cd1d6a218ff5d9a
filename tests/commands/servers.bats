#!/usr/bin/env bats
# dive sign for real web servers, and dive verify.

load common

prepare() {
	site <<<'dive:'
	import_test_key
	mkdir -p dist/docs 'dist/a b'
	for name in index.html docs/index.html 'a b/index.html' Case.txt case.txt CASE.txt 'read me.html' "it's" '"q"' é日本 \
		'$uri' '${x}' '{path}' '{$HOME}' '100%' '%41' '#hash' 'a?b' 'a;b' 'back\slash' "end\\" 'c++' 'a&b=c' 'a,b' '~tilde' \
		'`tick`' '[x]' '<x>' 'a|b' '(x)' '@at' '!' '^' ' edge ' $'tab\there' default "$(printf 'é%.0s' {1..120})"; do
		echo "the file $name, long enough to be worth compressing $(seq 200 | xargs)" >"dist/$name"
	done
	echo star >'dist/a*b'
	echo colon >'dist/a:b'
	# Apache's workers may run as another user.
	chmod a+x "$BATS_RUN_TMPDIR"
}

serves_signed() {
	domtool key generate dive --id k2 --algorithm ed448
	for draft in 00 01; do
		site <<<"dive: {draft: $draft}"
		serve <<<'@ A 127.0.0.1'
		lab_flush
		sign=(domtool dive sign dist --key-id k2 --key-id k1)
		"${sign[@]}" --json -o signatures
		"${sign[@]}" --format "$1" -o dive.conf
		WEB_PORT=$(free_port)
		"web_$1" "$BATS_TEST_TMPDIR/server-web" "$PWD/dist" "$PWD/dive.conf"
		base=http://example.com:$WEB_PORT
		exits 0 domtool dive verify --signatures signatures --url "$base/"
		prints <<<'PASS: 39 verified'
		for folder in / /docs/ /a%20b/; do
			exits 0 domtool dive fetch "$base$folder" --no-cache
			prints <"dist${folder/\%20/ }index.html"
		done
		echo unsigned >dist/later
		fails grep -iE 'dive-sig|signature' < <(curl -si --noproxy '*' "http://127.0.0.1:$WEB_PORT/later")
		rm dist/later
		printf X | dd of='dist/read me.html' bs=1 seek=5 conv=notrunc status=none
		exits 1 domtool dive verify --signatures signatures --url "$base"
		prints <<<$'changed   /read%20me.html\nFAIL: 38 verified, 1 changed'
		printf Y | dd of='dist/read me.html' bs=1 seek=5 conv=notrunc status=none
		stop "$BATS_TEST_TMPDIR"/server-*
	done
}

@test "nginx serves awkward names signed, in both drafts" {
	serves_signed nginx
}

@test "Apache serves awkward names signed, in both drafts" {
	serves_signed apache
}

@test "Caddy serves awkward names signed, in both drafts" {
	serves_signed caddy
}

@test "HAProxy serves awkward names signed, in both drafts" {
	serves_signed haproxy
}

@test "a line break in a name stays part of the name" {
	rm -r dist/*
	echo hostile >dist/$'a\n"; }\nInclude x'
	domtool dive sign dist -o signatures
	for server in nginx apache caddy haproxy; do
		domtool dive sign dist --format $server -o dive.conf
		WEB_PORT=$(free_port)
		"web_$server" "$BATS_TEST_TMPDIR/server-$server" "$PWD/dist" "$PWD/dive.conf"
		exits 0 domtool dive verify --offline --signatures signatures --url "http://127.0.0.1:$WEB_PORT" --domain example.com \
			--resolver 127.0.0.1@1
	done
}

@test "nginx starts without a warning on 20,000 files, and takes two sites" {
	make-tree dist/many 20000 1
	domtool dive sign dist --format nginx -o dive.conf
	domtool dive sign dist/docs --format nginx --name other -o other.conf
	WEB_PORT=$(free_port)
	web_run_nginx "$BATS_TEST_TMPDIR/server-web" <<<"include $PWD/dive.conf; include $PWD/other.conf;
		server { listen 127.0.0.1:$WEB_PORT; add_header A \$dive_sig; add_header B \$other_sig; }"
	equal "$(cat "$BATS_TEST_TMPDIR/server-web/log")" ''
}

@test "a name that a format cannot express is refused by name" {
	exits 2 domtool dive sign dist --format headers -o _headers
	says '/a*b' patterns
	[ ! -e _headers ]
	touch dist/$'\377'
	exits 2 domtool dive sign dist --format caddy
	says '/\xff' 'not UTF-8'
	deep=$(printf "$(printf 'é%.0s' {1..100})/%.0s" 1 2)
	mkdir -p "dist/$deep"
	touch "dist/$deep/file"
	exits 2 domtool dive sign dist --format apache
	says 'too long'
}

@test "_headers has rules for folders and bare pages, and warns past the host's limit" {
	rm -r dist/*
	mkdir dist/docs
	touch dist/{docs/index.html,docs/home.htm,a.html,c++}
	exits 0 domtool dive sign dist --format headers
	equal "$(grep '^/' <<<"$out" | xargs) $err" '/a.html /c%2B%2B /docs/home.htm /docs/ /docs/index.html /a /c++ '
	equal "$(grep -c '^  DIVE-Sig: k1:sha256:' <<<"$out")" 7
	exits 0 domtool dive sign dist --format headers --draft 01 --index home.htm --index index.html
	says $'/docs/\n  Content-Digest: ' no-transform
	equal "$(grep -A1 '^/docs/$' <<<"$out" | wc -l)" 2
	touch dist/{1..94}
	exits 0 domtool dive sign dist --format headers
	says '101 rules'
}

@test "verify lists changed, missing and unsigned files, from either form" {
	domtool dive sign dist --prefix /p -o dist/signatures.txt
	domtool dive sign dist --prefix /p --json --exclude signatures.txt -o signatures.json
	exits 0 domtool dive verify --offline --signatures dist/signatures.txt dist --prefix /p
	echo more >>dist/Case.txt
	mv dist/case.txt dist/new
	exits 1 domtool dive verify --offline --signatures signatures.json dist --prefix /p --exclude '*.txt' --json
	json .summary.missing 3
	exits 1 domtool dive verify --offline --signatures dist/signatures.txt dist --prefix /p
	prints <<-'EOF'
		changed   /p/Case.txt
		missing   /p/case.txt
		unsigned  /p/new
		FAIL: 37 verified, 1 changed, 1 missing, 1 unsigned
	EOF
}

@test "verify takes the keys from DNS, validated, and needs no site" {
	domtool dive sign dist/index.html -o signatures
	domtool dive sign dist/index.html --draft 01 -o other-draft
	serve_only </dev/null
	exits 1 domtool dive verify --signatures signatures dist/index.html
	says refused 'DNS has no record'
	serve </dev/null
	lab_flush
	mv domtool.yaml aside.yaml
	exits 2 domtool dive verify --signatures signatures dist/index.html
	exits 0 domtool dive verify --signatures signatures dist/index.html --domain www.example.com
	exits 1 domtool dive verify --signatures other-draft dist/index.html --domain example.com
	says 'policy names draft 00'
	mv aside.yaml domtool.yaml
	serve --edit '/_divekey/s/key=:1/key=:2/' </dev/null
	lab_flush
	exits 3 domtool dive verify --signatures signatures dist/index.html
	says bogus
}

@test "verify --url tells missing, unsigned, swapped and unreachable apart" {
	rm -r dist/*
	for name in good gone bare swapped stale busy moved; do
		echo $name >dist/$name
	done
	serve <<<$'@ A 127.0.0.1\nother A 127.0.0.1'
	domtool dive sign dist -o signatures
	WEB_PORT=$(free_port)
	mock=$BATS_TEST_TMPDIR/server-mock
	web_mock "$mock"
	header=$(domtool dive sign dist/good | sed -n 's/^  //p')
	printf '200\n%s\n\ngood\n' "$header" | tee "$mock/_good" >"$mock/_stale"
	printf '200\n%s\n\nswapped\n' "$header" >"$mock/_swapped"
	printf '200\n\nbare\n' >"$mock/_bare"
	printf '503\n' >"$mock/_busy"
	printf '302\nLocation: //other.example.com:%s/good\n' "$WEB_PORT" >"$mock/_moved"
	exits 1 domtool dive verify --signatures signatures --url "http://example.com:$WEB_PORT" --json
	json '[.files[] | .path, .status] | join(" ")' \
		'/bare unsigned /busy unknown /gone missing /good verified /moved changed /stale changed /swapped refused'
	stop "$mock"
	exits 3 domtool dive verify --signatures signatures --url "http://example.com:$WEB_PORT"
}

@test "verify --url checks an index under its folder, and heeds https-required" {
	serve <<<'@ A 127.0.0.1'
	domtool dive sign dist/index.html -o signatures
	WEB_PORT=$(free_port)
	mock=$BATS_TEST_TMPDIR/server-mock
	web_mock "$mock"
	{ echo 200 && sed -n 's/^  //p' signatures && echo && cat dist/index.html; } >"$mock/_index.html"
	verify=(domtool dive verify --signatures signatures --url "http://example.com:$WEB_PORT")
	exits 0 "${verify[@]}"
	grep -v DIVE-Sig "$mock/_index.html" >"$mock/_"
	exits 1 "${verify[@]}"
	says 'unsigned  /index.html: as /:'
	site <<<'dive: {directives: https-required}'
	serve <<<'@ A 127.0.0.1'
	lab_flush
	exits 1 "${verify[@]}"
	says https-required
}

@test "Apache serves two builds under their own names" {
	mkdir both
	for name in one two; do
		echo $name >both/$name
		domtool dive sign both/$name --format apache --name $name -o $name.conf
		sed -n '/^#/!q;p' $name.conf
	done >included
	chmod -R a+rX both
	WEB_PORT=$(free_port)
	web_apache "$BATS_TEST_TMPDIR/server-apache" "$PWD/both" "$PWD/included"
	for name in one two; do
		exits 0 curl -sI "http://127.0.0.1:$WEB_PORT/$name"
		says "$(domtool dive sign both/$name | sed -n 's/^  //p')"
	done
}
