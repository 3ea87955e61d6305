#!/bin/sh
# Fails unless every published table and figure is as `make publish` wrote it.
set -eu
status=0
complain() {
    echo "$1" >&2
    status=1
}

for file in $(find results/published figures/published -name 'table-*' -o -name 'figure-*' | sort); do
    manifest=results/$(dirname "${file#*/}")/manifest.tsv
    recorded=$(awk -F'\t' -v file="$file" '$2 == "file" && $3 == file { print $4 }' "$manifest") || recorded=
    if [ -z "$recorded" ]; then
        complain "$file is not in $manifest: publish it with make publish"
    elif [ "$recorded" != "$(sha256sum < "$file" | cut -c-64)" ]; then
        complain "$file was edited after it was published: make it again, and then make publish"
    fi
done
for file in $(find results/published -name manifest.tsv -exec cut -f2,3 {} + | sed -n 's/^file.//p'); do
    [ -e "$file" ] || complain "$file was published, and is missing"
done
exit $status
