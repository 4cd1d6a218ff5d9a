#!/usr/bin/env bats
# Lint: servers, transport and DNSSEC.

load common

prepare() {
	site <<<'dive:'
	import_test_key
	new_lab
}

# with_fault SERVER FAULT
with_fault() {
	lab_fault "$1" "$2"
	serve </dev/null
}

@test "a stale secondary is one finding, with both serials" {
	serve_only </dev/null
	serve --only ns1 </dev/null
	finds 1 servers-disagree
	json '.findings[0] | [.server, .also]' '["127.0.0.2",["k1._divekey.example.com."]]'
	says 'at serial 2' 'at serial 3'
}

@test "a server that only the parent lists is asked too" {
	serve_only </dev/null
	serve --only ns1 --edit '/NS\s+ns2/d' </dev/null
	exits 1 domtool lint --json
	json '[.findings[].rule] | index("servers-disagree") != null' true
}

@test "the parent lists other servers than the zone, one without an address" {
	serve --delegation 'example.com. NS gone.example.com.' </dev/null
	finds 0 'server-no-address delegation-mismatch'
}

@test "a server that only the zone lists is asked too" {
	serve <<<$'@ NS ns3\nns3 A 127.0.0.3'
	finds 0 'server-lame delegation-mismatch'
	json '.findings[0].server' 127.0.0.3
}

@test "a server that drops everything is a warning, and costs one time-out" {
	with_fault ns2 drop
	finds 0 server-silent --timeout 1s
	equal "$(lab_questions ns2 | cut -d' ' -f2- | sort -u)" 'example.com. 2'
}

@test "a lost packet is sent again" {
	with_fault ns2 drop-first
	finds 0 ''
}

@test "a truncated answer is fetched over TCP" {
	with_fault ns2 truncate
	finds 0 ''
	lab_questions ns2 | grep -q '^tcp _dive.example.com. 16'
}

@test "a server that is silent on UDP is asked over TCP" {
	with_fault ns2 drop-udp
	finds 0 server-silent --timeout 1s
	says 'not over UDP'
}

@test "a server that truncates and has no TCP" {
	with_fault ns2 'truncate no-tcp'
	finds 0 server-silent --timeout 1s
	says 'did not answer over TCP'
}

@test "a server that refuses is lame" {
	with_fault ns2 refuse
	finds 0 server-lame
	says REFUSED
}

@test "garbage, and answers to other questions, count for nothing" {
	lab_fault ns1 wrong-id
	with_fault ns2 garble
	finds 3 lookup-failed --timeout 1s
	says '(127.0.0.1) sent a malformed' '(127.0.0.2) sent a malformed'
}

@test "a server without EDNS is asked without it, and then lacks signatures" {
	with_fault ns2 no-edns
	finds 1 dnssec-bogus
	json '.findings[0].server' 127.0.0.2
}

@test "a missing IPv6 route is a note" {
	unshare -rn true || skip 'network namespaces are not allowed here'
	exits 0 unshare -rn bash -c "
		sysctl -qw net.ipv6.conf.lo.disable_ipv6=1 && ip link set lo up
		. '$ROOT/tests/lab/lab.bash' && trap lab_stop EXIT && lab_init '$BATS_TEST_TMPDIR/isolated'
		lab_zone example.com < <(domtool zone; echo 'ns1 AAAA ::1') && lab_start && domtool lint --strict --json"
	json '[.findings[] | .rule, .severity] | join(" ")' 'server-no-route note'
}

@test "so is a route that says unreachable" {
	unshare -rn ip -6 route add unreachable default || skip 'network namespaces with IPv6 are not allowed here'
	exits 0 unshare -rn bash -c "
		ip link set lo up && ip -6 route add unreachable default
		. '$ROOT/tests/lab/lab.bash' && trap lab_stop EXIT && lab_init '$BATS_TEST_TMPDIR/isolated'
		lab_zone example.com < <(domtool zone; echo 'ns1 AAAA fd00::53') && lab_start && domtool lint --strict --json"
	json '[.findings[] | .rule, .severity] | join(" ")' 'server-no-route note'
}

@test "a parent that cannot be asked is a note" {
	with_fault parent refuse
	finds 0 delegation-unchecked
}

@test "with every server down, or the resolver, nothing is known" {
	serve </dev/null
	finds 0 ''
	lab_stop_server ns1
	lab_stop_server ns2
	finds 3 lookup-failed
	lab_stop_server resolver
	finds 3 lookup-failed
	finds 3 lookup-failed --resolver-only
	omits missing
}

@test "a resolver that still caches the old answer is a note" {
	serve </dev/null
	finds 0 ''
	site <<<'dive: {cache: 60}'
	serve </dev/null
	finds 0 resolver-stale --strict
}

@test "nothing is asked twice" {
	for server in ns1 ns2 parent resolver; do
		lab_fault $server log
	done
	echo '  sub.example.com: {dka: {host: ns1.example.com}}' >>domtool.yaml
	serve </dev/null
	finds 0 ''
	for server in ns1 ns2 parent resolver; do
		[ -n "$(lab_questions $server)" ]
		equal "$(lab_questions $server | sort | uniq -d)" ''
	done
}

@test "--wait polls the servers until they agree, and plants no denial in the resolver" {
	echo '  new.example.com: {dka: {host: ns1.example.com}}' >>domtool.yaml
	lab_fault resolver log
	serve_only </dev/null
	finds 1 'record-missing record-missing record-missing' --wait 1s
	spawn "$BATS_TEST_TMPDIR/server-lint" domtool lint --wait 1m
	wait_until grep -q Waiting "$BATS_TEST_TMPDIR/server-lint/log"
	serve --only ns1 </dev/null
	fails grep -E ' (_|k1|new)' < <(lab_questions resolver)
	serve </dev/null
	wait "$(cat "$BATS_TEST_TMPDIR/server-lint/pid")"
	grep -q 'PASS: 0 errors, 0 warnings, 0 notes' "$BATS_TEST_TMPDIR/server-lint/log"
}

@test "an unsigned zone: an error for DIVE and DomainAuth, a warning for DKA and DCV, nothing for HTTPS" {
	site <<<$'dive:\ndomainauth:\ndka: {host: ns1.example.com}\ndcv: {name: ns2, txt: a}\nhttps: {name: ns1}'
	import_rsa_key
	serve --unsigned </dev/null
	finds 1 dnssec-unsigned
	finds 1 dnssec-unsigned --resolver-only
	finds 1 dnssec-unsigned _domainauth.example.com
	finds 0 dnssec-unsigned _dka.example.com
	finds 0 dnssec-unsigned ns2.example.com
	finds 0 '' ns1.example.com
}

@test "a signed zone without a DS" {
	serve --no-ds </dev/null
	finds 1 dnssec-no-ds
}

@test "a signed zone under an unsigned one" {
	new_site sub.example.com <<<'dive:'
	import_test_key k2
	lab_zone sub.example.com < <(domtool zone)
	serve_only --unsigned </dev/null
	finds 1 dnssec-unsigned
	says 'no DNSSEC chain reaches it'
}

@test "a wrong DS" {
	serve --wrong-ds </dev/null
	finds 1 dnssec-wrong-ds
}

# bats test_tags=threads
@test "many domains get the same verdicts on any number of threads" {
	printf '%s\n' 'version: 1' 'domains:' d{1..20}'.com: {dka: {host: d1.com}}' | sed '3,$s/^/  /' >domtool.yaml
	rm domtool.lock
	for domain in d{1..20}.com; do
		options=()
		[[ $domain != d?0.com ]] || options=(--wrong-ds)
		lab_zone "$domain" "${options[@]}" < <(echo '@ A 127.0.0.1' && domtool zone "$domain")
	done
	lab_start
	for jobs in 1 4; do
		finds 1 'dnssec-wrong-ds dnssec-wrong-ds' --jobs $jobs
		json '[.findings[].domain] | join(" ")' 'd10.com d20.com'
	done
}

@test "a DS for a zone that is no longer signed" {
	serve </dev/null
	serve --unsigned </dev/null
	lab_flush
	finds 1 dnssec-wrong-ds
}

@test "data that was changed after signing, on every server or on one" {
	site <<<'dive: {cache: 60}'
	serve_only --edit 's/cache=61/cache=60/' < <(domtool zone | sed s/cache=60/cache=61/)
	finds 1 dnssec-bogus
	finds 1 dnssec-bogus --zone "$LAB/ns1/example.com.zone"
	serve --only ns1 </dev/null
	lab_flush
	finds 1 dnssec-bogus
	json '.findings[0].server' 127.0.0.2
}

@test "an HTTPS target is signed in its own case" {
	new_site <<<'https: {name: ns1, target: ns2.example.com}'
	lab_software ns1 bind
	lab_software ns2 knot
	serve_only <<<'ns1 3600 HTTPS 1 NS2.Example.com.'
	finds 0 ''
	finds 0 '' --zone "$LAB/ns1/example.com.zone"
}

@test "signatures that have expired, on every server or on one" {
	serve --valid now-30d now-1mi </dev/null
	finds 1 dnssec-expired
	serve --only ns1 </dev/null
	lab_flush
	finds 1 dnssec-expired
	json '.findings[0].server' 127.0.0.2
}

@test "--now moves the validation too" {
	serve </dev/null
	finds 0 dnssec-expiring --now $((EPOCHSECONDS + 28 * 86400))
	finds 1 dnssec-expired --now $((EPOCHSECONDS + 31 * 86400))
	finds 1 dnssec-expired --now $((EPOCHSECONDS + 365 * 86400))
	finds 1 dnssec-bogus --now $((EPOCHSECONDS - 3 * 3600))
}

@test "RRSIGs over 90 days matter to DomainAuth alone, also in the zones above" {
	site <<<$'dive:\ndomainauth:'
	import_rsa_key
	LAB_PARENTS_VALID=now+90d serve --valid now-1d now+90d </dev/null
	finds 1 'domainauth-rrsig-too-long domainauth-rrsig-too-long domainauth-rrsig-too-long'
	finds 0 '' _dive.example.com
}

@test "the built-in root anchors do not validate the lab" {
	serve </dev/null
	unset DOMTOOL_TRUST_ANCHOR
	finds 3 trust-anchor-unusable
}

@test "a resolver that strips DNSSEC is not the domain's fault" {
	with_fault resolver strip-dnssec
	finds 3 trust-anchor-unusable
}

@test "a trust anchor may be a DS or a DNSKEY, however it was saved" {
	serve --no-ds </dev/null
	key=$(lab_key example.com).key
	finds 0 '' --trust-anchor "$key"
	lab_ds example.com >anchor
	for encoding in "${ENCODINGS[@]}"; do
		finds 0 '' --trust-anchor <(saved_as "$encoding" anchor)
	done
	exits 2 domtool lint --trust-anchor /dev/null
	exits 2 domtool lint --trust-anchor domtool.yaml
	says domtool.yaml:1
}

@test "--resolver-only waits for the resolver, and asks no server" {
	LAB_TTL=1 serve_only </dev/null
	DOMTOOL_AUTH_PORT=$(free_port)
	spawn "$BATS_TEST_TMPDIR/server-closed" faulty-dns 127.0.0.1 127.0.0.1 "$DOMTOOL_AUTH_PORT" refuse
	wait_until grep -q ready "$BATS_TEST_TMPDIR/server-closed/log"
	finds 1 'record-missing record-missing' --resolver-only --wait 1s
	spawn "$BATS_TEST_TMPDIR/server-lint" domtool lint --resolver-only --wait 30s
	wait_until grep -q 'for the resolver' "$BATS_TEST_TMPDIR/server-lint/log"
	serve </dev/null
	wait "$(cat "$BATS_TEST_TMPDIR/server-lint/pid")"
	fails grep -E '^(udp|tcp) ' "$BATS_TEST_TMPDIR/server-closed/log"
}
