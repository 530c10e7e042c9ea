"""Zeros of many increasing functions at once."""

import numpy as np

from .quadrature import Integrand
from .stretch import Stretch
from .tier import Tier, check_deadline
from .vectors import Array, Vector, vector_type

_MOST_STEPS = 200


def find_zeros(
    function: Integrand, stretch: Stretch, guess: Vector, step: Array, tier: Tier, exists: bool = False
) -> Vector:
    """For each i, the x at which function(i, x) passes from negative to positive.

    `guess` and `step` are in the stretched coordinate. The search walks outwards to a bracket, and closes it by the
    Anderson-Bjorck rule. The ball that comes back has certain, opposite signs at its two ends.
    `exists` says that there is a zero for sure, even if it is too near an end to be bracketed.
    """
    kind, count = vector_type(tier), len(guess)

    def value_at(which: Array, u: Vector) -> Vector:
        check_deadline()
        return function(which, stretch.at(which).point(u).midpoints())

    a, b, at_a, at_b, found = _bracket(value_at, stretch.reach(tier.precision), guess, step)
    active = np.flatnonzero(found)
    spread = np.full(count, np.inf)
    for steps_taken in range(_MOST_STEPS):
        if not len(active):
            break
        older, newer, at_older, at_newer = a[active], b[active], at_a[active], at_b[active]
        share = at_newer / (at_newer - at_older)
        usable = share.finite() & (share.floats() > 0) & (share.floats() < 1)
        # Some bisection keeps the bracket shrinking when the function is far from straight.
        usable &= steps_taken < 6 or steps_taken % 3 > 0
        u = (newer + (older - newer) * share.where(usable, kind.exact([0.5]))).midpoints()
        value = value_at(active, u)
        same_side = (value.keys() > 0) == (at_newer.keys() > 0)
        damping = 1 - value.midpoints() / at_newer
        damping = damping.where(damping.signs() > 0, kind.exact([0.5]))
        a[active] = older.where(same_side, newer)
        at_a[active] = (at_older * damping).midpoints().where(same_side, at_newer)
        b[active], at_b[active] = u, value.midpoints()

        # How far the zero can be from u, by the slope of the last secant.
        slope = (value.midpoints() - at_newer).log_size() - (u - newer).log_size()
        distance = np.where(np.isfinite(slope) & value.finite(), value.log_bound() - slope, np.inf)
        spread[active] = np.fmin(distance, (u - a[active]).log_size())
        local = stretch.at(active)
        wanted = np.minimum(local.point(u).log_size() - local.log_slope(u.floats()), 0) - tier.goal
        wanted = np.maximum(wanted, np.maximum(u.log_size(), -tier.goal) + 1 - tier.precision)
        blurred = (value.signs() == 0) & value.finite()
        spread[active[blurred]] = np.fmin(spread[active], np.maximum((u - newer).log_size(), wanted))[blurred]
        active = active[(spread[active] > wanted) & ~blurred & ~np.isnan(value.floats())]
    zeros = stretch.point(b).midpoints()
    radius = np.fmax(spread + stretch.log_slope(b.floats()) + 1, zeros.log_size() + 2 - tier.precision)
    zeros = _confirmed(function, zeros, np.where(found, np.maximum(radius, -1e7), np.inf))
    if not exists:
        return zeros
    # A zero that the walk never reached lies between its last point and the end.
    for end, side, limit in zip((stretch.low, stretch.high), (1, -1), stretch.reach(tier.precision), strict=True):
        beyond = np.flatnonzero(~found & (b.floats() == limit) & (at_b.signs() == side))
        if len(beyond):
            zeros[beyond] = end.at(beyond).spread(len(beyond)).union(stretch.at(beyond).point(b[beyond]))
    return zeros


def _bracket(
    value_at: Integrand, reach: tuple[float, float], guess: Vector, step: Array
) -> tuple[Vector, Vector, Vector, Vector, Array]:
    count = len(guess)
    b = guess.spread(count)
    at_b = value_at(np.arange(count), b).midpoints()
    if len(lost := np.flatnonzero(np.isnan(at_b.floats()))):
        # A function may be undefined at a single point, such as a break.
        b[lost] = (b[lost] + step[lost] / 7).midpoints()
        at_b[lost] = value_at(lost, b[lost]).midpoints()
    a, at_a = b.spread(count), at_b.spread(count)
    step = np.where(at_b.keys() > 0, -1.0, 1.0) * step
    found = np.zeros(count, dtype=bool)
    active = np.flatnonzero(~np.isnan(at_b.floats()))
    while len(active):
        a[active], at_a[active] = b[active], at_b[active]
        target = b[active].floats() + step[active]
        at_limit = (target <= reach[0]) | (target >= reach[1])
        u = (b[active] + step[active]).midpoints().where(~at_limit, type(b).exact(np.clip(target, *reach)))
        value = value_at(active, u)
        # At the limit, a sign counts only if it is certain.
        value = value.midpoints().where(~at_limit | ((value.signs() != 0) & value.finite()), value.exact([np.nan]))
        b[active], at_b[active] = u, value
        known = ~np.isnan(value.floats())
        found[active] = known & ((value.keys() > 0) != (at_a[active].keys() > 0))
        step = step * np.where(np.abs(step) < 0.01, 16, 2)
        active = active[~found[active] & ~at_limit & known]
    return a, b, at_a, at_b, found


def _confirmed(function: Integrand, zeros: Vector, radius: Array) -> Vector:
    active = np.flatnonzero(np.isfinite(radius))
    for _ in range(8):
        if not len(active):
            break
        ball = zeros[active].widened(radius[active])
        ends = type(zeros).joined([zeros[active] - ball.radii(), zeros[active] + ball.radii()]).midpoints()
        signs = function(np.tile(active, 2), ends).signs().reshape(2, -1)
        active = active[(signs[0] >= 0) | (signs[1] <= 0)]
        radius[active] += 3
    radius[active] = np.inf
    return zeros.widened(radius + 0.5)
