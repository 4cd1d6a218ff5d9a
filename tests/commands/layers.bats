#!/usr/bin/env bats
# The check of the source layout, on a copy of the tree with faults planted in it.

load common

prepare() {
	cp -R "$ROOT/cmd" "$ROOT/lib" .
}

layers() {
	exits "$1" "$ROOT/tests/tools/check-layers" .
}

# includes FILE HEADER: both are made here, so that no test depends on the name of a real file.
includes() {
	touch "$2"
	echo "#include \"${2#*/}\"" >"$1"
}

@test "the tree is sound, and so is each include that the layout allows" {
	mkdir build .hidden
	includes lib/site/x.c lib/base/x.h
	includes lib/lint/x.c lib/lint/rules/x.h
	includes lib/lint/rules/x.c lib/lint/x.h
	includes lib/lint/report/x.c lib/site/x.h
	includes cmd/key/x.c cmd/cli/x.h
	includes cmd/dive/x.c lib/publish/x.h
	layers 0
	prints </dev/null
}

@test "a library folder includes only from rows below its own" {
	includes lib/base/x.c lib/dns/x.h
	includes lib/dive/x.c lib/https/x.h
	includes lib/rotate/x.c lib/lint/report/x.h
	includes lib/lint/rules/x.c lib/publish/x.h
	includes lib/lint/report/x.c lib/lint/rules/x.h
	includes lib/publish/x.c cmd/cli/x.h
	includes lib/service/x.c cmd/service/x.h
	layers 1
	says 'lib/base/x.c:1: lib/base/ may not include from lib/dns/' \
		'lib/dive/ may not include from lib/https/' \
		'lib/rotate/ may not include from lib/lint/report/' \
		'lib/lint/rules/ may not include from lib/publish/' \
		'lib/lint/report/ may not include from lib/lint/rules/' \
		'lib/publish/ may not include from cmd/cli/' \
		'lib/service/ may not include from cmd/service/'
}

@test "no other spelling of an include gets past" {
	touch lib/site/x.h
	printf '%s\n' '#include <site/x.h>' '#  include "site/x.h"' '#include "../site/x.h"' >lib/base/x.c
	layers 1
	says 'x.c:1: lib/base/ may not' 'x.c:2: lib/base/ may not' 'x.c:3: name the header from lib/'
}

@test "a group of commands knows no other, and cli knows no command" {
	includes cmd/dive/x.c cmd/key/x.h
	includes cmd/x.c cmd/rotate/x.h
	includes cmd/cli/x.c cmd/x.h
	layers 1
	says 'cmd/dive/ may not include from cmd/key/' 'cmd/ may not include from cmd/rotate/' \
		'cmd/cli/ may not include from cmd/'
}

@test "the table and the folders must agree" {
	mkdir lib/util lib/lint/extra
	touch lib/loose.c
	rm -r lib/export lib/lint/report
	layers 1
	says 'lib/util/: not in the table' 'lib/lint/extra/: not in the table' 'lib/loose.c: not in a folder' \
		'lib/export/ does not exist' 'lib/lint/report/ does not exist'
}

@test "the top level takes nothing new" {
	mkdir docs
	touch NOTES.md
	layers 1
	says 'docs: not allowed at the top level' 'NOTES.md: not allowed at the top level'
}

@test "lib/dns does no I/O" {
	for line in '#include <sys/socket.h>' '#include "base/file.h"' 'fopen(path, "r");' \
		'socket(AF_INET, SOCK_DGRAM, 0);' 'ldns_resolver_new();' 'ldns_zone_new_frm_fp(&zone);'; do
		echo "$line"
	done | tee lib/query/x.c >lib/dns/x.c
	layers 1
	says lib/dns/x.c:{1..6}': lib/dns/ does no I/O'
	omits lib/query
}

@test "the library neither prints, exits, nor reads the environment or the clock" {
	printf '%s\n' 'puts("");' 'fputs("", stderr);' 'exit(1);' 'getenv("HOME");' 'time(NULL);' >lib/lint/rules/x.c
	layers 1
	says lib/lint/rules/x.c:{1..5}': lib/ leaves printing'
}
