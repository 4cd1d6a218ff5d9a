# shellcheck shell=bash
# domtool itself knows the words. Where it offers none, bash completes file names.

_domtool() {
	local word words=()
	# Bash makes three words of --option=value.
	for word in "${COMP_WORDS[@]:1:COMP_CWORD}"; do
		[ "$word" = = ] || words+=("$word")
	done
	[ "${COMP_WORDS[COMP_CWORD]}" != = ] || words+=('')
	mapfile -t COMPREPLY < <(domtool complete -- "${words[@]}" 2>/dev/null)
}

complete -o default -F _domtool domtool
