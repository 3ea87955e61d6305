#!/bin/sh
# fuzz.sh BIN FOLDER SECONDS PARSER...: FOLDER holds the fuzzer, and keeps its inputs and findings.
set -eu
bin=$1 folder=$2 seconds=$3
shift 3
for parser in problem table at2 building array metadata; do
    mkdir -p "$folder/$parser"
done

for file in pipelines/*/*.problem tests/fast/*.problem tests/fast/*/*.problem examples/*.problem; do
    cp "$file" "$folder/problem/$(echo "$file" | tr / -)"
done
printf 'x,u\n0,1.5\n"1",-2e3\n' > "$folder/table/commas"
printf '\357\273\277A title\r\n# X ; note; U\r\n\r\n0,5;a;1.0D-3\r\n' > "$folder/table/semicolons"
printf 'x\tu\n1\t2\n' | iconv -t UTF-16 > "$folder/table/utf-16"
printf 'x,u\ns,m\n2026-03-01T10:00:00+02:00,NA\n2026-03-02 11:30Z,2\n,-\n' > "$folder/table/dates"
printf 'x;u\n13/04/2026 9:15;1\n14/04/2026 10:00;n/a\n' > "$folder/table/days"
printf 'x  u\n1  2\n' | gzip > "$folder/table/gzip"
printf 'TITLE\nEvent, 1/1/2000, Station, 90\nACCELERATION TIME SERIES IN UNITS OF G\nNPTS= 4, DT= .0100 SEC\n .1E-02-.2E-02\n .3E-02 0\n' \
    > "$folder/at2/named"
printf 'TITLE\nEvent\nACCELERATION IN CM/S/S\n 3 0.02 NPTS, DT\n1 2 3' > "$folder/at2/trailing"
printf '# hertz damping gain\n0.4 0.05 1.3\n1,4; 0,05; -0,5\n' > "$folder/building/modes"
"$bin/gen-data" tests/fast/diffusivity.problem --test-points 2 --train-points 3 |
    "$bin/train" --width 2 --layers 1 --steps 1 -q -o "$folder/run.npz"
unzip -p "$folder/run.npz" meta.json > "$folder/metadata/run"
for array in test_input history_step head.weight; do
    unzip -p "$folder/run.npz" $array.npy > "$folder/array/$array"
done

for parser in "$@"; do
    FUZZED=$parser FUZZED_RUN=$folder/run.npz "$folder/fuzzer" "$folder/$parser" -max_total_time="$seconds" \
        -timeout=5 -rss_limit_mb=2000 -artifact_prefix="$folder/$parser-" > "$folder/$parser.log" 2>&1 ||
        { tail -n 40 "$folder/$parser.log" && exit 1; }
    echo "$parser: no finding. $(tail -n 1 "$folder/$parser.log")"
done
