#!/bin/sh
# visible-gpus.sh [LIST]: prints the GPUs that CUDA would see with CUDA_VISIBLE_DEVICES=LIST, or
# without that variable. As for CUDA, the list ends at its first entry that names none.
count=$(nvidia-smi -L 2> /dev/null | grep -c '^GPU ')
[ "$count" -gt 0 ] || exit 0
[ $# -gt 0 ] || exec seq 0 $((count - 1))
echo "$1" | tr , '\n' | awk -v count="$count" '/^(GPU|MIG)-/ || /^ *[0-9]+ *$/ && $1 < count { print $1; next } { exit }'
