#!/usr/bin/env bats
# ECH keys in the site file, the lock, the key folder and the TLS server's folder.

load common
load rotate
load ech

# their_file NAME ID [PUBLIC-NAME]: a key that BoringSSL made, in the standard PEM.
their_file() {
	bssl-tool generate-ech -public-name "${3:-Cover.example.com}" -config-id "$2" -max-name-length 40 \
		-out-ech-config-list "../$1.list" -out-ech-config "../$1.config" -out-private-key "../$1.raw"
	{
		{ printf '\x30\x2e\x02\x01\x00\x30\x05\x06\x03\x2b\x65\x6e\x04\x22\x04\x20' && cat "../$1.raw"; } |
			openssl pkey -inform DER
		printf '%s\n' '-----BEGIN ECHCONFIG-----' "$(base64 -w 64 "../$1.list")" '-----END ECHCONFIG-----'
	} >"../$1.pem"
}

@test "entries with one public name share a key, across domains" {
	site <<<"https: [{$ECH}, {name: b, mandatory: [ech, alpn], alpn: h2, ech: {public-name: other.example.net}}]"
	echo '  example.org: {https: {ech: {public-name: Cover.Example.com., lifetime: 30d}}}' >>domtool.yaml
	exits 2 domtool zone
	says 'domtool.yaml:4' 'cover.example.com has no ECH key' 'run: domtool key generate ech --domain cover.example.com'
	finds 1 'key-missing key-missing' --offline
	exits 2 domtool key generate ech
	says 'say which public name'
	exits 0 domtool key generate ech --domain example.org --id k1
	says 'k1 is the active ech key of cover.example.com' 'key export ech'
	exits 0 domtool key generate --missing --json
	json '[.keys[] | .domain, .algorithm]' '["other.example.net","x25519"]'
	exits 0 domtool zone --json
	json '[.records[].data | split("ech=")[1] | select(. == "'"$(value_of k1)"'")] | length' 2
	says 'mandatory=alpn,ech' 'not known to hold the ECH key k1'
	grep -qx 'version: 2' domtool.lock
	exits 2 domtool zone other.example.net
	exits 0 domtool zone --split ../zones
	equal "$(cd ../zones && echo *)" 'example.com.inc example.org.inc'
	exits 0 domtool key export ech -o ../ech --domain example.org
	prints <<<../ech/retry-k1@cover.example.com.ech
	exits 0 domtool key export ech -o ../ech --json
	json '[.files[].outcome] | sort' '["unchanged","written"]'
	exits 0 domtool key export ech -o ../ech --domain example.org --check
	exits 2 domtool key bundle
	says 'no private key that signs'
}

@test "a wrong ech is refused, with its place" {
	while IFS='|' read -r entry text; do
		site <<<"$entry"
		exits 2 domtool zone
		says domtool.yaml:4 "$text"
	done <<-EOF
		https: {ech: {}}|public-name
		https: {ech: {public_name: a.example}}|public-name
		https: {ech: {public-name: 192.0.2.1}}|192.0.2.1
		https: {ech: {public-name: cover}}|cannot be a public name
		https: {ech: {public-name: "a\"b.example"}}|example
		https: {ech: {public-name: a.example, lifetime: soon}}|lifetime
		https: [{ech: {public-name: a.example, lifetime: 1d}}, {ech: {public-name: a.example, lifetime: 2d}}]|another lifetime
		https: {ech: kept}|keep
		https: {alias: a.example, ech: keep}|cannot stand beside alias
		https: {alpn: h2, format: httpssvc-02, $ECH}|no place in a httpssvc-02
		dka: {host: a.example, ech: keep}|ech
	EOF
	ech_site
	exits 2 domtool key generate ech --algorithm ed25519
	exits 2 domtool key generate ech --token pkcs11:token=web
	says 'cannot be in a token'
	exits 0 domtool https convert "$(<domtool.yaml)"
	says 'the ech on line 6 is dropped'
}

@test "import takes the standard PEM, and keeps its config to the byte" {
	site <<<"https: {$ECH}"
	their_file a 7
	for encoding in "${ENCODINGS[@]}"; do
		rm -rf domtool.lock .domtool
		saved_as "$encoding" ../a.pem >../saved.pem
		exits 0 domtool key import ech ../saved.pem --id k1 --json
		json '[.ech, ."config-id"]' "[\"$(base64 -w0 ../a.list)\",7]"
	done
	listed k1
	exported retry-k1
	cmp ../a.pem ../ech/retry-k1@cover.example.com.ech
	their_file b 7
	their_file c 8 elsewhere.example
	their_file d 9
	{ sed 3q ../b.pem && sed 1,3d ../d.pem; } >../mixed.pem
	sed 3q ../d.pem >../bare.pem
	sed '$d' ../d.pem >../cut.pem
	cat ../d.pem ../b.pem >../two.pem
	for case in 'b|still use the config id 7' "c|'ech: {public-name: elsewhere.example}'" 'a|already has this key' \
		'mixed|none of its configs' 'bare|no ECHCONFIG block' 'cut|has no end' 'two|several ECHCONFIG'; do
		unchanged exits 2 domtool key import ech "../${case%%|*}.pem"
		says "${case#*|}"
	done
	exits 2 domtool key import dive ../d.pem
	sed 1,3d ../d.pem | exits 0 domtool key import ech - --id k2
	exits 1 domtool key export ech -o ../ech
	says 'the standby key k2 is left out'
	exits 0 domtool key import ech ../bare.pem
	exported 'retry-k1 spare-k2'
}

@test "export touches only its own files, and nothing if it cannot finish" {
	ech_site
	echo secret >../passphrase
	domtool rotate start --id k2 --passphrase-file ../passphrase >/dev/null
	exits 1 domtool key export ech -o ../ech --check
	exits 2 domtool key export ech -o ../ech </dev/null
	[ ! -e ../ech ]
	(umask 0 && DOMTOOL_PASSPHRASE_FILE=../passphrase exported 'retry-k1 spare-k2')
	equal "$(stat -c %a ../ech ../ech/* | xargs)" '700 600 600'
	openssl pkey -in ../ech/spare-k2@cover.example.com.ech -noout
	their_file theirs 1
	cp ../theirs.pem ../ech/spare-k9.ech
	cp ../ech/spare-k2@cover.example.com.ech ../ech/copy.ech
	chmod 644 ../ech/retry-k1@cover.example.com.ech
	rm .domtool/keys/k1.pem
	exported 'copy retry-k1 spare-k2 spare-k9'
	says 'spare-k9.ech has no key of this lock'
	equal "$(stat -c %a ../ech/retry-k1@cover.example.com.ech)" 600
	domtool rotate revoke k2 --immediately --id k3 --passphrase-file ../passphrase >/dev/null 2>&1
	ln -s ../theirs.pem ../ech/spare-k3@cover.example.com.ech
	exits 2 domtool key export ech -o ../ech
	says 'spare-k3@cover.example.com.ech is not the file of the key k3'
	[ -f ../ech/spare-k2@cover.example.com.ech ]
	rm ../ech/spare-k3@cover.example.com.ech
	DOMTOOL_PASSPHRASE_FILE=../passphrase exported 'copy retry-k1 spare-k3 spare-k9'
	says 'copy.ech has the revoked key k2'
	mv domtool.lock ../lock
	exits 2 domtool key export ech -o ../ech
	exits 0 domtool lock recover
	listed k1
	exits 0 domtool key export ech -o ../ech --check
}

@test "no config id is drawn while another key has it" {
	ech_site
	python3 - >>domtool.lock <<-'EOF'
		import base64, re
		config = bytearray(base64.b64decode(re.search("config: (.*)", open("domtool.lock").read())[1]))
		for number in set(range(256)) - {config[4], (config[4] + 9) % 256}:
		    key = bytes([number]) * 32
		    own = base64.b64encode(config[:4] + bytes([number]) + config[5:9] + key + config[41:]).decode()
		    print(f"      - {{id: s{number}, algorithm: x25519, state: standby, config: {own},",
		          f"public-key: {base64.b64encode(key).decode()}}}")
	EOF
	exits 0 domtool key generate ech --json
	json '."config-id"' $((($(value_of k1 | base64 -d | config_id) + 9) % 256))
	unchanged exits 2 domtool rotate start
	says 'all 256 config ids of cover.example.com are in use'
	sed -i 's/^  cover.example.com:/  other.example.com:/' domtool.lock
	exits 2 domtool zone
	says 'the config is unusable'
}

@test "a key that retires from standby is no way back" {
	ech_site
	domtool key generate ech --id spare >/dev/null 2>&1
	exits 0 domtool rotate retire spare
	exits 2 domtool rotate abort
	says 'no rollover is under way'
	exits 0 domtool rotate revoke k1 --id k2
	listed k1
}
