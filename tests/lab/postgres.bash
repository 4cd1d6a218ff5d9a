# shellcheck shell=bash
# A PostgreSQL cluster on loopback. Its folder has the data, the port, and what `spawn` keeps.

POSTGRES_BIN=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)

has_postgres() {
	[ -x "$POSTGRES_BIN/postgres" ]
}

# Root in a namespace of one user cannot become another, except in a further namespace.
can_become_nobody() {
	[ "$(id -u)" = 0 ] && awk '$3 > 65534 { found = 1 } END { exit !found }' /proc/self/uid_map
}

# It refuses to run as root.
as_postgres_owner() {
	cd / || return
	if can_become_nobody; then
		set -- setpriv --reuid=nobody --regid=nogroup --clear-groups "$@"
	elif [ "$(id -u)" = 0 ]; then
		set -- unshare --map-user=nobody "$@"
	fi
	exec "$@"
}

postgres_make_folder() {
	mkdir -p "$1/data"
	chmod 700 "$1/data"
	free_port >"$1/port"
	can_become_nobody || return 0
	chown nobody "$1/data"
	[ -z "${BATS_RUN_TMPDIR:-}" ] || chmod a+x "$BATS_RUN_TMPDIR"
}

# postgres_init FOLDER: the user dka may do anything, and any other needs a password.
postgres_init() {
	postgres_make_folder "$1"
	(as_postgres_owner "$POSTGRES_BIN/initdb" -D "$1/data" -U dka -A trust -E UTF8 --no-locale --no-sync >/dev/null)
	printf 'host %s 127.0.0.1/32 %s\n' 'all dka' trust 'replication dka' trust 'all all' scram-sha-256 >"$1/data/pg_hba.conf"
}

# postgres_uri FOLDER DATABASE [USER]
postgres_uri() {
	echo "postgresql://${3:-dka}@127.0.0.1:$(<"$1/port")/$2"
}

# postgres_run URI STATEMENT
postgres_run() {
	"$POSTGRES_BIN/psql" -XAtq -v ON_ERROR_STOP=1 "$1" -c "$2"
}

postgres_is_ready() {
	"$POSTGRES_BIN/pg_isready" -q -d "$(postgres_uri "$1" postgres)"
}

# postgres_start FOLDER [OPTION...]
postgres_start() {
	spawn "$1" as_postgres_owner "$POSTGRES_BIN/postgres" -D "$1/data" -h 127.0.0.1 -p "$(<"$1/port")" -k '' \
		-c shared_buffers=16MB -c dynamic_shared_memory_type=mmap "${@:2}"
	wait_until postgres_is_ready "$1" || { cat "$1/log" >&2 && return 1; }
}

# postgres_replica PRIMARY FOLDER
postgres_replica() {
	postgres_make_folder "$2"
	(as_postgres_owner "$POSTGRES_BIN/pg_basebackup" -d "$(postgres_uri "$1" postgres)" -D "$2/data" -R -c fast --no-sync)
	postgres_start "$2"
}

# postgres_signal SIGNAL FOLDER: to the server and its children, whose ids it leaves in POSTGRES_PIDS.
postgres_signal() {
	local pid
	pid=$(<"$2/pid")
	# So that it has no new children meanwhile.
	kill -STOP "$pid"
	mapfile -t POSTGRES_PIDS < <(pgrep -P "$pid")
	POSTGRES_PIDS+=("$pid")
	kill "-$1" "${POSTGRES_PIDS[@]}" 2>/dev/null || true
	[ "$1" = STOP ] || kill -CONT "$pid" 2>/dev/null || true
}

# As a crash would.
postgres_kill() {
	local pid
	postgres_signal KILL "$1"
	for pid in "${POSTGRES_PIDS[@]}"; do wait_until has_ended "$pid"; done
	# It could be an unreaped process's, which would pass for a running server.
	rm "$1/pid" "$1/data/postmaster.pid"
}

# SIGTERM would wait for every client.
postgres_stop() {
	local folder
	for folder; do
		[ ! -f "$folder/pid" ] || postgres_signal CONT "$folder"
		[ ! -f "$folder/pid" ] || kill -QUIT "$(<"$folder/pid")"
		stop "$folder"
	done
}
