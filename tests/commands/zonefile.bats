#!/usr/bin/env bats
# The zone reader against BIND's, and lint --zone.

load common

APEX=$'@ 60 SOA ns hostmaster 1 2 3 4 5\n@ 60 NS ns.example.net.'

compile() {
	named-compilezone -q -i none -k ignore -n ignore -m ignore -r ignore -s full -o - example.com "$1" |
		tr '[:upper:]' '[:lower:]' | sed -E 's/\s+/ /g' | sort
}

# BIND makes the same of our reading as of the file itself.
agrees() {
	zone-dump "$1" example.com. >ours
	[ -n "$(compile "$1")" ] || die "BIND refuses $1"
	diff <(compile "$1") <(compile ours)
}

@test "the corpus reads as BIND reads it" {
	cp "$ROOT"/tests/data/zones/* .
	for file in *.zone; do
		agrees "$file"
	done
}

@test "signed zones read as BIND reads them" {
	new_lab
	printf '%s\n' "$APEX" 'a 60 TXT b' '*.c 60 A 127.0.0.1' | sed 's/^/$ORIGIN example.com.\n/' >plain
	cat "$(lab_key example.com).key" >>plain
	dnssec-signzone -q -P -z -o example.com -f nsec plain "$(lab_key example.com)"
	dnssec-signzone -q -P -z -3 - -o example.com -f nsec3 plain "$(lab_key example.com)"
	agrees nsec
	agrees nsec3
}

@test "what BIND refuses is refused, at its line" {
	while IFS= read -r line; do
		printf '%s\n' "$APEX" "$line" 'last 60 A 127.0.0.1' >bad.zone
		[ -z "$(compile bad.zone)" ] || die "BIND takes: $line"
		exits 2 zone-dump bad.zone example.com. || die "$line"
		says bad.zone:3:
	done <<-EOF
		a 2X TXT b
		a 4294967296 TXT b
		\$TTL foo
		\$TTL
		\$ORIGIN a b
		\$FOO bar
		a TXT "open
		a TXT ( "open"
		a TXT b )
		a TXT "$(printf '%0256d' 0)"
		a TXT $(printf '%0255d ' {1..257})
		a TXT "\\256"
		a TXT
		a FOO b
		a CH TXT b
		a A 127.0.0.256
		a A 127.0.0.1 more
		a MX 70000 b
		a CNAME b c
		a..b TXT c
		$(printf '%064d' 0) TXT b
		a TYPE65000 text
		a TYPE65000 \\# 2 00
		a HTTPS 1 . port=70000
		a HTTPS 1 . mandatory=alpn
		\$INCLUDE absent
		\$GENERATE 5-1 a\$ A 127.0.0.1
		\$GENERATE 1-2 a\${0,1,z} A 127.0.0.1
	EOF
}

@test "a zone file reads the same however it was saved" {
	exits 0 zone-dump "$ROOT/tests/data/zones/syntax.zone" example.com.
	for encoding in "${ENCODINGS[@]}"; do
		saved_as "$encoding" "$ROOT/tests/data/zones/syntax.zone" >saved
		zone-dump saved example.com. | prints
	done
}

@test "findings stand at the line of the included file, which is found beside the zone" {
	site <<<'dka: {host: a.example}'
	mkdir zones
	printf '%s\n' "$APEX" '$INCLUDE fragment' >zones/main
	domtool zone | sed s/a.example\"/b.example\"/ >zones/fragment
	exits 2 domtool lint --zone zones/main
	says 'zones/main:1' --origin
	finds 1 record-different --zone zones/main --origin example.com
	json '.findings[0] | [.file, .line]' '["zones/fragment",4]'
	exits 2 domtool lint --zone zones/main --origin example.net
	says 'none of the wanted records'
}

@test "records of other zones are left to them, unless they stand under a delegation here" {
	site <<<'dka: {host: a.example}'
	echo $'  child.example.com: {dka: {host: a.example}}\n  example.net: {dka: {host: a.example}}' >>domtool.yaml
	{ printf '%s\n' '$ORIGIN example.com.' "$APEX" 'child NS ns.example.net.' && domtool zone _dka.example.com; } >parent.zone
	exits 0 domtool lint --zone parent.zone
	says '2 left to other zones'
	domtool zone child.example.com >>parent.zone
	finds 1 record-occluded --zone parent.zone
}
