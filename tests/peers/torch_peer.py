"""torch_peer.py WAY PROBLEM FIRST_STEP DEVICE THREADS

WAY is eager, compile, or autograd: eager with nested reverse-mode derivatives, as in the paper.
On a GPU, graph and compile-graph are the first two with Adam's whole step as one CUDA graph.
"""

import sys
from collections.abc import Callable
from functools import partial

import torch

import models
import repnn_torch
import soap
from library import Batch, Library, Random, Tensor, Weights
from task import Array, Task


def repnn(w: Weights, prefix: str, x: Tensor) -> Tensor:
    settings = {"model": "repnn", "activation": "tanh", "layers": models.depth(w, prefix)}
    return repnn_torch.subnetwork(settings, w, prefix, x)


LIBRARY = Library(
    torch,
    torch.nn.functional.linear,
    torch.nn.functional.gelu,
    torch.view_as_complex,
    lambda table, rows: table.index_select(0, rows),
    repnn,
)
RANDOM = Random(torch.rand, torch.randint)


def autograd_loss(w: Weights, batch: Batch) -> Tensor:
    def field(x: Tensor, y: Tensor) -> Tensor:
        product = LIBRARY.repnn(w, "axis1.", x) * LIBRARY.repnn(w, "axis2.", y)
        return models.dense(LIBRARY, w, "head", product)

    x, y = (column.detach().requires_grad_() for column in batch[:2])
    u = field(x, y)
    u_x, u_y = torch.autograd.grad(u.sum(), (x, y), create_graph=True)
    (u_xx,) = torch.autograd.grad(u_x.sum(), x, create_graph=True)
    (u_yy,) = torch.autograd.grad(u_y.sum(), y, create_graph=True)
    residual = u_xx + u_yy + u - models.helmholtz_source(LIBRARY, *batch[:2])
    return models.helmholtz_total(residual, models.scattered_faces(LIBRARY, w, *batch[2:]))


def adam(task: Task, weights: Weights) -> Callable[[int], None]:
    optimiser = torch.optim.Adam(weights.values(), fused=True)

    def update(number: int) -> None:
        optimiser.param_groups[0]["lr"] = task.rate(number)
        optimiser.step()

    return update


def graphed_adam(
    task: Task, weights: Weights, differentiate: Callable[[], Tensor]
) -> Callable[[int], Tensor]:
    """Each replay draws new points, and reads its learning rate from the device."""
    rate = torch.tensor(task.rate(0))
    optimiser = torch.optim.Adam(weights.values(), rate, fused=True, capturable=True)

    def work() -> Tensor:
        value = differentiate()
        optimiser.step()
        return value

    # Whatever compiles or allocates on first use must do so before the capture, on a side stream.
    stream, graph = torch.cuda.Stream(), torch.cuda.CUDAGraph()
    stream.wait_stream(torch.cuda.current_stream())
    with torch.cuda.stream(stream):
        for _ in range(3):
            work()
    torch.cuda.current_stream().wait_stream(stream)
    optimiser.zero_grad()
    with torch.cuda.graph(graph, stream=stream):
        loss = work()

    def step(number: int) -> Tensor:
        rate.fill_(task.rate(number))
        graph.replay()
        return loss

    return step


def soap_optimiser(
    task: Task, recipe: soap.Recipe, weights: Weights, compiled: bool
) -> Callable[[int], None]:
    states: list[soap.State] = []

    def directions(old: list[soap.State], gradients: list[Tensor]) -> list[Tensor]:
        return [soap.direction(recipe, *pair) for pair in zip(old, gradients, strict=True)]

    find = torch.compile(directions) if compiled else directions

    def update(number: int) -> None:
        gradients = [weight.grad for weight in weights.values()]
        if number == 0:
            states.extend(soap.start(torch, recipe, gradient) for gradient in gradients)
            return
        rate = task.rate(number) * recipe.correction(number)
        with torch.no_grad():
            for i, (weight, (move, state)) in enumerate(
                zip(weights.values(), find(states, gradients), strict=True)
            ):
                weight.sub_(move, alpha=rate)
                states[i] = state if number % recipe.interval else soap.refreshed(torch, state)

    return update


def main(way: str, problem: str, path: str, device: str, threads: str) -> None:
    if device != "cpu":  # even set to the CPU, this slows every call
        torch.set_default_device(device)
    torch.set_num_threads(int(threads))
    torch.set_flush_denormal(True)
    task = Task(problem, path)
    loss = autograd_loss if way == "autograd" else task.loss(LIBRARY, models.by_jets)
    loss = torch.compile(loss, dynamic=False) if way.startswith("compile") else loss
    first = tuple(torch.tensor(array) for array in task.first_batch())
    draw = partial(task.sampler(torch, first), RANDOM)

    def initial() -> Weights:
        return {name: torch.tensor(a, requires_grad=True) for name, a in task.arrays().items()}

    def differentiate(w: Weights, batch: Batch) -> Tensor:
        for weight in w.values():
            weight.grad = None
        value = loss(w, batch)
        value.backward(inputs=list(w.values()))
        return value.detach()

    weights = initial()
    update = (
        soap_optimiser(task, task.soap, weights, way == "compile")
        if task.soap
        else adam(task, weights)
    )

    def step(number: int) -> Tensor:
        value = differentiate(weights, draw())
        update(number)
        return value

    def first_step() -> tuple[float, dict[str, Array]]:
        w = initial()
        return float(differentiate(w, first)), {name: w[name].grad.cpu().numpy() for name in w}

    if way.endswith("graph"):
        task.serve(graphed_adam(task, weights, lambda: differentiate(weights, draw())), first_step)
    else:
        task.serve(step, first_step)


if __name__ == "__main__":
    main(*sys.argv[1:])
