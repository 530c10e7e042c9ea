"""Many integrals at once, each to a relative error, by double-exponential quadrature.

An integral is cut into panels. A finite panel gets the tanh-sinh rule, in the logarithm of the variable if it spans
many scales, and an infinite one gets the exp-sinh rule (Takahasi and Mori, 1974). The step halves until two levels
agree, and a panel that resists is split. The error is an estimate from the last levels, plus the integrand's own.
It breaks on oscillation out to infinity, and on a narrow spike on a broad base that no cut marks.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from flint import arb

from .tier import Tier, check_deadline
from .vectors import Array, Vector, vector_type

#: Takes the index of the integral that each point belongs to, and the points.
Integrand = Callable[[Array, Vector], Vector]

_MOST_ROUNDS = 24
_MOST_PANELS_EACH = 200


@dataclass
class Panels:
    """Intervals, each with the index of its integral. An infinite one runs from `start` in the direction of `end`,
    and `end - start` is then the scale on which the integrand decays."""

    owner: Array
    start: Vector
    end: Vector
    infinite: Array

    def __len__(self) -> int:
        return len(self.owner)

    def __getitem__(self, rows: Array) -> "Panels":
        return Panels(self.owner[rows], self.start[rows], self.end[rows], self.infinite[rows])

    @staticmethod
    def joined(parts: Sequence["Panels"]) -> "Panels":
        kind = type(parts[0].start)
        return Panels(
            np.concatenate([part.owner for part in parts]),
            kind.joined([part.start for part in parts]),
            kind.joined([part.end for part in parts]),
            np.concatenate([part.infinite for part in parts]),
        )


@lru_cache(maxsize=256)
def _nodes(kind: type[Vector], precision: int, level: int, reach: int) -> tuple[Vector, Vector]:
    """Offsets and weights at the multiples of 2^-level up to `reach` on each side: first tanh-sinh, then exp-sinh.

    A tanh-sinh offset is measured from the nearer end, as a fraction of the panel, and is negative on the right.
    """
    steps = np.arange(-reach << level, (reach << level) + 1)
    t = kind.exact(steps / (1 << level))
    pi = kind.of_balls([arb.pi()])
    growth, slope = pi * abs(t).apply("sinh"), pi * t.apply("cosh")
    small = (-growth).exp()
    fraction = small / (small + 1)
    distance = (growth * np.where(steps < 0, -0.5, 0.5)).exp()
    offsets = kind.joined([fraction * np.where(steps > 0, -1.0, 1.0), distance])
    weights = kind.joined([fraction / (small + 1) * slope, distance * slope * 0.5])
    # The rounding of a node moves its weight with it, so it is no error of the rule.
    return offsets.midpoints(), weights.midpoints()


class _Rule:
    """The change of variable on each of some panels."""

    def __init__(self, integrand: Integrand, panels: Panels, tier: Tier) -> None:
        self.integrand, self.panels, self.tier = integrand, panels, tier
        start, end = panels.start, panels.end
        same_side = start.signs() * end.signs() > 0
        self.logarithmic = same_side & (np.abs(end.log_size() - start.log_size()) > 5) & ~panels.infinite
        self.width = end - start
        if self.logarithmic.any():
            self.width[self.logarithmic] = (end[self.logarithmic] / start[self.logarithmic]).log()
        self.ends = type(start).joined([start, end])

    def points(self, rows: Array, steps: Array, level: int) -> tuple[Vector, Vector]:
        """The nodes at steps/2^level, and their weights per unit of the panel's width."""
        reach = max(4, -(-int(np.abs(steps).max()) >> level))
        offsets, weights = _nodes(vector_type(self.tier), self.tier.precision, level, reach)
        infinite = self.panels.infinite[rows]
        index = steps + (reach << level) + infinite * (len(offsets) // 2)
        anchor = self.ends[rows + len(self.panels) * ((steps > 0) & ~infinite)]
        shift, weight = self.width[rows] * offsets[index], weights[index]
        points = anchor + shift
        logarithmic = self.logarithmic[rows]
        if logarithmic.any():
            points[logarithmic] = anchor[logarithmic] * shift[logarithmic].exp()
            weight[logarithmic] = weight[logarithmic] * abs(points[logarithmic])
        return points, weight

    def terms(self, rows: Array, steps: Array, level: int) -> Vector:
        check_deadline()
        points, weights = self.points(rows, steps, level)
        return self.integrand(self.panels.owner[rows], points) * weights


def ragged_ranges(first: Array, counts: Array, stride: int) -> tuple[Array, Array]:
    """For each i, counts[i] numbers from first[i] on: the i of each, and the numbers."""
    rows = np.repeat(np.arange(len(first)), counts)
    return rows, first[rows] + stride * (np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows])


def _largest_by(groups: Array, values: Array, initial: Array) -> Array:
    largest = initial.copy()
    np.fmax.at(largest, groups, values)
    return largest


class _Round:
    """Refines each panel until it settles or reaches the finest level."""

    def __init__(self, rule: _Rule, settled_size: Array) -> None:
        self.rule, self.tier, self.owner = rule, rule.tier, rule.panels.owner
        self.settled_size = settled_size
        self.log_width = rule.width.log_size()
        count = len(self.owner)
        self.error = np.full(count, np.inf)
        self.level = np.ones(count, dtype=int)
        #: Where the largest term of the last level is, and whether it is most of the sum.
        self.peak, self.spiked = np.zeros(count, dtype=int), np.zeros(count, dtype=bool)
        self._coarsest_level()
        self.unsettled = self._finer_levels()

    def _tolerance(self, sizes: Array) -> Array:
        """The absolute error that each panel may have, per unit of its width."""
        whole = _largest_by(self.owner, sizes + self.log_width, self.settled_size)
        return np.asarray(whole[self.owner] - self.tier.goal - 1 - self.log_width)

    def _coarsest_level(self) -> None:
        """Step 1/2, outwards until the terms no longer matter. That fixes the range of the finer levels."""
        count, limit = len(self.owner), 12 if self.tier.hardware else 26
        reach = min(limit, math.ceil(2 * math.asinh((self.tier.goal + 8) * math.log(2) / math.pi)))
        sizes = np.full((count, 2 * limit + 1), np.nan)
        rows, steps = ragged_ranges(np.full(count, -reach), np.full(count, 2 * reach + 1), 1)
        batches = []
        while len(rows):
            terms = self.rule.terms(rows, steps, 1)
            batches.append((rows, steps, terms))
            sizes[rows, steps + limit] = np.where(terms.finite(), terms.log_size(), np.nan)
            tolerance = self._tolerance(np.fmax.reduce(sizes, axis=1, initial=-np.inf)) - 2
            if reach == limit:
                break
            edges = sizes[:, [limit - reach, limit + reach]]
            growing = edges > sizes[:, [limit - reach + 1, limit + reach - 1]]
            # Terms that all underflow say nothing of what lies further out.
            growing[:, 1] |= self.rule.panels.infinite & (np.fmax.reduce(sizes, axis=1) == -np.inf)
            rows, sides = np.nonzero((edges > tolerance[:, None]) | growing)
            reach += 1
            steps = (2 * sides - 1) * reach
        known = ~np.isnan(sizes)
        largest = np.fmax.reduce(sizes, axis=1, initial=-np.inf)
        matters = sizes >= np.minimum(tolerance, largest - 6)[:, None]
        first = np.maximum(matters.argmax(axis=1) - 1, known.argmax(axis=1))
        last = 2 * limit - np.maximum(matters[:, ::-1].argmax(axis=1) - 1, known[:, ::-1].argmax(axis=1))
        # Beyond the range the terms fall doubly exponentially, unless the integrand gave out before they did.
        # Then the finer levels look one step further, for how far it really goes.
        every = np.arange(count)
        gave_out = [matters[every, end] & (sizes[every, end] > tolerance) for end in (first, last)]
        self.edge_place = [(first - limit) / 2, (last - limit) / 2]
        self.edge_size = [sizes[every, end] - 1 + 6 * early for end, early in zip((first, last), gave_out, strict=True)]
        self.edge_size[0] = np.where(known.sum(axis=1) < 3, np.inf, self.edge_size[0])
        self.first, self.last = first - limit, last - limit
        rows, steps = (np.concatenate([batch[i] for batch in batches]) for i in (0, 1))
        inside = (steps >= self.first[rows]) & (steps <= self.last[rows])
        terms = vector_type(self.tier).joined([batch[2] for batch in batches])
        self.value = terms[inside].sum_by(rows[inside], count) * 0.5
        self.size = largest - 1
        self.first, self.last = self.first - (gave_out[0] & (first > 0)), self.last + (gave_out[1] & (last < 2 * limit))

    @property
    def cut_off(self) -> Array:
        """An estimate of what lies beyond the outermost nodes."""
        return np.asarray(np.logaddexp2(*self.edge_size))

    def _within_edges(self, rows: Array, places: Array, terms: Vector) -> Vector:
        """Moves the edges out over the new terms that are known. The unknown ones beyond them count as 0."""
        for side, edge, size in zip((-1, 1), self.edge_place, self.edge_size, strict=True):
            outside = np.flatnonzero(side * places > side * edge[rows])
            if len(outside):
                sizes, known = terms[outside].log_size(), terms[outside].finite()
                for k in np.flatnonzero(known)[::side]:
                    edge[rows[outside[k]]], size[rows[outside[k]]] = places[outside[k]], sizes[k] + 5
                terms[outside[~known]] = terms.exact([0])
        return terms

    def _finer_levels(self) -> Array:
        active = np.flatnonzero(self.value.finite() & (self.cut_off < np.inf) & (self.last > self.first))
        change = np.full(len(self.owner), np.inf)
        finest = max(5, math.ceil(math.log2(self.tier.goal)))
        for level in range(2, finest + 1):
            if not len(active):
                break
            counts = (self.last - self.first)[active] << (level - 2)
            groups, steps = ragged_ranges((self.first[active] << (level - 1)) + 1, counts, 2)
            terms = self._within_edges(active[groups], steps / 2**level, self.rule.terms(active[groups], steps, level))
            before = self.value[active]
            after = before * 0.5 + terms.sum_by(groups, len(active)) * 2.0**-level
            self.value[active], self.level[active] = after, level
            size = after.log_size()
            self.size[active] = np.fmax(size, self.size[active] - 1)
            step = (after.midpoints() - before.midpoints()).log_size()
            relative = np.nan_to_num(step - self.size[active], nan=-np.inf)
            # Each level doubles the digits in the end. Credit for that is limited to what the last two have shown.
            gain = np.clip(np.fmax(step - change[active], relative), -10 - self.tier.goal / 8, 0) * (level > 2)
            # Two levels may agree by chance, which shows as far more digits than the two before them foretell.
            foretold = self.size[active] + 4 * np.minimum(change[active] - self.size[active], 0)
            error = np.fmax(step + gain, np.minimum(foretold, step) if level > 2 else -np.inf)
            self.error[active], change[active] = error, step
            tolerance = self._tolerance(self.size)[active]
            # A panel that seems not to matter may hide a peak, until its own sum has roughly settled.
            trusted = (relative < -2) | (step < tolerance - 200)
            floor = np.maximum(after.log_error(), self.cut_off[active] if level > 4 else -np.inf)
            trusted &= (level > 4) | (self.cut_off[active] <= tolerance + 1)
            done = ((error <= tolerance) & trusted) | (step < floor) | (step == -np.inf) | ~after.finite()
            done &= (level > 2) | (self.size[active] <= tolerance + 8) | ~after.finite()
            if level == finest:
                self._find_peaks(active, groups, steps, terms.log_size() - level, size)
            active = active[~done]
        return active

    def _find_peaks(self, rows: Array, groups: Array, steps: Array, sizes: Array, totals: Array) -> None:
        largest = _largest_by(groups, sizes, np.full(len(rows), -np.inf))
        at_peak = sizes == largest[groups]
        self.peak[rows[groups[at_peak]]] = steps[at_peak]
        self.spiked[rows] = largest >= totals - 3

    def results(self, rows: Array) -> Vector:
        error = np.logaddexp2(self.error[rows], self.cut_off[rows])
        return self.value[rows].widened(error) * abs(self.rule.width[rows])

    def split(self) -> Panels:
        """The unsettled panels in three parts each: around a spike if there is one, else at fixed nodes."""
        rows = self.unsettled
        level, panels = int(self.level[rows[0]]), self.rule.panels[rows]
        unit, peak = 1 << level, self.peak[rows]
        off_centre = self.spiked[rows] | panels.infinite | (np.abs(peak) > 1.5 * unit)
        centre = np.where(off_centre, np.clip(peak, -5 * unit, 5 * unit), 0)
        # Near an end, the second cut goes halfway back in the logarithm of the distance.
        spread = np.where(self.spiked[rows], 3, np.where(off_centre, unit // 2, unit // 4))
        near, far = (self.rule.points(rows, centre + side * spread, level)[0].midpoints() for side in (-1, 1))
        finite = np.zeros(len(rows), dtype=bool)
        beyond = (far + (far - panels.start)).midpoints().where(panels.infinite, panels.end)
        return Panels.joined(
            [
                Panels(panels.owner, panels.start, near, finite),
                Panels(panels.owner, near, far, finite),
                Panels(panels.owner, far, beyond, panels.infinite),
            ]
        )


def integrate(integrand: Integrand, panels: Panels, count: int, tier: Tier) -> Vector:
    """The sum over its panels, for each of the integrals 0 to count - 1. The direction of a panel is ignored."""
    total = vector_type(tier).full(count, 0)
    chunk = np.cumsum(np.bincount(panels.owner, minlength=count)) // 1024
    for part in np.flatnonzero(np.bincount(chunk[panels.owner])):
        total = total + _integrate_chunk(integrand, panels[chunk[panels.owner] == part], count, tier)
    return total


def _integrate_chunk(integrand: Integrand, panels: Panels, count: int, tier: Tier) -> Vector:
    total = vector_type(tier).full(count, 0)
    settled_size = np.full(count, -np.inf)
    allowance = np.bincount(panels.owner, minlength=count) + _MOST_PANELS_EACH
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        outcome = _Round(_Rule(integrand, panels, tier), settled_size)
        allowance -= np.bincount(panels.owner, minlength=count)
        rows = outcome.unsettled
        outcome.unsettled = rows[(allowance[panels.owner[rows]] > 0) & (rounds_left > 0)]
        final = np.delete(np.arange(len(panels)), outcome.unsettled)
        total = total + outcome.results(final).sum_by(panels.owner[final], count)
        if not len(outcome.unsettled):
            break
        settled_size = _largest_by(panels.owner[final], (outcome.size + outcome.log_width)[final], settled_size)
        panels = outcome.split()
    return total


@lru_cache(maxsize=64)
def _gauss_nodes(kind: type[Vector], precision: int, order: int) -> tuple[Vector, Vector]:
    roots = [arb.legendre_p_root(order, k, weight=True) for k in range(order)]
    return kind.of_balls([(x + 1) / 2 for x, _ in roots]), kind.of_balls([w / 2 for _, w in roots])


def gauss(function: Callable[[Vector], Vector], start: Vector, end: Vector, tier: Tier) -> Vector:
    """Integrals over short intervals where the function is smooth. The error is the gap between two Gauss rules."""
    width, count, results = end - start, len(start), []
    for order in (tier.goal // 8 + 2, tier.goal // 6 + 4):
        nodes, weights = _gauss_nodes(vector_type(tier), tier.precision, order)
        rows, columns = np.divmod(np.arange(count * order), order)
        values = function(start[rows] + width[rows] * nodes[columns]) * weights[columns]
        results.append(values.sum_by(rows, count) * width)
    return results[1].widened((results[1].midpoints() - results[0].midpoints()).log_size() - 3)
