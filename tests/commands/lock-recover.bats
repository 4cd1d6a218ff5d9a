#!/usr/bin/env bats
# domtool lock recover, on histories that release 1.0.0 and today's program wrote.

load common
load release

prepare() {
	START=$EPOCHSECONDS
	at 0
	site <<<'dive: {http-cache: 1h, keys: {ttl: 600, cache: 7200}}'
	mkdir ../locks
}

at() {
	export DOMTOOL_NOW=$((START + $1))
}

# Whichever program wrote the history.
today() {
	"$BUILD/domtool" "$@"
}

states() {
	equal "$(today key list --json | jq -r '.keys[] | "\(.id):\(.state)"' | xargs)" "$1"
}

stamp() {
	today zone "${1:-_dive.example.com}" | sed -nE 's/.*invalidate-keys-cache=([0-9]+).*/\1/p'
}

# The key records, the signatures and the states.
outcome() {
	today zone | grep -E '_divekey|_domainauth'
	today dive sign domtool.yaml 2>/dev/null
	today key list --json | jq -r '.keys[] | "\(.id) \(.state)"' | sed 's/retired/removed/'
}

# In a copy of the project: from no lock, and from each earlier one, the outcome is today's.
recovers() {
	local lock wanted
	wanted=$(outcome)
	for lock in none ../locks/*; do
		[[ $lock != *'*' ]] || continue
		rm -rf ../copy
		cp -a . ../copy
		(
			cd ../copy || exit
			rm domtool.lock
			[ "$lock" = none ] || cp "$lock" domtool.lock
			exits 0 today lock recover
			equal "$(outcome)" "$wanted" || die "from the lock: $lock"
			changes_nothing
		)
	done
	changes_nothing
	cp domtool.lock "../locks/$(wc -l <.domtool/audit.log)"
}

changes_nothing() {
	local before
	before=$(cat domtool.lock .domtool/audit.log)
	exits "${1:-0}" today lock recover --json
	json '[.changed, .keys]' '[false,[]]'
	equal "$(cat domtool.lock .domtool/audit.log)" "$before"
}

# step TIME [ARGUMENT...]: publishes, and takes a step.
step() {
	at "$1"
	serve </dev/null
	exits 0 domtool rotate step "${@:2}"
}

# Up to where both keys sign, with a check at each phase if one is given.
introduce() {
	import_test_key
	step 0
	"${@:-true}"
	at 10
	domtool rotate start --id k2 >/dev/null
	step 10
	"${@:-true}"
	step 700
	states 'k1:retiring k2:active'
	"${@:-true}"
}

rollover() {
	introduce recovers
	step 800 --deployed
	step 4500
	states 'k1:removed k2:active'
	recovers
	step 4600
	states 'k1:retired k2:active'
	recovers
}

revocation() {
	import_test_key
	domtool key generate dive --id spare >/dev/null
	step 0
	recovers
	at 10
	domtool rotate revoke k1 --id k2 >/dev/null
	recovers
	step 20
	step 700
	step 800 --deployed
	recovers
	at 900
	domtool rotate revoke k2 --to spare --immediately >/dev/null
	recovers
}

# log EVENT ID [TIME]: appends an event about a key that the log knows.
log() {
	local line hash
	line=$(jq -sc --arg event "$1" --arg id "$2" --arg time "$(date -u -d "@$DOMTOOL_NOW" +%FT%TZ)" '
		(map(select(.key == $id))[0] | del(.hash)) +
		{$event, $time, sequence: (length + 1), previous: .[-1].hash}' .domtool/audit.log)
	hash=$(printf %s "${line%\}}" | sha256sum | cut -c-64)
	printf '%s,"hash":"%s"}\n' "${line%\}}" "$hash" >>.domtool/audit.log
	echo "$hash" >.domtool/audit.head
}

@test "every phase of a rollover" {
	rollover
}

# bats test_tags=unsanitized
@test "every phase of a rollover by release 1.0.0" {
	optimised_only
	needs_release
	old rollover
}

@test "every phase of a revocation" {
	revocation
}

# bats test_tags=unsanitized
@test "every phase of a revocation by release 1.0.0" {
	optimised_only
	needs_release
	old revocation
}

@test "an abort, and a revocation that goes back to the old key" {
	needs_release
	old introduce recovers
	cp -a . ../before
	old domtool rotate abort >/dev/null
	states 'k1:active k2:removed'
	recovers
	rm "../locks/$(wc -l <.domtool/audit.log)"
	cd ../before
	old domtool rotate revoke k2 --id k3 >/dev/null
	states 'k1:active k2:revoked k3:published'
	recovers
}

@test "DomainAuth keys, and a section that has left the site file" {
	echo '    domainauth: {algorithm: rsa-pss-2048, service: 1.3.6.1.4.1.58708.1.1}' >>domtool.yaml
	import_test_key
	import_rsa_key a
	import_rsa_key b
	recovers
	domtool rotate revoke rsa_a --to rsa_b >/dev/null
	recovers
	rm domtool.lock
	site <<<'dka: {host: dka.example.com}'
	exits 0 domtool lock recover
	states 'k1:active rsa_a:revoked rsa_b:published'
}

@test "a lock from nothing assumes the worst, and says so" {
	introduce
	step 800 --deployed
	printf '%s\n' '  sub.example.com:' '    dive: {cache: 60}' >>domtool.yaml
	domtool key generate dive --domain sub.example.com --id sub >/dev/null
	at 900
	domtool rotate revoke k1 >/dev/null
	rm domtool.lock
	cp .domtool/audit.log ../log
	exits 0 domtool lock recover --dry-run --json
	json '[."dry-run", .changed, .keys[0].state, .keys[0].was]' '[true,true,"revoked",null]'
	[ ! -e domtool.lock ]
	cmp ../log .domtool/audit.log
	exits 0 domtool lock recover
	says 'k2 (dive, example.com): active; was not in the lock' 'version control is the better source' \
		'86400 seconds' '--accept lock-stale'
	fails grep -E 'seen|deployed' domtool.lock
	equal "$(grep -c 'served-cache: 86400' domtool.lock)" 5
	equal "$(stamp)" $((START + 900 + 3600 + 600))
	equal "$(stamp _dive.sub.example.com)" "$(stamp)"
	exits 0 domtool audit show --json
	json '.entries[-1].event' lock-recovered
}

@test "a key that was retired long ago needs no stamp" {
	import_test_key
	domtool key generate dive --id spare >/dev/null
	domtool rotate retire spare >/dev/null
	at 9000
	log key-retired spare
	at $((9600 + 86399))
	rm domtool.lock
	exits 0 domtool lock recover
	equal "$(stamp)" $((START + 9600))
	at $((9600 + 86400))
	rm domtool.lock
	exits 0 domtool lock recover
	equal "$(stamp)" ''
}

@test "a stale lock that other commands refuse is mended" {
	introduce
	cp domtool.lock ../stale
	step 800 --deployed
	step 4500
	step 4600
	cp ../stale domtool.lock
	exits 2 domtool zone
	says 'domtool lock recover'
	exits 0 domtool lock recover
	says 'k1 (dive, example.com): retired; was retiring'
	exits 0 domtool zone
	omits k1._divekey
}

@test "a lock that is newer than the log is left as it is" {
	introduce
	cp -a .domtool ../private
	cp domtool.lock ../lock
	at 800
	for command in abort 'revoke k2' 'revoke k1'; do
		cp ../lock domtool.lock
		# shellcheck disable=SC2086 # several words
		domtool rotate $command >/dev/null
		rm -r .domtool
		cp -a ../private .domtool
		changes_nothing
	done
}

@test "a log that begins late does not take its first key for the ring's" {
	import_test_key
	cp domtool.lock ../stale
	rm .domtool/audit.*
	at 10
	domtool key generate dive --id spare >/dev/null
	changes_nothing
	cp ../stale domtool.lock
	exits 0 domtool lock recover
	states 'k1:active spare:standby'
	rm .domtool/audit.*
	domtool rotate start --to spare >/dev/null
	rm domtool.lock
	exits 0 domtool lock recover
	says 'without an active dive key' 'does not mention .domtool/keys/k1.pem' 'key import'
}

@test "a withdrawal and the events around it" {
	import_test_key
	at 10
	log withdrawal-started k1
	exits 0 domtool lock recover
	says 'active, withdrawn'
	changes_nothing
	at 20
	log withdrawal-aborted k1
	exits 0 domtool lock recover
	fails grep withdrawn domtool.lock
	for event in withdrawal-started:active key-removed:removed key-retired:retired key-returned:removed \
		key-kept:standby; do
		at $((DOMTOOL_NOW - START + 10))
		log "${event%:*}" k1
		cp domtool.lock ../previous
		rm domtool.lock
		exits 0 domtool lock recover
		states "k1:${event#*:}"
		grep -q withdrawn domtool.lock
	done
	exits 0 domtool zone
	says k1._divekey
	cp ../previous domtool.lock
	changes_nothing
	says 'it stays removed'
}

@test "keys without a file get their states once they are imported, in any order" {
	introduce
	domtool zone >../zone
	rm .domtool/keys/k2.pem
	cp -a . ../before
	at 1000
	for order in k2 'k1 k2' 'k2 k1'; do
		cp -a ../before "../$order"
		cd "../$order"
		rm domtool.lock
		[ "$order" = k2 ] || rm .domtool/keys/k1.pem
		for id in $order; do
			exits 1 domtool lock recover
			advice=$(grep "key $id of" <<<"$err" | sed 's/.*and run: //')
			sed -nE "s/^$id.*sig=:([^:]+):.*/\1/p; s/^$id.*key=:([^:]+):.*/\1/p" ../zone >FILE
			sh -c "$advice" || [ "$id" != "${order##* }" ]
		done
		states 'k1:retiring k2:active'
		domtool zone | diff ../zone -
		equal "$(grep -c 'served-cache: 86400' domtool.lock)" 3
		changes_nothing
	done
}

@test "a revoked key without a file is left out, and clients are told to drop it" {
	import_test_key
	domtool rotate revoke k1 --id k2 >/dev/null
	rm domtool.lock .domtool/keys/k1.pem
	at 100
	exits 0 domtool lock recover
	says 'the revoked key k1 of example.com is left out' 'take its record out of DNS'
	states k2:published
	equal "$(stamp)" $((START + 100 + 3600 + 600))
	at 200
	changes_nothing
}

@test "a key file must open, and hold the key that the log names" {
	echo secret >../passphrase
	import_test_key k1 --passphrase-file ../passphrase
	domtool key generate dive --id k2 >/dev/null
	domtool key generate dive --id k3 >/dev/null
	cp .domtool/keys/k2.pem .domtool/keys/k3.pem
	rm domtool.lock
	exits 1 domtool lock recover --json </dev/null
	json .missing '["k1","k3"]'
	says --passphrase-file 'k3.pem holds another key'
	exits 1 domtool lock recover --passphrase-file ../passphrase
	exits 0 domtool key list --json
	json '[.keys[] | [.id, .state]] | sort' '[["k1","active"],["k2","standby"]]'
}

@test "another key under a logged id is left alone" {
	import_test_key
	rm domtool.lock .domtool/keys/k1.pem
	domtool key generate dive --id k1 >/dev/null
	changes_nothing
	says 'another key now has its id'
}

@test "a broken log, a damaged lock, and neither log nor lock" {
	exits 2 domtool lock recover
	says 'domtool key import'
	import_test_key
	cp domtool.lock ../lock
	for damage in d '/algorithm/d' 's/^version: 1/version: 99/' '3i<<<<<<< HEAD'; do
		sed "$damage" ../lock | tee ../damaged >domtool.lock
		exits 2 domtool lock recover
		says 'never replaced'
		cmp ../damaged domtool.lock
	done
	rm domtool.lock
	sed -i 's/k1/k9/' .domtool/audit.log
	exits 1 domtool lock recover
	says 'domtool audit verify'
	[ ! -e domtool.lock ]
	rm .domtool/audit.*
	exits 2 domtool lock recover
	says 'key import dive|domainauth|ech .domtool/keys/k1.pem --id k1'
	cp ../lock domtool.lock
	exits 0 domtool lock recover
	says 'Nothing was changed'
}
