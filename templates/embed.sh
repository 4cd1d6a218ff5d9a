#!/bin/sh
# Prints a C file that holds the given templates, for lib/base/template.h.
set -eu

echo '#include "base/template.h"'
echo 'const struct template_file template_files[] = {'
for file; do
    echo "{\"${file##*/}\", (const unsigned char[]){"
    od -An -v -tu1 "$file" | sed 's/[0-9][0-9]*/&,/g'
    echo '0}},'
done
echo '{NULL, NULL}};'
