"""Functions of one variable that are given piece by piece."""

import time
from collections.abc import Callable

import numpy as np
from flint import ctx

from .tier import Tier
from .vectors import Balls, Pairs, Vector, converted

Function = Callable[[Vector, Tier], Vector]

#: Where a point takes longer than this, three times the precision may take minutes, in a call that nothing can stop.
_SECONDS_A_POINT = 0.03


def by_segment(x: Vector, breaks: Vector, on_segment: Callable[[int, Vector], Vector]) -> Vector:
    """Each point through the function of its segment. Segments -1 and len(breaks) - 1 lie outside the breaks.

    A point that may lie on either side of a break gets a ball that covers the values just beside it.
    """
    last = len(breaks) - 2
    segment = np.searchsorted(breaks.keys(), x.keys(), side="right") - 1
    result = type(x).full(len(x), np.nan)
    finite_breaks = breaks.finite()
    ordinary = x.finite()
    for index in np.flatnonzero(np.bincount(segment + 1)) - 1:
        chosen = np.flatnonzero((segment == index) & ordinary)
        points = x if len(chosen) == len(x) else x[chosen]
        clear = np.ones(len(chosen), dtype=bool)
        for border in (index, index + 1):
            if 0 <= border <= last + 1 and finite_breaks[border]:
                edge = breaks[border : border + 1]
                gap = points - edge
                touching = gap.blurred()
                if touching.any():
                    clear &= ~touching
                    result[chosen[touching]] = _across(edge, gap[touching], int(border), last, on_segment)
        if clear.all() and len(chosen) == len(x):
            return on_segment(int(index), points)
        if clear.any():
            result[chosen[clear]] = on_segment(int(index), points[clear])
    return result


def _across(edge: Vector, gap: Vector, border: int, last: int, on_segment: Callable[[int, Vector], Vector]) -> Vector:
    reach = gap.radii() * 8
    exactly_on = gap.log_bound() == -np.inf
    reach = reach.where(exactly_on, reach + abs(edge).midpoints() * 2.0 ** -_precision_of(edge))
    left, right = on_segment(border - 1, edge - reach), on_segment(border, edge + reach)
    return (left if border > last else right).where(exactly_on, right.union(left))


def _precision_of(values: Vector) -> int:
    return min(int(ctx.prec) - 3, 1000) if isinstance(values, Balls) else 100 if isinstance(values, Pairs) else 50


def guarded(formula: Function) -> Function:
    """A closed form that is computed again, with more precision, wherever it overflows or cancels."""

    def evaluate(x: Vector, tier: Tier) -> Vector:
        values = formula(x, tier)
        if tier.inner and tier.hardware:
            # Noise at the nodes of an integral shows in its error, which is cheaper than mending each node.
            poor = np.flatnonzero(~values.finite())
        else:
            poor = np.flatnonzero(values.accuracy() < tier.goal)
            poor = poor[values[poor].log_error() > -4 * tier.depth]
        precision = tier.precision
        for attempt in range(5):
            if not len(poor):
                break
            precision, start, count = 3 * precision + 32, time.thread_time(), len(poor)
            finer = Tier(tier.bits, precision, tier.depth)
            with finer.active():
                points = converted(x[poor], Balls)
                centre = formula(points.midpoints(), finer)
                mended = centre
                if (points.log_error() > -np.inf).any():
                    # Balls overstate how a formula that cancels spreads its argument's error, so measure that.
                    moved = formula((points.midpoints() + points.radii()).midpoints(), finer)
                    mended = centre.widened((moved - centre).log_bound() + 1)
                values[poor] = converted(mended, type(x))
                unsure = (centre.accuracy() < tier.bits + 8) & (centre.log_error() > -4 * tier.depth)
                poor = poor[unsure & (centre.finite() | (attempt < 2))]
            if attempt > 1 and time.thread_time() - start > _SECONDS_A_POINT * count:
                break
        return values

    return evaluate
