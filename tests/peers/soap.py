"""SOAP for matrices, as pure functions that either peer can compile. Vectors get Adam."""

from typing import Any, NamedTuple

from library import Tensor

BETA, INTERVAL, LONGEST = 0.95, 10, 1024


class Side(NamedTuple):
    gram: Tensor
    basis: Tensor


class State(NamedTuple):
    mean: Tensor
    square: Tensor
    left: Side | None
    right: Side | None


def start(xp: Any, gradient: Tensor) -> State:
    def side(flat: Tensor) -> Side | None:
        if min(flat.shape) == 1 or len(flat) > LONGEST:
            return None
        gram = (1 - BETA) * flat @ flat.T
        return Side(gram, xp.flip(xp.linalg.eigh(gram)[1], (1,)))

    return State(xp.zeros_like(gradient), xp.zeros_like(gradient), side(gradient), side(gradient.T))


def rotated(state: State, x: Tensor, back: bool) -> Tensor:
    if state.left:
        x = (state.left.basis if back else state.left.basis.T) @ x
    if state.right:
        x = x @ (state.right.basis.T if back else state.right.basis)
    return x


def direction(state: State, gradient: Tensor) -> tuple[Tensor, State]:
    def gathered(side: Side | None, flat: Tensor) -> Side | None:
        return side and Side(BETA * side.gram + (1 - BETA) * (flat @ flat.T), side.basis)

    turned = rotated(state, gradient, False)
    mean = BETA * state.mean + (1 - BETA) * turned
    square = BETA * state.square + (1 - BETA) * turned * turned
    return rotated(state, mean / (square**0.5 + 1e-8), True), State(
        mean, square, gathered(state.left, gradient), gathered(state.right, gradient.T)
    )


def refreshed(xp: Any, state: State) -> State:
    """One power iteration on each side."""
    square, sides = state.square, []
    for side in state.left, state.right:
        if side:
            power = side.gram @ side.basis
            order = xp.argsort(-(side.basis * power).sum(0))
            square, side = square[order], Side(side.gram, xp.linalg.qr(power[:, order])[0])
        square = square.T
        sides.append(side)
    new = State(state.mean, square, *sides)
    return new._replace(mean=rotated(new, rotated(state, state.mean, True), False))
