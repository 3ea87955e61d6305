#!/usr/bin/env bats
# Installed copies, whose sources are gone. They are built unoptimised, and as for a processor
# without our vector kernels, which is quick.
load helpers

QUICKLY=(CFLAGS=-O0 MACHINE=other NVCC=)

setup_file() {
    mkdir "$SCRATCH/from tarball"
    cd "$SCRATCH/from tarball" || return
    mkdir tree
    (cd "$ROOT" && cp -a --parents Makefile README.md CHANGELOG.md .clang-* .gitignore data/README.md docs examples make package pipelines tools tests \
        results/records results/published figures/published "$OLDPWD/tree")
    make -C tree dist
    tar xzf tree/repnn-*.tar.gz
    make -C repnn-* "${QUICKLY[@]}" install PREFIX="$PWD/the prefix"
    mv repnn-*/build objects
    rm -r tree repnn-*
}

setup() {
    enter_empty_folder
    INSTALLED="$SCRATCH/from tarball/the prefix"
    PATH=$INSTALLED/bin:$PATH
}

pipe_and_plot() {
    repnn gen-data sin100 --test-points 200 | repnn train --steps 3 2> err.txt | tee run.npz | repnn eval | grep '^rel_l2'
    grep -q 'portable kernels' err.txt
    repnn plot run.npz -o run.png
    [ "$(head -c4 run.png | tail -c3)" = PNG ]
    repnn gen-data sin15 --test-points 200 | repnn train --preset tuned --steps 100 -q -o tuned.npz
    between 0 "$(repnn eval tuned.npz | awk '$1 == "rel_l2" { print $2 }')" 0.1
    cp "$ROOT/tests/fast/shapes/cylinder.problem" .
    repnn solve cylinder.problem --tolerance 1e-3 | grep -qx $'solved\t1'
    awk 'BEGIN { print "day,level"; for (d = 1; d <= 30; d++) printf "2026-04-%02d,%s\n", d, d % 7 ? sin(d/5) : "n/a" }' > level.csv
    repnn solve level.csv | grep -qx $'solved\t1'
    [[ -s cylinder.png && -s level.png ]]
}

@test "from the tarball, the pipe and the plot work, and only repnn is on the PATH" {
    pipe_and_plot
    [ "$(ls "$INSTALLED/bin")" = repnn ]
    repnn gen-data "$INSTALLED/share/repnn/problems/helmholtz.problem" -o data.npz
    refuses 2 "unknown command 'fit'" repnn fit
    repnn --version | grep -E '^repnn [0-9]'
}

@test "so they do from a clone, staged in DESTDIR and moved; and uninstall leaves no file" {
    git -C "$ROOT" rev-parse HEAD || skip "this is no git repository"
    git clone -q "file://$ROOT" clone
    # The same sources need not be compiled twice. Make still misses any that was never committed.
    if git -C "$ROOT" diff --quiet HEAD -- tools; then
        mv "$SCRATCH/from tarball/objects" clone/build
        find clone/build -type f -exec touch -r clone/.git/index {} +
    fi
    make -C clone "${QUICKLY[@]}" install DESTDIR="$PWD/stage" PREFIX=/opt/r
    cp -a stage/opt/r moved
    make -C clone uninstall DESTDIR="$PWD/stage" PREFIX=/opt/r
    [ -z "$(find stage -type f)" ]
    rm -rf clone
    PATH=$PWD/moved/bin:$PATH pipe_and_plot
}

@test "plot draws planes, equations without a solution, and records" {
    write_plane_problem
    fit plane.problem run.npz
    repnn plot < run.npz 2> err.txt > plane.png
    repnn plot run.npz --along y --fix x=0.2 -o slice.pdf 2>> err.txt
    sed -i 's/^exact.*/equation e: u_x = y/' plane.problem
    fit plane.problem run.npz
    repnn plot run.npz -o unknown.png 2>> err.txt
    repnn fetch-peer --generate 3 --length 50 -q | repnn train --model linear | repnn plot -o record.png 2>> err.txt
    cat err.txt
    [[ ! -s err.txt && $(head -c4 slice.pdf) == %PDF ]]
    [ "$(find . -name '*.png' -size +8k | wc -l)" -eq 3 ]
    refuses 1 "is a dataset" repnn plot data.npz -o out.png
}

@test "names with quotes, backticks, dollars and bars stay text" {
    # shellcheck disable=SC2016 # that is the point
    axis='`touch hit1` $(touch hit2)' field="u'; system('touch hit3') | @x" file='a "b" `touch hit4` $c|d.npz'
    printf '%s\t%s\n' "$axis" "$field" 0 1 1 3 2 2 3 5 > table.tsv
    repnn gen-data --table table.tsv --inputs "$axis" --outputs "$field" |
        repnn train --width 4 --steps 200 -q -o "$file"
    repnn plot "$file" -o "$file.pdf" 2> err.txt
    [[ -s $file.pdf && ! -s err.txt ]]
    [ "$(repnn eval "$file" --at table.tsv | head -n 1)" = "$axis"$'\t'"$field" ]
    [ -z "$(find . "$INSTALLED" -name 'hit?')" ]
}

@test "each command's manual page has all its flags" {
    for command in solve gen-data fetch-peer train eval export plot plot-prep; do
        page=$INSTALLED/share/man/man1/repnn-$command.1
        [ "$(grep -c '^\.B \\&\\-' "$page")" -eq "$(repnn $command --help | grep -c '^  -')" ]
        grep -q "^repnn-$command \\\\- [a-z]" "$page"
    done
}

completions() {
    # shellcheck disable=SC2016 # the inner shell expands these
    bash -c '. "$0"; COMP_WORDS=(repnn "$@"); COMP_CWORD=$#; _repnn repnn; echo "${COMPREPLY[*]}"' \
        "$INSTALLED/share/bash-completion/completions/repnn" "$@"
}

@test "bash completes commands, flags, choices, problems and views" {
    [ "$(completions pl)" = "plot plot-prep" ]
    [ "$(completions train --res)" = "--resume --resume-if-any" ]
    [ "$(completions train --preset '')" = "paper fast tuned" ]
    [ "$(completions gen-data klein)" = klein-gordon ]
    [ "$(completions plot-prep hist)" = "history histogram histories" ]
}

@test "the docs' NumPy example gives eval's predictions" {
    write_plane_problem
    for flags in "--preset fast" "--width 9 --layers 3 --steps 9 --nu-l 0.3"; do
        # shellcheck disable=SC2086 # the flags are words
        "$BIN/gen-data" plane.problem --test-points 20 | "$BIN/train" $flags -q -o run.npz
        printf 'x,y\n0.25,6\n0.5,-1\n' | "$BIN/eval" run.npz --at - > expected.tsv
        # shellcheck disable=SC2016 # the backticks are Markdown's
        sed -n '/^```python/,/^```$/p' "$ROOT/docs/files.md" | grep -v '^```' > example.py
        "${PYTHON:-/usr/bin/python3}" example.py > found.txt
        check python 'close(np.loadtxt("found.txt"), np.loadtxt("expected.tsv", skiprows=1)[:, 2], 1e-5, "NumPy")'
    done
}
