#!/usr/bin/env bats
# When a revoked key leaves, and the moment after which no client accepts it.

load common
load rotate
load primary

prepare() {
	dive_site
	small_lab
}

# revokes_above DOMAIN DOMAIN: in that order in the site file.
revokes_above() {
	declare -A entry=([example.com]='{keys: {ttl: 600, cache: 1d}}' [sub.example.com]='{cache: 3600}')
	printf '%s\n' 'version: 1' domains: "  $1: {dive: ${entry[$1]}}" "  $2: {dive: ${entry[$2]}}" >domtool.yaml
	domtool key generate dive --domain sub.example.com --id s1
	publish
	domtool rotate revoke k1 --id k2
	publish
	step resign
	step wait --deployed
	at 600
	step publish
	json '[.rotations[].action]' '["publish","publish"]'
	at 1200
	publish
	step wait
	accepted_until k1 $((1200 + 900 + 3600))
}

@test "the moment waits for a subdomain's new stamp, when the parent is listed first" {
	revokes_above example.com sub.example.com
}

@test "the moment waits for a subdomain's new stamp, when the parent is listed last" {
	revokes_above sub.example.com example.com
}

lifetimes() {
	site <<<"dive: {ttl: 300, cache: $1, keys: {ttl: 300, cache: $1}}"
}

# With the lifetimes lowered to 300, a revocation still allows for those of a day.
revocation_allows_for_a_day() {
	exits 0 domtool rotate revoke "${1:-k1}" --immediately --json
	accepted_until "${1:-k1}" $((300 + 86400))
}

@test "lifetimes that were lowered before a revocation still count" {
	rm -r domtool.lock .domtool
	lifetimes 86400
	domtool key generate dive --id k1
	web
	deploy
	publish
	client_accepts
	lifetimes 300
	publish
	revocation_allows_for_a_day
	publish
	step wait
	accepted_until k1 86700
	at 80000
	client_accepts
	at 86700
	client_refuses
}

@test "init records the lifetimes" {
	rm -r domtool.* .domtool
	domtool init example.com
	lifetimes 1
	sed -i 's/ttl: 300/ttl: 1/g' domtool.yaml
	exits 0 domtool rotate revoke "$(domtool key list --json | jq -r '.keys[0].id')" --immediately --json
	json '.rotations[0].keys[0]."accepted-until"' "$(then_ 1800)"
}

@test "publish records the lifetimes that it serves, and those that it finds" {
	rm -r domtool.lock .domtool
	lifetimes 300
	import_test_key
	cp -a . ../colleague
	primary knot </dev/null
	lifetimes 86400
	"${PUBLISH[@]}" --apply
	lifetimes 300
	revocation_allows_for_a_day
	cd ../colleague
	"${PUBLISH[@]}" --apply
	revocation_allows_for_a_day
}

@test "an http-cache and a TTL that were lowered before the first step still count" {
	sed -i 's/http-cache: 1h/http-cache: 1/; s/ttl: 600/ttl: 1/' domtool.yaml
	publish
	domtool rotate start --id k2
	publish
	step wait
	at 300
	step resign
	step wait --deployed
	json '."wait-until"' "$(then_ 3900)"
	at 3900
	step publish
	equal "$(stamp)" $((START + 3900 + 3600 + 600))
}

@test "zone, sign and lint say when lifetimes exceed the lock's, until a step records them" {
	for edit in 's/cache: 7200/cache: 9000/' 's/ttl: 600/ttl: 700/' 's/http-cache: 1h/http-cache: 2h/' \
		's/dive: {/&cache: 1000, /'; do
		sed -i "$edit" domtool.yaml
		exits 0 domtool zone
		says 'where the lock has' "run 'domtool rotate step'"
		exits 0 domtool dive sign domtool.yaml
		says 'where the lock has'
		publish
		lab_flush
		finds 0 lock-lifetimes
		json '.findings[0].severity' warning
		says "run 'domtool rotate step'"
		step none
		finds 0 ''
		exits 0 domtool zone
		equal "$err" ''
	done
}

@test "a lock that release 1.0.0 left without lifetimes gets a note" {
	sed -i -E '/^ +(served|x)-/d' domtool.lock
	publish
	finds 0 lock-lifetimes --strict
	json '.findings[0].severity' note
	exits 0 domtool rotate revoke k1 --dry-run
	says 'no record of the lifetimes'
	step none
	finds 0 ''
}

# standby_for_days [COMMAND...]: which runs when the standby key is first served.
standby_for_days() {
	domtool key generate dive --id spare
	LAB_TTL=5000 publish
	"$@"
	at $((3 * 86400))
}

gives_way_at_once() {
	web
	deploy
	mv "$MOCK/_file" ../forged
	domtool rotate revoke k1 --to spare
	LAB_TTL=5000 publish
	deploy
	step publish --deployed
	has spare spare
	publish
	client_accepts
	cp ../forged "$MOCK/_file"
	client_refuses
}

@test "a standby key that was served for days takes over from a revoked one at once" {
	standby_for_days step none
	gives_way_at_once
}

@test "so it does if no step has ever seen it" {
	standby_for_days
	gives_way_at_once
}

@test "but not one that is new" {
	LAB_TTL=5000 publish
	domtool key generate dive --id spare
	domtool rotate revoke k1 --to spare
	LAB_TTL=5000 publish
	step wait --deployed
	json '."wait-until"' "$(then_ 5000)"
	has 'k1 spare' spare
}

@test "start --to keeps the time for which the standby key was seen" {
	standby_for_days step none
	domtool rotate start --to spare
	step resign
	has 'k1 spare' 'spare k1'
}

one_key_for_two_domains() {
	echo '  example.org: {dive: }' >>domtool.yaml
	import_test_key o1 --domain example.org
}

neither_domain_uses_it() {
	local domain
	for domain in example.com example.org; do
		exits 0 domtool dive sign domtool.yaml --domain $domain
		grep :sha256: <<<"$out"
		fails grep -E '\b[ko]1:' <<<"$out"
		[ -n "$(stamp _dive.$domain)" ]
	done
	exits 2 domtool dive sign domtool.yaml --key-id o1
	says revoked
}

@test "one key under two ids is revoked under both, and each gets a successor" {
	one_key_for_two_domains
	exits 0 domtool rotate revoke k1 --id k2 --json
	json '[.rotations[].keys | map([.state, .revoked])] | unique' '[[["retiring",true],["published",false]]]'
	json '[.rotations[].domain]' '["example.com","example.org"]'
	neither_domain_uses_it
}

@test "a lock in which release 1.0.0 revoked only one of them is refused, with advice that works" {
	one_key_for_two_domains
	sed -n '/^  example.org:/,$p' domtool.lock >../other
	sed -i '/^  example.org:/,$d' domtool.lock
	domtool rotate revoke k1 --id k2
	cat ../other >>domtool.lock
	exits 2 domtool zone
	exits 1 domtool lint --offline
	says lock-stale
	exits 2 domtool dive sign domtool.yaml --domain example.org
	says 'o1 is the same as k1'
	follow_advice
	neither_domain_uses_it
}

@test "lint names a revoked key that is served at once, and fails a day after the wait" {
	publish
	domtool rotate revoke k1 --id k2
	publish
	finds 0 key-revoked-served
	json '.findings[0].severity' warning
	step resign
	at $((600 + 86400))
	finds 0 'rotation-stuck key-revoked-served'
	at $((600 + 86401))
	finds 1 'rotation-stuck key-revoked-served'
	says overdue
	step publish --deployed
	publish
	step wait
	lab_flush
	finds 0 ''
}

@test "step, verify and lint all say that a revoked key's successor is still new" {
	publish
	domtool rotate revoke k1 --id k2
	publish
	exits 0 domtool rotate step
	says resign "until $(then_ 600), a resolver may still deny the key k2"
	mkdir dist
	echo hello >dist/a
	domtool dive sign dist --json -o signatures.json
	exits 0 domtool dive verify --signatures signatures.json dist
	says 'other resolvers may not see it yet'
	exits 1 domtool lint --signatures signatures.json
	says signature-key-too-new 'when its wait is over'
	at 600
	exits 0 domtool rotate step
	says resign
	omits deny
	exits 0 domtool lint --signatures signatures.json
	exits 0 domtool dive verify --signatures signatures.json dist
	omits 'not see'
}
