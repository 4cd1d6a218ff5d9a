#!/usr/bin/env bats
# The dispatcher.

load common

@test "without a command, help goes to standard error" {
	exits 2 domtool
	equal "$out" ''
	says 'usage: domtool' 'dive sign'
	exits 2 domtool key
	says 'key generate'
	omits 'dive sign'
}

@test "help is the same however it is asked for" {
	exits 0 domtool help dive sign
	says '--exclude PATTERN' 'Examples:'
	domtool dive sign --help | prints
	domtool -h dive sign | prints
}

@test "a mistyped command or option gets the nearest one" {
	exits 2 domtool lnit
	says 'did you mean'
	exits 2 domtool key genrate
	says "did you mean 'key generate'"
	exits 2 domtool zone --fromat json
	says 'did you mean --format'
	exits 2 domtool zone -output x
	says 'did you mean --output'
	exits 2 domtool passwd
	says "did you mean 'key passwd'"
}

@test "wrong usage says what is wrong" {
	exits 2 domtool init
	says 'usage: domtool init'
	exits 2 domtool init a.example b.example
	says "'b.example' is one word too many"
	exits 2 domtool zone --format json --format table
	says 'given twice'
	exits 2 domtool zone -o --check
	says '--output needs a value'
	exits 2 domtool zone --check=yes
	says 'takes no value'
	exits 2 domtool zone --format xml
	says 'use bind, json'
	exits 2 domtool zone --json --format table
	says contradicts
	exits 2 domtool zone --jobs 0
	exits 2 domtool zone --now yesterday
	exits 2 domtool zone --timeout soon
	exits 2 domtool key generate dkim
	says 'dive, domainauth or ech'
}

@test "a secret typed as an option's value is not echoed" {
	exits 2 domtool init example.com --passphrase=hunter2
	omits hunter2
}

@test "common options work before the command, after it, and from the environment" {
	mkdir elsewhere
	domtool -C elsewhere init example.com >/dev/null
	exits 0 domtool --site elsewhere/domtool.yaml zone
	domtool zone --site=elsewhere/domtool.yaml | prints
	DOMTOOL_SITE=elsewhere/domtool.yaml domtool zone | prints
	DOMTOOL_SITE=absent.yaml domtool zone --site elsewhere/domtool.yaml | prints
	exits 2 domtool -C absent zone
}

@test "the site file is found in a parent folder" {
	exits 2 domtool zone
	says 'domtool init'
	domtool init example.com >/dev/null
	mkdir -p a/b
	exits 0 domtool -C a/b zone
	says _dive.example.com.
}

@test "an external command gets its arguments and the common options, and gives the exit code" {
	mkdir bin
	cat >bin/domtool-hello <<-'EOF'
		#!/bin/sh
		echo "$DOMTOOL_SITE $*"
		exit 7
	EOF
	chmod +x bin/domtool-hello
	PATH=$PWD/bin:$PATH exits 7 domtool --site s.yaml hello --loud world
	prints <<<'s.yaml --loud world'
	PATH=$PWD/bin:$PATH exits 0 domtool help
	says hello
	cp "$BUILD/domtool" bin/
	exits 7 bin/domtool hello
	exits 2 domtool ../bin/hello
}

@test "colour appears only on a terminal, and NO_COLOR stops it" {
	exits 2 domtool zone
	omits $'\e['
	exits 2 terminal -- domtool zone
	says $'\e[1;31merror'
	NO_COLOR=1 exits 2 terminal -- domtool zone
	omits $'\e['
	exits 2 domtool zone --color always
	says $'\e['
}

@test "what a message quotes cannot drive the terminal" {
	exits 2 domtool $'\e[2J\nforged'
	says '\x1b[2J\x0aforged'
}

@test "a failed write to standard output is exit 3" {
	domtool init example.com >/dev/null
	exits 3 sh -c 'domtool zone >/dev/full'
	says 'cannot write standard output'
	exits 3 sh -c 'domtool zone >&-'
}

@test "version" {
	exits 0 domtool version
	domtool --version | prints
	exits 0 domtool version --json
	json '.release | test("^[0-9]+\\.[0-9]+\\.[0-9]+$")' true
}
