#!/usr/bin/env bats
# domtool lock merge, with real git.

load common

prepare() {
	export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1 GIT_EDITOR=true
	export GIT_{AUTHOR,COMMITTER}_NAME=test GIT_{AUTHOR,COMMITTER}_EMAIL=test@example.com
	unset GIT_DIR GIT_WORK_TREE GIT_INDEX_FILE
	START=$EPOCHSECONDS
	at 0
	site <<<'dive: {http-cache: 1h, keys: {ttl: 600, cache: 7200}}'
	import_test_key
	git init -q -b base
	commit
}

at() {
	export DOMTOOL_NOW=$((START + $1))
}

commit() {
	git add -A
	git commit -qm change
}

# branch NAME COMMAND...: one commit on top of base, made as if in a checkout of its own.
branch() {
	git checkout -q -b "$1" base
	at $((DOMTOOL_NOW - START + 10))
	"${@:2}" >/dev/null
	rm -f .domtool/audit.*
	commit
}

use_driver() {
	grep -E '^(echo .*\.gitattributes|git config merge\.)' "$ROOT/man/domtool-lock.1" >../lines
	equal "$(wc -l <../lines)" 2
	sh -e ../lines
	commit
}

states() {
	equal "$(domtool key list --json | jq -r '.keys[] | "\(.id):\(.state)"' | sort | xargs)" "$1"
}

k1_has() {
	sed -n '/id: "k1"/,/id: "k2"/p' domtool.lock | grep "$1" >/dev/null
}

revoke() {
	domtool rotate revoke k1 --id k2
}

roll() {
	domtool rotate start --id k3
}

lengthen() {
	sed -i 's/cache: 7200/cache: 86400/' domtool.yaml
	domtool key generate dive --id k3
}

# Its stamp is sure to conflict with that of another revocation.
lengthen_and_revoke() {
	lengthen
	domtool rotate revoke k3
}

publish() {
	LAB_TSIG_SECRET=$(openssl rand -base64 32)
	export LAB_TSIG_SECRET
	echo "key \"lab\" { algorithm hmac-sha256; secret \"$LAB_TSIG_SECRET\"; };" >../update.key
	new_lab
	lab_software ns1 bind
	lab_alone
	serve_only </dev/null
	domtool publish --server 127.0.0.1 --tsig ../update.key --apply
}

# Each way for git to join the branches a and b gives the same lock, which is left checked out.
join_every_way() {
	local way ours theirs
	for way in merge rebase cherry-pick; do
		for ours in a b; do
			theirs=$(tr ab ba <<<"$ours")
			git checkout -q -B joined "$ours"
			exits 0 git "$way" "$theirs"
			says 'The locks are merged'
			[ -e ../first ] || cp domtool.lock ../first
			diff ../first domtool.lock
			equal "$(git status --porcelain)" ''
		done
	done
}

# conflict [STYLE]: merges b into a without the driver.
conflict() {
	git reset -q --hard
	git checkout -q -B joined a
	exits 1 git -c "merge.conflictStyle=${1:-merge}" merge b
}

new_lines() {
	git diff base "$1" domtool.lock | sed -n 's/^+ / /p'
}

# The three locks as files in a folder that is no project.
take_apart() {
	mkdir ../apart
	for name in base a b; do
		git show "$name:domtool.lock" >"../apart/$name"
	done
	cd ../apart || return
}

# refuses STATUS FILE ARGUMENT...: and leaves the file as it was.
refuses() {
	cp "$2" ../untouched
	exits "$1" domtool lock merge "${@:3}"
	cmp "$2" ../untouched
}

follow_advice() {
	exits 0 sh -c "${err##*instead: }"
}

@test "the driver: a revocation against a rollover" {
	use_driver
	branch a revoke
	branch b roll
	join_every_way
	states 'k1:revoked k2:standby k3:published'
	says 'both k3 and k2 were published'
	domtool zone | grep -q invalidate-keys-cache
	exits 0 domtool dive sign domtool.yaml
	omits k1:
}

@test "the driver: a revocation against longer lifetimes" {
	use_driver
	branch a revoke
	branch b lengthen
	join_every_way
	states 'k1:revoked k2:published k3:standby'
	k1_has 'served-cache: 86400'
}

@test "the driver: a revocation against a publish" {
	use_driver
	branch a revoke
	branch b publish
	join_every_way
	states 'k1:revoked k2:published'
	grep -q "^  - 'k1._divekey" domtool.lock
}

@test "the driver: a lock that both branches added, in a subfolder" {
	mkdir dns
	git mv domtool.yaml dns
	git rm -q domtool.lock
	use_driver
	branch a domtool -C dns key generate dive --id k2
	branch b domtool -C dns key generate dive --id k3
	exits 0 git merge a
	cd dns
	states 'k2:retiring k3:active'
}

@test "two keys under one id are a conflict, which names a revocation that could be lost" {
	use_driver
	branch a revoke
	rm .domtool/keys/k2.pem
	branch b domtool rotate start --id k2
	exits 1 git merge a
	says 'different keys under the id k2' 'without the changes of their side' \
		'only their side has revoked k1; if you keep our side, run: domtool rotate revoke k1'
	take_apart
	refuses 1 a base a b --json
	json '[.merged, (.error | test("k2"))]' '[false,true]'
}

@test "three files need no project, and may be saved in any way" {
	branch a revoke
	branch b roll
	take_apart
	cp a wanted
	exits 0 domtool lock merge base wanted b --json
	json '[.merged, (.warnings | length), .error]' '[true,1,null]'
	for encoding in "${ENCODINGS[@]}"; do
		for name in base a b; do
			saved_as "$encoding" $name >$name.saved
		done
		exits 0 domtool lock merge {base,a,b}.saved
		diff wanted a.saved
	done
	saved_as bom /dev/null >base.saved
	exits 0 domtool lock merge base.saved a b
	grep -q revoked: a
	equal "$(find . -mindepth 1 | sort | xargs)" './a ./a.saved ./b ./b.saved ./base ./base.saved ./wanted'
}

@test "a side that is too new, damaged or absent is refused" {
	branch a revoke
	branch b roll
	take_apart
	for name in base a b; do
		cp $name sound
		sed -i 's/^version: 1/version: 99/' $name
		refuses 2 a base a b
		says "$name:2:" 'too new' 'upgrade domtool'
		sed '/algorithm/d' sound >$name
		refuses 2 a base a b
		says "lacks 'algorithm'"
		rm $name
		exits 2 domtool lock merge base a b
		mv sound $name
	done
	refuses 2 a base a /dev/null
	refuses 2 a base a
	says 'or none'
}

@test "markers of every style and size merge as the driver does" {
	branch a revoke
	branch b lengthen_and_revoke
	(take_apart && domtool lock merge base a b)
	for size in 7 3 32; do
		echo "domtool.lock conflict-marker-size=$size" >.git/info/attributes
		for style in merge diff3 zdiff3; do
			conflict $style
			grep -qE "^={$size}\$" domtool.lock
			exits 0 domtool lock merge --json
			json .merged true
			diff -I served-cache ../apart/a domtool.lock
			k1_has 'served-cache: 86400'
		done
	done
}

@test "markers leave a deployment in doubt" {
	revoke >/dev/null
	sed -i "s/^\( *\)introduced: .*/&\n\1deployed: 2026-01-01T00:00:00Z/" domtool.lock
	printf '%s\n' '<<<<<<< a' '# a' ======= '# b' '>>>>>>> b' >>domtool.lock
	exits 0 domtool lock merge
	fails grep deployed domtool.lock
}

@test "two new keys that git has interleaved stay apart, whatever the site file holds" {
	branch a domtool key generate dive --id k2
	branch b domtool key generate dive --id k3
	conflict
	# A conflict for each line that differs.
	{
		git show base:domtool.lock
		paste -d '\n' <(new_lines a) <(new_lines b) | while IFS= read -r ours && IFS= read -r theirs; do
			[ "$ours" = "$theirs" ] && echo "$ours" && continue
			printf '%s\n' '<<<<<<< a' "$ours" ======= "$theirs" '>>>>>>> b'
		done
	} >domtool.lock
	saved_as crlf domtool.lock >../saved
	mv ../saved domtool.lock
	echo '<<<<<<< HEAD' >>domtool.yaml
	mkdir below
	exits 0 domtool -C below lock merge
	git checkout -q a domtool.yaml
	for id in k2 k3; do
		exits 0 domtool dive sign domtool.yaml --key-id $id
	done
}

@test "a side that git's lines have spoiled is refused, with advice that works" {
	branch a revoke
	branch b lengthen_and_revoke
	for damage in 's/^ *revoked: .*/&\n&/' 's/state: retiring/state: active/' '/^=======/d' '/^>>>>>>>/d' \
		'/^<<<<<<</d'; do
		conflict
		sed -i "$damage" domtool.lock
		refuses 2 domtool.lock
		follow_advice
		states 'k1:revoked k2:published k3:revoked'
		equal "$(git status --porcelain | grep -v domtool.yaml)" 'UU domtool.lock'
	done
	conflict
	sed -i 's/^version: 1/version: 99/' domtool.lock
	refuses 2 domtool.lock
	says 'upgrade domtool'
	omits 'git show'
}

@test "markers that hide the key with which one side still signs are refused" {
	serve </dev/null
	roll >/dev/null
	serve </dev/null
	domtool rotate step >/dev/null
	commit
	at 700
	branch a domtool rotate step
	states 'k1:retiring k3:active'
	branch b domtool rotate abort
	conflict
	refuses 2 domtool.lock
	says 'one side signs with k3'
	follow_advice
	exits 0 domtool dive sign domtool.yaml
	says k1: k3:
}

@test "a lock without markers is left alone" {
	rm -r .domtool
	echo '# a remark' >>domtool.lock
	refuses 0 domtool.lock
	says 'nothing to merge'
	refuses 0 domtool.lock --json
	json .merged false
	[ ! -e .domtool ]
	echo 'version: 1' >>domtool.lock
	refuses 2 domtool.lock
	says 'no conflict markers'
}

@test "two successors that git joined without a conflict are named, with the repair" {
	domtool key generate dive --id k2 >/dev/null
	roll >/dev/null
	sed -i 's/state: standby/state: published/' domtool.lock
	refuses 0 domtool.lock
	exits 0 sh -c "$(sed -n 's/.*two successors.*run: //p' <<<"$err")"
	states 'k1:active k2:standby k3:published'
}

@test "a merge waits for another run that is changing the project" {
	branch a revoke
	branch b lengthen_and_revoke
	conflict
	exits 124 flock .domtool/mutex timeout 1 domtool lock merge
	grep -q '^<<<<<<<' domtool.lock
}

@test "every other command names lock merge, and nothing else" {
	branch a revoke
	branch b lengthen_and_revoke
	conflict
	for command in zone 'key list' 'key generate dive' 'rotate status' 'lint --offline' 'dive sign domtool.yaml'; do
		# shellcheck disable=SC2086 # several words
		exits 2 domtool $command
		says 'the lock has conflict markers' 'fix: run: domtool lock merge' '1 problem'
	done
}
