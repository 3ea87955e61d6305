#!/bin/sh
# Prints the page of published results.
# Usage: report.sh PROFILE FOLDER ITEM...; FOLDER is below results/ and figures/, and an item is like
# table-3.1 or figure-B.2.
set -eu
profile=$1 folder=$2
shift 2
root=$(echo "results/$folder" | sed 's/[^/][^/]*/../g')

manifest=results/$folder/manifest.tsv

# shellcheck disable=SC2016 # the backticks are Markdown's
provenance() {
    commit=$(awk -F'\t' -v item="$1" '$1 == item && $2 == "file" { print $5; exit }' "$manifest")
    printf '\nMade by `make %s PROFILE=%s` at commit %s.' "$1" "$profile" "$commit"
    awk -F'\t' -v item="$1" '$1 == item && $2 == "note" { printf " **%s**", $5 } END { print "" }' "$manifest"
}

# A table prints its own.
shortenings() {
    awk -F'\t' -v OFS='\t' -v item="$1" '$1 == item && $2 == "run" && $5 != "-" { print $3, $4, "", $5 }' "$manifest" |
        awk -f pipelines/shortened.awk
}

# A section of the docs, down to the next heading, with its links made to work from here.
from_docs() {
    echo
    awk -v title="## $1" '/^#/ { inside = $0 == title } inside' docs/reproduction.md |
        sed -E "s,\]\(([a-z.]),]($root/docs/\1,g"
}

verdicts=$(sh pipelines/verify.sh "$profile" "results/$folder"/table-*.tsv) || true
cat << EOF
# Our reproduction of the RepNN paper

Written by \`make report\`, from the $profile profile. Each table gives its protocol, its departures from
the paper's, and the hardware. The [manifest](manifest.tsv) has the commit that made each table and figure, and a
checksum of each run. The [docs]($root/docs/reproduction.md#verdicts) give the rules of the verdicts.

$(echo "$verdicts" | tail -n 1 | sed 's/^/At full length: /; s/$/./')

<details><summary>Every claim</summary>

| Verdict | Claim | Figures |
|---|---|---|
$(echo "$verdicts" | sed '$d' | sed -E 's/^([a-z ]*[a-z]) +(([0-9A-Z]|text |plots |authors ).*): (.*)/| \1 | \2 | \4 |/')

</details>
EOF
from_docs "Where we differ from the paper"
from_docs "What the paper leaves out"

for item in "$@"; do
    number=${item#*-}
    echo
    if [ -e "results/$folder/$item.md" ]; then
        sed 's/^# /## /' "results/$folder/$item.md"
        provenance "$item"
    elif [ -e "figures/$folder/$item.png" ]; then
        caption=$(sed -n '/^#/!q; s/^# //p' "pipelines/plots/$item.gp" | tr '\n' ' ' | sed 's/ $//')
        printf '## Figure %s\n\n%s.\n\n' "$number" "$caption"
        shortenings "$item"
        printf '![Figure %s](%s)\n' "$number" "$root/figures/$folder/$item.png"
        provenance "$item"
    else
        printf '## %s\n\nNot published from this profile.\n' "$(echo "$item" | sed 's/-/ /; s/^t/T/; s/^f/F/')"
    fi
done
