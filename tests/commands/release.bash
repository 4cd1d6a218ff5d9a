# shellcheck shell=bash
# Release 1.0.0, built from git history, and ways to hold today's program to its answers.

RELEASE_COMMIT=03a8eccca92b55e6d1639e7ac2c805d05dffeb39
# Not under $BUILD, so that the plain and the sanitized runs share it.
RELEASE=$ROOT/build/release-1.0.0

has_history() {
	[ -e "$ROOT/.git" ] && git -C "$ROOT" cat-file -e "$RELEASE_COMMIT^{commit}" 2>/dev/null
}

# In an empty environment, since the outer make exports its flags and its BUILD.
build_release() {
	local source=$RELEASE.source
	rm -rf "$source"
	mkdir -p "$source/programs"
	git -C "$ROOT" archive "$RELEASE_COMMIT" | tar -xC "$source"
	env -i PATH="$PATH" PKG_CONFIG_PATH="${PKG_CONFIG_PATH:-}" make -s -C "$source" -j"$(nproc)" CFLAGS=-O0
	mv "$source"/build/domtool* "$source/programs"
	mv "$source/programs" "$RELEASE"
	rm -rf "$source"
}

setup_file() {
	has_history || return 0
	mkdir -p "$ROOT/build"
	{
		flock 9
		[ -d "$RELEASE" ] || build_release
	} 9>"$RELEASE.lock"
}

needs_release() {
	has_history || skip 'the commit of release 1.0.0 is not here, as in a tarball or a shallow clone'
}

# old COMMAND...: runs it, be it a function, with the release as domtool.
old() {
	local PATH=$RELEASE:$PATH
	"$@"
}

# From here on the release works in a copy, since it need not read what today's program writes.
hand_over() {
	rm -rf ../release
	cp -a . ../release
}

# both STATUS ARGUMENT...: each program exits so. Their outputs are in ../then and ../now.
both() {
	exits "$1" env -C ../release "$RELEASE/domtool" "${@:2}" || return
	cp "$BATS_TEST_TMPDIR/out" ../then
	exits "$1" "$BUILD/domtool" "${@:2}" || return
	cp "$BATS_TEST_TMPDIR/out" ../now
	[ -s ../then ] || die "the release printed nothing: ${*:2}"
}

# same_bytes STATUS ARGUMENT...
same_bytes() {
	both "$@" && { diff ../then ../now || die "the output changed: ${*:2}"; }
}

# same_members STATUS ARGUMENT...
same_members() {
	both "$@" --json && keeps_members ../then ../now
}

# keeps_members THEN NOW: the JSON of NOW differs from that of THEN only by more members in objects.
keeps_members() {
	local lost
	lost=$(jq -nr --slurpfile old "$1" --slurpfile new "$2" '
		def lost($old; $new; $at):
			if ($old | type) == "object" and ($new | type) == "object" then
				($old | keys[]) as $name |
				if $new | has($name) then lost($old[$name]; $new[$name]; "\($at).\($name)")
				else "\($at).\($name) is gone" end
			elif ($old | type) == "array" and ($new | type) == "array" and ($old | length) == ($new | length) then
				($old | keys[]) as $i | lost($old[$i]; $new[$i]; "\($at)[\($i)]")
			elif $old != $new then "\($at) was \($old | tojson), and is \($new | tojson)"
			else empty end;
		lost($old; $new; "")') || return
	[ -z "$lost" ] || die "$lost"
}

# keeps_lines THEN NOW
keeps_lines() {
	equal "$(comm -23 <(sort -u "$1") <(sort -u "$2"))" ''
}
