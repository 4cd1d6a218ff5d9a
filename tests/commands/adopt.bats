#!/usr/bin/env bats
# domtool adopt, from zone files and from live DNS.
# shellcheck disable=SC2016,SC2153 # zone files have dollars, and the lab sets its variables

load common
load primary

# The public halves of RFC 8032's first two test keys.
KEY_A='TXT "sig=\"ed25519\", key=:11qYAYKxCrfVS/7TyWQHOg7hcvPapiMlrwIaaPcHURo=:, cache=900"'
KEY_B='TXT "sig=\"ed25519\", key=:PUAXw+hDiVqStwqnTRt+vJyYLM8uxJaMwM1V8Sr0Zgw=:, cache=900"'
POLICY='TXT "v=\"dive-draft-00\", scopes=(\"strict\"), cache=900"'

# zone_file: writes ../zone, with the records on standard input.
zone_file() {
	printf '%s\n' '$ORIGIN example.com.' '$TTL 900' '@ SOA ns1 hostmaster 1 1 1 1 120' '@ NS ns1' \
		'ns1 A 127.0.0.1' "$(cat)" >../zone
}

records() {
	domtool zone "$@" | grep -v '^;' | grep . | sort
}

elsewhere() {
	mkdir "../$1"
	cd "../$1" || return
}

# dive_at DOMAIN: a policy and the key k1.
dive_at() {
	printf '%s\n' "_dive.$1. $POLICY" "k1._divekey.$1. $KEY_A"
}

@test "random sites come back the same, from the zone file and from live DNS" {
	"$ROOT/tests/tools/make-sites" "${SEED:-1}" 60 >domtool.yaml
	exits 0 domtool key generate --missing
	records >../wanted
	mapfile -t ids < <(sed -nE 's/^([^.]*)\._divekey\.([^[:space:]]*)\.[[:space:]].*/--key-id=\1@\2/p' ../wanted)
	serve_only <../wanted
	elsewhere file
	exits 0 domtool adopt --zone "$LAB/example.com.source"
	records | diff ../wanted -
	elsewhere live
	exits 0 domtool adopt d{0..59}.example.com "${ids[@]}" --type-code 65300 \
		--host={no,api:8443,_443._wss.api} --dcv={_{foo,bar,baz}-challenge,_f._foo-wildcard-challenge.www}
	records | diff ../wanted -
	diff <(grep -A9999 '  d0' ../file/domtool.yaml) <(grep -A9999 '  d0' domtool.yaml)
}

@test "a hand-written zone gives a tidy file, no drift, no change, and a rollover that works" {
	full_site
	domtool zone | grep -E '_domainauth|_veraid' >../organisation
	elsewhere new
	primary knot <<-EOF
		$(cat "$ROOT/tests/data/full.zone" ../organisation)
		@ TXT "v=spf1 -all"
		@ TXT "google-site-verification=abc"
		s._domainkey TXT "v=DKIM1; p=AAAA"
		_dmarc TXT "v=DMARC1; p=reject"
		_dive 1h TXT "v=\"dive-draft-00\", cache=900,  scopes=(\"strict\"), " "invalidate-keys-cache=$(date +%s)"
		Key1._divekey 2h $KEY_A
		key2._divekey 2h $KEY_B
		www 1h HTTPS 1 . alpn=h2
		_dka 1h TXT "dka=dka.example.com"
	EOF
	exits 0 domtool adopt example.com --key-id Key1 --key-id key2 --domainauth-key "$(rsa_key)"
	says 'Key1 is the active key, since it was named first; on standby: key2' 'DNS cannot be listed'
	equal "$(sed 1d domtool.yaml)" "version: 1
domains:
  example.com:
    dive:
      ttl: 1h
      keys: {ttl: 2h}
    https:
      - name: www
        alpn: [h2]
    dka:
      host: dka.example.com
    domainauth:
      - service: 1.3.6.1.4.1.58708.1.1
        ttl-override: 30d
        algorithm: rsa-pss-2048
        veraid: true
    dcv:
      - txt: google-site-verification=abc"
	exits 0 domtool lint
	omits record- lock- key-
	exits 0 "${PUBLISH[@]}" --json
	json '[.zones[] | .add[], .remove[]] | length' 0
	import_test_key Key1
	exits 0 domtool key import domainauth "$(rsa_key)"
	exits 0 domtool rotate start dive
	exits 0 "${PUBLISH[@]}" --apply --json
	json '[.zones[].remove[]] | length' 0
	exits 0 domtool rotate step
	exits 0 domtool audit verify
}

@test "live DNS: a domain in doubt is not adopted, and the rest are" {
	new_lab
	lab_zone good.com < <(dive_at good.com)
	lab_zone keyless.com <<<"_dive $POLICY"
	lab_zone bogus.com --wrong-ds < <(dive_at bogus.com)
	lab_zone unsigned.com --unsigned < <(dive_at unsigned.com)
	lab_zone split.com < <(dive_at split.com)
	lab_zone split.com --only ns2 <<<"_dive $POLICY"
	wild=$'* TXT "dka=a.example.net"\n* HTTPS 1 . alpn=h2\napi HTTPS 1 . alpn=h2'
	lab_zone wild.com <<<"$wild"
	lab_zone tame.com --unsigned <<<"$wild"
	lab_zone alias.com <<<$'_dive CNAME _dive.good.com.\nwww CNAME wild.com.'
	lab_start
	exits 3 domtool adopt {good,keyless,bogus,unsigned,split,wild,tame,alias,absent}.com \
		--key-id k1 --host api --json
	json '[.domains[] | select(.adopted) | "\(.domain) \(.records)"] | join(", ")' \
		'alias.com 0, good.com 2, tame.com 2, wild.com 2'
	says 'DNS cannot list the keys; give --key-id' 'disagree about k1._divekey.split.com' \
		'give --allow-unvalidated' 'it does not exist' 'cannot have an alias here'
	fails grep -E 'bogus|split|unsigned|keyless|www|dka' domtool.yaml domtool.lock
	exits 0 domtool adopt good.com
	says 'needs no new entry' 'gained 0 public keys'
	exits 0 domtool adopt unsigned.com --key-id k1 --allow-unvalidated
	says 'DNSSEC does not vouch'
	exits 1 domtool adopt good.com --key-id k9 --host shop
	says 'no key record for the Key ID k9' 'no HTTPS record for the host shop'
	elsewhere silent
	lab_stop_server ns2
	exits 0 domtool adopt good.com --key-id k1 --timeout 1 --dry-run
	says 'not every server was heard'
	lab_stop_server ns1
	exits 3 domtool adopt good.com --key-id k1 --timeout 1
	says 'nothing was written'
	equal "$(ls)" ''
}

@test "a page of either draft names the key that signs, and becomes the probe" {
	serve_only <<<"$(dive_at example.com)"$'\n'"k2._divekey $KEY_B"$'\n@ A 127.0.0.1'
	WEB_PORT=$(free_port) mock=$BATS_TEST_TMPDIR/server-mock
	web_mock "$mock"
	url=http://example.com:$WEB_PORT
	mkdir tree
	echo text >tree/file
	for draft in 00 01; do
		new_site <<<"dive: {draft: '$draft'}"
		import_test_key K1
		printf '200\nCache-Control: max-age=604800\n%s\n\ntext\n' \
			"$(domtool dive sign tree --format headers | sed -n 's/^  *//p')" >"$mock/_$draft"
		exits 0 domtool adopt example.com --site ../new.yaml --dry-run --key-id k2 --url "$url/$draft"
		says 'K1 is the active key, since it signs the page' "probe: [\"$url/$draft\"]" 'http-cache: 7d'
	done
	printf '200\n\nplain\n' >"$mock/_plain"
	exits 1 domtool adopt example.com --url "$url/plain"
	says 'no readable DIVE signature'
	exits 2 domtool adopt example.org --url "$url/plain"
}

@test "text from DNS stays data, and what cannot be expressed is named" {
	zone_file <<-EOF
		_a-challenge TXT "x\010  evil.com: {}\010#\027[2J"
		_b-challenge TXT "\255\027[2J"
		_c-challenge TXT "a\000b"
		_d-challenge TXT "\240\159\152\128"
		no HTTPS 1 yes.
		bad HTTPS 1 . key9="\255"
		both HTTPS 0 a.example.net.
		both HTTPS 1 .
		_dive TXT "v=\"dive-draft-00\", cache=900, directives=(\"new\")"
		_dive.bare $POLICY
		k1._divekey.early $KEY_A
		_dive.twice $POLICY
		_dive.twice TXT "v=\"dive-draft-01\""
		_dka TXT "v=DKA1; dka=dka.example.com"
		_dka.a\032b TXT "dka=dka.example.com"
		child NS ns1
		_dka.child TXT "dka=dka.example.com"
	EOF
	exits 1 domtool adopt --zone ../zone
	says 'bytes that are not text' 'stand beside an alias' 'and would become' 'no key that can be' \
		'would also publish a policy' 'several such records' 'cannot have a domain of that name'
	omits $'\e' child
	fails grep -q '[^ -~]' domtool.yaml
	exits 0 domtool zone
	says 'x\010  evil.com: {}\010#\027[2J' '\240\159\152\128' '1 yes.'
	omits _dive.bare _divekey
}

@test "a DomainAuth record is adopted only with its key, and is never left to be removed" {
	new_site <<<'domainauth: {algorithm: rsa-pss-2048, digest: sha512}'
	import_rsa_key
	domtool domainauth cert -o ../org.crt
	records | tee ../wanted | zone_file
	elsewhere new
	exits 1 domtool adopt --zone ../zone --domainauth-key "$(rsa_key b)"
	says 'run this again with --domainauth-key FILE' 'no adopted record names a key in'
	fails grep domainauth domtool.yaml
	exits 0 domtool adopt --zone ../zone --domainauth-key ../org.crt
	says 'Then run this again' 'gained 0 public keys'
	printf 'version: 1\ndomains:\n%s\n' "$out" >domtool.yaml
	exits 0 domtool adopt --zone ../zone --domainauth-key ../org.crt
	records | diff ../wanted -
}

@test "an existing site file is kept, and the entries that are printed complete it" {
	site <<<$'ttl: 5m\nhttps: {alpn: h3}'
	cp domtool.yaml ../before
	zone_file <<<"$(dive_at example.org | sed s/example.org/sub.example.com/)"$'\n@ 300 HTTPS 1 . alpn=h3\n_dka 300 TXT "dka=a.example.net"'
	exits 0 domtool adopt --zone ../zone
	cmp domtool.yaml ../before
	omits alpn ttl:
	says 'is never rewritten' 'gained 1 public key.'
	sed 1d <<<"$out" >>domtool.yaml
	cp domtool.lock ../lock
	exits 0 domtool adopt --zone ../zone
	prints </dev/null
	cmp domtool.lock ../lock
	equal "$(records | wc -l)" 4
}

@test "a key of the lock is neither replaced nor revived" {
	site <<<'dive:'
	import_test_key
	zone_file <<<"_dive $POLICY"$'\n'"k1._divekey $KEY_B"
	exits 1 domtool adopt --zone ../zone
	says 'the lock has another key as k1'
	domtool rotate revoke k1 --immediately >/dev/null 2>&1 || true
	cp domtool.lock ../lock
	zone_file <<<"$(dive_at example.com && dive_at sub.example.com)"
	exits 1 domtool adopt --zone ../zone
	says 'was revoked as k1'
	cmp domtool.lock ../lock
}

@test "a run that stopped after the log or after the lock is finished by the next" {
	zone_file < <(dive_at example.com)
	export DOMTOOL_NOW=2030-01-01
	exits 0 domtool adopt --zone ../zone
	cat domtool.yaml domtool.lock >../whole
	for lost in domtool.yaml 'domtool.yaml domtool.lock'; do
		# shellcheck disable=SC2086 # a list of files
		rm $lost
		exits 0 domtool adopt --zone ../zone
		cat domtool.yaml domtool.lock | cmp - ../whole
		exits 0 domtool zone
	done
}

@test "wrong usage writes nothing, and init and a missing site file point here" {
	zone_file </dev/null
	for arguments in '' 'a..b' '--zone ../absent' '--zone ../zone --key-id a-b' \
		'--zone ../zone --key-id k@example.org' '--zone ../zone --host a:0' \
		'--zone ../zone --domainauth-key ../zone' '--zone ../zone --zone ../zone' \
		'--zone ../zone example.org example.net'; do
		# shellcheck disable=SC2086 # a list of words
		exits 2 domtool adopt $arguments
	done
	equal "$(ls)" ''
	exits 2 domtool zone
	says 'domtool adopt DOMAIN'
	exits 0 domtool init example.com
	says 'domtool adopt example.com'
}

@test "a key that may have signed stays after its revocation, until the active key is deployed" {
	zone_file < <(dive_at example.com && echo "k2._divekey $KEY_B")
	exits 0 domtool adopt --zone ../zone
	says 'k2 is the active key'
	exits 0 domtool adopt --zone ../zone --key-id k1
	says 'k1 was named first' 'rotate start dive --domain example.com --to k1'
	exits 0 domtool rotate revoke k1
	records | grep -q '^k1._divekey'
	serve </dev/null
	exits 0 domtool rotate step --json
	json .action resign
	exits 0 domtool rotate step --deployed
	exits 0 domtool rotate step --now $((EPOCHSECONDS + 90000))
	fails grep k1._divekey < <(records)
}

@test "Key IDs rank as they are given, an alias is named, and so is a signer that is not served" {
	zone_file < <(dive_at example.com && echo "k2._divekey $KEY_B" && echo '_dive.shop CNAME _dive.example.net.')
	exits 1 domtool adopt --zone ../zone --key-id k1 --key-id k2@example.com
	says 'k1 is the active key' _dive.shop.example.com 'cannot have an alias'
	elsewhere initialised
	domtool init example.com >/dev/null
	exits 1 domtool adopt --zone ../zone --key-id k1
	says 'is not served' 'sign with --key-id k1'
}

@test "a section can be added under a domain that had nothing to adopt" {
	echo '@ 300 SOA ns1 hostmaster 1 3600 600 86400 300' >zone
	exits 0 domtool adopt example.com --zone zone
	echo '    dive:' >>domtool.yaml
	exits 0 domtool key generate dive
}
