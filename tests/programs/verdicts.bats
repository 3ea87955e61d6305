#!/usr/bin/env bats
# `make verify`'s rules, on tables that start as the paper's own figures at full length.
load helpers

setup() {
    enter_empty_folder
    awk -F'\t' -v OFS='\t' 'NR == FNR { settings[$1] = "--steps " $2 " --batch " $3; next }
        NF == 6 && $1 != "table" {
            split($6, run, ".")
            print $2, $3, $4, $5, $5, "cpu", $5, $5, 1, ($1 ~ /-budget$/ ? "" : settings[run[1]]) > ("table-" $1 ".tsv")
        }' "$ROOT/pipelines/protocols.tsv" "$ROOT/pipelines/paper.tsv"
}

# plant TABLE MODEL METRIC COLUMN=VALUE...: the columns are ours (5), min, max, seeds and settings (10).
plant() {
    local change
    for change in "${@:4}"; do
        awk -F'\t' -v OFS='\t' -v model="$2" -v metric="$3" -v at="${change%%=*}" -v value="${change#*=}" \
            '$2 == model && $3 == metric { $at = value } 1' "table-$1.tsv" > changed
        mv changed "table-$1.tsv"
    done
}

# judged VERDICT CLAIM
judged() {
    sh "$ROOT/pipelines/verify.sh" paper table-*.tsv > verdicts.txt || true
    grep -F " $2: " verdicts.txt
    grep -F " $2: " verdicts.txt | grep -q "^$1 "
}

# count NAME: from the summary.
count() {
    tail -n1 verdicts.txt | grep -oE "[0-9]+ $1" | cut -d' ' -f1
}

@test "a value is reproduced within three times, and a miss or a NaN is none" {
    judged reproduced "3.3 chirp4d repnn rel_l2"
    [ "$(count 'not reproduced') $(count better) $(count 'not tested')" = "0 0 0" ]
    for change in 1.1e-2:reproduced '1.2e-2:not reproduced' 1e-3:better 'nan:no result' '-1:not reproduced'; do
        plant 3.3 repnn rel_l2 5="${change%:*}"
        judged "${change#*:}" "3.3 chirp4d repnn rel_l2"
    done
}

@test "a shortened run tests nothing, hit or miss, and its ratio is still printed" {
    judged reproduced "3.3 chirp4d repnn beats dnn"
    before=$(count reproduced)
    for settings in "--steps 49999 --batch 4096" "--steps 50000 --stop-at 2000 --batch 4096" "--steps 50000 --batch 4000" \
        "--steps 50000 --batch 4096 --lattice 512,512" ""; do
        plant 3.3 repnn rel_l2 10="$settings" 5=3.76e-3
        judged "not tested at full length" "3.3 chirp4d repnn rel_l2"
        judged "not tested at full length" "3.3 chirp4d repnn beats dnn"
        [ "$(count reproduced) $(count 'not tested')" = "$((before - 3)) 3" ]
        plant 3.3 repnn rel_l2 5=3.76e-1
        judged "not tested at full length" "3.3 chirp4d repnn rel_l2" | grep 'ratio 100$'
    done
    plant 3.8 fno rel_l2 10="--steps 200000 --batch 2 --times 256"
    judged "not tested at full length" "3.8 earthquake causal-deeponet beats fno"
}

@test "an ordering needs a margin, and ranges over seeds that do not overlap" {
    claim="3.8 earthquake causal-deeponet-soap beats causal-deeponet"
    plant 3.8 causal-deeponet rel_l2 5=0.03950
    for change in 0.03933:tie 0.04:tie 0.03:reproduced '0.05:not reproduced'; do
        plant 3.8 causal-deeponet-soap rel_l2 5="${change%:*}"
        judged "${change#*:}" "$claim"
    done
    plant 3.8 causal-deeponet rel_l2 7=0.031 8=0.05 9=1,2,3
    plant 3.8 causal-deeponet-soap rel_l2 5=0.02 7=0.01 8=0.035 9=1,2,3
    judged tie "$claim"
    plant 3.8 causal-deeponet-soap rel_l2 8=0.03
    judged reproduced "$claim"
}

@test "shortened rows are ordered apart, if they share a budget of at least a fifth" {
    claim="3.3 chirp4d repnn-short beats dnn in 10,000 steps"
    plant 3.3 dnn rel_l2 5=0.1 10="--steps 10000 --batch 2304"
    plant 3.3 repnn-short rel_l2 10="--steps 10000 --batch 4096 --lattice 512,512,512,512"
    for change in 'nan:no result' '0.2:reversed on a budget' '0.09:tie on a budget' '0.01:holds on a budget'; do
        plant 3.3 repnn-short rel_l2 5="${change%:*}"
        judged "${change#*:}" "$claim"
    done
    judged "not tested at full length" "3.3 chirp4d repnn beats dnn"
    [ "$(count orderings) $(count 'of them holding')" = "1 1" ]
    # Other steps, too few points, too many points, and too few steps for both
    for change in 10001:2304:10000 10000:682:10000 10000:6145:10000 9999:2304:9999; do
        IFS=: read -r steps batch other_steps <<< "$change"
        plant 3.3 dnn rel_l2 10="--steps $steps --batch $batch"
        plant 3.3 repnn-short rel_l2 10="--steps $other_steps --batch 4096 --lattice 512,512,512,512"
        judged "not tested at full length" "3.3 chirp4d repnn beats dnn"
        [ "$(count orderings)" = 0 ]
    done
}

@test "a table N-budget orders what table N leaves untested, and repeats none of its verdicts" {
    claim="3.5-budget helmholtz repnn beats siren in 10,000 steps"
    plant 3.5-budget siren rel_l2 5=0.1 10="--steps 10000 --batch 512"
    plant 3.5-budget repnn rel_l2 10="--steps 10000 --batch 262144 --lattice 512,512"
    judged reproduced "3.5 helmholtz repnn beats siren"
    [ "$(grep -c -e -budget verdicts.txt)" = 0 ]
    plant 3.5 siren rel_l2 10="--steps 2000 --batch 512"
    for change in 'nan:no result' '0.2:reversed on a budget' '0.01:holds on a budget'; do
        plant 3.5-budget repnn rel_l2 5="${change%:*}"
        judged "${change#*:}" "$claim"
    done
    [ "$(grep -c -e -budget verdicts.txt)" = 1 ]
    plant 3.5-budget siren rel_l2 10="--steps 10000 --batch 341"
    judged "not tested at full length" "3.5 helmholtz repnn beats siren"
    [ "$(count orderings)" = 0 ]
}

@test "a model with no row in table N-budget keeps its row in table N" {
    plant 3.6 repnn rel_l2.u 5=0.01 10="--steps 40000 --batch 10000 --lattice 2000,2000,400"
    plant 3.6 dnn rel_l2.u 5=0.3 10="--steps 40000 --batch 320"
    plant 3.6-budget dnn rel_l2.u 5=0.2 10="--steps 40000 --batch 1472"
    judged "holds on a budget" "3.6-budget gray-scott repnn beats dnn in 40,000 steps" | grep 'ratio 0.05$'
    [ "$(count orderings)" = 1 ]
}

@test "a stated bound is a bound" {
    plant text repnn max_abs.slice 5=8.1e-3
    judged "not reproduced" "text chirp4d repnn max_abs.slice"
    plant text repnn max_abs.slice 5=1e-5
    judged reproduced "text chirp4d repnn max_abs.slice"
}

@test "two errors near 1 both fail, and a failure does not reproduce a partial fit" {
    plant 3.4 dnn rel_l2 5=1.00
    judged "both fail" "3.4 klein-gordon dnn rel_l2"
    plant 3.4 repnn rel_l2 5=0.7
    judged "both fail" "3.4 klein-gordon repnn beats dnn"
    plant 3.5 siren rel_l2 5=1.00
    judged "not reproduced" "3.5 helmholtz siren rel_l2"
}

@test "settings and the authors' logs count apart, and a figure's claim has a limit" {
    judged "as set" "C.1 helmholtz repnn batch"
    before=$(count reproduced)
    plant C.1 repnn exponent.pde 5=0.25
    judged "set otherwise" "C.1 helmholtz repnn exponent.pde"
    plant authors repnn at.1000.unknown.F 10="--steps 200000 --stop-at 2000 --batch 10000" 5=0.04
    judged "follows the log" "authors gray-scott repnn at.1000.unknown.F"
    plant authors repnn at.1000.unknown.F 5=0.042
    judged "leaves the log" "authors gray-scott repnn at.1000.unknown.F"
    [ "$(count reproduced)" = "$before" ]
    for change in 0.6:reproduced '0.4:not reproduced'; do
        plant plots dnn partition.within.0.2 5="${change%:*}"
        judged "${change#*:}" "plots sin15 dnn partition.within.0.2 (figure 2.1)"
    done
}

@test "what is published is as make publish wrote it, and an edit is found" {
    mkdir results figures
    cp -r "$ROOT/results/published" results
    cp -r "$ROOT/figures/published" figures
    sh "$ROOT/pipelines/check-published.sh"
    sed -i 's/e-0/e-1/' results/published/table-3.1.md
    refuses 1 "table-3.1.md was edited after it was published" sh "$ROOT/pipelines/check-published.sh"
    cp "$ROOT/results/published/table-3.1.md" results/published
    cp table-3.1.tsv results/published/table-new.tsv
    refuses 1 "table-new.tsv is not in results/published/manifest.tsv" sh "$ROOT/pipelines/check-published.sh"
}
