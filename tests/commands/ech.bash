# shellcheck shell=bash
# For tests of ECH: a site with the key k1, and BoringSSL as the TLS server and its client.

ECH='ech: {public-name: cover.example.com}'

# ech_site [TTL]: its name and www share the key, which the servers are known to hold.
ech_site() {
	START=$EPOCHSECONDS
	site <<-EOF
		ttl: ${1:-600}
		https:
		  - {alpn: h2, $ECH}
		  - {name: www, alpn: h2, $ECH}
	EOF
	domtool --now "$START" key generate ech --id k1 >/dev/null 2>&1
}

serve_ech() {
	serve "$@" <<<$'@ A 127.0.0.1\nwww A 127.0.0.1' 2>/dev/null
}

# With one server, and with k1 loaded and seen, at 0.
live_ech_site() {
	ech_site
	at 0
	small_lab
	serve_ech
	step none --deployed
}

value_of() {
	domtool key show "$1" --json | jq -r .ech
}

# listed ID: every record that is to be published has that key; or "", none has one.
listed() {
	equal "$(domtool zone 2>/dev/null | sed -nE '/ HTTPS /{s/.* ech="?([^" ]*).*/\1/;t p;s/.*//;:p;p}' | sort -u)" \
		"$([ -z "$1" ] || value_of "$1")"
}

# exported "NAME...": what an export leaves in ../ech, without the suffix and the usual public name.
exported() {
	exits 0 domtool key export ech -o ../ech
	equal "$(find ../ech -name '*.ech' -printf '%f\n' | sort | sed -E 's/(@cover.example.com)?\.ech$//' | xargs)" "$1"
}

# pem_block LABEL FILE: its bytes.
pem_block() {
	sed -n "/BEGIN $1/,/END $1/{/---/!p}" "$2" | base64 -d
}

# The id of the first config in a list.
config_id() {
	od -An -tu1 -j6 -N1 | xargs
}

# BoringSSL's tool holds one key, and reads no PEM. So each file gets a process of its own, and
# `hello` picks among them by the config id, as a server does among its keys.
tls_reload() {
	local file id folder
	local -A ports=()
	[ -f ../tls.key ] || web_certificate ../tls cover.example.com
	for file in ../ech/*.ech; do
		[ -f "$file" ] || continue
		id=$(pem_block ECHCONFIG "$file" | config_id)
		folder=$BATS_TEST_TMPDIR/server-ech-$id
		[ -n "${TLS_PORTS[$id]:-}" ] || {
			TLS_PORTS[id]=$(free_port)
			pem_block 'PRIVATE KEY' "$file" | tail -c 32 >"../$id.raw"
			pem_block ECHCONFIG "$file" | tail -c +3 >"../$id.config"
			spawn "$folder" bssl-tool server -accept "${TLS_PORTS[id]}" -key "$PWD/../tls.key" \
				-cert "$PWD/../tls.crt" -ech-key "$PWD/../$id.raw" -ech-config "$PWD/../$id.config" -www -loop
			wait_until tls_accepts "${TLS_PORTS[id]}"
		}
		ports[$id]=${TLS_PORTS[id]}
		[[ $file != */retry-* ]] || TLS_RETRY_PORT=${TLS_PORTS[id]}
	done
	for id in "${!TLS_PORTS[@]}"; do
		[ -n "${ports[$id]:-}" ] || { stop "$BATS_TEST_TMPDIR/server-ech-$id" && unset 'TLS_PORTS[id]'; }
	done
}

tls_accepts() {
	bssl-tool client -connect "127.0.0.1:$1" </dev/null 2>/dev/null
}

# The value that the caching resolver has.
resolved_value() {
	lab_dig resolver +short "${1:-www.example.com}" HTTPS | sed -nE 's/.* ech="?([^" ]*).*/\1/p'
}

# hello STATUS VALUE
hello() {
	base64 -d <<<"$2" >../list
	exits "$1" bssl-tool client -connect "127.0.0.1:${TLS_PORTS[$(config_id <../list)]:-$TLS_RETRY_PORT}" \
		-server-name www.example.com -ech-config-list ../list </dev/null
}

is_hidden() {
	hello 0 "$1" && says 'Encrypted ClientHello: yes'
}
