# shellcheck shell=bash
# For tests of rollovers: a clock of their own, a web site, and a client that keeps its cache.

# The key k1, under a policy whose TTL and cache are 900. The lab's negative TTL is 300.
dive_site() {
	START=$EPOCHSECONDS
	at 0
	site <<<'dive: {http-cache: 1h, keys: {ttl: 600, cache: 7200, lifetime: 10d}}'
	import_test_key
}

# With one server, which is quicker.
small_lab() {
	new_lab
	lab_alone
}

at() {
	export DOMTOOL_NOW=$((START + $1))
}

# The time that many seconds after the start.
then_() {
	date -u -d "@$((START + $1))" +%FT%TZ
}

HOSTS=$'@ A 127.0.0.1\nsub A 127.0.0.1'

publish() {
	serve "$@" <<<"$HOSTS"
}

# step ACTION [ARGUMENT...]
step() {
	exits 0 domtool rotate step --json "${@:2}"
	json .action "$1"
}

# held_up TEXT [ARGUMENT...]: a step asks for a person, and for that reason.
held_up() {
	exits 1 domtool rotate step --json "${@:2}"
	json .action mend && says "$1"
}

# The ids of the DIVE keys that are to be published.
in_zone() {
	equal "$(domtool zone 2>/dev/null | sed -n 's/._divekey.*//p' | xargs)" "$1"
}

# has "KEYS IN THE ZONE" "KEYS THAT SIGN"
has() {
	in_zone "$1"
	equal "$(domtool dive sign domtool.yaml 2>/dev/null | grep -oE '\w+:sha' | cut -d: -f1 | xargs)" "$2"
}

stamp() {
	domtool zone "${1:-_dive.example.com}" | sed -nE 's/.*invalidate-keys-cache=([0-9]+).*/\1/p'
}

# accepted_until ID SECONDS: the moment that the last command's JSON gives for the key.
accepted_until() {
	json ".rotations[].keys[] | select(.id == \"$1\").\"accepted-until\"" "$(then_ "$2")"
}

# Up to where both keys sign, at 600.
introduce() {
	publish
	domtool rotate start --id k2 >/dev/null
	publish
	step wait
	at 600
	step resign
}

# Runs the last command that the last message advises.
follow_advice() {
	local command
	read -ra command < <(grep -oE 'run: domtool [-a-z0-9_. ]+' <<<"$out$err" | tail -n 1 | cut -c6-) ||
		die 'no command is advised' "$out" "$err" || return
	exits 0 "${command[@]}"
}

# Any command that may write makes the mutex, and a .gitignore for it.
files_here() {
	find . -type f ! -name mutex ! -name .gitignore -printf '%p %i %s %T@\n' | sort
}

# unchanged COMMAND...: it leaves every file here as it was, and replaces none.
unchanged() {
	local before
	before=$(files_here)
	"$@"
	equal "$(files_here)" "$before"
}

web() {
	WEB_PORT=$(free_port)
	MOCK=$BATS_TEST_TMPDIR/server-mock
	web_mock "$MOCK"
	echo text >../body
}

web_with_probe() {
	web
	sed -i "s|http-cache|probe: 'http://example.com:$WEB_PORT/file', &|" domtool.yaml
}

# respond HEADERS
respond() {
	printf '200\n%s\n\ntext\n' "$1" >"$MOCK/_file"
}

# deploy [ARGUMENT...]: serves the file with what `dive sign` makes of them.
deploy() {
	local headers
	headers=$(domtool dive sign ../body "$@")
	respond "$(sed -n 's/^  //p' <<<"$headers")"
}

# fetches STATUS [HOST [ARGUMENT...]]: the resolver's clock is not the test's, so it is made to
# forget an earlier zone.
fetches() {
	local soa
	soa=$(lab_dig ns1 +short example.com SOA)
	[ "$soa" = "${FETCHED_FROM:-}" ] || lab_flush
	FETCHED_FROM=$soa
	exits "$1" domtool dive fetch "http://${2:-example.com}:$WEB_PORT/file" "${@:3}"
}

client_accepts() {
	fetches 0 "$@" && equal "$out" text
}

client_refuses() {
	fetches 1 "$@" && equal "$out" ''
}
