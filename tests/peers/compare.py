"""`make bench-peers`: our steps beside those of PyTorch and JAX. Fails if a target is missed."""

import argparse
import os
import statistics
import sys
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from contest import Arena, Case, Contestant, Result, contest

DERIVATIVES = ("torch eager", "torch compile", "jax jvp", "jax jets")
CASES = [
    Case("fit", "1-D fit, 4 × 300", "sin100"),
    Case("small", "1-D fit, 4 × 100", "sin30", "--width 100 --batch 128"),
    Case("chirp", "4-D fit", "chirp4d", "--lattice 512"),
    Case("lattice", "Helmholtz, lattice", "helmholtz", "--lattice 256", DERIVATIVES),
    Case(
        "scattered",
        "Helmholtz, scattered",
        "helmholtz",
        "--batch 5120",
        (*DERIVATIVES, "torch autograd"),
    ),
    Case("causal", "causal DeepONet", "records"),
    Case("fno", "FNO", "records", "--model fno"),
    Case("soap", "causal DeepONet, SOAP", "records", "--times 256 --optimizer soap", period=10),
]


def gain(ours: Contestant, peer: Contestant) -> float:
    """The median over the rounds, each of which met the same machine."""
    return statistics.median(p / o for p, o in zip(peer.seconds, ours.seconds, strict=True))


def targets(result: Result) -> list[tuple[str, bool]]:
    ours, name = result.ours, result.case.name
    gains = {peer.name: gain(ours, peer) for peer in result.peers}
    least, wanted = min(gains.values()), 3 if name == "small" else 1.5
    limit = result.flops / max(result.peaks) / 1e9
    share = limit / min(ours.seconds)
    memory = ours.megabytes / min(peer.megabytes for peer in result.peers)
    found = [(f"{least:.2f}x the fastest peer (target {wanted})", least >= wanted)]
    if min(min(peer.seconds) for peer in result.peers) < wanted * limit:
        text = f"{least:.2f}x the fastest peer, at {share:.0%} of the peak (target: ahead, at 80%)"
        found = [(text, least >= wanted or (least > 1 and share >= 0.8))]
    if name == "fit":
        found.append((f"{share:.0%} of the peak (target 80%)", share >= 0.8))
    if name in ("fit", "small"):
        found.append(
            (f"start-up in {1e3 * ours.start_up:.0f} ms (target 50)", ours.start_up < 0.05)
        )
    if nested := gains.get("torch autograd"):
        found.append((f"{nested:.2f}x the paper's way (target 3)", nested >= 3))
    return [*found, (f"{memory:.2f} of the leanest peer's memory (target 0.25)", memory < 0.25)]


def report(result: Result) -> bool:
    print(f"\n{result.case.title}: {result.flops / 1e9:.3g} GFLOP of products", end="; ")
    print(f"FMA peak {max(result.peaks):.0f} GFLOP/s, median {statistics.median(result.peaks):.0f}")
    print(f"  {'':15} best ms  median   gain     MB  start-up s   off by: loss  gradient")
    for each in result.ours, *result.peers:
        print(
            f"  {each.name:15}{1e3 * min(each.seconds):8.2f}{1e3 * each.median:8.2f}"
            f"{gain(result.ours, each):6.2f}x{each.megabytes:7.0f}{each.start_up:12.3f}{'':5}",
            *(f"{difference:9.0e}" for difference in each.differences.values()),
        )
    print(f"  the whole of train, with its scoring: {result.train_megabytes:.0f} MB")
    total = sum(result.profile.values())
    parts = sorted(result.profile.items(), key=lambda part: -part[1])
    if parts:
        print("  our time:", "; ".join(f"{p} {t / total:.0%}" for p, t in parts if t > total / 50))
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
            result = (
                contest(replace(arena, threads=value), case)
                if what == "threads"
                else contest(arena, replace(case, flags=f"--{what} {value}"))
            )
            times = (f"{1e3 * each.median:.4g}" for each in (result.ours, *result.peers))
            lines.append("\t".join([str(value), *times]) + "\n")
        (arena.folder / f"growth.{what}.dat").write_text("".join(lines))


def main() -> bool:
    names = [*(case.name for case in CASES), "growth"]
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
    if "growth" in parts:
        growth(arena)
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
