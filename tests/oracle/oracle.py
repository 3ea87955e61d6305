"""The models and Adam, written again from the paper in NumPy and float64."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]
Weights = dict[str, Matrix]
Settings = dict[str, Any]


def ramp(z: Matrix) -> Matrix:
    return np.maximum(z, 0)


def sigmoid(z: Matrix) -> Matrix:
    return np.asarray((1 + np.tanh(z / 2)) / 2)


def spline(z: Matrix, power: int) -> Matrix:
    terms = [c * ramp(z - k) ** power for k, c in enumerate([1, -3, 3, -1])]
    return np.asarray(np.sum(terms, axis=0))


# Each activation, and its derivative.
ACTIVATIONS: dict[str, tuple[Callable[[Matrix], Matrix], Callable[[Matrix], Matrix]]] = {
    "tanh": (np.tanh, lambda z: 4 * sigmoid(2 * z) * sigmoid(-2 * z)),
    "relu": (ramp, lambda z: np.heaviside(z, 0)),
    "sigmoid": (sigmoid, lambda z: sigmoid(z) * sigmoid(-z)),
    "softsign": (lambda z: z / (1 + abs(z)), lambda z: 1 / np.square(1 + abs(z))),
    "bspline": (lambda z: spline(z, 2), lambda z: 2 * spline(z, 1)),
}


@dataclass
class Run:
    meta: dict[str, Any]
    arrays: dict[str, Matrix]

    @property
    def settings(self) -> Settings:
        return dict(self.meta["settings"])

    @property
    def weights(self) -> Weights:
        return {name: array for name, array in self.arrays.items() if "layer" in name}


def load(path: str) -> Run:
    with np.load(path) as archive:
        names = [name for name in archive.files if name != "meta.json"]
        arrays = {name: archive[name].astype(np.float64) for name in names}
        return Run(json.loads(archive["meta.json"]), arrays)


class Subnetwork:
    """One forward pass through a stack of layers, kept for its backward pass."""

    def __init__(self, settings: Settings, weights: Weights, prefix: str, x: Matrix) -> None:
        activate, self.derivative = ACTIVATIONS[settings["activation"]]
        self.weights = weights
        self.tape: list[tuple[str, Matrix, Matrix]] = []
        for layer in range(1, settings["layers"] + 2):
            name = f"{prefix}layer{layer}."
            if name + "frequency" in weights:
                angle = 2 * np.pi * x * weights[name + "frequency"]
                x = np.hstack([np.cos(angle), np.sin(angle)])
                continue
            if name + "slope" in weights:
                z = weights[name + "slope"] * (x + weights[name + "shift"])
            else:
                z = x @ weights[name + "weight"].T + weights[name + "bias"]
            self.tape.append((name, x, z))
            x = activate(z)
        self.output = self.tape[-1][2]

    def gradients(self, upstream: Matrix) -> Weights:
        result: Weights = {}
        for depth, (name, x, z) in enumerate(reversed(self.tape)):
            dz = upstream * self.derivative(z) if depth else upstream
            if name + "slope" in self.weights:
                result[name + "slope"] = (dz * (x + self.weights[name + "shift"])).sum(axis=0)
                result[name + "shift"] = (dz * self.weights[name + "slope"]).sum(axis=0)
            else:
                result[name + "weight"] = dz.T @ x
                result[name + "bias"] = dz.sum(axis=0)
                upstream = dz @ self.weights[name + "weight"]
        return result


def forward(settings: Settings, weights: Weights, x: Matrix) -> tuple[Matrix, list[Subnetwork]]:
    """The outputs at points that are already scaled to [-1, 1]."""
    if settings["model"] == "mscale":
        inputs = [(f"scale{i + 1}.", scale * x) for i, scale in enumerate(settings["scales"])]
    else:
        inputs = [("", x)]
    parts = [Subnetwork(settings, weights, prefix, points) for prefix, points in inputs]
    return np.asarray(np.sum([part.output for part in parts], axis=0)), parts


def train(settings: Settings, start: Weights, x: Matrix, y: Matrix) -> tuple[Weights, list[float]]:
    """Full-batch Adam on a cosine schedule. Returns the weights, and each step's loss."""
    weights = dict(start)
    mean = {name: np.zeros_like(array) for name, array in weights.items()}
    square = dict(mean)
    losses = []
    for step in range(settings["steps"]):
        output, parts = forward(settings, weights, x)
        losses.append(float(((output - y) ** 2).sum() / len(x)))
        upstream = 2 * (output - y) / len(x)
        gradients = {name: g for part in parts for name, g in part.gradients(upstream).items()}
        rate = settings["lr"] * (1 + np.cos(np.pi * step / settings["steps"])) / 2
        for name, gradient in gradients.items():
            mean[name] = 0.9 * mean[name] + 0.1 * gradient
            square[name] = 0.999 * square[name] + 0.001 * gradient**2
            first = mean[name] / (1 - 0.9 ** (step + 1))
            second = square[name] / (1 - 0.999 ** (step + 1))
            weights[name] = weights[name] - rate * first / (np.sqrt(second) + 1e-8)
    return weights, losses
