"""One step of the benchmark as a peer sees it: our weights and first batch, how to draw more
batches, and the lines that the driver sends."""

import json
import sys
import time
from collections.abc import Callable
from functools import partial
from math import cos, isfinite, pi
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

import models
import soap
import tuned
from library import Batch, Library, Random, Tensor, Weights

Array: TypeAlias = NDArray[Any]
Loss: TypeAlias = Callable[[Weights, Batch], Tensor]
RECORDS = 90


class Task:
    def __init__(self, problem: str, path: str) -> None:
        self.problem, self.file = problem, np.load(path)
        self.meta = json.loads(self.file["meta.json"])
        self.settings: dict[str, Any] = self.meta["settings"]
        self.names = [n.removeprefix("gradient.") for n in self.file if n.startswith("gradient.")]
        self.on_lattice = self.settings.get("sampling") == "lattice"
        self.soap = soap.Recipe(**self.meta["soap"]) if "soap" in self.meta else None

    def arrays(self, prefix: str = "") -> dict[str, Array]:
        """The weights, or their gradients. A complex number's parts go last, side by side."""
        found = {name: self.file[prefix + name] for name in self.names}
        for name in (name for name in found if name.endswith(".modes")):
            parts = found[name].reshape(self.settings["modes"], -1, 2, self.settings["width"])
            found[name] = np.ascontiguousarray(parts.swapaxes(2, 3))
        return found

    def draws(self, kind: str) -> list[Array]:
        return [self.file[name] for name in self.file if name.startswith(f"draw.{kind}.")]

    def first_batch(self) -> tuple[Array, ...]:
        cells, columns = self.draws("cells"), self.draws("sorted")
        tuples = [table.astype(np.int64) for table in self.draws("tuples")]
        if self.problem == "records":
            records, responses = self.draws("rows")
            times = self.draws("gathered")[0][:, 0] if "times" in self.settings else tuples[0][1]
            return records, responses[:, :-1], np.unique(times).astype(np.int64)
        if self.on_lattice:
            if self.problem == "chirp4d":
                return np.stack(cells[:4]), tuples[0]
            return tuple(cells[: 2 if self.problem == "helmholtz" else 1])
        if not tuples:
            return (columns[0],)
        axes = 1 + len(tuples[0])
        inside = (
            columns[0],
            *(c[order] for c, order in zip(columns[1:axes], tuples[0], strict=True)),
        )
        if self.problem == "helmholtz":
            return *inside, cells[0], np.stack(columns[2:])
        if self.problem == "klein-gordon":
            return *inside, *cells[:2], columns[2], np.stack(columns[3:5]), columns[5]
        if self.problem == "gray-scott":
            nodes, observed = self.draws("rows")
            return *inside, np.ascontiguousarray(nodes.T[::-1], np.int64), observed
        return inside

    def sampler(self, xp: Any, first: Batch) -> Callable[[Random], Batch]:
        """Draws batches like the first. Which records are drawn does not affect the time, so the
        table repeats the first batch's. Scattered points keep the first batch's order, which spares
        the peers our sorts and permutations, and each moves within a cell."""
        shape = first[0].shape
        tables = [
            xp.tile(t, (RECORDS // len(t), 1)) for t in first[:2] if self.problem == "records"
        ]

        def spaced(random: Random, count: int) -> Tensor:
            return (xp.arange(count) + random.uniform((1,))) / count

        def cells(random: Random, count: int) -> Tensor:
            return 2 * spaced(random, count)[:, None] - 1

        def moved(random: Random, values: Tensor) -> Tensor:
            is_column = values.shape[-1] == 1 and values.shape[-2] > 2
            return (
                values + (random.uniform(values.shape) - 0.5) / values.shape[-2]
                if is_column
                else values
            )

        def draw(random: Random) -> Batch:
            if self.problem == "records":
                rows, count = random.integers(RECORDS, shape[:1]), len(first[2])
                times = xp.asarray(spaced(random, count) * (shape[1] - 1), dtype=first[2].dtype)
                return tables[0][rows], tables[1][rows], times if count < shape[1] else first[2]
            if self.problem == "chirp4d" and self.on_lattice:
                values = xp.stack([cells(random, shape[1]) for _ in range(4)])
                return values, random.integers(shape[1], first[1].shape)
            if self.on_lattice and len(first) == 1:
                return (cells(random, shape[0]),)
            if self.on_lattice:
                return tuple(xp.concatenate([cells(random, len(v) - 2), v[-2:]]) for v in first)
            return tuple(moved(random, v) for v in first)

        return draw

    def tuned_loss(self, lib: Library, derive: models.Derivative) -> Loss:
        slow = lib.xp.asarray(self.file["slow"]) if "slow" in self.file else None
        sizes = tuned.Sizes(**self.meta["sizes"], weights=slow)
        if self.problem == "helmholtz":
            return partial(tuned.helmholtz_loss, lib, sizes=sizes, derive=derive)
        if self.problem == "chirp4d":
            return partial(tuned.chirp_loss, lib, sizes=sizes)
        cycles = int(self.problem.removeprefix("sin"))
        return partial(tuned.sine_loss, lib, sizes=sizes, cycles=cycles)

    def loss(self, lib: Library, derive: models.Derivative) -> Loss:
        if self.settings.get("preset") == "tuned":
            return self.tuned_loss(lib, derive)
        equations = {
            "helmholtz": models.lattice_loss if self.on_lattice else models.scattered_loss,
            "klein-gordon": models.wave_loss,
            "gray-scott": models.reaction_loss,
        }
        if self.problem in equations:
            return partial(equations[self.problem], lib, derive=derive)
        if self.problem == "chirp4d":
            return partial(
                models.chirp_loss if self.on_lattice else models.scattered_chirp_loss, lib
            )
        if self.problem != "records":
            return partial(models.sine_loss, lib, cycles=int(self.problem.removeprefix("sin")))
        if self.settings["model"] == "fno":
            return partial(models.fno_loss, lib, settings=self.settings)
        return partial(models.causal_loss, lib)

    def rate(self, step: int) -> float:
        return float(self.settings["lr"] * (1 + cos(pi * step / self.settings["steps"])) / 2)

    def differences(self, loss: float, gradients: dict[str, Array]) -> dict[str, float]:
        """From ours, relatively: of the loss, and of the weight whose gradient is furthest."""
        each = [
            np.linalg.norm(gradients[name] - ours) / np.linalg.norm(ours)
            for name, ours in self.arrays("gradient.").items()
        ]
        return {"loss": abs(loss / self.meta["loss"] - 1), "gradient": float(np.max(each))}

    def serve(
        self, step: Callable[[int], Tensor], first: Callable[[], tuple[float, dict[str, Array]]]
    ) -> None:
        """Answers a count with the seconds of so many steps, and "check" with the differences."""
        done = 0
        for line in sys.stdin:
            if line == "check\n":
                print(json.dumps(self.differences(*first())), flush=True)
                continue
            started = time.perf_counter()
            for number in range(done, done + int(line)):
                loss = step(number)
            if not isfinite(float(loss)):  # which also waits for the device
                sys.exit(f"{self.problem}: a peer's loss is not finite")
            print(time.perf_counter() - started, flush=True)
            done += int(line)
