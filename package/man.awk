# Turns a program's --help, which comes from its option table, into a manual page.
# Variables: page, the page's name; version.
function escaped(text) {
    gsub(/\\/, "\\e", text)
    gsub(/-/, "\\-", text)
    return "\\&" text
}

NR == 1 {
    sub(/^Usage: (repnn )?/, "")
    synopsis = "repnn " $0
    next
}

# The summary's first sentence names the page.
!started && NF { summary = summary (summary ? " " : "") $0; next }
!started && summary {
    started = 1
    short = summary
    sub(/[.:]( .*)?$/, "", short)
    print ".TH " toupper(page) " 1 \"\" \"repnn " version "\" \"User Commands\""
    print ".SH NAME\n" page " \\- " tolower(substr(short, 1, 1)) substr(short, 2)
    print ".SH SYNOPSIS\n" escaped(synopsis) "\n.SH DESCRIPTION\n" escaped(summary)
}

!NF { next }
/^[^ ].*:$/ { section = toupper(substr($0, 1, length - 1)); print ".SH " section; next }
section == "EXAMPLE" { gsub(/bin\//, "repnn "); print ".nf\n" escaped(substr($0, 3)) "\n.fi"; next }
/^  -/ && match($0, /^  (-., )?--[a-z-]+( [A-Z][][A-Z,.=]*)? /) || /^  [a-z]/ && match($0, /^  [a-z-]+  /) {
    term = substr($0, 3, RLENGTH - 3)
    $0 = substr($0, RLENGTH)
    print ".TP\n.B " escaped(term)
}
{ sub(/^ +/, ""); print escaped($0) }

END { print ".SH SEE ALSO\nrepnn(1), and the pages in share/doc/repnn." }
