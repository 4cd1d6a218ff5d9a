#!/usr/bin/env bats
# ECH rollovers, against BoringSSL and a caching resolver.

load common
load rotate
load ech

# Up to where k2 is to be published.
activate() {
	domtool rotate start --id k2 >/dev/null
	step publish --deployed
}

@test "in real time, through a whole rollover, BoringSSL's client is never rejected" {
	local action='' values=()
	ech_site 2
	small_lab
	exported retry-k1
	tls_reload
	serve_ech
	step none --deployed
	domtool rotate start --id k2 >/dev/null
	for _ in {1..60}; do
		# The client keeps a value for a round after the resolver gave it.
		[ ${#values[@]} = 0 ] || is_hidden "${values[-1]}"
		values+=("$(resolved_value)")
		is_hidden "${values[-1]}"
		[ "$action" != none ] || break
		action=$(domtool rotate step --json | jq -r .action)
		case $action in
		export) domtool key export ech -o ../ech && tls_reload && domtool rotate step --deployed ;;
		publish) serve_ech ;;
		wait) pause 0.7 ;;
		esac
	done
	equal "$action $(printf '%s\n' "${values[@]}" | uniq | xargs)" "none $(value_of k1) $(value_of k2)"
	exported retry-k2
	hello 1 "$(value_of k1)"
	says ECH_REJECTED
}

@test "a planned rollover, second by second, with lint" {
	ech_site
	at 0
	serve_only <<<$'@ A 127.0.0.1\nwww A 127.0.0.1'
	finds 1 'record-missing record-missing'
	says 'first give every TLS server the files'
	step export
	json .publish false
	step publish --deployed
	serve_ech
	step none
	finds 0 '' --strict
	resolved_value
	exits 0 domtool rotate start --id k2
	says 'rotate step ech --domain cover.example.com --deployed'
	at 5000
	step export
	listed k1
	exported 'retry-k1 spare-k2'
	finds 0 ''
	step publish --deployed
	listed k2
	exported 'retry-k2 spare-k1'
	finds 0 rotation-in-progress
	serve_ech --only ns1
	at 6000
	step publish
	says '(127.0.0.2) still has it at example.com'
	DOMTOOL_NOW=$((START + 5001 + 86400)) finds 1 'servers-disagree rotation-stuck'
	sed -i 's/ttl: 600/ttl: 60/' domtool.yaml
	serve_ech
	step wait
	json '."wait-until"' "$(then_ 7200)"
	equal "$(resolved_value)" "$(value_of k1)"
	tls_reload
	is_hidden "$(resolved_value)"
	finds 0 resolver-stale
	at 7199
	step wait --deployed
	at 7200
	step export
	exported retry-k2
	step none --deployed
	exits 0 domtool audit show --json
	json '[.entries[].event] | join(" ")' 'key-generated key-generated rollover-started key-activated key-removed key-retired'
}

@test "a revoked key stays in DNS until it can be replaced, and on the servers until no cache has it" {
	live_ech_site
	exits 0 domtool rotate revoke k1 --id k2
	says 'no client uses k1 after'
	listed k1
	exported 'retry-k2 spare-k1'
	finds 0 key-revoked-served
	step publish --deployed
	finds 1 'record-different record-different key-revoked-served'
	serve_ech
	at 100
	step wait
	accepted_until k1 1300
	at 1300
	step export
	step none --deployed
	exits 2 domtool key import ech ../ech/spare-k1@cover.example.com.ech
	says 'was revoked as k1'
	domtool key generate ech --id k3 >/dev/null 2>&1
	step none --deployed
	exits 0 domtool rotate revoke k2 --immediately --to k3
	says 'in the clear'
	listed ''
	exported retry-k3
	finds 1 'key-retired-served key-retired-served'
	step publish
	listed k3
}

@test "abort goes back, and the servers keep a successor that DNS has had" {
	live_ech_site
	domtool rotate start --id k0 >/dev/null
	exits 0 domtool rotate abort
	exported retry-k1
	step none --deployed
	activate
	serve_ech
	step wait
	at 1100
	exits 0 domtool rotate abort
	listed k1
	exported 'retry-k1 spare-k2'
	step publish
	finds 0 rotation-in-progress
	serve_ech
	step wait
	at 2300
	step export
	exported retry-k1
}

@test "a stale checkout is stopped, and a restored zone brings the key back to the servers" {
	live_ech_site
	cp -a . ../steady
	domtool rotate start --id k2 >/dev/null
	cp -a . ../staged
	step publish --deployed
	serve_ech
	(cd ../steady && held_up 'has another in its place' && finds 1 'record-different record-different lock-stale')
	(cd ../staged && held_up 'has only as staged')
	step wait
	at 1200
	step export
	step none --deployed
	exported retry-k2
	(cd ../steady && exported 'retry-k1 retry-k2' && says 'see that the lock is current' && serve_ech)
	finds 1 'key-retired-served key-retired-served'
	at 1300
	step export
	json '[.publish, .rotations[0].events[].event]' '[true,"key-retiring"]'
	exported 'retry-k2 spare-k1'
	step publish --deployed
	(cd ../staged && domtool rotate start --dry-run 2>&1 | grep -q 'under way')
	exits 0 domtool lock merge ../steady/domtool.lock domtool.lock ../staged/domtool.lock
	listed k2
}

@test "a name that has left the site file, or has a pasted key, is waited for" {
	live_ech_site
	domtool zone www.example.com >../www
	sed -i "s/name: www, alpn: h2, .*/name: pasted, ech: $(value_of k1 | sed 's|/|\\/|g')}/" domtool.yaml
	activate
	serve <../www
	exits 1 domtool rotate step
	says 'k1 stays at pasted.example.com, since it is pasted'
	sed -i /pasted/d domtool.yaml
	serve <../www
	step publish
	says 'still has it at www.example.com'
	step wait --forget www.example.com --dry-run
	says 'www.example.com still serves a key'
	serve <<<'www NS ns.nowhere.example.com.'
	exits 3 domtool rotate step
	says "--forget 'www.example.com'"
	exits 2 domtool rotate step --forget example.com
	step wait --forget www.example.com
	fails grep -w www domtool.lock
}

@test "a merge keeps a wait that one side began anew, and a pasted key that has gone is warned of" {
	live_ech_site
	cp -a . ../old
	activate
	serve_ech
	step wait
	cp domtool.lock ../base.lock
	cp -a . ../other
	at 1000
	(cd ../old && serve_ech)
	step publish --accept lock-stale
	serve_ech
	step wait
	at 1250
	(cd ../other && step export)
	exits 0 domtool lock merge ../base.lock domtool.lock ../other/domtool.lock
	exported 'retry-k2 spare-k1'
	step wait --deployed
	json '."wait-until"' "$(then_ 2200)"
	at 2200
	step export
	cp ../ech/spare-k1* ../ech/.domtool-0123456789abcdef.tmp
	exported retry-k2
	equal "$(ls -A ../ech)" retry-k2@cover.example.com.ech
	echo "      - {name: ns1, ech: $(value_of k1)}" >>domtool.yaml
	exits 0 domtool zone
	says 'domtool.yaml:8: the pasted ech has the removed key k1'
	finds 1 record-missing
	says 'replace the pasted ech'
}

@test "ECH is withdrawn in order, also after its entries were deleted" {
	live_ech_site
	sed -i "s/, $ECH//" domtool.yaml
	exported retry-k1
	finds 1 'record-different record-different key-orphaned'
	exits 0 domtool zone
	follow_advice
	step publish
	serve_ech
	step wait
	exported retry-k1
	at 1200
	step export
	exported ''
	step none --deployed
	finds 0 '' --strict
}

@test "a lifetime starts a rollover, and a DIVE job's --deployed does not speak for TLS servers" {
	ech_site
	sed -i 's/cover.example.com/&, lifetime: 1d/; $ a\    dive: {}' domtool.yaml
	import_test_key d1
	at 0
	small_lab
	serve_ech
	step none ech --deployed
	at 86460
	step export
	step export --deployed --all
	says 'rotate step ech --deployed'
	listed k1
	step publish ech --domain example.com --deployed
}
