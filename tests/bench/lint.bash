# shellcheck shell=bash

# Four records for each domain: the DIVE policy and key, DKA, and HTTPS.
SECTIONS='{dive: {}, https: {alpn: h2}, dka: {host: d&.com}}'

serve_domains() {
	local number
	many_domains "$1" "$SECTIONS"
	domtool zone -o all.inc
	for ((number = 1; number <= $1; number++)); do
		lab_zone "d$number.com" < <(echo '@ A 127.0.0.1' && grep -E "^(\S+\.)?d$number\.com\. " all.inc)
	done
	lab_start
	domtool lint --strict >/dev/null
}

site_of() {
	mkdir -p "$1"
	(cd "$1" && many_domains "$1" "$SECTIONS")
}

for count in 1 50 100 1000; do
	site_of $count
done

lab_init "$PWD/lab" 53
serve_domains 1000
timed 5 'domtool -C 1000 lint --strict' 'domtool -C 100 lint --strict'
ratio 'lint, 1,000 domains / 100' "${TIMES[@]}" '<=' 12
memory 'lint, 1,000 domains' 200 domtool -C 1000 lint --strict

# DNSViz gets the same 200 names, the resolver, and a process for each core. It gets no anchor,
# since Debian 12's grok then fails; it still checks every RRSIG and DS.
domtool -C 50 zone --json | jq -r '.records[].name' >names
split -n "l/$(nproc)" names share-
cat >dnsviz-share <<EOF
timeout 60 dnsviz probe -4 -s ${LAB_ADDRESS[resolver]} -R TXT,HTTPS -f "\$1" -o "out-\$1" &&
	dnsviz grok -r "out-\$1" -o "grok-\$1"
EOF
timed 5 "printf '%s\n' share-* | xargs -P $(nproc) -n 1 sh dnsviz-share" 'domtool -C 50 lint --strict'
grep -q '"VALID"' grok-share-*
ratio 'dnsviz probe and grok / lint, 50 domains' "${TIMES[@]}" '>=' 20

lab_stop
lab_init "$PWD/slow-lab"
for server in ns1 ns2 parent resolver; do
	lab_fault "$server" delay=50
done
serve_domains 50
timed 3 'domtool -C 50 lint --strict' 'domtool -C 1 lint --strict'
ratio 'lint with 50 ms on every answer, 50 domains / 1' "${TIMES[@]}" '<=' 3
