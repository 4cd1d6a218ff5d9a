#!/usr/bin/env bats
# Resolvers that strip, lag or fail, and signers of other kinds: whose fault is it?

# shellcheck disable=SC2153 # the lab sets LAB_PORT
load common

prepare() {
	WEB_PORT=$(free_port)
	site <<-'EOF'
		dive:
		https: {alpn: h2}
		dcv: {provider: foo, token: 3419a7c1e0b84f5d9a6b2c7e83d206c4}
	EOF
	import_test_key
	echo text >body
	web_mock "$BATS_TEST_TMPDIR/server-mock"
	{ echo 200 && domtool dive sign body | sed -n 's/^  //p' && echo && cat body; } >"$BATS_TEST_TMPDIR/server-mock/_body"
	new_lab
}

HOSTS=$'@ A 127.0.0.1\nwww A 127.0.0.1'
DCV=(dcv verify example.com --provider foo --token 3419a7c1e0b84f5d9a6b2c7e83d206c4)

# front NUMBER FAULT: puts a resolver with that fault before the lab's, and prints its option.
front() {
	local folder=$BATS_TEST_TMPDIR/server-front-$1
	spawn "$folder" faulty-dns "127.0.2.$1" "${LAB_ADDRESS[resolver]}" "$LAB_PORT" "$2"
	wait_until grep -qs ready "$folder/log"
	echo "--resolver=127.0.2.$1@$LAB_PORT"
}

# all_exit STATUS OPTION...: what each command makes of the site.
all_exit() {
	exits "$1" domtool lint --strict "${@:2}"
	says "${SAYING:-}"
	exits "$1" domtool lint --strict --resolver-only "${@:2}"
	says "${SAYING:-}"
	exits "$1" domtool dive fetch "http://www.example.com:$WEB_PORT/body" --no-cache "${@:2}"
	says "${SAYING:-}"
	exits "$1" domtool https resolve https://example.com "${@:2}"
	says "${SAYING:-}"
	exits "$1" domtool "${DCV[@]}" "${@:2}"
	says "${SAYING:-}"
}

# bats test_tags=threads
@test "behind a stub that strips unless checking is disabled, a sound zone passes and a broken one fails" {
	serve <<<"$HOSTS"$'\n'"$(seq -f '_foo-challenge TXT "%0250g"' 12)"
	stub=$(front 1 stub)
	exits 0 domtool "${DCV[@]}" "$stub"
	grep -q '^tcp _foo-challenge' "$BATS_TEST_TMPDIR/server-front-1/log"
	serve <<<"$HOSTS"
	lab_flush
	all_exit 0 "$stub"
	serve --edit '/\sNSEC\s/d' <<<"$HOSTS"
	lab_flush
	finds 1 dnssec-bogus "$stub"
	serve --wrong-ds <<<"$HOSTS"
	lab_parents
	lab_stop_server parent
	lab_start_server parent
	lab_await_server parent
	lab_flush
	finds 1 dnssec-wrong-ds "$stub"
}

@test "a resolver that strips, refuses or is silent gives way to the next, and alone it is named" {
	serve <<<"$HOSTS"
	good=--resolver=$DOMTOOL_RESOLVER
	stripping=$(front 1 strip-dnssec)
	all_exit 0 "$stripping" "$good"
	finds 0 '' "$good" "$stripping"
	all_exit 0 "$(front 2 strip-under=example.com)" "$good"
	for bad in "$(front 3 refuse)" "$(front 4 drop)"; do
		exits 0 domtool dive fetch "http://www.example.com:$WEB_PORT/body" --no-cache "$bad" "$good" --timeout 2
	done
	SAYING="the resolver 127.0.2.1@$LAB_PORT leaves DNSSEC records out" all_exit 3 "$stripping"
	says --resolver
}

@test "an answer that only the resolver spoils is not the zone's fault" {
	serve <<<"$HOSTS"
	spoiling=$(front 1 strip-under=example.com)
	exits 3 domtool lint --resolver-only "$spoiling"
	omits dnssec-bogus
	finds 3 lookup-failed "$spoiling"
	says "the resolver 127.0.2.1@$LAB_PORT" "the zone's own servers give one that does"
}

@test "a signature is expiring by its own period and its TTL" {
	serve --valid now-1h now+1h <<<"$HOSTS"
	finds 0 '' --strict
	finds 0 '' --strict --resolver-only
	finds 0 dnssec-expiring --now $((EPOCHSECONDS + 2000))
	finds 0 dnssec-expiring --now $((EPOCHSECONDS + 1500))
	says 'example.com HTTPS expires'
	omits '_dive.example.com TXT expires'
}

@test "a zone that is signed with Ed448 is not called unsigned" {
	LAB_ALGORITHM=ED448 serve <<<"$HOSTS"
	if domtool lint >/dev/null; then
		all_exit 0
	else
		SAYING=Ed448 all_exit 3
		exits 3 domtool dive fetch "http://www.example.com:$WEB_PORT/body" --no-cache --allow-unprotected
	fi
}

@test "names under .test are looked up" {
	sed -i s/example.com/example.test/ domtool.yaml domtool.lock
	lab_zone example.test < <(echo "$HOSTS" && domtool zone)
	lab_start
	finds 0 '' --strict
	exits 0 domtool dive fetch "http://www.example.test:$WEB_PORT/body" --no-cache
}

@test "a token under a signed DNAME is found, also where it leads out of the signed zone" {
	lab_zone example.net --unsigned <<<'_foo-challenge.shop TXT "3419a7c1e0b84f5d9a6b2c7e83d206c4"'
	serve <<<"$HOSTS"$'\nold DNAME example.net.'
	exits 0 domtool "${DCV[@]/#example.com/shop.old.example.com}"
	exits 1 domtool "${DCV[@]/#example.com/none.old.example.com}"
	exits 0 domtool dcv audit shop.old.example.com --provider foo
	says '1 validation record, 0 flagged'
}

@test "a server whose AAAA lookup fails is asked about at its zone, or counts as not asked in full" {
	lab_alone
	lab_zone example.net <<<'far A 127.0.0.1'
	serve --unsigned <<<"$HOSTS"
	deaf=$(front 1 refuse-type=28)
	exits 0 domtool "${DCV[@]}" "$deaf"
	serve --unsigned <<<"$HOSTS"$'\n@ NS far.example.net.'
	lab_flush
	exits 0 domtool "${DCV[@]}"
	exits 3 domtool "${DCV[@]}" "$deaf"
	says 'far.example.net could not be resolved'
}

# on_every_resolver SOFTWARE: example.com is sound, and example.net's alias leads nowhere.
on_every_resolver() {
	local options resolvers
	cat >>domtool.yaml <<-'EOF'
		    dka: {host: www.example.com}
		  example.net:
		    dcv: {provider: foo, token: 3419a7c1e0b84f5d9a6b2c7e83d206c4, cname: gone.example.net}
	EOF
	lab_alone
	lab_software ns1 "$1"
	lab_zone example.net < <(domtool zone example.net)
	serve <<<"$HOSTS"
	for resolvers in "--resolver=$DOMTOOL_RESOLVER" "$(front 1 stub)" "$(front 2 strip-dnssec) --resolver=$DOMTOOL_RESOLVER"; do
		read -ra options <<<"$resolvers"
		finds 0 '' example.com --strict "${options[@]}"
		exits 0 domtool dive fetch "http://www.example.com:$WEB_PORT/body" --no-cache "${options[@]}"
		exits 0 domtool https resolve https://example.com "${options[@]}"
		exits 0 domtool dka discover example.com "${options[@]}"
		exits 0 domtool "${DCV[@]}" "${options[@]}"
		says 'validated with DNSSEC'
		finds 1 dcv-dangling example.net --strict "${options[@]}"
		exits 1 domtool "${DCV[@]/%.com/.net}" --cname gone.example.net "${options[@]}"
		says 'does not exist'
	done
	exits 1 domtool dcv audit example.net
	says dangling
}

@test "NSD: a sound site passes through every resolver, and a broken one fails alike" {
	on_every_resolver nsd
}

@test "Knot: a sound site passes through every resolver, and a broken one fails alike" {
	on_every_resolver knot
}

@test "BIND: a sound site passes through every resolver, and a broken one fails alike" {
	on_every_resolver bind
}

@test "PowerDNS: a sound site passes through every resolver, and a broken one fails alike" {
	on_every_resolver powerdns
}

@test "compact denial: a sound site passes through every resolver, and a broken one fails alike" {
	on_every_resolver compact
}

@test "a resolver that refuses DS questions is named, and the zone is not blamed" {
	serve <<<"$HOSTS"
	deaf=$(front 1 refuse-type=43)
	SAYING="the resolver 127.0.2.1@$LAB_PORT" all_exit 3 "$deaf"
	all_exit 0 "$deaf" "--resolver=$DOMTOOL_RESOLVER"
}
