# shellcheck shell=bash

for count in 1000 10000; do
	mkdir $count
	(cd $count && many_domains $count '{dive: {}, https: {alpn: [h3, h2]}, dka: {host: dka.example}, dcv: {txt: a=&}}')
done
timed 9 'domtool -C 10000 zone' 'domtool -C 1000 zone'
ratio 'zone, 10,000 domains / 1,000' "${TIMES[@]}" '<=' 12
