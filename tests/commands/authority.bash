# shellcheck shell=bash
# What the tests of domtool-dka-service share. Answers land in the folder "sent", a file for each.
# $DB is an SQLite file; or, in a file with "postgres" in its name, a new database in $POSTGRES.

# shellcheck source=tests/lab/postgres.bash
. "$ROOT/tests/lab/postgres.bash"

POSTGRES=$BATS_FILE_TMPDIR/postgres
# shellcheck disable=SC2034 # for the tests
LOOKUP=/.well-known/dka/lookup

on_sqlite() {
	[[ ${BATS_TEST_FILENAME##*/} != *postgres* ]]
}

only_on_sqlite() {
	on_sqlite || skip 'it is about SQLite'
}

teardown_file() {
	postgres_stop "$BATS_FILE_TMPDIR"/postgres*
}

# Prints the URI.
new_database() {
	postgres_run "$(postgres_uri "$POSTGRES" postgres)" "CREATE DATABASE $1" && postgres_uri "$POSTGRES" "$1"
}

prepare_postgres() {
	has_postgres || skip 'it needs PostgreSQL'
	[[ $(readelf -d "$BUILD/domtool-dka-service") == *libpq* ]] || skip 'the service was built without libpq'
	[[ -z ${SANITIZED:-} || ! -L $BATS_TEST_FILENAME ]] || skip 'under sanitizers, authority-postgres.bats stands for it'
	unset "${!PG@}"
	[ -d "$POSTGRES" ] || postgres_init "$POSTGRES"
	[ -f "$POSTGRES/pid" ] || postgres_start "$POSTGRES"
	DB=$(new_database "t$BATS_TEST_NUMBER")
}

prepare() {
	[ -x "$BUILD/domtool-dka-service" ] || skip 'domtool-dka-service was not built'
	DB=keys.db
	on_sqlite || prepare_postgres
	mkdir sent
	cat >sendmail <<-'EOF'
		#!/bin/sh
		[ ! -e broken ] || exit 1
		{ echo "Arguments: $*" && cat; } >"mail.$$" && mv "mail.$$" "sent/$(date +%s%N).$$"
	EOF
	chmod +x sendmail
	# Only DKIM needs DNS. Without a lab, this port refuses.
	DOMTOOL_RESOLVER=127.0.0.1@$(free_port)
	export DOMTOOL_RESOLVER
	SERVER=$BATS_TEST_TMPDIR/server-dka
}

# dka COMMAND [ARGUMENT...]
dka() {
	domtool-dka-service "$1" --db "$DB" "${@:2}"
}

# sql STATEMENT: an at sign stands before a table's name.
sql() {
	if [[ $DB == postgresql://* ]]; then
		postgres_run "$DB" "${1//@/dka_}"
	else
		sqlite3 -cmd '.timeout 9000' "$DB" "${1//@/}"
	fi
}

deliver() {
	dka deliver --domain Example.COM --domain example.org --host dka.example.com \
		--sendmail ./sendmail "$@"
}

# mail FROM BODY [HEADER...]
mail() {
	printf '%s\n' "From: $1" 'To: register@dka.example.com' "${@:3}" '' "$2"
}

last_mail() {
	local files=(sent/*)
	cat "${files[-1]}"
}

mail_count() {
	find sent -type f | wc -l
}

# ask ADDRESS: sets TOKEN.
ask() {
	mail "$1" '' | deliver --mail-limit 1000 2>/dev/null
	TOKEN=$(last_mail | grep -xE '[0-9a-f]{40}')
}

# payload [JQ-FILTER]
payload() {
	jq -nc --arg token "$TOKEN" "{token: \$token, public_key: \"a2V5Cg==\"} | ${1:-.}"
}

# submit ADDRESS JQ-FILTER TEXT...: the answer has each text.
submit() {
	exits 0 deliver --mail-limit 1000 < <(mail "$1" "$(payload "$2")")
	exits 0 last_mail
	says "${@:3}"
}

register() {
	ask "$1"
	submit "$1" "${2:-.}" 'Subject: DKA: Key'
}

# stored FILTER: of every record.
stored() {
	sql 'SELECT record FROM @keys WHERE record NOTNULL' | jq -cr "$1" | sort | paste -sd' '
}

# start_server [OPTION...]
start_server() {
	WEB_PORT=$(free_port)
	web_certificate tls dka.example.com
	[[ $* == *--behind-proxy* ]] || set -- --tls-cert tls.crt --tls-key tls.key "$@"
	web_start "$SERVER" domtool dka-service serve --db "$DB" --listen "127.0.0.1:$WEB_PORT" "$@"
	wait_until grep -q Serving "$SERVER/log"
}

# get STATUS TARGET [CURL-OPTION...]: leaves the body in $out, and the headers in $err.
get() {
	exits 0 curl -sS -D /dev/stderr --cacert tls.crt --connect-to "::127.0.0.1:$WEB_PORT" "${@:3}" "${SCHEME:-https}://dka.example.com$2"
	says "HTTP/1.1 $1" 'Content-Type: application/json'
}

# watch STATUS PATH: at the monitor's listener.
watch() {
	exits 0 curl -sS -w '%{stderr}%{http_code}' "http://127.0.0.1:$MONITOR_PORT$2"
	# shellcheck disable=SC2154 # `exits` sets it
	equal "$err" "$1"
}

# Publishes the DKA and a DKIM key for example.com and example.org.
serve_dkim() {
	local key bare
	key=$(openssl pkey -in "$(rsa_key)" -pubout -outform der | base64 -w200 | sed 's/.*/"&"/' | xargs -d'\n')
	bare=$(openssl rsa -in "$(rsa_key)" -RSAPublicKey_out -outform der 2>/dev/null | base64 -w200 | sed 's/.*/"&"/' | xargs -d'\n')
	site <<<"dka: {host: dka.example.com, port: ${WEB_PORT:-443}}"
	new_lab
	lab_zone example.org <<<"s._domainkey TXT \"v=DKIM1; p=\" $key"
	serve <<-EOF
		dka A 127.0.0.1
		s._domainkey TXT "v=DKIM1; p=" $key
		s._domainkey.sub TXT "v=DKIM1; p=" $key
		bare._domainkey TXT "v=DKIM1; p=" $bare
		lame._domainkey NS ns.nowhere.example.com.
		test._domainkey TXT "v=DKIM1; t=y; p=" $key
	EOF
}

# dkim [PYTHON-ARGUMENTS]: signs standard input with dkimpy.
dkim() {
	/usr/bin/python3 -c "if True:
		import dkim, sys
		mail = sys.stdin.buffer.read()
		options = dict(dict(selector=b's', domain=b'example.com', linesep=b'\n'), ${1:-})
		sys.stdout.buffer.write(dkim.sign(mail, privkey=open(sys.argv[1], 'rb').read(), **options) + mail)" \
		<(openssl rsa -in "$(rsa_key)" -traditional 2>/dev/null)
}
