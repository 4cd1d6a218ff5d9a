#!/usr/bin/env bats
# A bundler's site on each real server, set up as the leading comment of dive sign's output says.

# shellcheck disable=SC2153 # bundler.bash sets DRAFT and STATUS
load common
load bundler

# carries STATUS [FILE]: the last response has that file's signature headers, or none at all.
carries() {
	local wanted=''
	[ -z "${2:-}" ] || wanted=$(awk -v path="/$2" '/^\// { inside = $0 == path; next } inside { printf "%s", $2 }' signatures)
	equal "$STATUS ${ANSWERED[dive-sig]}${ANSWERED[content-digest]}${ANSWERED[signature-input]}${ANSWERED[signature]}" "$1 $wanted"
}

fetches_all() {
	local path file
	while read -r path file; do
		domtool dive fetch --enforce "$BASE$path" -o ../fetched && cmp ../fetched "live/$file" || die "at $path" || return
	done < <(bundler_urls)
}

# The paths that lead to a file of the build.
paths_of() {
	echo "$1"
	[[ $1 != *.html ]] || echo "${1%.html}"
	[[ $1 != */index.html ]] || echo "${1%index.html}"
	[[ $1 != /*/index.html ]] || echo "${1%/index.html}"
	[ "$1" != /index.html ] || echo /domtool-verify/any-route
}

# delivers URL FILE: a compressed file that is labelled as such comes unpacked.
delivers() {
	domtool dive fetch "$1" -o ../fetched 2>../why || return
	cmp -s ../fetched "$2" || gzip -dcf "$2" | cmp -s ../fetched
}

# agrees SEED: verify passes the sound site, and a file of a damaged one just if fetch gets it whole
# at each of its paths.
agrees() {
	local backend=$WEB_PORT WEB_PORT base file path state fetched seen=''
	exits 0 domtool dive verify --signatures signatures.json --url "$BASE"
	prints <<<'PASS: 11 verified'
	WEB_PORT=$(free_port)
	base=${BASE%:*}:$WEB_PORT
	web_start "$BATS_TEST_TMPDIR/server-damage" damaging-http "$WEB_PORT" "$backend" "$1"
	out=$(domtool dive verify --signatures signatures.json --url "$base" --json) || true
	while read -r file state; do
		fetched=verified
		for path in $(paths_of "$file"); do
			delivers "$base$path" "live${file//%20/ }" || fetched=refused
		done
		[ $fetched = "${state/#[!v]*/refused}" ] ||
			die "$file: verify says $state, fetch $fetched" "$out" "$(cat ../why "$BATS_TEST_TMPDIR/server-damage/log")" || return
		seen+=" $fetched"
	done < <(jq -r '.files[] | "\(.path) \(.status)"' <<<"$out")
	stop "$BATS_TEST_TMPDIR/server-damage"
	[[ $seen == *verified* && $seen == *refused* ]] || die "the seed $1 shows only:$seen"
}

# Whichever bytes a browser is sent, the signature is theirs. Sets SENT to the file.
serves_browser() {
	ask "$1" -H 'Accept-Encoding: gzip' "${@:3}"
	SENT=$2
	if [ "$DRAFT" = 00 ]; then
		gzip -dcf <../body | cmp - "live/$2"
	else
		[ "${ANSWERED[content-encoding]}" != gzip ] || SENT=$2.gz
		cmp ../body "live/$SENT"
	fi
	carries 200 "$SENT"
}

# revalidates PATH FILE [STATUS]
revalidates() {
	ask "$1" --head
	carries 200 "$2"
	serves_browser "$1" "$2"
	ask "$1" -H 'Accept-Encoding: gzip' -H "If-None-Match: ${ANSWERED[etag]/-gzip/}"
	carries "${3:-304}" "$SENT"
}

cuts_ranges() {
	local file=assets/app-3c4d.css whole='' tag
	[ "$DRAFT" = 01 ] || whole=$file
	ask /$file -r 0-9
	tag=${ANSWERED[etag]}
	carries 206 $whole
	ask /$file -r 0-9,500-509
	carries 206 $whole
	ask /$file -r 0-9 -H "If-Range: $tag"
	carries 206 $whole
	ask /$file -r 0-9 -H 'If-Range: "another"'
	carries 200 $file
	ask /$file -r 0-9 -H "If-None-Match: $tag"
	carries 304 $file
}

# serves_site FORMAT [STATUS]: STATUS answers a conditional request for the fallback.
serves_site() {
	bundler_serve "$1"
	fetches_all
	agrees "${SEED:-1} $1 $DRAFT"
	revalidates /assets/app-3c4d.js assets/app-3c4d.js
	revalidates /users/7 index.html "${2:-304}"
	[ "$1" != headers ] || return 0
	ask /api/user.json
	carries 200
	ask /api/user.json -H "If-None-Match: ${ANSWERED[etag]}"
	carries "${2:-304}"
}

# With the site under /app, nothing answers elsewhere, and /app/gone.txt is signed but absent.
keeps_to_prefix() {
	mkdir top
	mv live top/app
	echo gone >top/app/gone.txt
	domtool dive sign top/app --prefix /app --exclude api --fallback index.html -o signatures
	domtool dive sign top/app --prefix /app --exclude api --format "$1" --fallback index.html -o prefixed.conf
	rm top/app/gone.txt
	WEB_PORT=$(free_port)
	WEB_SITE=${2:-} "web_$1" "$BATS_TEST_TMPDIR/server-$1" "$PWD/top" "$PWD/prefixed.conf"
	ask /app/users/7
	carries 200 app/index.html
	ask /application
	carries 404
}

needs_cloudflare() {
	web_has_cloudflare || skip 'run "make oracles" first'
}

@test "nginx" {
	for draft in 00 01; do
		bundler_build $draft
		WEB_SITE='location = /docs/index { return 301 /docs/; } location /gone/ { error_page 404 /index.html; }' serves_site nginx
		cuts_ranges
		ask /docs/index
		carries 301
		ask /gone/x
		carries 404
		stop "$BATS_TEST_TMPDIR"/server-*
	done
	keeps_to_prefix nginx
}

# bats test_tags=unsanitized
@test "Apache" {
	optimised_only
	for draft in 00 01; do
		bundler_build $draft
		WEB_SITE='RewriteRule ^/gone/ - [R=404]
			ErrorDocument 404 /index.html' serves_site apache
		cuts_ranges
		ask /docs
		carries 301
		ask /gone/x
		carries 404
		stop "$BATS_TEST_TMPDIR"/server-*
	done
	keeps_to_prefix apache
}

# apache_with LINES: with those in place of the comment's lines for clean URLs and the fallback.
apache_with() {
	stop "$BATS_TEST_TMPDIR"/server-*
	bundler_sign --format apache -o dive.conf
	grep -E '^#   (Define|Include)' dive.conf >lines
	WEB_PORT=$(free_port)
	WEB_SITE=$1 web_apache "$BATS_TEST_TMPDIR/server-apache" "$PWD/live" "$PWD/lines"
	serves_browser / index.html
	serves_browser /about about.html
	serves_browser /users/7 index.html
	revalidates /assets/app-3c4d.js assets/app-3c4d.js
	ask /api/user.json
	carries 200
}

# apache_rules [PREFIX]: clean URLs, the fallback and siblings. Variables come back with PREFIX.
apache_rules() {
	local file='%{DOCUMENT_ROOT}%{REQUEST_URI}'
	cat <<-EOF
		RewriteEngine On
		RewriteCond $file.html -f
		RewriteRule ^/?(.*) /\$1.html [L]
		RewriteCond $file !-f
		RewriteCond $file !-d
		RewriteRule ^ /index.html [L]
		RewriteCond %{HTTP:Accept-Encoding} gzip
		RewriteCond $file.gz -f
		RewriteRule ^/?(.*) /\$1.gz [L,E=no-gzip:1,E=sibling:1]
		Header set Content-Encoding gzip env=${1:-}sibling
		RewriteRule \\.gz\$ - [E=no-gzip:1]
	EOF
}

# bats test_tags=unsanitized
@test "Apache with rules of the site's own, in the virtual host or .htaccess, and with MultiViews" {
	optimised_only
	for draft in 00 01; do
		bundler_build $draft
		apache_with "$(apache_rules)"
		ask /assets/app-3c4d.js --compressed
		equal "${ANSWERED[content-length]}" "$(stat -c %s live/assets/app-3c4d.js.gz)"
		apache_with "FallbackResource /index.html
			<Directory $PWD/live>
			Options +MultiViews
			</Directory>"
		apache_rules REDIRECT_ >live/.htaccess
		apache_with "<Directory $PWD/live>
			AllowOverride All
			</Directory>"
		ask /assets/app-3c4d.js --compressed
		equal "${ANSWERED[content-length]}" "$(stat -c %s live/assets/app-3c4d.js.gz)"
	done
}

@test "Apache takes a new file before it is reloaded" {
	for draft in 00 01; do
		bundler_build $draft
		bundler_serve apache
		echo more | tee -a {dist,live}/{index,about}.html
		bundler_sign --format apache -o dive.conf
		bundler_sign -o signatures
		serves_browser /about about.html
		serves_browser /users/7 index.html
		stop "$BATS_TEST_TMPDIR"/server-*
	done
}

# bats test_tags=unsanitized
@test "Caddy" {
	optimised_only
	for draft in 00 01; do
		bundler_build $draft
		serves_site caddy
		cuts_ranges
		for coding in '' gzip; do
			ask /about -H "Accept-Encoding: $coding"
			fails grep -i identity ../head
		done
		ask /about -r 9000-
		[ $draft = 00 ] || carries 416
		stop "$BATS_TEST_TMPDIR"/server-*
	done
	keeps_to_prefix caddy 'redir /app/moved /app/'
	ask /app/moved
	carries 302
}

# bats test_tags=unsanitized
@test "HAProxy" {
	optimised_only
	for draft in 00 01; do
		bundler_build $draft
		echo '<p>unsigned' >live/api/page.html
		serves_site haproxy 200
		cuts_ranges
		ask /api/page.html
		carries 200
		stop "$BATS_TEST_TMPDIR"/server-*
	done
	keeps_to_prefix haproxy 'location /app/ { try_files $uri /app/index.html; } location /app/docs { } location /app/gone { }'
	ask /app/docs
	carries 301
	ask /app/gone.txt
	carries 404
}

@test "Cloudflare's runtime, with a worker" {
	needs_cloudflare
	for draft in 00 01; do
		bundler_build $draft
		serves_site worker
		ask /about.html
		carries 307
		stop "$BATS_TEST_TMPDIR"/server-*
	done
	keeps_to_prefix worker '{"html_handling": "force-trailing-slash"}'
	ask /app/about/
	carries 200 app/about.html
	ask /app/gone.txt
	carries 200 app/index.html
}

@test "Cloudflare's runtime, with _headers merged into the site's" {
	needs_cloudflare
	for draft in 00 01; do
		bundler_build $draft
		printf '%s\n' /about '  X-Page: about' '/*' '  X-Site: all' >live/_headers
		serves_site headers
		ask /about
		equal "${ANSWERED[x-page]} ${ANSWERED[x-site]}" 'about all'
		[ $draft = 00 ] || [[ ${ANSWERED[cache-control]} == *no-transform* ]]
		stop "$BATS_TEST_TMPDIR"/server-*
	done
}
