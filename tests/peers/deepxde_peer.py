"""DeepXDE as its documentation sets up Burgers' equation: 3 x 20 tanh, 2540 + 80 + 160 points,
15,000 steps of Adam at 1e-3, and then L-BFGS."""

import os
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from io import StringIO
from typing import Any

import numpy as np

from common import Array, Columns

os.environ["DDE_BACKEND"] = "pytorch"
import deepxde as dde  # noqa: E402
import torch  # noqa: E402

Tensor = Any
POINTS = {"num_domain": 2540, "num_boundary": 80}


def slope(u: Tensor, x: Tensor, *axes: int) -> Tensor:
    for axis in axes:
        u = torch.autograd.grad(u, x, torch.ones_like(u), create_graph=True)[0][:, axis : axis + 1]
    return u


def on_edge(x: Array, edge: bool) -> bool:
    return edge


def evolution(
    ends: tuple[float, float],
    residual: Callable[[Tensor, Tensor], Tensor],
    start: Callable[[Array], Array],
    periodic: int,
) -> Any:
    """`periodic` derivatives agree at the ends; without any, the ends are held at zero."""
    box = dde.geometry.GeometryXTime(dde.geometry.Interval(*ends), dde.geometry.TimeDomain(0, 1))
    sides = [dde.icbc.PeriodicBC(box, 0, on_edge, order) for order in range(periodic)]
    first = dde.icbc.IC(box, lambda x: start(x[:, :1]), on_edge)
    held = dde.icbc.DirichletBC(box, lambda x: 0, on_edge)
    return dde.data.TimePDE(box, residual, [*(sides or [held]), first], num_initial=160, **POINTS)


def four_holes() -> Any:
    shape = dde.geometry.Rectangle([-0.5, -0.5], [0.5, 0.5])
    for centre in [[x, y] for x in (-0.3, 0.3) for y in (-0.3, 0.3)]:
        shape = shape - dde.geometry.Disk(centre, 0.1)
    edges = dde.icbc.DirichletBC(
        shape, lambda x: 1.0 * (abs(x).max(1, keepdims=True) > 0.45), on_edge
    )
    return dde.data.PDE(
        shape,
        lambda x, u: slope(u, x, 0, 0) + slope(u, x, 1, 1),
        edges,
        num_domain=2540,
        num_boundary=400,
    )


def layer() -> Any:
    line = dde.geometry.Interval(0, 10)
    ends = dde.icbc.DirichletBC(line, lambda x: x / 10, on_edge)
    return dde.data.PDE(
        line,
        lambda x, u: 1e-3 * slope(u, x, 0, 0) + slope(u, x, 0),
        ends,
        num_domain=2540,
        num_boundary=2,
    )


def heat() -> Any:
    return evolution(
        (-1, 1),
        lambda x, u: slope(u, x, 1) - 0.1 * slope(u, x, 0, 0),
        lambda x: np.sin(np.pi * x),
        0,
    )


PROBLEMS: dict[str, Callable[[], Any]] = {
    "heat": heat,
    "burgers": lambda: evolution(
        (-1, 1),
        lambda x, u: slope(u, x, 1) + u * slope(u, x, 0) - 0.01 / np.pi * slope(u, x, 0, 0),
        lambda x: -np.sin(np.pi * x),
        0,
    ),
    "allen-cahn": lambda: evolution(
        (-1, 1),
        lambda x, u: slope(u, x, 1) - 1e-4 * slope(u, x, 0, 0) - 5 * u + 5 * u**3,
        lambda x: x * x * np.cos(np.pi * x),
        2,
    ),
    "kdv": lambda: evolution(
        (-1, 1),
        lambda x, u: slope(u, x, 1) + u * slope(u, x, 0) + 0.022**2 * slope(u, x, 0, 0, 0),
        lambda x: np.cos(np.pi * x),
        2,
    ),
    "four-holes": four_holes,
    "boundary-layer": layer,
}


def history(name: str, points: Columns, truth: Array, budget: float) -> list[tuple[float, float]]:
    """Seconds of training and the error then. Adam gets at most half of the budget."""
    torch.set_num_threads(1)
    dde.config.set_random_seed(1)
    inputs = np.transpose(list(points.values()))
    model = dde.Model(
        PROBLEMS[name](), dde.nn.FNN([len(points), 20, 20, 20, 1], "tanh", "Glorot normal")
    )
    seen, spent = [], 0.0

    def train(**how: int) -> None:
        nonlocal spent
        started = time.process_time()
        model.train(**how)
        spent += time.process_time() - started
        seen.append(
            (
                spent,
                float(np.linalg.norm(model.predict(inputs)[:, 0] - truth) / np.linalg.norm(truth)),
            )
        )

    with redirect_stdout(StringIO()):
        model.compile("adam", lr=1e-3)
        while len(seen) < 30 and spent < budget / 2:
            train(iterations=500)
        dde.optimizers.set_LBFGS_options(maxiter=250)
        model.compile("L-BFGS")
        while spent < budget and (len(seen) < 3 or seen[-1][1] != seen[-3][1]):
            train()
    return seen
