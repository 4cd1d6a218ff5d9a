#!/usr/bin/env bats
# scopes: [], which exempts a host from the policy above it.

load common
load primary
load rotate

DAY=86400
SUB=(--domain sub.example.com)

prepare() {
	dive_site
	echo '  sub.example.com: {dive: {scopes: []}}' >>domtool.yaml
}

# sub SECTIONS: replaces those of the subdomain.
sub() {
	sed -i "s/^  sub.example.com:.*/  sub.example.com: $1/" domtool.yaml
}

is_exempt() {
	exits 0 domtool zone sub.example.com
	says _dive.sub.example.com. && omits scopes _divekey warning
}

at_rest() {
	exits 0 domtool rotate status --check --json
	json .action none
	finds 0 '' --strict --offline
}

@test "an exempt subdomain needs no key, is no finding, and is never the domain that is meant" {
	is_exempt
	at_rest
	exits 0 domtool dive sign domtool.yaml --json -o signatures
	exits 0 domtool dive verify --offline --signatures signatures domtool.yaml
	finds 1 signature-key-unusable --offline --signatures <(sed s/k1:/k9:/ signatures)
	exits 0 domtool key generate dive --id k2
	says 'key of example.com'
	domtool key generate -o k3.pem
	exits 0 domtool key import dive k3.pem --id k3
	says 'key of example.com'
	for command in start abort withdraw; do
		exits 0 domtool rotate $command --json
		json '[.rotations[].domain] | join(" ")' example.com
		omits 'its own keys'
	done
	is_exempt
	for command in start withdraw; do
		exits 2 domtool rotate $command "${SUB[@]}"
		says 'scope'
	done
	exits 2 domtool dive sign domtool.yaml "${SUB[@]}"
	says 'need no signatures'
	follow_advice
	exits 2 domtool dive sign domtool.yaml
	says 'say which domain'
}

@test "a lone exempt domain needs no lock" {
	new_site <<<'dive: {scopes: [], directives: https-required}'
	small_lab
	publish
	finds 0 '' --strict
	finds 0 '' --strict --zone "$LAB/example.com.source"
	exits 0 domtool key list --json
	json .keys '[]'
	step none
	at_rest
	exits 0 domtool key generate dive
	finds 0 dive-no-scope --offline
	omits strict
}

@test "a client is let through, also while the parent's key is revoked; the stamp comes and goes" {
	small_lab
	web
	respond 'X: y'
	publish
	finds 0 '' --strict
	client_refuses
	client_accepts sub.example.com --allow-unprotected
	step none
	cp domtool.lock ../base
	domtool rotate revoke k1 --id k2 --immediately
	equal "$(stamp _dive.sub.example.com)" "$(stamp)"
	cp ../base ../ours
	exits 0 domtool lock merge ../base ../ours domtool.lock
	cmp ../ours domtool.lock
	publish
	client_accepts sub.example.com --allow-unprotected
	step wait
	at $((3 * DAY))
	step publish
	publish
	step none
	equal "$(stamp _dive.sub.example.com)" ''
	finds 0 '' --strict
	rm domtool.lock
	exits 0 domtool lock recover
	is_exempt
}

@test "a strict host becomes exempt, gives up its key when no client needs it, and comes back" {
	small_lab
	sub '{dive: {}}'
	domtool key generate dive "${SUB[@]}" --id s1
	publish
	step none
	sub '{dive: {scopes: []}}'
	exits 1 domtool rotate retire s1
	says 'may still hold a policy with a scope'
	exits 2 domtool rotate withdraw "${SUB[@]}"
	says 'delete the section'
	publish
	step wait
	exits 1 domtool rotate retire s1
	at 3600
	step none
	finds 0 dive-no-scope
	follow_advice
	is_exempt
	publish
	step wait
	at $((3 * DAY))
	step publish
	publish
	step none
	in_zone k1
	finds 0 '' --strict
	exits 0 domtool rotate revoke s1
	in_zone k1
	sub '{dive: {}}'
	exits 2 domtool zone
	follow_advice
	exits 0 domtool dive sign domtool.yaml "${SUB[@]}"
}

@test "an exemption outlasts the parent's withdrawal, and can follow one of its own" {
	small_lab
	publish
	step none
	domtool rotate withdraw
	publish
	step wait
	at 3600
	step publish
	publish
	step wait
	at $((3 * DAY))
	step publish
	publish
	step none
	is_exempt
	equal "$(domtool zone | grep -c '^_dive')" 1
	equal "$(stamp _dive.sub.example.com)" ''
	sed -i 's/dive: {http-cache.*/dive: {scopes: []}/' domtool.yaml
	equal "$(domtool zone | grep -c '^_dive')" 2
	publish
	step wait
	finds 0 '' --strict
}

@test "a deleted exemption leaves nothing behind that delays a revocation" {
	small_lab
	publish
	step none
	sed -i /sub.example.com/d domtool.yaml
	publish
	step none
	finds 0 '' --strict
	domtool rotate revoke k1 --id k2 --immediately
	publish
	step wait
	accepted_until k1 1800
}

@test "publish adds an exemption, and takes it away with its section" {
	primary knot <"$ROOT/tests/data/full.zone"
	exits 0 "${PUBLISH[@]}" --apply
	warns_only_of_first_policy
	equal "$(served _dive.sub.example.com)" '900 "v=\"dive-draft-00\", cache=900"'
	sed -i /sub.example.com/d domtool.yaml
	exits 0 "${PUBLISH[@]}" --apply
	equal "$(served _dive.sub.example.com)" ''
}
