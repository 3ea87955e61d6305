# From describe.sh's lines to a paragraph of Markdown on the runs that are shortened, if any are.
BEGIN { FS = "\t" }
$4 != "" {
    run = $1
    sub(/\.[0-9]+$/, "", run)
    if (seen[run]++)
        next
    if (!($4 in runs))
        order[++count] = $4
    runs[$4] = runs[$4] (runs[$4] == "" ? "" : ", ") "`" run "`"
}
END {
    if (count > 0)
        print "**Shortened**, so these runs do not test the paper's claims:\n"
    for (i = 1; i <= count; i++)
        printf "- %s: %s.\n%s", runs[order[i]], order[i], i < count ? "" : "\n"
}
