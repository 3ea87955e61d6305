#!/bin/sh
# large.sh BIN: a dataset with an array of more than 4 GiB is written, and read back to its last
# number. It takes about 14 GB of memory.
set -eu
bin=$1
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
printf '%s\n' 'domain x in [0, 1]' 'field u' 'exact u = x' > line.problem
"$bin/gen-data" line.problem --test-points 3 -o small.npz
"${PYTHON:-python3}" - << 'END'
import numpy, zipfile
with zipfile.ZipFile("small.npz", "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
    values = numpy.zeros((2**29 + 1000, 1))
    values[-1] = 7
    with archive.open("large.npy", "w", force_zip64=True) as member:
        numpy.lib.format.write_array(member, values)
END
"$bin/train" small.npz --width 4 --steps 1 -q -o run.npz
"$bin/eval" run.npz | grep -q '^rel_l2'
"${PYTHON:-python3}" -c 'import numpy
values = numpy.load("run.npz")["large"]
assert values.nbytes > 2**32 and values[-1, 0] == values.sum() == 7'
echo "an array of 4.3 GB was read, written and read again"
