#!/usr/bin/env bats
# Which paths dive sign gives to which file: folders, clean URLs and the fallback.

load common

prepare() {
	site <<<'dive:'
	import_test_key
	mkdir -p dist/docs dist/both
	for name in index.html about.html docs/index.html both.html both/index.html plain plain.html .html ..html; do
		echo "$name" >"dist/$name"
	done
}

# Each path of the HAProxy map that names no file, with the file whose signature it has.
routes() {
	local key value
	domtool dive sign dist --json | jq -r '.files[] | "\(.headers."DIVE-Sig") \(.path)"' >by-signature
	domtool dive sign dist --format haproxy "$@" | grep '^2F' | while read -r key value; do
		echo "$(basenc -d --base16 <<<"$key")=$(grep -F "$value " by-signature | cut -d' ' -f2)"
	done | grep -vE '^(.*)=\1$' | LC_ALL=C sort | xargs
}

@test "clean URLs go to the file that a server would choose" {
	equal "$(routes)" '/=/index.html /both/=/both/index.html /docs/=/docs/index.html'
	wanted='/=/index.html /about=/about.html /both/=/both/index.html /both/index=/both/index.html /both=/both.html'
	wanted+=' /docs/=/docs/index.html /docs/index=/docs/index.html /docs=/docs/index.html /index=/index.html'
	equal "$(routes --clean-urls)" "$wanted"
	site <<<'dive: {clean-urls: true}'
	equal "$(routes)" "$wanted"
}

@test "the JSON holds the layout, from the options or the site file, and -o knows it again" {
	exits 0 domtool dive sign dist --json
	json 'has("layout")' false
	site <<<'dive: {clean-urls: true, fallback: index.html}'
	for _ in 1 2; do
		domtool dive sign dist --json -o signatures.json
	done
	exits 0 cat signatures.json
	json .layout '{"index":[],"clean-urls":true,"fallback":"/index.html","prefix":null}'
	for typed in about.html /app/about.html; do
		exits 0 domtool dive sign dist --json --prefix app --fallback $typed
		json '.layout | .fallback + " " + .prefix' '/app/about.html /app'
	done
	for option in --prefix=/app --fallback=none; do
		exits 0 domtool dive sign dist --json $option
		json .layout.fallback null
	done
}

@test "a fallback must be a file of the build" {
	exits 2 domtool dive sign dist --fallback /200.html -o out
	says '/200.html is not a file of this build'
	[ ! -e out ]
	exits 2 domtool dive sign dist --fallback /docs/
	says 'the path of a file'
	site <<<'dive: {fallback: ../index.html}'
	exits 2 domtool dive sign dist
	says domtool.yaml:4 fallback
}
