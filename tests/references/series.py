"""Closed forms, series, and SciPy's integrators."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.signal import lsim
from scipy.special import erfc

from common import Array, Columns, Reference, at_times, scattered
from tables import shaking, uptake


def ode(
    axis: str,
    span: tuple[float, float],
    names: str,
    start: Sequence[float],
    slope: Callable[..., Sequence[float]],
    method: str = "DOP853",
) -> Reference:
    def solve(points: Columns, level: int) -> Columns:
        tolerance = [1e-10, 1e-12][level]
        result = solve_ivp(
            lambda t, y: slope(t, *y),
            span,
            start,
            method,
            dense_output=True,
            rtol=tolerance,
            atol=1e-6 * tolerance,
        )
        return dict(zip(names.split(), result.sol(points[axis]), strict=False))

    return Reference(f"SciPy's {method}", scattered(None, 2000, **{axis: span}), solve)


def layer_points() -> Columns:
    return {"x": np.concatenate([np.linspace(0, 10, 1000), np.linspace(0, 0.01, 1000)])}


def hot_rod(points: Columns, level: int) -> Columns:
    x, depth = points["x"], 2 * np.sqrt(50 / (7850 * 460) * points["t"])
    return {
        "T": 100
        * np.sum(
            [erfc((2 * n + x) / depth) - erfc((2 * n + 2 - x) / depth) for n in range(5 + level)],
            axis=0,
        )
    }


def plate(points: Columns, level: int) -> Columns:
    k = np.pi * np.arange(1, 10000 << level, 2)[:, None]

    def side(along: Array, away: Array) -> Array:
        fading = np.exp(-k * away) * np.expm1(-2 * k * (1 - away)) / np.expm1(-2 * k)
        return np.asarray(np.sum(4 / k * np.sin(k * along) * fading, axis=0))

    x, y = points["x"], points["y"]
    return {"T": 70 * side(y, x) + 100 * side(y, 1 - x) + 60 * side(x, y) + 10 * side(x, 1 - y)}


def wall(points: Columns, level: int) -> Columns:
    y = points["y"]
    return {"T": 293.15 + 200 * (np.minimum(y, 0.5) / 1.38 + np.maximum(y - 0.5, 0) / 400)}


def cooling_wall(points: Columns, level: int) -> Columns:
    low, high = np.sqrt(1.38), np.sqrt(400)

    def mode(w: float, y: Array) -> Array:
        a, b = w / low / 2, w * (y - 0.5) / high
        return np.where(
            y < 0.5, np.sin(w * y / low), np.sin(a) * np.cos(b) + low / high * np.cos(a) * np.sin(b)
        )

    def top_flux(w: float) -> float:
        a, b = w / low / 2, w / high / 2
        return float(low * np.cos(a) * np.cos(b) - high * np.sin(a) * np.sin(b))

    nodes, weights = np.polynomial.legendre.leggauss(1000)
    y, weights = np.concatenate([nodes + 1, nodes + 3]) / 4, np.tile(weights, 2)
    total = np.zeros_like(points["y"])
    for w in np.arange(0.01, 1000 << level, 0.05):
        if top_flux(w) * top_flux(w + 0.05) < 0:
            root = brentq(top_flux, w, w + 0.05, xtol=1e-14)
            shape = mode(root, y)
            total += (
                (weights @ shape)
                / (weights @ shape**2)
                * mode(root, points["y"])
                * np.exp(-(root**2) * points["t"])
            )
    return {"T": total}


def sway(points: Columns, level: int) -> Columns:
    ground, w = shaking(), 2 * np.pi * 1.5
    t = np.linspace(0, 20, 3000 * (1 + level) + 1)
    u = lsim(([-1], [1, 0.1 * w, w * w]), np.interp(t, ground["t"], ground["g"]), t)[1]
    return {"u": u[:: 1 + level]}


def cole_hopf(points: Columns, level: int) -> Columns:
    nu, z = 0.01 / np.pi, np.linspace(-14, 14, 2001 + 2000 * level)[:, None]
    y = points["x"] - np.sqrt(4 * nu * points["t"]) * z
    exponent = -np.cos(np.pi * y) / (2 * np.pi * nu) - z**2
    weight = np.exp(exponent - exponent.max(axis=0))
    return {"u": -np.sum(np.sin(np.pi * y) * weight, axis=0) / np.sum(weight, axis=0)}


def driven_membrane(points: Columns, level: int) -> Columns:
    k = np.pi / 5 * np.arange(1, 150 << level)
    nodes, weights = np.polynomial.legendre.leggauss(1500)
    s = 2.5 * (nodes + 1)
    along, across = (
        np.sin(np.outer(k, s)) @ (weights * np.exp(-((s - c) ** 2) / 0.08)) for c in (0.5, 2.5)
    )
    w, drive, u = np.hypot(*np.meshgrid(k, k)), 2 * np.pi, []
    for x, y, t in zip(points["x"], points["y"], points["t"], strict=True):
        # This form of the response holds at a resonance too.
        beat = t * np.cos((w + drive) * t / 2) * np.sinc((w - drive) * t / (2 * np.pi))
        response = (np.sin(w * t) / w - beat) / (w + drive)
        u.append(2 * (along * np.sin(k * x)) @ response @ (across * np.sin(k * y)))
    return {"u": np.array(u)}


def epidemic(t: float, s: float, e: float, i: float, r: float) -> list[float]:
    return [-0.5e-6 * s * i, 0.5e-6 * s * i - e / 5, e / 5 - i / 10, i / 10]


def kinetics(t: float, a: float, b: float, c: float) -> list[float]:
    return [-0.04 * a + 1e4 * b * c, 0.04 * a - 1e4 * b * c - 3e7 * b * b, 3e7 * b * b]


REFERENCES = {
    "seir-people": ode("t", (0, 200), "S E I R", [1e6 - 10, 0, 10, 0], epidemic),
    "lotka-volterra": ode(
        "t",
        (0, 20),
        "r p",
        [100, 15],
        lambda t, r, p: [2 * r - 0.04 * r * p, 0.02 * r * p - 1.06 * p],
    ),
    "van-der-pol-10": ode(
        "t", (0, 100), "x", [2, 0], lambda t, x, v: [v, 10 * (1 - x * x) * v - x]
    ),
    "robertson-1e5": ode("t", (0, 1e5), "a b c", [1, 0, 0], kinetics, "LSODA"),
    "schrodinger-growth": ode(
        "x", (-2, 5), "psi", [0.1, 0.1], lambda x, p, q: [q, (x * x - 1) * p]
    ),
    "boundary-layer": Reference(
        "closed form", layer_points, lambda p, _: {"u": -np.expm1(-1e3 * p["x"])}
    ),
    "heat-step-si": Reference("images", scattered(x=(0, 1), t=(0, 3600)), hot_rod),
    "laplace-clashing-corners": Reference(
        "Fourier series", scattered(count=500, x=(0, 1), y=(0, 1)), plate
    ),
    "sorption-inverse-si": Reference(
        "images", scattered(x=(0, 1e-3), t=(0, 5000)), lambda p, _: {"c": uptake(p["x"], p["t"])}
    ),
    "heat": Reference(
        "closed form",
        scattered(x=(-1, 1), t=(0, 1)),
        lambda p, _: {"u": np.sin(np.pi * p["x"]) * np.exp(-0.1 * np.pi**2 * p["t"])},
    ),
    "two-layer-wall": Reference("closed form", scattered(y=(0, 1)), wall),
    "wall-in-time": Reference("series", scattered(y=(0, 1), t=(0, 0.2)), cooling_wall),
    "sway": Reference("SciPy's lsim", lambda: {"t": np.linspace(0, 20, 3001)}, sway),
    "burgers": Reference("Cole and Hopf's integral", at_times(scattered(x=(-1, 1)), 1), cole_hopf),
    "wave-source": Reference(
        "sine series", scattered(x=(0, 5), y=(0, 5), t=(0, 5)), driven_membrane
    ),
}
