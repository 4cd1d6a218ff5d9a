#!/usr/bin/env bats
# Lint: the formats, and the rules as documentation.

load common

# One error whose text from the zone is hostile to every format, and one warning.
prepare() {
	site <<<$'dka: {host: a.example, ttl: 1m}\ndcv: {provider: a, token: short}'
	domtool zone | grep -v _dka >'a, b.zone'
	cat >>'a, b.zone' <<-'EOF'
		_dka.example.com. 60 TXT "dka=]]><x a='&\"\027[2J\010::error::forged %0A | [link](1) {0} \255\000"
	EOF
}

lint() {
	exits "$1" domtool lint --zone 'a, b.zone' "${@:2}"
}

@test "text" {
	lint 1
	prints <<-'EOF'
		example.com
		  a, b.zone:5: error [dka-invalid]
		    _dka.example.com. TXT: clients ignore the record: it does not begin with dka=
		    found:  dka=]]><x a='&"\x1b[2J\x0a::error::forged %0A | [link](1) {0} \xff\x00
		    site:   domtool.yaml:4
		    fix:    publish what 'domtool zone' prints, then sign and reload the zone

		  a, b.zone:4: warning [dcv-token-weak]
		    _a-challenge.example.com. TXT: the token is weak: it has at most 25 bits, not 128
		    site:   domtool.yaml:5
		    fix:    ask the provider for a longer token

		FAIL: 1 error, 1 warning, 0 notes; 2 records of 1 domain checked in the zone file
	EOF
}

@test "json has every field, null where it does not apply" {
	lint 1 --format json
	json '.findings[0] | [.rule, .server, .file, .line, (keys | length)]' '["dka-invalid",null,"a, b.zone",5,13]'
	omits $'\e'
}

@test "sarif has what code scanning requires" {
	lint 1 --format sarif -o report
	out=$(cat report)
	json '[.version, (."$schema" | type), .runs[0].tool.driver.name]' '["2.1.0","string","domtool"]'
	json '[.runs[0].tool.driver.rules[] | .id, .shortDescription.text, .fullDescription.text, .help.text | length > 0] | all' true
	json '.runs[0] | .tool.driver.rules as $rules | [.results[] | $rules[.ruleIndex].id == .ruleId] | all' true
	json '.runs[0].results[0] | [.level, (.partialFingerprints | length), .locations[0].physicalLocation]' \
		'["error",1,{"artifactLocation":{"uri":"a%2C%20b.zone"},"region":{"startLine":5,"startColumn":1,"endLine":5,"endColumn":2}}]'
	says '\\[link\\](1) {{0}}'
}

@test "github annotations stay one to a line" {
	lint 1 --format github
	equal "$(grep -c '^::' <<<"$out") $(wc -l <<<"$out")" '2 3'
	says '::error file=a%2C b.zone,line=5,title=dka-invalid::' '::warning ' %250A
}

@test "junit is well-formed, and counts warnings only when strict" {
	lint 1 --format junit
	equal "$(xmllint --xpath 'concat(/testsuites/@tests, /testsuites/@failures, count(//failure), count(//x))' - <<<"$out")" 2110
	lint 1 --format junit --strict
	equal "$(xmllint --xpath 'count(//failure)' - <<<"$out")" 2
	exits 0 domtool lint _dka.example.com --offline --format junit
	equal "$(xmllint --xpath 'string(//testcase/@classname)' - <<<"$out")" example.com
}

@test "nagios has its own exit codes" {
	lint 2 --format nagios
	says 'DOMTOOL CRITICAL - ' '| errors=1 warnings=1 notes=0'
	equal "$(tr -cd '|' <<<"$out")" '|'
	exits 1 domtool lint --offline --format nagios
	exits 0 domtool lint _dka.example.com --offline --format nagios
	says 'DOMTOOL OK'
	exits 3 domtool lint --zone absent --format nagios
	says 'DOMTOOL UNKNOWN - cannot read absent'
}

@test "--list-rules and --explain need no site" {
	rm domtool.yaml
	exits 0 domtool lint --list-rules
	says record-missing 'DIVE 6.2'
	exits 0 domtool lint --explain dnssec-no-ds
	says 'dnssec-no-ds (error)' 'Source: DIVE 8.2'
	exits 2 domtool lint --explain dnssec-nods
	says "did you mean 'dnssec-no-ds'"
}

@test "every rule is expected by some test" {
	for rule in $(domtool lint --list-rules --json | jq -r '.rules[].id'); do
		grep -qE "(finds|both|json) .*[ '\"]$rule([ '\"]|\$)" "$BATS_TEST_DIRNAME"/*.bats || die "untested: $rule"
	done
}

@test "options that contradict each other are refused" {
	exits 2 domtool lint --offline --zone a
	exits 2 domtool lint --offline --wait 1m
	exits 2 domtool lint --origin example.com
}

@test "rules are not written to --output, and a warning says so" {
	for option in --list-rules --explain=origin-doubled; do
		exits 0 domtool lint $option -o rules.txt
		says 'on standard output'
		[[ $out == *origin-doubled* && ! -e rules.txt ]]
	done
}
