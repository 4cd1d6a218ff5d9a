#!/usr/bin/env bats
# domtool lint, where the wanted records are right and clients would fail all the same.

load common

prepare() {
	site <<<'dive: {}'
	import_test_key
	new_lab
}

WWW='www A 127.0.0.1'

reload_parents() {
	lab_parents
	lab_stop_server parent
	lab_start_server parent
	lab_await_server parent
}

@test "the parent's DS counts, not the one in the resolver's cache" {
	serve </dev/null
	finds 0 ''
	serve --wrong-ds </dev/null
	reload_parents
	finds 1 dnssec-wrong-ds
	serve --no-ds </dev/null
	reload_parents
	finds 1 dnssec-no-ds
}

@test "what a client meets before the policy must validate, on every server" {
	serve --edit '/\sNSEC\s/d' <<<"$WWW"
	finds 1 dnssec-bogus
	says _dive.www.example.com
	finds 1 dnssec-bogus --wait 1
	serve <<<"$WWW"
	lab_flush
	serve --only ns2 <<<"$WWW"$'\n_dive.www TXT "v=dive-draft-00, scopes=(strict)"'
	finds 1 dive-policy-shadowed
}

@test "a host whose zone does not answer is not taken to inherit the policy" {
	site <<<'dive: {probe: "https://lb.example.com/a"}'
	serve <<<'lb NS ns.lab.'
	finds 3 lookup-failed
}

@test "an unsigned child on its signed parent's server is not bogus" {
	site <<<'dcv: {provider: foo, name: shop, token: 3419a7c1e0b84f5d9a6b2c7e83d206c4}'
	lab_software ns1 knot
	lab_software ns2 knot
	lab_zone shop.example.com --unsigned < <(domtool zone)
	serve_only </dev/null
	for option in --timeout=5 --wait=2 --resolver-only; do
		exits 0 domtool lint --json $option
		omits dnssec-bogus
	done
}

@test "--signatures holds keys outside the lock to DNSSEC, and to the domain" {
	record=$(domtool zone | sed -n 's/^k1._divekey.example.com.//p')
	lab_zone example.net --unsigned <<<"k9 $record"
	serve <<<$'k9._divekey CNAME k9.example.net.\n'"k1._divekey.sub $record"
	sign=(domtool -C / dive sign "$PWD/domtool.yaml" --key "$PWD/.domtool/keys/k1.pem")
	"${sign[@]}" --key-id k9 >foreign
	finds 1 signature-key-unusable --signatures foreign
	grep -v _divekey.sub "$LAB/example.com.source" >zone
	finds 3 lookup-failed --signatures foreign --zone zone
	"${sign[@]}" --key-id k1 --qualify --domain sub.example.com >child
	finds 1 signature-key-unusable --signatures child
}

@test "--wait waits for a server that is down, and dead servers are not the resolver's fault" {
	serve </dev/null
	lab_stop_server ns2
	finds 0 server-silent --wait 1 --timeout 1
	says Waiting
	lab_stop_server ns1
	lab_flush
	finds 3 lookup-failed --timeout 1
	says 'no server of example.com'
}

@test "one mistake at a DNS host is one finding" {
	serve_only < <(domtool zone | sed -E 's/^(\S+)\. /\1 /')
	finds 1 origin-doubled
}

@test "wrong usage is UNKNOWN to Nagios" {
	exits 3 domtool lint --format nagios --timeout soon
	says UNKNOWN
}
