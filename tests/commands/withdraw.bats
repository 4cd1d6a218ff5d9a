#!/usr/bin/env bats
# Turning a protocol off, deleting its section, and changing the draft.

load common
load rotate
load primary

prepare() {
	dive_site
	small_lab
}

lock_version() {
	equal "$(sed -n 's/^version: //p' domtool.lock)" "$1"
}

by_publish() {
	"${PUBLISH[@]}" --apply
}

# withdraws_dive COMMAND: which publishes.
withdraws_dive() {
	web
	deploy
	primary knot <<<"$HOSTS"
	$1
	step none
	lock_version 1
	unchanged exits 0 domtool rotate withdraw --dry-run
	exits 0 domtool rotate withdraw dive
	lock_version 2
	at 100
	step publish
	client_accepts
	$1
	equal "$(served _dive.example.com)" ''
	step wait
	json '."wait-until"' "$(then_ 1900)"
	finds 0 ''
	at 999
	deploy
	client_accepts
	at 1899
	step wait
	$1
	[ -n "$(served k1._divekey.example.com)" ]
	at 1900
	step publish
	$1
	equal "$(served k1._divekey.example.com)" ''
	step none
	json '.rotations[0].phase' withdrawn
	respond 'X: y'
	client_accepts example.com --allow-unprotected
	site <<<'dcv: {provider: a, token: 3419a7c1e0b84f5d9a6b2c7e83d206c4}'
	$1
	lab_flush
	finds 0 ''
}

@test "DIVE's policy goes first, and its keys when no client holds it: through publish" {
	withdraws_dive by_publish
}

@test "DIVE's policy goes first, and its keys when no client holds it: through nsupdate" {
	withdraws_dive by_nsupdate
}

@test "DomainAuth goes at once, under both names, and DIVE stays" {
	echo '    domainauth: {algorithm: rsa-pss-2048, veraid: true}' >>domtool.yaml
	import_rsa_key
	primary knot </dev/null
	for way in by_publish by_nsupdate; do
		$way
		[ -n "$(served _veraid.example.com)" ]
		exits 0 domtool rotate withdraw domainauth
		$way
		equal "$(served _domainauth.example.com && served _veraid.example.com)" ''
		step none
		exits 2 domtool domainauth issue "$(rsa_key b)" --user alice -o alice.id
		has k1 k1
		[ $way = by_nsupdate ] || import_rsa_key b
	done
}

@test "a subdomain's keys stay until the parent's signatures are deployed, and caches have those" {
	echo '  sub.example.com: {dive: {http-cache: 2h}}' >>domtool.yaml
	domtool key generate dive --domain sub.example.com --id s1
	web
	deploy --domain sub.example.com
	publish
	client_accepts sub.example.com
	exits 0 domtool rotate withdraw dive --domain sub.example.com
	publish
	step wait
	at 1800
	step resign
	client_accepts sub.example.com
	at 20000
	step resign
	says '--domain sub.example.com --deployed'
	deploy --domain example.com
	step wait --deployed
	at 27199
	step wait
	in_zone 'k1 s1'
	at 27200
	step publish
	in_zone k1
	publish
	client_accepts sub.example.com
}

@test "a withdrawal can be aborted until the keys go, and key generate begins anew after it" {
	web
	publish
	domtool zone >../before
	domtool rotate withdraw
	publish
	step wait
	exits 2 domtool rotate start
	exits 0 domtool rotate abort
	domtool zone | cmp - ../before
	lock_version 1
	at 1000
	step publish
	publish
	step none
	domtool rotate withdraw
	publish
	step wait
	json '."wait-until"' "$(then_ 2800)"
	at 2800
	step publish
	publish
	step none
	exits 2 domtool rotate abort
	exits 2 domtool dive sign domtool.yaml
	exits 0 domtool key generate dive --id k2
	has k2 k2
	publish
	deploy
	client_accepts
	respond 'X: y'
	client_refuses
}

# Publishes, and then makes the site file from standard input, for that domain.
abandon() {
	web
	deploy
	primary knot <<<"$HOSTS"
	by_publish
	client_accepts
	site "$@"
	exits 0 domtool zone
	says k1._divekey.example.com 'has no dive entry for example.com'
	by_publish
	[ -n "$(served k1._divekey.example.com)" ]
	client_accepts
	finds 1 key-orphaned
	says 'domtool rotate withdraw dive --domain example.com'
}

keys_go_in_time() {
	follow_advice
	by_publish
	equal "$(served _dive.example.com)" ''
	step wait
	json '."wait-until"' "$(then_ 1800)"
	at 1800
	step publish
	by_publish
	equal "$(served k1._divekey.example.com)" ''
	exits 0 domtool rotate step
	finds 0 ''
}

key_can_be_revoked() {
	exits 0 domtool rotate revoke k1
	by_publish
	equal "$(served k1._divekey.example.com)" ''
	exits 0 domtool rotate step
	says 'no client accepts k1 after'
}

OTHER='dcv: {provider: a, token: 3419a7c1e0b84f5d9a6b2c7e83d206c4}'

@test "a deleted section leaves its keys in the zone, until they are withdrawn" {
	abandon <<<"$OTHER"
	keys_go_in_time
}

@test "so does a deleted domain" {
	abandon sub.example.com <<<"$OTHER"
	keys_go_in_time
}

@test "the key of a deleted section can be revoked" {
	abandon <<<"$OTHER"
	key_can_be_revoked
}

@test "so can the key of a deleted domain" {
	abandon sub.example.com <<<"$OTHER"
	key_can_be_revoked
}

@test "a deleted DomainAuth entry is a finding too" {
	cp domtool.yaml ../site
	echo '    domainauth: {algorithm: rsa-pss-2048}' >>domtool.yaml
	import_rsa_key
	primary knot </dev/null
	by_publish
	cp ../site domtool.yaml
	finds 0 key-orphaned --offline
	follow_advice
	by_publish
	equal "$(served _domainauth.example.com)" ''
	step none
	finds 0 ''
}

@test "a new draft under an enforced policy is refused, unless that is accepted" {
	web
	deploy
	primary knot <<<"$HOSTS"
	by_publish
	client_accepts
	sed -i 's/dive: {/&draft: 01, /' domtool.yaml
	unchanged exits 1 by_publish
	says '--accept dive-draft-changed'
	served _dive.example.com | grep dive-draft-00
	finds 1 'record-different dive-draft-changed'
	omits 'domtool zone'
	for command in zone 'dive sign domtool.yaml'; do
		# shellcheck disable=SC2086 # a command and its operand
		exits 0 domtool $command
		says 'enforced policy of draft 00'
	done
	exits 1 "${PUBLISH[@]}" --apply --accept lock-stale
	exits 0 "${PUBLISH[@]}" --apply --accept dive-draft-changed
	served _dive.example.com | grep dive-draft-01
	deploy
	client_refuses
}

@test "by way of report-only, step waits for the clients, and then the draft can change" {
	web
	deploy
	primary knot <<<"$HOSTS"
	by_publish
	client_accepts
	sed -i 's/dive: {/&directives: report-only, /' domtool.yaml
	by_publish
	step wait
	says 'earlier draft'
	until=$(($(date -d "$(jq -r '."wait-until"' <<<"$out")" +%s) - START))
	[ $until -ge 1800 ]
	sed -i 's/dive: {/&draft: 01, /' domtool.yaml
	at $((until - 1))
	step wait
	exits 0 domtool dive sign domtool.yaml
	says 'enforced policy of draft 00'
	at $until
	step none
	exits 0 domtool zone
	equal "$err" ''
	by_publish
	deploy
	client_accepts
	sed -i 's/directives: report-only, //' domtool.yaml
	by_publish
	at $((until + 1800))
	client_accepts
	finds 0 ''
}

subdomain_with_probe() {
	web
	echo "  sub.example.com: {dive: {http-cache: 1h, probe: 'http://sub.example.com:$WEB_PORT/file'}}" >>domtool.yaml
	domtool key generate dive --domain sub.example.com --id s1
}

@test "a subdomain's probes show the handover, and outrank --deployed" {
	subdomain_with_probe
	deploy --domain sub.example.com
	publish
	domtool rotate withdraw --domain sub.example.com
	publish
	step wait
	at 1800
	exits 1 domtool rotate step --deployed
	says 'no valid signature by k1'
	deploy --domain example.com
	step wait
	at 5400
	printf '503\n\n' >"$MOCK/_file"
	exits 3 domtool rotate step
	in_zone 'k1 s1'
	deploy --domain example.com
	step publish
	in_zone k1
}

@test "a parent's key stays while a subdomain's probes rely on it: in a withdrawal" {
	subdomain_with_probe
	deploy --domain example.com --qualify
	publish
	domtool rotate withdraw --domain example.com
	publish
	at 10000
	step mend
	at 20000
	step mend
	says 'sub.example.com rely on the key k1'
	client_accepts sub.example.com
	deploy --domain sub.example.com
	step publish
	in_zone s1
}

@test "a parent's key stays while a subdomain's probes rely on it: in a rollover" {
	subdomain_with_probe
	deploy --domain example.com --qualify
	publish
	domtool rotate start --domain example.com --id k2
	publish
	step wait
	at 600
	step resign
	exits 1 domtool rotate step --deployed
	says 'rely on the key k1'
	deploy --domain example.com --qualify
	step wait --deployed
}

@test "the keys of a domain that was renamed stay out of the new one's fragment" {
	sed -i s/example.com/example.org/ domtool.yaml
	domtool key generate dive --id o1
	exits 0 domtool zone -o fragment
	says "'domtool zone example.com' prints them"
	fails grep example.com fragment
	exits 0 domtool zone example.com
	says k1._divekey.example.com.
}

@test "a policy that comes to cover a host gets the stamp, from above or below" {
	domtool rotate revoke k1 --immediately --id k2
	at 5000
	echo '  sub.example.com: {dive: {}}' >>domtool.yaml
	domtool key generate dive --domain sub.example.com --id s1
	equal "$(stamp _dive.sub.example.com)" $((START + 4200))
	domtool rotate revoke s1 --immediately --id s2
	equal "$(stamp)" $((START + 4200))
	domtool rotate withdraw --domain sub.example.com
	equal "$(stamp)" $((START + 5000 + 3600 + 900))
}

@test "a merge keeps DomainAuth's withdrawal, also for the other side's new key" {
	new_site <<<'domainauth: {algorithm: rsa-pss-2048}'
	import_rsa_key
	import_rsa_key b
	cp domtool.lock base
	domtool rotate revoke rsa_a --id rsa_c
	mv domtool.lock theirs
	rm -r .domtool
	cp base domtool.lock
	domtool rotate withdraw domainauth
	exits 0 domtool lock merge base domtool.lock theirs
	says 'rsa_c is withdrawn too'
	exits 0 domtool zone
	omits _domainauth
}

@test "no key leaves on the word of probes that were deleted with their section" {
	web_with_probe
	deploy
	introduce
	deploy
	step wait
	site </dev/null
	at 7200
	domtool rotate step dive --domain example.com || true
	in_zone 'k1 k2'
	domtool rotate withdraw dive --domain example.com
	publish
	step wait
	in_zone 'k1 k2'
	at 9000
	step publish
	in_zone ''
}

@test "a subdomain's policy does not give way to one of another draft" {
	primary knot <<<"$HOSTS"
	cp domtool.yaml parent.yaml
	echo '  sub.example.com: {dive: {draft: "01"}}' >>domtool.yaml
	cp domtool.yaml both.yaml
	domtool key generate dive --domain sub.example.com --id s1
	exits 0 "${PUBLISH[@]}" --apply
	cp parent.yaml domtool.yaml
	exits 1 "${PUBLISH[@]}" --apply
	says 'that of example.com, in its place' 'put the section back' '--accept dive-draft-changed'
	exits 1 domtool lint
	omits 'rotate withdraw'
	cp both.yaml domtool.yaml
	exits 0 domtool rotate withdraw dive --domain sub.example.com
	says 'deploy and publish nothing' "'domtool rotate abort dive --domain sub.example.com'"
	omits 'satisfy it'
	exits 1 "${PUBLISH[@]}" --apply
	says "'domtool rotate abort dive --domain sub.example.com'"
	exits 1 domtool lint
	says dive-draft-changed
	exits 0 domtool rotate abort dive --domain sub.example.com
	sed -i 's/draft: "01"/&, directives: report-only/' domtool.yaml
	exits 0 "${PUBLISH[@]}" --apply
	domtool rotate withdraw dive --domain sub.example.com
	exits 0 "${PUBLISH[@]}" --apply
	equal "$(served _dive.sub.example.com)" ''
}

@test "a subdomain's first policy does not take its hosts from one of another draft" {
	primary knot <<<"$HOSTS"
	by_publish
	echo '  a.sub.example.com: {dive: {draft: "01"}}' >>domtool.yaml
	domtool key generate dive --domain a.sub.example.com --id s1
	unchanged exits 1 by_publish
	says 'under an enforced policy of draft 00' 'A subdomain with keys' '--accept dive-draft-changed'
	exits 1 "${PUBLISH[@]}" a.sub.example.com
	exits 1 domtool lint
	says dive-draft-changed
	omits 'domtool zone'
	sed -i 's/draft: "01"/&, directives: report-only/' domtool.yaml
	exits 0 "${PUBLISH[@]}"
	sed -i 's/draft: "01", directives: report-only//' domtool.yaml
	exits 0 by_publish
}

@test "a policy that comes back after its last key was revoked waits for a new key" {
	primary knot <<<"$HOSTS"
	by_publish
	cp domtool.yaml whole.yaml
	site <<<'dcv: {txt: a=1}'
	domtool rotate revoke k1
	by_publish
	domtool rotate step
	cp whole.yaml domtool.yaml
	exits 0 domtool zone
	says 'example.com has no DIVE key' 'rotate start'
	exits 0 domtool zone --split ../zones
	says 'example.com has no DIVE key'
	unchanged exits 2 by_publish
	equal "$(served _dive.example.com)" ''
	follow_advice
	exits 0 by_publish
	served _dive.example.com | grep dive-draft-00
}

# serves_without ZONE: restarts Knot. The zone stays delegated to it.
serves_without() {
	lab_stop_server ns1
	sed "/- domain: $1/,/- domain/{/example.com/!d}" "$LAB/ns1/knot.conf" >"$LAB/ns1/now.conf"
	spawn "$LAB/ns1" knotd -c "$LAB/ns1/now.conf"
	wait_until grep -q 'example.com.. loaded, serial' "$LAB/ns1/log"
	lab_flush
}

@test "the keys of a deleted domain whose servers are gone can be forgotten" {
	MORE_ZONES=example.org primary knot <<<"$HOSTS"
	cp domtool.yaml rest.yaml
	echo '  example.org: {dive: {}, dcv: {txt: a=1}}' >>domtool.yaml
	domtool key generate dive --domain example.org --id o1
	by_publish
	unchanged exits 2 domtool rotate step --forget example.org
	cp rest.yaml domtool.yaml
	unchanged exits 2 domtool rotate step --forget example.org
	says 'still served' 'rotate withdraw'

	serves_without example.org
	exits 3 domtool lint example.org
	exits 3 domtool lint example.org --resolver-only
	cp domtool.lock abandoned
	domtool rotate withdraw dive --domain example.org
	exits 3 domtool rotate step
	says 'run: domtool rotate step --forget example.org'
	exits 0 domtool rotate step --forget example.org --dry-run
	cp abandoned domtool.lock
	exits 2 "${PUBLISH[@]}" --apply --forget example.org
	says 'run: domtool rotate step --forget example.org'
	exits 3 by_publish
	follow_advice
	says key-retired
	exits 0 domtool rotate step
	exits 3 domtool lint
	says 'publish --apply --forget example.org'
	exits 3 by_publish
	says 'give --apply --forget example.org'
	exits 0 "${PUBLISH[@]}" --apply --forget example.org
	finds 0 ''
	exits 0 domtool audit verify
}

@test "a forgotten zone is not waited for, and if it comes back its policy leaves with its key" {
	MORE_ZONES=example.org primary knot <<<"$HOSTS"
	new_site <<<'dcv: {txt: a=1}'
	cp domtool.yaml rest.yaml
	printf '  %s: {dive: {}}\n' example.org sub.example.org >>domtool.yaml
	domtool key generate dive --domain example.org --id o1
	domtool key generate dive --domain sub.example.org --id s1
	by_publish
	domtool rotate revoke o1 --id o2
	cp rest.yaml domtool.yaml
	serves_without example.org
	exits 3 domtool rotate step --forget example.org
	exits 2 "${PUBLISH[@]}" --apply --forget example.org
	follow_advice
	exits 0 "${PUBLISH[@]}" --apply --forget example.org
	exits 0 domtool rotate step

	lab_stop_server ns1
	lab_start_server ns1
	lab_await_server ns1
	served _dive.example.org | grep dive-draft
	exits 0 domtool rotate step --domain example.org
	says key-returned
	by_publish
	equal "$(served _dive.example.org)$(served o1._divekey.example.org)" ''
}

@test "no policy begins to be enforced with only a revoked key" {
	primary knot <<<"$HOSTS"
	cp domtool.yaml whole.yaml
	site <<<'dcv: {txt: a=1}'
	domtool rotate revoke k1
	cp whole.yaml domtool.yaml
	unchanged exits 2 by_publish
	sed -i 's/dive: {/&directives: report-only, /' domtool.yaml
	exits 0 by_publish
	cp whole.yaml domtool.yaml
	unchanged exits 2 by_publish
	served _dive.example.com | grep report-only
}

@test "a subdomain's policy does not leave before a withdrawn one of another draft above it" {
	primary knot <<<"$HOSTS"
	echo '  sub.example.com: {dive: {draft: "01"}}' >>domtool.yaml
	domtool key generate dive --domain sub.example.com --id s1
	by_publish
	domtool rotate withdraw dive --domain example.com
	domtool rotate withdraw dive --domain sub.example.com
	unchanged exits 1 "${PUBLISH[@]}" --apply sub.example.com
	says 'publish both at once'
	exits 0 domtool lint
	exits 0 by_publish
	equal "$(served _dive.example.com)$(served _dive.sub.example.com)" ''
}
