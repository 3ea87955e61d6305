# Checks that includes point one way. The first file is docs/architecture.md, whose table lists what
# each folder of the library includes; a folder may also include whatever those may.
NR == FNR {
    if (split($0, cell, / *\| */) >= 4 && match(cell[2], /tools\/lib\/[a-z]+/)) {
        folder = substr(cell[2], RSTART + 10, RLENGTH - 10)
        may[folder, folder] = known[folder] = 1
        for (n = split(cell[4], uses, /, */); n > 0; n--) {
            if (!(uses[n] in known))
                complain(folder " includes " uses[n] ", which must stand above it")
            for (other in known)
                if ((uses[n], other) in may)
                    may[folder, other] = 1
        }
    }
    next
}

/^#include "[a-z]+\// {
    split(FILENAME, own, "/")
    split($2, wanted, /["\/]/)
    if (!((own[3], wanted[2]) in may))
        complain(own[3] " may not include from " wanted[2])
}

function complain(message) {
    print FILENAME ":" FNR ": " message > "/dev/stderr"
    failed = 1
}

END { exit failed }
