# Replaces the settings in describe.sh's lines by the shortening. It needs protocol.awk.
NF > 0 {
    run = $1
    sub(/\.[0-9]+$/, "", run)
    printf "%s\t%s\t%.2e\t%s\n", $1, $2, $3, shortening(run, $4)
}
