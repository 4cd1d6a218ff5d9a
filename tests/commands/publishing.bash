# shellcheck shell=bash
# The cases that every provider must pass. They share one server, so each has names of its own.

TOKEN=3419a7c1e0b84f5d9a6b2c7e83d206c4

publishes() {
	exits 0 "${PUBLISH[@]}" --apply "$@"
}

is_settled() {
	exits 0 "${PUBLISH[@]}" --json
	json .zones '[]'
}

# PowerDNS answers an update's prerequisites from what it stores, so a long string matters there.
long_text() {
	printf 'long-%0250d' 0
	case $PRIMARY_KIND in
	powerdns*) ;;
	*) printf '" "' ;;
	esac
	printf '%050d' 1
}

adds_changes_and_removes_only_its_own() {
	full_site
	case $PRIMARY_KIND in cloudflare | route53 | powerdns-rfc2136) sed -i '/httpssvc-02/d' domtool.yaml ;; esac
	exits 0 "${PUBLISH[@]}"
	says '+ _dka.example.com. 3600 IN TXT "dka=dka.example.com"' 'Nothing was changed'
	equal "$(served _dka.example.com)" ''
	publishes
	finds 0 '' --strict
	equal "$(served example.com)" $'7200 "google-site-verification=abc"\n7200 "v=spf1 -all"'
	is_settled
	theirs add '_foo-challenge.example.com. 300 TXT "theirs"'
	sed -i '/^    dka:/,/alpn/d; /^    dcv:/,$d; s/ttl: 1h/ttl: 2h/; s/https-required/report-only/' domtool.yaml
	publishes
	equal "$(served example.com && served _foo-challenge.example.com && served _dka.example.com)" \
		$'7200 "v=spf1 -all"\n300 "theirs"'
	lab_flush
	finds 0 '' --strict
	fails grep -E '_dka|^x-(sending|unsent|removed)' domtool.lock
}

keeps_text_as_text() {
	new_site text.example.com <<-'EOF'
		dcv:
		  - {name: odd, txt: 'a "b" \c; <d> & é ''\065'}
		  - {name: long, txt: LONG}
		https: {target: ns1.example.com, alpn: [h3, h2], port: 8443, ipv4hint: 127.0.0.1, mandatory: alpn,
		  ech: AEX+DQBBawAgACBRVO1kCb5b2znHUOTe+L42PHgEjBSNt4LD/qDNxffkAgAEAAEAAQASY2xvdWRmbGFyZS1lY2guY29tAAA=}
	EOF
	sed -i "s/LONG/$(printf 'x%0600d' 7)/" domtool.yaml
	publishes
	is_settled
	finds 0 https-no-fallback
}

shares_an_rrset_with_a_long_text() {
	local before
	theirs add "_a-challenge.shared.example.com. 600 TXT \"$(long_text)\""
	before=$(served _a-challenge.shared.example.com)
	new_site shared.example.com <<<"dcv: {provider: a, token: $TOKEN}"
	publishes
	equal "$(served _a-challenge.shared.example.com | wc -l)" 2
	site shared.example.com <<<'dka: {host: ns1.example.com}'
	publishes
	equal "$(served _a-challenge.shared.example.com)" "$before"
}

turns_a_text_into_an_alias_and_back() {
	local step
	rm domtool.lock
	for step in "token: $TOKEN=" 'delegate: a.example.net=300 a.example.net.' \
		'delegate: b.example.net, ttl: 60=60 b.example.net.' "token: $TOKEN="; do
		site alias.example.com <<<"dcv: {provider: a, ${step%=*}}"
		publishes
		equal "$(served _a-challenge.alias.example.com CNAME)" "${step#*=}"
	done
	theirs add '_b-challenge.alias.example.com. 300 TXT "theirs"'
	site alias.example.com <<<'dcv: {provider: b, delegate: a.example.net}'
	exits 1 "${PUBLISH[@]}" --apply
	says '_b-challenge.alias.example.com has a TXT record that is not ours'
}

spares_the_hosts_of_a_wildcard() {
	local entry
	for entry in "dcv: {provider: a, name: app, token: $TOKEN}" 'https: {name: app, target: ns1.example.com}'; do
		new_site w.example.com <<<"$entry"
		exits 1 "${PUBLISH[@]}" --apply
		says 'the wildcard *.w.example.com no longer gives it an address' '--accept wildcard-blocked'
		equal "$(served app.w.example.com A)" '300 192.0.2.7'
	done
	[ ! -e domtool.lock ]
	# The same answer as the wildcard's, and yet the host's own.
	theirs add 'app.w.example.com. 300 A 192.0.2.7'
	publishes
	site w.example.com <<<"dcv: {provider: a, name: other, token: $TOKEN}"
	publishes --accept wildcard-blocked
	equal "$(served other.w.example.com A)" ''
}

finds_each_names_zone() {
	new_site <<<"dcv: {provider: z, name: child, token: $TOKEN}"
	echo '  example.org: {dka: {host: a.example}}' >>domtool.yaml
	exits 3 "${PUBLISH[@]}" --apply
	says 'no zone for _dka.example.org'
	publishes example.com --json
	json '.zones[].zone' child.example.com
	equal "$(served _z-challenge.child.example.com)" "300 \"$TOKEN\""
	site <<<"dcv: {provider: z, name: away, token: $TOKEN}"
	exits 3 "${PUBLISH[@]}" --apply
	says 'no zone for _z-challenge.away.example.com (it is delegated)'
}

# passes_the_cases KIND
passes_the_cases() {
	MORE_ZONES=child.example.com primary "$1" < <(sed 's/@ TXT/@ 7200 TXT/' "$ROOT/tests/data/full.zone" &&
		printf '%s\n' '*.w A 192.0.2.7' 'away NS ns.example.net.')
	case $1 in cloudflare | route53) stand_in set page-size 7 ;; esac
	adds_changes_and_removes_only_its_own
	keeps_text_as_text
	shares_an_rrset_with_a_long_text
	turns_a_text_into_an_alias_and_back
	spares_the_hosts_of_a_wildcard
	finds_each_names_zone
}

# What is served of a domain's key, policy, service and alias, as in "key service".
parts_served() {
	lab_dig ns1 +noall +answer "k1._divekey.$1" TXT "_dive.$1" TXT "svc.$1" HTTPS "$1" HTTPS | awk '
		/^k1/ { print "key" } /^_dive/ { print "policy" } /^svc/ { print "service" } /^d/ { print "alias" }' | xargs
}

# Nothing is served without what it relies on, or without the lock knowing of it.
is_safe() {
	local parts lock='' part
	local -A lines=([key]="'k1._divekey.$1. TXT" [policy]="'_dive.$1. TXT" [service]="'svc.$1. HTTPS" [alias]="'$1. HTTPS")
	parts=$(parts_served "$1")
	lock=$(<domtool.lock)
	[[ $parts != *policy* || $parts == *key* ]] && [[ $parts != *alias* || $parts == *service* ]] ||
		die "served: $parts" || return
	for part in $parts; do
		[[ $lock == *"${lines[$part]}"* ]] || die "the lock lacks the $part" "$lock" || return
	done
}

# fails_at N DOMAIN: the provider is down from that request on. $down says whether the run met that.
fails_at() {
	local status=0
	fault "$1-" fail
	"${PUBLISH[@]}" --apply >"$BATS_TEST_TMPDIR/log" 2>&1 || status=$?
	no_faults
	[[ $status == [03] ]] || die "exit $status at request $1" "$(<"$BATS_TEST_TMPDIR/log")" || return
	[ "$status" = 0 ] || down=yes
	is_safe "$2"
}

# outlasts_a_failure_at_each_request KIND: on the way in, and on the way out.
outlasts_a_failure_at_each_request() {
	local n=0 down=yes domain='' lock
	FAULTY=yes primary "$1" </dev/null
	case $1 in
	route53) stand_in set page-size 9 ;;
	esac
	while [ -n "$down" ]; do
		n=$((n + 1)) down=''
		[ -n "$domain" ] || {
			domain=d$n.example.com
			new_site "$domain" <<<$'dive: {}\nhttps: [{alias: svc.'"$domain"'}, {name: svc, target: ns1.example.com}]'
			import_test_key
			lock=$(<domtool.lock)
		}
		fails_at "$n" "$domain"
		# Until it first writes the lock, the next try can have the same domain.
		[ "$(<domtool.lock)" != "$lock" ] || continue
		publishes
		warns_only_of_first_policy
		equal "$(parts_served "$domain")" 'key policy service alias'
		sed -i /https/d domtool.yaml
		fails_at "$n" "$domain"
		publishes
		equal "$(parts_served "$domain")" 'key policy'
		fails grep -E 'HTTPS|^x-sending' domtool.lock
		domain=''
	done
	[ "$n" -gt 5 ]
}

# meets_others_and_lost_answers KIND
meets_others_and_lost_answers() {
	local last
	FAULTY=yes primary "$1" </dev/null
	new_site <<<"dcv: {provider: a, token: $TOKEN}"
	"${PUBLISH[@]}" >/dev/null 2>&1
	last=$(requests | wc -l)
	fault $((last + 1)) run theirs add '_a-challenge.example.com. 300 TXT "meanwhile"'
	exits 3 "${PUBLISH[@]}" --apply
	says 'someone changed example.com meanwhile'
	equal "$(served _a-challenge.example.com)" '300 "meanwhile"'
	fault w1 lose
	# BIND may not show the change yet, and then only the next run can tell.
	[ "$1" != bind-inline ] || "${PUBLISH[@]}" --apply || no_faults
	publishes
	equal "$(served _a-challenge.example.com)" "300 \"$TOKEN\""$'\n300 "meanwhile"'
	fault 2- garbage
	exits 3 "${PUBLISH[@]}"
	omits "+ _a-challenge"
}
