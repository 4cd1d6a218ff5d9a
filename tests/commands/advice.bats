#!/usr/bin/env bats
# The commands that messages advise work, also in a site where much has to be told apart.

load common
load rotate
load primary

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

@test "a first policy that is enforced is not published without a word" {
	primary knot <<<"$HOSTS"
	site <<<'dive:'
	exits 0 domtool key generate dive
	says "deploy the output of 'domtool dive sign' first"
	exits 0 "${PUBLISH[@]}" --apply
	says 'enforced at once' 'served unsigned'
	exits 0 "${PUBLISH[@]}"
	omits enforced
	echo '  sub.example.com: {dive: {}}' >>domtool.yaml
	domtool key generate dive --domain sub.example.com
	exits 0 "${PUBLISH[@]}"
	says 'the keys of example.com signed without --qualify'
	sed -i '$s/{}/{directives: report-only}/' domtool.yaml
	exits 0 "${PUBLISH[@]}"
	omits enforced
}

@test "a subdomain gets keys of its own in the manual's order, and no client is refused" {
	dive_site
	small_lab
	web
	publish
	deploy --qualify
	client_accepts sub.example.com --no-cache
	echo '  sub.example.com: {dive: {}}' >>domtool.yaml
	exits 0 domtool key generate dive --domain sub.example.com
	says 'A subdomain with keys of its own'
	grep -q '^.Ss A subdomain with keys of its own' "$ROOT/man/domtool-dive.7"
	client_accepts sub.example.com
	publish
	client_accepts sub.example.com --no-cache
	deploy --domain sub.example.com
	# One client still has the parent's policy, and the other has the new one.
	client_accepts sub.example.com
	client_accepts sub.example.com --no-cache
	deploy --domain example.com
	client_refuses sub.example.com --no-cache
}
