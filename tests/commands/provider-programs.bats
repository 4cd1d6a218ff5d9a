#!/usr/bin/env bats
# Providers that are programs. providers.bats runs the example against Knot.

load common

prepare() {
	site <<<'dive: {}'
	import_test_key
	mkdir ../bin
	PATH=$BATS_TEST_TMPDIR/bin:$PATH
}

# program: domtool-provider-x is the shell script on standard input.
program() {
	{ echo '#!/bin/bash' && cat; } >../bin/domtool-provider-x
	chmod +x ../bin/domtool-provider-x
}

# answers HELLO [CHECK]: a provider that keeps its records in a file, and logs what it is asked.
answers() {
	echo '[]' >records
	program <<-EOF
		while read -r line; do
			echo "\$line" >>asked
			case \$line in
			*'"hello"'*) echo '$1' ;;
			*'"find"'*) echo '{"zone": "Example.COM"}' ;;
			*'"check"'*) echo '${2:-}' ;;
			*'"read"'*) echo "{\"records\": \$(<records)}" ;;
			*) echo "\$(jq -c --argjson old "\$(<records)" '\$old + [.changes[] | {name, type, ttl, data: .after[]}]' <<<"\$line")" >records && echo '{}' ;;
			esac
		done
	EOF
}

@test "it gets the server and the token on its input, and one name at a time unless it is atomic" {
	answers '{"version": 1}'
	exits 0 domtool publish --provider x --server somewhere --token-file <(echo 'top secret') --apply
	exits 0 jq -cs . asked
	json '.[0]' '{"request":"hello","version":1,"server":"somewhere","token":"top secret"}'
	json '[.[].changes | values | map(.name)]' '[["k1._divekey.example.com."],["_dive.example.com."]]'
	exits 0 domtool help
	omits provider-x
}

@test "what it cannot hold is refused before anything changes" {
	for pair in '"types": ["CNAME"]=no such type' '"min-ttl": 7200=a TTL from 7200' '"checks": true=not here'; do
		answers "{\"version\": 1, ${pair%=*}}" '{"error": "not here"}'
		exits 1 domtool publish --provider x --apply
		says 'the TXT record of _dive.example.com' "${pair#*=}"
	done
	fails grep apply asked
}

@test "a program that is absent, ends, hangs or talks nonsense is named, and its token is not" {
	exits 2 domtool publish --provider cloudflair
	says 'no program domtool-provider-cloudflair' cloudflare
	exits 2 domtool publish --provider ../bin/x
	while IFS='|' read -r script message; do
		program <<<"read -r line; $script"
		exits 3 domtool publish --provider x --timeout 1 --token-file <(echo 'key = hunter2')
		says domtool-provider-x "$message"
		omits hunter2 $'\e'
	done <<-'EOF'
		exit|ended without an answer
		read -r line|no answer in 1 seconds
		echo hunter2|not one of those
		echo '{"version": 2}'|version 1
		printf '%s\n' '{"error": "hunter2 is \u001b[2Jwrong"}'|[hidden] is
		echo '{"version": 1}'; read -r line; echo '{"zone": "example.org"}'|makes no sense
		echo '{"version": 1}'; while read -r line; do echo '{"zone": "example.com"}'; done|makes no sense
		echo '{"version": 1}'; while read -r line; do echo '{"zone": null}'; done|has no zone for
	EOF
}

@test "a provider that says yes and changes nothing is found out" {
	program <<<"while read -r line; do echo '{\"version\": 1, \"zone\": \"example.com\", \"records\": []}'; done"
	exits 1 domtool publish --provider x --apply --timeout 1
	says 'accepted the change, but the TXT record of k1._divekey.example.com still differs'
}

@test "a program that ends when it is asked to check has refused nothing" {
	program <<-'EOF'
		for answer in '{"version":1,"checks":true}' '{"zone":"example.com."}' '{"records":[]}'; do
			read -r _ && echo "$answer"
		done
	EOF
	exits 3 domtool publish --provider x
	says 'ended without an answer'
}
