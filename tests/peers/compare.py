"""`make bench-peers`: our steps beside those of PyTorch and JAX. Fails if a target is missed."""

import argparse
import os
import statistics
import sys
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from contest import Arena, Case, Result, contest, gain
from threads import compare_threads

DERIVATIVES = ("torch eager", "torch compile", "jax jvp", "jax jets")
REACTION = "--scaling none --sampling random --unknown-units plain --steps 200000 --batch 10000"
SOME_TIMES = "--times 256"
# The sizes that the preset chooses, but with one lattice for all the axes of the 4-D fit
TUNED = "--preset tuned --init local --steps 2000 --hold 500"
TUNED_FIT = f"{TUNED} --width 208 --layers 2 --nu-s 98 --nu-l 0.069 --nu-k 0.01 --lr 0.0063"
TUNED_WAVES = f"{TUNED} --width 112 --layers 2 --nu-s 53 --nu-l 0.094 --nu-k 0.014 --lr 0.012"
TUNED_CHIRP = f"{TUNED} --width 256 --layers 3 --nu-s 130 --nu-l 0.063 --nu-k 0.0094 --lr 0.0051"
CASES = [
    Case("fit", "1-D fit, 4 × 300", "sin100"),
    Case("small", "1-D fit, 4 × 100", "sin30", "--width 100 --batch 128"),
    Case("chirp", "4-D fit, lattice", "chirp4d", "--lattice 512"),
    Case("chirp-scattered", "4-D fit, scattered", "chirp4d", training="--lattice 512"),
    Case(
        "lattice",
        "Helmholtz, lattice",
        "helmholtz",
        "--lattice 256",
        DERIVATIVES,
        training="--batch 5120",
    ),
    Case(
        "scattered",
        "Helmholtz, scattered",
        "helmholtz",
        "--batch 5120",
        (*DERIVATIVES, "torch autograd"),
    ),
    Case(
        "wave",
        "Klein-Gordon, scattered",
        "klein-gordon",
        peers=DERIVATIVES,
        training="--lattice 24,768",
    ),
    Case(
        "reaction",
        "Gray-Scott, scattered",
        "gray-scott",
        REACTION,
        DERIVATIVES,
        training=f"{REACTION} --stop-at 2000",
    ),
    Case("causal", "causal DeepONet", "records", training=SOME_TIMES),
    Case("fno", "FNO", "records", "--model fno"),
    Case(
        "soap",
        "causal DeepONet, SOAP",
        "records",
        f"{SOME_TIMES} --optimizer soap",
        period=10,
        training=SOME_TIMES,
    ),
    Case("tuned-fit", "1-D fit, tuned", "sin100", f"{TUNED_FIT} --lattice 800", period=20),
    Case(
        "tuned-lattice",
        "Helmholtz, tuned",
        "helmholtz",
        f"{TUNED_WAVES} --rank 32 --lattice 432",
        DERIVATIVES,
        period=20,
    ),
    Case(
        "tuned-chirp",
        "4-D fit, tuned",
        "chirp4d",
        f"{TUNED_CHIRP} --rank 32 --lattice 1408 --batch 2048",
        period=20,
        training=f"{TUNED_CHIRP} --rank 32 --lattice 1408 --batch 2048 --steps 500",
    ),
]
# Over the fastest peer, from both sets of weights. The other steps must gain 1.5 times.
GAINS = {
    "fit": 2,
    "small": 2.5,
    "chirp": 2.5,
    "chirp-scattered": 2.5,
    "scattered": 3.5,
    "wave": 3.5,
    "reaction": 3.5,
    "causal": 2,
    "soap": 2,
    "tuned-fit": 2.5,
    "tuned-lattice": 2.5,
    "tuned-chirp": 2.5,
}


def targets(result: Result) -> list[tuple[str, bool]]:
    ours, name = result.ours, result.case.name
    least = [min(gain(each, peer) for peer in result.peers) for each in (ours, result.trained)]
    wanted = GAINS.get(name, 1.5)
    share = result.flops / max(result.peaks) / 1e9 / min(ours.seconds)
    # Not the trained one's, whose peak includes reading a run with a second copy of the dataset.
    memory = ours.megabytes / min(peer.megabytes for peer in result.peers)
    text = f"{least[0]:.2f}x the fastest peer, and {least[1]:.2f}x once trained (target {wanted})"
    found = [(text, min(least) >= wanted)]
    if name == "fno":
        found.append((f"{share:.0%} of the peak (target 35%)", share >= 0.35))
    if name in ("fit", "small"):
        found.append(
            (f"start-up in {1e3 * ours.start_up:.0f} ms (target 50)", ours.start_up < 0.05)
        )
    if name == "scattered":
        nested = gain(ours, result.peers[-1])
        found.append((f"{nested:.2f}x the paper's way (target 3)", nested >= 3))
    most = 0.2 if name == "scattered" else 0.25
    return [*found, (f"{memory:.3f} of the leanest peer's memory (target {most})", memory <= most)]


def print_profiles(profiles: list[dict[str, Any]]) -> None:
    for weights, profile in zip(("initial", "trained"), profiles, strict=False):
        if profile["done"] is not None:
            live = ", ".join(f"{share:.2f}" for share in profile["live"][:4])
            print(f"  {weights}: strips do {profile['done']:.0%} of their products; live {live}")
    for profile in profiles[:1]:
        total = sum(profile["seconds"].values())
        parts = sorted(profile["seconds"].items(), key=lambda part: -part[1])
        print("  our time:", "; ".join(f"{p} {t / total:.0%}" for p, t in parts if t > total / 50))


def report(result: Result) -> bool:
    print(f"\n{result.case.title}: {result.flops / 1e9:.3g} GFLOP of products", end="; ")
    print(f"FMA peak {max(result.peaks):.0f} GFLOP/s, median {statistics.median(result.peaks):.0f}")
    print(f"  {'':15} best ms  median   gain     MB  start-up s   off by: loss  gradient")
    for each in result.ours, result.trained, *result.peers:
        print(
            f"  {each.name:15}{1e3 * min(each.seconds):8.2f}{1e3 * each.median:8.2f}"
            f"{gain(result.ours, each):6.2f}x{each.megabytes:7.0f}{each.start_up:12.3f}{'':5}",
            *(f"{difference:9.0e}" for difference in each.differences.values()),
        )
    print(f"  the whole of train, with its scoring: {result.train_megabytes:.0f} MB")
    print_profiles(result.profiles)
    found = targets(result)
    for text, met in found:
        print(f"  {text}: {'met' if met else 'MISSED'}", flush=True)
    return all(met for _, met in found)


def growth(arena: Arena) -> None:
    """Writes the columns of growth.gp: a size, then each contestant's milliseconds."""
    case = replace(CASES[0], peers=("torch eager", "jax jets"))
    cores = len(os.sched_getaffinity(0))
    sizes = {
        "batch": [32, 128, 512, 2048, 8192],
        "width": [50, 100, 300, 1000],
        "threads": [2**k for k in range(cores.bit_length())],
    }
    for what, values in sizes.items():
        lines = []
        for value in values:
            if what == "threads":
                result = contest(replace(arena, threads=value), case)
            else:
                flags = f"--{what} {value}"
                result = contest(arena, replace(case, flags=flags, training=f"{flags} --steps 0"))
            times = (f"{1e3 * each.median:.4g}" for each in (result.ours, *result.peers[-2:]))
            lines.append("\t".join([str(value), *times]) + "\n")
        (arena.folder / f"growth.{what}.dat").write_text("".join(lines))


def main() -> bool:
    names = [*(case.name for case in CASES), "threads", "tuned-threads", "growth"]
    parser = argparse.ArgumentParser(description=__doc__)
    for path in "programs", "step", "folder":
        parser.add_argument(path, type=Path)
    parser.add_argument("--device", choices=["cpu", "cuda"], required=True)
    parser.add_argument("--threads", type=int, required=True)
    parser.add_argument("--rounds", type=int, required=True)
    parser.add_argument("--parts", nargs="*", choices=names)
    given = vars(parser.parse_args())
    parts, arena = given.pop("parts") or names, Arena(**given)
    if not 0 < arena.threads <= len(os.sched_getaffinity(0)) or arena.rounds < 1:
        parser.error("THREADS must be from 1 to the number of cores, and ROUNDS at least 1")
    arena.folder.mkdir(parents=True, exist_ok=True)
    print(f"PyTorch {version('torch')} and JAX {version('jax')} on the {arena.device}", end=", ")
    print(f"{arena.threads} thread(s), {arena.rounds} rounds in turns")
    met = [report(contest(arena, case)) for case in CASES if case.name in parts]
    if "threads" in parts and arena.device == "cpu":
        met.append(
            compare_threads(arena, [c for c in CASES if c.name in ("fit", "scattered")], 1.75)
        )
    if "tuned-threads" in parts and arena.device == "cpu":
        met.append(compare_threads(arena, [c for c in CASES if c.name.startswith("tuned")], 1.7))
    if "growth" in parts:
        growth(arena)
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
