#!/usr/bin/env bats
# dive verify --url and the probes, against what clients accept.

load common

prepare() {
	site <<<'dive:'
	import_test_key
	mkdir -p dist/docs
	for name in index.html about.html docs/index.html app.js; do
		echo "$name $(seq 200 | xargs)" >dist/$name
	done
	MOCK=$BATS_TEST_TMPDIR/server-mock
	WEB_PORT=$(free_port)
	BASE=http://example.com:$WEB_PORT
}

publish() {
	local was_running=${LAB_RUNNING:-}
	serve <<<$'@ A 127.0.0.1\nwww A 127.0.0.1'
	[ -z "$was_running" ] || lab_flush
}

# answer PATH FILE [HEADER...]: with the file's signatures of the last `deploy`, or the headers instead.
answer() {
	{
		echo 200
		[ $# -gt 2 ] || jq -r --arg path "/$2" '.files[] | select(.path == $path).headers | to_entries[] | "\(.key): \(.value)"' deployed
		printf '%s\n' "${@:3}" | grep . || true
		echo
		cat "dist/$2"
	} >"$MOCK/${1//\//_}"
}

# deploy [OPTION...]: signs, and has the mock serve each file.
deploy() {
	local name
	[ -d "$MOCK" ] || web_mock "$MOCK"
	domtool dive sign dist --json "$@" | tee signatures >deployed
	for name in index.html about.html docs/index.html app.js; do
		answer /$name $name
	done
}

verify() {
	exits "$1" domtool dive verify --signatures signatures --url "$BASE" "${@:2}"
}

fetch() {
	exits "$1" domtool dive fetch "$BASE$2" --no-cache "${@:3}"
}

# bats test_tags=threads
@test "a folder may be answered with any file of the build, and with nothing else" {
	publish
	deploy
	verify 0
	says 'no page for /'
	answer / about.html
	verify 0
	omits 'no page'
	echo '<h1>Welcome</h1>' >>"$MOCK/_"
	fetch 1 /
	verify 1
	says 'changed   /index.html: as /:'
	printf '200\n\nWelcome' >"$MOCK/_"
	verify 1
	echo 503 >"$MOCK/_"
	verify 3

	# A cache still has the last build's page.
	answer / index.html
	echo more >>dist/index.html
	deploy
	fetch 0 /
	verify 1
	says 'as /: the server gives a signed file that is not of this build'
}

@test "clean URLs and a fallback are demanded where declared, and found out where they are not" {
	publish
	deploy --clean-urls --fallback /index.html
	verify 1 --json
	json '[.files[] | .status] | join(" ")' 'missing verified verified missing'
	says 'as /about: status 404'
	answer /about about.html
	answer /domtool-verify/any-route index.html
	verify 0
	answer /about index.html
	verify 1
	says 'as /about: the server gives /index.html in its place'

	# The text form has no layout, so the site file or the options give it.
	domtool dive sign dist >signatures
	verify 0
	verify 1 --clean-urls
	site <<<'dive: {clean-urls: true}'
	verify 1
	site <<<'dive:'
	verify 2 --fallback /200.html

	answer /about about.html ''
	answer /domtool-verify/any-route index.html ''
	fetch 1 /about
	verify 1
	says 'unsigned  /about.html: as /about:' --clean-urls 'unsigned  /index.html' '--fallback /index.html.'
	printf '200\n\nNo such page' | tee "$MOCK/_about" >"$MOCK/_domtool-verify_any-route"
	verify 0
	says 'clients refuse what it gives there'
}

@test "the server must send the build's first key, and the build have one that stays" {
	site <<<"dive: {probe: '$BASE/app.js'}"
	publish
	deploy
	cp signatures before
	domtool rotate revoke k1 --id k2
	publish
	domtool dive sign dist --json >signatures
	fetch 0 /app.js
	verify 1
	says 'stale     /app.js: it is served with the signature of k1, and without that of k2' reload 'FAIL: 0 verified, 4 stale'
	(cd / && exits 1 domtool dive verify --signatures "$OLDPWD/signatures" --url "$BASE")

	finds 1 'key-revoked-served dive-probe-failed' --probe
	says 'k1, which is revoked'
	mv before signatures
	verify 1
	says 'signed by k1, which is leaving, and not by k2'
	exits 1 domtool dive verify --signatures signatures dist
	says '4 stale'

	deploy
	verify 0
	# An entry under the right id does not count unless it verifies.
	answer /app.js app.js "DIVE-Sig: k2:sha256:AAAA" \
		"$(cd / && domtool dive sign "$OLDPWD/dist/app.js" --key "$OLDPWD/.domtool/keys/k1.pem" --key-id k1 | sed -n 's/^  //p')"
	fetch 0 /app.js
	verify 1
	says '3 verified, 1 stale'
}

@test "lifetimes that responses state are held against http-cache" {
	site <<<"dive: {probe: '$BASE/app.js'}"
	publish
	deploy
	signature=$(grep DIVE-Sig "$MOCK/_app.js")
	while IFS='|' read -r status seconds first second; do
		answer /app.js app.js "$signature" "$first" "$second"
		verify "$status"
		[ "$status" = 0 ] || says "overcached  /app.js: caches may keep it for $seconds " "set http-cache: $seconds," || die "$first"
	done <<-'EOF'
		0||Cache-Control: public, max-age=86400|Expires: Thu, 31 Dec 2099 00:00:00 GMT
		0||Cache-Control: max-age=999999, no-cache
		0||Cache-Control: max-age=60, stale-if-error=999999, must-revalidate
		0||Cache-Control: x="a, max-age=999999"|Expires: 0
		1|1d1s|cache-control: MAX-AGE="86401"
		1|2d|Cache-Control: max-age=0|Cache-Control: s-maxage=172800
		1|2d|Cache-Control: max-age=86400, stale-while-revalidate=86400
		1|2d|Cache-Control: no-store|CDN-Cache-Control: max-age=172800
		1|2d|Surrogate-Control: max-age=86400+86400
		1|2d|Date: Mon, 01 Jan 2024 00:00:00 GMT|Expires: Wed, 03 Jan 2024 00:00:00 GMT
		1|365d|Cache-Control: no-cache="a,b", max-age=31536000, immutable
	EOF
	finds 1 dive-http-cache-short --probe
	says 'set http-cache: 365d'
	(cd / && exits 0 domtool dive verify --signatures "$OLDPWD/signatures" --url "$BASE" && says 'up to 365d' http-cache)

	# The rollover goes by what it saw.
	domtool rotate start --id k2
	publish
	exits 0 domtool rotate step
	says 'caches may keep it for 365d' 'http-cache is 1d'
	grep -q 'served-http-cache: 31536000' domtool.lock
	sed -i 's/probe/http-cache: 365d, &/' domtool.yaml
	verify 0
}

@test "under draft 01, compression on the fly fails fetch, verify and the probes alike, and is named" {
	site <<<"dive: {draft: '01', probe: '$BASE/app.js'}"
	publish
	domtool dive sign dist --json -o signatures
	domtool dive sign dist --format nginx | grep -v 'gzip off' >dive.conf
	WEB_PORT=$WEB_PORT web_run_nginx "$BATS_TEST_TMPDIR/server-web" <<-EOF
		include $PWD/dive.conf; gzip on; gzip_min_length 1; gzip_types *;
		server { listen 127.0.0.1:$WEB_PORT; root $PWD/dist; add_header Content-Digest \$dive_digest;
		  add_header Signature-Input \$dive_sig_input; add_header Signature \$dive_sig; }
	EOF
	fetch 1 /app.js
	says 'compressed with gzip' --no-compression
	fetch 0 /app.js --no-compression
	prints <dist/app.js
	verify 1
	says 'compressed with gzip' 'turn compression off' '4 refused'
	omits key
	finds 1 dive-probe-failed --probe
	says 'turn compression off'
}

@test "a compressed sibling with its own signature stands for the file" {
	site <<<"dive: {draft: '01'}"
	publish
	gzip -k dist/app.js dist/about.html
	deploy
	answer /app.js.gz app.js.gz
	answer /about.html.gz about.html.gz
	sed '1a Content-Encoding: gzip' "$MOCK/_app.js.gz" >"$MOCK/_app.js"
	verify 0
	sed '1a Content-Encoding: gzip' "$MOCK/_about.html.gz" >"$MOCK/_app.js"
	verify 1
	says 'changed   /app.js: the server gives /about.html.gz in its place'
	answer /app.js app.js
	answer /about about.html.gz 'Content-Encoding: gzip'
	sed -i '1a Content-Encoding: gzip' "$MOCK/_app.js.gz"
	verify 1
	says 'unsigned  /about.html: as /about' '5 verified'
}

@test "verify follows the redirects that the client follows" {
	serve <<<"$(printf '%s A 127.0.0.1\n' @ www open)"$'\n_dive.open TXT "v=\\"dive-draft-00\\", scopes=()"'
	deploy
	answer /moved.js app.js
	printf '301\nLocation: //www.example.com:%s/moved.js\n' "$WEB_PORT" >"$MOCK/_app.js"
	fetch 0 /app.js
	verify 0
	verify 0 --offline
	sed -i s/www/open/ "$MOCK/_app.js"
	fetch 1 /app.js
	verify 1
	says 'refused   /app.js: a redirect leaves the policy'
}

@test "a digest tells a changed file from another key of the same id, and a broken site file stops nothing" {
	publish
	domtool key generate -o other.pem
	(cd / && domtool dive sign "$OLDPWD/dist" --key "$OLDPWD/other.pem" --key-id k1 --json) >signatures
	exits 1 domtool dive verify --signatures signatures dist
	says 'another key of the same id' '4 refused'
	deploy
	cp -r dist other
	sed -i 1s/^/x/ other/*.* other/docs/*
	exits 1 domtool dive verify --signatures signatures other
	says '4 changed'
	omits key
	echo 'what: [' >domtool.yaml
	verify 0
	says 'left aside'
}

@test "each of a file's compressed siblings must be sound, and the file behind them too" {
	publish
	gzip -k dist/app.js
	domtool dive sign dist --prefix /app --json -o signatures
	domtool dive sign dist --prefix /app --format nginx -o dive.conf
	mkdir top
	cp -r dist top/app
	WEB_SITE='gzip_static on;' web_nginx "$BATS_TEST_TMPDIR/server-web" "$PWD/top" "$PWD/dive.conf"
	verify 0
	echo more >>top/app/app.js
	fetch 0 /app/app.js
	fetch 1 /app/app.js --no-compression
	verify 1
	says 'changed   /app/app.js: for clients that accept only identity'
	BASE=$BASE/app verify 1
	says 'Give --url without it'
}

# later SECONDS STATUS [OPTION...]
later() {
	DOMTOOL_NOW=$((EPOCHSECONDS + $1)) exits "$2" domtool rotate step "${@:3}"
}

@test "a rollover heeds a key that signs too early, a redirect that clients refuse, and a late rollback" {
	site <<<"dive: {probe: '$BASE/app.js'}"
	printf '  www.example.com:\n    dive: {scopes: []}\n' >>domtool.yaml
	publish
	deploy
	cp "$MOCK/_app.js" before
	domtool rotate start --id k2
	publish
	later 0 0
	deploy --key-id k2
	verify 1
	says 'k2, which clients may not see yet, and not by k1'
	later 1000 0
	omits 'signature by k1'
	later 1000 0

	mv "$MOCK/_app.js" "$MOCK/_moved.js"
	printf '301\nLocation: //www.example.com:%s/moved.js\n' "$WEB_PORT" >"$MOCK/_app.js"
	fetch 1 /app.js
	says '--allow-redirect www.example.com --allow-unprotected'
	later 90000 3
	says 'leaves the policy'
	omits key-removed
	mv "$MOCK/_moved.js" "$MOCK/_app.js"
	later 90000 0
	says key-removed

	cp before "$MOCK/_app.js"
	later 90010 1 --json
	json '[.action, .publish, .resign] | join(" ")' 'mend false true'
	deploy
	later 90020 0 --json
	json .action publish
}
