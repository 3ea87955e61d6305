#!/bin/sh
# Copies a table's or a figure's files to a folder, and records them in the manifest.
# Usage: publish.sh MANIFEST RUNS FOLDER FILE...; RUNS is what describe.sh printed.
#
# The manifest has a line for each file, with its SHA-256 and the commit that made it; and a line
# for each run behind it, with the checksum of its weights and its shortening. A note on an item
# lasts until it is published again.
set -eu
manifest=$1 runs=$2 folder=$3
shift 3
item=$(basename "$runs" .runs)

# Only these decide a result, and a + says that they differed from the commit.
commit=$(git log -1 --format=%h 2> /dev/null) || commit=-
if [ "$commit" != - ] && [ -n "$(git status --porcelain -- Makefile make pipelines tools)" ]; then
    commit=$commit+
fi

mkdir -p "$folder" "$(dirname "$manifest")"
cp "$@" "$folder"
{
    printf 'item\tkind\tname\tchecksum\tnote\n'
    {
        [ ! -e "$manifest" ] || awk -F'\t' -v item="$item" 'NR > 1 && $1 != item' "$manifest"
        for file in "$@"; do
            printf '%s\tfile\t%s\t%s\t%s\n' "$item" "$folder/${file##*/}" "$(sha256sum < "$file" | cut -c-64)" "$commit"
        done
        awk -F'\t' -v OFS='\t' -v item="$item" '{ print item, "run", $1, $2, $4 == "" ? "-" : $4 }' "$runs"
    } | LC_ALL=C sort
} > "$manifest.part"
mv "$manifest.part" "$manifest"
