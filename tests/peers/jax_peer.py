"""jax_peer.py WAY PROBLEM FIRST_STEP DEVICE THREADS

A whole step is one jitted function, which reuses its state's memory. WAY is how it finds second
derivatives: jvp, or jets written out. JAX takes as many threads as it is given cores.
"""

import os
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

import models
import soap
from library import Library, Random, Tensor, Weights
from task import Array, Task


def repnn(w: Weights, prefix: str, x: Tensor) -> Tensor:
    z = models.hidden_layers(LIBRARY, w, prefix, models.shifted_layer(LIBRARY, w, prefix, x))
    return models.dense(LIBRARY, w, f"{prefix}layer{models.depth(w, prefix) + 1}", z)


LIBRARY: Library = Library(
    jnp,
    lambda z, weight, bias: z @ weight.T + bias,
    partial(jax.nn.gelu, approximate=False),
    lambda parts: jax.lax.complex(parts[..., 0], parts[..., 1]),
    lambda table, rows: table.at[rows].get(mode="promise_in_bounds"),
    repnn,
)


def by_jvp(lib: Library, w: Weights, prefix: str, x: Tensor, order: int) -> tuple[Tensor, Tensor]:
    def with_slope(points: Tensor) -> Tensor:
        return jax.jvp(partial(lib.repnn, w, prefix), (points,), (jnp.ones_like(x),))

    if order == 1:
        value, first = with_slope(x)
        return value, first
    (value, _), (_, second) = jax.jvp(with_slope, (x,), (jnp.ones_like(x),))
    return value, second


def random_of(number: Tensor) -> Random:
    keys = iter(jax.random.split(jax.random.key(number, impl="rbg"), 8))
    return Random(
        lambda shape: jax.random.uniform(next(keys), shape),
        lambda count, shape: jax.random.randint(next(keys), shape, 0, count),
    )


def adam_direction(state: Any, gradient: Tensor, number: Tensor) -> tuple[Tensor, Any]:
    mean, square = 0.9 * state[0] + 0.1 * gradient, 0.999 * state[1] + 0.001 * gradient * gradient
    size = jnp.sqrt(square * (1 / (1 - 0.999 ** (number + 1)))) + 1e-8
    return mean * (1 / (1 - 0.9 ** (number + 1))) / size, (mean, square)


def soap_direction(
    recipe: soap.Recipe, state: soap.State, gradient: Tensor, number: Tensor
) -> tuple[Tensor, Any]:
    move, state = soap.direction(recipe, state, gradient)
    return move * recipe.correction(number + 1), state


def main(way: str, problem: str, path: str, device: str, _threads: str) -> None:
    os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"] = "false"  # the contestants share a GPU
    jax.config.update("jax_platforms", device)
    jax.config.update("jax_default_matmul_precision", "highest")
    task = Task(problem, path)
    differentiate = jax.value_and_grad(
        task.loss(LIBRARY, by_jvp if way == "jvp" else models.by_jets)
    )
    first = tuple(jnp.asarray(array) for array in task.first_batch())
    draw = task.sampler(jnp, first)
    direction: Callable[..., tuple[Tensor, Any]] = adam_direction
    if task.soap:
        direction = partial(soap_direction, task.soap)

    def update(
        w: Weights, states: Any, number: Tensor, rate: Tensor
    ) -> tuple[Weights, Any, Tensor]:
        loss, gradients = differentiate(w, draw(random_of(number)))
        moves = {name: direction(states[name], gradients[name], number) for name in w}
        moved = {name: w[name] - rate * moves[name][0] for name in w}
        return moved, {name: moves[name][1] for name in w}, loss

    jitted = jax.jit(update, donate_argnums=(0, 1))
    refresh = jax.jit(lambda old: {name: soap.refreshed(jnp, old[name]) for name in old})
    weights = {name: jnp.array(array) for name, array in task.arrays().items()}
    states: Any = {name: (jnp.zeros_like(w), jnp.zeros_like(w)) for name, w in weights.items()}
    if task.soap:
        gradients = jax.jit(differentiate)(weights, first)[1]
        states = {
            name: soap.start(jnp, task.soap, gradient) for name, gradient in gradients.items()
        }

    def step(number: int) -> Tensor:
        nonlocal weights, states
        weights, states, loss = jitted(weights, states, number, task.rate(number))
        if task.soap and number % task.soap.interval == 0:
            states = jax.block_until_ready(refresh(states))
        return loss

    def first_step() -> tuple[float, dict[str, Array]]:
        loss, found = jax.jit(differentiate)(task.arrays(), first)
        return float(loss), {name: np.asarray(gradient) for name, gradient in found.items()}

    task.serve(step, first_step)


if __name__ == "__main__":
    main(*sys.argv[1:])
