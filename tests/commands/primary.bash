# shellcheck shell=bash
# A primary server or a provider for `domtool publish`.
# shellcheck disable=SC2034,SC2153 # the tests run PUBLISH, and the lab sets LAB_PORT

UPDATE_KINDS=(bind bind-inline knot powerdns-rfc2136)
API_KINDS=(powerdns cloudflare route53)
# What the stand-ins know besides API_SECRET. The session's key has the same secret.
API_EMAIL=lab@example.com
API_KEY_ID=AKIALAB0000000000000
API_SESSION_KEY_ID=ASIALAB0000000000000
API_SESSION_TOKEN=lab/session+token==

# primary KIND: it signs example.com itself, with more records from standard input, takes changes,
# and is the zone's only server. Sets PUBLISH, which ends in the options PUBLISH_TO, and
#   for UPDATE_KINDS   UPDATE_SERVER, and writes ../bind.key;
#   for API_KINDS      API_URL and API_SECRET, and writes ../api.token.
# The kind knotc is Knot through the example of a provider program.
# It heeds LAB_TTL, LAB_TSIG_ALGORITHM, MORE_ZONES="NAME..." and FAULTY=yes (see fault).
primary() {
	local zone
	lab_stop
	[ ! -d "$BATS_TEST_TMPDIR/$1" ] || rm -r "${BATS_TEST_TMPDIR:?}/$1"
	lab_init "$BATS_TEST_TMPDIR/$1"
	export LAB_TSIG_SECRET=//8AAQIDBAUGBwgJCgsMDQ4PEBESExQVFhcYGRobHB0=
	lab_alone
	PRIMARY_ZONES=(example.com)
	# Children first, so that their parents delegate to them.
	[ -z "${MORE_ZONES:-}" ] || mapfile -t PRIMARY_ZONES < <(
		tr ' ' '\n' <<<"example.com $MORE_ZONES" | awk -F. 'NF { print NF, $0 }' | sort -rn | cut -d' ' -f2)
	mkdir "$LAB/initial"
	for zone in "${PRIMARY_ZONES[@]}"; do
		if [ "$zone" = example.com ]; then lab_zone "$zone"; else lab_zone "$zone" </dev/null; fi
		lab_copy "$LAB/ns1/$zone.zone" "$LAB/initial/$zone.zone"
	done
	primary_choose "$1" ns1 ''
	lab_software ns1 "$PRIMARY_SOFTWARE"
	LAB_API_PORT=$PRIMARY_API_PORT LAB_API_KEY=$API_SECRET lab_start
	primary_connect ../bind.key ../api.token
}

# second KIND: after primary, another provider that starts with the same zones, and that the
# resolver does not know. Sets SECOND_PUBLISH and SECOND_PUBLISH_TO, and writes ../second.key or
# ../second.token. FAULTY=yes works here too.
second() {
	local "${PRIMARY_STATE[@]}"
	LAB_PORT=$(free_port)
	mkdir "$LAB/second"
	cp "$LAB"/initial/*.zone "$LAB/second"
	primary_choose "$1" second 2
	LAB_API_PORT=$PRIMARY_API_PORT LAB_API_KEY=$API_SECRET \
		"lab_run_$PRIMARY_SOFTWARE" "$LAB/second" 127.0.0.1
	primary_connect ../second.key ../second.token
	SECOND_PUBLISH=("${PUBLISH[@]}") SECOND_PUBLISH_TO=("${PUBLISH_TO[@]}")
	SECOND_STATE=$(declare -p "${PRIMARY_STATE[@]}")
}

# on_second COMMAND...: served, theirs, fault or another function of this file, for the second.
on_second() {
	eval "$SECOND_STATE"
	"$@"
}

PRIMARY_STATE=(LAB_PORT PUBLISH PUBLISH_TO UPDATE_SERVER API_URL API_SECRET
	PRIMARY_{KIND,SOFTWARE,FOLDER,API_PORT,TSIG})

# primary_choose KIND FOLDER-NAME END-OF-SECRET
primary_choose() {
	PRIMARY_KIND=$1 PRIMARY_SOFTWARE=${1%-rfc2136} PRIMARY_FOLDER=$LAB/$2 PRIMARY_API_PORT=''
	PRIMARY_TSIG=${LAB_TSIG_ALGORITHM:-hmac-sha256}:lab:$LAB_TSIG_SECRET
	UPDATE_SERVER='' API_URL='' API_SECRET=Lab-0nly_s3cretOfTheApi0123456789abcdefg$3
	case $1 in
	bind | bind-inline | knot) ;;
	cloudflare | knotc) PRIMARY_SOFTWARE=knot ;;
	route53) PRIMARY_SOFTWARE=knot API_SECRET=Lab/0nly+s3cretOfTheApi0123456789abcdefg$3 ;;
	powerdns | powerdns-rfc2136)
		until PRIMARY_API_PORT=$(free_port) && [ "$PRIMARY_API_PORT" != "$LAB_PORT" ]; do :; done
		;;
	*) die "there is no kind $1" ;;
	esac
}

# primary_spawn FOLDER COMMAND...: leaves the port that the command took in $port.
primary_spawn() {
	spawn "$@"
	wait_until primary_read_port "$1" || die "$(<"$1/log")"
}

# The line may come in pieces, and read fails until it is whole.
primary_read_port() {
	local word
	read -r word port <"$1/log" && [ "$word" = ready ]
}

primary_has_signed() {
	if [ "$PRIMARY_KIND" = bind-inline ]; then
		# BIND's own record of its progress.
		[[ $(lab_dig ns1 +short "$1" TYPE65534 2>/dev/null) == *0001 ]]
	else
		[ -n "$(lab_dig ns1 +short "$1" SOA 2>/dev/null)" ]
	fi
}

# Its only fault is that the program ends: at the first request of any order.
primary_connect_program() {
	local folder=$PRIMARY_FOLDER-faults
	mkdir "$folder"
	no_faults
	cat >"$folder/domtool-provider-knotc" <<-EOF
		#!/bin/sh
		read -r when _ <"$folder/orders"
		when=\${when%%-*}
		sed -u "\${when:+\${when}Q}" | "$ROOT/templates/examples/domtool-provider-knotc"
	EOF
	chmod +x "$folder/domtool-provider-knotc"
	PATH=$folder:$PATH
	PUBLISH_TO=(--provider knotc --server "$(sed -n '/^control:/ { n; s/.*"\(.*\)"/\1/p }' "$PRIMARY_FOLDER/knot.conf")")
	PUBLISH=(domtool publish "${PUBLISH_TO[@]}")
}

# primary_connect KEY-FILE TOKEN-FILE: starts what stands before the name server.
primary_connect() {
	local zone port=$PRIMARY_API_PORT relay=(faulty-api "$PRIMARY_KIND")
	for zone in "${PRIMARY_ZONES[@]}"; do
		wait_until primary_has_signed "$zone" || die "$(<"$PRIMARY_FOLDER/log")" || return
	done
	[ -z "$port" ] || wait_until is_listening "$port"
	echo "key \"lab\" { algorithm ${PRIMARY_TSIG%%:*}; secret \"$LAB_TSIG_SECRET\"; };" >"$1"
	case $PRIMARY_KIND in
	cloudflare | route53)
		RECORDING=$PRIMARY_FOLDER-api/recording primary_spawn "$PRIMARY_FOLDER-api" \
			"$LAB_HOME/$PRIMARY_KIND-api" "$LAB_PORT" "$PRIMARY_TSIG" "$API_SECRET" "$LAB"/initial/*.zone
		PRIMARY_API_PORT=$port
		;;
	powerdns) ;;
	knotc) primary_connect_program && return ;;
	*) port=$LAB_PORT relay=(faulty-update "$PRIMARY_TSIG") ;;
	esac
	if [ -n "${FAULTY:-}" ]; then
		primary_spawn "$PRIMARY_FOLDER-faults" "$LAB_HOME/${relay[0]}" "$PRIMARY_FOLDER-faults" "$port" "${relay[1]}"
		no_faults
	fi
	if [ "${relay[0]}" = faulty-update ]; then
		UPDATE_SERVER=127.0.0.1@$port
		[ "$port" != "$DOMTOOL_AUTH_PORT" ] || UPDATE_SERVER=127.0.0.1
		PUBLISH_TO=(--server "$UPDATE_SERVER" --tsig "$1")
	else
		API_URL=http://127.0.0.1:$port
		[ "$PRIMARY_KIND" != cloudflare ] || API_URL+=/client/v4
		if [ "$PRIMARY_KIND" = route53 ]; then
			printf '%s\n' '[default]' "aws_access_key_id = $API_KEY_ID" "aws_secret_access_key = $API_SECRET"
		else
			echo "$API_SECRET"
		fi >"$2"
		chmod 600 "$2"
		PUBLISH_TO=(--provider "$PRIMARY_KIND" --server "$API_URL" --token-file "$2")
	fi
	PUBLISH=(domtool publish "${PUBLISH_TO[@]}")
}

served() {
	lab_dig ns1 +noall +answer "$1" "${2:-TXT}" | awk 'NF { $1 = $3 = $4 = ""; print }' | tr -s ' ' | cut -c2- |
		sed -E 's/ alpn="([^" ]*)"/ alpn=\1/' | sort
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

# theirs add|remove 'NAME TTL TYPE DATA' [OPTION...]: somebody else's edit, which passes no fault.
# It returns once the edit is served. The options of add are
#   for cloudflare   proxied, unquoted (a TXT from before the quotes), comment=TEXT;
#   for route53      alias (DATA is the target's name), set=IDENTIFIER, weight=NUMBER.
theirs() {
	local name ttl type data zone serial verb=${1/remove/delete}
	read -r name ttl type data <<<"$2"
	name=${name%.}.
	for zone in "${PRIMARY_ZONES[@]}"; do
		[[ .${name,,} != *".$zone." ]] || break
	done
	case $PRIMARY_KIND in
	cloudflare | route53) stand_in "$@" ;;
	powerdns*) powerdns_edit "$1" "$zone" "${name,,}" "$ttl" "$type" "$data" ;;
	*)
		[ "$PRIMARY_KIND" != bind-inline ] || read -r _ _ serial _ < <(lab_dig ns1 +short "$zone" SOA)
		printf '%s\n' "server 127.0.0.1 $LAB_PORT" "zone $zone" 'check-names off' \
			"update $verb $name $ttl $type $data" send | nsupdate -v -y "$PRIMARY_TSIG" || return
		[ "$PRIMARY_KIND" != bind-inline ] || wait_until has_left_serial "$zone" "$serial"
		;;
	esac
}

has_left_serial() {
	! lab_has_serial ns1 "$1" "$2"
}

# powerdns_api PATH [CURL-OPTION...]: the path is what follows /zones.
powerdns_api() {
	curl -sS --fail-with-body -H "X-API-Key: $API_SECRET" "${@:2}" \
		"http://127.0.0.1:$PRIMARY_API_PORT/api/v1/servers/localhost/zones$1"
}

# powerdns_edit add|remove ZONE NAME TTL TYPE DATA
powerdns_edit() {
	local data=$6
	[[ $5 != TXT || $data == \"* ]] || data=\"$data\"
	powerdns_api "/$2." | jq --arg verb "$1" --arg name "$3" --argjson ttl "$4" --arg type "$5" --arg data "$data" '
		([.rrsets[] | select(.name == $name and .type == $type)][0] // {$name, $type, $ttl, records: []})
		| .records |= map(select(.content != $data))
		| if $verb == "add" then .ttl = $ttl | .records += [{content: $data}] else . end
		| {rrsets: [. + {changetype: "REPLACE"}]}' | powerdns_api "/$2." -X PATCH --data-binary @- >&2
}

# Controls the stand-in for Cloudflare or Route 53:
#   stand_in list [ZONE-ID]     prints the records as the API has them
#   stand_in twin ZONE [KIND]   prints the id of a new zone of that name, which is listed first and
#                               never served: private (default) or public on Route 53, and pending
#                               (default) or moved on Cloudflare
#   stand_in set NAME NUMBER    page-size, batch-limit, read-only, lag-ms (until a change is served);
#                               for Cloudflare min-ttl, automatic-ttl; for Route 53 batch-characters,
#                               pending-polls, listed-errors (InvalidChangeBatch as the root element)
stand_in() {
	printf '%s\n' "$@" | curl -sS --fail-with-body --data-binary @- "http://127.0.0.1:$PRIMARY_API_PORT/control"
}

# fault WHEN ACTION [ARGUMENT...]: after FAULTY=yes primary. Forgets earlier orders and requests.
# WHEN is a request's number N, a range N-M, or N- for all from N on; w1, w2- and so on count only
# the requests that write. The actions:
#   fail [STATUS|RCODE]   500, or a signed SERVFAIL
#   close                 closes the connection without passing the request on
#   lose                  passes it on, and closes without the answer
#   cut                   passes it on, and closes within the answer
#   garbage               answers with something that cannot be parsed
#   throttle [HOW]        429 with Retry-After: HOW (1, or none for no such field); for Route 53,
#                         400 with Throttling or HOW=PriorRequestNotComplete; a signed REFUSED
#   run COMMAND...        runs a command or a function, such as theirs, and then goes on
# And for API_KINDS only:
#   redirect URL          307
#   echo [STATUS]         403, with the request's credentials in the message
#   answer STATUS [BODY]
fault() {
	no_faults
	also_fault "$@"
}

also_fault() {
	local script=$PRIMARY_FOLDER-faults/script-$SRANDOM command=("${@:3}")
	if [ "$2" = run ]; then
		{
			declare -f
			declare -p "${!LAB@}" "${!PRIMARY_@}" "${!API_@}" "${!SECOND_@}" "${!PUBLISH@}" "${!DOMTOOL_@}" PATH
			echo "cd ${PWD@Q} && ${command[*]@Q}"
		} >"$script"
		set -- "$1" run "bash ${script@Q}"
	fi
	echo "$*" >>"$PRIMARY_FOLDER-faults/orders"
}

no_faults() {
	: >"$PRIMARY_FOLDER-faults/orders"
	: >"$PRIMARY_FOLDER-faults/requests"
}

# Since the last fault or no_faults: "NUMBER METHOD PATH?QUERY", or "NUMBER QUERY|UPDATE NAME".
requests() {
	cat "$PRIMARY_FOLDER-faults/requests"
}

# Has botocore sign every request that the stand-in for Route 53 got. Prints "N of M agree".
compare_signatures() {
	"$ROOT/tests/tools/sigv4-compare" "$PRIMARY_FOLDER-api/recording" "$API_SECRET"
}

warns_only_of_first_policy() {
	equal "$(grep warning <<<"$err" | grep -v 'is enforced at once')" ''
}
