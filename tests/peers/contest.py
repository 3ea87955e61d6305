"""Starts the contestants of one step as processes, and times them in turns."""

import json
import os
import statistics
import subprocess
import sys
import time
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

OURS = "repnn"
TOLERANCES = {"loss": 1e-4, "gradient": 1e-3}  # float32, through saturated layers
TURN_SECONDS = 0.1
GRAPHED = ("torch graph", "torch compile-graph")


@dataclass(frozen=True)
class Case:
    name: str
    title: str
    problem: str
    flags: str = ""
    peers: tuple[str, ...] = ("torch eager", "torch compile", "jax jets")
    period: int = 1  # steps until the work repeats
    training: str | None = None  # flags for the trained weights, if not the same

    def peers_on(self, device: str) -> tuple[str, ...]:
        """SOAP's refresh waits for the host, so its step cannot be a CUDA graph."""
        graphs = GRAPHED if device == "cuda" and self.period == 1 else ()
        return *graphs, *self.peers


@dataclass(frozen=True)
class Arena:
    programs: Path
    step: Path  # the program that runs our side
    folder: Path
    device: str
    threads: int
    rounds: int

    def pin(self) -> None:
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-self.threads :])

    def dataset(self, problem: str) -> Path:
        path = self.folder / f"{problem}.npz"
        program, *given = (
            ["fetch-peer", "--generate", "100"] if problem == "records" else ["gen-data", problem]
        )
        if not path.exists():
            subprocess.run([self.programs / program, *given, "--quiet", "-o", path], check=True)
        return path

    def trained(self, case: Case) -> Path:
        """A run of 2000 steps, which is kept for the next time."""
        flags = (case.flags if case.training is None else case.training).split()
        path = (
            self.folder / f"trained.{case.problem}.{zlib.crc32(' '.join(flags).encode()):08x}.npz"
        )
        if not path.exists():
            command: list[str | Path] = [
                self.programs / "train",
                self.dataset(case.problem),
                "--steps",
                "2000",
                *flags,
            ]
            subprocess.run([*command, "--quiet", "-o", path], check=True)
        return path


@dataclass
class Contestant:
    """A process that answers each line with one line."""

    name: str
    process: "subprocess.Popen[str]"
    start_up: float = 0
    megabytes: float = 0
    differences: dict[str, float] = field(default_factory=dict)
    count: int = 1
    seconds: list[float] = field(default_factory=list)

    def ask(self, question: object) -> Any:
        assert self.process.stdin and self.process.stdout
        print(question, file=self.process.stdin, flush=True)
        answer = self.process.stdout.readline()
        if not answer:
            sys.exit(f"bench-peers: {self.name} failed")
        return json.loads(answer)

    @property
    def median(self) -> float:
        return statistics.median(self.seconds)


@dataclass(frozen=True)
class Result:
    case: Case
    ours: Contestant
    trained: Contestant
    peers: list[Contestant]
    flops: float
    peaks: list[float]  # GFLOP/s in each round
    profiles: list[dict[str, Any]]  # from the initial weights, and from the trained ones
    train_megabytes: float


def peak_megabytes(process: "subprocess.Popen[str]") -> float:
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def start(arena: Arena, name: str, command: list[Any], period: int) -> Contestant:
    """Start-up lasts until the first step is done. Every path is then run once, untimed."""
    started = time.perf_counter()
    contestant = Contestant(
        name,
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, preexec_fn=arena.pin
        ),
    )
    contestant.ask(1)
    contestant.start_up = time.perf_counter() - started
    contestant.ask(period)
    contestant.count = period * max(1, round(TURN_SECONDS / contestant.ask(period)))
    contestant.megabytes = peak_megabytes(contestant.process)
    return contestant


def start_peer(arena: Arena, case: Case, name: str, first_step: Path) -> Contestant:
    library, way = name.split()
    script = Path(__file__).with_name(f"{library}_peer.py")
    arguments = [way, case.problem, first_step, arena.device, str(arena.threads)]
    peer = start(arena, name, [sys.executable, "-B", script, *arguments], case.period)
    peer.differences = peer.ask("check")
    for what, limit in TOLERANCES.items():
        if not peer.differences[what] <= limit:
            sys.exit(f"bench-peers: {case.name}: {name}'s {what} is not ours: {peer.differences}")
    return peer


def train_megabytes(arena: Arena, arguments: list[Any]) -> float:
    """Of the whole of train, which also scores its network and writes a run. GNU time reports it,
    since a child of this process would count this process's memory too."""
    command = ["time", "-f", "%M", arena.programs / "train", *arguments, "--stop-at", "2", "-q"]
    report = subprocess.run([*command, "-o", os.devnull], check=True, stderr=subprocess.PIPE).stderr
    return int(report.split()[-1]) * 1024 / 1e6


def take_turns(contestants: list[Contestant]) -> None:
    for each in contestants:
        each.seconds.append(each.ask(each.count) / each.count)


def gain(ours: Contestant, other: Contestant) -> float:
    """The median over the rounds, each of which met the same machine."""
    return statistics.median(p / o for p, o in zip(other.seconds, ours.seconds, strict=True))


def contest(arena: Arena, case: Case) -> Result:
    first_step = arena.folder / "first-step.npz"
    arguments: list[Any] = [arena.dataset(case.problem), *case.flags.split()]
    arguments += ["--device", arena.device, "--threads", str(arena.threads)]
    subprocess.run([arena.step, *arguments, "-o", first_step], check=True)
    weights = arena.trained(case)
    ours = start(arena, OURS, [arena.step, *arguments], case.period)
    trained = start(
        arena, f"{OURS} trained", [arena.step, *arguments, "--weights", weights], case.period
    )
    peers = [start_peer(arena, case, name, first_step) for name in case.peers_on(arena.device)]
    peaks, on_cpu = [], arena.device == "cpu"
    for _ in range(arena.rounds):
        peaks.append(ours.ask("peak") if on_cpu else float("nan"))
        take_turns([ours, trained, *peers])
    profiles = [each.ask(f"profile {ours.count}") for each in (ours, trained) if on_cpu]
    for each in ours, trained, *peers:
        each.process.communicate()
    flops = json.loads(np.load(first_step)["meta.json"])["flops"]
    return Result(
        case, ours, trained, peers, flops, peaks, profiles, train_megabytes(arena, arguments)
    )
