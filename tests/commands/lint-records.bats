#!/usr/bin/env bats
# Lint: drift, and its causes.

load common

prepare() {
	site <<<'dive:'
	import_test_key
}

# Serves the site's records after sed has had its way with them.
serve_edited() {
	serve_only "${@:2}" < <(domtool zone | sed -E "$1")
}

@test "a sound site has no finding on NSD, BIND or Knot" {
	rm -r domtool.lock .domtool
	full_site
	for software in nsd bind knot; do
		lab_init "$BATS_TEST_TMPDIR/$software"
		lab_software ns1 "$software"
		serve < <(sed '/spf1/d' "$ROOT/tests/data/full.zone")
		finds 0 '' --strict
		finds 0 '' --strict --resolver-only
		finds 0 '' --strict --zone "$LAB/example.com.source"
		finds 0 '' --strict --zone "$LAB/ns1/example.com.zone"
		lab_stop
	done
}

@test "the same meaning in another spelling, and other people's records, are no finding" {
	site <<-'EOF'
		dive: {scopes: [strict, x-a]}
		https: {alpn: [h2, h3]}
		dka: {host: ns1.example.com}
		dcv:
		  - {provider: a, token: 3419a7c1e0b84f5d9a6b2c7e83d206c4}
		  - txt: site-verification=abc
	EOF
	serve_only <<-EOF
		_DIVE 900 TXT "cache=900,scopes=(\"x-a\"  \"strict\"), fut" "ure=?1,v=\"dive-draft-00\""
		_dive 900 TXT "v=spf1 -all"
		$(domtool zone | grep _divekey | sed 's/^k1/K1/')
		@ A 127.0.0.1
		@ 3600 HTTPS 1 example.com. alpn=h3,h2
		_dka 3600 TXT "dka=NS1.example.com ; future=1"
		_a-challenge TXT "TOKEN=3419a7c1e0b84f5d9a6b2c7e83d206c4"
		_a-challenge TXT "someone-elses"
		@ 86400 TXT "site-verification=abc"
		@ 86400 TXT "v=spf1 -all"
	EOF
	finds 0 ''
}

@test "a missing record names its line, and the resolver is not asked about it" {
	new_lab
	lab_fault resolver log
	serve_edited /^_dive/d
	finds 1 record-missing
	json '.findings[0] | [.severity, .domain, .name, .type, .server, .file, .line]' \
		'["error","example.com","_dive.example.com.","TXT","127.0.0.1","domtool.yaml",4]'
	json .summary '{"errors":1,"warnings":0,"notes":0}'
	fails grep ' _dive.example.com' < <(lab_questions resolver)
}

@test "a missing key is one finding, which says what follows" {
	serve_edited /_divekey/d
	finds 1 record-missing
	says 'without a usable key'
}

@test "an entry without a key" {
	new_site <<<'dive:'
	finds 1 key-missing --offline
	says 'domtool key generate dive --domain example.com'
}

@test "a different record shows both values" {
	serve_edited 's/(_dive.ex.*)cache=900/\1cache=60/; s/key=:1/key=:2/'
	finds 1 'record-different record-different'
	says 'differs in its cache' 'differs in its key' cache=60
}

@test "a TTL that differs is a warning" {
	serve_edited 's/^(_dive.example.com.) 900/\1 60/'
	finds 0 record-ttl
	finds 1 record-ttl --strict
}

@test "surplus and unmanaged records" {
	site <<<'https: {alpn: h2}'
	sed -i 's/state: active/state: retired/' domtool.lock
	serve <<-'EOF'
		@ A 127.0.0.1
		@ 3600 HTTPS 2 ns1
		_dka TXT "dka=a.example"
	EOF
	finds 1 'record-surplus record-unmanaged'
}

@test "a retired key that is still served" {
	domtool key generate dive --id k2
	site <<<$'dive:\ndomainauth:'
	import_rsa_key a
	import_rsa_key b
	serve </dev/null
	sed -i 's/state: standby/state: retired/' domtool.lock
	finds 1 'key-retired-served key-retired-served'
	says 'the key rsa_b is retired' 'the key k2 is retired'
}

@test "the origin was appended twice, to an owner or to a target" {
	site <<<$'dive:\nhttps: {alias: ns1.example.com}\ndcv: {provider: a, delegate: ns1.example.com}\ndka: {host: ns1.example.com, port: 1}'
	serve_edited 's/^(_dive.example.com)\./\1/; s/ (ns1.example.com)\./ \1/'
	finds 1 'origin-doubled origin-doubled origin-doubled origin-doubled'
	says _dive.example.com.example.com ns1.example.com.example.com
	finds 1 'origin-doubled origin-doubled origin-doubled origin-doubled' --zone "$LAB/example.com.source"
}

@test "a wildcard answered, with TXT or CNAME, signed or not" {
	new_site <<<'dka: {host: ns1.example.com}'
	serve_only <<<'* TXT "v=spf1 -all"'
	finds 1 wildcard-answered
	serve_only <<<'* CNAME ns1'
	finds 1 wildcard-answered
	lab_stop
	lab_init "$BATS_TEST_TMPDIR/unsigned"
	serve_only --unsigned <<<'* TXT "v=spf1 -all"'
	finds 1 'wildcard-answered dnssec-unsigned'
}

@test "a new underscore name stops the wildcard that served its host" {
	new_site <<<'dcv: {provider: a, name: shop, token: 3419a7c1e0b84f5d9a6b2c7e83d206c4}'
	serve <<<'* A 127.0.0.1'
	finds 1 wildcard-blocked
	serve <<<$'* A 127.0.0.1\nshop A 127.0.0.1'
	finds 0 ''
}

@test "CNAMEs and DNAMEs are followed, also into another zone" {
	new_lab
	lab_zone example.net < <(domtool zone | sed 's/^_dive.example.com./policy/; s/_divekey.example.com./keys/')
	serve_only <<<$'_dive CNAME policy.example.net.\n_divekey DNAME keys.example.net.'
	finds 0 ''
	serve_only <<<$'_dive CNAME absent.example.net.\n_divekey DNAME keys.example.net.'
	finds 1 cname-in-the-way
	serve_only <<<$'_dive CNAME a\na CNAME _dive\n_divekey DNAME keys.example.net.'
	finds 1 cname-loop
}

@test "an old TXT beside a CNAME" {
	new_site <<<'dcv: {provider: a, delegate: ns1.example.com}'
	domtool zone -o fragment
	echo '_a-challenge.example.com. 300 TXT old' >>fragment
	finds 1 cname-conflict --zone fragment
	json '.findings[0] | [.file, .line]' '["fragment",5]'
}

@test "a long value that was split into two records, or cut" {
	site <<<"dive: {report-to: 'https://example.com/$(printf '%0300d' 0)'}"
	serve_edited 's/^(_dive.ex.* TXT )(".*") (".*")$/\1\2\n\1\3/'
	finds 1 txt-split
	serve_edited 's/^(_dive.ex.* TXT ".*") ".*"$/\1/'
	finds 1 txt-split
}

@test "quotes and escapes in the data" {
	serve_edited '/^_dive/s/\\"/\\\\\\"/g'
	finds 1 txt-quoted
	site <<<'dka: {host: ns1.example.com}'
	sed -i 's/state: active/state: retired/' domtool.lock
	serve_only <<<'_dka TXT "\"dka=ns1.example.com\""'
	finds 1 txt-quoted
	site <<<"dcv: {txt: '\"abc\"'}"
	finds 0 txt-quoted --offline
}

@test "a value without quotes loses its spaces, or all after a semicolon" {
	new_site <<<$'domainauth:\ndcv: {txt: a=1;b=2}'
	import_rsa_key
	serve_edited 's/"//g'
	finds 1 'txt-unquoted txt-unquoted'
	says 'spaces or quotes were lost' 'semicolon cut it'
}

@test "typographic dashes and quotes" {
	serve_edited 's/dive-draft/dive–draft/; s/\\"ed25519\\"/“ed25519”/'
	finds 1 'txt-typographic txt-typographic'
	says U+2013 U+201C
	new_site <<<'dcv: {txt: site–verification=abc}'
	finds 0 txt-typographic --offline
}

@test "Unicode names without conversion" {
	new_site <<<'https: [{name: bücher, alias: ns1.example.com}, {alias: bücher.example.com}]'
	new_lab
	lab_zone example.com --unsigned <<<$'bücher HTTPS 0 ns1\n@ HTTPS 0 bücher'
	lab_start
	finds 1 'name-not-ascii name-not-ascii'
}

@test "a domain that the registry does not know is one finding" {
	new_lab
	lab_zone other.com </dev/null
	lab_start
	finds 1 domain-not-delegated
	json '.findings[0].also' '["k1._divekey.example.com."]'
}

@test "an answer too large for UDP" {
	new_site <<<"dcv: {txt: x$(printf '%01200d' 0)}"
	serve </dev/null
	finds 0 answer-too-large
}

@test "a subdomain is checked in its own zone, or in its parent's" {
	echo $'  in.example.com: {dive: }\n  child.example.com: {dive: }' >>domtool.yaml
	domtool key generate dive --domain in.example.com
	domtool key generate dive --domain child.example.com
	new_lab
	lab_zone child.example.com < <(domtool zone child.example.com)
	serve_edited /child/d
	finds 0 ''
	finds 0 '' --wait 1s
	lab_zone child.example.com </dev/null
	finds 1 'record-missing record-missing'
	finds 0 '' in.example.com
}

@test "rules can be ignored for the site or for a domain, but only real ones" {
	site <<<'dive: {scopes: [], ttl: 1d}'
	finds 0 'dive-ttl-long dive-no-scope' --offline
	echo '    lint: {ignore: dive-no-scope}' >>domtool.yaml
	finds 0 dive-ttl-long --offline
	echo 'lint: {ignore: [dive-ttl-long]}' >>domtool.yaml
	finds 0 '' --offline --strict
	sed -i 's/dive-ttl-long/dive-tll-long, lookup-failed/' domtool.yaml
	exits 2 domtool lint --offline
	says "did you mean 'dive-ttl-long'" 'cannot be ignored'
}

@test "a zone file's alias that leads elsewhere is not taken for the record" {
	new_site <<<'dka: {host: dka.example.net}'
	zone() {
		printf '%s\n' "\$ORIGIN example.com." '@ 300 SOA ns h 1 1 1 1 1' "$@" >zone
	}
	zone '@ NS ns.example.net.' '* CNAME cdn.example.net.'
	finds 1 wildcard-answered --zone zone
	zone '@ NS ns.example.net.' '_dka CNAME cdn.example.net.'
	finds 1 cname-in-the-way --zone zone --strict
	zone 'www CNAME x' 'www A 127.0.0.1' "$(domtool zone)"
	finds 1 'zone-unloadable zone-unloadable' --zone zone
	fails named-checkzone -q example.com zone
}
