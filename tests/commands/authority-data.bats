#!/usr/bin/env bats
# What domtool-dka-service keeps: list, history, remove, backup, export and import.

load common
load authority

ALICE=alice@example.com

# Keys, a deleted one's version, a history, and an open token in $TOKEN.
fill() {
	register $ALICE
	register $ALICE '.metadata.n = 0.1'
	register bob@example.com '.selector = "auth"'
	register bob@example.com '{token, selector: "auth", delete: true}'
	ask bob@example.com
}

# is_filled: as `fill` left it, wherever that has been since.
is_filled() {
	equal "$(stored '[.version, .metadata.n]')" '[2,0.1]'
	submit bob@example.com '.selector = "auth"' 'as version 2'
	exits 0 dka history --json
	json '[.changes[].action] | join(" ")' 'registered replaced registered deleted registered'
}

@test "list and history say who has and who changed which key" {
	export DOMTOOL_NOW=1800000000
	fill
	fingerprint=SHA256:$(echo key | sha256sum | cut -c-64)
	exits 0 dka list
	prints <<<"$ALICE	default	2	2027-01-15T08:00:00Z	mailbox-control	$fingerprint"
	exits 0 dka list bob@example.com --json
	json .keys '[]'
	exits 0 deliver < <(mail bob@example.com "$(payload)" 'Message-ID: <m1@example.com>')
	exits 0 dka history bob@EXAMPLE.com --json
	json '.changes | [length, .[2].message_id, .[2].fingerprint]' "[3,\"m1@example.com\",\"$fingerprint\"]"
	sql "UPDATE @keys SET record = replace(record, 'a2V5Cg==', '$(echo '-----BEGIN PRIVATE KEY-----' | base64)') WHERE version = 2"
	exits 0 dka list --private --json
	json '[.keys[].email_address]' "[\"$ALICE\"]"
	exits 0 deliver --keep-history 1d --now 1800086401 < <(mail $ALICE '')
	exits 0 dka history
	prints </dev/null
}

@test "remove takes the address out of all that is kept, also while a server has it open" {
	start_server
	fill
	get 200 "$LOOKUP?email_address=$ALICE"
	DOMTOOL_OPERATOR=carol exits 0 dka remove $ALICE
	! on_sqlite || fails grep -la alice keys.db*
	get 404 "$LOOKUP?email_address=$ALICE"
	exits 0 dka export
	omits alice
	exits 0 dka history --json
	json '[.changes[] | .email_address // .operator // "-"] | join(" ")' '- - bob@example.com bob@example.com carol'
	register $ALICE
	says 'as version 3'
}

@test "after a clean stop, the main file alone has every change" {
	only_on_sqlite
	start_server
	fill
	get 200 "$LOOKUP?email_address=$ALICE"
	register carol@example.com
	dka remove carol@example.com
	stop "$SERVER"
	cp keys.db copy.db
	DB=copy.db
	equal "$(stored .email_address)" $ALICE
}

@test "a server follows its file when that is lost or replaced" {
	only_on_sqlite
	register $ALICE
	dka backup copy.db
	start_server --jobs 1
	register bob@example.com
	get 200 "$LOOKUP?email_address=bob@example.com"
	rm keys.db*
	get 500 "$LOOKUP?email_address=$ALICE"
	mv copy.db keys.db
	get 200 "$LOOKUP?email_address=$ALICE"
	get 404 "$LOOKUP?email_address=bob@example.com"
}

@test "a backup is taken while it serves, replaces nothing, and can be served" {
	start_server
	fill
	exits 0 dka backup copy.db
	exits 2 dka backup copy.db
	DB=none.db exits 2 dka backup other.db
	stop "$SERVER"
	DB=copy.db
	start_server
	get 200 "$LOOKUP?email_address=$ALICE"
	is_filled
}

@test "an export comes back the same from SQLite, and only into a new database" {
	fill
	exits 0 dka export -o all
	exits 2 dka export -o all
	exits 2 dka import all
	says 'versions could go back'
	saved_as utf16 all >edited
	DB=second.db exits 0 dka import edited
	says 'Imported 1 key.'
	if on_sqlite; then DB=third.db; else DB=$(new_database third); fi
	DB=second.db dka export | dka import -
	dka export | cmp - all
	is_filled
}

@test "an export that is damaged is refused with its line, and nothing of it stays" {
	DB=source.db fill
	DB=source.db dka export -o all
	while IFS='|' read -r edit words; do
		sed "$edit" all >damaged
		exits 2 dka import damaged
		says "$words"
	done <<-'EOF'
		$d|cut short
		4d|should have
		1s/1/2/|upgrade domtool
		1d|damaged:1: this is not what
		s/alice@/eve@/|not for that address
		2s/"version":[0-9]/"version":-1/|damaged:2: its version
		$a{}|more follows
	EOF
	exits 2 dka import <(head -n 1 all && printf '%1048577s\n' x)
	says 'over 1 MiB'
	sed 2p all | sed '$s/[0-9]\+/&0/' >twice
	fails dka import twice
	exits 0 dka import all
	is_filled
}

@test "a database of 1.0.0 is read as it is, and opens whole for writing" {
	sqlite3 old.db <"$ROOT/tests/data/version-1/keys.sql"
	DB=old.db dka export -o all
	equal "$(sqlite3 old.db 'PRAGMA user_version') $(tail -n 1 all)" '1 {"rows":5}'
	# shellcheck disable=SC2034 # for the helpers
	if on_sqlite; then DB=old.db; else dka import all; fi
	start_server
	get 200 "$LOOKUP?email_address=$ALICE"
	json .updated_at 2026-12-20T00:00:00Z
	exits 0 deliver </dev/null
	dka export | cmp - all
	register bob@example.com
	says 'version 2'
	get 200 "$LOOKUP?email_address=bob@example.com"
}
