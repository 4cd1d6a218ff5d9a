#!/usr/bin/env bats
# Lint's rules on the zone as it would be, and lint's advice for a record that is still to come.

load common
load primary

TOKEN=3419a7c1e0b84f5d9a6b2c7e83d206c4

# would_bring STATUS "RULE..." [ARGUMENT...]: the dry run exits so, with exactly those findings.
would_bring() {
	exits "$1" "${PUBLISH[@]}" --json "${@:3}"
	json '[.findings[].rule] | join(" ")' "$2"
}

# on_both FUNCTION: for a zone that is sketched by queries, and for one that is listed.
on_both() {
	local records kind
	records=$(cat)
	for kind in knot powerdns; do
		primary $kind <<<"$records"
		"$1"
	done
}

new_errors_stop_it() {
	new_site <<<'https: {name: www, alias: nowhere.example.com}'
	would_bring 1 https-target-no-address --apply
	json '[.applied, (.zones[0].add | length)]' '[false,1]'
	would_bring 1 https-target-no-address --accept wildcard-blocked
	would_bring 0 https-target-no-address --accept HTTPS-Target-No-Address
	echo '    lint: {ignore: [https-target-no-address]}' >>domtool.yaml
	would_bring 0 ''
	new_site <<<'https: {name: mixed, alias: ns1.example.com}'
	would_bring 1 https-mixed-modes
	new_site <<<"dcv: {provider: a, name: a.b.mail, token: $TOKEN}"
	would_bring 1 wildcard-blocked
	says 'no longer gives it a mail exchanger' 'each of a.b.mail.example.com, *.b.mail.example.com, b.mail.example.com its'
	new_site <<<"dcv: {provider: a, name: a.spf, token: $TOKEN}"
	would_bring 0 wildcard-blocked
	says 'no longer gives it its TXT record'
	new_site <<<'https: {name: mixed, priority: 2, target: ns1.example.com}'
	would_bring 0 ''
	says 'whose cause the zone has already' record-surplus
	new_site <<<'https: {name: "*.app.web", target: ns1.example.com}'
	would_bring 1 wildcard-blocked
	says 'each of *.app.web.example.com, app.web.example.com its'
	new_site <<<"dcv: {provider: a, name: x.web, token: abc}"
	would_bring 1 'wildcard-blocked dcv-token-weak'
	new_site <<<"dcv: {provider: a, name: x.own.web, token: abc}"
	would_bring 0 dcv-token-weak
	new_site <<<$'dive: {}\nlint: {ignore: [dive-policy-shadowed]}'
	import_test_key
	would_bring 1 record-missing _dive.example.com
	says 'a scope without a usable key'
	would_bring 0 '' k1._divekey.example.com
}

@test "a new error stops the change, unless its rule is accepted or ignored" {
	on_both new_errors_stop_it <<-EOF
		www A 127.0.0.1
		mixed A 127.0.0.1
		mixed HTTPS 1 .
		*.mail MX 10 ns1
		*.spf TXT "v=spf1 -all"
		*.web A 192.0.2.7
		own.web A 192.0.2.7
	EOF
	exits 2 "${PUBLISH[@]}" --accept wildcard-blocke
	says 'did you mean wildcard-blocked?'
}

a_domain_is_no_zone() {
	for section in 'dive: {scopes: []}' "dcv: {provider: a, token: $TOKEN}" 'https: {target: ns1.example.com}'; do
		new_site shop.example.com <<<"$section"
		would_bring 1 wildcard-blocked
	done
}

@test "a host loses the wildcard just the same where it is a domain of the site file" {
	on_both a_domain_is_no_zone <<<'* A 192.0.2.7'
}

@test "lint finds that in a zone file, and through a resolver alone" {
	site shop.example.com <<<"dcv: {provider: a, token: $TOKEN}"
	serve --unsigned <<<'* A 192.0.2.7'
	for source in --strict --resolver-only "--zone=$LAB/example.com.source"; do
		exits 1 domtool lint "$source"
		says wildcard-blocked
	done
}

@test "a name that hosts under it have made exist loses nothing" {
	site internal.example.com <<<'dive: {scopes: []}'
	serve <<<$'* A 192.0.2.7\ndb.internal A 192.0.2.8'
	finds 0 '' --zone "$LAB/example.com.source"
	exits 1 domtool lint
	says 'ignore this rule, if the name needs none'
}

old_errors_do_not() {
	new_site <<<$'dive: {}\n'"dcv: {provider: a, name: lost, token: $TOKEN}"
	import_test_key
	would_bring 1 dive-policy-shadowed
	exits 0 "${PUBLISH[@]}" --apply --accept dive-policy-shadowed
	says 'error after this change [dive-policy-shadowed], accepted'
	domtool rotate revoke k1 --immediately --id k2
	sed -i 's/token: 3/token: 4/' domtool.yaml
	would_bring 0 '' --apply
	equal "$(served k1._divekey.example.com)" ''
}

@test "an error that the zone has already stops nothing, so a revocation goes out" {
	on_both old_errors_do_not <<<$'* A 192.0.2.7\n* TXT "v=spf1 -all"\n_other.lost TXT theirs'
}

@test "a removal is checked too, and an alias in another zone moves before its target goes" {
	MORE_ZONES=example.org FAULTY=yes primary knot </dev/null
	site <<<'https: {name: svc, target: ns1.example.com}'
	echo '  example.org: {https: {alias: svc.example.com}}' >>domtool.yaml
	exits 0 "${PUBLISH[@]}" --apply
	sed -i 's/name: svc/name: new/' domtool.yaml
	would_bring 1 https-target-no-address
	sed -i 's/alias: svc/alias: new/' domtool.yaml
	no_faults
	exits 0 "${PUBLISH[@]}" --apply
	equal "$(requests | awk '$2 == "UPDATE" { print $3 }' | xargs)" 'example.com. example.org. example.com.'
}

@test "lint's advice for a missing record says what must come first" {
	printf '%s\n' '* A 192.0.2.7' 'same A 192.0.2.7' '_b-challenge TXT old' 'c CNAME _b-challenge' >others
	site <<-EOF
		dcv:
		  - {provider: a, name: app.eu, token: $TOKEN}
		  - {name: c, txt: abc}
		  - {provider: a, name: same, token: $TOKEN}
		  - {provider: b, delegate: ns1.example.com}
		https: {name: ns1, alias: gone.ns1.example.com}
	EOF
	serve_only --unsigned <others
	for source in --strict --resolver-only "--zone=$LAB/example.com.source"; do
		exits 1 domtool lint --json "$source"
		json '[.findings[] | select(.rule == "record-missing") | .fix | capture("^first .*\\[(?<r>.*)\\]; only then publish").r // "-"]
			| sort | join(" ")' '- cname-conflict cname-in-the-way https-target-no-address wildcard-blocked'
		says 'first give each of app.eu.example.com, *.eu.example.com, eu.example.com its own copy'
		omits 'give same.example.com'
	done
}

@test "lint finds what was published and has left the site file, until publish removes it" {
	MORE_ZONES=example.org primary knot <<<$'www A 127.0.0.1\nwww TXT theirs'
	site <<-EOF
		https: {name: www, alpn: h2}
		dka: {host: www.example.com}
		dcv:
		  - {name: www, txt: stays}
		  - {name: www, txt: goes}
		  - {provider: a, delegate: ns1.example.com}
	EOF
	echo '  example.org: {dive: {scopes: []}}' >>domtool.yaml
	exits 0 "${PUBLISH[@]}" --apply
	site <<<'dcv: {name: www, txt: stays}'
	for source in --strict --resolver-only; do
		exits 1 domtool lint --json $source
		json '[.findings[] | select(.severity == "error") | .rule + " " + .name + " " + .type] | sort | join(", ")' \
			"$(printf 'record-surplus %s, ' '_a-challenge.example.com. CNAME' '_dive.example.org. TXT' \
				'_dka.example.com. TXT' 'www.example.com. HTTPS')record-surplus www.example.com. TXT"
		omits theirs
		json '.findings[] | select(.name == "_dive.example.org.").domain' example.org
	done
	finds 1 record-surplus _a-challenge.example.com
	exits 0 domtool lint --offline
	lab_stop_server resolver
	for source in --strict --resolver-only; do
		finds 3 lookup-failed example.org --timeout 1 $source
	done
	cp domtool.lock before
	exits 0 "${PUBLISH[@]}" --apply
	cp before domtool.lock
	lab_flush
	exits 0 domtool lint
}
