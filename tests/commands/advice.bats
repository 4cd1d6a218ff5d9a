#!/usr/bin/env bats
# The commands that messages advise work, also in a site where much has to be told apart.

load common
load rotate

prepare() {
	cat >domtool.yaml <<-'EOF'
		version: 1
		domains:
		  example.com: &sections
		    dive: {}
		    domainauth: [{algorithm: rsa-pss-2048}, {algorithm: rsa-pss-2048, service: 1.2.3}]
		    https: {alpn: h2, ech: {public-name: cover.example.com}}
		  example.org:
		    <<: *sections
		    https: {alpn: h2, ech: {public-name: cover.example.org}}
	EOF
	echo text >file
}

# obeys STATUS ARGUMENT...: domtool ends so, and the last command that it advises succeeds.
obeys() {
	local words
	exits "$1" domtool "${@:2}"
	read -ra words < <(grep -oE "(run: |run '|use '|with '|with: )domtool [-a-zA-Z0-9_.@ ]+" <<<"$out$err" | tail -n 1 | sed 's/.*domtool //') ||
		die 'no command is advised' "$out" "$err" || return
	exits 0 domtool "${words[@]}"
}

# heals STATUS ARGUMENT...: and after that, it succeeds itself.
heals() {
	obeys "$@" && exits 0 domtool "${@:2}"
}

@test "each command that a message names exists, with its options" {
	"$ROOT/tests/tools/advised-commands" "$ROOT"/{cmd,lib} >advised
	[ "$(wc -l <advised)" -gt 40 ]
	while IFS=: read -r name options place; do
		# shellcheck disable=SC2086 # a command is one word or two
		exits 0 domtool help $name || die "$place"
		for option in $options; do
			says " $option" || die "$place"
		done
	done <advised
}

@test "advice makes each key that is missing" {
	heals 2 dive sign file --domain example.org
	heals 2 domainauth cert --domain example.org --service 1.2.3
	heals 2 domainauth cert --domain example.org --service any
	heals 2 rotate start ech --domain example.org
	heals 2 rotate start dive --domain example.com
	heals 2 key export ech -o ../ech --domain example.com
	for _ in 1 2; do obeys 2 zone; done
	exits 0 domtool zone
}

@test "advice leads on from a refusal to rotate" {
	import_test_key k1 --domain example.org
	domtool key generate dive --domain example.com --id k2 >/dev/null 2>&1
	import_rsa_key a --domain example.org --service 1.2.3
	obeys 2 rotate retire k1
	grep -q published domtool.lock
	serve_only </dev/null
	domtool rotate withdraw dive --domain example.com >/dev/null
	obeys 2 key generate dive --domain example.com
	domtool rotate withdraw dive --domain example.com >/dev/null
	heals 2 rotate start dive --domain example.com
	domtool rotate withdraw domainauth --domain example.org --service 1.2.3 >/dev/null
	heals 2 domainauth cert --domain example.org --service 1.2.3
}

@test "advice mends a lock that is lost, behind or in conflict" {
	import_test_key k1 --domain example.org
	domtool key generate dive --domain example.com --id k2 >/dev/null 2>&1
	rm domtool.lock
	heals 2 dive sign file --domain example.org
	cp domtool.lock before
	domtool rotate revoke k1 >/dev/null 2>&1
	cp domtool.lock after
	cp before domtool.lock
	heals 2 dive sign file --domain example.org
	{ echo '<<<<<<< a' && cat before && echo ======= && cat after && echo '>>>>>>> b'; } >domtool.lock
	heals 2 key list
}

@test "the steps that init prints can be followed" {
	rm domtool.yaml
	mkdir dist && mv file dist
	exits 0 domtool init example.com
	mapfile -t steps < <(sed -nE 's/^  [0-9]\. domtool //p' <<<"$out")
	equal ${#steps[@]} 3
	for step in "${steps[@]}"; do
		[ "$step" != lint ] || serve_only <example.com.inc
		# shellcheck disable=SC2086 # it is a command line
		exits 0 domtool $step
	done
}
