#!/usr/bin/env bats
# What surrounds the program: the manual, completion, installation and the demo.

load common

commands() {
	domtool help | sed -nE '/^Commands:/,/^$/s/^  ([a-z-]+( [a-z]+)?)  +[A-Z].*/\1/p'
}

options_of() {
	# shellcheck disable=SC2086 # a command is one word or two
	domtool help $1 | sed -nE 's/^  (-., |    )--([a-z-]+).*/\2/p'
}

# The options that a page describes or has in its synopsis.
options_in() {
	grep -E '^\.(It|Op|Fl .* \|) ?' "$ROOT/man/$1" | grep -oE ' -[a-z][a-z-]+' | cut -c3- | sort -u
}

@test "each page describes exactly the options of its commands" {
	diff <({ options_of '' && options_of version; } | sort -u) <(options_in domtool.1)
	for group in $(commands | cut -d' ' -f1 | uniq | grep -vxE 'help|version'); do
		diff <(commands | grep -E "^$group( |\$)" | while read -r name; do options_of "$name"; done | sort -u) \
			<(options_in "domtool-$group.1") || die "$group"
		grep -q "^.It Xr domtool-$group 1" "$ROOT/man/domtool.1"
	done
}

@test "completion offers exactly the options that help shows" {
	while read -r name; do
		# shellcheck disable=SC2086 # a command is one word or two
		diff <(domtool complete -- $name -- | cut -c3-) <(options_of "$name" && options_of '')
	done < <(commands | grep -vx help)
}

@test "the example in domtool.yaml(5) is a sound site file" {
	sed -n '/^version: 1/,/^\.Ed/p' "$ROOT/man/domtool.yaml.5" | grep -v '^\.Ed' >domtool.yaml
	import_test_key
	import_rsa_key
	finds 0 '' --offline --now 2027-01-01
}

@test "bash, zsh and fish complete commands, options and values" {
	exits 0 bash -c '. "$1"; COMP_WORDS=(domtool -C . zone --format = t); COMP_CWORD=6; _domtool; echo "${COMPREPLY[*]}"' \
		_ "$ROOT/completions/domtool.bash"
	prints <<<table
	exits 0 zsh -fc 'compadd() { print -r -- ${(P)2} }; words=(domtool key ge); CURRENT=3; PREFIX=ge; . $1' \
		_ "$ROOT/completions/_domtool"
	prints <<<generate
	HOME=$PWD exits 0 fish --no-config -c "source '$ROOT/completions/domtool.fish'; complete -C 'domtool dive sign --pre'"
	prints <<<--prefix
}

@test "install and uninstall honour PREFIX and DESTDIR" {
	install=(env -u MAKEFLAGS make -s -C "$ROOT" BUILD="$BUILD" -o all DESTDIR="$PWD/the stage" PREFIX=/opt/d)
	"${install[@]}" install
	exits 0 'the stage/opt/d/bin/domtool' init example.com
	[ -f 'the stage/opt/d/share/man/man5/domtool.yaml.5' ]
	[ -f 'the stage/opt/d/share/zsh/site-functions/_domtool' ]
	"${install[@]}" uninstall
	equal "$(find 'the stage' -type f)" ''
}

@test "make refuses a library that is too old, and the README has each least version" {
	mkdir old
	sed 's/^Version:.*/Version: 2.12/' "$(pkg-config --variable=pcfiledir jansson)/jansson.pc" >old/jansson.pc
	PKG_CONFIG_PATH=$PWD/old exits 2 env -u MAKEFLAGS make -s -C "$ROOT" BUILD="$PWD/built"
	says 'jansson >= 2.13' 'make deps'
	while read -r version; do
		grep -qE "[a-zA-Z0-9] $version([^.0-9]|\. |\.?$)" "$ROOT/README.md" || die "$version"
	done < <(grep -oE '[a-z0-9]>=[0-9.]+' "$ROOT/Makefile" | cut -d= -f2)
}

# bats test_tags=unsanitized
@test "the binary is hardened" {
	[ -z "${SANITIZED:-}" ] || skip 'a sanitized build is linked to start quickly'
	exits 0 readelf -dlsW "$BUILD/domtool"
	says GNU_RELRO NOW PIE __stack_chk_fail
}

@test "the demo runs to its end" {
	exits 0 "$ROOT/tests/lab/demo"
	says '[wildcard-blocked]' key-retired 'echo installing' signature-mismatch
}

@test "draft 01 verifies with npm's http-message-signatures" {
	needs_oracles
	domtool init example.com --draft 01 >/dev/null
	id=$(domtool key generate dive --algorithm ed448 --id second)
	for id in $(domtool key list --json | jq -r '.keys[].id'); do
		domtool dive sign domtool.yaml --key-id "$id" --qualify --json >signed
		domtool key show "$id" --pem >public.pem
		for pair in 'cat:true' 'sed s/sha-256=:./sha-256=:+/:false'; do
			${pair%:*} signed >tested
			! cmp -s signed tested || [ "${pair##*:}" = true ] || continue
			NODE_PATH=$ORACLES/node_modules exits 0 node -e '
				const fs = require("fs"), crypto = require("crypto");
				const verify = async (data, signature) => crypto.verify(null, data, fs.readFileSync("public.pem"), signature);
				require("http-message-signatures").httpbis.verifyMessage(
					{keyLookup: async () => ({verify}), requiredFields: ["content-digest"]},
					{status: 200, headers: JSON.parse(fs.readFileSync("tested")).files[0].headers}).then(console.log);'
			prints <<<"${pair##*:}"
		done
	done
}

# bats test_tags=unsanitized
@test "the tarball has every tracked file, and the package runs away from the checkout" {
	[ -z "${SANITIZED:-}" ] || skip 'nobody packages a sanitized build, and it is slow to compress'
	command -v dpkg-shlibdeps || skip 'it needs dpkg-dev'
	mkdir built
	cp "$BUILD"/domtool* built 2>/dev/null || true
	env -u MAKEFLAGS make -s -C "$ROOT" BUILD="$PWD/built" -o all dist deb
	tar -tzf built/*.tar.gz | cut -d/ -f2- | sort >packed
	[ ! -d "$ROOT/.git" ] || equal "$(git -c safe.directory="$ROOT" -C "$ROOT" ls-files | sort | comm -23 - packed)" ''
	exits 0 dpkg-deb --field built/*.deb Depends
	says libldns libunbound
	dpkg-deb --extract built/*.deb root
	exits 0 root/usr/bin/domtool init example.com
	exits 0 root/usr/bin/domtool zone
	says _divekey.example.com.
}
