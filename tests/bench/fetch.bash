# shellcheck shell=bash

domtool init example.com >/dev/null
mkdir dist
head -c 1000M /dev/urandom >dist/large
domtool dive sign dist --format nginx -o dive.conf
sync
lab_init "$PWD/lab"
lab_zone example.com < <(echo '@ A 127.0.0.1' && domtool zone)
lab_start
WEB_PORT=$(free_port)
web_run_nginx "$WORK/server-nginx" <<<"include $PWD/dive.conf;
	server { listen 127.0.0.1:$WEB_PORT; root $PWD/dist; add_header DIVE-Sig \$dive_sig; }"

fetch=(domtool dive fetch "http://example.com:$WEB_PORT/large" --enforce --no-cache -o copy)
timed 5 --prepare 'rm -f copy' "${fetch[*]}" \
	"curl -sf -o copy http://127.0.0.1:$WEB_PORT/large && openssl dgst -sha256 copy"
ratio 'dive fetch / curl and openssl dgst, 1 GB' "${TIMES[@]}" '<=' 1.2
memory 'dive fetch, 1 GB' 40 "${fetch[@]}"
