"""SOAP for matrices, as pure functions that either peer can compile."""

from typing import Any, NamedTuple

from library import Tensor


class Recipe(NamedTuple):
    momentum: float
    memory: float
    epsilon: float
    interval: int
    longest: int
    vectors: bool  # whether they are rotated too

    def correction(self, step: Any) -> Any:
        """For the bias of both moments."""
        return (1 - self.memory**step) ** 0.5 / (1 - self.momentum**step)


class Side(NamedTuple):
    gram: Tensor
    basis: Tensor


class State(NamedTuple):
    mean: Tensor
    square: Tensor
    left: Side | None
    right: Side | None


def start(xp: Any, recipe: Recipe, gradient: Tensor) -> State:
    def side(flat: Tensor) -> Side | None:
        if not 1 < len(flat) <= recipe.longest or (flat.shape[1] == 1 and not recipe.vectors):
            return None
        gram = (1 - recipe.memory) * flat @ flat.T
        return Side(gram, xp.flip(xp.linalg.eigh(gram)[1], (1,)))

    return State(xp.zeros_like(gradient), xp.zeros_like(gradient), side(gradient), side(gradient.T))


def rotated(state: State, x: Tensor, back: bool) -> Tensor:
    if state.left:
        x = (state.left.basis if back else state.left.basis.T) @ x
    if state.right:
        x = x @ (state.right.basis.T if back else state.right.basis)
    return x


def direction(recipe: Recipe, state: State, gradient: Tensor) -> tuple[Tensor, State]:
    momentum, memory = recipe.momentum, recipe.memory

    def gathered(side: Side | None, flat: Tensor) -> Side | None:
        return side and Side(memory * side.gram + (1 - memory) * (flat @ flat.T), side.basis)

    turned = rotated(state, gradient, False)
    mean = momentum * state.mean + (1 - momentum) * turned
    square = memory * state.square + (1 - memory) * turned * turned
    return rotated(state, mean / (square**0.5 + recipe.epsilon), True), State(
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
