#!/usr/bin/env bats
# domtool zone --split.

load common
load rotate

H2='{https: {alpn: h2}}'
H3='{https: {alpn: h3}}'

# domains ENTRY...
domains() {
	printf '%s\n' 'version: 1' 'domains:' "${@/#/  }" >domtool.yaml
}

# splits STATUS "CHANGED ZONES" [ARGUMENT...]
splits() {
	exits "$1" domtool zone --split z "${@:3}"
	equal "${out//$'\n'/ }" "$2"
}

# owners ZONE "NAME..."
owners() {
	[ -s "z/$1.inc" ]
	equal "$(awk '/^[^;]/ { print $1 }' "z/$1.inc" | xargs)" "$2"
}

@test "a file is written only when it changes, and keeps its mode" {
	domains "a.com: $H2" "b.com: $H2"
	unchanged splits 1 'a.com b.com' --check
	[ ! -e z ]
	splits 0 'a.com b.com'
	says '2 zones written, 0 unchanged'
	domtool zone a.com | cmp - z/a.com.inc
	unchanged splits 0 ''
	unchanged splits 0 '' --check
	chmod 640 z/b.com.inc
	domains "a.com: $H2" "b.com: $H3"
	unchanged splits 1 b.com --check
	exits 0 domtool zone --split z --json
	json '[.zones[] | .zone, .file, .outcome] | join(" ")' 'a.com z/a.com.inc unchanged b.com z/b.com.inc changed'
	equal "$(stat -c %a z/b.com.inc)" 640
}

@test "a subdomain goes with its parent until it is called a zone, and then stays one" {
	domains 'a.com: {https: [{alpn: h2}, {name: www.sub, alpn: h2}]}' "sub.a.com: $H2" "x.sub.a.com: $H2"
	splits 0 a.com
	owners a.com 'a.com. www.sub.a.com. sub.a.com. x.sub.a.com.'
	splits 0 'sub.a.com a.com' --zone sub.a.com
	owners a.com a.com.
	owners sub.a.com 'www.sub.a.com. sub.a.com. x.sub.a.com.'
	unchanged splits 0 ''
	rm z/sub.a.com.inc
	splits 0 a.com
	touch z/x.sub.a.com.inc
	splits 0 'x.sub.a.com a.com'
}

# bats test_tags=threads
@test "operands select whole zones" {
	domains "a.com: $H2" "sub.a.com: $H2" "own.a.com: $H2" "b.com: $H2"
	splits 0 'own.a.com a.com' sub.a.com --zone own.a.com
	owners a.com 'a.com. sub.a.com.'
	sed -i s/h2/h3/ domtool.yaml
	splits 0 a.com sub.a.com
	splits 0 own.a.com a.com
	[ ! -e z/b.com.inc ]
}

@test "a zone whose last record went has a file that a server still loads" {
	domains "a.com: $H2"
	splits 0 a.com
	domains 'a.com: {}'
	splits 0 a.com
	owners a.com ''
	printf '%s\n' '@ 60 SOA ns.test. h 1 2 3 4 5' '@ 60 NS ns.test.' "\$INCLUDE $PWD/z/a.com.inc" >a.zone
	nsd-checkzone a.com a.zone
}

@test "a domain that left keeps its keys, and other files stay until they are pruned" {
	domains 'a.com: {dive: {}}' "b.com: $H2" "c.com: $H2"
	import_test_key
	splits 0 'a.com b.com c.com'
	echo 'mine.com. 60 IN A 192.0.2.1' | tee mine >z/mine.com.inc
	domains "c.com: $H2"
	splits 0 a.com
	says 'rotate withdraw dive --domain a.com' 'z/b.com.inc still holds records'
	owners a.com k1._divekey.a.com.
	owners b.com b.com.
	unchanged splits 1 b.com --prune --check
	mv domtool.lock kept
	unchanged splits 2 '' --prune
	says 'the lock is missing'
	mv kept domtool.lock
	splits 0 b.com --prune
	owners b.com ''
	owners a.com k1._divekey.a.com.
	unchanged splits 0 ''
	omits b.com mine.com
	cmp mine z/mine.com.inc
}

@test "a subdomain is not moved out of the file of a parent that left" {
	domains "a.com: $H2" "sub.a.com: $H2"
	splits 0 a.com
	domains "sub.a.com: $H2"
	unchanged splits 2 '' --prune
	says "add 'a.com: {}'" '--zone sub.a.com'
	domains 'a.com: {}' "sub.a.com: $H2"
	splits 0 a.com
	owners a.com sub.a.com.
}

@test "a missing key, a foreign file, a link or a pipe fails one zone and no other" {
	domains {a,b,c,d,e}".com: $H2"
	splits 0 'a.com b.com c.com d.com e.com'
	echo 'b.com. 60 IN MX 0 .' >>z/b.com.inc
	ln -sf e.com.inc z/c.com.inc
	rm z/d.com.inc && mkfifo z/d.com.inc
	cat z/[ab].com.inc >before
	domains {a,b,c,d,e}".com: $H3" 'sub.a.com: {dive: {}}'
	splits 2 e.com
	says 'key generate' 'z/b.com.inc holds what' 'z/c.com.inc is not a plain file' '1 zone written, 0 unchanged, 4 failed'
	cat z/[ab].com.inc | cmp - before
	owners e.com e.com.
}

@test "a revoked key leaves its file, and an old lock does not bring it back" {
	domains 'a.com: {dive: {}}' "b.com: $H2"
	import_test_key
	splits 0 'a.com b.com'
	cp domtool.lock old
	domtool rotate revoke k1 --immediately >/dev/null 2>&1
	splits 0 a.com
	fails grep -w k1 z/a.com.inc
	cp old domtool.lock
	domains 'a.com: {dive: {}}' "b.com: $H3"
	splits 2 b.com
	fails grep -w k1 z/a.com.inc
}

@test "international and long names make safe file names" {
	local long
	long=$(printf '%063d.' 1 2 3)$(printf %056d 4)
	domains "Bücher.example: $H2" "${long}a.com: $H2" "${long}b.com: $H2"
	splits 0 "${long}a.com ${long}b.com xn--bcher-kva.example"
	[ -s z/xn--bcher-kva.example.inc ]
	[ -s "z/${long:0:200}+$(printf %s "${long}a.com" | sha256sum | cut -c-32).inc" ]
	domains "Bücher.example: $H2" "${long}a.com: $H2"
	exits 0 domtool zone --split z --prune
	says '1 zone written, 2 unchanged'
	domains "../a.com: $H2"
	unchanged splits 2 ''
	domains "a.com: $H2"
	printf '%s\n' 'version: 1' 'domains:' '  a/b.com: {stamp: 1}' >domtool.lock
	unchanged splits 2 ''
}

@test "every format knows its own files again, and names the zone" {
	local format
	for format in json table nsupdate octodns dnscontrol; do
		domains 'a.com: {}' "sub.a.com: $H2" "b.com: $H2" "c.com: $H2"
		splits 0 'a.com b.com c.com' --format $format
		domains 'a.com: {}' "sub.a.com: $H3" 'b.com: {}'
		splits 0 'a.com b.com c.com' --format $format --prune
		splits 0 '' --format $format --check
		omits warning
		domains "b.com: $H2"
		splits 0 b.com --format $format
	done
	equal "$(echo z/a.*)" 'z/a.com.js z/a.com.json z/a.com.nsupdate z/a.com.txt z/a.com.yaml'
	grep -qx '"sub":' z/a.com.yaml
	grep -qF 'D_EXTEND("a.com",' z/a.com.js
	grep -qF 'HTTPS("sub",' z/a.com.js
}

@test "an nsupdate file deletes no key of another zone" {
	domains 'a.com: {dive: {}}' "b.com: $H2"
	import_test_key
	domtool rotate revoke k1 --immediately >/dev/null 2>&1
	splits 0 'a.com b.com' --format nsupdate
	grep -q 'delete k1._divekey.a.com' z/a.com.nsupdate
	fails grep a.com z/b.com.nsupdate
}

@test "a terminal gets a screenful, and JSON gets everything" {
	domains d{1..40}".com: $H2" e{1..40}'.com: {dive: {}}'
	exits 2 script -qec 'domtool zone --split z' /dev/null
	says 'and 35 more' '40 zones written, 0 unchanged, 40 failed'
	[ "$(wc -l <<<"$out")" -le 24 ]
	exits 2 domtool zone --split z --json
	json '[.zones[] | select(.error)] | length' 40
}

@test "wrong usage writes nothing" {
	domains "a.com: $H2"
	splits 2 '' -o file
	splits 2 '' --zone sub.a.com
	splits 2 '' --plain-semicolons
	splits 2 '' b.com
	exits 2 domtool zone --prune
	exits 2 domtool zone --zone a.com
	exits 2 domtool zone --split domtool.yaml
	exits 2 domtool zone --split ''
	equal "$(ls)" domtool.yaml
}

@test "a kill or a full disk at any write leaves each file whole, and each record in one" {
	local fault when file
	domains "a.com: $H2" "sub.a.com: $H2"
	domtool zone --split old >/dev/null 2>&1
	domtool zone --split new --zone sub.a.com >/dev/null 2>&1
	for fault in {write,linkat,rename}:signal=KILL {write,rename}:error=ENOSPC; do
		for when in 1 2 3; do
			rm -rf z && cp -a old z
			traced -o trace -e "trace=${fault%:*}" -e "inject=$fault:when=$when" \
				domtool zone --split z --zone sub.a.com --jobs 1 >/dev/null 2>&1 || true
			[ $when = 3 ] || grep -qE 'INJECTED|killed by SIGKILL' trace
			for file in z/*; do
				cmp -s "$file" "new/${file#z/}" || cmp "$file" "old/${file#z/}"
			done
			grep -q ^sub.a.com z/*
		done
	done
}
