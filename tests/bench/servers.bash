# shellcheck shell=bash

# The server's own time, in clock ticks, with that of its workers.
ticks() {
	local pid
	pid=$(cat "$1/pid")
	for pid in "$pid" $(pgrep -P "$pid"); do
		cat "/proc/$pid/stat"
	done | awk '{ sum += $14 + $15 } END { print sum }'
}

# load NAME: adds a line with the requests a second, and the server's microseconds for each.
load() {
	local before
	before=$(ticks "$WORK/server-$1")
	wrk -t1 -c16 -d1s -s random.lua "http://127.0.0.1:${PORTS[$1]}" >report
	! grep Non-2xx report >&2 || false
	awk -v ticks=$(($(ticks "$WORK/server-$1") - before)) -v hertz="$(getconf CLK_TCK)" \
		'/requests in/ { count = $1 } /^Requests.sec/ { print $2, ticks / hertz * 1e6 / count }' report >>"$1.runs"
}

# median NAME COLUMN
median() {
	cut -d' ' -f"$2" "$1.runs" | sort -n | sed -n "$(((ROUNDS + 1) / 2))p"
}

ROUNDS=9
declare -A PORTS
domtool init example.com >/dev/null
make-tree dist 20000 4096
chmod a+x "$WORK"
(cd dist && find . -type f | cut -c2-) >paths
cat >random.lua <<-'EOF'
	local requests = {}
	init = function()
	  math.randomseed(os.time())
	  for path in io.lines("paths") do requests[#requests + 1] = wrk.format(nil, path) end
	end
	request = function() return requests[math.random(#requests)] end
EOF
sync

for server in nginx apache caddy haproxy; do
	rm -f ./*.runs ./*.conf
	: >plain.conf
	[ $server != caddy ] || echo '#   file_server' >plain.conf
	for name in plain 00 01; do
		[ $name = plain ] || domtool dive sign dist --draft $name --format $server -o $name.conf
		WEB_PORT=$(free_port)
		PORTS[$name]=$WEB_PORT
		"web_$server" "$WORK/server-$name" "$PWD/dist" "$PWD/$name.conf"
		curl -fsI "http://127.0.0.1:$WEB_PORT$(tail -n 1 paths)" >response
		[ $name = plain ] || grep -qiE '^(dive-sig|signature):' response
	done
	for ((round = 0; round < ROUNDS; round++)); do
		for name in plain 00 01; do
			load $name
		done
	done
	for name in 00 01; do
		ratio "$server, draft $name / unsigned, requests a second" "$(median $name 1)" "$(median plain 1)" '>=' 0.8
		ratio "$server, draft $name / unsigned, microseconds of CPU" "$(median $name 2)" "$(median plain 2)"
	done
	stop "$WORK"/server-*
done
