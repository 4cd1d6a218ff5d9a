#!/usr/bin/env bats
# domtool dka-service serve, and the whole service.

load common
load authority

ALICE=alice@example.com

@test "lookups give the draft's fields and errors, and hide what exists" {
	start_server
	register alice+x@example.com
	get 200 "$LOOKUP?selector=DEFAULT&email_address=alice+x%40EXAMPLE.com&other=1"
	json 'keys | join(" ")' 'email_address metadata public_key selector updated_at verification_methods version'
	says 'Cache-Control: public, max-age=300'
	get 404 "$LOOKUP?email_address=alice%2Bx%40example.com&selector=auth"
	json .error not_found
	known=$out$(grep -v ^Date <<<"$err")
	get 404 "$LOOKUP?email_address=Alice%2Bx%40example.com"
	equal "$out$(grep -v ^Date <<<"$err")" "$known"
	for query in '' selector=a email_address= email_address=%25 email_address=a%00@example.com email_address=a%0a@example.com \
		'email_address=a@example.com&email_address=b@example.com' 'email_address=a@example.com&selector=' 'email_address=a@example.com&selector=*'; do
		get 400 "$LOOKUP?$query"
		json '[.error, (.message | type)]' '["invalid_request","string"]'
	done
	get 200 / --request-target "https://dka.example.com$LOOKUP?email_address=alice+x@example.com"
	get 200 /.well-known/dka/
	get 404 /
	get 405 "$LOOKUP" -d a
	get 400 "$LOOKUP" -d a -X GET
	get 200 "$LOOKUP?email_address=alice+x@example.com" --head
	fails grep -E 'alice|127.0.0.1 ' "$SERVER/log"
	on_sqlite || return 0
	for fd in /proc/"$(cat "$SERVER/pid")"/fd/*; do
		[[ $(readlink "$fd") != */keys.db ]] || stat -c %A "$fd"
	done | sort -u >modes
	equal "$(cat modes)" lr-x------
}

# bats test_tags=threads
@test "each client has its rate limit, and only a proxy names the client" {
	start_server --rate-limit 2
	get 404 / -H 'X-Forwarded-For: 127.0.0.5'
	get 404 / -H 'X-Forwarded-For: 127.0.0.6'
	get 429 / -H 'X-Forwarded-For: 127.0.0.7'
	json .error rate_limited
	[[ $err =~ Retry-After:\ [1-9] ]]
	get 404 / --interface 127.0.0.2
	stop "$SERVER"
	start_server --rate-limit 1 --behind-proxy --log-requests
	export SCHEME=http
	get 404 / -H 'X-Forwarded-For: ::9, 2001:db8::1'
	get 429 / -H 'X-Forwarded-For: 2001:db8:1::1' -H 'X-Forwarded-For: 2001:db8::2'
	get 404 / -H 'X-Forwarded-For: 2001:db8:1::1'
	wait_until grep -q '^2001:db8::2 429 GET /' "$SERVER/log"
}

# bats test_tags=threads
@test "requests, connections and idle time are limited" {
	start_server --behind-proxy --timeout 1 --max-client-connections 2
	exits 0 python3 - "$WEB_PORT" <<-'EOF'
		import socket, sys
		def ask(connection, padding):
		    try:
		        connection.sendall(b"GET / HTTP/1.1\r\nHost: a\r\nX: " + b"x" * padding + b"\r\n\r\n")
		        return connection.recv(999)[9:12].decode() or "closed"
		    except ConnectionError:
		        return "closed"
		connect = lambda: socket.create_connection(("127.0.0.1", sys.argv[1]), 10)
		first, second = connect(), connect()
		print(ask(first, 1), ask(second, 1), ask(connect(), 1), ask(second, 17000) != "200")
		while first.recv(999):
		    pass
		print(ask(connect(), 17000) in ("431", "closed"))
	EOF
	prints <<<$'404 404 closed True\nTrue'
	exits 2 dka serve --listen "127.0.0.1:$WEB_PORT"
	exits 3 dka serve --listen "127.0.0.1:$WEB_PORT" --behind-proxy
}

# bats test_tags=threads
@test "SIGHUP loads a new certificate but not a broken or expired one, and SIGTERM ends it cleanly" {
	start_server --rate-limit 0
	pid=$(cat "$SERVER/pid")
	web_certificate tls dka.example.com
	kill -HUP "$pid"
	until grep -q Reloaded "$SERVER/log"; do
		get 404 / --insecure
	done
	get 404 /
	cp "$(rsa_key)" tls.key
	kill -HUP "$pid"
	wait_until grep -q 'old certificate stays' "$SERVER/log"
	get 404 /
	cp tls.crt good.crt
	openssl genpkey -quiet -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out tls.key
	# It ends in the second in which it is made.
	openssl x509 -new -subj /CN=dka.example.com -key tls.key -days 0 -out tls.crt
	pause 1.1
	kill -HUP "$pid"
	wait_until grep -q 'stays in use: tls.crt has expired' "$SERVER/log"
	get 404 / --cacert good.crt
	kill "$pid"
	wait "$pid"
}

@test "a request that trickles in is cut off" {
	start_server --behind-proxy --timeout 1
	exits 0 python3 - "$WEB_PORT" <<-'EOF'
		import select, socket, sys
		connection = socket.create_connection(("127.0.0.1", sys.argv[1]))
		for sent, byte in enumerate(b"GET /" + b"a" * 100):
		    connection.send(bytes([byte]))
		    if select.select([connection], [], [], 0.2)[0]:
		        break
		print(sent < 50)
	EOF
	prints <<<True
}

@test "the limit of connections counts an IPv6 /64 as one client" {
	unshare -rn true || skip 'it needs a network namespace'
	cat >clients <<-'EOF'
		import socket
		def ask(source):
		    connection = socket.create_connection(("::1", 8080), 10, (source, 0))
		    try:
		        connection.sendall(b"GET / HTTP/1.1\r\nHost: a\r\n\r\n")
		        return connection, connection.recv(999)[9:12].decode() or "closed"
		    except ConnectionError:
		        return connection, "closed"
		print(*[answer for _, answer in [ask(s) for s in ("fd00::1", "fd00::2", "fd00:1::1")]])
	EOF
	# shellcheck disable=SC2016 # for the inner shell
	exits 0 unshare -rn bash -ec '. "$1" && ip link set lo up
		for address in fd00::1 fd00::2 fd00:1::1; do ip address add $address dev lo nodad; done
		spawn inner domtool-dka-service serve --db inner.db --listen [::1]:8080 --behind-proxy --max-client-connections 1
		trap "stop inner" EXIT
		wait_until has_logged inner Serving && python3 clients' _ "$ROOT/tests/lab/process.bash"
	prints <<<'404 closed 404'
}

# bats test_tags=threads
@test "the monitor has its own listener, and its metrics name nobody" {
	MONITOR_PORT=$(free_port)
	start_server --monitor "127.0.0.1:$MONITOR_PORT"
	register $ALICE
	get 200 "$LOOKUP?email_address=$ALICE"
	get 404 /metrics
	watch 404 "$LOOKUP?email_address=$ALICE"
	watch 200 /health
	watch 200 /metrics
	omits alice example 127.0
	exits 0 python3 -c "if True:
		import json, sys
		from prometheus_client.parser import text_string_to_metric_families as parse
		print(json.dumps({s.name + s.labels.get('code', ''): int(s.value) for f in parse(sys.argv[1]) for s in f.samples}))" "$out"
	json '[.dka_requests_total200, .dka_requests_total404, .dka_request_duration_seconds_count, .dka_database_up, .dka_mails_in_last_hour]' '[1,1,2,1,1]'
	json '.dka_certificate_expiry_timestamp_seconds' "$(openssl x509 -in tls.crt -noout -enddate | cut -d= -f2 | date -f- +%s)"
	sql 'ALTER TABLE @keys RENAME TO lost'
	watch 503 /health
	get 50 "$LOOKUP?email_address=$ALICE"
}

start_postfix() {
	local home=$BATS_TEST_TMPDIR/server-postfix examples=$ROOT/templates/examples name
	mkdir -p "$home"/{etc,queue,data} state
	cp "$BUILD/domtool-dka-service" "$DOMTOOL_TRUST_ANCHOR" state
	chown -R nobody state
	chown postfix "$home/data"
	chmod a+x "$BATS_RUN_TMPDIR"
	cat "$examples/postfix-main.cf" - >"$home/etc/main.cf" <<-EOF
		compatibility_level = 3.6
		queue_directory = $home/queue
		data_directory = $home/data
		maillog_file = /dev/stdout
		myhostname = mail.example.com
		mydestination =
		alias_maps =
		inet_interfaces = 127.0.0.1
		inet_protocols = ipv4
		smtpd_peername_lookup = no
		default_transport = inbox
	EOF
	{
		sed "s|user=dka|user=nobody|; s|/usr/local/bin|$PWD/state|; s|/var/lib/domtool-dka/keys.db|$DB|" "$examples/postfix-master.cf"
		echo "  --resolver $DOMTOOL_RESOLVER --trust-anchor $PWD/state/anchor.ds"
		echo "inbox unix - n n - 1 pipe user=nobody argv=/usr/bin/tee -a $PWD/state/inbox"
		printf '%s\n' "127.0.0.1:$SMTP_PORT inet n - n - - smtpd" 'postlog unix-dgram n - n - 1 postlogd' 'pickup unix n - n 60 1 pickup' \
			'qmgr unix n - n 300 1 qmgr' 'cleanup unix n - n - 0 cleanup' 'rewrite unix - - n - - trivial-rewrite'
		for name in bounce defer trace; do echo "$name unix - - n - 0 bounce"; done
		echo 'proxymap unix - - n - - proxymap'
	} >"$home/etc/master.cf"
	cp /etc/postfix/postfix-{files,script} /etc/postfix/post-install "$home/etc"
	postfix -c "$home/etc" check
	# sendmail reads only /etc/postfix, so this instance gets a view of its own.
	# shellcheck disable=SC2016 # for the inner shell
	spawn "$home" unshare --mount sh -c 'mount --bind "$1" /etc/postfix && exec setsid "$(postconf -h daemon_directory)/master" -s' _ "$home/etc"
	wait_until is_listening "$SMTP_PORT"
}

@test "the draft's example, through Postfix, signed by dkimpy" {
	[ "$(id -u)" = 0 ] && command -v postfix && unshare --mount true || skip 'it needs Postfix, root and a mount namespace'
	SMTP_PORT=$(free_port)
	mkdir state
	! on_sqlite || DB=$PWD/state/keys.db
	start_server
	serve_dkim
	start_postfix
	send() {
		curl -sS --crlf "smtp://127.0.0.1:$SMTP_PORT/client.example.com" --mail-from alice@example.com --mail-rcpt register@dka.example.com -T -
	}
	domtool dka request alice@example.com | dkim | send
	wait_until grep -sxE '[0-9a-f]{40}' state/inbox >token
	openssl pkey -in "$(rsa_key b)" -pubout -out alice.pub
	domtool dka request alice@example.com --token-file token --key alice.pub --metadata algorithm=RSA | dkim | send
	wait_until grep -q 'Verified by: mailbox-control, dkim-validation' state/inbox
	exits 0 domtool dka lookup alice@example.com --ca-file tls.crt --require dkim-validation -o fetched
	cmp fetched alice.pub
}

@test "lint --probe and dka lookup accept the service" {
	start_server
	serve_dkim
	finds 0 '' --probe --ca-file tls.crt
	register '"a b"@example.com'
	exits 0 domtool dka lookup '"a b"@example.com' --ca-file tls.crt
	exits 1 domtool dka lookup bob@example.com --ca-file tls.crt
}

@test "the service's libraries stay out of domtool, and its page has its options" {
	exits 0 readelf -d "$BUILD/domtool"
	omits libpq sqlite microhttpd gmime dkim
	diff <(for name in serve deliver list history remove backup export import; do domtool dka-service help $name; done | sed -nE 's/^  (-o,|   ) --([a-z-]+).*/\2/p' | sort -u) \
		<(grep '^\.It Fl' "$ROOT/man/domtool-dka-service.1" | grep -oE ' -[a-z-]+' | cut -c3- | sort -u)
}
