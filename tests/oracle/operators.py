"""The operators and SOAP in NumPy and float64, computed the plain way: no shortcuts."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from oracle import ACTIVATIONS, Matrix, Run, Settings, Subnetwork, Weights


def windows(record: Matrix) -> Matrix:
    """Row n is the samples up to n, newest last, after zeros."""
    return sliding_window_view(np.pad(record, (len(record) - 1, 0)), len(record))


def fno(settings: Settings, weights: Weights, record: Matrix, times: Matrix) -> Matrix:
    activate, layers = ACTIVATIONS[settings["activation"]][0], settings["layers"]

    def pointwise(layer: int, z: Matrix) -> Matrix:
        return z @ weights[f"layer{layer}.weight"].T + weights[f"layer{layer}.bias"]

    length = len(record) + settings.get("padding", 0)
    z = pointwise(1, np.hstack([record[:, None], times]))
    for layer in range(2, layers + 2):
        parts = weights[f"layer{layer}.modes"].reshape(settings["modes"], -1, 2, settings["width"])
        low = np.fft.rfft(z, length, axis=0)[: settings["modes"]]
        mixed = np.einsum("ki,kio->ko", low, parts[:, :, 0] + 1j * parts[:, :, 1])
        z = np.fft.irfft(mixed, length, axis=0)[: len(record)] + pointwise(layer, z)
        z = activate(z) if layer <= layers else z
    return pointwise(layers + 3, activate(pointwise(layers + 2, z)))[:, 0]


def respond_to_one(settings: Settings, weights: Weights, record: Matrix) -> Matrix:
    times = np.linspace(-1, 1, len(record))[:, None]
    if settings["model"] == "linear":
        return (windows(record) @ weights["filter.weight"].T + weights["filter.bias"])[:, 0]
    if settings["model"] == "fno":
        return fno(settings, weights, record, times)
    seen = windows(record) if settings["model"] == "causal-deeponet" else record[None]
    branch = Subnetwork(settings, weights, "branch.", seen).output
    return np.asarray((branch * Subnetwork(settings, weights, "trunk.", times).output).sum(axis=1))


def respond(run: Run, records: Matrix) -> Matrix:
    """One record a row, in the user's units."""
    scaled = records / run.arrays.get("input_scale", 1.0)
    responses = np.array([respond_to_one(run.settings, run.weights, row) for row in scaled])
    return np.asarray(run.arrays.get("output_scale", 1.0) * responses)


def soap(gradients: list[Matrix], rate: float) -> Matrix:
    """The weight that these gradients lead to, from zero, on a cosine schedule."""
    shape, beta = gradients[0].shape, 0.95
    axes = [a for a, n in enumerate(shape) if 1 < n <= 1024 and n < gradients[0].size]
    grams = {a: np.zeros((shape[a], shape[a])) for a in axes}
    bases: dict[int, Matrix] = {}
    weight, mean, square = np.zeros(shape), np.zeros(shape), np.zeros(shape)

    def rotated(x: Matrix, back: bool) -> Matrix:
        for a in axes:
            x = np.moveaxis(np.tensordot(bases[a] if back else bases[a].T, x, (1, a)), 0, a)
        return x

    for step, gradient in enumerate(gradients):
        for a in axes:
            flat = np.moveaxis(gradient, a, 0).reshape(shape[a], -1)
            grams[a] = beta * grams[a] + (1 - beta) * flat @ flat.T
        if step == 0:
            bases = {a: np.linalg.eigh(grams[a])[1][:, ::-1] for a in axes}
            continue
        turned = rotated(gradient, False)
        mean, square = beta * mean + (1 - beta) * turned, beta * square + (1 - beta) * turned**2
        size = rate * (1 + np.cos(np.pi * step / len(gradients))) / 2
        size *= np.sqrt(1 - beta**step) / (1 - beta**step)
        weight = weight - size * rotated(mean / (np.sqrt(square) + 1e-8), True)
        if step % 10 == 0:
            mean = rotated(mean, True)
            for a in axes:
                order = np.argsort(-np.diag(bases[a].T @ grams[a] @ bases[a]))
                square = square.take(order, axis=a)
                bases[a] = np.linalg.qr(grams[a] @ bases[a][:, order])[0]
            mean = rotated(mean, False)
    return weight
