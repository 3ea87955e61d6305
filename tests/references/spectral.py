"""Periodic problems by Fourier modes, and exponential Runge-Kutta steps (Cox and Matthews)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from common import Array, Columns, Reference, at_times, sample_steps, scattered

Modes = NDArray[np.complex128]


class Ring:
    """The same periodic interval on one or two axes. Arrays have a leading axis of fields."""

    def __init__(self, low: float, high: float, count: int, rank: int = 1):
        self.low, self.count, self.axes = low, count, tuple(range(-rank, 0))
        self.x = np.meshgrid(*rank * [np.linspace(low, high, count, endpoint=False)], indexing="ij")
        spacing = (high - low) / count / (2 * np.pi)
        self.waves = [fft.fftfreq(count, spacing), fft.rfftfreq(count, spacing)][-rank:]
        self.k = np.meshgrid(*self.waves, indexing="ij")
        self.squares: Array = np.sum(np.square(self.k), axis=0)

    def modes(self, values: Array) -> Modes:
        return np.asarray(fft.rfftn(values, axes=self.axes))

    def values(self, modes: Modes) -> Array:
        return np.asarray(fft.irfftn(modes, axes=self.axes))

    def at(self, modes: Modes, *where: Array) -> Array:
        phases = [
            np.exp(1j * np.outer(k, x - self.low)) for k, x in zip(self.waves, where, strict=True)
        ]
        phases[-1][1:-1] *= 2
        sums = modes @ phases[-1]
        return np.asarray(
            (np.sum(sums * phases[0], axis=1) if len(where) == 2 else sums).real
            / self.count ** len(where)
        )


def evolve(
    ring: Ring,
    start: Array,
    linear: Array | Modes,
    rest: Callable[[Modes, float], Modes],
    points: Columns,
    steps: int,
) -> Array:
    h = points["t"].max() / steps
    whole, half, u = np.exp(h * linear), np.exp(h * linear / 2), ring.modes(start)
    q, f1, f2, f3 = np.zeros((4, *np.shape(linear)), complex)
    for turn in np.exp(2j * np.pi * (np.arange(32) + 0.5) / 32):  # means on a circle do not cancel
        z = h * linear + turn
        e = np.exp(z)
        q += h / 32 * (np.exp(z / 2) - 1) / z
        f1 += h / 32 * (-4 - z + e * (4 - 3 * z + z * z)) / z**3
        f2 += h / 32 * (2 + z + e * (z - 2)) / z**3
        f3 += h / 32 * (-4 - 3 * z - z * z + e * (4 - z)) / z**3

    def advance(t: float) -> None:
        n0 = rest(u, t)
        a = half * u + q * n0
        n1 = rest(a, t + h / 2)
        n2 = rest(half * u + q * n1, t + h / 2)
        n3 = rest(half * a + q * (2 * n2 - n0), t + h)
        u[:] = ring.modes(ring.values(whole * u + f1 * n0 + 2 * f2 * (n1 + n2) + f3 * n3))

    space = [points[name] for name in "xy" if name in points]
    return sample_steps(
        points["t"], steps, advance, lambda now: ring.at(u, *(x[now] for x in space))
    )


def allen_cahn(points: Columns, level: int) -> Columns:
    ring = Ring(-1, 1, 1 << 15 + level)  # the start has a kink where the ends meet

    def rest(modes: Modes, t: float) -> Modes:
        u = ring.values(modes)
        return ring.modes(-5 * u * u * u)

    start = ring.x[0] ** 2 * np.cos(np.pi * ring.x[0])
    return {"u": evolve(ring, start[None], 5 - 1e-4 * ring.squares, rest, points, 400 << level)[0]}


def steepening(ring: Ring, speed: float) -> Callable[[Modes, float], Modes]:
    return lambda modes, t: -0.5j * speed * ring.k[0] * ring.modes(ring.values(modes) ** 2)


def kdv(points: Columns, level: int) -> Columns:
    ring = Ring(-1, 1, 384 << level)
    linear = 1j * 0.022**2 * ring.k[0] ** 3
    return {
        "u": evolve(
            ring,
            np.cos(np.pi * ring.x[0])[None],
            linear,
            steepening(ring, 1),
            points,
            20000 << level,
        )[0]
    }


def kuramoto(points: Columns, level: int) -> Columns:
    ring = Ring(0, 2 * np.pi, 384 << level)
    start = np.cos(ring.x[0]) * (1 + np.sin(ring.x[0]))
    linear = 100 / 16**2 * ring.squares - 100 / 16**4 * ring.squares**2
    return {
        "u": evolve(ring, start[None], linear, steepening(ring, 100 / 16), points, 30000 << level)[
            0
        ]
    }


def gray_scott(points: Columns, level: int) -> Columns:
    ring = Ring(-1, 1, 384 + 128 * level, 2)
    x, y = ring.x

    def rest(modes: Modes, t: float) -> Modes:
        u, v = ring.values(modes)
        return ring.modes(np.array([0.04 - u * v * v, u * v * v]))

    start = np.array(
        [
            1 - np.exp(-80 * ((x + 0.05) ** 2 + (y + 0.02) ** 2)),
            np.exp(-80 * ((x - 0.05) ** 2 + (y - 0.02) ** 2)),
        ]
    )
    linear = np.array([-0.04 - 1e-5 * ring.squares, -0.1 - 5e-6 * ring.squares])
    return dict(zip("uv", evolve(ring, start, linear, rest, points, 200 << level), strict=True))


def heat_long(points: Columns, level: int) -> Columns:
    ring = Ring(0, 2, 192 + 128 * level, 2)  # the solution is odd about each side
    x, y = ring.x
    pattern = 5 * np.sin(4 * np.pi * x) * np.sin(2 * np.pi * y)

    def odd(u: Array) -> Array:
        """Rounding would otherwise grow into solutions that are not."""
        for axis in ring.axes:
            u = (u - np.roll(np.flip(u, axis), 1, axis)) / 2
        return u

    def rest(modes: Modes, t: float) -> Modes:
        return ring.modes(
            odd(np.sin(ring.values(modes) ** 2) * pattern * (1 + 2 * np.sin(np.pi * t / 4)))
        )

    start = np.sin(4 * np.pi * x) * np.sin(3 * np.pi * y)
    return {
        "u": evolve(ring, start[None], -1e-3 * ring.squares, rest, points, 3000 + 1000 * level)[0]
    }


METHOD = "Fourier modes, exponential steps"
REFERENCES = {
    "allen-cahn": Reference(METHOD, at_times(scattered(x=(-1, 1)), 1), allen_cahn),
    "kdv": Reference(METHOD, at_times(scattered(x=(-1, 1)), 1), kdv),
    "kuramoto": Reference(METHOD, at_times(scattered(x=(0, 2 * np.pi)), 1), kuramoto),
    "gray-scott": Reference(
        METHOD, at_times(scattered(count=20000, x=(-1, 1), y=(-1, 1)), 200), gray_scott
    ),
    "heat-long": Reference(METHOD, at_times(scattered(x=(0, 1), y=(0, 1)), 100), heat_long),
}
