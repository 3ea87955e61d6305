#!/bin/sh
# Prints the page of published results.
# Usage: report.sh PROFILE FOLDER ITEM...; FOLDER is below results/ and figures/, and an item is like
# table-3.1 or figure-B.2.
set -eu
profile=$1 folder=$2
shift 2
root=$(echo "results/$folder" | sed 's/[^/][^/]*/../g')

provenance() {
    commit=$(git log -1 --format=%h -- "$2" 2> /dev/null) || commit=
    git diff --quiet HEAD -- "$2" 2> /dev/null || commit=
    # shellcheck disable=SC2016 # the backticks are Markdown's
    printf '\nMade by `make %s PROFILE=%s`; %s.\n' "$1" "$profile" \
        "$([ -n "$commit" ] && echo "published in commit $commit" || echo "not committed yet")"
}

# A section of the docs, down to the next heading, with its links made to work from here.
from_docs() {
    echo
    awk -v title="## $1" '/^#/ { inside = $0 == title } inside' docs/reproduction.md |
        sed -E "s,\]\(([a-z.]),]($root/docs/\1,g"
}

verdicts=$(awk -v profile="$profile" -f pipelines/verify.awk pipelines/claims.tsv pipelines/paper.tsv \
    "results/$folder"/table-*.tsv) || true
cat << EOF
# Our reproduction of the RepNN paper

Written by \`make report\`, from the $profile profile. Each table gives its protocol, its departures from
the paper's, and the hardware. Figures come from the same runs.

Of the paper's claims: $(echo "$verdicts" | tail -n 1). The
[docs]($root/docs/reproduction.md#verdicts) give the rule.

<details><summary>Every claim</summary>

\`\`\`
$(echo "$verdicts" | sed '$d')
\`\`\`

</details>
EOF
from_docs "Where we differ from the paper"
from_docs "What the paper leaves out"

for item in "$@"; do
    number=${item#*-}
    echo
    if [ -e "results/$folder/$item.md" ]; then
        sed 's/^# /## /' "results/$folder/$item.md"
        provenance "$item" "results/$folder/$item.md"
    elif [ -e "figures/$folder/$item.png" ]; then
        caption=$(sed -n '/^#/!q; s/^# //p' "pipelines/plots/$item.gp" | tr '\n' ' ' | sed 's/ $//')
        printf '## Figure %s\n\n%s\n\n![Figure %s](%s)\n' "$number" "$caption" "$number" "$root/figures/$folder/$item.png"
        provenance "$item" "figures/$folder/$item.png"
    else
        printf '## %s\n\nNot published from this profile.\n' "$(echo "$item" | sed 's/-/ /; s/^t/T/; s/^f/F/')"
    fi
done
