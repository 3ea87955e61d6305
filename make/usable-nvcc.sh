#!/bin/sh
# usable-nvcc.sh LEVEL TRIAL NVCC...: prints NVCC if it can build the back end. If not, the outermost
# make, whose LEVEL is 0, says why. TRIAL is yes or no: whether to try its host compiler too.
level=$1 trial=$2
shift 2

refuse() {
    [ "$level" != 0 ] || echo "make: going on without the GPU, since $1. NVCC=PATH names another, and NVCC= none." >&2
    exit 0
}

version=$("$@" --version 2> /dev/null | sed -n 's/.*release \([0-9]*\.[0-9]*\).*/\1/p')
[ -n "$version" ] || refuse "'$*' does not run as nvcc"
# 11.8 has all that the source uses, but has not been tried.
[ $((${version%.*} * 100 + ${version#*.})) -ge 1108 ] ||
    refuse "$1 is of CUDA $version, which is too old: it takes 11.8 at the least, and 12.1 or later is tested"
if [ "$trial" = yes ] && ! said=$("$@" -E -x cu /dev/null 2>&1 > /dev/null); then
    refuse "$1 needs a g++ that CUDA $version supports; it says: $(echo "$said" | grep -m1 -iE 'error|fatal|not found')"
fi
echo "$*"
