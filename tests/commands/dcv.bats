#!/usr/bin/env bats
# domtool dcv.

load common

TOKEN=3419a7c1e0b84f5d9a6b2c7e83d206c4

# checks STATUS NAME [OPTION...]
checks() {
	exits "$1" domtool dcv verify "$2" --provider foo --token $TOKEN --json "${@:3}"
}

@test "tokens have 128 bits or more, in each encoding" {
	for pair in 'base32:[a-z2-7]{26}' 'hex:[0-9a-f]{32}' 'base64url:[\w-]{22}'; do
		for _ in 1 2 3; do
			domtool dcv issue example.com --provider foo --encoding "${pair%%:*}" --json | jq -r .token
		done >tokens
		equal "$(sort -u tokens | grep -cxP "${pair#*:}")" 3
	done
	for wrong in '--bits 127' '--token abc' '--encoding base64url --cname x.example' '--expiry 2020-01-01' \
		'--metadata token=x' '--bits 512 --cname-suffix x.example' '--cname x.example --expiry 7d'; do
		# shellcheck disable=SC2086 # options and values
		exits 2 domtool dcv issue example.com --provider foo $wrong
	done
}

@test "every form that is issued makes a site entry with the same record, and verifies" {
	number=0
	forms=('' '--scope wildcard --feature mail' "--account $TOKEN" '--cname dcv.example.net' '--cname-suffix dcv.example.net' '')
	extras=('--expiry 7d --metadata attr=bar' '--expiry never' '--encoding base64url' '' '' '--delegate dcv.example.net')
	for number in "${!forms[@]}"; do
		# shellcheck disable=SC2086 # options and values
		domtool dcv issue "n$number.example.com" --provider foo ${forms[number]} ${extras[number]} --json >"issued$number"
		jq -r .entry "issued$number" | site "n$number.example.com"
		equal "$(domtool zone --json | jq -c '.records[] | [.name, .type, .data]')" "$(jq -c '.records[0] | [.name, .type, .data]' "issued$number")"
	done
	jq -r '.records[] | "\(.name) \(.type) \(.data)"' issued* >records
	new_lab
	lab_zone example.net < <(grep '^\S*example.net' records && echo 'dcv A 127.0.0.1')
	serve_only < <(grep '^\S*example.com' records)
	for number in "${!forms[@]}"; do
		# shellcheck disable=SC2086 # options and values
		exits 0 domtool dcv verify "n$number.example.com" --provider foo ${forms[number]} --token="$(jq -r .token "issued$number")"
		says 'validated with DNSSEC'
		# shellcheck disable=SC2086 # options and values
		checks 1 "n$number.example.com" ${forms[number]}
	done
}

@test "the instructions give the scope and the removal, and ACME's names are right" {
	exits 0 domtool dcv issue Bücher.example --provider foo --scope domain --expiry 2099-02-08 --token $TOKEN
	says "_foo-domain-challenge.xn--bcher-kva.example. 300 IN TXT \"token=$TOKEN expiry=2099-02-08\"" \
		'and every name under it' 'Remove it after 2099-02-08'
	exits 0 domtool dcv issue example.org --provider acme --acme-account https://example.com/acme/acct/ExampleAccount
	says _ujmmovf2vn55tgye._acme-challenge.example.org. 'its client computes'
}

@test "public suffixes are refused, and private ones need the flag" {
	for name in co.uk com github.io; do
		exits 2 domtool dcv issue $name --provider foo
		checks 2 $name
		says 'public suffix'
	done
	exits 2 domtool dcv issue co.uk --provider foo --allow-private-suffix
	exits 0 domtool dcv issue github.io --provider foo --allow-private-suffix
}

@test "the token must match exactly, at the end of any aliases" {
	serve_only --edit '/^_foo-challenge.bogus/s/"x/"/' <<-EOF
		_foo-challenge.split TXT "${TOKEN::9}" "${TOKEN:9}"
		_foo-challenge.pairs TXT "token=5454 attr=quux"
		_foo-challenge.pairs TXT "TOKEN=$TOKEN expiry=2023-02-08T02:03:19+00:00"
		old DNAME new.example.com.
		_foo-challenge.new CNAME _foo-challenge.split
		_foo-challenge.longer TXT "${TOKEN}0"
		_foo-challenge.upper TXT "${TOKEN^^}"
		_foo-challenge.second TXT "attr=bar token=$TOKEN"
		_foo-challenge.bogus TXT "x$TOKEN"
		*.wild CNAME ns1
		_$TOKEN._foo-challenge.lost CNAME nowhere
	EOF
	for name in split pairs old; do
		checks 0 $name.example.com
	done
	for name in longer upper second absent; do
		checks 1 $name.example.com
		json .result not-verified
	done
	checks 3 bogus.example.com
	checks 1 wild.example.com --cname ns1.example.com
	says wildcard
	checks 1 lost.example.com --cname nowhere.example.com
	says 'does not exist'
}

@test "in an unsigned zone all servers must agree, or all resolvers" {
	serve_only --unsigned </dev/null
	serve_only --unsigned --only ns1 <<<"_foo-challenge TXT $TOKEN"
	checks 1 example.com
	says '(127.0.0.2) lacks'
	serve_only --unsigned <<<"_foo-challenge TXT $TOKEN"
	lab_flush
	checks 0 example.com
	json .method servers
	spawn "$BATS_TEST_TMPDIR/server-second" faulty-dns 127.0.0.9 127.0.0.4 "$LAB_PORT" log
	wait_until grep -q ready "$BATS_TEST_TMPDIR/server-second/log"
	lab_stop_server ns2
	checks 3 example.com
	checks 0 example.com --resolver "$DOMTOOL_RESOLVER" --resolver "127.0.0.9@$LAB_PORT"
	json .method resolvers
	stop "$BATS_TEST_TMPDIR/server-second"
	checks 3 example.com --resolver "$DOMTOOL_RESOLVER" --resolver "127.0.0.9@$LAB_PORT"
}

# checks_without_ipv6 STATUS RECORD...: in an unsigned zone that has the token and those records.
checks_without_ipv6() {
	printf '%s\n' "_foo-challenge TXT $TOKEN" "${@:2}" >records
	exits "$1" unshare -rn bash -c "
		sysctl -qw net.ipv6.conf.lo.disable_ipv6=1 && ip link set lo up
		. '$ROOT/tests/lab/lab.bash' && trap lab_stop EXIT && lab_init '$BATS_TEST_TMPDIR/isolated$1'
		lab_zone example.com --unsigned <records && lab_start &&
			domtool dcv verify example.com --provider foo --token $TOKEN"
}

@test "without an IPv6 route, only a server's other address can speak for it" {
	unshare -rn true || skip 'network namespaces are not allowed here'
	checks_without_ipv6 0 'ns1 AAAA ::1'
	says 'ns1.example.com (::1) has no route'
	checks_without_ipv6 3 '@ NS ns3' 'ns3 AAAA ::1'
	says 'ns3.example.com (::1) has no route'
}

@test "no server is passed over, with or without --wait" {
	token="_foo-challenge TXT $TOKEN"
	serve_only --unsigned <<<"$token"$'\n@ NS ns3'
	for option in --timeout=1 --wait=1; do
		checks 3 example.com $option
		says 'ns3.example.com has no address'
	done
	for records in $'@ NS ns3\nns3 AAAA ::ffff:127.0.0.9' 'ns2 AAAA ::ffff:127.0.0.9'; do
		serve_only --unsigned <<<"$token"$'\n'"$records"
		lab_flush
		spawn "$BATS_TEST_TMPDIR/server-third" faulty-dns 127.0.0.9 127.0.0.1 "$LAB_PORT" refuse
		wait_until grep -q ready "$BATS_TEST_TMPDIR/server-third/log"
		checks 3 example.com --wait 1
		says '(::ffff:127.0.0.9)'
		stop "$BATS_TEST_TMPDIR/server-third"
	done
}

@test "--wait polls the servers, so that the resolver caches no denial" {
	serve_only </dev/null
	checks 1 example.com --wait 1
	domtool dcv verify example.com --provider foo --token $TOKEN --wait 30 2>waiting 3>&- &
	wait_until grep -q Waiting waiting
	serve_only <<<"_foo-challenge TXT $TOKEN"
	wait $!
}

@test "audit names providers, and flags what should go" {
	site <<<"dcv: [{provider: foo, scope: host, token: $TOKEN}, {txt: google-site-verification=abc}]"
	serve <<-EOF
		@ TXT "v=spf1 -all"
		@ TXT MS=ms1
		@ TXT ZOOM_verify_x
		@ TXT docusign=x
		@ TXT have-i-been-pwned-verification=x
		_bar-challenge TXT "token=$TOKEN expiry=2023-02-08"
		_acme-challenge CNAME gone
		_dmarc TXT "v=DMARC1"
		* TXT token=wild
	EOF
	sed -i '/^\*/d' "$LAB/example.com.source"
	list='[.records[] | "\(.provider):\(.flags | map(.[:1]) | add // "")"] | sort | join(" ")'
	exits 1 domtool dcv audit --zone "$LAB/example.com.source" --json
	json "$list" 'acme:dn bar:en docusign:nc foo: google:c have-i-been-pwned:nc microsoft:nc zoom:nc'
	exits 1 domtool dcv audit example.com --provider bar --json
	json "$list" 'acme:n bar:en docusign:nc foo: google:c have-i-been-pwned:nc microsoft:nc zoom:nc'
	serve </dev/null
	lab_flush
	exits 0 domtool dcv audit example.com
	says '2 validation records, 0 flagged'
	lab_stop
	exits 3 domtool dcv audit example.com --timeout 1
}

@test "audit knows the well-known prefixes" {
	needs_shared vectors/dcv-prefixes.txt
	sed 's/.*/example.com. 300 TXT "&=x"/' "$SHARED/vectors/dcv-prefixes.txt" >zone
	exits 1 domtool dcv audit --zone zone --json
	json '[.records[].provider | strings] | length' "$(wc -l <zone)"
}

@test "a signed alias into an unsigned zone cannot be swapped for another" {
	new_lab
	lab_zone example.net --unsigned <<<"evil TXT $TOKEN"
	serve_only <<<$'_foo-challenge CNAME good.example.net.\n_foo-challenge.a CNAME evil.example.net.'
	checks 0 a.example.com
	checks 1 example.com
	serve_only --edit 's/good\.example/evil.example/' <<<'_foo-challenge CNAME good.example.net.'
	checks 1 example.com
}

@test "a denial in the resolver's cache gives way to the servers, if they validate" {
	serve_only </dev/null
	for name in example.com forged.example.com; do
		checks 1 $name
	done
	serve_only --edit '/^_foo-challenge.forged/s/"x/"/' <<-EOF
		_foo-challenge TXT $TOKEN
		_foo-challenge.forged TXT x$TOKEN
	EOF
	equal "$(lab_dig resolver +short _foo-challenge.example.com TXT)" ''
	for option in --timeout=5 --wait=5; do
		checks 0 example.com $option
		json .method dnssec
	done
	checks 3 forged.example.com
}

@test "--require-dnssec refuses an unsigned zone, also behind a signed alias" {
	new_lab
	lab_zone example.net --unsigned <<<"_foo-challenge TXT $TOKEN"
	serve_only <<<"_foo-challenge TXT $TOKEN"$'\n_foo-challenge.a CNAME _foo-challenge.example.net.'
	checks 0 example.com --require-dnssec
	for name in example.net a.example.com; do
		checks 1 $name --require-dnssec
		says 'not signed with DNSSEC'
	done
	checks 1 absent.example.net --require-dnssec
	says lacks
}

@test "--public-only sends nothing to servers on loopback" {
	new_lab
	lab_zone example.net --unsigned <<<"_foo-challenge TXT $TOKEN"
	serve_only <<<"_foo-challenge TXT $TOKEN"
	# On a port of their own, these hear domtool and not the resolver.
	DOMTOOL_AUTH_PORT=$(free_port)
	for n in 1 2 3; do
		spawn "$BATS_TEST_TMPDIR/server-$n" faulty-dns 127.0.0.$n 127.0.0.$n "$DOMTOOL_AUTH_PORT" refuse
		wait_until grep -q ready "$BATS_TEST_TMPDIR/server-$n/log"
	done
	for option in --timeout=5 --wait=1; do
		checks 3 example.net --public-only $option
		says 'ns1.example.net (127.0.0.1) is not at a public address'
		checks 0 example.com --public-only $option
		checks 1 absent.example.com --public-only $option
	done
	fails grep -E '^(udp|tcp) ' "$BATS_TEST_TMPDIR"/server-[123]/log
	checks 3 example.net
	for n in 1 2 3; do
		grep -q ^udp "$BATS_TEST_TMPDIR/server-$n/log"
	done
}

@test "audit knows the draft's CNAME forms, and follows a chain to its end" {
	cat >zone <<-EOF
		@ 300 SOA ns1 hostmaster 1 3600 600 86400 300
		$TOKEN CNAME verifydomain.docusign.net.
		abcdefghijkl CNAME gv-abc.domainverify.googlehosted.com.
		_abc CNAME _def.acm-validations.aws.
		www CNAME notverifydomain.docusign.net.
		_two-challenge CNAME first
		first CNAME gone
		_sound-challenge CNAME second
		second CNAME @
		_loop-challenge CNAME round
		round CNAME _loop-challenge
	EOF
	exits 1 domtool dcv audit example.com --zone zone --json
	json '[.records[] | .provider + ":" + (.flags | join(","))] | sort | join(" ")' \
		'aws: docusign: google: loop: sound: two:dangling'
	says 'lead in a loop'
}

@test "the instructions do not put a CNAME beside other records" {
	for option in --cname --cname-suffix --delegate; do
		exits 0 domtool dcv issue example.com --provider foo $option dcv.example.net
		says 'cannot share its name'
		omits beside
	done
}

@test "a token that only the resolver's cache still has does not count, and a loop is named" {
	serve_only <<<"_foo-challenge TXT $TOKEN"
	checks 0 example.com
	serve_only --only ns2 </dev/null
	checks 0 example.com
	serve_only <<<'_foo-challenge.loop CNAME _foo-challenge.loop'
	equal "$(lab_dig resolver +short _foo-challenge.example.com TXT)" "\"$TOKEN\""
	checks 1 example.com
	says "only the resolver's cache"
	checks 1 loop.example.com
	says 'in a loop'
}

# outlives_in_two_caches [OPTION...]: of the zone.
outlives_in_two_caches() {
	local both=(--resolver "$DOMTOOL_RESOLVER" --resolver "127.0.0.9@$LAB_PORT")
	spawn "$BATS_TEST_TMPDIR/server-second" faulty-dns 127.0.0.9 127.0.0.4 "$LAB_PORT" log
	wait_until grep -q ready "$BATS_TEST_TMPDIR/server-second/log"
	checks 0 example.com "${both[@]}"
	serve_only "$@" </dev/null
	checks 1 example.com "${both[@]}"
	says "only the resolver's cache"
}

@test "a removed token does not count though several resolvers still have it" {
	serve_only <<<"_foo-challenge TXT $TOKEN"
	outlives_in_two_caches
}

@test "nor does it in an unsigned zone" {
	serve_only --unsigned <<<"_foo-challenge TXT $TOKEN"
	outlives_in_two_caches --unsigned
}

@test "audit names a loop in live DNS, and does not blame the resolver" {
	serve_only <<-'EOF'
		_acme-challenge CNAME round
		round CNAME _acme-challenge
	EOF
	exits 3 domtool dcv audit example.com
	says 'lead in a loop'
	omits resolver
}
