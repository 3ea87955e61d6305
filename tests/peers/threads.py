"""Two threads against one: on two quiet cores, and with another busy process on each."""

import os
import subprocess
import sys
from dataclasses import replace
from functools import partial

from contest import Arena, Case, gain, start, take_turns

BUSY_TARGET = 0.85
TURNS = 5  # a turn lasts this many times as long as in the contest, to span many time slices


def two_against_one(arena: Arena, case: Case) -> float:
    command = [arena.step, arena.dataset(case.problem), *case.flags.split(), "--device", "cpu"]
    one, two = (start(arena, n, [*command, "--threads", n], case.period) for n in "12")
    one.count = two.count = TURNS * one.count
    for _ in range(arena.rounds):
        take_turns([one, two])
    for each in one, two:
        each.process.communicate()
    return gain(two, one)


def compare_threads(arena: Arena, cases: list[Case], target: float) -> bool:
    cores = sorted(os.sched_getaffinity(0))[-2:]
    if len(cores) < 2:
        print("\nTwo threads: not measured, since there is one core")
        return True
    arena = replace(arena, threads=2)
    quiet = [two_against_one(arena, case) for case in cases]
    hog = [
        sys.executable,
        "-c",
        "import time\nend = time.time() + 900\nwhile time.time() < end: pass",
    ]
    hogs = [subprocess.Popen(hog, preexec_fn=partial(os.sched_setaffinity, 0, [n])) for n in cores]
    try:
        busy = [two_against_one(arena, case) for case in cases]
    finally:
        for each in hogs:
            each.kill()
            each.wait()
    print(f"\nTwo threads against one: quiet (target {target}), and busy (target {BUSY_TARGET})")
    met = [q >= target and b >= BUSY_TARGET for q, b in zip(quiet, busy, strict=True)]
    for case, q, b, ok in zip(cases, quiet, busy, met, strict=True):
        print(f"  {case.title:28}{q:6.2f}x{b:6.2f}x  {'met' if ok else 'MISSED'}", flush=True)
    return all(met)
