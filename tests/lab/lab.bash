# shellcheck shell=bash
# A DNS of its own on loopback, without root: a signed root and TLDs on NSD, two servers for the
# zones, and Unbound. Source it, then:
#
#   lab_init DIR [PORT]           exports DOMTOOL_RESOLVER, _AUTH_PORT and _TRUST_ANCHOR
#   lab_zone NAME [OPTION...]     makes or replaces a zone, with more records from standard input
#   lab_start                     after the first lab_zone of every zone
#   lab_stop
#
# And before lab_start:
#
#   lab_software SERVER NAME      nsd, knot, or for ns1 bind, which needs an interface's own address
#   lab_alone                     does without ns2
#   lab_fault SERVER FAULTS       puts faulty-dns before ns1, ns2, parent or resolver

LAB_HOME=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
PATH=$PATH:/usr/sbin:/sbin

# shellcheck source=tests/lab/process.bash
. "$LAB_HOME/process.bash"
# shellcheck source=tests/lab/servers.bash
. "$LAB_HOME/servers.bash"
# shellcheck source=tests/lab/web.bash
. "$LAB_HOME/web.bash"

lab_init() {
	LAB=$1
	LAB_PORT=${2:-$(free_port)}
	LAB_SERIAL=1
	LAB_RUNNING='' LAB_ALONE=''
	declare -gA LAB_ADDRESS=([ns1]=127.0.0.1 [ns2]=127.0.0.2 [parent]=127.0.0.3 [resolver]=127.0.0.4)
	declare -gA LAB_SOFTWARE=([ns1]=nsd [ns2]=nsd [parent]=nsd [resolver]=unbound)
	declare -gA LAB_FAULT=()
	mkdir -p "$LAB"/{keys,delegations,ns1,ns2,parent,resolver}
	export DOMTOOL_RESOLVER=${LAB_ADDRESS[resolver]}@$LAB_PORT
	export DOMTOOL_AUTH_PORT=$LAB_PORT
	export DOMTOOL_TRUST_ANCHOR=$LAB/anchor.ds
}

lab_software() {
	LAB_SOFTWARE[$1]=$2
}

lab_alone() {
	LAB_ALONE=yes
}

lab_fault() {
	LAB_FAULT[$1]=$2
}

# Prints the path of the zone's key, without a suffix.
lab_key() {
	local folder=$LAB/keys/${1}_ files
	if [ ! -d "$folder" ]; then
		mkdir "$folder"
		dnssec-keygen -q -K "$folder" -a "${LAB_ALGORITHM:-ECDSAP256SHA256}" -f KSK "$1" >/dev/null
	fi
	files=("$folder"/*.key)
	echo "${files[0]%.key}"
}

# lab_sign NAME FILE [FROM UNTIL]: signs in place; the times are as dnssec-signzone takes them.
lab_sign() {
	local key
	key=$(lab_key "$1")
	cat "$key.key" >>"$2"
	dnssec-signzone -q -P -z -n 1 -O full -d "$LAB/keys" -o "$1" -f "$2.signed" \
		-s "${3:-now-1h}" -e "${4:-now+30d}" "$2" "$key" >/dev/null &&
		mv "$2.signed" "$2"
}

lab_ds() {
	dnssec-dsfromkey -2 "$(lab_key "$1").key"
}

lab_servers_of() {
	printf '%s\n' "$1. NS ns1.$1." "ns1.$1. A ${LAB_ADDRESS[ns1]}"
	[ -n "$LAB_ALONE" ] || printf '%s\n' "$1. NS ns2.$1." "ns2.$1. A ${LAB_ADDRESS[ns2]}"
}

# Options: --unsigned, --no-ds, --wrong-ds, --valid FROM UNTIL, --only SERVER, --edit SED-SCRIPT
# (applied after signing), --delegation RECORDS (added to the parent).
lab_zone() {
	local name=$1 file=$LAB/next.zone signed=yes ds=right valid=() servers=(ns1 ns2) edit='' more=''
	local server
	[ -z "$LAB_ALONE" ] || servers=(ns1)
	shift
	while [ $# -gt 0 ]; do
		case $1 in
		--unsigned) signed='' ds=none ;;
		--no-ds) ds=none ;;
		--wrong-ds) ds=wrong ;;
		--valid) valid=("$2" "$3") && shift 2 ;;
		--only) servers=("$2") && shift ;;
		--edit) edit=$2 && shift ;;
		--delegation) more=$2 && shift ;;
		*) echo "lab_zone: unknown option $1" >&2 && return 1 ;;
		esac
		shift
	done
	LAB_SERIAL=$((LAB_SERIAL + 1))
	{
		printf '%s\n' "\$ORIGIN $name." "\$TTL ${LAB_TTL:-300}"
		echo "@ SOA ns1 hostmaster $LAB_SERIAL 3600 600 86400 ${LAB_TTL:-300}"
		lab_servers_of "$name"
		cat
		cat /dev/null "$LAB/delegations/"*".$name" 2>/dev/null || true
	} >"$file"
	cp "$file" "$LAB/$name.source"
	[ -z "$signed" ] || lab_sign "$name" "$file" "${valid[@]}" || return
	[ -z "$edit" ] || sed -i -E "$edit" "$file"
	{
		lab_servers_of "$name"
		echo "$more"
		case $ds in
		right) lab_ds "$name" ;;
		wrong) lab_ds "$name" | sed -E 's/.{8}$/00000000/' ;;
		esac
	} >"$LAB/delegations/$name"
	for server in "${servers[@]}"; do
		cp "$file" "$LAB/$server/$name.zone"
		[ -z "$LAB_RUNNING" ] || lab_reload "$server" "$name" || return
	done
}

lab_parent_zone() {
	local name=$1 file=$LAB/parent/$2.zone
	{
		printf '%s\n' "\$TTL 300" "$name SOA ns.lab. hostmaster.lab. 1 3600 600 86400 300"
		echo "$name NS ns.lab."
		cat
	} >"$file"
	lab_sign "$name" "$file" now-1d "${LAB_PARENTS_VALID:-now+60d}"
}

# The root, and a TLD for each that the zones end in.
lab_parents() {
	local tld tlds
	mapfile -t tlds < <(printf '%s\n' "$LAB"/delegations/* | sed 's/.*\.//' | sort -u)
	for tld in "${tlds[@]}"; do
		find "$LAB/delegations" -name "*.$tld" ! -name "*.*.$tld" -exec cat {} + |
			lab_parent_zone "$tld." "$tld"
	done
	{
		echo "ns.lab. A ${LAB_ADDRESS[parent]}"
		for tld in "${tlds[@]}"; do
			echo "$tld. NS ns.lab."
			lab_ds "$tld."
		done
	} | lab_parent_zone . _root
	lab_ds . >"$DOMTOOL_TRUST_ANCHOR"
}

# Where the server itself listens, which is behind faulty-dns if it has a fault.
lab_backend() {
	if [ -n "${LAB_FAULT[$1]:-}" ]; then
		echo "127.0.1.${LAB_ADDRESS[$1]##*.}"
	else
		echo "${LAB_ADDRESS[$1]}"
	fi
}

# lab_dig SERVER ARGUMENT...
lab_dig() {
	kdig -p "$LAB_PORT" "@$(lab_backend "$1")" +time=1 +retry=0 "${@:2}"
}

lab_has_serial() {
	[[ $(lab_dig "$1" +short "$2" SOA 2>/dev/null) == *" $3 "* ]]
}

lab_reload() {
	kill -HUP "$(cat "$LAB/$1/pid")"
	wait_until lab_has_serial "$1" "$2" "$LAB_SERIAL"
}

lab_is_ready() {
	local zones=("$LAB/$1"/*.zone) zone
	zone=$(basename "${zones[-1]}" .zone)
	[ "$1" != resolver ] || zone=_root
	[ -n "$(lab_dig "$1" +short "${zone/#_root/.}" SOA 2>/dev/null)" ]
}

lab_start_server() {
	"lab_run_${LAB_SOFTWARE[$1]}" "$LAB/$1" "$(lab_backend "$1")"
	[ -n "${LAB_FAULT[$1]:-}" ] || return 0
	# shellcheck disable=SC2086 # the fault is a list of words
	spawn "$LAB/$1/fault" "$LAB_HOME/faulty-dns" "${LAB_ADDRESS[$1]}" "$(lab_backend "$1")" \
		"$LAB_PORT" ${LAB_FAULT[$1]}
}

lab_await_server() {
	wait_until lab_is_ready "$1" || { cat "$LAB/$1/log" >&2 && return 1; }
	[ -z "${LAB_FAULT[$1]:-}" ] || wait_until grep -q ready "$LAB/$1/fault/log"
}

lab_start() {
	local server servers=(parent ns1 ns2 resolver)
	[ -z "$LAB_ALONE" ] || servers=(parent ns1 resolver)
	lab_parents
	for server in "${servers[@]}"; do
		lab_start_server "$server"
	done
	LAB_RUNNING=yes
	for server in "${servers[@]}"; do
		lab_await_server "$server" || return
	done
}

lab_stop_server() {
	stop "$LAB/$1" "$LAB/$1/fault"
}

# Empties the resolver's cache.
lab_flush() {
	lab_stop_server resolver
	lab_start_server resolver
	lab_await_server resolver
}

# The questions that a server with a fault was asked: "udp|tcp NAME TYPE-NUMBER".
lab_questions() {
	grep -E '^(udp|tcp) ' "$LAB/$1/fault/log" || true
}

lab_stop() {
	[ -z "${LAB:-}" ] || stop "$LAB"/*/ "$LAB"/*/fault
}
