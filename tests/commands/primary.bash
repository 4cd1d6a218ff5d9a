# shellcheck shell=bash
# A real primary server for `domtool publish`.
# shellcheck disable=SC2034,SC2153 # the tests run PUBLISH, and the lab sets LAB_PORT

# primary SOFTWARE: it signs example.com itself, takes updates, and is the zone's only server.
primary() {
	lab_stop
	lab_init "$BATS_TEST_TMPDIR/$1"
	export LAB_TSIG_SECRET=//8AAQIDBAUGBwgJCgsMDQ4PEBESExQVFhcYGRobHB0=
	lab_software ns1 "$1"
	lab_alone
	lab_zone example.com
	lab_start
	echo "key \"lab\" { algorithm hmac-sha256; secret \"$LAB_TSIG_SECRET\"; };" >../bind.key
	PUBLISH=(domtool publish --server 127.0.0.1 --tsig ../bind.key)
}

served() {
	lab_dig ns1 +noall +answer "$1" "${2:-TXT}" | awk 'NF { $1 = $3 = $4 = ""; print }' | tr -s ' ' | cut -c2- | sort
}

by_hand() {
	printf '%s\n' "server 127.0.0.1 $LAB_PORT" "zone example.com" "$@" send | nsupdate -k ../bind.key
}

# Publishes by way of the nsupdate format.
by_nsupdate() {
	local script
	script=$(domtool zone --format nsupdate)
	printf '%s\n' "server 127.0.0.1 $LAB_PORT" "$script" | nsupdate -k ../bind.key
}
