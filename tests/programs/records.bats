#!/usr/bin/env bats
# Publishing, reporting and adopting, in a copy of the tree.
load helpers

setup_file() {
    mkdir "$SCRATCH/records"
    cd "$SCRATCH/records" || return
    copy_tree
    copy_build
    make bin/{records,train,gen-data,fetch-peer} results/cpu/plan.tsv
}

setup() {
    enter_empty_folder
    cp -a "$SCRATCH/records/." .
}

SHORT=("DATA_FLAGS_"{cpu,paper}"=--test-points 9" "TRAIN_FLAGS_"{cpu,paper}"=--steps 1" FORECASTS=)

# How many runs make would train.
trainings() {
    make -n "$@" > plan.txt || return
    grep -c '^bin/train ' plan.txt || true
}

# Checksums of all that is published.
published() {
    find README.md results/records results/published figures/published -type f | sort | xargs cksum
}

@test "what is published is what the tracked records give, byte for byte, and those are small" {
    cp -a "$ROOT/results/records" results
    [ "$(trainings report)" -eq 0 ]
    make report 2> said.txt
    [ ! -s said.txt ]
    diff -r "$ROOT/results/published" results/published
    cmp "$ROOT/README.md" README.md
    [ "$(ls "$ROOT/figures/published")" = "$(ls figures/published)" ]
    for picture in results/records/pictures/*.png; do
        cmp "$picture" "$ROOT/figures/published/${picture##*/}"
    done
    # Another gnuplot or font draws other pixels. Figure 2.3 has no data, so it tells.
    if cmp -s {"$ROOT"/,}figures/published/figure-2.3.png; then
        diff -r "$ROOT/figures/published" figures/published
    fi
    between 1 "$(du -sb results/records | cut -f1)" 15e6
    make verify
    [ "$(trainings table-3.2)" -eq 3 ]

    cp -a "$ROOT/docs" .
    cd results/published
    [ "$(grep -cE '^## Table ([3CF]\.[0-9]):' README.md) $(grep -cE '^## Figure [23B]\.' README.md)" = "10 19" ]
    [ ! -e "$ROOT/figures/published/figure-3.9.png" ] # the twentieth: some of its runs have no whole record
    grep -oE '\]\([^)#]+' README.md | cut -c3- | xargs ls > /dev/null
}

@test "no tracked record holds anything of the earthquake records but scores" {
    check python "import glob
paths = glob.glob('$ROOT/results/records/earthquake.*.npz')
assert paths and all(np.load(p)[k].size <= 400 for p in paths for k in np.load(p) if k != 'meta.json')"
}

@test "publish adds the fresh records and reports, without the runs; and never from smoke" {
    for profile in smoke quick; do
        run make publish PROFILE=$profile
        [[ $status -ne 0 && $output == *"never published"* && ! -e results/records ]]
    done
    git init -q && git add tools && git -c user.name=test -c user.email=test@localhost commit -qm test
    make "${SHORT[@]}" table-3.2 figure-B.2
    error=$(score rel_l2 results/cpu/runs/multiscale160.mff20.1.npz)
    rm -r results/cpu/runs data
    [ "$(trainings "${SHORT[@]}" table-3.2 figure-B.2)" -eq 0 ]
    echo spliced >> results/cpu/table-3.2.md
    make "${SHORT[@]}" publish
    [ "$(find results/records -name '*.npz' | wc -l) $(grep -c spliced results/published/table-3.2.md)" = "5 0" ]
    grep -qP "^multiscale160\tmff\trel_l2\t4.82e-4\t$(printf %.6g "$error")\tcpu\t" results/published/table-3.2.tsv
    grep -q "mff-2pi.: 1 steps, not 50,000" results/published/table-3.2.md
    grep -q "at commit $(git log -1 --format=%h)\.$" results/published/table-3.2.md
    grep -q 'sin30.relu-4x100.*: 1 steps, not 50,000' results/published/README.md
    [ -s figures/published/figure-B.2.png ]
    published > before.txt
    make "${SHORT[@]}" publish > out.txt
    published | diff before.txt -
    [ "$(grep -c ^published out.txt)" -eq 0 ]
}

@test "a figure of earthquake records is published as a picture, and its data is not" {
    generated=("RECORDS_FLAGS=--generate 12 --length 600")
    make "${generated[@]}" figure-3.13 publish
    cmp results/records/pictures/figure-3.13.png figures/published/figure-3.13.png
    check python "import glob
size = lambda folder: max(a.size for p in glob.glob(folder + '/*.npz') for k, a in np.load(p).items() if k != 'meta.json')
assert size('results/cpu/records') == 600 and size('results/records') == 1"
    rm -r results/cpu figures
    make report
    [ -s figures/published/figure-3.13.png ]
    sed -i 's/[0-9]*$/1/' results/records/pictures/figure-3.13.runs
    make report 2>&1 | grep 'figure-3.13.png is stale'
    [ ! -e figures/published/figure-3.13.png ]
}

@test "a record from another device is adopted, spares the training, and is published" {
    write_records gpu/results/paper/records helmholtz.siren '' rel_l2=0.321
    mkdir -p results/cpu/runs && touch -d yesterday results/cpu/runs/helmholtz.siren.1.npz
    write_records gpu/results/paper/records helmholtz.dnn '--steps 7'
    [ "$(trainings table-3.5)" -eq 5 ]
    make adopt FROM=gpu > out.txt
    [ "$(grep -c ^adopted out.txt)" -eq 2 ]
    [ "$(trainings table-3.5)" -eq 4 ]
    [ "$(grep -c 'bin/train.*siren' plan.txt)" -eq 0 ]
    make publish
    grep -qP '^helmholtz\tsiren\trel_l2\t4.25e-1\t0.321\tpaper\t' results/published/table-3.5.tsv
    grep -q 'helmholtz siren.*A card, CUDA; at commit abc1234' results/published/table-3.5.md
    grep -q 'helmholtz dnn.: 7 steps' results/published/table-3.5.md
    make adopt FROM=gpu | grep 'no record there is new'
    check rewrite gpu/results/paper/records/helmholtz.siren.npz older.npz 'meta["origin"]["finished"] = 0; meta["scores"]["rel_l2"] = 0.1'
    make adopt FROM=older.npz
    check holds 'meta["scores"]["rel_l2"] == 0.321' results/cpu/records/helmholtz.siren.1.npz
}

@test "a damaged or foreign record is refused by name, and loses nothing" {
    write_records results/records chirp4d.tnn
    make report
    published > before.txt
    write_records theirs chirp4d.dnn
    write_records theirs chirp4d.tnn '--layers 5'
    mv theirs/chirp4d.tnn.*.npz theirs/foreign.npz
    head -c 300 theirs/chirp4d.dnn.npz > theirs/cut.npz
    sed 's/0\.752/0.001/' theirs/chirp4d.dnn.npz > theirs/edited.npz
    bin/gen-data sin30 -o theirs/dataset.npz
    check rewrite theirs/chirp4d.dnn.npz theirs/words.npz 'meta["scores"]["loss"] = "low"'
    check rewrite theirs/chirp4d.dnn.npz theirs/other-problem.npz 'meta["dataset"]["recipe"] = "1"'
    check rewrite theirs/chirp4d.dnn.npz theirs/quick.npz 'meta["origin"]["profile"] = "quick"'
    check rewrite theirs/chirp4d.dnn.npz theirs/no-view.npz 'meta["views"] = {"history": {"columns": 3, "lines": 9}}'
    check rewrite theirs/chirp4d.dnn.npz theirs/misnamed.npz 'meta["dataset"]["problem"] += "const a = 1"'
    run make adopt FROM=theirs
    [ "$status" -ne 0 ]
    for name in foreign cut edited dataset words other-problem quick no-view misnamed; do
        grep "refused: theirs/$name.npz" <<< "$output"
    done
    [ "$(grep ^adopted <<< "$output")" = "adopted chirp4d.dnn, seed 1" ]
    published | diff before.txt -

    for name in foreign cut edited words; do
        cp theirs/$name.npz results/records
        run make report
        [[ $status -ne 0 && $output == *"results/records/$name.npz"* ]]
        rm results/records/$name.npz
        published | diff before.txt -
    done
    run make adopt FROM=nowhere
    [[ $status -ne 0 && $output == *"there are no records in nowhere"* ]]
}

@test "a moved pin makes its method's records stale, and an edit under fast/ does not" {
    write_records theirs chirp4d.repnn
    write_records theirs earthquake.fno-soap
    make adopt FROM=theirs publish
    mine=(results/cpu/records/{chirp4d.repnn,earthquake.fno-soap}.1.npz)
    echo 'const int one_more = 1;' >> tools/lib/fast/loop.c
    echo '# A remark' >> pipelines/problems/chirp4d.problem
    sed -i 's/[0-9a-f]*\tsolver$/0\tsolver/' tests/pins.tsv
    [ "$(trainings "${mine[@]}")" -eq 0 ]
    cp "$ROOT/tools/lib/fast/loop.c" tools/lib/fast -a
    make report
    [ -e results/published/table-3.3.md ]

    sed -i '1s/[0-9a-f]*\tadam$/0\tadam/' tests/pins.tsv
    [ "$(trainings "${mine[@]}")" -eq 1 ]
    make report 2> said.txt
    grep 'left out: results/records/chirp4d.repnn.* is stale' said.txt
    [[ ! -e results/published/table-3.3.md && -e results/published/table-3.8.md ]]
}

@test "make pins raises a method's version if one of its pins moves, and not for a new one" {
    before=$(sh make/numerics.sh)
    { cat tests/pins.tsv && printf -- '-\tmore\t1\tadam\n'; } > new.tsv
    sh make/numerics.sh new.tsv
    [ "$(sh make/numerics.sh)" = "$before" ]
    sed 's/more\t1/more\t2/' tests/pins.tsv > new.tsv
    sh make/numerics.sh new.tsv
    adam=$(sed -n 's/^adam-//p' <<< "$before")
    [ "$(sh make/numerics.sh)" = "${before/adam-$adam/adam-$((adam + 1))}" ]
}

@test "a record has its run's scores, and the views that plot-prep prints" {
    small=("TRAIN_FLAGS_quick=--steps 600 --log-every 1 --width 8 --batch 16" "VIEW_FLAGS_quick=--points 151" "DATA_FLAGS_quick=--test-points 9")
    make "${small[@]}" figures/quick/figure-{3.10,3.6}.runs LAST_FLAGS="--batch 16" PROFILE=quick
    run=results/quick/runs/multiscale160.repnn.1.npz
    "$BIN/eval" $run --json -o scores.json
    "$BIN/plot-prep" slice results/quick/runs/multiscale160.dnn.1.npz $run --points 151 -o slice.dat
    "$BIN/plot-prep" grid results/quick/runs/helmholtz.repnn.1.npz --points 151 -o grid.dat
    check python "import json
record, whole = np.load('results/quick/records/multiscale160.repnn.1.npz'), np.load('$run')
scores = json.loads(record['meta.json'])['scores']
assert all(np.isclose(scores[name], value) for name, value in json.load(open('scores.json')).items())
steps = record['view1.column1'].astype(int)
assert len(steps) == 400 and steps[0] == 0 and steps[-1] == 600
assert np.allclose(record['view1.column3'], whole['history_rel_l2'][steps], rtol=1e-6)
assert np.allclose(np.loadtxt('figures/quick/figure-3.6.slice.dat')[:, :3], np.loadtxt('slice.dat')[:, :3], rtol=1e-6, atol=1e-12)
assert np.allclose(np.loadtxt('figures/quick/figure-3.10.grid.dat'), np.loadtxt('grid.dat'), rtol=2**-7, atol=1e-30)"
    [ "$(grep -c '^$' figures/quick/figure-3.10.grid.dat)" -eq 150 ]
    refuses 1 "does not have the settings of multiscale160.dnn" \
        bin/records make $run --plan results/quick/plan.tsv --row multiscale160.dnn -o wrong.npz
    refuses 1 "was not trained on the dataset of sin100.repnn" bin/records make $run --plan results/quick/plan.tsv --row sin100.repnn -o wrong.npz
    refuses 1 "was not trained on the dataset of multiscale160.repnn" \
        bin/records make $run --plan results/cpu/plan.tsv --row multiscale160.repnn -o wrong.npz
}
