#!/usr/bin/env bats
# domtool domainauth verify, on bundles that others made.

load common

SERVICE=1.3.6.1.4.1.58708.1.1

setup_file() {
	cd "$BATS_FILE_TMPDIR" && "$ROOT/tests/tools/forge-bundles" "$(rsa_key a)" "$(rsa_key b)" "$(rsa_key c)"
}

# The time of that day of the forged bundles, plus seconds.
day() {
	echo $((1750000000 + $1 * 86400 + ${2:-0}))
}

forged() {
	domtool -C "$BATS_FILE_TMPDIR" domainauth verify --trust-anchor anchor --service $SERVICE "$@"
}

# bats test_tags=threads
@test "each bundle that breaks one rule fails at that step, for that reason" {
	mapfile -t files < <(cut -d' ' -f1 "$BATS_FILE_TMPDIR/verdicts")
	[ ${#files[@]} -gt 90 ]
	exits 1 forged "${files[@]}" --plaintext plaintext --at "$(day 10)" --json
	while read -r file step words && read -r found <&3; do
		[[ $found == "$step"*"$words"* ]] || echo "$file: $found"
	done <"$BATS_FILE_TMPDIR/verdicts" 3< <(jq -r '.bundles[] | "\(.step // "valid") \(.error)"' <<<"$out") >wrong
	json '.bundles | length' ${#files[@]}
	equal "$(cat wrong)" ''
}

@test "a bundle from anyone else than is expected fails, and nothing is extracted" {
	export DOMTOOL_NOW
	DOMTOOL_NOW=$(day 10)
	from=(--plaintext plaintext --organisation example.net --organisation EXAMPLE.com.)
	exits 0 forged good vouched bot "${from[@]}"
	exits 0 forged good "${from[@]}" --user ALICE
	exits 0 forged bot "${from[@]}" --bot
	exits 1 forged good vouched bot "${from[@]}" --user bob --json
	json '[.bundles[] | .step // "valid"]' '["signer","valid","signer"]'
	exits 1 forged good "${from[@]}" --bot
	says 'not from a bot, but from the user alice'
	for other in com a.example.com example.org; do
		exits 1 forged encapsulated --extract "$PWD/content" --organisation $other
		says "it is from example.com, not from $other"
	done
	[ ! -e content ]
	exits 2 forged good --plaintext plaintext --user alice
	exits 2 forged good --plaintext plaintext --organisation ''
	exits 2 forged good "${from[@]}" --user ''
	exits 2 forged good "${from[@]}" --user alice@example.com
}

@test "every part counts from its first second to its last" {
	for file in edge-{chain,certificate,signature}; do
		exits 1 forged "$file" --plaintext plaintext --at "$(day 8 -1)"
		exits 0 forged "$file" --plaintext plaintext --at "$(day 8)"
		exits 0 forged "$file" --plaintext plaintext --at "$(day 12)"
		exits 1 forged "$file" --plaintext plaintext --at "$(day 12 1)"
		says 'the TTL override allows --from'
		exits 0 forged "$file" --plaintext plaintext --from "$(day 0)" --until "$(day 13)"
		exits 1 forged "$file" --plaintext plaintext --from "$(day 0)" --until "$(day 13 1)"
		says 'the record'"'s TTL override, 1d, narrows"
	done
}

@test "the specific record's TTL override wins, and a period is at most 90 days" {
	exits 0 forged specific --plaintext plaintext --from "$(day 0)" --until "$(day 30 60)"
	exits 1 forged specific --plaintext plaintext --from "$(day 0)" --until "$(day 30 61)"
	exits 0 forged good --plaintext plaintext --from "$(day -80)" --until "$(day 10)"
	exits 2 forged good --plaintext plaintext --from "$(day -80 -1)" --until "$(day 10)"
	exits 2 forged good --plaintext plaintext --from "$(day 11)" --until "$(day 10)"
}

@test "content is checked, and extracted only once it has verified" {
	export DOMTOOL_NOW
	DOMTOOL_NOW=$(day 10)
	exits 1 forged good --plaintext anchor
	says 'step 5 (signature): the content is not what was signed'
	exits 2 forged good
	exits 0 forged good vouched --plaintext - <<<hello
	prints <<-EOF
		PASS: good: signed by a member of example.com: the user alice
		PASS: vouched: vouched for by example.com, which attributes it to the user bob
	EOF
	exits 1 forged encapsulated --extract "$PWD/content" --at "$(day 31)"
	exits 1 forged member-id --extract "$PWD/content"
	[ ! -e content ]
	exits 0 forged encapsulated --extract -
	prints <<<hello
}

@test "no change to one byte makes a bundle say anything else" {
	python3 - "$BATS_FILE_TMPDIR/encapsulated" <<-'EOF'
		import sys
		good = open(sys.argv[1], "rb").read()
		for at in range(len(good)):
		    open(f"b{at}", "wb").write(good[:at] + bytes([good[at] ^ 1 << at % 8]) + good[at + 1:])
	EOF
	exits 1 forged "$PWD"/b* --at "$(day 10)" --json
	json '[.bundles[] | select(.valid) | [.organisation, .user, .signer]] | unique' '[["example.com","alice","member"]]'
	# Anyone may issue the organisation's certificate anew, which can only narrow the period.
	json "[.bundles[] | select(.valid) | .from, .until | fromdate] | [min, max]" "[$(day 0),$(day 30)]"
	json '[.bundles[] | select(.valid)] | length < 700' true
}

@test "VeraId's bundles give the results of their manifest, by either record" {
	needs_shared vectors/veraid
	cp "$SHARED"/vectors/veraid/* .
	jq -r .trustAnchor manifest.json >anchor
	verify=(domtool domainauth verify --trust-anchor anchor --service "$SERVICE" --at "$(jq -r .at manifest.json)" --json)
	for dialect in --veraid --color=never; do
		while read -r file plaintext expected; do
			[ "$plaintext" = null ] && more=() || more=(--plaintext "$plaintext")
			exits 0 "${verify[@]}" "$file" $dialect "${more[@]}"
			json '.bundles[0] | [.organisation, .user, .signer]' "$expected"
		done < <(jq -r '.signatures[], .memberIdBundle |
			"\(.file) \(.detachedPlaintext) \(.expected | [.organisation, .user, .signer])"' manifest.json)
	done
	exits 0 "${verify[@]}" member-encapsulated.der --extract content
	cmp content plaintext.txt
}

@test "chains from the real root hold at their date, and not a year later" {
	needs_shared vectors/real-chains
	for curve in ed25519 ed448; do
		grep -P '^\S+\s+\d+\s+IN\s' "$SHARED/vectors/real-chains/testEd_$curve" >records
		exits 0 chain-check records $curve.nl. 2020-01-26T19:06:39Z
		exits 1 chain-check records $curve.nl. 2021-01-26T19:06:39Z
	done
}

@test "user names agree with precis-i18n on every code point, and on seeded strings" {
	exits 0 "$ROOT/tests/tools/precis-compare"
	says ', 0 differ'
}
