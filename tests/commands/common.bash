# shellcheck shell=bash
# What every command test starts with: an empty folder, and the domtool under test on PATH.

ROOT=${BATS_TEST_DIRNAME%/*/*}
SHARED=${SHARED:-$ROOT/../shared}
BUILD=${BUILD:-$ROOT/build}
PATH=$BUILD:$BUILD/tests:$ROOT/tests/lab:$PATH

# shellcheck source=tests/lab/lab.bash
. "$ROOT/tests/lab/lab.bash"

setup() {
	# bats records the stack before each command, which in helpers takes a third of a test's time. So
	# a failure names the line of the test alone, unless bats is run with --trace.
	if [ "${BATS_TRACE_LEVEL:-0}" = 0 ] && declare -ft bats_error_trap bats_check_status_from_trap; then
		set +T
	fi
	unset "${!DOMTOOL_@}" NO_COLOR {http,https,all,no}_proxy {HTTP,HTTPS,ALL,NO}_PROXY
	# Without a lab, any use of DNS is a usage error rather than a packet to the system's resolver.
	export DOMTOOL_RESOLVER=no-lab-was-started
	export XDG_CACHE_HOME=$BATS_TEST_TMPDIR/cache
	LAB_CACHE=$BATS_FILE_TMPDIR/lab-cache
	mkdir "$BATS_TEST_TMPDIR/work"
	cd "$BATS_TEST_TMPDIR/work" || return
	! declare -F prepare >/dev/null || prepare
}

teardown() {
	stop "$BATS_TEST_TMPDIR"/server-*
	lab_stop
}

die() {
	printf '%s\n' "$@" >&2
	return 1
}

# exits STATUS COMMAND...: leaves standard output in $out, and standard error in $err.
exits() {
	local status=0
	"${@:2}" >"$BATS_TEST_TMPDIR/out" 2>"$BATS_TEST_TMPDIR/err" || status=$?
	# bash drops NULs, with a warning.
	{ out=$(<"$BATS_TEST_TMPDIR/out"); } 2>/dev/null
	err=$(<"$BATS_TEST_TMPDIR/err")
	[ "$status" = "$1" ] || die "exit $status, not $1: ${*:2}" "$out" "$err"
}

# says TEXT...: each stands in the last command's output or messages.
says() {
	local text
	for text; do
		[[ $out$err == *"$text"* ]] || die "missing: $text" "$out" "$err" || return
	done
}

omits() {
	local text
	for text; do
		[[ $out$err != *"$text"* ]] || die "unwanted: $text" "$out" "$err" || return
	done
}

equal() {
	[ "$1" = "$2" ] || die "got:    $1" "wanted: $2"
}

# prints: the last command's output is exactly standard input.
prints() {
	equal "$out" "$(</dev/stdin)"
}

# json FILTER VALUE: of the last command's output. Under bats's traps, $(...) forks twice without exec.
json() {
	# jq 1.6 takes ten times as long to start, but has the last word, since gojq sorts members.
	[ "$(exec gojq -cr "$1" <<<"$out" 2>&1)" != "$2" ] || return 0
	equal "$(exec jq -cr "$1" <<<"$out")" "$2" || die "$out"
}

fails() {
	! "$@" || die "succeeded: $*"
}

# For a long test whose code paths a neighbour takes under sanitizers. Tag it "unsanitized".
optimised_only() {
	[ -z "${SANITIZED:-}" ] || skip 'it runs on the optimised build'
}

needs_shared() {
	[ -e "$SHARED/$1" ] || skip "the outside test set $1 is not here"
}

needs_oracles() {
	ORACLES=$ROOT/build/oracles
	[ -d "$ORACLES/node_modules" ] || skip 'run "make oracles" first'
}

# site [DOMAIN]: writes domtool.yaml with that domain's sections from standard input, at line 4.
site() {
	{
		printf '%s\n' 'version: 1' 'domains:' "  ${1:-example.com}:"
		sed 's/^/    /'
	} >domtool.yaml
}

# new_site [DOMAIN]: the same, without the lock and the keys of an earlier site.
new_site() {
	rm -rf domtool.lock .domtool
	site "$@"
}

# A test key from RFC 8032, section 7.1, as the domain's DIVE key k1.
import_test_key() {
	echo 9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60 >"$BATS_TEST_TMPDIR/seed"
	domtool key import dive "$BATS_TEST_TMPDIR/seed" --id "${1:-k1}" "${@:2}" >/dev/null 2>&1
}

# Prints the path of an RSA key that all tests share, since making one is slow.
rsa_key() {
	local file=$BUILD/tests/rsa-${1:-a}-${2:-2048}.pem
	[ -f "$file" ] || {
		openssl genpkey -quiet -algorithm RSA -pkeyopt "rsa_keygen_bits:${2:-2048}" -out "$file.$$"
		ln "$file.$$" "$file" 2>/dev/null || true
		rm "$file.$$"
	}
	echo "$file"
}

import_rsa_key() {
	domtool key import domainauth "$(rsa_key "${1:-a}")" --id "rsa_${1:-a}" "${@:2}" >/dev/null 2>&1
}

# Every kind of record, with its keys.
full_site() {
	cp "$ROOT/tests/data/full.yaml" domtool.yaml
	import_test_key
	import_rsa_key
}

# Runs the command without root's right to read anything.
unprivileged() {
	if [ "$(id -u)" = 0 ]; then
		setpriv --bounding-set=-dac_override,-dac_read_search "$@"
	else
		"$@"
	fi
}

# Runs the command with little time and, where sanitizers leave that possible, little memory. If
# other tests of the file are tagged "unsanitized", tag one that uses this too.
capped() {
	(
		[ -n "${SANITIZED:-}" ] || ulimit -v 1000000
		exec timeout 60 "$@"
	)
}

# strace, for faults at a system call. The leak check cannot run under it; for NO_COUNTS, see
# tests/tools/no-counts.c.
traced() {
	ASAN_OPTIONS=detect_leaks=0 NO_COUNTS=yes strace "$@"
}

# saved_as ENCODING FILE: prints the file as an editor might save it.
saved_as() {
	case $1 in
	bom) printf '\357\273\277' && cat "$2" ;;
	crlf) sed 's/$/\r/' "$2" ;;
	cr) tr '\n' '\r' <"$2" ;;
	utf16) sed 's/$/\r/' "$2" | iconv -f UTF-8 -t UTF-16 ;;
	utf16be) iconv -f UTF-8 -t UTF-16BE "$2" ;;
	utf32) iconv -f UTF-8 -t UTF-32 "$2" ;;
	blank-lines) printf '\n\n' && cat "$2" && printf '\n\n' ;;
	esac
}

# shellcheck disable=SC2034 # for the tests
ENCODINGS=(bom crlf cr utf16 utf16be utf32 blank-lines)

new_lab() {
	lab_init "$BATS_TEST_TMPDIR/lab"
}

# serve [OPTION...]: publishes the site's records, and those on standard input, as example.com.
serve() {
	[ -n "${LAB:-}" ] || new_lab
	lab_zone example.com "$@" < <(lab_text && exec domtool zone example.com)
	[ -n "$LAB_RUNNING" ] || lab_start
}

# serve_only [OPTION...]: the same without the site's records.
serve_only() {
	[ -n "${LAB:-}" ] || new_lab
	lab_zone example.com "$@"
	[ -n "$LAB_RUNNING" ] || lab_start
}

# finds STATUS "RULE..." [ARGUMENT...]: lint exits so, with exactly those findings.
finds() {
	exits "$1" domtool lint --json "${@:3}"
	json '[.findings[].rule] | join(" ")' "$2"
}
