"""The highest point of a function of a few parameters, roughly, by differential evolution.

It needs no derivatives and no starting point, and kinks, walls and lesser peaks don't stop it.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from ..errors import ApplError
from ..numerics.compiler import compile_expression
from ..numerics.evaluate import estimate
from ..numerics.tier import DOUBLES, check_deadline
from ..numerics.vectors import Array, Doubles, Vector
from .region import Region
from .sums import Rule

#: Takes one vector for each parameter.
Objective = Callable[[Sequence[Vector]], Array]

_FIRST_TRIALS = 150
_GENERATIONS = 250
#: Each coordinate is about the logarithm of a distance, and goes no further than this.
_REACH = 600.0


class Summit(NamedTuple):
    point: Rule
    height: float
    #: For each parameter, a change that lowers the function noticeably.
    scales: tuple[float, ...]


class _Axis:
    """Maps the whole line onto the range of one parameter."""

    def __init__(self, ends: tuple[sp.Expr, sp.Expr], whole: bool) -> None:
        self.low, self.high, self.whole = estimate(ends[0]), estimate(ends[1]), whole

    def value(self, u: Array) -> Array:
        low, high = self.low, self.high
        if np.isfinite(low) and np.isfinite(high):
            x = low + (high - low) / (1 + np.exp(-u))
        else:
            x = low + np.exp(u) if np.isfinite(low) else high - np.exp(u) if np.isfinite(high) else np.sinh(u)
        return np.asarray(np.round(x) if self.whole else x)

    def coordinate(self, x: Array) -> Array:
        distances = [np.log(side * (x - end)) for side, end in ((1, self.low), (-1, self.high)) if np.isfinite(end)]
        return np.asarray(distances[0] - sum(distances[1:]) if distances else np.arcsinh(x))


def _guesses(data: Array, count: int, random: np.random.Generator) -> Array:
    """Values that a parameter might have, if it is a location, a scale, a rate or a shape."""
    values, spread = random.choice(data, count), data.std() or 1.0
    jitter = np.exp(random.normal(size=count))
    kinds = [values, 1 / values, np.log(np.abs(values)), spread * jitter, jitter / spread, spread**2 * jitter]
    kinds += [data.min() - spread * jitter, data.max() + spread * jitter, jitter, jitter**3, -jitter, jitter**0.5]
    kinds += [np.exp(-values), np.exp(values / spread), np.exp(-values / spread), 1 + jitter / spread]
    return np.asarray(np.array(kinds)[random.integers(len(kinds), size=count), np.arange(count)])


def _as_doubles(data: Sequence[sp.Expr]) -> Array:
    doubles = np.array([estimate(value) for value in data] or [1.0])
    if np.isinf(doubles).any() or (not doubles.any() and any(value != 0 for value in data)):
        raise ApplError("the data are too large or too small for a numeric search: give them in other units")
    return doubles


def highest(objective: Objective, region: Region, data: Sequence[sp.Expr], tolerance: float) -> Summit:
    """The search stops when its points agree in height to the tolerance. The data suggest where to start."""
    axes = [_Axis(region.range_of(name), name in region.integers) for name in region.unknowns]
    walls = [compile_expression(wall, region.unknowns) for wall in region.walls]

    def heights_at(points: Sequence[Array]) -> Array:
        check_deadline()
        arguments = [Doubles.exact(values) for values in points]
        inside = np.ones(len(points[0]), dtype=bool)
        for wall in walls:
            inside &= wall(arguments, DOUBLES).floats() >= 0
        found = np.full(len(inside), -np.inf)
        if inside.any():
            found[inside] = objective([argument[inside] for argument in arguments])
        return np.where(np.isfinite(found), found, -np.inf)

    def heights_of(population: Array) -> Array:
        return heights_at([axis.value(u) for axis, u in zip(axes, population.T, strict=True)])

    random, count = np.random.default_rng(0), _FIRST_TRIALS * len(axes) ** 2
    with DOUBLES.active():
        values = _as_doubles(data)
        trials = np.column_stack([axis.coordinate(_guesses(values, count, random)) for axis in axes])
        trials = np.where(np.isfinite(trials), trials, random.normal(scale=2, size=trials.shape))
        best, height = _evolved(heights_of, trials, tolerance, random)
        point = np.array([axis.value(best[k : k + 1])[0] for k, axis in enumerate(axes)])
        scales = tuple(_scale(heights_at, point, k, height) for k in range(len(axes)))
    return Summit({name: sp.Rational(x) for name, x in zip(region.unknowns, point, strict=True)}, height, scales)


def _evolved(
    heights_of: Callable[[Array], Array], trials: Array, tolerance: float, random: np.random.Generator
) -> tuple[Array, float]:
    heights, dimension = heights_of(trials), trials.shape[1]
    if heights.max() == -np.inf:
        raise ApplError("no values of the parameters were found that make the data possible")
    size = 12 + 14 * dimension
    kept = np.argsort(-heights, kind="stable")[:size]
    population, heights = trials[kept], heights[kept]
    for _ in range(_GENERATIONS * dimension):
        order = np.argsort(-heights, kind="stable")
        if heights[order[0]] - heights[order[size // 2]] <= tolerance + 1e-14 * abs(heights[order[0]]):
            break
        leaders = population[order[random.integers(size // 4, size=size)]]
        difference = population[random.permutation(size)] - population[random.permutation(size)]
        pull, push = random.uniform(0.4, 1.1, (2, size, 1))
        moved = np.clip(population + pull * (leaders - population) + push * difference, -_REACH, _REACH)
        reached = heights_of(moved)
        better = reached >= heights
        population[better], heights[better] = moved[better], reached[better]
    return population[np.argmax(heights)], float(heights.max())


def _scale(heights_at: Callable[[Sequence[Array]], Array], point: Array, k: int, height: float) -> float:
    steps = np.exp2(np.arange(np.log2(abs(point[k]) or 1e-9) - 44, np.log2(abs(point[k]) + 1) + 30, 2))
    moved = np.tile(point, (2 * len(steps), 1))
    moved[:, k] += np.concatenate([steps, -steps])
    falls = (height - heights_at(list(moved.T))).reshape(2, -1).max(axis=0)
    return float(steps[np.argmax(falls > 0.1)] if (falls > 0.1).any() else abs(point[k]) + 1)
