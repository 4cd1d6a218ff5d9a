#!/usr/bin/env bats
# A rollover breaks no client, despite broken signing, wrong clocks, second thoughts and lost keys.

load common
load rotate

prepare() {
	dive_site
	small_lab
}

# A sed script that takes the key's RRSIG out of the signed zone.
without_rrsig() {
	echo "/^$1._divekey.*RRSIG\\s+TXT/d"
}

@test "a successor without its RRSIG does not sign, and waits anew once it is mended" {
	web
	deploy
	publish
	domtool rotate start --id k2
	publish
	step wait
	publish --edit "$(without_rrsig k2)"
	for time in 600 5000; do
		at $time
		held_up 'has no RRSIG' --deployed
		has 'k1 k2' k1
	done
	deploy
	client_accepts
	publish
	step wait
	json '."wait-until"' "$(then_ 5600)"
	at 5600
	step resign
}

@test "nor does one with a wrong RRSIG on one server, or beside a second key" {
	new_lab
	domtool rotate start --id k2
	publish
	publish --only ns2 --edit '/^k2._divekey.*RRSIG\s+TXT/s/ 600 ([0-9]{14})/ 601 \1/'
	for time in 0 600; do
		at $time
		held_up '(127.0.0.2) it has an RRSIG that does not match'
	done
	serve < <(domtool zone | sed -n 's/^k1/k2/p')
	for time in 600 1200; do
		at $time
		held_up 'the key k2'
	done
	has 'k1 k2' k1
}

@test "nor one in a zone that is not signed" {
	domtool rotate start --id k2
	publish --unsigned
	for time in 0 600; do
		at $time
		held_up 'no DNSSEC chain'
	done
	has 'k1 k2' k1
}

@test "the old key stays while the active one has lost its RRSIG, and until that has spread again" {
	web
	introduce
	deploy
	step wait --deployed
	publish --edit "$(without_rrsig k2)"
	at 4200
	held_up 'has no RRSIG'
	has 'k1 k2' 'k2 k1'
	publish
	step wait
	json '."wait-until"' "$(then_ 4800)"
	at 4800
	step publish
	publish
	client_accepts
}

# After an abort at 600, with only k2's signatures served.
backs_out_gradually() {
	exits 0 domtool rotate abort
	says 'stays in the zone'
	in_zone 'k1 k2'
	publish
	client_accepts
	at 10000
	step resign
	deploy
	step wait "$@"
	at 13599
	step wait
	at 13600
	step publish
	has k1 k1
	publish
	client_accepts
}

@test "abort keeps a successor that was said to be deployed, until the old key's signatures are" {
	web
	introduce
	deploy --key-id k2
	step wait --deployed
	backs_out_gradually --deployed
}

@test "abort keeps a successor whose signatures alone the probes show" {
	web_with_probe
	deploy
	introduce
	deploy --key-id k2
	backs_out_gradually
}

@test "abort keeps it whatever else the probes show, and without any removes it with a warning" {
	cp domtool.yaml ../unprobed.yaml
	web_with_probe
	deploy
	introduce
	cp domtool.lock ../lock
	exits 0 domtool rotate abort
	in_zone 'k1 k2'
	cp ../lock domtool.lock
	stop "$MOCK"
	exits 0 domtool rotate abort
	in_zone 'k1 k2'
	cp ../lock domtool.lock
	cp ../unprobed.yaml domtool.yaml
	exits 0 domtool rotate abort
	says 'k2 leaves the zone at once'
	has k1 k1
}

@test "--deployed does not outweigh the probes, and no key leaves while they cannot be reached" {
	web_with_probe
	deploy
	introduce
	exits 1 domtool rotate step --deployed --json
	says '--deployed is ignored' 'no valid signature by k2'
	json .action resign
	deploy
	step wait
	stop "$MOCK"
	at 4200
	exits 3 domtool rotate step
	has 'k1 k2' 'k2 k1'
	web_mock "$MOCK"
	step publish
	has k2 k2
}

@test "retire refuses a standby key whose signatures alone are served" {
	web_with_probe
	domtool key generate dive --id spare
	publish
	deploy --key-id spare
	unchanged exits 1 domtool rotate retire spare
	says 'signatures of spare'
	deploy
	exits 0 domtool rotate retire spare
	publish
	client_accepts
}

# distrusts_clock TEXT
distrusts_clock() {
	unchanged exits 3 domtool rotate step "${@:2}"
	says "$1" --trust-clock
}

@test "a step on a clock that is behind the lock does not cut a wait short" {
	at $((3 * 86400))
	domtool rotate start --id k2
	LAB_TTL=86400 publish
	at 86400
	distrusts_clock "the lock's"
	at $((3 * 86400 - 301))
	distrusts_clock "the lock's"
	at $((3 * 86400 - 300))
	step wait
	json '."wait-until"' "$(then_ $((4 * 86400)))"
}

@test "nor one on a clock that is behind the zone's signatures" {
	rm -r domtool.lock .domtool
	at $((-2 * 86400))
	import_test_key
	domtool rotate start --id k2
	LAB_TTL=86400 publish
	distrusts_clock "the SOA's RRSIG"
	at 0
	step wait
	json '."wait-until"' "$(then_ 86400)"
}

# dated SECONDS [AGE]: the probe's Date is that long after the start.
dated() {
	deploy
	sed -i "1a Date: $(LC_ALL=C date -u -d "@$((START + $1))" '+%a, %d %b %Y %T GMT')\\nAge: ${2:-0}" "$MOCK/_file"
}

@test "nor one on a clock that a probe's Date contradicts" {
	web_with_probe
	domtool rotate start --id k2
	publish
	dated 301
	distrusts_clock 'the Date of'
	step wait --trust-clock
	dated 300
	step wait
	dated -5000
	step wait
	unset DOMTOOL_NOW
	distrusts_clock 'the Date of'
	dated -5000 5000
	step wait
}

@test "--trust-clock pulls back what a fast clock wrote, and the wait begins anew" {
	at $((5 * 86400))
	domtool rotate start --id k2
	publish
	step wait
	at 100
	distrusts_clock "the lock's"
	step wait --trust-clock
	json '."wait-until"' "$(then_ 700)"
	fails grep "$(then_ $((5 * 86400)))" domtool.lock
	at 700
	step resign
}

@test "the successor is encrypted when the active key is, whatever the standby key is" {
	domtool key generate dive --id spare
	domtool key passwd k1 --new-passphrase-file <(echo secret)
	unchanged exits 2 domtool rotate start --id k2 </dev/null
	exits 0 domtool rotate start --to spare --dry-run
	says 'spare has no passphrase'
	exits 0 domtool rotate start --id k2 --passphrase-file <(echo secret)
	grep -q ENCRYPTED .domtool/keys/k2.pem
}

@test "the successor of a plain key is plain, although the standby key is encrypted" {
	domtool key generate dive --id spare --passphrase-file <(echo secret)
	exits 0 domtool rotate start --id k2 </dev/null
	fails grep ENCRYPTED .domtool/keys/k2.pem
}

@test "with the retiring key lost, sign leaves it out, abort is refused, and the rollover ends" {
	web
	introduce
	rm .domtool/keys/k1.pem
	unchanged exits 2 domtool rotate abort
	says 'private half of k1'
	exits 0 domtool dive sign domtool.yaml
	says 'retiring key k1 is not here'
	deploy
	client_accepts
	step wait --deployed
	at 4200
	step publish
	has k2 k2
}

# lose ID: and does what sign then advises.
lose() {
	rm ".domtool/keys/$1.pem"
	exits 2 domtool dive sign domtool.yaml
	says 'if it is lost'
	follow_advice
}

@test "with the active key lost, sign's advice leads to a build that clients accept" {
	web
	publish
	lose k1
	publish
	step wait
	exits 2 domtool dive sign domtool.yaml
	says 'if it is lost, wait until'
	at 600
	step resign
	deploy
	client_accepts
}

@test "so it does with a successor that is lost once it signs" {
	web
	introduce
	lose k2
	publish
	deploy
	client_accepts
}

@test "so it does with a successor that is lost after it was deployed" {
	web
	introduce
	step wait --deployed
	lose k2
	publish
	deploy
	client_accepts
}

@test "so it does with the lost successor of a revoked key" {
	web
	domtool rotate revoke k1 --id k2
	lose k2
	publish
	deploy
	client_accepts
}

@test "so it does when both keys of a rollover are lost" {
	web
	introduce
	rm .domtool/keys/k1.pem
	lose k2
	exits 0 domtool dive sign ../body
	says 'may not see the key'
	publish
	exits 0 domtool rotate step
	at 1200
	step resign
	deploy
	client_accepts
}

@test "a step that learns nothing writes nothing, however the lock was saved" {
	publish
	step none
	at 100
	unchanged step none
	domtool rotate start --id k2
	publish
	step wait
	sed -i 's/$/\r/' domtool.lock
	at 200
	unchanged step wait
}

@test "retire does not go ahead while a probe is down" {
	web_with_probe
	domtool key generate dive --id spare
	publish
	printf '503\n\n' >"$MOCK/_file"
	unchanged exits 3 domtool rotate retire spare
	deploy
	exits 0 domtool rotate retire spare
}

@test "abort says so where no private key is at hand" {
	introduce
	rm .domtool/keys/*
	exits 0 domtool rotate abort
	says 'the private half of k1 is not here'
}

@test "two signing keys with different passphrases: the error names the way out" {
	domtool key passwd k1 --new-passphrase-file <(echo one)
	publish
	domtool rotate start --id k2 --passphrase-file <(echo two)
	publish
	step wait
	at 600
	step resign
	exits 2 domtool dive sign domtool.yaml --passphrase-file <(echo two)
	says 'domtool key passwd'
	domtool key passwd k1 --passphrase-file <(echo one) --new-passphrase-file <(echo two)
	exits 0 domtool dive sign domtool.yaml --passphrase-file <(echo two)
}
