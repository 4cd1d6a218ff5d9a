# shellcheck shell=bash
# lab_run_SOFTWARE FOLDER ADDRESS starts a server for the zone files in the folder. None of them
# sends a packet of its own, except Unbound, to the others.

# lab_zone_files FOLDER [FORMAT]: prints the name and the file of each zone in the folder.
lab_zone_files() {
	local file name
	for file in "$1"/*.zone; do
		name=${file##*/}
		name=${name%.zone}
		# shellcheck disable=SC2059 # the caller's format
		printf "${2:-%s %s\n}" "${name/#_root/.}" "$file"
	done
}

# As cat, for a short text, without a process.
lab_text() {
	local text
	IFS= read -rd '' text || true
	printf %s "$text"
}

lab_run_nsd() {
	{
		lab_text <<-EOF
			server:
			  ip-address: $2@$LAB_PORT
			  username: ""
			  database: ""
			  pidfile: ""
			  zonelistfile: "$1/zone.list"
			  xfrdfile: ""
			  xfrdir: "$1"
			  xfrd-reload-timeout: 0
			  rrl-ratelimit: 0
			  rrl-size: 1
			  xfrd-tcp-max: 1
			  xfrd-tcp-pipeline: 1
			remote-control:
			  control-enable: no
		EOF
		lab_zone_files "$1" 'zone:\n  name: "%s"\n  zonefile: "%s"\n'
	} >"$1/nsd.conf"
	# Or it reads every authority's certificate, for transfers over TLS.
	SSL_CERT_FILE=/dev/null spawn "$1" nsd -d -c "$1/nsd.conf"
}

# With LAB_TSIG_SECRET set, BIND and Knot sign their zones themselves and take updates.
lab_run_bind() {
	local dynamic=
	[ -z "${LAB_TSIG_SECRET:-}" ] || dynamic='allow-update { key lab; };'
	{
		cat <<-EOF
			options {
			  directory "$1";
			  listen-on port $LAB_PORT { $2; };
			  listen-on-v6 { none; };
			  pid-file none;
			  session-keyfile none;
			  recursion no;
			  notify no;
			  dnssec-validation no;
			};
			controls { };
			key lab { algorithm hmac-sha256; secret "${LAB_TSIG_SECRET:-AAAA}"; };
		EOF
		lab_zone_files "$1" | while read -r name file; do
			echo "zone \"$name\" { type primary; file \"$file\"; $dynamic"
			[ -z "$dynamic" ] || echo "key-directory \"$(dirname "$(lab_key "$name")")\";"
			echo '};'
		done
	} >"$1/named.conf"
	spawn "$1" named -g -n 1 -c "$1/named.conf"
}

lab_run_knot() {
	local name file
	{
		cat <<-EOF
			server:
			  listen: $2@$LAB_PORT
			  rundir: "$1"
			  udp-workers: 1
			  tcp-workers: 1
			  background-workers: 1
			control:
			  listen: "$(mktemp -u)"
			database:
			  storage: "$1"
			key:
			  - id: lab
			    algorithm: hmac-sha256
			    secret: ${LAB_TSIG_SECRET:-AAAA}
			acl:
			  - id: update
			    key: lab
			    action: update
			policy:
			  - id: given
			    manual: on
			    single-type-signing: on
			    rrsig-refresh: 7d
			zone:
		EOF
		lab_zone_files "$1" | while read -r name file; do
			printf '  - domain: %s\n    file: "%s"\n' "$name" "$file"
			[ -z "${LAB_TSIG_SECRET:-}" ] ||
				printf '    %s\n' 'acl: update' 'dnssec-signing: on' 'dnssec-policy: given'
		done
	} >"$1/knot.conf"
	[ -z "${LAB_TSIG_SECRET:-}" ] || lab_zone_files "$1" | while read -r name file; do
		keymgr -c "$1/knot.conf" "$name" import-bind "$(lab_key "$name").key" >/dev/null
		keymgr -c "$1/knot.conf" "$name" set "$(keymgr -c "$1/knot.conf" "$name" list | cut -d' ' -f1)" \
			zsk=yes >/dev/null
	done
	spawn "$1" knotd -c "$1/knot.conf"
}

# NSD, behind a stand-in for the providers that sign each denial as it is asked for.
lab_run_compact() {
	local name keys=() hidden=127.0.3.${2##*.}
	while read -r name _; do
		keys+=("$(lab_key "$name")")
	done < <(lab_zone_files "$1")
	lab_run_nsd "$1" "$hidden"
	wait_until has_logged "$1" 'nsd started'
	spawn "$1/fault" "$LAB_HOME/compact-signer" "$2" "$hidden" "$LAB_PORT" "${keys[@]}"
}

# It signs each answer itself, and does not take a zone again once it runs.
lab_run_powerdns() {
	local name util=(pdnsutil --config-dir="$1")
	lab_text >"$1/pdns.conf" <<-EOF
		launch=gsqlite3
		gsqlite3-database=$1/zones.db
		gsqlite3-dnssec=yes
		local-address=$2
		local-port=$LAB_PORT
		socket-dir=$1
		security-poll-suffix=
		distributor-threads=1
		signing-threads=1
		disable-syslog=yes
	EOF
	sqlite3 "$1/zones.db" </usr/share/pdns-backend-sqlite3/schema/schema.sqlite3.sql
	while read -r name _; do
		"${util[@]}" load-zone "$name" "$LAB/$name.source" &&
			"${util[@]}" import-zone-key "$name" "$(lab_key "$name").private" active ksk &&
			"${util[@]}" rectify-zone "$name" || return
	done < <(lab_zone_files "$1") >"$1/loaded" 2>&1
	spawn "$1" pdns_server --config-dir="$1"
}

# Every zone is a stub, since a referral would lead to port 53. Unbound shuffles its outgoing ports
# when it starts, with a system call for each, so it gets few, and none that free_port gives out.
lab_run_unbound() {
	local server
	{
		lab_text <<-EOF
			server:
			  interface: $2@$LAB_PORT
			  outgoing-interface: 127.0.0.1
			  do-ip6: no
			  do-not-query-localhost: no
			  access-control: 127.0.0.0/8 allow
			  directory: "$1"
			  chroot: ""
			  username: ""
			  pidfile: ""
			  use-syslog: no
			  so-reuseport: no
			  outgoing-range: 512
			  outgoing-port-avoid: 0-32767
			  outgoing-port-avoid: 34816-65535
			  trust-anchor-file: "$DOMTOOL_TRUST_ANCHOR"
			  trust-anchor-signaling: no
			  local-zone: "test." nodefault
			remote-control:
			  control-enable: no
		EOF
		for server in parent ns1; do
			lab_find_backend $server
			lab_zone_files "$LAB/$server" "stub-zone:\n  name: \"%s\"%.0s\n  stub-addr: $LAB_BACKEND@$LAB_PORT\n"
		done
	} >"$1/unbound.conf"
	spawn "$1" unbound -d -c "$1/unbound.conf"
}
