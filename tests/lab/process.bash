# shellcheck shell=bash
# Servers as background processes, each with a folder that holds its pid and its log.

# A port below the ephemeral range that no socket has, on any address.
free_port() {
	local port
	while :; do
		port=$((10000 + SRANDOM % 22000))
		grep -qs ":$(printf %04X "$port") " /proc/net/{tcp,udp}{,6} || break
	done
	echo "$port"
}

# spawn FOLDER COMMAND...
spawn() {
	mkdir -p "$1"
	"${@:2}" </dev/null >"$1/log" 2>&1 3>&- &
	echo $! >"$1/pid"
}

has_ended() {
	[ ! -e "/proc/$1" ] || grep -qs '^State:.Z' "/proc/$1/status"
}

# stop FOLDER...
stop() {
	local folder pid pids=()
	for folder; do
		[ -f "$folder/pid" ] || continue
		pids+=("$(cat "$folder/pid")")
		rm "$folder/pid"
		kill "${pids[-1]}" 2>/dev/null || true
	done
	for pid in "${pids[@]}"; do
		wait_until has_ended "$pid" || kill -KILL "$pid"
	done
}

# Runs the command until it succeeds, for up to half a minute.
wait_until() {
	local deadline=$((SECONDS + 30))
	until "$@"; do
		if [ "$SECONDS" -ge "$deadline" ]; then
			echo "gave up waiting for: $*" >&2
			return 1
		fi
		sleep 0.02
	done
}

is_listening() {
	grep -qs ":$(printf %04X "$1") [0-9A-F:]* 0A " /proc/net/tcp{,6}
}
