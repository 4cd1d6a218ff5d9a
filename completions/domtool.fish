# domtool itself knows the words. Where it offers none, fish completes file names.

function __domtool_words
    set -l before (commandline -opc)
    set -l current (commandline -ct)
    domtool complete -- $before[2..-1] "$current" 2>/dev/null
end

complete -c domtool -n 'count (__domtool_words) >/dev/null' -f -a '(__domtool_words)'
