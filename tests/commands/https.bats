#!/usr/bin/env bats
# domtool https, with the examples of the draft and of RFC 9460.
# shellcheck disable=SC2094 # convert only reads its file

load common

ECH=AEX+DQBBawAgACBRVO1kCb5b2znHUOTe+L42PHgEjBSNt4LD/qDNxffkAgAEAAEAAQASY2xvdWRmbGFyZS1lY2guY29tAAA=

convert() {
	domtool https convert "$@"
}

# resolves URL "HOST:PORT..." [OPTION...]: a barred endpoint is in parentheses.
resolves() {
	exits "${STATUS:-0}" domtool https resolve "$1" --json "${@:3}"
	json '[.endpoints[] | "\(.host):\(.port)" as $e | if .barred then "(\($e))" else $e end] | join(" ")' "$2"
}

draft() {
	convert --to httpssvc-02 --generic
}

@test "the draft's examples resolve as it says" {
	new_lab
	lab_zone example.net < <(printf '%s\n' 'svc2 A 127.0.0.2' 'svc2 AAAA 2001:db8::2' 'svc3 A 127.0.0.3' 'svc4 A 127.0.0.4' && draft <<-'EOF'
		svc.example.net.  2H  IN HTTPSSVC 1 2 svc3.example.net. "h3=\":8003\"; \
		    esnikeys=\"QUJD\""
		svc.example.net.  2H  IN HTTPSSVC 1 3 . "h2=\":8002\"; esnikeys=\"MTIz\""
		svc4.example.net. 2H  IN HTTPSSVC 1 3 svc4.example.net. "h2=\":8004\"; esnikeys=\"QUJD\""
		svc4.example.net. 2H  IN HTTPSSVC 1 4 svc2.example.net. "h2=\":8005\""
		svc4.example.net. 2H  IN HTTPSSVC 1 5 svc2.example.net. "h2=\":8006\"; esnikeys=\"\""
	EOF
	)
	draft >records <<-'EOF'
		example.com. 2H IN HTTPSSVC 0 0 svc.example.net.
		_8443._wss.api.example.com. 2H IN HTTPSSVC 0 0 svc4.example.net.
	EOF
	printf 'odd TYPE65479 \\# %s\n' '4 02000100' "24 01000100$(printf 'h2=":443"; persist=1' | od -An -tx1 | tr -d ' \n')" >>records
	serve_only < <(echo 'www 2H CNAME svc.example.net.' && cat records)
	resolves https://example.com 'svc3.example.net:8003 svc.example.net:8002 (svc.example.net:443) (example.com:443)' --format httpssvc-02
	json '."alt-svc" | gsub("719.";"7200")' 'h3="svc3.example.net:8003"; esnikeys="QUJD"; ma=7200, h2="svc.example.net:8002"; esnikeys="MTIz"; ma=7200'
	resolves http://www.example.com 'svc3.example.net:8003 svc.example.net:8002 (www.example.com:443)' --format httpssvc-02
	json '[.upgraded, .dnssec, .chain[0].type, .endpoints[0].addresses[0]]' '[true,true,"CNAME","127.0.0.3"]'
	resolves wss://api.example.com:8443 \
		'svc4.example.net:8004 (svc2.example.net:8005) svc2.example.net:8006 (svc4.example.net:8443) (api.example.com:8443)' --format httpssvc-02
	STATUS=1 resolves odd.example.com odd.example.com:443 --format httpssvc-02
	says persist SvcRecordType
}

@test "RFC 9460: priorities, mandatory keys, hints, ECH, ports and the upgrade" {
	serve_only <<-EOF
		@ A 127.0.0.1
		@ HTTPS 0 pool
		@ HTTPS 1 ignored
		pool A 127.0.0.2
		pool HTTPS 2 . alpn=h3 no-default-alpn port=8443 ech=$ECH
		pool HTTPS 1 hinted ipv4hint=127.0.0.9 ech=$ECH
		pool HTTPS 3 . mandatory=key999 key999=x
		api A 127.0.0.1
		_8080._https.api HTTPS 1 api alpn=h2
		*.api CNAME plain
		api HTTPS 1 . port=8444
		plain A 127.0.0.1
	EOF
	resolves example.com 'hinted.example.com:443 pool.example.com:8443 (pool.example.com:443) (example.com:443)'
	json '[.endpoints[:2][] | .alpn, ."from-hints", .ech[0]."public-name"]' '[["http/1.1"],true,"cloudflare-ech.com",["h3"],false,"cloudflare-ech.com"]'
	exits 0 domtool https resolve http://example.com:80/path
	says 'https://example.com:443, upgraded' 'makes key999 mandatory' 'id 107, KEM 0x0020, KDF/AEAD 1/1' 'h3="pool.example.com:8443"; ma='
	for url in http wss; do
		resolves $url://api.example.com:8080 'api.example.com:8080 api.example.com:8080'
	done
	resolves wss://api.example.com 'api.example.com:8444 api.example.com:443'
	resolves http://plain.example.com plain.example.com:80
	exits 2 domtool https resolve ftp://example.com
	exits 2 domtool https resolve https://127.0.0.1
}

@test "loops, long chains, refusals and failures are told apart" {
	serve_only --edit '/^bogus.*\sHTTPS\s+1 /s/1 \./2 ./' < <(
		printf '%s\n' 'a HTTPS 0 b' 'b CNAME a' 'a A 127.0.0.1' 'off HTTPS 0 .' 'bogus HTTPS 1 .' 'n9 HTTPS 1 .' 'n9 A 127.0.0.1'
		for n in {0..8}; do echo "n$n HTTPS 0 n$((n + 1))"; done
	)
	STATUS=1 resolves http://a.example.com a.example.com:80
	says loop
	STATUS=1 resolves off.example.com off.example.com:443
	says 'not available'
	resolves n1.example.com 'n9.example.com:443 n9.example.com:443 n1.example.com:443'
	STATUS=1 resolves n0.example.com n0.example.com:443
	exits 3 domtool https resolve bogus.example.com
}

@test "Alt-Svc becomes the draft's records, bounded by ma, and losses are reported" {
	exits 0 convert --origin www.example.com --to httpssvc-02 <<-'EOF'
		Alt-Svc: h3="svc.example.net:8003"; ma=3600, \
		    h2="svc.example.net:8002"; ma=7200; persist=1
	EOF
	prints <<-'EOF'
		www.example.com. 3600 IN HTTPSSVC 1 1 svc.example.net. "h3=\":8003\""
		www.example.com. 3600 IN HTTPSSVC 1 2 svc.example.net. "h2=\":8002\""
	EOF
	says 'persist is dropped'
	exits 0 convert 'h2=":8443"; esnikeys="QUJD"' --origin https://example.com:8443 --ttl 60
	prints <<<'_8443._https.example.com. 60 IN HTTPS 1 example.com. alpn=h2'
	says 'esnikeys is not ech'
	exits 0 convert "1 . alpn=h3,h2 ipv4hint=127.0.0.1 ech=$ECH" --to alt-svc --json
	json '[.output, (.lost | length)]' '["Alt-Svc: h3=\":443\"; ma=86400, h2=\":443\"; ma=86400\n",2]'
	exits 0 convert '1 2 svc.example.net. "h2=\":8002\""'
	prints <<<'@ 86400 IN HTTPS 2 svc.example.net. alpn=h2 port=8002'
	exits 1 convert 'example.com. 3600 IN HTTPSSVC 0 0 svc.example.net.' --to alt-svc
	for text in 'h2=443' '1 . port=70000' '\# 3 000100' '2 0 . x' '- priority: x' 'a b'; do
		exits 2 convert -- "$text"
	done
}

@test "a site file converts, however it is saved" {
	full_site
	exits 0 convert domtool.yaml --to yaml
	clean=$out
	for encoding in "${ENCODINGS[@]}"; do
		saved_as "$encoding" domtool.yaml >saved
		exits 0 convert saved --to yaml
		equal "$out" "$clean"
	done
}

@test "seeded records survive each round trip" {
	make=$ROOT/tests/tools/make-bindings
	"$make" wire >wire
	convert wire | convert --generic | diff -i - wire
	"$make" text >text
	convert text --to yaml --origin example.com | convert --origin example.com --generic | diff -i - text
	"$make" common >common
	convert common --to httpssvc-02 | convert --generic | diff -i - common
	convert common --to httpssvc-02 --generic | convert --to yaml --origin example.com | convert --origin example.com --generic | diff -i - common
	"$make" alt-svc >header
	for form in rfc9460 httpssvc-02 yaml; do
		convert header --to $form | convert --to alt-svc | diff - header
	done
}

@test "BIND reads our text as we do, and we read BIND's" {
	"$ROOT/tests/tools/make-bindings" wire >wire
	by_bind() {
		{ printf '%s\n' '@ 300 SOA ns. h. 1 1 1 1 1' '@ NS ns.' && cat; } >zone
		named-compilezone -q -k ignore -o - example.com zone | grep -w HTTPS
	}
	by_bind <wire >theirs
	convert theirs --generic | diff -i - wire
	convert wire | by_bind | diff - theirs
}

@test "zone text keeps its owners and TTLs, in any order" {
	printf '%s\n' "\$ORIGIN example.com." "\$TTL 3600" 'a 60 HTTPS 1 .' '@ HTTPS 1 .' '360 IN HTTPS 1 .' '@ TYPE65534 \# 1 00' >zone
	exits 0 convert < <(convert zone --to yaml) --origin example.com
	prints <<-'EOF'
		a.example.com. 60 IN HTTPS 1 .
		example.com. 3600 IN HTTPS 1 .
		360.example.com. 3600 IN HTTPS 1 .
	EOF
	exits 1 convert zone --to yaml --origin example.org
	exits 0 convert '*.example.com. 60 HTTPS 1 . alpn=h2' --to alt-svc
	prints <<<'Alt-Svc: h2=":443"; ma=60'
}

@test "an alias is followed whatever its parameters, and a barred address is none" {
	serve_only <<-EOF
		a HTTPS 0 pool mandatory=key999 key999=x
		pool HTTPS 1 .
		pool A 127.0.0.2
		barred A 127.0.0.1
		barred HTTPS 1 nowhere ech=$ECH
	EOF
	resolves a.example.com 'pool.example.com:443 pool.example.com:443 a.example.com:443'
	says 'which clients ignore'
	omits skipped
	STATUS=1 resolves barred.example.com 'nowhere.example.com:443 (barred.example.com:443)'
	says 'may use no endpoint'
}

@test "an alias's parameters need not make sense, but must be whole and in order" {
	# no-default-alpn without alpn, and a port of one byte
	for params in '9 000001610000020000' '10 00000161000003000101'; do
		exits 0 convert "@ HTTPS \\# $params" --to httpssvc-02
		says 'HTTPSSVC 0 0 a.'
	done
	for params in '9 000101610000020000' '8 0000016100000200' '13 00000161000002000000020000'; do
		exits 2 convert "@ HTTPS \\# $params"
	done
}

@test "an alternative at an IP address is dropped, and the rest converts" {
	for host in '[2001:db8::1]' 192.0.2.1; do
		exits 0 convert "h3=\"$host:443\"; ma=5, h2=\":443\"; ma=60"
		prints <<<'@ 60 IN HTTPS 1 . alpn=h2'
		says "$host is dropped"
		for form in rfc9460 yaml alt-svc; do
			exits 1 convert "Alt-Svc: h3=\"$host:443\"," --to $form
			omits 'not Alt-Svc'
		done
	done
	exits 2 convert 'h3="[nonsense]:443"'
}

@test "convert knows the header value clear" {
	exits 2 domtool https convert - --origin example.com <<<clear
	says 'names no alternative'
	exits 2 domtool https convert clear --origin example.com
	says 'names no alternative'
}
