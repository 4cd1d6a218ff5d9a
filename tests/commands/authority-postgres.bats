#!/usr/bin/env bats
# domtool-dka-service where PostgreSQL differs: passwords, replicas, outages and crashes.

load common
load authority

ALICE=alice@example.com
FOUND="$LOOKUP?email_address=$ALICE"

@test "a password comes from a file, and a server needs only to read the keys" {
	register $ALICE
	sql "CREATE ROLE reader LOGIN PASSWORD 's3cret'; GRANT SELECT ON @keys, @format TO reader"
	DB=${DB/dka@/reader@}
	for uri in "${DB/@/:s3cret@}" "$DB?password=s3cret" "$DB&password=s3cret" postgresql:/u:s3cret@a "${DB/@/:s3cret/x@}" 'host=127.0.0.1 password=s3cret'; do
		DB=$uri exits 2 dka list
		omits s3cret
	done
	HOME=$PWD exits 3 dka list
	says 'no password supplied'
	(umask 077 && echo '*:*:*:reader:s3cret' >passwords)
	DB+="?passfile=$PWD/passwords"
	MONITOR_PORT=$(free_port)
	start_server --monitor "127.0.0.1:$MONITOR_PORT"
	get 200 "$FOUND"
	watch 200 /health
	exits 75 deliver < <(mail $ALICE '')
	says 'permission denied'
}

@test "everything moves to SQLite and back" {
	register $ALICE
	dka backup copy.db
	dka export -o all
	DB=$(new_database moved)
	DB=copy.db dka export | dka import -
	dka export | cmp - all
	exits 0 dka remove $ALICE
	exits 0 dka history
	omits alice
}

has_version() {
	get '' "$FOUND" && json .version "$1" 2>/dev/null
}

@test "a replica serves lookups, and a writer finds the primary among its hosts" {
	replica=$BATS_FILE_TMPDIR/postgres-replica
	postgres_replica "$POSTGRES" "$replica"
	copy=$(postgres_uri "$replica" "${DB##*/}")
	DB=$copy start_server --rate-limit 0
	get 503 "$FOUND"
	DB=$copy exits 75 deliver < <(mail $ALICE '')
	DB=${copy%/*},${DB#*@}
	ask $ALICE
	submit $ALICE . 'version 1'
	wait_until has_version 1
	postgres_stop "$replica"
}

# bats test_tags=threads
@test "a server that is gone or silent is a 503 and a deferred mail, and that heals by itself" {
	register $ALICE
	ask $ALICE
	MONITOR_PORT=$(free_port)
	start_server --monitor "127.0.0.1:$MONITOR_PORT" --rate-limit 0 --jobs 1
	get 200 "$FOUND"
	postgres_signal STOP "$POSTGRES"
	get 503 "$FOUND"
	says 'Retry-After: 5' 'Cache-Control: no-store'
	exits 75 deliver --timeout 1 < <(mail $ALICE "$(payload)")
	postgres_signal CONT "$POSTGRES"
	wait_until has_version 1
	postgres_kill "$POSTGRES"
	get 503 "$LOOKUP?email_address=nobody@example.com"
	watch 503 /health
	watch 200 /metrics
	says 'dka_database_up 0'
	exits 75 deliver < <(mail $ALICE "$(payload)")
	stop "$SERVER"
	start_server --monitor "127.0.0.1:$MONITOR_PORT"
	get 503 "$FOUND"
	postgres_start "$POSTGRES"
	submit $ALICE . 'version 2'
	get 200 "$FOUND"
	watch 200 /health
}

@test "two mail servers and two web servers lose nothing while PostgreSQL crashes" {
	# A server that puts speed before safety.
	sql "ALTER DATABASE ${DB##*/} SET synchronous_commit = off"
	exits 0 deliver </dev/null
	ports=()
	for SERVER in "$SERVER"-{1,2}; do
		start_server --behind-proxy --rate-limit 0
		ports+=("$WEB_PORT")
	done
	spawn "$SERVER-load" "$ROOT/tests/tools/load-authority" "$DB" "${ports[@]}"
	for _ in $(seq "${CRASHES:-3}"); do
		done=$(mail_count)
		wait_until awk -v least=$((done + 12)) 'BEGIN { "ls sent | wc -l" | getline count; exit count < least }'
		postgres_kill "$POSTGRES"
		postgres_start "$POSTGRES"
	done
	touch enough
	wait "$(<"$SERVER-load/pid")" || die "$(<"$SERVER-load/log")"
	echo "# $(<"$SERVER-load/log")" >&3
}
