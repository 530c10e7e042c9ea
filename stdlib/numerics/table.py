"""A positive function on one interval, tabulated with a relative error.

The logarithm of the function is interpolated in the stretched coordinate, by Chebyshev series on cells that are
halved until their last coefficients are small. Powers, poles and tails are then all smooth. Cells far out in a tail get
a looser tolerance, and beyond them the table extrapolates and says that it has no digits. Errors are estimated.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from .chebyshev import DOUBLE_ORDER, Cell, coefficients_of, nodes_and_matrix, series_of
from .peaks import Peak
from .segments import Function
from .stretch import Stretch
from .tier import Tier
from .vectors import Array, Pairs, Vector, vector_type

_MOST_CELLS = 400
#: Mass this far from every peak, in the stretched coordinate, needs a starting point of its own.
_VALLEY = 12
#: This many points at a time stay in the cache.
_BATCH = 6000


class Table:
    """`cumulative` says that the function is a CDF or SF, whose weight is its change and not its value.

    No cell reaches across one of the `faint_kinks`.
    """

    def __init__(
        self,
        function: Function,
        low: Vector,
        high: Vector,
        peaks: Sequence[Peak],
        tier: Tier,
        cumulative: bool,
        faint_kinks: Sequence[float] = (),
    ) -> None:
        self._function, self._tier, self._cumulative = function, tier.for_nodes(slack=0), cumulative
        self._kind = vector_type(tier)
        main = peaks[0] if peaks else Peak(0, 1, 1)
        # The whole line is stretched about one peak, and could not resolve a far narrower one.
        main = min(
            (peak for peak in peaks if peak.scale < main.scale and not peak.has_scale_of(main)),
            key=lambda peak: peak.scale,
            default=main,
        )
        self._stretch = Stretch(low, high, main.centre, 2 * main.scale)
        self._reach = self._stretch.reach(tier.precision)
        self._cells: list[Cell] = []
        if self._reach[0] < -1 and self._reach[1] > 1:
            self._fit(self._first_cells(self._seeds(peaks), faint_kinks))
            self._index()

    def _sample(self, u: Vector, slack: int) -> Vector:
        return self._function(self._stretch.point(u), self._tier.for_nodes(slack))

    def _weights(self, u: Array, log_values: Array) -> Array:
        """The base-2 logarithm of the probability that a relative error at each point would put at stake."""
        return log_values if self._cumulative else log_values + self._stretch.log_slope(u)

    def _seeds(self, peaks: Sequence[Peak]) -> list[tuple[float, float]]:
        """The place and width of each peak within the interval."""
        seeds, spills = [], []
        for peak in peaks:
            u = self._stretch.coordinate(self._kind.exact([peak.centre])).floats()
            if self._reach[0] + 1 < u[0] < self._reach[1] - 1:
                width = np.exp2(math.log2(peak.scale) - self._stretch.log_slope(u)[0])
                seeds.append((float(u[0]), min(1.0, max(2 * float(width), 1e-13 * abs(u[0])))))
            else:
                spills += self._spill(peak)
        if not seeds:
            half_line = self._stretch.has_low != self._stretch.has_high
            start = math.log(peaks[0].scale) * (1 if self._stretch.has_low else -1) if peaks and half_line else 0.0
            seeds.append((min(max(start, self._reach[0] + 1), self._reach[1] - 1), 1.0))
        for spill in spills:
            # Probes outwards from a peak of another scale would stop in the valley before it.
            if all(abs(spill - place) > _VALLEY for place, _ in seeds):
                seeds.append((spill, 1.0))
        return sorted(seeds)

    def _spill(self, peak: Peak) -> list[float]:
        """Where the mass lies that reaches in from a peak at an end, or beyond it."""
        low, high = self._stretch.low.floats()[0], self._stretch.high.floats()[0]
        end, side = (low, 1) if abs(peak.centre - low) < abs(peak.centre - high) else (high, -1)
        distance = min(max(peak.scale, abs(peak.centre - end)), (high - low) / 2)
        u = self._stretch.coordinate(self._kind.exact([end + side * distance])).floats()[0]
        return [float(u)] if self._reach[0] + 1 < u < self._reach[1] - 1 else []

    def _first_cells(
        self, seeds: list[tuple[float, float]], kinks: Sequence[float]
    ) -> list[tuple[float, float, float]]:
        """Cells that double in width away from each peak, out to where the weight ends; each with its weight."""
        low, high, probes, weights = self._extent(seeds)
        edges = {low, high}
        borders = [low, *((a[0] + b[0]) / 2 for a, b in pairwise(seeds)), high]
        for (centre, width), (left, right) in zip(seeds, pairwise(borders), strict=True):
            for side, border in ((-1, left), (1, right)):
                distance = width
                while distance * 1.3 < abs(border - centre):
                    edges.add(centre + side * distance)
                    distance *= 2.5
        if len(kinks) and (
            inner := [u for u in self._stretch.coordinate(self._kind.exact(kinks)).floats() if low < u < high]
        ):
            edges = {low, high, *inner, *(edge for edge in edges if not inner[0] < edge < inner[-1])}
        cells = []
        for left, right in pairwise(sorted(edges)):
            near = slice(max(np.searchsorted(probes, left) - 1, 0), np.searchsorted(probes, right) + 1)
            cells.append((left, right, float(weights[near].max())))
        return cells

    def _extent(self, seeds: list[tuple[float, float]]) -> tuple[float, float, Array, Array]:
        """Probes outwards, roughly, until the weight is negligible or a cumulative function is flat."""
        tier = self._tier
        probes, weights = [np.array([seed[0] for seed in seeds])], [np.zeros(len(seeds))]
        ends = []
        for side, (centre, width), limit in ((-1, seeds[0], self._reach[0]), (1, seeds[-1], self._reach[1])):
            u, weight, first = np.array([]), np.array([]), 0
            while True:
                count = 18 if tier.hardware else 6
                more = centre + side * width * 1.35 ** np.arange(first, first + count)
                more = side * np.array(sorted(set(np.minimum(side * more, side * limit))))
                values = self._sample(self._kind.exact(more), max(tier.bits - 16, 0))
                found = np.where(values.finite(), self._weights(more, values.log_bound()), -np.inf)
                # Where the operands' own tables have run out, there is nothing to tabulate.
                found = np.where(values.accuracy() > 1, found, np.minimum(found, -tier.depth - 9))
                if self._cumulative:
                    # What is left of the function's rise is at most the mass of the interval that is left.
                    found = np.where(self._flat(more, found, side), -np.inf, found)
                u, weight, first = np.append(u, more), np.append(weight, found), first + count
                alive = np.flatnonzero(weight > -tier.depth)
                last = alive[-1] + 1 if len(alive) else int(np.argmax(weight))
                is_clear = len(alive) or abs(u[-1] - centre) > 1  # over a shorter way, noise may hide a rise
                if (last < len(u) - 1 and is_clear) or u[-1] == limit:
                    break
            last = min(last, len(u) - 1)
            end = u[last]
            if last and np.isfinite(weight[last]) and weight[last] < -tier.depth - 8 < weight[last - 1]:
                # A light tail falls by hundreds of bits between two probes. Stop where it has fallen enough.
                drop = np.log(np.maximum(-np.array([weight[last - 1], -tier.depth - 4, weight[last]]), 1))
                end = u[last - 1] + (u[last] - u[last - 1]) * max((drop[1] - drop[0]) / (drop[2] - drop[0]), 0.05)
            ends.append(float(end))
            probes.append(u)
            weights.append(np.where(np.isinf(weight) & self._cumulative, 0, weight))
        order = np.argsort(np.concatenate(probes))
        return ends[0], ends[1], np.concatenate(probes)[order], np.concatenate(weights)[order]

    def _flat(self, u: Array, weights: Array, side: int) -> Array:
        """Where a cumulative function has stopped changing, to the full accuracy of the tier."""
        settled = np.abs(np.diff(weights, prepend=np.inf)) < 2.0**-8
        if not settled.any():
            return settled
        first = int(np.argmax(settled)) - 1
        values = self._sample(self._kind.exact(u[first:]), 0)
        change = values[1:] - values[:-1]
        still = (change.log_size() < values.log_size()[1:] - self._tier.bits) | (change.signs() == 0)
        return np.concatenate([np.zeros(first + 1, dtype=bool), still & (side * u[first + 1 :] > 0)])

    def _fit(self, pending: list[tuple[float, float, float]]) -> None:
        tier = self._tier
        while pending:
            # Balls are paid for by the bit and hardware by the call, so only hardware samples all cells together.
            slacks = [0 if tier.hardware else self._slack(weight + 4) for _, _, weight in pending]
            orders = [
                DOUBLE_ORDER if tier.doubles else 4 * math.ceil((tier.bits - slack) / 9 + 1.5) for slack in slacks
            ]
            grids = [
                self._kind.exact([right]) * half + self._kind.exact([left]) * (1 - half)
                for (left, right, _), half in zip(pending, map(self._unit_nodes, orders), strict=True)
            ]
            if tier.hardware:
                together = self._sample(self._kind.joined(grids), 0)
                samples = [together[start : start + orders[0]] for start in range(0, len(together), orders[0])]
            else:
                samples = [self._sample(grid, max(slack - 2, 0)) for grid, slack in zip(grids, slacks, strict=True)]
            crowded = len(self._cells) + 2 * len(pending) > _MOST_CELLS
            halves = []
            for (left, right, _), grid, values in zip(pending, grids, samples, strict=True):
                cell, good = self._cell(left, right, grid.floats(), values)
                if good or crowded or right - left < 1e-13 * max(abs(left), abs(right), 1e-3):
                    self._cells.append(cell)
                    continue
                weights = np.nan_to_num(self._weights(cell.nodes, values.log_bound()), nan=0, posinf=0)
                middle, centre = (left + right) / 2, len(weights) // 2
                halves += [(left, middle, weights[: centre + 1].max()), (middle, right, weights[centre - 1 :].max())]
            pending = halves

    def _slack(self, weight: float) -> int:
        return int(min(max(self._tier.bits - self._tier.depth - weight, 0), self._tier.bits - 16))

    def _unit_nodes(self, order: int) -> Vector:
        return nodes_and_matrix(self._kind, self._tier.precision, order)[0]

    def _cell(self, left: float, right: float, nodes: Array, values: Vector) -> tuple[Cell, bool]:
        tier = self._tier
        weights = self._weights(nodes, values.log_bound()) + (
            0 if self._cumulative else min(math.log2(right - left), 0)
        )
        heaviest = float(weights.max())
        if not (values.signs() > 0).all():
            bound = float(values.log_bound().max()) + 2
            blurred = values.finite().all() and values.log_error().max() > values.log_size().max() - 3
            hopeless = blurred or not (values.signs() > 0).any()
            return Cell(left, right, nodes, nodes * 0, nodes * 0, None, bound), hopeless or heaviest < 8 - tier.depth
        logs = values.log()
        series = coefficients_of(logs.midpoints(), tier.precision)
        noise = logs.log_error()
        sizes = series.log_size()
        # The first coefficient left out is smaller than the last ones kept, by about their own rate of decay.
        last, earlier = max(sizes[-2:]), max(sizes[-6:-4])
        misfit = float(last + 1 + np.clip(np.nan_to_num((last - earlier) / 2), -3, 0))
        inherited = float((noise + weights).max()) - heaviest + 2
        rounding = math.log2(np.abs(logs.floats()).max() + 1) + (-96 if self._kind is Pairs else 3 - tier.precision)
        tolerance = min(max(-tier.bits, -tier.depth - heaviest, inherited, rounding), -8)
        errors = np.logaddexp2(noise, max(misfit, rounding - 1, -tier.bits - 12))
        cell = Cell(left, right, nodes, logs.floats(), errors, series)
        if inherited > max(10 - tier.bits, -tier.depth - heaviest) and np.ptp(noise) > 20 and right - left > 16:
            # Noise at one end, as where doubles run out, must not spoil the whole of a wide cell.
            return cell, False
        return cell, misfit <= tolerance or heaviest < -tier.depth or bool((noise > misfit - 2).all())

    def _index(self) -> None:
        cells = self._cells
        cells.sort(key=lambda cell: cell.left)
        for outer, inner in ((0, 1), (-1, -2)):
            # Extrapolation says more than an empty cell at the end, as long as the function is falling there.
            while len(cells) > 1 and cells[outer].series is None and _fades(cells[inner], cells[outer], outer):
                del cells[outer]
        self._edges = np.array([cells[0].left, *(cell.right for cell in cells)])
        self._bounds = np.array([-np.inf if cell.series is not None else cell.bound for cell in cells])
        self._empty = np.array([cell.series is None for cell in cells])
        self._nodes = np.concatenate([cell.nodes for cell in cells])
        self._last_nodes = np.cumsum([len(cell.nodes) for cell in cells]) - 1
        # Between two nodes the error is that of the worse, and an empty cell has its own bound.
        self._errors = np.concatenate([_running_max(c.errors) if c.series is not None else c.nodes * 0 for c in cells])
        self._slopes = np.concatenate([_running_max(np.abs(np.gradient(c.logs, c.nodes))) for c in cells])
        self._series = series_of(cells, self._tier)
        self._ends = self._shape_at(0, [0, 2, 4]), self._shape_at(len(cells) - 1, [-1, -3, -5])

    def __call__(self, x: Vector) -> Vector:
        if not self._cells:
            return self._function(x, self._tier)
        if len(x) > _BATCH * 3 // 2:
            return x.joined([self(x[start : start + _BATCH]) for start in range(0, len(x), _BATCH)])
        u = self._stretch.coordinate(x)
        place = np.nan_to_num(u.floats())
        held = np.clip(place, self._edges[0], self._edges[-1])
        cell = np.clip(np.searchsorted(self._edges, held, side="right") - 1, 0, len(self._cells) - 1)
        beyond = place - held
        outside = beyond != 0
        node = np.minimum(np.searchsorted(self._nodes, held), self._last_nodes[cell])
        inside_u = u.midpoints().where(~outside, self._kind.exact(held)) if outside.any() else u
        logs = self._series(cell, inside_u)
        error = np.logaddexp2(self._errors[node], np.log2(self._slopes[node]) + u.log_error())
        if outside.any():
            logs[outside], error[outside] = self._extrapolated(logs[outside], beyond[outside], error[outside])
        values = logs.exp()
        # An error in the logarithm is a relative error of the value, as long as it is small.
        error = values.log_size() + error + np.where((error > -3) & ~outside, 2, 0.1)
        empty = self._empty[cell]
        if empty.any():
            values = values.where(~empty, self._kind.exact([0]))
            fading = (
                0 if self._cumulative else np.minimum(self._stretch.log_slope(held) - self._stretch.log_slope(place), 0)
            )
            error = np.where(empty, self._bounds[cell] + fading - np.abs(beyond) * (not self._cumulative) * 0.1, error)
        return values.widened(np.where(u.finite(), error, np.inf))

    def _extrapolated(self, logs: Vector, beyond: Array, error: Array) -> tuple[Vector, Array]:
        """A curve from each end, with an error that grows from the curvature there to the whole value."""
        slope, bend = (np.where(beyond < 0, *pair) for pair in zip(*self._ends, strict=True))
        distance = np.abs(beyond)
        growth = np.log2(8 * np.abs(bend) * distance * (distance + 1) + np.abs(slope) * distance * 2.0**-30)
        if self._cumulative:
            level = np.abs(slope) < 2.0**-30
            growth = np.where(level, np.log2(np.abs(slope)) + 4, growth)
            slope, bend = slope * ~level, bend * ~level
        growth = np.logaddexp2(growth, error + np.log2(1 + distance * (slope != 0)))
        # Half of a downward bend keeps the value above the truth, yet close enough not to swell along a chain.
        falling = np.minimum(bend, 0) * distance**2 / 2
        return logs + (slope * beyond + falling), np.minimum(growth, np.log2(1 + distance * (bend > 0)))

    def _shape_at(self, index: int, picks: list[int]) -> tuple[float, float]:
        """The first and half the second derivative of the logarithm, near the outer end of a cell."""
        u = self._cells[index].nodes[picks]
        logs = self._series(np.full(3, index), self._kind.exact(u))
        slopes = (logs[1:] - logs[:-1]).floats() / np.diff(u)
        return float(slopes[0]), float((slopes[0] - slopes[1]) / (u[0] - u[2]))


def _fades(inner: Cell, outer: Cell, end: int) -> bool:
    edge = inner.bound if inner.series is None else inner.logs[end] / math.log(2)
    return outer.bound < edge + 6 and (inner.series is None or inner.logs[end] < inner.logs[len(inner.logs) // 2])


def _running_max(values: Array) -> Array:
    return np.asarray(np.maximum(values, np.concatenate([values[:1], values[:-1]])))
