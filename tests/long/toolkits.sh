#!/bin/sh
# toolkits.sh BUILD VERSION...: installs each CUDA toolkit from conda-forge under BUILD, with a g++ that
# it supports. The back end must compile without a warning, link, and load with no help from the
# environment. Nothing runs on a GPU.
set -eu
build=$1
shift
command -v micromamba > /dev/null || { echo "test-toolkits: this needs micromamba on the PATH" >&2 && exit 1; }

for version in "$@"; do
    folder=$(pwd)/$build/toolkits/$version
    [ -e "$folder/installed" ] || {
        micromamba create -y -p "$folder/toolkit" --override-channels -c conda-forge "cuda-version=$version" \
            cuda-nvcc cuda-cudart-dev libcublas-dev libcufft-dev libcusolver-dev
        touch "$folder/installed"
    }
    plugin=$folder/bin/librepnn-cuda.so
    micromamba run -p "$folder/toolkit" make BUILD="$folder" BIN="$folder/bin" NVCC=nvcc "$plugin"
    [ ! -s "$folder/cuda/all.o.log" ]
    env -u LD_LIBRARY_PATH ldd "$plugin" | grep "libcublas\.so.* => $folder/"
    env -u LD_LIBRARY_PATH "$build/gpu-check" "$folder/bin" estimate sin100:512:- | grep '^sin100 '
    echo "CUDA $version: the back end compiles, links and loads"
done
