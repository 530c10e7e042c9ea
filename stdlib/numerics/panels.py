"""Where to cut integrals: at each kink, and around each peak that is narrow beside its interval."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .quadrature import Integrand, Panels, gauss, integrate
from .tier import Tier
from .vectors import Array, Vector, vector_type


class Mark(NamedTuple):
    """A peak of each integrand, and its width."""

    centre: Array
    scale: Array


def integrate_between(
    integrand: Integrand,
    low: Vector,
    high: Vector,
    tier: Tier,
    kinks: Sequence[Vector] = (),
    marks: Sequence[Mark] = (),
) -> Vector:
    """The integrals from low to high, which are 0 where low is above high. Ends may be infinite."""
    count = max(len(low), len(high), *map(len, kinks), *(len(mark.centre) for mark in marks))
    low, high = low.spread(count), high.spread(count)
    panels, doubtful = _cut(low, high, list(kinks), marks, tier)
    result = integrate(integrand, panels, count, tier)
    # A panel too thin to resolve was left out. Its neighbours' errors cover it, if they hold anything.
    unknown = doubtful & (result.log_size() == -np.inf)
    unknown |= np.isnan(low.floats()) | np.isnan(high.floats())
    return result.where(~unknown, vector_type(tier).exact([np.nan]))


def integrate_stepwise(
    function: Callable[[Vector], Vector],
    low: Vector,
    high: Vector,
    tier: Tier,
    steps: Sequence[Vector],
    marks: Sequence[Mark],
) -> Vector:
    """One integral of a function with thousands of steps. Most gaps between them are short enough for a Gauss rule."""
    kind = vector_type(tier)
    points = kind.joined([low, high, *steps])
    keys = points.keys()
    order = np.unique(keys, return_index=True)[1]
    points = points[order[(keys[order] >= keys[0]) & (keys[order] <= keys[1])]]
    start, end = points[:-1], points[1:]
    short = np.flatnonzero(start.finite() & end.finite() & ((end - start).floats() <= longest_gauss_gap(start, marks)))
    gaps = kind.full(len(start), np.nan)
    if len(short):
        gaps[short] = gauss(function, start[short], end[short], tier)
    sizes = gaps.log_size()
    allowed = np.fmax(sizes, np.max(sizes, where=gaps.accuracy() > 8, initial=-np.inf) - 8) - tier.goal - 2
    if (hard := ~(gaps.finite() & (gaps.log_error() <= allowed))).any():
        gaps[hard] = integrate_between(lambda _, x: function(x), start[hard], end[hard], tier, marks=marks)
    return gaps.sum_by(np.zeros(len(gaps), dtype=int), 1)


def longest_gauss_gap(points: Vector, marks: Sequence[Mark]) -> Array:
    """Beside each point. A gap many times the width of a peak may hide one from both Gauss rules."""
    reaches = [np.maximum(scale, np.abs(points.floats() - centre)) for centre, scale in marks]
    return np.asarray(2 * np.min(reaches, axis=0))


def _cut(low: Vector, high: Vector, kinks: list[Vector], marks: Sequence[Mark], tier: Tier) -> tuple[Panels, Array]:
    kind, count = vector_type(tier), len(low)
    edges = np.stack([np.broadcast_to(cut.floats(), count) for cut in (low, high, *kinks)], axis=1)
    cuts = [*kinks, *map(kind.exact, _soft_cuts(edges, marks))]
    whole_line = np.isinf(edges[:, 0]) & np.isinf(edges[:, 1])
    if whole_line.any() and not marks:
        cuts.append(kind.exact(np.where(whole_line, 0, np.nan)))

    # One row of candidates for each integral; those outside it, or unused, collapse onto its lower end.
    points = kind.joined([low, *(cut.spread(count) for cut in cuts), high])
    index = np.arange(len(points)).reshape(-1, count).T
    keys = points.keys()
    inside = (keys[index] > keys[index[:, :1]]) & (keys[index] < keys[index[:, -1:]])
    inside[:, -1] = keys[index[:, -1]] > keys[index[:, 0]]
    index = np.where(inside, index, index[:, :1])
    index = np.take_along_axis(index, np.argsort(keys[index], axis=1, kind="stable"), axis=1)
    owner, column = np.nonzero(index[:, :-1] != index[:, 1:])
    start, end = points[index[owner, column]], points[index[owner, column + 1]]

    leftwards, rightwards = start.infinite(), end.infinite()
    infinite = leftwards | rightwards
    thin = ~infinite & ((end - start).signs() <= 0)
    doubtful = ((high - low).signs() == 0) & (high - low).finite() & ((high - low).log_error() > -np.inf)
    doubtful[owner[thin & ((end - start).log_error() > -np.inf)]] = True
    if infinite.any():
        start = start.where(~leftwards, end)
        scale = _decay_scale(start.floats(), owner, marks, count)
        end = end.where(~infinite, (start + scale * np.where(leftwards, -1, 1)).midpoints())
    return Panels(owner, start, end, infinite)[~thin], doubtful


def _soft_cuts(edges: Array, marks: Sequence[Mark]) -> list[Array]:
    """Cuts at and beside each peak, or nan where the interval around it is narrow enough to need none."""
    cuts = []
    for centre, scale in marks:
        left, right = (_next_edge(edges, centre, side) for side in (-1, 1))
        wide = (right - left > 16 * scale) & (np.minimum(centre - left, right - centre) > 3 * scale)
        cuts.append(np.where(wide, centre, np.nan))
    if len(marks) > 1:
        cuts += _beyond_uneven_peaks(edges, marks)
    for side in (-1, 1) if marks else ():
        # The cuts of other peaks end a panel too, however far away.
        outermost = side * np.fmax.reduce(side * np.array(cuts))
        for centre, scale in marks:
            # A panel that spans many scales needs the logarithm of the variable, so it must start beyond 0.
            mirrored = np.where(side * centre < 0, side * 10 * scale - centre, np.nan)
            for cut, room in ((centre + side * 10 * scale, 30 * scale), (mirrored, 2.0**16 * np.abs(mirrored))):
                end = _next_edge(edges, cut, side)
                cuts.append(np.where(side * (np.where(np.isinf(end), outermost, end) - cut) > room, cut, np.nan))
    return [cut for cut in cuts if not np.isnan(cut).all()]


def _next_edge(edges: Array, point: Array, side: int) -> Array:
    """The first edge from each point on towards one side, or an infinity."""
    beyond = side * edges >= side * point[:, None]
    return np.asarray(side * np.where(beyond, side * edges, np.inf).min(axis=1))


def _beyond_uneven_peaks(edges: Array, marks: Sequence[Mark]) -> list[Array]:
    """A panel out to infinity has one scale. Where the peaks have several, it starts beyond the widest of them."""
    centres, scales = (np.array(np.broadcast_arrays(edges[:, 0], *part)[1:]) for part in zip(*marks, strict=True))
    cuts = []
    for end, side in ((0, -1), (1, 1)):
        last = np.fmax.reduce(side * centres + 2 * scales)
        # From far away, a heavy tail falls on the scale of the distance.
        felt = np.fmax.reduce(np.fmax(scales, (last - side * centres) / 8))
        least = np.fmin.reduce(scales)
        uneven, far = np.fmax.reduce(scales) > 30 * least, felt > 2.0**12 * least
        cuts.append(np.where((uneven | far) & np.isinf(edges[:, end]), side * (last + far * felt), np.nan))
    return cuts


def _decay_scale(start: Array, owner: Array, marks: Sequence[Mark], count: int) -> Array:
    scales = [
        np.fmax(np.broadcast_to(scale, count)[owner], np.abs(start - np.broadcast_to(centre, count)[owner]) / 8)
        for centre, scale in marks
    ]
    scale = np.fmin.reduce(scales) if scales else np.maximum(np.abs(start), 1)
    return np.asarray(np.fmax(np.nan_to_num(scale, nan=1, posinf=1e300), np.fmin(np.abs(start) * 1e-12, 1e300)))
