"""Problems with round holes, by point sources outside the domain, fitted to its boundary."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lstsq
from scipy.special import erf, k0

from common import Array, Columns, Reference, scattered
from spectral import Ring

Plane = NDArray[np.complex128]  # x + iy
Disks = Sequence[tuple[complex, float]]
MIRRORS = (lambda z: z, np.conj, np.negative, lambda z: -np.conj(z))


def circle(count: int) -> Plane:
    return np.asarray(np.exp(2j * np.pi * (np.arange(count) + 0.5) / count))


def rectangle(half: complex, count: int) -> tuple[Plane, Plane]:
    """Points that crowd towards the corners, and their outward normals."""
    s = np.cos(np.pi * (np.arange(count) + 0.5) / count)
    right, top = half.real + 1j * half.imag * s, half.real * s + 1j * half.imag
    return np.concatenate([right, top, -right, -top]), np.repeat([1, 1j, -1, -1j], count)


def around(half: complex, count: int, distance: float) -> Plane:
    """Sources outside a rectangle: along it, and closing in on each corner."""
    corner = half + distance * (1 + 1j) * np.exp(
        -4 * (np.sqrt(count / 2) - np.sqrt(np.arange(1, count // 2)))
    )
    return np.concatenate(
        [rectangle(half + distance * (1 + 1j), count)[0], *(m(corner) for m in MIRRORS)]
    )


def outside(disks: Disks, x: Array, y: Array) -> NDArray[np.bool_]:
    return np.asarray(
        np.all([abs(x + 1j * y - centre) > radius for centre, radius in disks], axis=0)
    )


def layout(
    half: complex, disks: Disks, count: int, distance: float
) -> tuple[Plane, Plane, NDArray[np.int64], Plane]:
    """The boundary's points, normals and parts (0 is the rectangle), and the sources."""
    edge, normals = rectangle(half, 3 * count)
    points = np.concatenate([edge, *(c + r * circle(2 * count) for c, r in disks)])
    parts = np.repeat(np.arange(1 + len(disks)), [len(edge)] + [2 * count] * len(disks))
    sources = np.concatenate(
        [around(half, count, distance), *(c + 0.6 * r * circle(count) for c, r in disks)]
    )
    return (
        points,
        np.concatenate([normals, np.tile(-circle(2 * count), len(disks))]),
        parts,
        sources,
    )


HOLES = [(m(0.3 + 0.3j), 0.1) for m in MIRRORS]
DISKS = [(0.5 + 0.5j, 0.2), (0.4 - 0.4j, 0.4), (-0.2 - 0.7j, 0.1), (-0.6 + 0.5j, 0.3)]


def four_holes(points: Columns, level: int) -> Columns:
    edge, _, parts, sources = layout(0.5 + 0.5j, HOLES, 60 + 30 * level, 0.1)
    strengths = lstsq(
        np.log(abs(edge[:, None] - sources) / 9), 1.0 * (parts == 0), lapack_driver="gelsy"
    )[0]
    return {"u": np.log(abs((points["x"] + 1j * points["y"])[:, None] - sources) / 9) @ strengths}


def boltzmann(points: Columns, level: int) -> Columns:
    ring = Ring(-3, 3, 256, 2)
    x, y = ring.x
    window = (1 + erf(6 * (2 - abs(x)))) * (1 + erf(6 * (2 - abs(y)))) / 4
    forced = ring.modes(
        (10 * (17 + x * x + y * y) * np.sin(np.pi * x) * np.sin(4 * np.pi * y) * window)[None]
    ) / (64 + ring.squares)
    edge, _, parts, sources = layout(1 + 1j, DISKS, 70 + 30 * level, 0.15)
    wanted = np.where(parts == 0, 0.2, 1) - ring.at(forced, edge.real, edge.imag)[0]
    strengths = lstsq(k0(8 * abs(edge[:, None] - sources)), wanted, lapack_driver="gelsy")[0]
    z = points["x"] + 1j * points["y"]
    return {"u": ring.at(forced, z.real, z.imag)[0] + k0(8 * abs(z[:, None] - sources)) @ strengths}


METHOD = "fundamental solutions"
REFERENCES = {
    "four-holes": Reference(
        METHOD,
        scattered(lambda x, y: outside(HOLES, x, y), x=(-0.5, 0.5), y=(-0.5, 0.5)),
        four_holes,
    ),
    "boltzmann": Reference(
        METHOD, scattered(lambda x, y: outside(DISKS, x, y), x=(-1, 1), y=(-1, 1)), boltzmann
    ),
}
