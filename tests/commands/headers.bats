#!/usr/bin/env bats
# dive sign --format headers, merging into the site's _headers.

load common
load release

prepare() {
	site <<<'dive:'
	import_test_key
	mkdir -p dist/assets
	echo about >dist/about.txt
	echo code >dist/assets/app.js
	echo robots >dist/robots.txt
	cat >own <<-'EOF'
		# Security
		/*
		  X-Frame-Options: DENY

		/about.txt
		    Cache-Control: max-age=60
		    # Link: </a.css>
		    ! X-Frame-Options

		# Hashed names
		/assets/*
		  Cache-Control: max-age=31536000, immutable
		https://:project.pages.dev/*
		  X-Robots-Tag: noindex
	EOF
	cp own dist/_headers
}

merge() {
	exits 0 domtool dive sign dist --format headers -o dist/_headers "$@"
}

# The file without our comment, and without the values of signatures.
outline() {
	sed -E '/^# DIVE signatures/,/^$/d; s/^( *(DIVE-Sig|Content-Digest|Signature[-a-zA-Z]*)): (k1:|sha-256=|sig1=).*/\1/' dist/_headers
}

# rule PATH: the outline of its rules, on one line.
rule() {
	outline | awk -v path="$1" '/^[^ \t]/ { inside = $0 == path } inside && NF { $1 = $1; print }' | paste -sd'|'
}

@test "the site's rules stay, and a path that has one gets its signature there" {
	merge
	equal "$(outline)" "$(sed '/! X-Frame/a\    DIVE-Sig' own &&
		printf '%s\n' '' /assets/app.js '  DIVE-Sig' /robots.txt '  DIVE-Sig')"
	equal "$(grep -o 'DIVE-Sig.*' dist/_headers)" "$(domtool dive sign dist --exclude _headers | grep -o 'DIVE-Sig.*')"
}

@test "draft 01 adds only no-transform where the site says how to cache" {
	merge --draft 01
	signed='Content-Digest|Signature-Input|Signature|Cache-Control:'
	equal "$(rule /about.txt)" "/about.txt|Cache-Control: max-age=60|# Link: </a.css>|! X-Frame-Options|$signed no-transform"
	equal "$(rule /assets/app.js)" "/assets/app.js|$signed no-transform"
	equal "$(rule /robots.txt)" "/robots.txt|$signed public, max-age=0, must-revalidate, no-transform"
}

@test "the result depends on the site's rules and the build, not on earlier runs" {
	printf '/robots.txt\n  Cache-Control: public, max-age=0, must-revalidate, no-transform\n' >>own
	for draft in 00 01; do
		cp own dist/_headers
		merge --draft $draft
		cp dist/_headers wanted
		merge --draft $draft
		cmp dist/_headers wanted
		for other in 00 01; do
			touch dist/gone.html
			merge --draft $other --hash sha512
			rm dist/gone.html
			merge --draft $draft
			cmp dist/_headers wanted
		done
	done
	merge --exclude '*.txt'
	head -n "$(wc -l <own)" dist/_headers | cmp - own
}

@test "rules of release 1.0.0 go, wherever they were pasted" {
	needs_release
	merge
	mv dist/_headers wanted
	touch dist/gone.html
	for draft in 00 01; do
		(cd / && old domtool dive sign "$OLDPWD/dist" --format headers --draft $draft \
			--key "$OLDPWD/.domtool/keys/k1.pem" --key-id k0) >pasted
		mv pasted $draft
	done
	rm dist/gone.html
	for order in '00 own' 'own 01' '01 own 00 00'; do
		xargs cat <<<"$order" >dist/_headers
		merge
		diff wanted dist/_headers
	done
}

@test "what a person adds to one of our rules stays, also once the file is gone" {
	merge --draft 01
	sed -i '/^\/robots.txt/a\  X-Mine: 1' dist/_headers
	sed -i '/^\/assets\/app.js/a\  # X-Later: 1' dist/_headers
	merge
	equal "$(rule /robots.txt) $(rule /assets/app.js)" '/robots.txt|X-Mine: 1|DIVE-Sig /assets/app.js|# X-Later: 1|DIVE-Sig'
	rm dist/robots.txt
	merge
	equal "$(rule /robots.txt)" '/robots.txt|X-Mine: 1'
}

@test "the signature goes into the rule that Cloudflare uses, in any spelling of its path" {
	touch 'dist/é b'
	printf '%s\n' /robots.txt ' A: 1' /robots.txt ' B: 2' /robots.txt '/é b' ' C: 3' >dist/_headers
	merge
	equal "$(rule /robots.txt)" '/robots.txt|A: 1|/robots.txt|B: 2|DIVE-Sig|/robots.txt'
	equal "$(rule '/é b') $(rule /%C3%A9%20b)" '/é b|C: 3|DIVE-Sig '
}

@test "signature headers of the site's own stay, with a warning where they meet ours" {
	printf '%s\n' /api ' Signature: mine=:AA==:' /robots.txt ' Content-Digest: md5=:AA==:' '/app/*' ' DIVE-Sig: old' >own
	cp own dist/_headers
	for _ in 1 2; do
		merge --draft 01
		says _headers:4 Content-Digest DIVE-Sig
		omits _headers:2
	done
	merge
	omits Content-Digest
	equal "$(grep -cFxf own dist/_headers)" 6
}

@test "any encoding is read, UTF-8 is written, and CRLF is kept" {
	merge
	cp dist/_headers wanted
	for encoding in bom crlf cr utf16 utf16be utf32; do
		for file in own wanted; do
			saved_as $encoding $file >dist/_headers
			merge
			case $encoding in
			crlf | utf16) saved_as crlf wanted | cmp - dist/_headers ;;
			*) cmp wanted dist/_headers ;;
			esac
		done
	done
	head -c -1 own >dist/_headers
	merge
	cmp wanted dist/_headers
}

@test "lines that the hosts skip are kept in _headers, and mark any other file as something else" {
	printf '%s\n' '/*' '  Content-Security-Policy: default-src' "    'self'" >dist/_headers
	cp dist/_headers other
	merge
	grep -q "^    'self'" dist/_headers
	exits 2 domtool dive sign dist --format headers -o other
	says other:3
	exits 0 domtool dive sign dist --format headers -o own
	grep -q X-Frame own
	echo '<html>' >dist/_headers
	exits 2 domtool dive sign dist --format headers -o dist/_headers
	says _headers:1
}

@test "no other format replaces the site's rules" {
	merge
	exits 2 domtool dive sign dist -o dist/_headers
	says '--format headers'
	grep -q X-Frame dist/_headers
}

@test "the site's rules count towards Cloudflare's limit" {
	printf '/%s\n  A: 1\n' {1..94} >>dist/_headers
	merge
	omits rules
	touch dist/more
	merge
	says '101 rules' '--format worker'
}

@test "a failed write leaves the file, and a link and the permissions stay" {
	ln -sf ../own dist/_headers
	chmod 640 own
	cp own before
	exits 3 bash -c 'trap "" XFSZ; ulimit -f 1; exec domtool dive sign dist/*.txt --format headers --draft 01 -o dist/_headers'
	cmp own before
	exits 0 domtool dive sign dist/*.txt --format headers -o dist/_headers
	equal "$(stat -c %a own) $(readlink dist/_headers) $(grep -c DIVE-Sig own)" '640 ../own 2'
}

@test "the fallback's rule comes before the site's, says what it cannot do, and goes again" {
	for draft in 00 01; do
		merge --draft $draft
		cp dist/_headers without
		merge --draft $draft --fallback robots.txt
		says 'Cloudflare alone' '--format worker'
		equal "$(grep -m1 '^/' dist/_headers)" '/:dive_fallback*'
		cp dist/_headers with
		merge --draft $draft --fallback robots.txt
		cmp dist/_headers with
		merge --draft $draft
		cmp dist/_headers without
	done
}
