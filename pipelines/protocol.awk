# How a run falls short of its protocol. That follows from its settings alone, never from its result.
# The first file must be protocols.tsv.
BEGIN { FS = "\t" }
FNR == 1 { file++ }
file == 1 {
    if ($2 ~ /^[0-9]+$/) {
        full_steps[$1] = $2
        full_batch[$1] = $3
    }
    next
}

function flag(settings, name) {
    if (!match(" " settings, " --" name " [^ ]+"))
        return ""
    return substr(" " settings, RSTART + length(name) + 4, RLENGTH - length(name) - 4)
}

function with_commas(number) {
    while (match(number, /[0-9][0-9][0-9][0-9](,|$)/))
        number = substr(number, 1, RSTART) "," substr(number, RSTART + 1)
    return number
}

function joined(list, item) { return list == "" ? item : list "; " item }

# `run` is like sin100.repnn.
function dataset_of(run) { return substr(run, 1, index(run ".", ".") - 1) }

function steps_taken(settings) {
    return flag(settings, flag(settings, "stop-at") == "" ? "steps" : "stop-at") + 0
}

# A lattice costs what its axes' values do, and not its cells.
function points_a_step(settings,    sides, i, sum) {
    for (i = split(flag(settings, "lattice"), sides, ","); i > 0; i--)
        sum += sides[i]
    return sum > 0 ? sum : flag(settings, "batch") + 0
}

# Whether two runs on `run`'s dataset can be set side by side, though they are shortened: they have the
# same steps, at least a fifth of the protocol's, and within three times the same points.
function share_a_budget(run, a, b,    dataset, steps) {
    dataset = dataset_of(run)
    steps = steps_taken(a)
    return dataset in full_steps && steps == steps_taken(b) && 5 * steps >= full_steps[dataset] + 0 &&
        points_a_step(a) <= 3 * points_a_step(b) && points_a_step(b) <= 3 * points_a_step(a)
}

# Empty for a run at full length, for an initial network, and for a method that is not the paper's.
# With `so_far`, a run that stops early on the full schedule counts as whole, since its steps are the
# protocol's own.
function shortening(run, settings, so_far,    dataset, steps, stop, lattice, found) {
    dataset = dataset_of(run)
    if (run ~ /start$/ || flag(settings, "preset") == "fast" || flag(settings, "model") == "linear")
        return ""
    if (!(dataset in full_steps))
        return "no protocol is known for it"
    steps = flag(settings, "steps")
    stop = so_far ? "" : flag(settings, "stop-at")
    if (steps + 0 < full_steps[dataset] + 0)
        found = with_commas(stop == "" ? steps : stop) " steps, not " with_commas(full_steps[dataset])
    else if (stop != "" && stop + 0 < full_steps[dataset] + 0)
        found = "the first " with_commas(stop) " of " with_commas(steps) " steps"
    lattice = flag(settings, "lattice")
    gsub(/,/, " × ", lattice)
    if (lattice != "")
        found = joined(found, "a lattice of " lattice)
    else if (flag(settings, "batch") + 0 < full_batch[dataset] + 0)
        found = joined(found, "batches of " with_commas(flag(settings, "batch")) ", not " with_commas(full_batch[dataset]))
    # Times drawn from many records may add up to as many as two whole ones, of 2500 each.
    if (flag(settings, "times") != "" && flag(settings, "times") * flag(settings, "batch") < 2500 * full_batch[dataset])
        found = joined(found, flag(settings, "times") " times of each of " flag(settings, "batch") " records")
    return found
}
