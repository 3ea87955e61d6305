#!/usr/bin/env bats
# The CUDA back end, on the stand-in of tests/gpu/stand-in and under the sanitizers.
load helpers

BUILT=$ROOT/build/sanitized

with_gpu() {
    LD_LIBRARY_PATH=$BUILT/stand-in "$@"
}

setup() {
    enter_empty_folder
    "$BIN/gen-data" sin30 --test-points 100 -o data.npz
    train=("$BUILT/bin/train" data.npz --width 8 --batch 16 --steps 20)
}

@test "auto takes the GPU and says so, and its run scores the same on either device" {
    with_gpu "${train[@]}" -o gpu.npz 2> err.txt
    grep -q 'on the gpu (stand-in' err.txt
    check holds 'meta["device"] == "cuda" and meta["kernels"] == "stand-in"' gpu.npz
    with_gpu "${train[@]}" --device cpu -o cpu.npz 2> err.txt
    grep -q 'on the cpu' err.txt
    for run in cpu gpu; do
        BIN=$BUILT/bin with_gpu score rel_l2 $run.npz --device cuda >> scores.txt
        score rel_l2 $run.npz --device cpu >> scores.txt
    done
    [ "$(wc -l < scores.txt)" -eq 4 ]
    between 0 "$(sort -g scores.txt | awk 'NR == 1 { low = $1 } END { print $1 / low - 1 }')" 1e-3
}

@test "a step is one graph, and the host reads back only every so many steps" {
    STAND_IN_LOG=calls.txt with_gpu "${train[@]}" --steps 600 -q -o run.npz
    [ "$(grep -c cudaGraphLaunch calls.txt)" -ge 600 ]
    sed -n '/cudaGraphLaunch/,$p' calls.txt > loop.txt
    [ "$(grep -cE 'cudaMalloc|cublasSgemm' loop.txt)" -eq 0 ]
    [ "$(uniq loop.txt | grep -c cudaGraphLaunch)" -lt 200 ]
}

@test "--device cuda says why there is no GPU, and auto warns of a broken one" {
    STAND_IN_FAULT=no-device with_gpu refuses 1 "finds no GPU" "${train[@]}" --device cuda
    STAND_IN_FAULT=old-driver with_gpu refuses 1 "driver is too old: it runs CUDA 11.4" "${train[@]}" --device cuda
    STAND_IN_FAULT=old-gpu with_gpu refuses 1 "capability is 6.1" "${train[@]}" --device cuda
    STAND_IN_MEMORY=1000000 with_gpu refuses 1 "the GPU lacks" "${train[@]}" --batch 20000
    STAND_IN_FAULT=old-driver with_gpu "${train[@]}" -o run.npz 2> err.txt
    grep -q 'using the cpu, since the NVIDIA driver is too old' err.txt
    cp "$BUILT/bin/train" .
    refuses 1 "was not built" ./train data.npz --device cuda
    echo nonsense > librepnn-cuda.so
    with_gpu refuses 1 "does not load" ./train data.npz --device cuda
}

@test "without a driver, it says that" {
    ! /sbin/ldconfig -p | grep -q 'libcuda\.so\.1' || skip "this machine has a driver"
    refuses 1 "no NVIDIA driver" "${train[@]}" --device cuda
}

@test "a failure of any kind of call ends the run with its name" {
    "$BIN/fetch-peer" --generate 3 --length 16 -q -o data.npz
    fno=("$BUILT/bin/train" data.npz --model fno --width 2 --layers 1 --optimizer soap --steps 11 --device cuda -q)
    STAND_IN_LOG=calls.txt with_gpu "${fno[@]}" -o run.npz
    awk '!seen[$0]++ && !/Free|Destroy/ { print NR }' calls.txt > firsts.txt
    [ "$(wc -l < firsts.txt)" -ge 30 ]
    while read -r number; do
        STAND_IN_FAIL_AT=$number with_gpu refuses 1 "train: " "${fno[@]}" -o other.npz
        grep -qE 'CUDA|cu[a-zA-Z2_]+ failed' stderr.txt
    done < firsts.txt
}

@test "a checkpoint moves between the devices, either way" {
    for optimizer in adam soap; do
        flags=(--steps 300 --optimizer "$optimizer" --lr 1e-5 -q)
        "${train[@]}" "${flags[@]}" --device cpu -o whole.npz
        for way in cpu:cuda cuda:cpu; do
            with_gpu interrupt TERM saved.npz "${train[@]}" "${flags[@]}" --device "${way%:*}" -o run.npz
            with_gpu "$BUILT/bin/train" --resume saved.npz --device "${way#*:}" -q -o run.npz
            between 0.99 "$(awk "BEGIN { print $(score loss run.npz) / $(score loss whole.npz) }")" 1.01
        done
    done
}

# mutant SOURCE FILE EDIT: the back end, with SOURCE compiled after a sed script has changed FILE.
mutant() {
    mkdir -p cuda
    cp "$ROOT"/tools/lib/cuda/*.cu* cuda
    sed -i "$3" "cuda/$2"
    if cmp -s "cuda/$2" "$ROOT/tools/lib/cuda/$2"; then return 1; fi
    cp "$BUILT"/stand-in/*.o .
    g++ -std=c++17 -D_DEFAULT_SOURCE -I. -I"$ROOT/tools/lib" -I"$ROOT/tests/gpu/stand-in" -fPIC \
        -fsanitize=address -x c++ -c "cuda/$1.cu" -o "$1.o"
    g++ -shared -fsanitize=address,undefined ./*.o "$BUILT/stand-in/libcuda.so.1" -o librepnn-cuda.so
}

# caught PATTERN CHECK...
caught() {
    if with_gpu "$BUILT/gpu-check" . "${@:2}" > out.txt 2>&1; then return 1; fi
    grep -E "$1" out.txt
}

@test "the checks catch a swapped transpose" {
    mutant libraries libraries.cu 's/first = transpose_b/first = transpose_a/; s/second = transpose_a/second = transpose_b/'
    caught '^not ok . product|stand-in: cublasSgemm' operations product
}

@test "they catch a missing bounds check" {
    mutant steps launch.cuh 's/if (row < rows && col < cols)/if (row < rows)/'
    caught 'wrote outside|AddressSanitizer' operations Adam
}

@test "they catch a learning rate that is frozen into the graph" {
    mutant steps steps.cu 's/Schedule schedule = .*/& static size_t calls; size_t at = encoder.dry ? 0 : calls++;/
        s/adam_step(schedule, \*step)/adam_step(schedule, at)/'
    caught '^not ok 1 repnn' training repnn
}

@test "they catch a host pointer in a kernel, and a wait within a capture" {
    mutant steps steps.cu 's/^    const float \*gradient = .*/const float *gradient = new float[9999];/'
    caught "pointer to the host's memory" operations Adam
    mutant steps steps.cu 's/^    Matrix row = .*/& if (!encoder.dry) cudaStreamSynchronize(encoder.stream);/'
    caught 'not permitted during a capture' operations record
}

@test "nvcc gave no warning and spilled no register, and its library loads without a driver" {
    [ -e "$ROOT/bin/librepnn-cuda.so" ] || skip "there is no nvcc"
    [ -e "$ROOT/build/cuda/all.o.log" ]
    [ ! -s "$ROOT/build/cuda/all.o.log" ]
    grep -q -- --warn-on-spills "$ROOT/build/cuda-flags"
    "$BUILT/gpu-check" "$ROOT/bin" estimate sin100:512:- | grep -E '^sin100 +512 +[1-9][0-9] '
}
