"""Newton's method within linear bounds. Short windows often peak on one, so the bounds are met exactly."""

import math

import numpy as np

from marginproof.core.arrays import Floats, Ints
from marginproof.volatility.compiled import compiled
from marginproof.volatility.compiled.likelihood import evaluate
from marginproof.volatility.specification import ALPHA, BETA, GAMMA, SIZE

MAX_STEPS = 150
SETTLED_GAIN = 1e-9  # Twice the log-likelihood that one more step would add.
LAST_GAIN = 1e-5  # Newton's method squares the error, so a step that gains less than this needs no checking.
NEARBY = 0.01
ON_WALL = 1e-11
FLAT = 1e-5  # Added to every curvature, or rounding error would steer the search along a level ridge.

Model = tuple[Ints, Floats, Floats, Floats]  # A specification's free parameters, directions, walls and starts.


@compiled
def copy(source: Floats, target: Floats) -> None:
    """Slice assignment takes Numba seconds to compile."""
    for i in range(source.size):
        target[i] = source[i]


@compiled
def _inner(first: Floats, second: Floats) -> float:
    total = 0.0
    for i in range(SIZE):
        total += first[i] * second[i]
    return total


@compiled
def distance(first: Floats, second: Floats) -> float:
    """Between the memories of two fits, which is where rival peaks differ."""
    return abs(first[ALPHA] - second[ALPHA]) + abs(first[GAMMA] - second[GAMMA]) + abs(first[BETA] - second[BETA])


@compiled
def walls_touched(theta: Floats, walls: Floats) -> int:
    """One bit for each wall."""
    touched = 0
    for wall in range(len(walls)):
        if _inner(walls[wall], theta) - walls[wall, SIZE] <= ON_WALL:
            touched |= 1 << wall
    return touched


@compiled
def _along_walls(directions: Floats, walls: Floats, held: int, basis: Floats) -> int:
    """Fills `basis` with the directions that stay on the `held` walls, and returns their number."""
    count = len(directions)
    for row in range(count):
        copy(directions[row], basis[row])
    for wall in range(len(walls)):
        pivot, largest = -1, 1e-9
        for row in range(count if held >> wall & 1 else 0):
            if abs(_inner(walls[wall], basis[row])) > largest:
                pivot, largest = row, abs(_inner(walls[wall], basis[row]))
        if pivot < 0:
            continue
        for row in range(count):
            if row != pivot:
                share = _inner(walls[wall], basis[row]) / _inner(walls[wall], basis[pivot])
                for i in range(SIZE):
                    basis[row, i] -= share * basis[pivot, i]
        count -= 1
        copy(basis[count], basis[pivot])
    return count


@compiled
def _newton_step(gradient: Floats, hessian: Floats, basis: Floats, count: int, space: Floats, step: Floats) -> None:
    """The step within `basis`, by an LDLᵀ factorisation. Where the surface is not concave, it is damped until it is."""
    curvature, factor, solution = space[:SIZE], space[SIZE : 2 * SIZE], space[2 * SIZE]
    for row in range(count):
        for i in range(SIZE):
            step[i] = _inner(hessian[i], basis[row])
        for column in range(row + 1):
            curvature[row, column] = -_inner(step, basis[column])
        curvature[row, row] += FLAT
    damping, concave = 0.0, False
    while not concave and damping < 1e12:
        concave = True
        for row in range(count):
            for column in range(row + 1):
                rest = curvature[row, column]
                for k in range(column):
                    rest -= factor[row, k] * factor[column, k] * factor[k, k]
                size = abs(curvature[row, row]) + FLAT
                factor[row, column] = rest / factor[column, column] if column < row else rest + damping * size
            if not factor[row, row] > 1e-12 * abs(curvature[row, row]):
                concave, damping = False, max(4 * damping, 1e-5)
                break
    for row in range(count):
        solution[row] = _inner(gradient, basis[row])
        for k in range(row):
            solution[row] -= factor[row, k] * solution[k]
    for i in range(SIZE):
        step[i] = 0.0 if concave else math.nan
    for row in range(count - 1, -1, -1):
        solution[row] /= factor[row, row]
        for k in range(row + 1, count):
            solution[row] -= factor[k, row] * solution[k]
        for i in range(SIZE):
            step[i] += solution[row] * basis[row, i]


@compiled
def _room(theta: Floats, step: Floats, walls: Floats, held: int) -> float:
    """The share of `step` that can be taken before a wall."""
    room = 1.0
    for wall in range(len(walls)):
        approach, slack = -_inner(walls[wall], step), _inner(walls[wall], theta) - walls[wall, SIZE]
        if approach > 1e-14 and not held >> wall & 1:
            room = min(room, slack / approach if slack > ON_WALL else 0.0)
    return room


@compiled
def climb(
    theta: Floats, returns: Floats, lagged: Floats, model: Model, known: Floats, work: Floats
) -> tuple[float, bool]:
    """Moves `theta` to a peak. Returns the log-likelihood there, and whether the search settled.

    A search that heads for a row of `known` is given up, with a log-likelihood of −∞.
    """
    free, directions, walls, _ = model
    space = np.empty((4 * SIZE + 5, SIZE))
    hessian, basis = space[2 * SIZE + 5 : 3 * SIZE + 5], space[3 * SIZE + 5 :]
    gradient, step, best, trial = space[2 * SIZE + 1], space[2 * SIZE + 2], space[2 * SIZE + 3], space[2 * SIZE + 4]
    value = evaluate(theta, returns, lagged, free, work, gradient, hessian)
    for _step in range(MAX_STEPS):
        # Few walls are ever touched at once, so try every choice of those to stay on.
        touched, gain, length = walls_touched(theta, walls), -1.0, 0.0
        for held in range(touched + 1):
            if held & touched == held:
                _newton_step(gradient, hessian, basis, _along_walls(directions, walls, held, basis), space, step)
                room = _room(theta, step, walls, held)
                if room > 0 and _inner(gradient, step) > gain:
                    gain, length = _inner(gradient, step), room
                    copy(step, best)
        if gain < SETTLED_GAIN:
            return value, gain > -SETTLED_GAIN
        for i in range(SIZE):
            trial[i] = theta[i] + length * best[i]
        for peak in range(len(known)):
            if gain < 1 and distance(trial, known[peak]) < NEARBY:
                return -math.inf, False
        if gain < LAST_GAIN and length == 1 and distance(trial, theta) < NEARBY / 10:
            copy(trial, theta)
            return value + gain / 2, True
        while True:
            for i in range(SIZE):
                trial[i] = theta[i] + length * best[i]
            reached = evaluate(trial, returns, lagged, free, work, gradient, hessian)
            if reached >= value + 1e-4 * length * gain - 1e-13 * abs(value):
                break
            length *= 0.3
            if length < 1e-12:
                return value, False
        copy(trial, theta)
        value = reached
    return value, False
