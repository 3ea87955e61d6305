"""The tuned preset's losses, from the sizes that our survey of the problem found."""

from dataclasses import dataclass
from math import pi

import models
from library import Batch, Library, Tensor, Weights


@dataclass(frozen=True)
class Sizes:
    mean: float  # of the field
    scale: float
    units: list[float]  # of each equation
    weights: Tensor  # on the first equation's slow waves, if it has any


def fit_total(found: Tensor, exact: Tensor, sizes: Sizes) -> Tensor:
    return models.mean_square((sizes.mean + sizes.scale * found - exact) / sizes.units[0]) ** 0.5


def sine_loss(lib: Library, w: Weights, batch: Batch, sizes: Sizes, cycles: float) -> Tensor:
    return fit_total(lib.repnn(w, "", batch[0]), lib.xp.sin(cycles * pi * batch[0]), sizes)


def chirp_loss(lib: Library, w: Weights, batch: Batch, sizes: Sizes) -> Tensor:
    return fit_total(*models.chirp_sides(lib, w, batch), sizes)


def helmholtz_loss(
    lib: Library, w: Weights, batch: Batch, sizes: Sizes, derive: models.Derivative
) -> Tensor:
    """The field's mean is zero, and its four faces have one unit."""
    left, faces = models.lattice_sides(lib, w, batch, derive)
    x, y = batch[0][:-2], batch[1][:-2]
    residual = (sizes.scale * left - models.helmholtz_source(lib, x, y.T)) / sizes.units[0]
    frequencies = pi / 2 * (1 + lib.xp.arange(len(sizes.weights)))
    down, across = (lib.xp.sin(frequencies * (values + 1)) for values in (x, y))
    slow = models.mean_square(down.T @ (residual @ across) * sizes.weights)
    ends = 4 * models.mean_square(sizes.scale / sizes.units[1] * faces)
    return (models.mean_square(residual) + slow + ends) ** 0.5
