#!/bin/sh
# on-free-gpu.sh FOLDER GPUS COMMAND...: runs the command on one of the GPUs, a list with commas,
# once no other such command has it. FOLDER holds the locks.
set -eu
folder=$1 gpus=$2
shift 2
mkdir -p "$folder"
while :; do
    for gpu in $(echo "$gpus" | tr , ' '); do
        exec 9> "$folder/gpu-$gpu.lock"
        if flock -n 9; then
            CUDA_VISIBLE_DEVICES=$gpu exec "$@"
        fi
    done
    sleep 1
done
