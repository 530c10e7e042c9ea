"""Where the mass of a density lies, found by search."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .segments import Function
from .stretch import Stretch
from .tier import DOUBLES, Tier
from .vectors import Array, Balls, Vector, converted, vector_type

MOST_PEAKS = 200
#: Each narrows a peak's interval four times, so this many span the range of a double.
_MOST_REFINEMENTS = 500
_OUTWARDS = np.array([0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 13, 17, 24, 34, 50, 100, 200, 400, 670])
_SCAN = np.concatenate([-_OUTWARDS[::-1], [0], _OUTWARDS])
#: Arb has no underflow, so it sees the slope towards a peak that doubles round to nothing.
_UNBOUNDED = Tier.of_balls(32)


class Peak(NamedTuple):
    centre: float
    scale: float
    mass: float

    @property
    def places(self) -> list[float]:
        """Where a search should look for it. Around 0, where a break is likely, it has a half on each side."""
        return [self.centre + side * self.scale for side in ((-1, 0, 1) if abs(self.centre) < self.scale else (0,))]

    def has_scale_of(self, other: "Peak") -> bool:
        return max(self.scale, other.scale) < 1000 * min(self.scale, other.scale)

    def resembles(self, other: "Peak") -> bool:
        """Whether cuts and probes for the other would find this one too."""
        return self.has_scale_of(other) and abs(self.centre - other.centre) < 10 * max(self.scale, other.scale)


def find_peaks(density: Function, low: Vector, high: Vector, hints: Sequence[float], thorough: bool) -> list[Peak]:
    """The local maxima of the mass per unit of the stretched coordinate. Poles and heavy tails don't mislead that."""
    for tier in (DOUBLES, _UNBOUNDED) if thorough else (DOUBLES,):
        with tier.active():
            kind = vector_type(tier)
            peaks = _search(density, Stretch(converted(low, kind), converted(high, kind)), hints, tier.for_nodes())
        if peaks:
            return peaks
    return []


def _search(density: Function, stretch: Stretch, hints: Sequence[float], tier: Tier) -> list[Peak]:
    kind = vector_type(tier)

    def heights(u: Array) -> Array:
        values = density(stretch.point(kind.exact(u)).midpoints(), tier)
        return np.where(
            (values.signs() > 0) & (values.accuracy() > 2), values.log_size() + stretch.log_slope(u), -np.inf
        )

    hinted = np.sort(stretch.coordinate(kind.exact(hints)).floats()) if len(hints) else np.array([])
    # The points between the hints show the valleys that make each of them a peak.
    u = np.concatenate([_SCAN, hinted, (hinted[1:] + hinted[:-1]) / 2])
    reach = stretch.reach(tier.precision)
    # A peak needs a point on each side, also where an end other than 0 cuts the scan short.
    u = np.append(u, [limit - 8 * np.sign(limit) for limit in reach if 40 < abs(limit) < _SCAN[-1]])
    u = np.array(sorted(set(u[(u >= reach[0]) & (u <= reach[1])])))
    if len(u) < 3:
        return []
    height = heights(u)
    # Between points that nearly coincide, rounding alone would make peaks.
    distinct = np.append(True, (np.diff(u) > 1e-6) | ~(np.abs(np.diff(height)) < 1e-9))
    u, height = u[distinct], height[distinct]
    tops = np.flatnonzero((height[1:-1] > height[:-2]) & (height[1:-1] >= height[2:])) + 1
    peaks = []
    for top in sorted(tops, key=lambda index: -height[index])[:MOST_PEAKS]:
        around, levels = u[top - 1 : top + 2], height[top - 1 : top + 2]
        for _ in range(_MOST_REFINEMENTS):
            if levels[1] - min(levels[0], levels[2]) < 6 or around[2] - around[0] < 1e-14 * abs(around[1]):
                break
            # A side that is already near enough must not shrink to nothing while the other catches up.
            left, right = np.where(levels[1] - levels[::2] < 1, 2, 5)
            finer = np.append(np.linspace(around[0], around[1], left), np.linspace(around[1], around[2], right)[1:])
            values = heights(finer)
            best = int(np.argmax(values[1:-1])) + 1
            around, levels = finer[best - 1 : best + 2], values[best - 1 : best + 2]
        slopes = np.diff(np.maximum(levels, levels[1] - 50)) / np.diff(around) * math.log(2)
        width = min(1.0, math.sqrt((around[2] - around[0]) / 2 / max(slopes[0] - slopes[1], 1e-300)))
        centre = float(stretch.point(kind.exact(around[1:2])).floats()[0])
        scale = width * float(np.exp2(stretch.log_slope(around[1:2])[0]))
        if math.isfinite(centre) and 0 < scale < math.inf:
            peaks.append(Peak(centre, scale, max(2.5 * width * float(np.exp2(levels[1])), 1e-300)))
    return peaks


def horizon(density: Function, peaks: Sequence[Peak], side: int) -> float:
    """A point beyond the peaks from which on a light tail is too small for doubles. Infinite for a heavy tail."""
    start, scale = max(side * peak.centre for peak in peaks), max(peak.scale for peak in peaks)
    with _UNBOUNDED.active():
        for doublings in ((2, 3, 4, 5, 6), (6, 8, 10, 12), (12, 17, 23, 31, 42)):
            distances = scale * 2.0 ** np.array(doublings)
            values = density(Balls.exact(side * (start + distances)), _UNBOUNDED)
            sizes = values.log_bound() + np.maximum(np.log2(distances), 0)
            # Beyond the first point that is too small, the next is smaller still, or it overflows even Arb.
            falling = (sizes[1:] <= sizes[:-1]) | (sizes[1:] == np.inf)
            if len(gone := np.flatnonzero((sizes[:-1] < -1100) & (sizes[:-1] > -np.inf) & falling)):
                return float(side * (start + distances[gone[0]]))
    return side * math.inf


def pruned(peaks: Sequence[Peak]) -> list[Peak]:
    """The heaviest first, with each peak absorbed by a like one that overlaps it."""
    kept: list[Peak] = []
    for peak in sorted(peaks, key=lambda peak: -peak.mass):
        if not (math.isfinite(peak.centre) and 0 < peak.scale < math.inf):
            continue
        if len(kept) < MOST_PEAKS and not any(
            abs(peak.centre - other.centre) < 3 * max(peak.scale, other.scale) and 0.1 < peak.scale / other.scale < 10
            for other in kept
        ):
            kept.append(peak)
    return kept
