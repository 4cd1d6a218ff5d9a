# shellcheck shell=bash
# A site as a bundler makes it: hashed assets, clean URLs, a fallback, compressed siblings, and two
# builds live at once. A file that loads this has one DNS lab, in which d00.example.com speaks
# draft 00 and d01.example.com draft 01.
#
#   bundler_build DRAFT     the site file, both builds, and live/, which is what servers hold
#   bundler_sign ARGUMENT...  dive sign for the second build; signatures and signatures.json are made
#   bundler_serve FORMAT    starts that server on live/, and sets BASE
#   bundler_urls            lines of "PATH FILE", where FILE is in live/
#   ask PATH [CURL-OPTION...]  sets STATUS and ANSWERED (by lower-case name); the body is ../body

bundler_site() {
	site "d$1.example.com" <<<"dive: {draft: '$1', clean-urls: true, fallback: /index.html}"
}

setup_file() {
	local draft
	# Apache's workers may run as another user.
	chmod a+x "$BATS_RUN_TMPDIR"
	lab_init "$BATS_FILE_TMPDIR/lab"
	lab_alone
	for draft in 00 01; do
		mkdir "$BATS_FILE_TMPDIR/$draft"
		cd "$BATS_FILE_TMPDIR/$draft" || return
		bundler_site $draft
		BATS_TEST_TMPDIR=$PWD import_test_key
		bundler_make_builds
		echo "d$draft A 127.0.0.1"
		domtool zone
	done >"$BATS_FILE_TMPDIR/records"
	lab_zone example.com <"$BATS_FILE_TMPDIR/records"
	lab_start
	# Tests get the resolver, but not $LAB, with which their teardown would stop it.
	export BUNDLER_LAB=$LAB BUNDLER_RESOLVER=$DOMTOOL_RESOLVER BUNDLER_ANCHOR=$DOMTOOL_TRUST_ANCHOR
}

teardown_file() {
	LAB=$BUNDLER_LAB lab_stop
}

# bundler_emit FOLDER HASH
bundler_emit() {
	local name
	mkdir -p "$1"/{assets,docs}
	for name in index.html about.html docs/index.html 'docs/a b.html' "assets/app-$2.js" "assets/app-$2.css"; do
		echo "$name of build $2 $(seq 300 | xargs)" >"$1/$name"
	done
	gzip -nk "$1/index.html" "$1/assets/app-$2.js"
}

# shellcheck disable=SC2034 # for the tests
bundler_build() {
	export DOMTOOL_RESOLVER=$BUNDLER_RESOLVER DOMTOOL_TRUST_ANCHOR=$BUNDLER_ANCHOR
	DRAFT=$1
	rm -rf ./* .domtool
	cp -a "$BATS_FILE_TMPDIR/$DRAFT/." .
	chmod a+rx .
}

bundler_make_builds() {
	bundler_emit old 1a2b
	bundler_emit dist 3c4d
	domtool dive sign old --json -o old.json
	mkdir live
	cp -r old/. live
	cp -r dist/. live
	mkdir live/api
	echo '{"signed": false}' >live/api/user.json
	bundler_sign --json -o signatures.json
	bundler_sign -o signatures
}

bundler_sign() {
	domtool dive sign dist --keep old.json "$@"
}

# Where the leading comment cannot say how the site finds its files, $WEB_SITE does.
# shellcheck disable=SC2016,SC2034
bundler_serve() {
	local own='' file=dive.conf
	case $1 in
	haproxy) own='location / { try_files $uri $uri.html $uri/index.html /index.html; }' ;;
	worker | headers) own='{"not_found_handling": "single-page-application"}' ;;
	esac
	[ "$1" != headers ] || file=live/_headers
	bundler_sign --format "$1" -o $file "${@:2}"
	WEB_PORT=$(free_port)
	BASE=http://d$DRAFT.example.com:$WEB_PORT
	WEB_SITE=${WEB_SITE-$own} "web_$1" "$BATS_TEST_TMPDIR/server-$1" "$PWD/live" "$PWD/$file"
}

bundler_urls() {
	local file
	for file in live/assets/* live/{index,about,docs/index}.html; do
		echo "${file#live} ${file#live/}"
	done
	cat <<-'EOF'
		/ index.html
		/about about.html
		/about?from=a.gz about.html
		/docs docs/index.html
		/docs/ docs/index.html
		/docs/a%20b docs/a b.html
		/users/7 index.html
		/users/7/ index.html
	EOF
}

# shellcheck disable=SC2034
ask() {
	local line name
	: >../body
	curl -s --noproxy '*' -g -D ../head -o ../body "${@:2}" "http://127.0.0.1:$WEB_PORT$1"
	declare -gA ANSWERED=()
	{
		read -r _ STATUS _
		while IFS=$': \r' read -r name line && [ -n "$name" ]; do
			ANSWERED[${name,,}]+=${line%$'\r'}
		done
	} <../head
}
