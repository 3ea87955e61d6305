#!/usr/bin/env bats
# The Make graph, in a copy of the tree that the tests of this file share.
load helpers

setup_file() {
    mkdir "${SCRATCH:?}/tree"
    cd "$SCRATCH/tree" || return
    copy_tree
    copy_build
    make -j2 PROFILE=smoke all > ../all.txt
}

setup() {
    enter_empty_folder
    cp -a "$SCRATCH/tree/." .
    export PROFILE=smoke
}

# await FILE: until it exists, or the last background job has ended.
await() {
    while [ ! -e "$1" ] && kill -0 $!; do sleep 0.01; done
}

# How many runs make would train.
trainings() {
    make -n "$@" > plan.txt || return
    grep -c '^bin/train ' plan.txt || true
}

@test "make all makes every table and figure, and the tables say that they prove nothing" {
    for table in 3.{1..8} C.1 F.1 text; do
        grep -q 'prove nothing' "results/smoke/table-$table.md"
        [ "$(awk -F'\t' '$5 ~ /^[0-9]/ && $6 == "smoke"' "results/smoke/table-$table.tsv" | wc -l)" \
            -eq "$(grep "^$table"$'\t' pipelines/paper.tsv | grep -vc $'\t-$')" ]
    done
    for figure in 2.{1..3} 3.{1..14} B.{1..3}; do
        [ "$(head -c4 "figures/smoke/figure-$figure.png" | tail -c3)" = PNG ]
        [ "$(head -c4 "figures/smoke/figure-$figure.pdf")" = %PDF ]
    done
    grep -q 'not earthquakes' results/smoke/table-3.8.md
    grep -q $'mff-quoted\tunknown.Du\t1.95e-5\t-\tsmoke' results/smoke/table-3.7.tsv
    grep -qE '^\| multiscale160 +\| repnn .* 3\.62e-04 ' "$SCRATCH/all.txt"
}

@test "a figure that needs no run is drawn from nothing" {
    rm -r figures
    make figure-2.3
    [ -s figures/smoke/figure-2.3.png ]
}

@test "a second make redoes nothing, and 4.N is 3.N" {
    touch marker
    make all table-4.1 figure-4.6 > out.txt
    [ -z "$(find bin data results figures -type f -newer marker)" ]
    grep -q "table 4.1 is the paper's table 3.1" out.txt
    grep -q "figure 4.6 is the paper's figure 3.6" out.txt
}

@test "a changed header is followed, and other files named .d in build are left alone" {
    mkdir -p build/venv/conf.d
    echo 'not a rule' > build/venv/program.d
    touch tools/lib/base/team.h
    make -n build V=1 > plan.txt
    grep -q 'base/team\.c' plan.txt
    [ "$(grep -c 'problem/lexer\.c' plan.txt)" -eq 0 ]
}

@test "table-4.3 regenerates and prints the 4-D table" {
    rm results/smoke/{runs,records}/chirp4d.* results/smoke/table-3.3.*
    make table-4.3 > out.txt
    [ "$(grep -c '^bin/train .*chirp4d' out.txt)" -eq 3 ]
    grep -qE '^\| chirp4d +\| repnn .* 3\.76e-03 +\| [0-9]' out.txt
    grep -q "table 4.3 is the paper's table 3.3" out.txt
}

@test "table C.1 shows the loss and the batch that were really used" {
    sed -i 's|^loss pde^(1/3)|loss 7*pde^(1/4)|' pipelines/problems/helmholtz.problem
    make table-C.1 > out.txt
    grep -qE '^\| helmholtz .* exponent.pde +\| 0.333 +\| 0.250 ' out.txt
    grep -qE '^\| gray-scott .* batch +\| 10000 +\| 32 ' out.txt
    grep -qF '7*pde^(1/4) + bc^(1/3)' out.txt
}

@test "every row of the paper profile trains, at the paper's size, on scattered points" {
    [ "$(trainings table-3.{3..7} PROFILE=paper)" -eq 18 ]
    [ "$(grep '^bin/train ' plan.txt | grep -v siren | sed 's/--steps 200000//' | grep -cE -- '--(steps|stop-at|lattice|width|lr)')" -eq 0 ]
    sed -i 's/from 0/from 3500/; s/grid 400, keep 200/grid 64, keep 32/' pipelines/problems/gray-scott.problem
    briefly=(PROFILE=paper LAST_FLAGS="--steps 2" DATA_FLAGS_paper="--test-points 50" VIEW_FLAGS_paper="--points 21")
    make -j2 table-3.{3..7} table-C.1 "${briefly[@]}" > out.txt
    [ "$(cat results/paper/table-3.[3-6].tsv | awk -F'\t' '$3 ~ /^rel_l2(.u)?$/ && $5 > 0' | wc -l)" -eq 18 ]
    awk -F'\t' 'NR > 1 && !(($4 - $5)^2 < 1e-10) { exit 1 } END { if (NR < 8) exit 1 }' \
        results/paper/table-C.1.tsv
    # The run that is set beside the authors' log is table 3.6's, and is not trained again.
    make table-authors "${briefly[@]}" > out.txt
    [ "$(grep -oE 'train data/paper/[a-z0-9-]+' out.txt)" = "train data/paper/chirp2d" ]
}

@test "so does every operator's, on the paper's records" {
    [ -n "${REPNN_TEST_DATA:-}" ] || skip "REPNN_TEST_DATA is not set"
    for name in deeponet repnn-deeponet causal fno fno-soap causal-soap; do
        make "results/paper/runs/earthquake.$name.1.npz" PROFILE=paper LAST_FLAGS="--steps 2" \
            PEER_FROM="$REPNN_TEST_DATA/earthquake"
        check holds 'meta["parameters"] > 1.9e6 and "times" not in meta["settings"] and 0 < meta["loss"] < 1e3' \
            "results/paper/runs/earthquake.$name.1.npz"
    done
}

@test "a new message, comment, plot or paper value costs no training" {
    sed -i 's/try a lower --lr/do try a lower --lr/; 1i /* A "comment",\n * on two lines. */' \
        tools/lib/training/trainer.c
    echo '# changed' >> pipelines/plots/figure-3.1.gp
    sed -i 's/9.70e-4/9.71e-4/' pipelines/paper.tsv
    touch pipelines/*.mk pipelines/problems/* Makefile
    [ "$(trainings all)" -eq 0 ]
    make bin/train table-3.2 figure-3.1 > out.txt
    grep -q 'do try a lower' bin/train
    grep -q 'gnuplot .*figure-3.1.png' out.txt
    grep -q 9.71e-04 out.txt
    [ "$(grep -c '^bin/train ' out.txt)" -eq 0 ]
}

@test "changed flags redo their run, and a changed problem redoes its runs" {
    sed -i 's/--gamma 20/--gamma 21/' pipelines/*.mk
    [ "$(trainings all)" -eq 2 ]
    sed -i 's/50\*pi/51*pi/' pipelines/problems/multiscale50.problem
    [ "$(trainings table-3.1)" -eq 5 ]
}

@test "SEEDS adds runs and a range, and going back to one seed needs no training" {
    [ "$(trainings table-3.2 SEEDS="1 2 3")" -eq 6 ]
    make table-3.2 SEEDS="1 2 3" | grep -q 'median and range over seeds 1,2,3'
    [ "$(trainings table-3.2)" -eq 0 ]
    make table-3.2 | grep -q 'is from seed 1\.'
}

@test "a failed or killed step leaves nothing that looks finished" {
    rm results/smoke/{runs,records}/multiscale160.mff20.1.npz
    run make table-3.2 TRAIN_FLAGS_smoke="--steps 5 --lr 1e30"
    [ "$status" -ne 0 ]
    run make -q results/smoke/table-3.2.md
    [ "$status" -eq 1 ]
    setsid make results/cpu/runs/sin100.dnn.1.npz PROFILE=cpu CHECKPOINT_FLAGS="--checkpoint-every 0" > first.txt 2>&1 &
    await results/cpu/checkpoints/sin100.dnn.1.npz
    kill -KILL -- -$!
    wait $! || true
    [ -z "$(find results/cpu/runs -name '*.npz*')" ]
    echo 'plot nonsense(' >> pipelines/plots/figure-3.1.gp
    rm figures/smoke/figure-3.1.png
    run make figure-3.1
    [ "$status" -ne 0 ]
    [ ! -e figures/smoke/figure-3.1.png ]
}

@test "the cpu and paper profiles shorten no one-dimensional run" {
    for profile in cpu paper; do
        [ "$(trainings table-3.1 table-3.2 PROFILE=$profile)" -eq 13 ]
        [ "$(grep '^bin/' plan.txt | grep -cE -- '--(steps|batch|test-points)')" -eq 0 ]
    done
}

@test "the demo scores the three networks and draws them" {
    make demo DEMO_FLAGS="--width 8 --steps 5" > out.txt
    [ "$(grep -c '^rel_l2\s' out.txt)" -eq 3 ]
    [ -s figures/demo/demo.png ]
}

@test "make tune prints the scores of each trial" {
    sed -i '8,${/^records .*soap --misfit root$/!d}' pipelines/trials.txt
    make tune > out.txt
    [ "$(grep -cE '^[0-9.e+-]+\s+[0-9.e+-]+\s+(records|multiscale)' out.txt)" -eq 5 ]
}

@test "help lists the targets, and a wrong PROFILE or SEEDS is refused" {
    make help | grep -q 'table-N .* 3.1 3.2 .* F.1 .*text'
    run make table-3.1 PROFILE=fast
    [[ $status -ne 0 && $output == *"PROFILE is paper, cpu, quick or smoke"* ]]
    run make table-3.1 SEEDS=1,2
    [[ $status -ne 0 && $output == *"SEEDS is a list of whole numbers"* ]]
}

@test "setup installs what is missing before anything asks pkg-config" {
    mkdir fake
    printf '#!/bin/sh\nexit 1\n' > fake/dpkg-query
    printf '#!/bin/sh\nexec "$@"\n' > fake/sudo
    printf '#!/bin/sh\nsleep 0.2; echo "$*" >> apt.txt\n' > fake/apt-get
    printf '#!/bin/sh\ngrep -q libzip-dev apt.txt && exec %s "$@"\n' "$(command -v pkg-config)" \
        > fake/pkg-config
    chmod +x fake/*
    rm bin/train build/configured
    run env PATH="$PWD/fake:$PATH" make build
    [[ $status -ne 0 && $output == *"run 'make setup'"* ]]
    PATH="$PWD/fake:$PATH" make -j2 setup build/tools/train.o
    grep -q '^install .*libzip-dev' apt.txt
}

# start_slow_run: a make in the background, whose one run has saved a checkpoint.
SLOW=(results/smoke/runs/sin30.dnn-tanh.1.npz "TRAIN_FLAGS_smoke=--steps 4000 --width 8" LAST_FLAGS=)
SAVED=results/smoke/checkpoints/sin30.dnn-tanh.1.npz
start_slow_run() {
    setsid make "${SLOW[@]}" CHECKPOINT_FLAGS="--checkpoint-every 0" > first.txt 2>&1 &
    await $SAVED
}

@test "after a kill, make goes on from the checkpoint, unless the run has become stale" {
    make "${SLOW[@]}"
    mv "${SLOW[0]}" whole.npz
    start_slow_run
    kill -KILL -- -$!
    wait $! || true
    [ ! -e "${SLOW[0]}" ]
    cp -a $SAVED saved.npz
    make "${SLOW[@]}" 2>&1 | grep 'from step [1-9]'
    check same_arrays whole.npz "${SLOW[0]}"
    [ -z "$(find results/smoke/checkpoints -type f)" ]

    cp -a saved.npz $SAVED
    make "${SLOW[@]}" LAST_FLAGS="--steps 30" 2> err.txt
    [ "$(grep -c 'from step' err.txt) $(score steps "${SLOW[0]}")" = "0 30" ]
}

@test "a second make waits for the first, and then finds the work done" {
    start_slow_run
    pkill -STOP -g $!
    (sleep 0.7 && pkill -CONT -g $!) &
    make "${SLOW[@]}" > second.txt 2>&1
    grep -q 'waiting for another make' second.txt
    [ "$(grep -c '^bin/train' second.txt) $(score steps "${SLOW[0]}")" = "0 4000" ]
}

@test "a RUNNER starts each run, and one that it kills goes on from its checkpoint" {
    # shellcheck disable=SC2016 # the runner's own variables
    printf '%s\n' '[ -e killed ] && exec "$@"' '"$@" &' "while [ ! -e $SAVED ]; do sleep 0.01; done" \
        'touch killed; kill $!; wait $!' > runner.sh
    make "${SLOW[@]}" RUNNER="sh runner.sh" CHECKPOINT_FLAGS="--checkpoint-every 0" > out.txt 2>&1
    grep -q 'a job was killed (status 143' out.txt
    grep -q 'from step [1-9]' out.txt
    [ "$(score steps "${SLOW[0]}")" = 4000 ]
}

@test "table-fast has a range for its quick rows, and is no part of all" {
    [ ! -e results/smoke/table-fast.md ]
    make -j2 table-fast figure-fast > out.txt
    [ "$(awk -F'\t' '$3 == "rel_l2" && $9 == "1,2,3"' results/smoke/table-fast.tsv | wc -l)" -eq 8 ]
    grep -qE '^burgers\s+fast\s+rel_l2\s+-\s+[0-9]' results/smoke/table-fast.tsv
    [ -s figures/smoke/figure-fast.png ]
    [ "$(trainings table-seeds)" -eq 12 ]
}

@test "the tables on one budget have a figure in every row, and are no part of all" {
    [ "$(find results/smoke -name '*-budget*' | wc -l)" -eq 0 ]
    make -j2 table-3.{3,4,5,6,8}-budget > out.txt
    [ "$(awk -F'\t' '$3 ~ /^rel_l2(.u)?$/ && $5 ~ /^[0-9]/' results/smoke/table-*-budget.tsv | wc -l)" -eq 24 ]
}

@test "the control has a table over seeds and a figure, and then verify finds a result for every claim" {
    run make verify
    [[ $status -ne 0 && $output == *"no result       sin100.repnn beats sin100.control"* ]]
    [ "$(trainings table-control)" -eq 27 ]
    make -j2 table-control figure-control SEEDS="1 2" > out.txt
    [ "$(awk -F'\t' '$5 > 0 && $9 == "1,2"' results/smoke/table-control.tsv | wc -l)" -eq 18 ]
    [ -s figures/smoke/figure-control.png ]
    make verify > verdicts.txt
    [ "$(grep -cE '^(holds|does not hold|reproduced|no result)' verdicts.txt)" -eq 0 ]
}

@test "every figure says which of its runs are shortened" {
    for script in pipelines/plots/figure-[23B].*.gp; do
        figure=figures/smoke/$(basename "$script" .gp)
        [ -n "$(cut -f3 "$figure.runs" | tr -d '\n')" ] || continue
        sed 's/pngcairo size/svg size/' pipelines/plots/lib/style.gp > style.gp
        GNUPLOT_LIB=pipelines/plots/lib gnuplot -d -e "picture = '$figure.png'" "$script" > figure.svg
        cut -f3 "$figure.runs" | grep . | while read -r shortening; do grep -qF "$shortening" figure.svg || exit; done
    done
    [ "$(cut -f3 figures/smoke/figure-3.9.runs | grep -c '5 steps, not 50,000')" -eq 5 ]
}

@test "a table says how long it will take, and the quick profile is short" {
    make forecast-3.2 table-none PROFILE=cpu 2> said.txt || true
    grep -qE '^table-3.2 needs 3 runs, in about [0-9.]+ (minutes|hours).*make table-3.2 PROFILE=quick' said.txt
    [ -z "$(REMAKE="make" sh make/forecast.sh bin table-3.2 results/smoke/records/multiscale160.mff20.1.npz 2>&1)" ]
    [ "$(trainings table-3.{3..7} PROFILE=quick)" -eq "$(grep -c '^bin/train .*--steps 300' plan.txt)" ]
}

@test "table-field counts a miss as a miss" {
    row() { printf '%s\t%s\t%s\t%s\t1\t10\t0\tclosed form\n' "$@"; }
    printf 'a\ta\t1\t-\t-\t1e-3\t5\nb\tb\t2\t-\t-\t1e-3\t5\n' > rows.tsv
    row a 1e-4 1e-4 1 > a.row && row b inf 1e-4 1 > b.row
    awk -v format=md -f pipelines/field/table.awk pipelines/field/reported.tsv rows.tsv a.row b.row > table.md
    grep -q '^| a .*: met' table.md
    grep -q '^| b .*missed' table.md
    grep -q "2, 1 are solved.* 1 rows say" table.md
}
