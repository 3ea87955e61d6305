# From table-field.tsv, a line for each solved row with a known error: its name, seconds, error and
# estimate, and the best reported error or NaN.
BEGIN { FS = OFS = "\t" }
{ value[$3] = $5 }
$3 == "rel_l2" { reported = $7 == "-" ? "NaN" : $7 }
$3 == "megabytes" && value["solved"] && value["rel_l2"] != "-" {
    print $1, value["cpu_seconds"], value["rel_l2"], value["estimated_error"], reported
}
