# shellcheck shell=bash

domtool init example.com >/dev/null
minisign -G -W -p minisign.pub -s minisign.key >/dev/null
make-tree small 20000 4096
mkdir large
for file in 1 2 3 4; do
	head -c 256M /dev/urandom >large/$file
done
sync

for pair in 'small:20,000 files' 'large:4 files of 256 MB'; do
	tree=${pair%:*}
	find "$tree" -type f | sort >list
	timed 15 "domtool dive sign $tree" 'floor <list'
	ours=${TIMES[0]}
	ratio "dive sign / floor, ${pair#*:}" "${TIMES[@]}" '<=' 1.10
	memory "dive sign, ${pair#*:}" 32 domtool dive sign "$tree"
	timed 1 'xargs minisign -S -s minisign.key -m <list'
	ratio "minisign / dive sign, ${pair#*:}" "${TIMES[0]}" "$ours"
done

make-tree many 200000 64
memory 'dive sign, 200,000 files' 150 domtool dive sign many --json
