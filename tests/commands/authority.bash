# shellcheck shell=bash
# What the tests of domtool-dka-service share. Answers land in the folder "sent", a file for each.

prepare() {
	[ -x "$BUILD/domtool-dka-service" ] || skip 'domtool-dka-service was not built'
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

deliver() {
	domtool dka-service deliver --db keys.db --domain Example.COM --domain example.org --host dka.example.com \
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
	sqlite3 -cmd '.timeout 9000' "${DATABASE:-keys.db}" 'SELECT record FROM keys WHERE record NOTNULL' | jq -cr "$1" | sort | paste -sd' '
}

# start_server [OPTION...]
start_server() {
	WEB_PORT=$(free_port)
	web_certificate tls dka.example.com
	[[ $* == *--behind-proxy* ]] || set -- --tls-cert tls.crt --tls-key tls.key "$@"
	web_start "$SERVER" domtool dka-service serve --db "${DATABASE:-keys.db}" --listen "127.0.0.1:$WEB_PORT" "$@"
	wait_until grep -q Serving "$SERVER/log"
}

# Publishes the DKA and a DKIM key for example.com and example.org.
serve_dkim() {
	local key
	key=$(openssl pkey -in "$(rsa_key)" -pubout -outform der | base64 -w200 | sed 's/.*/"&"/' | xargs -d'\n')
	site <<<"dka: {host: dka.example.com, port: ${WEB_PORT:-443}}"
	new_lab
	lab_zone example.org <<<"s._domainkey TXT \"v=DKIM1; p=\" $key"
	serve <<-EOF
		dka A 127.0.0.1
		s._domainkey TXT "v=DKIM1; p=" $key
		s._domainkey.sub TXT "v=DKIM1; p=" $key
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
