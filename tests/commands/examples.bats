#!/usr/bin/env bats
# Runs the examples of the README and of each manual page, against the lab.

load common

prepare() {
	WEB_PORT=$(free_port)
	mkdir dist
	echo hello | tee note.txt >dist/index.html
}

# follow: runs standard input as a script, with the lab's server and port put in. Lines for a provider are
# left out, since they would reach for the real one.
follow() {
	sed "/publish --provider/d; s|192\.0\.2\.53|127.0.0.1|; s|https://example.com|&:$WEB_PORT|" >../script
	[ -s ../script ]
	exits 0 bash -eo pipefail ../script
}

# examples PAGE: its commands, with their continuation lines.
examples() {
	sed -n '/^\.Sh EXAMPLES/,/^\.Sh SEE/p' "$ROOT/man/$1" | sed -nE 's/\\e$/\\/; s/^(\.Dl )?\$ //p; /^      /p'
}

# The first minutes publish between `zone` and `lint`.
first_minutes() {
	grep -v '^domtool lint' "$1" | follow
	serve_only <example.com.inc
	grep '^domtool lint' "$1" | follow
}

@test "README.md" {
	sed -n 's/^    \(domtool .*\)/\1/p' "$ROOT/README.md" >../lines
	serve_only <<<$'@ A 127.0.0.1\n@ HTTPS 1 . alpn=h2'
	head -n 1 ../lines | follow
	echo '    dive:' >>domtool.yaml
	sed '1d; $d' ../lines | follow
	serve <<<'@ A 127.0.0.1'
	lab_flush
	tail -n 1 ../lines | follow
}

@test "domtool(1)" {
	examples domtool.1 >../lines
	first_minutes ../lines
}

@test "init, key, zone, lint, rotate, lock, audit and https" {
	examples domtool-init.1 | follow
	examples domtool-key.1 | follow
	serve <<<'@ A 127.0.0.1'
	cp "$LAB/example.com.source" example.com.zone
	for page in zone lint rotate lock audit https; do
		examples domtool-$page.1 | follow
	done
}

@test "dive" {
	domtool init example.com >/dev/null
	serve <<<'@ A 127.0.0.1'
	domtool dive sign dist --format nginx -o served.conf
	web_certificate tls example.com
	web_run_nginx "$BATS_TEST_TMPDIR/server-nginx" <<<"include $PWD/served.conf; server { listen 127.0.0.1:$WEB_PORT ssl;
		ssl_certificate $PWD/tls.crt; ssl_certificate_key $PWD/tls.key; root $PWD/dist; add_header DIVE-Sig \$dive_sig; }"
	examples domtool-dive.1 | DOMTOOL_CA_FILE=tls.crt follow
	cmp index.html dist/index.html
}

@test "publish" {
	domtool init example.com >/dev/null
	PATH=$PATH:/usr/sbin tsig-keygen lab >update.key
	LAB_TSIG_SECRET=$(sed -n 's/.*secret "\(.*\)";/\1/p' update.key)
	export LAB_TSIG_SECRET
	new_lab
	lab_software ns1 bind
	lab_alone
	serve_only </dev/null
	examples domtool-publish.1 | follow
	finds 0 '' --wait 10
}

@test "domainauth and dcv" {
	site <<<$'domainauth: {algorithm: rsa-pss-2048}\ndcv: {provider: foo, token: 3419a7c1e0b84f5d9a6b2c7e83d206c4}'
	import_rsa_key
	serve </dev/null
	examples domtool-domainauth.1 | follow
	examples domtool-dcv.1 | follow
}

@test "dka" {
	[ -x "$BUILD/domtool-dka-service" ] || skip 'domtool-dka-service was not built'
	site <<<"dka: {host: dka.example.com, port: $WEB_PORT}"
	serve <<<'dka A 127.0.0.1'
	web_certificate tls dka.example.com
	web_start "$BATS_TEST_TMPDIR/server-dka" domtool dka-service serve --db keys.db --listen "127.0.0.1:$WEB_PORT" \
		--tls-cert tls.crt --tls-key tls.key
	printf '#!/bin/sh\n%s\n' 'sed -nE "/^[0-9a-f]{40}$/p" >token' >inbox
	printf '#!/bin/sh\n%s\n' 'domtool dka-service deliver --db keys.db --domain example.com --host dka.example.com --sendmail ./inbox' >sendmail
	chmod +x inbox sendmail
	echo key >alice.pub
	examples domtool-dka.1 | PATH=$PWD:$PATH DOMTOOL_CA_FILE=tls.crt follow
	equal "$(cat alice.pub)" key
}
