# shellcheck shell=bash

# shellcheck source=tests/lab/postgres.bash
. "$LAB_HOME/postgres.bash"

domtool dka-service deliver --db keys.db --domain example.com --host dka.example.com --resolver 127.0.0.1 </dev/null
python3 - <<-'EOF'
	import hashlib, json, sqlite3
	def record(address):
	    return json.dumps(dict(email_address=address, selector="default", public_key="A" * 392, metadata={}, version=1,
	                           verification_methods=["mailbox-control"], updated_at="2026-12-20T00:00:00Z"))
	addresses = (f"u{n}@example.com" for n in range(1, 1000001))
	with sqlite3.connect("keys.db") as db:
	    db.execute("PRAGMA cache_size = -200000")
	    db.executemany("INSERT INTO keys VALUES (?, 'default', 1, ?)",
	                   ((hashlib.sha256(a.encode()).digest(), record(a)) for a in addresses))
	db.close()
	open("record.json", "w").write(record("u1@example.com"))
EOF
sync
web_certificate tls dka.example.com
echo 'request = function() return wrk.format(nil, "/.well-known/dka/lookup?email_address=u" .. math.random(1000000) .. "%40example.com") end' >random.lua

postgres_init "$WORK/server-postgres"
postgres_start "$WORK/server-postgres" -c shared_buffers=128MB
remote=$(postgres_uri "$WORK/server-postgres" postgres)
domtool dka-service export --db keys.db | domtool dka-service import --db "$remote" -
postgres_run "$remote" 'VACUUM ANALYZE'
postgres_run "$remote" CHECKPOINT

declare -A ports
for pair in SQLite=keys.db "PostgreSQL=$remote"; do
	WEB_PORT=$(free_port) && ports[${pair%=*}]=$WEB_PORT
	web_start "$WORK/server-dka-${pair%=*}" domtool dka-service serve --db "${pair#*=}" --listen "127.0.0.1:$WEB_PORT" \
		--tls-cert tls.crt --tls-key tls.key --rate-limit 60000000 --max-client-connections 100
done
WEB_PORT=$(free_port)
WEB_RELOADS=yes WEB_WORKERS=auto web_run_nginx "$WORK/server-nginx" <<<"server { listen 127.0.0.1:$WEB_PORT ssl; keepalive_requests 1000000;
	ssl_certificate $PWD/tls.crt; ssl_certificate_key $PWD/tls.key; ssl_protocols TLSv1.3; default_type application/json;
	location = /.well-known/dka/lookup { alias $PWD/record.json; } }"

for _ in 1 2 3; do
	for port in "${ports[@]}" "$WEB_PORT"; do
		wrk -t1 -c32 -d4s -s random.lua "https://127.0.0.1:$port" >report
		! grep -E 'Non-2xx|Socket errors' report >&2 || false
		awk '/^Requests.sec/ { print $2 }' report >>"rates.$port"
	done
done
for pair in SQLite=0.65 PostgreSQL=0.3; do
	ratio "dka-service serve on ${pair%=*} / nginx, requests a second" "$(sort -n "rates.${ports[${pair%=*}]}" | sed -n 2p)" \
		"$(sort -n "rates.$WEB_PORT" | sed -n 2p)" '>=' "${pair#*=}"
done
row 'dka-service serve, a million records' 'peak MB' "$(awk '/VmHWM/ { print $2 * 1024 / 1e6 }' "/proc/$(cat "$WORK/server-dka-SQLite/pid")/status")" '<' 100
stop "$WORK"/server-dka-*
