"""The losses of the benchmark's steps, written once for both peers, with each of our shortcuts.

Targets are in float32, which favours the peers: ours are in double precision.
"""

from collections.abc import Callable
from math import pi
from typing import Any, TypeAlias

from library import Batch, Library, Tensor, Weights

FOURIER_LAYERS = 4
WAVE = 50 * pi

# A subnetwork's outputs at a column of points, and their first or second derivatives
Derivative: TypeAlias = Callable[[Library, Weights, str, Tensor, int], tuple[Tensor, Tensor]]


def dense(lib: Library, w: Weights, layer: str, z: Tensor) -> Tensor:
    return lib.linear(z, w[f"{layer}.weight"], w[f"{layer}.bias"][0])


def depth(w: Weights, prefix: str) -> int:
    """A subnetwork's hidden layers."""
    return sum(name.startswith(f"{prefix}layer") and name.endswith(".bias") for name in w) - (
        f"{prefix}layer1.bias" in w
    )


def hidden_layers(lib: Library, w: Weights, prefix: str, z: Tensor) -> Tensor:
    for layer in range(2, depth(w, prefix) + 1):
        z = lib.xp.tanh(dense(lib, w, f"{prefix}layer{layer}", z))
    return z


def shifted_layer(lib: Library, w: Weights, prefix: str, x: Tensor) -> Tensor:
    return lib.xp.tanh(w[f"{prefix}layer1.slope"] * (x + w[f"{prefix}layer1.shift"]))


def by_jets(lib: Library, w: Weights, prefix: str, x: Tensor, order: int) -> tuple[Tensor, Tensor]:
    """Forward mode, written out."""
    value = shifted_layer(lib, w, prefix, x)
    first = (1 - value * value) * w[f"{prefix}layer1.slope"]
    second = -2 * value * first * w[f"{prefix}layer1.slope"] if order == 2 else None
    for layer in range(2, depth(w, prefix) + 1):
        weight = w[f"{prefix}layer{layer}.weight"].T
        value = lib.xp.tanh(dense(lib, w, f"{prefix}layer{layer}", value))
        first, slope = first @ weight, 1 - value * value
        if second is not None:
            second = slope * (second @ weight - 2 * value * first * first)
        first = slope * first
    last = f"{prefix}layer{depth(w, prefix) + 1}"
    return dense(lib, w, last, value), (first if second is None else second) @ w[f"{last}.weight"].T


def mean_square(misses: Tensor) -> Tensor:
    return (misses * misses).mean()


def sine_loss(lib: Library, w: Weights, batch: Batch, cycles: float) -> Tensor:
    return mean_square(lib.repnn(w, "", batch[0]) - lib.xp.sin(cycles * pi * batch[0]))


def chirp(lib: Library, x: Tensor, axis: int) -> Tensor:
    return lib.xp.exp(-x * x) * lib.xp.sin((90 + 10 * axis) * pi * x * x)


def chirp_sides(lib: Library, w: Weights, batch: Batch) -> tuple[Tensor, Tensor]:
    values, tuples = batch
    product, exact = 1, 0
    for axis in range(4):
        x = values[axis]
        product = product * lib.take(lib.repnn(w, f"axis{axis + 1}.", x), tuples[axis])
        exact = exact + lib.take(chirp(lib, x, axis), tuples[axis])
    return dense(lib, w, "head", product), exact


def chirp_loss(lib: Library, w: Weights, batch: Batch) -> Tensor:
    found, exact = chirp_sides(lib, w, batch)
    return mean_square(found - exact)


def scattered_chirp_loss(lib: Library, w: Weights, batch: Batch) -> Tensor:
    product, exact = 1, 0
    for axis, x in enumerate(batch):
        product = product * lib.repnn(w, f"axis{axis + 1}.", x)
        exact = exact + chirp(lib, x, axis)
    return mean_square(dense(lib, w, "head", product) - exact)


def helmholtz_source(lib: Library, x: Tensor, y: Tensor) -> Tensor:
    return (1 - 2 * WAVE**2) * lib.xp.sin(WAVE * x) * lib.xp.sin(WAVE * y)


def helmholtz_total(residual: Tensor, faces: Tensor) -> Tensor:
    return mean_square(residual) ** (1 / 3) + mean_square(faces) ** (1 / 3)


def lattice_sides(
    lib: Library, w: Weights, batch: Batch, derive: Derivative
) -> tuple[Tensor, Tensor]:
    """Each axis's last two values are its faces. The equation takes two products."""
    x, y = batch
    (a, a2), (b, b2) = derive(lib, w, "axis1.", x, 2), derive(lib, w, "axis2.", y, 2)
    a, a2, bias = a * w["head.weight"], a2 * w["head.weight"], w["head.bias"]
    left = (a2[:-2] + a[:-2]) @ b[:-2].T + a[:-2] @ b2[:-2].T + bias
    faces = lib.xp.concatenate([a[-2:] @ b[:-2].T, b[-2:] @ a[:-2].T]) + bias
    return left, faces


def lattice_loss(lib: Library, w: Weights, batch: Batch, derive: Derivative) -> Tensor:
    left, faces = lattice_sides(lib, w, batch, derive)
    return helmholtz_total(left - helmholtz_source(lib, batch[0][:-2], batch[1][:-2].T), faces)


def scattered_faces(lib: Library, w: Weights, ends: Tensor, along: Tensor) -> Tensor:
    """A face's own factor is computed once. `along` has a column of points for each face."""
    values = []
    for pair, (held, free) in enumerate([("axis1.", "axis2."), ("axis2.", "axis1.")]):
        moving = lib.repnn(w, free, along[2 * pair : 2 * pair + 2].reshape(-1, 1))
        fixed = lib.repnn(w, held, ends) * w["head.weight"]
        values.append(moving.reshape(2, along.shape[1], -1) @ fixed[:, :, None])
    return lib.xp.concatenate(values) + w["head.bias"]


def scattered_loss(lib: Library, w: Weights, batch: Batch, derive: Derivative) -> Tensor:
    x, y, ends, along = batch
    (a, a2), (b, b2) = derive(lib, w, "axis1.", x, 2), derive(lib, w, "axis2.", y, 2)
    left = dense(lib, w, "head", (a2 + a) * b + a * b2)
    return helmholtz_total(left - helmholtz_source(lib, x, y), scattered_faces(lib, w, ends, along))


def wave_solution(lib: Library, x: Tensor, t: Tensor) -> tuple[Tensor, Tensor]:
    """Klein-Gordon's solution and source, at scaled points."""
    x, t = (x + 1) / 2, (t + 1) / 2
    fast, slow = lib.xp.cos(4 * pi * x) * lib.xp.cos(180 * pi * t), 0.1 * lib.xp.cos(2 * pi * t)
    u = fast + x * (1 - x) * slow
    return u, pi**2 * ((16 - 180**2) * fast - 4 * x * (1 - x) * slow) + 2 * slow + u**3


def wave_loss(lib: Library, w: Weights, batch: Batch, derive: Derivative) -> Tensor:
    """Both axes are halved by scaling. A face's own factor is computed once."""
    x, t, ends, start, at_start, at_ends, at_rest = batch
    (a, a2), (b, b2) = derive(lib, w, "axis1.", x, 2), derive(lib, w, "axis2.", t, 2)
    head, bias = w["head.weight"], w["head.bias"]
    left = 4 * (a * b2 - a2 * b) @ head.T + dense(lib, w, "head", a * b) ** 3
    first, rate = derive(lib, w, "axis2.", start, 1)
    along = lib.repnn(w, "axis1.", lib.xp.concatenate([at_start, at_rest]))
    held = lib.repnn(w, "axis1.", ends) * head
    sides = lib.repnn(w, "axis2.", at_ends.reshape(-1, 1)).reshape(2, len(at_start), -1)
    faces = [
        along[: len(at_start)] @ (first * head).T + bias - wave_solution(lib, at_start, start)[0],
        *(sides @ held[:, :, None] + bias - wave_solution(lib, ends[:, None], at_ends)[0]),
    ]
    return (
        mean_square(2 * along[len(at_start) :] @ (rate * head).T) ** (1 / 2)
        + mean_square(left - wave_solution(lib, x, t)[1]) ** (1 / 3)
        + mean_square(lib.xp.concatenate(faces)) ** (1 / 3)
    )


def reaction_loss(lib: Library, w: Weights, batch: Batch, derive: Derivative) -> Tensor:
    """Gray-Scott. The observations' subnetworks see each value of their grid once."""
    x, y, t, nodes, observed = batch
    (a, a2), (b, b2) = derive(lib, w, "axis1.", x, 2), derive(lib, w, "axis2.", y, 2)
    c, c1 = derive(lib, w, "axis3.", t, 1)
    head = w["head.weight"].T
    u, v = dense(lib, w, "head", a * b * c).T
    (u_t, v_t), (u_lap, v_lap) = (a * b * c1 @ head).T / 250, ((a2 * b + a * b2) * c @ head).T
    feed, kill = 0.1 * w["unknown.F.raw"], 0.1 * w["unknown.k.raw"]
    d_u, d_v = lib.xp.exp(w["unknown.Du.raw"]), lib.xp.exp(w["unknown.Dv.raw"])
    product = 1
    for axis, (count, cells) in enumerate([(200, 200), (200, 200), (51, 50)]):
        table = lib.repnn(w, f"axis{axis + 1}.", lib.xp.arange(count)[:, None] * (2 / cells) - 1)
        product = product * lib.take(table, nodes[axis])
    misses = [
        u_t - d_u * u_lap + u * v * v - feed * (1 - u),
        v_t - d_v * v_lap - u * v * v + (feed + kill) * v,
        *(dense(lib, w, "head", product) - observed).T,
    ]
    return sum(mean_square(miss) ** (1 / 4) for miss in misses)


def causal_first_layer(lib: Library, w: Weights, records: Tensor, times: Tensor) -> Tensor:
    """By FFTs for all times, and by a product with the windows for a few."""
    xp, taps, samples = lib.xp, w["branch.layer1.weight"], records.shape[1]
    if len(times) < samples:
        padded = xp.concatenate([xp.zeros_like(records[:, 1:]), records], 1)
        windows = padded[:, times[:, None] + xp.arange(samples)]
        return dense(lib, w, "branch.layer1", windows)
    length = 5120
    modes = xp.fft.rfft(records, length)[:, None] * xp.fft.rfft(xp.flip(taps, (1,)), length)
    return xp.fft.irfft(modes, length)[:, :, :samples].mT + w["branch.layer1.bias"]


def causal_loss(lib: Library, w: Weights, batch: Batch) -> Tensor:
    """The two output layers are multiplied once, and never applied."""
    records, responses, times = batch
    b = hidden_layers(lib, w, "branch.", lib.xp.tanh(causal_first_layer(lib, w, records, times)))
    clock = times[:, None] * (2 / (records.shape[1] - 1)) - 1
    t = hidden_layers(lib, w, "trunk.", shifted_layer(lib, w, "trunk.", clock))
    branch, branch_bias = w["branch.layer5.weight"], w["branch.layer5.bias"]
    trunk, trunk_bias = w["trunk.layer5.weight"], w["trunk.layer5.bias"]
    joined = lib.linear(t, branch.T @ trunk, (trunk_bias @ branch)[0])
    rest = lib.linear(t, branch_bias @ trunk, (branch_bias @ trunk_bias.T)[0])
    return mean_square((b * joined).sum(-1) + rest[:, 0] - responses[:, times])


def fno_loss(lib: Library, w: Weights, batch: Batch, settings: dict[str, Any]) -> Tensor:
    """Time is the last axis, as in its authors' code."""
    records, responses, times = batch
    xp, samples = lib.xp, records.shape[1]
    length = samples + settings["padding"]

    def pointwise(layer: int, z: Tensor) -> Tensor:
        return w[f"layer{layer}.weight"] @ z + w[f"layer{layer}.bias"].T

    clock = xp.broadcast_to(times * (2 / (samples - 1)) - 1, records.shape)
    z = pointwise(1, xp.stack([records, clock], 1))
    for layer in range(2, FOURIER_LAYERS + 2):
        low = xp.fft.rfft(z, length)[:, :, : settings["modes"]]
        mixed = xp.einsum("rik,kio->rok", low, lib.as_complex(w[f"layer{layer}.modes"]))
        z = xp.fft.irfft(mixed, length)[:, :, :samples] + pointwise(layer, z)
        z = lib.gelu(z) if layer <= FOURIER_LAYERS else z
    return mean_square(
        pointwise(FOURIER_LAYERS + 3, lib.gelu(pointwise(FOURIER_LAYERS + 2, z)))[:, 0] - responses
    )
