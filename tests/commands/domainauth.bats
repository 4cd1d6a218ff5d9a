#!/usr/bin/env bats
# Making DomainAuth certificates and bundles.

load common

SERVICE=1.3.6.1.4.1.58708.1.1

prepare() {
	site <<<'domainauth: {algorithm: rsa-pss-2048, veraid: true}'
	import_rsa_key
	echo hello >note
	MEMBER=$(rsa_key b)
}

da() {
	domtool domainauth "$@"
}

# verifies BUNDLE "USER SIGNER" [ARGUMENT...]: without the site, and without DNS.
verifies() {
	DOMTOOL_SITE=none DOMTOOL_RESOLVER=none exits 0 da verify "$1" --service $SERVICE --json "${@:3}"
	json '.bundles[0] | "\(.user) \(.signer)"' "$2"
}

make_all_kinds() {
	serve </dev/null
	da issue "$MEMBER" --user Alice --bundle -o alice.id
	da issue "$MEMBER" --bot --bundle -o bot.id
	da sign note --service $SERVICE --user bob -o organisation.sig
	lab_stop
	for name in alice bot; do
		da sign note --service $SERVICE --key "$MEMBER" --member-id $name.id -o $name.sig
	done
	da sign - --service $SERVICE --key "$MEMBER" --member-id alice.id --encapsulate --hash sha512 <note >whole.sig
}

@test "members sign offline, the organisation vouches, and the log has it" {
	make_all_kinds
	verifies alice.sig 'alice member' --plaintext note
	verifies bot.sig 'null member' --plaintext note
	verifies organisation.sig 'bob organisation' --plaintext note
	verifies alice.id 'alice null'
	verifies whole.sig 'alice member' --extract extracted
	cmp extracted note
	exits 0 domtool audit show --json
	json '[.entries[] | select(.event != "key-imported") | .subject // .member] | join(" ")' \
		'CN=example.com. CN=alice CN=example.com. CN=@ CN=example.com. bob'
	json '.entries[-1].content' "sha256:$(sha256sum <note | cut -c-64)"
	exits 0 domtool audit verify
}

@test "VeraId accepts our bundles, by either record" {
	needs_oracles
	needs_shared tools/veraid
	make_all_kinds
	cp "$SHARED"/tools/veraid/*.mjs .
	ln -s "$ORACLES/node_modules" .
	veraid=(node verify.mjs --service "$SERVICE" --at "$(date -u +%FT%TZ)" --ds "$(cat "$DOMTOOL_TRUST_ANCHOR")")
	for pair in 'alice:alice member' 'bot:null member' 'organisation:bob organisation'; do
		exits 0 "${veraid[@]}" "${pair%:*}.sig" --plaintext note
		json '"\(.user) \(.signer)"' "${pair#*:}"
	done
	exits 0 "${veraid[@]}" whole.sig --domainauth
	exits 0 "${veraid[@]}" alice.id --member-id
	json .user alice
}

@test "an intermediate issues from a CSR, and OpenSSL verifies the inner signature" {
	serve </dev/null
	da cert --path-length 1 -o organisation.pem
	da chain -o chain
	lab_stop
	openssl req -new -key "$(rsa_key c)" -subj /CN=ignored -out unit.csr
	saved_as utf16 unit.csr >saved.csr
	da issue saved.csr --intermediate Sales --cert organisation.pem -o unit.pem
	openssl pkey -in "$MEMBER" -pubout -out member.pub
	saved_as bom unit.pem >saved.pem
	da issue member.pub --user carol --key "$(rsa_key c)" --cert saved.pem -o carol.pem
	da sign note --service $SERVICE --key "$MEMBER" --cert carol.pem --chain chain -o carol.sig
	verifies carol.sig 'carol member' --plaintext note
	offset=$(openssl asn1parse -inform der -in carol.sig | sed -nE 's/^ *([0-9]+):d=1 .*cont \[ 3 \].*/\1/p')
	{ printf 0 && tail -c +$((offset + 2)) carol.sig; } >inner
	exits 0 openssl cms -verify -binary -inform der -in inner -content note -CAfile organisation.pem -purpose any
	exits 0 da inspect carol.sig
	says OU=Sales CN=carol "$SERVICE" 'overlap from'
	for pair in chain:chain carol.pem:certificates carol.sig:signature; do
		exits 0 da inspect "${pair%:*}" --json
		json '[.kind, (.window | length)]' "[\"${pair#*:}\",1]"
	done
	exits 1 da sign note --service $SERVICE --key "$(rsa_key c)" --cert unit.pem --chain chain
	says 'one common name'
	exits 1 da issue member.pub --user mallory --key "$MEMBER" --cert carol.pem
	says 'not a CA'
	exits 2 da issue member.pub --intermediate Deeper --key "$(rsa_key c)" --cert unit.pem
	exits 2 da sign note --service $SERVICE --key "$MEMBER" --cert carol.pem --chain chain --user bob
}

@test "the chain follows an alias across zone cuts, and is minimal and stable" {
	new_lab
	record=$(domtool zone | sed -n 's/^_domainauth.example.com.//p')
	LAB_ALGORITHM=ED25519 lab_zone keys.example.net <<<"a.b $record"
	LAB_ALGORITHM=RSASHA256 lab_zone example.net </dev/null
	serve_only <<<'_domainauth CNAME a.b.keys.example.net.'
	da chain -o first
	sleep 1
	da chain | cmp - first
	exits 0 da inspect first --json
	json '.parts[0].messages' 13
	da sign note --service $SERVICE --chain first -o note.sig
	verifies note.sig 'null organisation' --plaintext note
}

@test "a long name in Unicode is shown with its A-labels" {
	domain=$(printf 'a%.0s' {1..60}).bücher.example.com
	rm -r domtool.lock .domtool
	site "$domain" <<<'domainauth: {algorithm: rsa-pss-2048}'
	import_rsa_key
	serve </dev/null
	da sign note --service $SERVICE -o note.sig
	exits 0 da verify note.sig --service $SERVICE --plaintext note
	says "$domain (${domain/bücher/xn--bcher-kva})"
}

@test "nothing is written that no verifier would accept" {
	sign=(da sign note --service "$SERVICE" -o note.sig)
	serve_only </dev/null
	exits 1 "${sign[@]}"
	says 'no TXT record at _domainauth.example.com'
	serve --valid now-1d now+90d </dev/null
	lab_flush
	exits 1 "${sign[@]}"
	says 'the RRSIG of example.com DNSKEY is valid for' 'the limit is'
	serve </dev/null
	lab_flush
	exits 1 "${sign[@]}" --key "$MEMBER"
	says "has the organisation's key"
	exits 1 "${sign[@]}" --from $((EPOCHSECONDS + 40 * 86400))
	says 'never valid together'
	exits 2 "${sign[@]}" --valid 7776001
	exits 2 "${sign[@]}" --user 'a b'
	exits 2 "${sign[@]}" --user a＠b
	exits 2 da sign note --service $SERVICE -o note
	truncate -s 17M note
	exits 2 "${sign[@]}" --encapsulate
	lab_stop
	exits 3 "${sign[@]}" --timeout 1
	[ ! -e note.sig ]
	exits 0 domtool audit show
	omits signature-made
}

@test "a revoked key issues nothing" {
	domtool rotate revoke rsa_a --id next >/dev/null
	exits 2 da cert --key .domtool/keys/rsa_a.pem
	says revoked
	exits 0 da cert -o organisation.pem
	equal "$(openssl x509 -in organisation.pem -noout -pubkey)" "$(domtool key show next --pem)"
}

@test "a certificate does not outlast its issuer's, and no output replaces an input" {
	export DOMTOOL_NOW=2027-01-01
	da cert --valid 1d -o organisation.pem
	exits 0 da issue "$MEMBER" --bot --cert organisation.pem --service 1.2.3 -o bot.pem
	says 'every service' 'until 2027-01-02T00:00:00Z'
	equal "$(openssl x509 -in bot.pem -noout -enddate)" 'notAfter=Jan  2 00:00:00 2027 GMT'
	exits 2 da issue "$MEMBER" --bot --cert organisation.pem --from 2027-01-03
	exits 2 da issue "$MEMBER" --bot --service test
	exits 2 da issue "$MEMBER" --bot --cert organisation.pem -o organisation.pem
	says 'replace the input'
}

@test "a new period allows for a clock that is behind, within the 90 days" {
	period() {
		openssl x509 -noout -dates | cut -d= -f2 | date -f- +%s | while read -r time; do echo $((time - DOMTOOL_NOW)); done | xargs
	}
	export DOMTOOL_NOW=$EPOCHSECONDS
	equal "$(da cert --valid 1h | period)" '-300 3600'
	equal "$(da cert | period)" '-300 7775700'
	equal "$(da cert --until $((DOMTOOL_NOW + 7775900)) | period)" '-100 7775900'
	exits 2 da cert --until $((DOMTOOL_NOW - 1))
	da cert --from "$DOMTOOL_NOW" -o exact.pem
	equal "$(period <exact.pem)" '0 7776000'
	exits 0 da issue "$MEMBER" --user alice --cert exact.pem
	omits warning
	serve </dev/null
	da sign note --service $SERVICE -o note.sig
	verifies note.sig 'null organisation' --plaintext note --at $((DOMTOOL_NOW - 300)) --organisation example.com --bot
}

@test "a domain that is named outright still gets the site's VeraId record into its chain" {
	serve </dev/null
	da chain --domain example.com -o chain
	da sign note --service $SERVICE --chain chain -o saved.sig
	da sign note --service $SERVICE --key "$(rsa_key)" --domain example.com -o loose.sig
	for name in saved loose; do
		verifies $name.sig 'null organisation' --plaintext note --veraid
	done
}
