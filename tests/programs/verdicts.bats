#!/usr/bin/env bats
# Which record answers a row, and the rules of the verdicts. The records start as the paper's own figures at
# full length.
load helpers

PLAN=$SCRATCH/verdicts/results/cpu/plan.tsv

setup_file() {
    mkdir "$SCRATCH/verdicts"
    cd "$SCRATCH/verdicts" || return
    copy_tree
    make NVCC= results/cpu/plan.tsv
    write_records records
}

setup() {
    enter_empty_folder
    cp -r "$SCRATCH/verdicts/records" .
}

# plant ROW FLAGS METRIC=VALUE...
plant() {
    write_records records "$@"
}

# only ROW FLAGS METRIC=VALUE...: in place of the row's other records.
only() {
    rm -f "records/$1".*npz
    plant "$@"
}

# judged VERDICT CLAIM
judged() {
    "$BIN/records" verify --plan "$PLAN" records > verdicts.txt 2> said.txt || true
    grep -F " $2" verdicts.txt
    grep -qxE "$1 +$2(:.*)?" verdicts.txt
}

# count SUBJECT VERDICT: from the summary.
count() {
    grep "^$1" verdicts.txt | grep -oE "(\(|; )$2: [0-9]+" | sed 's/.* //' | grep . || echo 0
}

# ours TABLE MODEL METRIC COLUMNS
ours() {
    "$BIN/records" tables --plan "$PLAN" --captions "$ROOT/pipelines/captions" --only "$1" records
    awk -F'\t' -v model="$2" -v metric="$3" '$2 == model && $3 == metric' "table-$1.tsv" | cut -f"${4:-5}" | xargs
}

@test "an error is reproduced within three times, and a miss or a missing one is not" {
    judged reproduced chirp4d.repnn
    [ "$(count Runs 'not reproduced') $(count Runs better) $(count Runs 'not tested at full length')" = "0 0 0" ]
    for change in 1.1e-2:reproduced '1.2e-2:not reproduced' 1e-3:better '-:no result' '-1:not reproduced'; do
        plant chirp4d.repnn '' rel_l2="${change%:*}"
        judged "${change#*:}" chirp4d.repnn
    done
    grep -q 'chirp4d.repnn: .*(unexpected)$' verdicts.txt
    grep -q 'verdicts are unexpected' said.txt
}

@test "a known miss may shrink, but not grow" {
    plant helmholtz.repnn '' max_abs.grid=1
    judged 'reproduced in part' helmholtz.repnn
    [ "$(grep -c ' helmholtz.repnn: .*(unexpected)$' verdicts.txt)" -eq 0 ]
    plant helmholtz.repnn '' rel_l2=1e-3
    judged 'not reproduced' helmholtz.repnn
    grep -q ' helmholtz.repnn: .*(unexpected)$' verdicts.txt

    sed 's/^\(known\thelmholtz.repnn\t\).*/\1not reproduced/' "$PLAN" > plan.tsv
    for change in 'rel_l2=1e-3:not reproduced' 'max_abs.grid=1:reproduced in part'; do
        plant helmholtz.repnn '' "${change%:*}"
        PLAN=plan.tsv judged "${change#*:}" helmholtz.repnn
        [ "$(grep -c ' helmholtz.repnn: .*(unexpected)$' verdicts.txt)" -eq 0 ]
    done
}

@test "a run counts once, and a miss beside its error makes it a reproduction in part" {
    judged reproduced multiscale50.repnn
    [ "$(grep -c ' multiscale50.repnn: ' verdicts.txt)" = "$((1 + $(grep -c 'beats multiscale50.repnn:' verdicts.txt)))" ]
    before=$(count Runs reproduced)
    plant multiscale50.repnn '' loss=1e-6
    judged "reproduced in part" multiscale50.repnn
    [ "$(count Runs reproduced)" = $((before - 1)) ]
    plant chirp4d.repnn '' max_abs.slice=8.1e-3
    judged "reproduced in part" chirp4d.repnn
    plant chirp4d.repnn '' max_abs.slice=1e-5
    judged reproduced chirp4d.repnn
    plant gray-scott.repnn '' unknown.F=0.0425
    judged "not reproduced" gray-scott.repnn
}

@test "a shortened run tests nothing, hit or miss, and its ratio is still printed" {
    for flags in "--steps 49999" "--stop-at 2000" "--batch 4000" "--lattice 512"; do
        only chirp4d.repnn "$flags"
        judged "not tested at full length" chirp4d.repnn
        judged "not tested at full length" "chirp4d.repnn beats chirp4d.dnn"
        only chirp4d.repnn "$flags" rel_l2=3.76e-1
        judged "not tested at full length" chirp4d.repnn | grep 'ratio 100;'
        judged untested "On four axes it beats the plain network and the plain tensor network"
    done
    only earthquake.causal "--times 256"
    judged "not tested at full length" "earthquake.causal beats earthquake.fno"
}

@test "an ordering needs a margin, and ranges over seeds that do not overlap" {
    claim="chirp4d.repnn beats chirp4d.tnn" conclusion="On four axes it beats the plain network and the plain tensor network"
    plant chirp4d.tnn '' rel_l2=0.0395
    for change in '0.03:reproduced:holds' '0.033:tie:does not hold' '0.04:tie:does not hold' '0.05:not reproduced:does not hold'; do
        IFS=: read -r error verdict outcome <<< "$change"
        plant chirp4d.repnn '' rel_l2="$error"
        judged "$verdict" "$claim"
        judged "$outcome" "$conclusion"
    done
    plant chirp4d.repnn '' rel_l2=0.02
    plant chirp4d.repnn '--seed 2' rel_l2=0.01
    plant chirp4d.repnn '--seed 3' rel_l2=0.04
    judged tie "$claim"
    [ "$(ours 3.3 repnn rel_l2 5,7-9)" = "0.02 0.01 0.04 1,2,3" ]
    plant chirp4d.repnn '--seed 3' rel_l2=0.03
    judged reproduced "$claim"
}

@test "shortened rows are ordered apart, if they share a budget of at least a fifth" {
    claim="chirp4d.repnn beats chirp4d.dnn in 10,000 steps"
    only chirp4d.dnn "--steps 10000 --batch 2304" rel_l2=0.1
    for change in '-:no result' '0.2:reversed on a budget' '0.09:tie on a budget' '0.01:holds on a budget'; do
        plant chirp4d.repnn "--steps 10000 --lattice 512" rel_l2="${change%:*}"
        judged "${change#*:}" "$claim"
    done
    [ "$(ours 3.3 repnn rel_l2) $(ours 3.3 dnn rel_l2)" = "0.00376 0.1" ]
    # Other steps, too few points, too many points, and too few steps for both
    for change in 10001:2304:10000 10000:682:10000 10000:6145:10000 9999:2304:9999; do
        IFS=: read -r steps batch other_steps <<< "$change"
        only chirp4d.dnn "--steps $steps --batch $batch"
        only chirp4d.repnn "--steps $other_steps --lattice 512"
        judged "not tested at full length" "chirp4d.repnn beats chirp4d.dnn"
        [ "$(grep -c 'chirp4d.dnn in' verdicts.txt)" = 0 ]
    done
}

@test "a row gets its most complete record, whatever their results" {
    only helmholtz.siren "--steps 2000" rel_l2=1e-9
    plant helmholtz.siren "--steps 10000 --batch 256" rel_l2=1e-8
    [ "$(ours 3.5 siren rel_l2)" = 1e-08 ]
    plant helmholtz.siren "--steps 10000 --batch 512 --lr 1e-4" rel_l2=1e-7
    [ "$(ours 3.5 siren rel_l2)" = 1e-07 ]
    grep -qF 'helmholtz siren`: 10,000 steps, not 50,000; batches of 512, not 5,120.' table-3.5.md
    grep -qF 'helmholtz siren`: --lr 0.0001, not 5e-05.' table-3.5.md
    plant helmholtz.siren "--steps 10000 --batch 512" rel_l2=0.1
    [ "$(ours 3.5 siren rel_l2)" = 0.1 ]
    plant helmholtz.siren '' rel_l2=0.9
    [ "$(ours 3.5 siren rel_l2)" = 0.9 ]
    [ "$(grep -ci shortened table-3.5.md)" = 0 ]
}

@test "a record of other settings, or of more steps than the paper's, answers no row" {
    for flags in "--omega 30" "--width 100" "--steps 50001" "--steps 0"; do
        only helmholtz.siren "$flags"
        [ "$(ours 3.5 siren rel_l2)" = - ]
    done
}

@test "a run at full length is never mixed with a shorter one's figures" {
    plant helmholtz.repnn '' max_abs.grid=-
    plant helmholtz.repnn "--steps 2000" max_abs.grid=9.9e-2
    ours text repnn rel_l2
    grep -qP '^helmholtz\trepnn\tmax_abs.grid\t1.23e-4\t-\t' table-text.tsv
}

@test "table N-budget takes the budget that most of table N's rows share" {
    for name in dnn siren mff mff-2pi; do only helmholtz.$name "--steps 10000 --batch 512" rel_l2=0.3; done
    plant helmholtz.repnn "--steps 10000 --lattice 512 --lr 4e-4" rel_l2=0.02
    plant helmholtz.repnn "--steps 20000 --batch 512" rel_l2=0.01
    plant helmholtz.mff "--steps 20000 --batch 512" rel_l2=0.2
    [ "$(ours 3.5-budget repnn rel_l2) $(ours 3.5-budget mff rel_l2) $(ours 3.5 mff rel_l2)" = "0.02 0.3 0.2" ]
    judged "holds on a budget" "helmholtz.repnn beats helmholtz.mff in 20,000 steps"
}

@test "two errors near 1 both fail, and a failure does not reproduce a partial fit" {
    plant klein-gordon.dnn '' rel_l2=1.00
    judged "both fail" klein-gordon.dnn
    plant klein-gordon.repnn '' rel_l2=0.7
    judged "both fail" "klein-gordon.repnn beats klein-gordon.dnn"
    plant helmholtz.siren '' rel_l2=1.00
    judged "not reproduced" helmholtz.siren
}

@test "settings and the authors' logs count apart, and a figure's claim has a limit" {
    judged "as set" "helmholtz.repnn settings"
    before=$(count Runs reproduced)
    plant helmholtz.repnn '' exponent.pde=0.25
    judged "set otherwise" "helmholtz.repnn settings"
    [ "$(count Runs reproduced)" = "$before" ]
    only gray-scott.repnn "--steps 40000" at.1000.unknown.F=1
    judged "not tested at full length" "gray-scott.repnn log"
    for change in '0.040:follows the log' '0.042:leaves the log'; do
        plant gray-scott.repnn "--stop-at 2000" at.1000.unknown.F="${change%:*}"
        judged "${change#*:}" "gray-scott.repnn log"
    done
    for change in 0.6:reproduced '0.4:not reproduced' '-:no result'; do
        plant sin15.dnn '' partition.within.0.2="${change%:*}"
        judged "${change#*:}" "sin15.dnn partition.within.0.2 is at least 0.5"
    done
}

@test "the untested rows are those without a record at full length" {
    [ -z "$("$BIN/records" untested --plan "$PLAN" records)" ]
    only chirp4d.repnn "--steps 10000"
    rm records/chirp4d.tnn.npz
    "$BIN/records" untested --plan "$PLAN" records > rows.tsv
    diff rows.tsv - <<< $'chirp4d.tnn\tchirp4d\t2\tchirp4d.repnn\t--model tnn\nchirp4d.repnn\tchirp4d\t3\tchirp4d.tnn\t--model repnn'
}
