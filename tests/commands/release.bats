#!/usr/bin/env bats
# What release 1.0.0 wrote, today's program reads, and answers as the release does.

load common
load release

SERVICE=1.3.6.1.4.1.58708.1.1

prepare() {
	needs_release
	START=$EPOCHSECONDS
	at 0
	mkdir -p dist/docs
	echo home >dist/index.html
	echo text >'dist/docs/read me ü.txt'
	: >dist/empty
}

at() {
	export DOMTOOL_NOW=$((START + $1))
}

# A site whose records are served, with the key k1.
served_site() {
	site <<<'dive: {http-cache: 1h, keys: {ttl: 600, cache: 7200, lifetime: 10d}}'
	import_test_key
	publish
}

publish() {
	serve <<<'@ A 127.0.0.1'
	lab_flush
}

same_state() {
	same_bytes 0 zone
	same_bytes 0 dive sign dist
	same_members 0 rotate status
	same_members 0 key list
}

# step ACTION [ARGUMENT...]: both programs take it, and then publish and sign the same.
step() {
	same_members 0 rotate step "${@:2}"
	json .action "$1"
	same_state
}

# extends_log "EVENT...": the release's entries stand as they were, and these follow.
extends_log() {
	cmp -n "$(stat -c %s ../log)" ../log .domtool/audit.log
	exits 0 domtool audit verify --head "$(tail -n 1 ../log | jq -er .hash)"
	exits 0 domtool audit show --json
	json "[.entries[$(wc -l <../log):][].event] | join(\" \")" "$1"
}

# A line for each command, and for each of its options, their letters and their choices.
interface() {
	local command words
	{ echo && domtool "$@" help | sed -nE '/^Commands:/,/^$/ s/^  (\S+( \S+)?)  .*/\1/p'; } | while read -ra words; do
		command="$* ${words[*]}"
		echo "$command"
		[ "${words[*]}" != dka-service ] || continue
		domtool "$@" help "${words[@]}" | awk -v command="$command" '
			match($0, /^  (-.,|   ) --[a-z0-9-]+( [^ ])?/) {
				option = $1 ~ /,$/ ? $2 : $1
				print command, option, substr($0, RLENGTH - 1, 1) == " " ? "VALUE" : "alone"
				if ($1 ~ /,$/) print command, $1, option
			}
			/^ +\(.*\)$/ {
				gsub(/[(),]| or/, "")
				for (i = 1; i <= NF; i++) print command, option "=" $i
			}'
	done
}

@test "the comparison allows new members, and nothing else" {
	equal "$(old command -v domtool) $(command -v domtool)" "$RELEASE/domtool $BUILD/domtool"
	echo '{"a": [{"b": null}], "c": "text"}' >before
	keeps_members before <(jq '.a[0].new = 1 | .new = 2' before)
	for change in 'del(.a[0].b)' '.a[0].b = false' '.a += [1]' '.a = {}' '.c += "s"' empty; do
		fails keeps_members before <(jq "$change" before)
	done
}

@test "every command, option, choice and lint rule is still there" {
	old interface >before
	grep -qx ' dive sign --format=nginx' before
	grep -qx ' dive sign -o, --output' before
	grep -qx '  --jobs VALUE' before
	interface >after
	keeps_lines before after
	old domtool lint --list-rules --json | jq -er '.rules[].id' >before
	domtool lint --list-rules --json | jq -er '.rules[].id' >after
	keeps_lines before after
}

@test "the site that init wrote" {
	old domtool init example.com
	old domtool zone -o example.com.inc
	hand_over
	same_state
	exits 0 domtool zone -o example.com.inc --check
	same_members 0 audit show
	same_members 0 audit verify
}

@test "a site with every kind of record, in every format" {
	old full_site
	hand_over
	for format in bind table nsupdate octodns dnscontrol; do
		same_bytes 0 zone --format $format
	done
	same_members 0 zone
	same_members 0 lint --offline
	same_members 0 key list
	same_members 0 key show rsa_a
}

@test "keys, plain and encrypted" {
	site <<<'dive: {}'
	echo 'pass phrase' >../phrase
	old domtool key generate dive --id plain
	old domtool key generate dive --id locked --passphrase-file ../phrase
	old domtool key generate dive --id curve --algorithm ed448 --passphrase-file ../phrase
	old domtool key generate --algorithm ed25519 -o outside.pem --passphrase-file ../phrase
	hand_over
	same_members 0 key list
	json '[.keys[]."private-key"] | sort | join(" ")' 'encrypted encrypted plain'
	for id in plain locked curve; do
		same_members 0 key show $id
		same_bytes 0 key show $id --pem
		same_bytes 0 dive sign dist --key-id $id --passphrase-file ../phrase
	done
	same_bytes 0 dive sign dist --key outside.pem --key-id outside --passphrase-file ../phrase
	exits 2 domtool dive sign dist --key-id locked --passphrase-file <(echo wrong)
	exits 0 domtool key passwd locked --passphrase-file ../phrase --no-passphrase
	domtool dive sign dist --key-id locked | cmp - <(old domtool -C ../release dive sign dist --key-id locked --passphrase-file ../phrase)
}

@test "signatures of both drafts, as text and as JSON" {
	for draft in 00 01; do
		site <<<"dive: {draft: '$draft', keys: {allowed-hash: [sha256, sha512]}}"
		[ -f domtool.lock ] || old import_test_key
		old domtool dive sign dist -o signatures.txt
		old domtool dive sign dist -o signatures.json --json
		hand_over
		same_bytes 0 dive sign dist
		same_bytes 0 dive sign dist --hash sha512 --qualify --prefix /static
		same_members 0 dive sign dist
		for file in signatures.txt signatures.json; do
			same_members 0 dive verify --offline --signatures $file dist
			same_members 0 lint --offline --signatures $file
		done
		echo more >>dist/index.html
		hand_over
		same_members 1 dive verify --offline --signatures signatures.json dist
	done
}

@test "a rollover that the release began is carried to its end, and the log goes on" {
	old served_site
	old domtool rotate start --id k2
	old publish
	old domtool rotate step
	at 600
	old domtool rotate step
	old domtool rotate step --deployed
	cp .domtool/audit.log ../log
	hand_over
	same_state
	same_members 0 audit show
	same_members 0 lint
	at 4199
	step wait
	at 4200
	step publish
	publish
	step wait
	at $((8400 + 86399))
	step wait
	at $((8400 + 86400))
	step publish
	publish
	step none
	exits 0 domtool key list --json
	json '.keys | map("\(.id) \(.state)") | join(", ")' 'k1 retired, k2 active'
	extends_log 'key-removed key-retired'
}

@test "a key that the release revoked stays revoked, and its stamp stands" {
	old served_site
	old domtool rotate revoke k1 --id k2
	cp .domtool/audit.log ../log
	hand_over
	same_state
	exits 0 domtool zone
	says "invalidate-keys-cache=$((START + 4200))"
	exits 2 domtool dive sign dist --key-id k1
	says revoked
	publish
	step resign
	step wait --deployed
	at 600
	step publish
	publish
	step wait
	at $((3 * 86400))
	step publish
	publish
	step none
	exits 2 domtool key import dive .domtool/keys/k1.pem --id again
	extends_log 'key-activated key-removed key-retired'
}

@test "DomainAuth bundles verify, and a member id still signs" {
	unset DOMTOOL_NOW
	site <<<'domainauth: {algorithm: rsa-pss-2048, veraid: true}'
	old import_rsa_key
	old serve </dev/null
	sign=(domtool domainauth sign dist/index.html --service "$SERVICE")
	member=(--key "$(rsa_key b)" --member-id alice.id)
	old domtool domainauth issue "$(rsa_key b)" --user alice --bundle -o alice.id
	old "${sign[@]}" --user bob -o organisation.sig
	old "${sign[@]}" "${member[@]}" -o member.sig
	old "${sign[@]}" "${member[@]}" --encapsulate -o whole.sig
	"${sign[@]}" "${member[@]}" -o today.sig
	lab_stop
	START=$EPOCHSECONDS
	at 0
	hand_over
	for bundle in organisation.sig member.sig today.sig; do
		same_members 0 domainauth verify $bundle --service $SERVICE --plaintext dist/index.html
		same_members 1 domainauth verify $bundle --service $SERVICE --plaintext dist/empty
	done
	for bundle in whole.sig alice.id; do
		same_members 0 domainauth verify $bundle --service $SERVICE
		same_members 0 domainauth inspect $bundle
	done
	same_members 0 audit show
}

# Prints the status and the body of the answer for each address.
lookups() {
	local user
	start_server --behind-proxy
	for user; do
		curl -sS -w ' %{http_code}\n' "http://127.0.0.1:$WEB_PORT/.well-known/dka/lookup?email_address=$user@example.com"
	done
	stop "$SERVER"
}

@test "a DKA database is served, and takes the token that the release mailed" {
	unset DOMTOOL_NOW
	# Here, since it replaces prepare.
	load authority
	prepare
	[ -x "$RELEASE/domtool-dka-service" ] || skip 'the release was built without domtool-dka-service'
	old interface dka-service >before
	grep -qx 'dka-service serve --db VALUE' before
	interface dka-service >after
	keeps_lines before after

	old register alice@example.com '.metadata = {algorithm: "ed25519"}'
	old register carol@example.com
	old domtool dka-service remove --db keys.db carol@example.com
	old ask bob@example.com
	old lookups alice bob carol >before
	equal "$(jq numbers before | xargs)" '200 404 404'
	lookups alice bob carol >after
	keeps_members before after

	submit bob@example.com . 'Subject: DKA: Key'
	register alice@example.com '.public_key = "bmV3Cg=="'
	lookups alice bob >after
	equal "$(jq -r 'objects | .public_key' after | xargs)" 'bmV3Cg== a2V5Cg=='
	equal "$(jq -s '.[0].version' after)" "$(jq -s '.[0].version + 1' before)"
}
