#!/usr/bin/env bats
# domtool rotate, on a clock of its own.

load common
load rotate

prepare() {
	dive_site
	new_lab
}

@test "a planned rollover, second by second" {
	publish
	step none
	exits 0 domtool rotate start --id k2
	has 'k1 k2' k1
	step publish
	finds 0 rotation-in-progress
	publish --only ns1
	at 50
	step publish
	says '(127.0.0.2) lacks it'
	publish
	at 100
	step wait
	json '."wait-until"' "$(then_ 700)"
	at 699
	step wait --deployed
	has 'k1 k2' k1
	at 700
	step resign --deployed
	has 'k1 k2' 'k2 k1'
	at 800
	step wait --deployed
	at 4399
	step wait
	at 4400
	step publish
	json '[.publish, .resign]' '[true,true]'
	has k2 k2
	equal "$(stamp)" $((START + 4400 + 3600 + 600))
	finds 0 rotation-in-progress
	publish
	step wait
	json '.rotations[0].keys[0] | [.state, ."accepted-until"]' "[\"retired\",\"$(then_ 6200)\"]"
	lab_flush
	finds 0 ''
	at $((8600 + 86399))
	step wait
	at $((8600 + 86400))
	step publish
	equal "$(stamp)" ''
	finds 0 rotation-in-progress
	publish
	step none
	exits 0 domtool audit show --json
	json '[.entries[].event] | join(" ")' 'key-imported key-generated rollover-started key-activated key-removed key-retired'
}

@test "step is idempotent, and --dry-run changes nothing" {
	publish
	step none
	at $((10 * 86400))
	before=$(find . -type f -exec sha256sum {} + | sort)
	for command in step start 'revoke k1'; do
		# shellcheck disable=SC2086 # a command and its operand
		exits 0 domtool rotate $command --dry-run
		says '(dry run) rollover-started'
	done
	equal "$(find . -type f -exec sha256sum {} + | sort)" "$before"
	step publish
	before=$(cat domtool.lock .domtool/audit.log)
	step publish
	exits 0 domtool rotate abort --dry-run
	equal "$(cat domtool.lock .domtool/audit.log)" "$before"
	exits 2 domtool rotate start
}

@test "waits go by the largest values that were served" {
	LAB_TTL=5000 publish
	step none
	sed -i 's/ttl: 600/ttl: 10/' domtool.yaml
	domtool rotate start --id k2
	publish
	step wait
	json '."wait-until"' "$(then_ 5000)"
	at 5000
	step resign
	step wait --deployed
	at 8600
	step publish
	equal "$(stamp)" $((START + 8600 + 3600 + 600))
}

@test "a removal that is seen late raises the stamp" {
	introduce
	step wait --deployed
	at 4200
	step publish
	at 20000
	publish
	step publish
	equal "$(stamp)" $((START + 20600))
}

@test "a server that is down holds a rollover up, with exit 3" {
	publish
	domtool rotate start --id k2
	publish
	step wait
	lab_stop_server ns2
	at 1000
	exits 3 domtool rotate step
	says ns2.example.com
	has 'k1 k2' k1
}

@test "probes show the deployment, only by a valid signature, and show a rollback" {
	web_with_probe
	deploy
	introduce
	step resign
	deploy
	sed -i 's/^text$/tampered/' "$MOCK/_file"
	step resign
	deploy
	step wait
	deploy --key-id k1
	at 5000
	step resign
	stop "$MOCK"
	exits 3 domtool rotate step
}

@test "abort, before and after the successor signs, but not once the old key has left" {
	publish
	exits 2 domtool rotate abort
	domtool rotate start --id early
	exits 0 domtool rotate abort
	has k1 k1
	equal "$(stamp)" ''
	introduce
	exits 0 domtool rotate abort
	has k1 k1
	[ -n "$(stamp)" ]
	[ -f .domtool/keys/early.pem ]
	[ -f .domtool/keys/k2.pem ]
	publish
	step wait
	exits 2 domtool rotate start --id k2
	domtool rotate start --id k3
	domtool rotate revoke k1
	exits 2 domtool rotate abort
	says 'nothing to go back to'
}

@test "revoke: the key never signs again, every policy is stamped, and it leaves once the successor works" {
	echo $'  sub.example.com: {dive: {directives: report-only}}\n  example.org: {dive: }' >>domtool.yaml
	domtool key generate dive --domain sub.example.com --id s1
	domtool key generate dive --domain example.org --id o1
	publish
	exits 0 domtool rotate revoke k1 --id k2
	says "no client accepts k1 after $(then_ 8400)" 'domtool.yaml:5: under report-only'
	equal "$(stamp) $(stamp sub.example.com) $(stamp example.org)" "$((START + 4200)) $((START + 4200)) "
	exits 2 domtool dive sign domtool.yaml --key .domtool/keys/k1.pem --key-id other
	says revoked
	exits 0 domtool dive sign domtool.yaml --domain example.com -o signatures
	says 'may not see the key k2'
	fails grep -w k1 signatures
	finds 1 'record-different record-missing key-revoked-served record-different dive-report-only-revoked' example.com
	publish
	only=(--domain example.com)
	step resign "${only[@]}"
	step wait "${only[@]}" --deployed
	at 600
	step publish "${only[@]}"
	fails grep -w k1 < <(domtool zone)
	publish
	exits 0 domtool rotate step "${only[@]}"
	says "no client accepts k1 after $(then_ 2400)"
	omits 'if no step'
}

@test "revoke --immediately, and revoking the successor of a rollover" {
	introduce
	exits 0 domtool rotate revoke k2 --id k3
	has 'k1 k3' k1
	exits 0 domtool rotate revoke k1 --immediately
	has k3 k3
	finds 1 'record-different record-missing key-retired-served key-retired-served'
	exits 0 domtool rotate revoke k1
	exits 2 domtool key import dive .domtool/keys/k1.pem --id again
}

@test "a revocation stands when its successor cannot be made" {
	domtool key passwd k1 --new-passphrase-file <(echo secret)
	exits 2 domtool rotate revoke k1 </dev/null
	says 'k1 is revoked, but has no successor'
	exits 1 domtool rotate status --check
	exits 0 domtool rotate start --id k2 --passphrase-file <(echo secret)
	grep -q ENCRYPTED .domtool/keys/k2.pem
}

@test "step makes no key where the private keys are not, and a standby key can succeed or retire" {
	publish
	domtool key generate dive --id k2
	domtool key generate dive --id k3
	mv .domtool/keys vault
	at $((10 * 86400))
	exits 1 domtool rotate step
	says 'private keys are not here'
	exits 0 domtool rotate start --to k2
	exits 2 domtool rotate retire k1
	exits 0 domtool rotate retire k3
	equal "$(domtool zone | sed -n 's/._divekey.*//p' | xargs)" 'k1 k2'
	[ ! -e .domtool/keys ]
}

@test "status, with nothing but the site file and the lock" {
	introduce
	step wait --deployed
	rm -r .domtool
	lab_stop
	at 900
	exits 0 domtool rotate status --check
	says 'k1  retiring' 'k2  active' "$(then_ 600)  5 minutes ago   k2 began to sign" \
		"wait until $(then_ 4200) (in 55 minutes): HTTP caches" 'next: domtool rotate step dive --domain example.com'
	at 4200
	exits 1 domtool rotate status --check
	exits 0 domtool rotate status --json
	json .action step
	[ ! -e .domtool ]
}

@test "lint: a rollover that is due or stuck, and a build that is signed too early" {
	publish
	at $((10 * 86400))
	finds 0 rotation-due
	domtool rotate start --id k2
	at $((11 * 86400 + 1))
	finds 1 'record-missing rotation-stuck'
	publish
	step wait
	finds 1 signature-key-too-new --signatures <(domtool dive sign domtool.yaml --key-id k2)
	finds 0 '' --signatures <(domtool dive sign domtool.yaml)
}

@test "DomainAuth rolls by its own rules: the RRset's TTL, no stamp, and at once when revoked" {
	new_site <<<'domainauth: {algorithm: rsa-pss-2048, ttl: 100, ttl-override: 1d, veraid: true}'
	import_rsa_key
	publish
	domtool rotate start domainauth --id rsa_b
	equal "$(domtool zone | grep -c TXT)" 4
	finds 0 rotation-in-progress
	publish
	step wait
	json '."wait-until"' "$(then_ 100)"
	at 100
	step resign
	step publish --deployed
	publish
	step none
	exits 0 domtool rotate revoke rsa_b --id rsa_c --json
	json '.rotations[0].keys | map(.state) | join(" ")' 'retired removed published'
	json '.rotations[0].keys[1]."accepted-until"' "$(then_ $((100 + 91 * 86400)))"
}

restore() {
	rm -r .domtool domtool.lock
	cp -a ../before/. .
}

# Runs the command once for each write that it makes, with that write failing as $1 says.
survives() {
	local call when writes state
	local -A seen=()
	rm -rf ../before
	cp -a . ../before
	traced -o ../trace -y -e trace=write domtool "${@:2}" >/dev/null 2>&1
	mapfile -t -O 1 writes < <(grep ^write ../trace)
	restore
	for call in write fsync linkat rename; do
		for ((when = 1; ; when++)); do
			# libunbound talks to its own thread over a socket, which no full disk can break.
			[[ $call$1 != writeerror=* || ${writes[when]:-} != *'<socket:'* ]] || continue
			traced -o ../trace -e "trace=$call" -e "inject=$call:$1:when=$when" \
				domtool "${@:2}" >/dev/null 2>&1 || true
			# Many faults leave the very same files, which need opening only once.
			state=$(find . -printf '%p %y %m\n' -type f -exec sha256sum {} +)
			if [ -z "${seen[$state]:-}" ]; then
				seen[$state]=yes
				exits 0 domtool key list --json
				json '[.keys[]."private-key"] | unique' '["plain"]'
				exits 0 domtool audit verify
				cmp .domtool/keys/k1.pem ../before/.domtool/keys/k1.pem
			fi
			restore
			grep -qE 'INJECTED|killed by SIGKILL' ../trace || break
			injected=$((${injected:-0} + 1))
		done
	done
}

all_survive() {
	survives "$1" rotate start
	introduce
	step wait --deployed
	at 4200
	survives "$1" rotate step
	survives "$1" rotate abort
	survives "$1" rotate revoke k2
	[ "$injected" -gt 50 ]
}

@test "a full disk at any write leaves a lock that opens, and loses no key" {
	all_survive error=ENOSPC
}

# bats test_tags=unsanitized
@test "so does a kill" {
	optimised_only
	all_survive signal=KILL
}

@test "lowering http-cache midway does not shorten the wait" {
	introduce
	step wait --deployed
	sed -i 's/http-cache: 1h/http-cache: 1/' domtool.yaml
	at 4199
	step wait
	has 'k1 k2' 'k2 k1'
}

@test "a revocation without a successor can be published, and a key cannot succeed itself" {
	domtool key generate dive --id spare >/dev/null
	exits 2 domtool rotate revoke k1 --immediately --id spare
	exits 2 domtool rotate revoke spare --to spare
	exits 2 domtool rotate revoke spare --immediately --id k1
	exits 0 domtool zone
	omits _divekey
	exits 1 domtool lint --offline
	says 'rotate start dive'
}
