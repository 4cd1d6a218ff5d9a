#!/usr/bin/env bats
# Every domain in one run.

load common

# many COUNT [SECTIONS]: a site of d1.example.com and so on.
many() {
	{
		printf '%s\n' 'version: 1' 'domains:'
		seq -f "  d%g.example.com: ${2:-{dive: {\}\}}" "$1"
	} >domtool.yaml
}

states() {
	domtool key list --json | jq -r '[.keys | group_by(.state)[] | "\(length) \(.[0].state)"] | join(", ")'
}

fits_a_screen() {
	[ "$(wc -l <<<"$out"$'\n'"$err")" -le 24 ] || die "$out" "$err"
}

# bats test_tags=threads
@test "key generate --missing makes what is missing, once, and one failure stops no other" {
	many 150
	long=$(printf 'a%.0s' {1..58})
	printf '%s\n' '  exempt.example.com: {dive: {scopes: []}}' '  org.example.com: {domainauth: {algorithm: rsa-pss-2048}}' \
		"  $long.$long.$long.$long.com: {dive: {}}" >>domtool.yaml
	import_test_key k1 --domain d7.example.com
	exits 2 domtool key generate --missing --id k2
	exits 2 domtool key generate dive --missing
	says 'Made 149 keys' "aaa.com dive: with the Key ID"
	fits_a_screen
	sed -i '$d' domtool.yaml
	exits 0 domtool key generate --missing --json
	json '[.keys[].domain, .failures]' '["org.example.com",[]]'
	equal "$(states)" '151 active'
	exits 0 domtool key generate --missing
	says 'No key is missing'
	exits 0 domtool audit verify
	exits 0 domtool dive sign domtool.yaml --domain d150.example.com
	rm domtool.lock
	exits 2 domtool key generate --missing
	says 'lock recover'
}

@test "a passphrase is asked for once, and only the successors of encrypted keys get it" {
	many 3
	import_test_key k1 --domain d1.example.com
	exits 0 terminal secret secret -- domtool key generate --missing --ask-passphrase
	exits 2 domtool rotate start --all
	says 'd2.example.com dive: a passphrase is needed' 'd3.example.com dive: a passphrase is needed'
	exits 2 terminal typo typo -- domtool rotate start --all --domain d2.example.com
	says 'the passphrase does not open'
	exits 0 terminal secret secret -- domtool rotate start --all
	equal "$(grep -o 'New passphrase' <<<"$out" | wc -l)" 1
	exits 0 domtool key list --json
	json '[.keys[]."private-key"] | join(" ")' 'plain plain encrypted encrypted encrypted encrypted'
}

@test "a rollover of every domain, of which one is stuck and one has a server with a wrong time" {
	many 40 '{dive: {http-cache: 1h}}'
	domtool key generate --missing
	echo '  late.example.org: {dive: {}}' >>domtool.yaml
	exits 2 domtool rotate start --all
	says 'late.example.org dive: there is no key to succeed' '40 rollover-started' '40 dive introducing, publish: d1.'
	fits_a_screen
	exits 0 domtool key generate --missing
	exits 0 domtool rotate start --all --json
	json '[.rotations[].events[].event]' '["rollover-started"]'
	new_lab
	lab_zone example.org --valid now+3d now+30d < <(domtool zone late.example.org)
	serve_only < <(domtool zone example.com | grep -v '_divekey.d9\.')
	exits 3 domtool rotate step
	says 'nothing was changed'
	exits 3 domtool rotate step --all
	says 'late.example.org dive: this clock says' '39 dive introducing, wait'
	sed -i '$d' domtool.yaml
	now=$(date +%s)
	exits 0 domtool rotate step --all --now $((now + 1000))
	says '39 key-activated' '39 dive deploying, resign' 'next: domtool rotate step --deployed --all'
	exits 2 domtool rotate step --deployed --now $((now + 1100))
	says 'or give --all'
	exits 0 domtool rotate step --deployed --all --now $((now + 1100))
	exits 0 domtool rotate step --all --now $((now + 4800))
	says '39 key-removed' '1 dive introducing, publish: d9.example.com'
	fits_a_screen
}

@test "several keys are revoked in one run, and an unknown one stops no other" {
	many 30 '{dive: {directives: [report-only]}}'
	domtool key generate --missing
	domtool rotate start dive --domain d1.example.com
	mapfile -t ids < <(domtool key list --json | jq -r '.keys[].id')
	exits 2 domtool rotate revoke "${ids[@]}" --id k2
	exits 2 domtool rotate revoke nonesuch "${ids[@]}" "${ids[3]}"
	says 'has no key nonesuch' '31 key-revoked' '30 rollover-started' 'more warnings' 'no client accepts a revoked key after'
	fits_a_screen
	equal "$(states)" '30 published, 31 revoked'
	exits 0 domtool rotate revoke "${ids[@]}" --json
	json '[.rotations[].events[], .failures[]]' '[]'
}

# killed_at_each CALL COMMAND...: whatever the lock or the log names has its private half.
killed_at_each() {
	local n=0
	cp -a . ../before
	while n=$((n + 1)) && ! traced -f -o /dev/null -e "trace=$1" -e "inject=$1:signal=KILL:when=$n" \
		domtool --jobs 1 "${@:2}" >/dev/null 2>&1; do
		[ $n -lt 100 ] || die 'it fails without being killed' || return
		while read -r id; do
			[ -s ".domtool/keys/$id.pem" ] || die "$id is lost at $1 $n" || return
		done < <(grep -shoE 'k[0-9]{8}_[0-9a-f]+' domtool.lock .domtool/audit.log | sort -u)
		domtool "${@:2}" >/dev/null 2>"$BATS_TEST_TMPDIR/err" || {
			grep -q 'lock recover' "$BATS_TEST_TMPDIR/err" && domtool lock recover >/dev/null 2>&1 &&
				domtool "${@:2}" >/dev/null 2>&1
		} || die "no way on after $1 $n" "$(<"$BATS_TEST_TMPDIR/err")" || return
		equal "$(grep -c 'state: \(active\|published\)' domtool.lock)" "$EXPECTED"
		rm -rf .domtool domtool.lock
		cp -a ../before/. .
	done
	rm -r ../before
	[ $n -gt 4 ]
}

@test "a bulk command that is killed at any write loses no key, and can be run again" {
	many 2
	EXPECTED=2 killed_at_each write key generate --missing
	EXPECTED=4 killed_at_each write rotate start --all
	mapfile -t ids < <(domtool key list --json | jq -r '.keys[].id')
	EXPECTED=2 killed_at_each write rotate revoke "${ids[@]}"
}

@test "a start without the key folder says so, once" {
	many 3
	domtool key generate --missing
	exits 0 domtool rotate start --all --key-dir ../other
	equal "$(grep -c 'and of 2 more, is not here' <<<"$err")" 1
}
