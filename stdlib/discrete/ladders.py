"""Searches along increasing sequences of atoms: the place of a point, and quantiles."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from ..errors import AccuracyError
from ..laws.law import Law
from ..numerics.compiler import number
from ..numerics.tier import DOUBLES, Tier, check_deadline
from ..numerics.vectors import Array, Vector, vector_type
from ..symbolic.order import sign

#: P(X < x) and P(X > x), which join the forms "CDF" and "SF" where there are atoms.
BELOW, ABOVE = "BELOW", "ABOVE"
WITHOUT_ATOMS = {BELOW: "CDF", ABOVE: "SF"}
#: Doubles count exactly up to here.
FARTHEST = 2.0**52


class Ladder(NamedTuple):
    """Atoms in increasing order, under whole indices that are held as doubles."""

    first: float
    last: float
    #: Where a search begins.
    start: float
    points: Callable[[Array], Vector]
    exact: Callable[[int], sp.Expr]


def first_where(ladder: Ladder, holds: Callable[[Array, Vector], Array], count: int) -> Array:
    """For each of `count` conditions that stay true once they hold, the first index at which it does.

    `holds(which, points)` tests the listed conditions. The index is infinite where the search runs off an end.
    """
    failing, holding = np.full(count, -np.inf), np.full(count, np.inf)
    first, last = max(ladder.first, -FARTHEST), min(ladder.last, FARTHEST)
    which, trial, stride = np.arange(count), np.full(count, ladder.start), 1.0
    while len(which):
        check_deadline()
        verdict = holds(which, ladder.points(trial))
        holding[which[verdict]], failing[which[~verdict]] = trial[verdict], trial[~verdict]
        which = np.flatnonzero((holding - failing > 1) & (holding > first) & (failing < last))
        low, high = failing[which], holding[which]
        outwards = np.clip(np.where(np.isinf(low), high - stride, low + stride), first, last)
        trial = np.where(np.isinf(high - low), outwards, np.floor((low + high) / 2))
        stride *= 2
    return np.where((holding == -FARTHEST), -np.inf, holding)


def locate(ladder: Ladder, x: Vector, nearest: Array | None = None) -> tuple[Array, Array]:
    """The index of the last atom up to each x, and whether x is that atom. `nearest` spares the search."""
    if nearest is None:
        nearest = first_where(ladder, lambda which, points: (points - x[which]).signs() >= 0, len(x))
    nearest = np.clip(np.nan_to_num(nearest), max(ladder.first, -FARTHEST), min(ladder.last, FARTHEST))
    atoms = ladder.points(nearest)
    side = (x - atoms).signs()
    side = np.where(x.log_size() == np.inf, np.sign(x.floats()), side)
    return nearest - (side < 0), side == 0


def _margin(law: Law, x: Vector, below: Vector, above: Vector, tier: Tier) -> Vector:
    """By how much the CDF at x exceeds a level, which is given from both sides. The nearer tail keeps its digits."""
    margin, lower = type(x).full(len(x), 0), below.floats() <= 0.5
    if lower.any():
        margin[lower] = law.numeric("CDF", x[lower], tier) - below[lower]
    if not lower.all():
        margin[~lower] = above[~lower] - law.numeric(ABOVE, x[~lower], tier)
    return margin


def _reaching(law: Law, ladder: Ladder, below: Vector, above: Vector, tier: Tier) -> Array:
    def reached(which: Array, x: Vector) -> Array:
        return np.asarray(_margin(law, x, below[which], above[which], tier).signs() >= 0)

    return first_where(ladder, reached, len(below))


def numeric_quantiles(law: Law, ladders: Sequence[Ladder], p: Vector, from_right: bool, tier: Tier) -> Vector:
    """The least atom at which the CDF reaches each level: infinite if there is none, and nan if it can't be told."""
    below, above = (1 - p, p) if from_right else (p, 1 - p)
    kind = vector_type(tier)
    best, lost = kind.full(len(p), np.inf), np.zeros(len(p), dtype=bool)
    for ladder in ladders:
        index = _reaching(law, ladder, below, above, tier)
        lost |= index == -np.inf
        found = np.flatnonzero(np.isfinite(index))
        points = ladder.points(index[found])
        better = points.floats() < best.floats()[found]
        best[found[better]] = points[better]
    found = np.flatnonzero(best.finite())
    margin = _margin(law, best[found], below[found], above[found], tier)
    level = np.minimum(below.log_size(), above.log_size())[found]
    lost[found] |= (margin.signs() == 0) & ~(margin.log_error() < level - 24)
    return best.where(~lost, kind.exact([np.nan]))


def least_atom(
    law: Law, ladders: Callable[[Tier], Sequence[Ladder]], cdf: Callable[[sp.Expr], sp.Expr], p: sp.Expr
) -> sp.Expr | None:
    """The least atom at which the CDF reaches p, if there is one. Exact values settle what numbers leave open."""
    for tier in (DOUBLES, Tier.of_balls(120, 400), Tier.of_balls(400, 4000)):
        with tier.active():
            below, above = number(p, tier), number(1 - p, tier)
            candidates = []
            for ladder in ladders(tier):
                index = _reaching(law, ladder, below, above, tier)
                if np.isfinite(index[0]):
                    candidates.append((ladder.points(index), ladder.exact(int(index[0]))))
                elif index[0] < 0:
                    break
            else:
                if not candidates:
                    return None
                point, atom = min(candidates, key=lambda candidate: candidate[0].keys()[0])
                margin = _margin(law, point, below, above, tier)
                if margin.signs()[0] > 0:
                    return atom
                level = min(below.log_size()[0], above.log_size()[0])
                side = sign(cdf(atom) - p) if margin.log_error()[0] < level - 24 else -1
                if side in (0, 1) or (side is None and not tier.doubles):
                    return atom
    raise AccuracyError("the quantile lies too far out in a tail to be found")


def exact_quantile(
    law: Law, ladders: Callable[[Tier], Sequence[Ladder]], cdf: Callable[[sp.Expr], sp.Expr], p: sp.Expr
) -> sp.Expr:
    atom = least_atom(law, ladders, cdf, p)
    if atom is None:
        raise AccuracyError("the CDF does not reach that probability at any value that can be searched")
    return atom
