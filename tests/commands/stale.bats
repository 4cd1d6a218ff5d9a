#!/usr/bin/env bats
# A lock that is behind DNS, or behind the audit log beside it.

load common
load rotate
load primary

prepare() {
	dive_site
	small_lab
}

# A colleague's checkout, which has the site file and the lock as they are now.
clone() {
	mkdir ../colleague
	cp domtool.yaml domtool.lock ../colleague
}

published() {
	primary knot <<<"$HOSTS"
	exits 0 "${PUBLISH[@]}" --apply
}

# refuses_to_publish TEXT
refuses_to_publish() {
	local serial mode
	serial=$(served example.com SOA)
	for mode in --apply --dry-run; do
		unchanged exits 1 "${PUBLISH[@]}" $mode
		says "$1" 'git pull'
	done
	equal "$(served example.com SOA)" "$serial"
}

refuses_to_step() {
	unchanged held_up "$1"
	json '[.publish, .resign]' '[false,false]'
}

@test "a checkout that missed a revocation cannot bring the key back" {
	web
	deploy
	published
	clone
	domtool rotate revoke k1 --immediately --id k2
	"${PUBLISH[@]}" --apply
	cd ../colleague
	echo '    dcv: {provider: a, token: 3419a7c1e0b84f5d9a6b2c7e83d206c4}' >>domtool.yaml
	refuses_to_publish invalidate-keys-cache
	client_refuses
	refuses_to_step invalidate-keys-cache
	finds 1 'record-different record-missing record-missing lock-stale'
	omits 'domtool zone' 'domtool publish'
	cp ../work/domtool.lock .
	exits 0 "${PUBLISH[@]}" --apply
	equal "$(served k1._divekey.example.com)" ''
}

@test "nor can it take the stamp away while the revoked key is still served" {
	published
	clone
	domtool rotate revoke k1 --id k2
	"${PUBLISH[@]}" --apply
	cd ../colleague
	refuses_to_publish invalidate-keys-cache
	refuses_to_step invalidate-keys-cache
}

@test "nor bring the key back when the stamp has come and gone" {
	published
	clone
	domtool rotate revoke k1 --immediately --id k2
	"${PUBLISH[@]}" --apply
	step wait
	at $((3 * 86400))
	step publish
	"${PUBLISH[@]}" --apply
	fails grep invalidate < <(served _dive.example.com)
	cd ../colleague
	refuses_to_publish 'it has left DNS'
	refuses_to_step 'it has left DNS'
	finds 1 'record-missing lock-stale'
	omits 'domtool zone'
}

@test "a young key that has left DNS is put back with a warning, unless a stamp is served" {
	domtool key generate dive --id spare
	published
	by_hand 'update delete k1._divekey.example.com TXT'
	exits 0 "${PUBLISH[@]}" --apply
	says 'the key k1 was served before, and is put back'
	domtool rotate retire spare
	"${PUBLISH[@]}" --apply
	by_hand 'update delete k1._divekey.example.com TXT'
	refuses_to_publish 'it has left DNS'
	exits 0 "${PUBLISH[@]}" --apply --accept lock-stale
	[ -n "$(served k1._divekey.example.com)" ]
}

@test "--accept lock-stale goes on, and keeps the stamp that is served" {
	published
	by_hand 'update delete _dive.example.com TXT' \
		"update add $(domtool zone | sed -n "/^_dive/s/cache=900/&, invalidate-keys-cache=$((START + 500))/p")"
	cp domtool.lock ../lock
	refuses_to_publish '--accept lock-stale'
	exits 0 "${PUBLISH[@]}" --apply --accept lock-stale
	served _dive.example.com | grep "invalidate-keys-cache=$((START + 500))"
	equal "$(stamp)" $((START + 500))
	cp ../lock domtool.lock
	refuses_to_step '--accept lock-stale'
	step wait --accept lock-stale
	equal "$(stamp)" $((START + 500))
	step wait
	cp ../lock domtool.lock
	at $((500 + 86400))
	exits 0 "${PUBLISH[@]}" --apply
	fails grep invalidate < <(served _dive.example.com)
}

@test "DomainAuth: a stranger where our key was is the sign of a revocation" {
	new_site <<<'domainauth: {algorithm: rsa-pss-2048, veraid: true}'
	import_rsa_key a
	published
	clone
	import_rsa_key b
	domtool rotate revoke rsa_a --to rsa_b
	"${PUBLISH[@]}" --apply
	cd ../colleague
	refuses_to_publish 'the key rsa_a'
	refuses_to_step 'the key rsa_a'
	exits 1 domtool lint
	says lock-stale
	omits 'domtool zone'
	exits 0 "${PUBLISH[@]}" --accept lock-stale
}

# nothing_uses_k1 TEXT
nothing_uses_k1() {
	local command
	for command in 'dive sign domtool.yaml' 'dive sign domtool.yaml --key-id k1' zone \
		'dive sign domtool.yaml --key .domtool/keys/k1.pem --key-id k1' \
		'key import dive .domtool/keys/k1.pem --id again' "${PUBLISH[*]:1} --apply"; do
		# shellcheck disable=SC2086 # a command and its arguments
		unchanged exits 2 domtool $command
		says "$1"
		equal "$out" ''
	done
	finds 1 lock-stale --offline
}

@test "an old lock beside an audit log that says revoked" {
	published
	cp domtool.lock ../lock
	domtool rotate revoke k1 --id k2
	cp ../lock domtool.lock
	nothing_uses_k1 revoked
	follow_advice
	finds 0 key-revoked-served --offline
	exits 0 domtool dive sign domtool.yaml
	fails grep k1: <<<"$out"
	exits 0 "${PUBLISH[@]}" --apply
}

@test "an old lock beside an audit log that says retired" {
	published
	cp domtool.lock ../lock
	domtool rotate start --id k2
	"${PUBLISH[@]}" --apply
	step wait
	at 600
	step resign
	step wait --deployed
	at 4200
	step publish
	"${PUBLISH[@]}" --apply
	step wait
	cp domtool.lock ../current
	cp ../lock domtool.lock
	nothing_uses_k1 k1
	says 'k1 had left DNS' 'git pull'
	cp ../current domtool.lock
	has k2 k2
}

@test "an old lock does not let a revoked DomainAuth key issue or sign" {
	new_site <<<'domainauth: {algorithm: rsa-pss-2048}'
	import_rsa_key a
	import_rsa_key b
	publish
	cp domtool.lock ../lock
	domtool rotate revoke rsa_a --to rsa_b
	cp ../lock domtool.lock
	exits 2 domtool domainauth issue "$(rsa_key b)" --user alice -o alice.id
	says revoked
	exits 2 domtool domainauth sign domtool.yaml --service 1.2.3 --user bob -o bob.sig
	says revoked
	exits 2 domtool zone
	exits 2 domtool key import domainauth "$(rsa_key a)" --id again
	finds 1 lock-stale --offline
	follow_advice
	exits 0 domtool zone
}

@test "a zone restored from backup: step sees the retired key again, and the moment moves" {
	web
	deploy
	publish
	domtool zone >../backup
	domtool rotate revoke k1 --immediately --id k2
	publish
	step wait
	accepted_until k1 1800
	at 5000
	serve_only < <(echo "$HOSTS" && cat ../backup)
	client_accepts
	step publish
	json '.rotations[0].events' '[{"event":"key-returned","key":"k1"}]'
	publish
	step wait
	accepted_until k1 6800
	at 6800
	client_refuses
}

@test "a zone restored from backup: publish sees it too" {
	published
	record=$(domtool zone | grep ^k1)
	domtool rotate revoke k1 --immediately --id k2
	"${PUBLISH[@]}" --apply
	step wait
	at 5000
	by_hand "update add $record"
	exits 0 "${PUBLISH[@]}" --apply
	equal "$(served k1._divekey.example.com)" ''
	step wait
	accepted_until k1 6800
	exits 0 domtool audit show
	says key-returned
}

@test "a revoked key that was taken out by hand is never put back" {
	published
	domtool rotate revoke k1 --id k2
	by_hand 'update delete k1._divekey.example.com TXT'
	cp -a . ../colleague
	exits 0 "${PUBLISH[@]}" --apply
	equal "$(served k1._divekey.example.com)" ''
	in_zone k2
	cd ../colleague
	exits 0 domtool rotate step --accept lock-stale
	in_zone k2
}

@test "an old lock that lacks a revoked key" {
	published
	cp domtool.lock ../lock
	domtool key generate dive --id spare
	"${PUBLISH[@]}" --apply
	domtool rotate revoke spare
	cp ../lock domtool.lock
	finds 1 lock-stale
	says 'lacks the revoked key spare'
	follow_advice
	"${PUBLISH[@]}" --apply
	equal "$(served spare._divekey.example.com)" ''
}

@test "a later stamp of one's own does not hide another checkout's" {
	domtool key generate dive --id spare
	published
	cp -a . ../other
	(cd ../other && domtool rotate revoke k1 --id k2 && "${PUBLISH[@]}" --apply)
	at 600
	domtool rotate revoke spare
	unchanged exits 1 "${PUBLISH[@]}" --apply
	says 'that the lock does not have'
}

@test "after a restore that step has noticed, publish mends the zone unaided" {
	published
	domtool zone --format nsupdate >../backup
	domtool rotate revoke k1 --immediately --id k2
	for time in 0 600 200000; do
		at $time
		"${PUBLISH[@]}" --apply
		exits 0 domtool rotate step
	done
	mapfile -t lines < <(grep ^update ../backup)
	by_hand 'update delete k2._divekey.example.com TXT' "${lines[@]}"
	step publish
	says key-returned
	exits 0 "${PUBLISH[@]}" --apply
	equal "$(served k1._divekey.example.com)" ''
	[ -n "$(served k2._divekey.example.com)" ]
}

@test "with only the key files left, nothing advises a new key" {
	rm domtool.lock .domtool/audit.*
	for command in zone 'dive sign domtool.yaml' 'rotate start'; do
		# shellcheck disable=SC2086 # a command and its operand
		exits 2 domtool $command
		says 'When the lock is lost'
		omits 'key generate'
	done
}
