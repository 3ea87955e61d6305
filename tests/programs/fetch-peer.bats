#!/usr/bin/env bats
# Downloads, from a server on loopback only, and AT2 files. Tests on real data run when
# REPNN_TEST_DATA names a folder with earthquake/ and at2/ in it.
load helpers

need_real_data() {
    [ -n "${REPNN_TEST_DATA:-}" ] || skip "REPNN_TEST_DATA is not set"
}

# serve FOLDER: sets URL.
serve() {
    unset http_proxy https_proxy all_proxy no_proxy HTTP_PROXY HTTPS_PROXY ALL_PROXY NO_PROXY
    mkfifo port
    touch requests.txt
    "${PYTHON:-/usr/bin/python3}" "$ROOT/tests/programs/server.py" "$1" > port 2> server.txt 3>&- &
    SERVER=$!
    URL=http://127.0.0.1:$(head -n1 port)
}

teardown() {
    [ -z "${SERVER:-}" ] || kill "$SERVER"
}

# fails HOW TRIES TEXT [TIMEOUT]
fails() {
    refuses 1 "$3" "$BIN/fetch-peer" --mirror "$URL/$1" --timeout "${4:-20}" -o out.npz
    [ "$(grep -c "^/$1/" requests.txt)" -eq "$2" ]
}

@test "a download that goes wrong is refused with the cause, and nothing is cached" {
    mkdir files
    head -c 3200128 /dev/zero > files/train_Loads.npy
    serve files
    fails missing 1 "404"
    grep -q "Get train_Loads.npy and train_Responses.npy from https://.* put them in data/peer" stderr.txt
    fails down 3 "503"
    fails cut 3 "cannot download $URL/cut/train_Loads.npy"
    fails stall 3 "nothing arrived for 0.5 s" 0.5
    fails wrong 1 "has the wrong checksum"
    fails huge 1 "larger than the 3200128 bytes expected"
    fails loop 6 "redirects"
    fails file 1 "rotocol"
    fails busy 2 "has the wrong checksum"
    [ ! -e data ]
}

@test "the paper's records arrive after a 503, a redirect or a proxy, and then come from the cache" {
    need_real_data
    serve "$REPNN_TEST_DATA/earthquake"
    "$BIN/fetch-peer" --from "$REPNN_TEST_DATA/earthquake" -o offline.npz
    "$BIN/fetch-peer" --mirror "$URL/busy" -o busy.npz
    "$BIN/fetch-peer" --mirror "$URL/missing" -o cached.npz
    [ "$(wc -l < requests.txt)" -eq 4 ]
    echo damage >> data/peer/train_Responses.npy
    "$BIN/fetch-peer" --mirror "$URL/moved/" -o moved.npz
    cmp data/peer/train_Responses.npy "$REPNN_TEST_DATA/earthquake/train_Responses.npy"
    http_proxy=$URL "$BIN/fetch-peer" --mirror "$URL/fine" --cache other -o proxied.npz
    grep -q "^$URL/fine/" requests.txt
    check same_arrays offline.npz busy.npz cached.npz moved.npz proxied.npz
    check holds '(a["test_output"] == np.load("other/train_Responses.npy")[4::10, :2500]).all()' offline.npz
    check holds '(a["train_input"] == np.delete(np.load("other/train_Loads.npy"), np.s_[4::10], 0)[:, :2500]).all()' offline.npz
}

@test "the linear filter is under 2e-3 on the paper's records" {
    need_real_data
    "$BIN/fetch-peer" --from "$REPNN_TEST_DATA/earthquake" | "$BIN/train" --model linear -o run.npz
    between 1e-4 "$(score rel_l2 run.npz)" 2e-3
}

@test "real AT2 files are all read, and give PEER's spectral accelerations within 2%" {
    need_real_data
    "$BIN/fetch-peer" --records "$REPNN_TEST_DATA/at2" -o all.npz 2>&1 | grep -q 'read 6 records'
    tail -n +2 "$REPNN_TEST_DATA/at2/psa.tsv" > psa.txt
    [ "$(wc -l < psa.txt)" -eq 4 ]
    while read -r file half one two; do
        for pair in "2 $half" "1 $one" "0.5 $two"; do
            echo "${pair% *} 0.05 1" > mode.txt
            "$BIN/fetch-peer" -q --records "$REPNN_TEST_DATA/at2/$file" --building mode.txt --holdout 0 -o one.npz
            check holds "abs(abs(a['train_output']).max() * (2*np.pi*${pair% *})**2 / 9.80665 / ${pair#* } - 1) < 0.02" one.npz
        done
    done < psa.txt
}

# at2 HEADER COUNT DT FORMAT EXPRESSION: a file of an awk expression of t.
at2() {
    printf '%b' "$1"
    awk -v count="$2" -v dt="$3" -v format="$4" "BEGIN { pi = atan2(0, -1)
        for (n = 0; n < count; n++) { t = n * dt; printf (n % 5 == 4 ? format \"\\n\" : format), $5 } }"
}

@test "every layout of an AT2 file gives the same record" {
    wave='-1 - sin(9*t)/2'
    at2 'PEER\nQuake, 1/2/2003, Place, 0\nACCELERATION IN UNITS OF G\nNPTS=    99, DT=   .0200 SEC,\n' 99 0.02 ' %.6E' "$wave" > new.AT2
    at2 'PEER\nQuake\nG\nNPTS=99, DT=.02 SEC,   0 POLE @ 30.0 HZ,  -5 POLE @ .05\n' 99 0.02 '%13.6E' "$wave" | sed 's/$/\r/' > poles.at2
    at2 'PEER\nQuake\nG\n    99   0.0200    NPTS, DT\n' 99 0.02 '%.6E' "$wave" | iconv -t UTF-16 > old.AT2
    { at2 '99 points at 0.02 sec\nnpts= 99, dt= .02 sec\n' 99 0.02 '%12.7f' "$wave" && echo ' 0.0'; } > free.txt
    at2 'UNITS OF CM/S/S\nNPTS= 99, DT= .02\n' 99 0.02 ' %.9g' "980.665*($wave)" > metric.AT2
    "$BIN/fetch-peer" --records new.AT2 poles.at2 old.AT2 free.txt metric.AT2 --holdout 0 -o data.npz
    check holds 'a["train_input"].shape == (5, 2500) and not a["train_input"][:, 99:].any()' data.npz
    check holds 'np.allclose(a["train_input"][:, :99], -1 - np.sin(0.18 * np.arange(99)) / 2, 0, 1e-6)' data.npz
}

@test "a finer record passes Butterworth's band twice, and a building follows its closed form" {
    fade='exp(-((t - 150)/60)^8)'
    at2 'NPTS= 100000, DT= .003\n' 100000 0.003 ' %.8f' "$fade*(sin(0.16*pi*t) + sin(4*pi*t) + sin(80*pi*t))" > fine.AT2
    "$BIN/fetch-peer" --records fine.AT2 --length 9000 --holdout 0 -o data.npz
    check python 't = np.arange(7000, 8000) / 50; w = np.tan(np.pi * 0.003 * np.array([0.08, 2, 40, 0.1, 24.9]))
gains = 1 / (1 + ((w[:3]**2 - w[3] * w[4]) / (w[:3] * (w[4] - w[3])))**8)
expected = gains @ np.sin(2 * np.pi * np.outer([0.08, 2, 40], t))
assert 0.1 < gains[0] < 0.2 and abs(np.load("data.npz")["train_input"][0, 7000:8000] - expected).max() < 1e-3'

    at2 'NPTS= 2500, DT= .02\n' 2500 0.02 ' %g' 0.1 > step.AT2
    printf '\xef\xbb\xbf# a step\r\nhertz\tdamping\tgain\r\n0,7; 0,2; 2\r\n30, 0, \xe2\x88\x921\r\n' > modes.txt
    "$BIN/fetch-peer" --records step.AT2 --building modes.txt --holdout 0 -o data.npz
    check python 't = np.arange(2500) / 50; w = 2 * np.pi * np.array([[0.7], [30]]); z = np.array([[0.2], [0]]); r = np.sqrt(1 - z * z)
q = 0.980665 / w**2 * (1 - np.exp(-z * w * t) * (np.cos(r * w * t) + z / r * np.sin(r * w * t)))
assert abs(np.load("data.npz")["train_output"][0] + [2, -1] @ q).max() < 1e-10'
}

@test "a folder and its zip give one dataset, without velocities, and with recordings kept whole" {
    mkdir -p download/more
    for n in 1 2 3 4 5 6; do
        for part in 000 090 UP; do
            header="PEER\nQuake, 1/2/2003, Station $n, $part\nACCELERATION\nNPTS= 9, DT= .02\n"
            at2 "$header" 9 0.02 ' %g' $n > "download/$([ $n -le 3 ] && echo RSN || echo more/old)${n}_$part.AT2"
        done
    done
    echo junk | tee download/RSN1_000.VT2 download/RSN1_000.DT2 download/._RSN1_000.AT2 > download/_SearchResults.csv
    at2 'PEER\nQuake\nVELOCITY TIME SERIES IN UNITS OF CM/S\nNPTS= 9, DT= .02\n' 9 0.02 ' %g' 7 > download/renamed.AT2
    "${PYTHON:-/usr/bin/python3}" -m zipfile -c download.zip download
    for seed in 1 2 3; do
        for path in download download.zip; do
            "$BIN/fetch-peer" --records $path --holdout 0.5 --seed $seed -o $path.npz 2> said.txt
            grep -q 'read 18 records; skipped 3 velocity or displacement files' said.txt
        done
        check same_arrays download.npz download.zip.npz
        check holds 'len(a["test_input"]) == 9 and not {*a["test_input"][:, 0]} & {*a["train_input"][:, 0]}' download.npz
    done
}
