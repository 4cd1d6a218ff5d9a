#!/usr/bin/env bats
# A zone that two providers serve, published to each in turn.

load common
load primary

both_have() {
	equal "$(served "$1")" "$2"
	equal "$(on_second served "$1")" "$2"
}

@test "a removal reaches both, and what is put back by hand is then someone else's" {
	primary knot </dev/null
	second cloudflare
	site <<<$'dka: {host: ns1.example.com}\ndcv: {txt: stays}'
	exits 0 "${PUBLISH[@]}" --apply
	omits 'also published'
	exits 0 "${SECOND_PUBLISH[@]}" --apply
	site <<<'dcv: {txt: stays}'
	exits 0 "${PUBLISH[@]}" --apply
	says 'example.com was also published to cloudflare:'
	theirs add '_dka.example.com. 3600 TXT "dka=ns1.example.com"'
	exits 0 "${PUBLISH[@]}" --apply --json
	json .zones '[]'
	exits 0 "${SECOND_PUBLISH[@]}" --apply
	equal "$(on_second served _dka.example.com)" ''
	fails grep -E '_dka|x-removed|x-unsent|127\.0' domtool.lock
}

@test "a new key is not missed at the provider that has yet to get it, and a revoked one leaves both" {
	primary powerdns </dev/null
	second route53
	site <<<'dive: {}'
	import_test_key
	for n in 1 2 3; do
		[ $n = 1 ] || domtool rotate revoke k$((n - 1)) --immediately --id k$n
		exits 0 "${PUBLISH[@]}" --apply
		exits 0 "${SECOND_PUBLISH[@]}" --apply
		omits 'put back'
	done
	both_have k1._divekey.example.com ''
	both_have k2._divekey.example.com ''
	both_have _dive.example.com "$(domtool zone | sed -n 's/^_dive.* \([0-9]*\) IN TXT/\1/p')"
	on_second theirs remove "$(domtool zone | sed -n 's/^\(k3.*\) IN/\1/p')"
	exits 1 "${SECOND_PUBLISH[@]}" --apply
	says lock-stale
}

@test "two checkouts that each took a record from one provider merge to one that has done both" {
	primary knot </dev/null
	second knot
	site <<<'dka: {host: ns1.example.com}'
	"${PUBLISH[@]}" --apply
	"${SECOND_PUBLISH[@]}" --apply
	site <<<'dcv: {txt: new}'
	cp domtool.lock base
	"${PUBLISH[@]}" --apply
	mv domtool.lock other
	cp base domtool.lock
	"${SECOND_PUBLISH[@]}" --apply
	exits 0 domtool lock merge base domtool.lock other
	equal "$(grep -c '^  - .rfc2136:.* _dka' domtool.lock)" 2
	"${PUBLISH[@]}" --apply
	fails grep _dka domtool.lock
	# Each side has sent the new record to one, so it is no longer unsent to either.
	site <<<'dka: {host: ns1.example.com}'
	"${PUBLISH[@]}" --apply
	"${SECOND_PUBLISH[@]}" --apply
	both_have example.com ''
}

@test "a provider that was left can be forgotten" {
	primary knot </dev/null
	second knot
	site <<<'dka: {host: ns1.example.com}'
	"${SECOND_PUBLISH[@]}" --apply
	site <<<'dcv: {txt: new}'
	exits 0 "${PUBLISH[@]}" --apply
	left=${err##*--forget }
	exits 2 "${PUBLISH[@]}" --apply --forget cloudflare
	says "${left%%$'\n'*}"
	exits 0 "${PUBLISH[@]}" --apply --forget "${left%%$'\n'*}"
	fails grep -E '_dka|x-removed|x-unsent' domtool.lock
}

@test "a new provider gets no revoked key, and does not hurry it out of the one that clients ask" {
	primary knot </dev/null
	second powerdns
	site <<<'dive: {}'
	import_test_key
	"${PUBLISH[@]}" --apply
	domtool rotate step
	domtool rotate revoke k1 --id k2
	"${PUBLISH[@]}" --apply
	for _ in first again; do
		exits 0 "${SECOND_PUBLISH[@]}" --apply
		says 'the revoked key k1 is not added to PowerDNS'
		omits 'put back'
	done
	equal "$(on_second served k1._divekey.example.com)" ''
	exits 0 "${PUBLISH[@]}" --json
	json .zones '[]'
}

@test "a domain whose zone is gone can be forgotten, once it has left the site file" {
	for kind in knot powerdns; do
		MORE_ZONES=example.org primary $kind </dev/null
		new_site <<<'dcv: {txt: a=1}'
		echo '  example.org: {dcv: [{txt: a=1}, {name: www, txt: a=2}]}' >>domtool.yaml
		exits 0 "${PUBLISH[@]}" --apply
		exits 2 "${PUBLISH[@]}" --apply --forget example.org
		# To the provider, that is the same as a zone that it no longer has.
		sed -i s/example.org/example.net/ domtool.lock
		site <<<'dcv: {txt: a=3}'
		exits 3 "${PUBLISH[@]}" --apply
		says 'give --apply --forget example.net'
		exits 0 "${PUBLISH[@]}" --apply --forget example.net
		fails grep example.net domtool.lock
		exits 0 "${PUBLISH[@]}"
		says 'has what the site file says'
	done
}
