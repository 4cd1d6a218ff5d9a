# shellcheck shell=bash

service=1.3.6.1.4.1.58708.1.1
printf '%s\n' 'version: 1' 'domains: {example.com: {domainauth: {algorithm: rsa-pss-2048, veraid: true}}}' >domtool.yaml
domtool key generate domainauth >/dev/null
domtool key generate --algorithm rsa-pss-2048 -o member.pem >member.pub
lab_init "$PWD/lab"
LAB_ALGORITHM=RSASHA256 lab_zone example.com < <(domtool zone)
LAB_ALGORITHM=RSASHA256 lab_start
domtool domainauth issue member.pub --user alice --bundle -o member.id
sign=(domtool domainauth sign --service "$service" --key member.pem --member-id member.id)
verify=(domtool domainauth verify --service "$service")
echo hello | "${sign[@]}" - --encapsulate -o s

if [ -d "$ROOT/build/oracles/node_modules" ]; then
	ln -s "$ROOT/build/oracles/node_modules" "$HERE/veraid.mjs" .
	theirs=$(node --preserve-symlinks-main veraid.mjs s $service "$(cat "$DOMTOOL_TRUST_ANCHOR")")
	bundles=$(printf 's %.0s' {1..3000})
	timed 5 "${verify[*]} $bundles" "${verify[*]} --jobs 1 $bundles"
	ratio 'domainauth verify / VeraId, bundles a second' "$(jq -n "3000 / ${TIMES[0]}")" "$theirs" '>=' 20
	ratio 'the same on one thread' "$(jq -n "3000 / ${TIMES[1]}")" "$theirs"
else
	echo 'VeraId is left out; run "make oracles" first'
fi

truncate -s 1000M large
memory 'domainauth sign, 1 GB' 40 "${sign[@]}" large -o large.sig
memory 'domainauth verify, 1 GB' 40 "${verify[@]}" large.sig --plaintext large
