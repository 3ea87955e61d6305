#!/bin/sh
# Prints the C table of shipped problems, from the problem files named as arguments.
set -eu
echo '#include "problem/shipped.h"'
echo 'const ShippedProblem SHIPPED_PROBLEMS[] = {'
for file in "$@"; do
    printf '{"%s", ""\n' "$(basename "$file" .problem)"
    od -An -v -to1 "$file" | sed 's/ /\\/g; s/.*/"&"/'
    echo '},'
done
echo '{0}};'
