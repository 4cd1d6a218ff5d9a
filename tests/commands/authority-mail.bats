#!/usr/bin/env bats
# domtool dka-service deliver.

load common
load authority

ALICE=alice@example.com

@test "registration, replacement and deletion; a version never goes back" {
	ask 'Alice <alice@EXAMPLE.com>'
	exits 0 last_mail
	says "Arguments: -i -f register@dka.example.com -- $ALICE" 'expires in 3600 seconds' 'Auto-Submitted: auto-replied'
	exits 0 dka export
	omits "$TOKEN"
	submit $ALICE '.metadata.algorithm = "RSA"' 'selector default was registered, as version 1'
	equal "$(stored 'del(.updated_at)')" \
		'{"email_address":"alice@example.com","selector":"default","public_key":"a2V5Cg==","verification_methods":["mailbox-control"],"metadata":{"algorithm":"RSA"},"version":1}'
	register $ALICE
	says 'replaced, as version 2'
	register $ALICE 'del(.public_key) | .delete = true'
	says 'was deleted'
	register $ALICE 'del(.public_key) | .delete = true'
	says 'There was no key'
	register $ALICE
	register Alice+x@example.com '.selector = "AUTH"'
	equal "$(stored '[.email_address, .selector, .version]')" '["Alice+x@example.com","auth",1] ["alice@example.com","default",3]'
	ask $ALICE
	exits 0 dka remove $ALICE
	says 'still have keys: Alice+x@example.com'
	exits 1 dka remove $ALICE
	submit $ALICE . 'token is unknown'
	register $ALICE
	says 'version 4'
	! on_sqlite || equal "$(sqlite3 keys.db 'PRAGMA journal_mode') $(stat -c %a keys.db)" 'wal 640'
}

@test "each rejection says why, and changes nothing" {
	ask $ALICE
	while IFS=: read -r reason filter; do
		submit $ALICE "$filter" Rejected "$reason"
		omits Bcc
	done <<-'EOF'
		with a token:del(.token)
		with a token:[.]
		token is unknown:.token += "\nBcc: x"
		not base64:.public_key = "a2V5Cg"
		not base64:.public_key = "a2V5\nBcc"
		not base64:del(.public_key)
		over 64 KiB:.public_key = "AAAA" * 21846
		private key:.public_key = ("-----BEGIN PRIVATE KEY-----" | @base64)
		both:.delete = true
		member other than:.Selector = "old"
		true or false:.delete = "true"
		selector:.selector = "a\r\nBcc: x"
		selector:.selector = "-a"
		selector:.selector = "a" * 64
		selector:.selector = 1
		metadata:.metadata = []
		metadata:.metadata.a = "a" * 8192
	EOF
	for body in "$(payload)"$'\n> quoted' "Hello $(payload)" '{"token": "a", "token": "b"}'; do
		deliver --mail-limit 99 < <(mail $ALICE "$body")
		last_mail | grep -q 'no valid JSON'
	done
	deliver --mail-limit 99 < <(mail $ALICE "$(printf -- '--x\n\na\n%.0s' {0..100})" 'Content-Type: multipart/mixed; boundary=x')
	last_mail | grep -q 'over 100 parts'
	deliver --mail-limit 99 < <(mail $ALICE "$(payload)" 'Content-Type: application/octet-stream')
	last_mail | grep -q 'no valid JSON'
	deliver --mail-limit 99 < <(mail $ALICE '<style>p{margin:0}</style>A token, please' 'Content-Type: text/html')
	last_mail | grep -q 'Your Verification Token'
	equal "$(stored .)" ''
	submit $ALICE . registered
}

@test "a token is for one address, one use and one hour" {
	export DOMTOOL_NOW=1800000000
	ask $ALICE
	submit mallory@example.com . 'another address'
	submit Alice@example.com . 'another address'
	DOMTOOL_NOW=1800003601 submit $ALICE . expired
	DOMTOOL_NOW=1800003600 submit $ALICE . registered
	submit $ALICE . 'has been used'
	equal "$(stored .version)" 1
}

@test "foreign, automatic and doubtful mail gets no answer" {
	for from in eve@example.net eve@sub.example.com "$ALICE, bob@example.com" "Team: $ALICE;" '' MAILER-DAEMON@example.com \
		eve%example.net@example.com 'example.net!eve@example.com' '"eve@example.net"@example.com' "$ALICE"$'\nFrom: bob@example.com' \
		"$ALICE"$'\nfrom : bob@example.com' '=?utf-8?q?a=0Ab?=@example.net'; do
		exits 0 deliver < <(mail "$from" '')
		says 'not answered'
	done
	for header in 'Auto-Submitted: auto-replied' 'Precedence: Bulk' 'Return-Path: <>' 'List-Id: <a.example>' \
		'Content-Type: multipart/report; boundary=x'; do
		exits 0 deliver < <(mail $ALICE '' "$header")
	done
	exits 0 deliver < <(echo 'From MAILER-DAEMON Sun Dec 20 00:00:00 2026' && mail $ALICE '')
	exits 0 deliver --domain dka.example.com < <(mail register@dka.example.com '')
	exits 0 deliver </dev/null
	exits 0 deliver < <(mail $ALICE '' && head -c 1M /dev/zero)
	equal "$(mail_count)" 0
	deliver < <(mail -x@example.com '' 'Message-ID: =?utf-8?q?<a=0ABcc:b@c>?=' 'Reply-To: eve@example.net' 'Subject: =?utf-8?q?=0ABcc:?=')
	exits 0 last_mail
	says '-- -x@example.com'
	omits Bcc eve@
	exits 0 deliver < <(last_mail)
	equal "$(mail_count)" 1
}

@test "a mailbox gets few mails, however it is spelt, but its registration still works" {
	export DOMTOOL_NOW=1800000000
	ask $ALICE
	for from in Alice alice+1 a.lice alice+2; do
		deliver --mail-limit 3 < <(mail $from@example.com '')
	done
	equal "$(mail_count)" 3
	deliver --mail-limit 3 < <(mail $ALICE "$(payload)")
	equal "$(mail_count) $(stored .version)" '4 1'
	deliver --mail-limit 3 --now 1800003600 < <(mail $ALICE '')
	equal "$(mail_count)" 5
}

@test "the JSON is found as mail clients send it" {
	for style in multipart attachment latin1 utf16 flowed delsp request; do
		ask $ALICE
		if [ $style = request ]; then
			domtool dka request $ALICE --host dka.example.com --token-file - --key sendmail --selector $style --metadata 'n=é a b' <<<"$TOKEN"
		else
			payload ".selector = \"$style\" | .metadata.n = \"é a b\"" | python3 -c "if True:
				import email.message, email.policy, sys
				text, mail = sys.stdin.buffer.read().decode(), email.message.EmailMessage(email.policy.SMTP)
				mail['From'] = 'Ålice <$ALICE>'
				if '$style' == 'multipart':
				    mail.set_content(text, cte='quoted-printable')
				    mail.add_alternative('<p>' + text, subtype='html')
				elif '$style' == 'attachment':
				    mail.set_content('> Your token: {')
				    mail.add_attachment(text.encode('utf-8-sig'), 'application', 'json', filename='a.json')
				elif '$style' in ('latin1', 'utf16'):
				    mail.set_content(text.encode('$style'), 'text', 'plain', params={'charset': {'latin1': 'iso-8859-1', 'utf16': 'utf-16'}['$style']})
				else:
				    text = text.replace('é a', 'é \na') if '$style' == 'flowed' else text.replace('a2V5', 'a2 \nV5')
				    mail.set_content(text, cte='base64', params={'format': 'flowed', 'delsp': 'yes' if '$style' == 'delsp' else 'no'})
				sys.stdout.buffer.write(mail.as_bytes())"
		fi | deliver
	done
	equal "$(stored 'select(.metadata.n == "é a b") | .selector')" 'attachment delsp flowed latin1 multipart request utf16'
	ask $ALICE
	mail $ALICE "$(mail $ALICE "$(payload)")" 'Content-Type: message/rfc822' | deliver --mail-limit 99
	equal "$(stored .selector | wc -w)" 7
}

@test "dkim-validation needs an aligned signature over the whole body" {
	serve_dkim
	signed() {
		ask $ALICE
		mail $ALICE "$(payload ".selector = \"$1\"")" | dkim "${2:-}" | sed "${3:-}" >signed
		deliver <signed
	}
	signed good
	signed relaxed "canonicalize=(b'relaxed', b'relaxed')" 's/$/\r/'
	signed mbox '' "1i From $ALICE Sun Dec 20 00:00:00 2026"
	signed bare "selector=b'bare'"
	signed second '' '1i DKIM-Signature: junk'
	signed foreign "domain=b'example.org'"
	signed child "domain=b'sub.example.com'"
	signed length length=True
	signed sha1 "signature_algorithm=b'rsa-sha1'"
	signed test-key "selector=b'test'"
	signed no-key "selector=b'none'"
	signed body '' s/a2V5/AAAA/
	signed header '' 's/^From: .*/From: A <alice@example.com>/'
	equal "$(stored .selector | wc -w)" 13
	equal "$(stored 'select(.verification_methods[1] == "dkim-validation") | .selector')" 'bare good mbox relaxed second'
	lab_stop
	ask $ALICE
	exits 75 deliver --timeout 1 < <(mail $ALICE "$(payload)" | dkim)
	equal "$(stored .selector | wc -w)" 13
	serve_dkim
	deliver --now $((EPOCHSECONDS + 7200)) < <(mail $ALICE "$(payload)" | dkim)
	last_mail | grep -q 'mailbox-control, dkim-validation'
}

@test "a request that was deferred undoes no later one, and is settled in bounded time" {
	serve_dkim
	export DOMTOOL_NOW=$EPOCHSECONDS
	# defer FILE JQ-FILTER
	defer() {
		ask $ALICE
		mail $ALICE "$(payload "$2")" | dkim "selector=b'lame'" >"$1"
		exits 75 deliver --timeout 1 <"$1"
	}
	defer replaced '.public_key = "b2xk"'
	defer deleted '.selector = "gone"'
	defer alone '.selector = "alone"'
	register $ALICE
	register $ALICE '{token, selector: "gone", delete: true}'
	for file in replaced deleted replaced; do
		exits 0 deliver --mail-limit 99 <$file
		says 'a later request for that selector'
	done
	exits 75 deliver --timeout 1 --now $((DOMTOOL_NOW + 14399)) <alone
	exits 0 deliver --timeout 1 --now $((DOMTOOL_NOW + 14400)) <alone
	equal "$(stored '[.selector, .public_key, .verification_methods[]] | join(",")')" \
		'alone,a2V5Cg==,mailbox-control default,a2V5Cg==,mailbox-control'
}

# arrives SECONDS JQ-FILTER: prints a reply that a mail server stamped so long after the start.
arrives() {
	mail $ALICE "$(payload "$2")" "Received: by mx.example.com (a;b); $(date -Rd @$((1800000000 + $1))) (c;d)"
}

# at SECONDS TEXT: delivers then, and it says so.
at() {
	exits 0 deliver --mail-limit 99 --now $((1800000000 + $1)) && says "$2"
}

@test "a request that never reached the database keeps its place, also where clocks differ" {
	export DOMTOOL_NOW=1800000000
	# Earlier, in the same second, and by a clock that is fast.
	for stamp in 10 30 90; do
		ask $ALICE
		arrives $stamp ".selector = \"s$stamp\"" >late
		ask $ALICE
		arrives 30 "{token, selector: \"s$stamp\", delete: true}" | at 30 deleted
		at 600 'a later request' <late
	done
	equal "$(stored .)" ''
	ask $ALICE
	arrives 900 . | at 900 registered
	ask $ALICE
	arrives 20 '{token, delete: true}' | at 20 deleted
	# The older of two tokens may be used last, and a hold may outlast it.
	ask $ALICE
	arrives 2000 '.selector = "b" | .public_key = "bmV3"' >held
	ask $ALICE
	arrives 1000 '.selector = "b"' | at 1000 registered
	at 9000 registered <held
	equal "$(stored .public_key)" bmV3
}

@test "--require-dkim holds for deletions too, and leaves the token good" {
	serve_dkim
	for filter in . '{token, delete: true}'; do
		ask $ALICE
		before=$(stored .version)
		exits 0 deliver --require-dkim < <(mail $ALICE "$(payload "$filter")")
		says 'no valid DKIM signature'
		equal "$(stored .version)" "$before"
		exits 0 deliver --require-dkim < <(mail $ALICE "$(payload "$filter")" | dkim)
		says ' a key'
	done
	exits 0 dka history --json
	json '[.changes[] | .action, .verification_methods[1]] | join(" ")' 'registered dkim-validation deleted dkim-validation'
}

@test "an assistant's reply is applied and confirmed, but gets no rejection" {
	for header in 'Auto-Submitted: auto-generated' 'Precedence: bulk'; do
		ask $ALICE
		before=$(mail_count)
		exits 0 deliver < <(mail $ALICE "$(payload '.selector = "-"')" "$header")
		says 'not answered'
		exits 0 deliver < <(mail $ALICE "$(payload)" "$header")
		equal "$(mail_count)" $((before + 1))
	done
	equal "$(stored .version)" 2
}

@test "invented senders share one limit, which spares those who have keys" {
	register $ALICE
	for n in 1 2 3 4; do
		exits 0 deliver --total-mail-limit 3 < <(mail "u$n@example.com" '')
	done
	says 'the limit of all mails'
	equal "$(mail_count)" 4
	exits 0 deliver --total-mail-limit 3 < <(mail $ALICE '')
	says 'sent a token'
}

@test "metadata is kept as it was written, and measured in UTF-8" {
	metadata='{"n":[0.1,1E2,-0,12345678901234567890],"z":"\u0000","a":"'$(printf 'я%.0s' {1..2000})$(printf '\\u044f%.0s' {1..2000})'"}'
	ask $ALICE
	exits 0 deliver < <(mail $ALICE "{\"metadata\": ${metadata//,/, }, $(payload | cut -c2-)")
	exits 0 sql 'SELECT record FROM @keys'
	says "\"metadata\":$metadata,"
	ask $ALICE
	submit $ALICE '.metadata.a = "я" * 4093' 'up to 8 KiB'
}

@test "private keys are known by their structure" {
	command -v ssh-keygen gpg
	ssh-keygen -q -t ed25519 -N '' -f ssh
	sed /---/d ssh | base64 -d >private.ssh
	openssl pkcs8 -topk8 -in "$(rsa_key)" -passout pass:a -outform der -out private.pkcs8
	export GNUPGHOME=$BATS_TEST_TMPDIR/g
	mkdir -m 700 "$GNUPGHOME"
	gpg -q --batch --passphrase '' --quick-generate-key $ALICE future-default 2>/dev/null
	gpg --export-secret-keys >private.pgp4
	gpg --export >public.pgp4
	gpgconf --kill gpg-agent
	# RFC 9580, section 5.5.2.3: an Ed25519 key of version 6.
	{ printf '\305\113\6\0\0\0\1\33\0\0\0\40' && head -c 65 /dev/zero; } >private.pgp6
	{ printf '\306\52\6\0\0\0\1\33\0\0\0\40' && head -c 32 /dev/zero; } >public.pgp6
	printf '\225\1\4%029d' 0 >public.raw
	{ echo 'untrusted comment: laptop' && printf 'EdScB2%0152d' 0 | base64 -w0; } >private.minisign
	openssl pkey -in "$(rsa_key)" -text -noout -out private.text
	{ openssl pkey -in "$(rsa_key)" -pubout -outform der && cat private.pkcs8; } >private.second
	openssl pkey -in "$(rsa_key)" -pubout -outform der -out public.der
	ask $ALICE
	for file in private.*; do
		submit $ALICE ".public_key = \"$(base64 -w0 "$file")\"" 'holds a private key'
		exits 2 domtool dka request $ALICE --host dka.example.com --token-file - --key "$file" <<<"$TOKEN"
	done
	submit $ALICE ".metadata.k = $(jq -Rs . ssh)" 'metadata holds a private key'
	for file in public.*; do
		register $ALICE ".public_key = \"$(base64 -w0 "$file")\""
	done
	equal "$(stored .version)" 4
}

@test "a passing fault is retried, and the retry confirms without changing anything twice" {
	touch broken
	for _ in 1 2 3; do
		exits 75 deliver --mail-limit 1 < <(mail $ALICE '')
	done
	rm broken
	deliver --mail-limit 1 < <(mail $ALICE '')
	TOKEN=$(last_mail | grep -xE '[0-9a-f]{40}')
	touch broken
	exits 75 deliver < <(mail $ALICE "$(payload)")
	rm broken
	submit $ALICE '.selector = "other"' 'has been used'
	submit $ALICE . 'registered, as version 1'
	exits 75 deliver --no-such-option </dev/null
	exits 75 domtool dka-service deliver --db no/keys.db --domain example.com --host a.example </dev/null
}

@test "a database that is too new, or another's, is refused untouched" {
	register $ALICE
	if on_sqlite; then sql 'PRAGMA user_version = 3'; else sql 'UPDATE @format SET version = 3'; fi
	sqlite3 other.db 'CREATE TABLE t (a)'
	before=$(sha256sum ./*.db && sql 'SELECT count(*) FROM @mails')
	exits 75 deliver < <(mail $ALICE '')
	says 'version 3'
	DB=other.db exits 2 dka remove $ALICE
	exits 2 dka serve --listen "127.0.0.1:$(free_port)" --behind-proxy
	equal "$(sha256sum ./*.db && sql 'SELECT count(*) FROM @mails')" "$before"
}

@test "concurrent deliveries and kill -9 lose no confirmed registration" {
	pids=()
	for n in {1..40}; do
		mail "u$n@example.com" '' | deliver 2>/dev/null 3>&- &
		pids+=($!)
	done
	for pid in "${pids[@]}"; do wait "$pid"; done
	for file in sent/*; do
		TOKEN=$(grep -xE '[0-9a-f]{40}' "$file")
		mail "$(sed -n 's/^To: //p' "$file")" "$(payload)" >"reply.$TOKEN"
	done
	rm sent/*
	options=(deliver --db "$DB" --domain example.com --host dka.example.com --sendmail ./sendmail)
	pids=() n=0
	for file in reply.*; do
		n=$((n + 1))
		# Killed at another write, sync or statement each time, or not at all.
		traced -qq -o /dev/null -e inject=fdatasync,fsync,sendto:signal=KILL:when=$n \
			-e inject=pwrite64:signal=KILL:when=$((n * 3)) \
			domtool-dka-service "${options[@]}" <"$file" 2>/dev/null 3>&- && mv "$file" "done.$n" &
		pids+=($!)
	done
	wait "${pids[@]}" || true
	compgen -G 'reply.*'
	compgen -G 'done.*'
	! on_sqlite || equal "$(sql 'PRAGMA integrity_check')" ok
	equal "$(comm -23 <(sed -n 's/^To: //p' sent/* | sort -u) <(stored .email_address | tr ' ' '\n'))" ''
	for file in reply.*; do deliver <"$file"; done
	equal "$(stored 'select(.version == 1) | .version' | wc -w)" 40
}
