# Prints C source without what cannot change a result: comments, layout, and messages. A message
# is a string with a space in it; names and defaults have none.
FNR == 1 { in_comment = 0 }
{
    rest = $0
    code = ""
    while (rest != "") {
        if (in_comment) {
            end = index(rest, "*/")
            in_comment = !end
            rest = end ? substr(rest, end + 2) : ""
        } else if (match(rest, /\/\*|"([^"\\]|\\.)*"|'([^'\\]|\\.)'/)) {
            token = substr(rest, RSTART, RLENGTH)
            in_comment = token == "/*"
            code = code substr(rest, 1, RSTART - 1) (in_comment || token ~ /^".* / ? "" : token)
            rest = substr(rest, RSTART + RLENGTH)
        } else {
            code = code rest
            rest = ""
        }
    }
    gsub(/[ \t\\]/, "", code)
    printf "%s", code
}
