"""Sums of series, with estimated errors.

A survey at geometric distances finds the peaks of the terms, and how far they matter. Short stretches are added term
by term, and long smooth ones by interpolation. A tail that never becomes negligible is extrapolated by Wynn's
epsilon algorithm: from stretches that double in length if it falls like a power, and term by term if it oscillates.
Terms are only ever asked for at whole steps from the first index.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .blocks import BlockSums, Term, total_of
from .tier import Tier
from .vectors import Array, Vector, vector_type

#: Up to this many terms are simply added.
_SHORT = 600
_HEAD = 32
#: The survey goes to 2^_NEAR, and on to 2^_FAR if the terms still matter there. Doubles count exactly that far.
_NEAR, _FAR = 24, 48
_MOST_PEAKS = 6
#: Terms with a pattern that repeats, such as every other one 0, are smooth in groups of this many.
_PERIOD = 12


class _Survey(NamedTuple):
    #: Places that each stand for the terms up to the next, and the base-2 logarithms of the terms there.
    places: Array
    sizes: Array

    @property
    def weights(self) -> Array:
        """Logarithms of bounds on the sums from each place to the next, for terms that are monotone in between."""
        sizes = np.maximum(self.sizes, np.append(self.sizes[1:], -np.inf))
        return np.asarray(sizes + np.log2(np.diff(self.places, append=1.5 * self.places[-1])))


def sum_series(term: Term, first: float, last: float, tier: Tier, marks: Sequence[float] = ()) -> Vector:
    """The sum of the terms at first, first + 1, ... up to last, as a vector of length 1. Either end may be infinite.

    It is not finite if the series diverges, or if no method here can tell its sum. `marks` are indices near which
    the terms may have a peak too narrow for the survey to notice.
    """
    kind = vector_type(tier)
    if math.isnan(first) or math.isnan(last):
        return kind.exact([np.nan])
    if last < first or first == math.inf or last == -math.inf:
        return kind.exact([0])
    parts = []
    for shifted, count, index_of in _sides(term, first, last, tier):
        places = np.round((np.array(marks) - index_of(0)) * (index_of(1) - index_of(0)))
        parts.append(_one_sided(shifted, count, tier, places[(places > 0) & (places < min(count, 2.0**_FAR))]))
    return total_of(kind.joined(parts))


def highest_term(term: Term, first: float, last: float, tier: Tier) -> float:
    """The index of the largest term that a survey finds."""
    best = (-math.inf, min(max(0.0, first), last))
    for shifted, count, index_of in _sides(term, first, last, tier):
        survey = _surveyed(shifted, count, tier)
        top = int(np.argmax(np.where(survey.sizes < np.inf, survey.sizes, -np.inf)))
        best = max(best, (survey.sizes[top], index_of(survey.places[top])))
    return float(best[1])


def _sides(
    term: Term, first: float, last: float, tier: Tier
) -> list[tuple[Callable[[Array], Vector], float, Callable[[float], float]]]:
    """The range as one or two that count from 0: the terms, their number, and the index of each place."""

    def side(
        start: float, direction: int, count: float
    ) -> tuple[Callable[[Array], Vector], float, Callable[..., float]]:
        def shifted(places: Array) -> Vector:
            return term(vector_type(tier).exact(start + direction * places)).spread(len(places))

        return shifted, count, lambda place: start + direction * place

    if first == -math.inf and last > 0:
        return [side(0, 1, math.floor(last) + 1 if last < math.inf else last), side(-1, -1, math.inf)]
    if first == -math.inf:
        return [side(last, -1, math.inf)]
    return [side(first, 1, math.floor(last - first + 1e-9) + 1 if last < math.inf else last)]


def _sizes(term: Callable[[Array], Vector], places: Array, count: float) -> Array:
    """Each place looks at two neighbours, lest it meet only the zeros of a pattern."""
    pairs = np.concatenate([places, np.minimum(places + 1, count - 1)])
    return np.asarray(term(pairs).log_bound().reshape(2, -1).max(axis=0))


def _surveyed(term: Callable[[Array], Vector], count: float, tier: Tier) -> _Survey:
    head = np.arange(min(_HEAD, count))
    survey = _Survey(head, term(head).log_bound())
    reached = math.log2(_HEAD)
    # Inside an integral or another sum, the survey stops as soon as the terms have died away.
    for stage in (6, 7, 8, 10, 13, 18, _NEAR, _FAR) if tier.inner else (_NEAR, _FAR):
        known = survey.sizes < np.inf
        dead = survey.weights[-2:].max() < survey.sizes[known].max(initial=-np.inf) - tier.goal - 12
        if 2**reached >= count or not known[-1] or (dead and (tier.inner or reached >= _NEAR)):
            break
        places = np.unique(np.minimum(np.round(2 ** np.arange(reached, stage + 0.1, 0.5)), count - 1))
        places = places[places > survey.places[-1]]
        survey = _Survey(np.append(survey.places, places), np.append(survey.sizes, _sizes(term, places, count)))
        reached = stage
    if survey.places[-1] < count - 1 < 2.0**52 and not tier.inner:
        survey = _with(survey, term, np.array([count - 1]), count)
    return _with_peaks(survey, term, count)


def _with(survey: _Survey, term: Callable[[Array], Vector], places: Array, count: float) -> _Survey:
    places = np.setdiff1d(places, survey.places)
    if not len(places):
        return survey
    everywhere, sizes = np.append(survey.places, places), np.append(survey.sizes, _sizes(term, places, count))
    order = np.argsort(everywhere)
    return _Survey(everywhere[order], sizes[order])


def _with_peaks(survey: _Survey, term: Callable[[Array], Vector], count: float) -> _Survey:
    """More places around each peak, until the terms beside it are of its size."""
    for _ in range(40):
        places, sizes = survey
        left, right = (
            np.append(np.inf, sizes[:-1]),
            np.append(sizes[1:], -np.inf if places[-1] == count - 1 else np.inf),
        )
        before, after = np.append(places[0], places[:-1]), np.append(places[1:], places[-1])
        sharp = (sizes > left) & (sizes >= right) & (sizes < np.inf) & (after - before > 2)
        sharp &= sizes - np.minimum(left, np.where(after > places, right, np.inf)) > 1
        tops = sorted(np.flatnonzero(sharp), key=lambda top: -sizes[top])[:_MOST_PEAKS]
        finer = [np.linspace(end, places[top], 5) for top in tops for end in (before[top], after[top])]
        survey = _with(survey, term, np.round(np.concatenate([[], *finer])), count)
        if len(survey.places) == len(places):
            break
    return survey


def _one_sided(term: Callable[[Array], Vector], count: float, tier: Tier, marks: Array) -> Vector:
    unknown = vector_type(tier).exact([np.nan])
    if count <= (_HEAD * 4 if tier.inner else _SHORT):
        return total_of(term(np.arange(count)))
    survey = _surveyed(term, count, tier)
    if len(marks):
        beside = np.minimum(np.concatenate([marks, 2 * marks, 4 * marks]), count - 1)
        survey = _with_peaks(_with(survey, term, beside, count), term, count)
    known = survey.sizes < np.inf
    if tier.hardware and not tier.inner and (~known | (survey.sizes < -1000)).any():
        # Overflow and underflow could hide a second peak, which balls would show.
        return unknown
    # Terms that can't be computed are passed over only where those before them have died away.
    failures = np.flatnonzero(~known)
    cut = failures[0] if len(failures) else len(known)
    if cut < 4:
        return unknown
    survey = _Survey(survey.places[:cut], survey.sizes[:cut])
    floor = survey.sizes.max() - tier.goal - 10
    if floor == -np.inf:
        return total_of(term(np.arange(min(count, _SHORT))))
    if floor < -(2.0**50):
        # Logarithms of this size no longer tell which terms matter.
        return vector_type(tier).exact([0]).widened(np.array([floor / 2]))
    weights = survey.weights
    needed = np.flatnonzero(weights >= floor)[-1] + 1
    sums = BlockSums(term, survey.places, survey.sizes, floor, tier)
    if needed < cut - 1:
        return sums.between(0, survey.places[needed]).widened(np.logaddexp2.reduce(weights[needed:], keepdims=True))
    if count < math.inf:
        return sums.between(0, count) if count < 2.0**52 else unknown
    if survey.sizes[-1] > survey.sizes[-3] - 1e-3:
        return unknown
    return _slow_tail(term, survey, floor, tier)


def _slow_tail(term: Callable[[Array], Vector], survey: _Survey, floor: float, tier: Tier) -> Vector:
    start = 2 ** math.ceil(math.log2(max(256, 4 * survey.places[np.argmax(survey.sizes)])))
    signs = term(start + np.arange(4 * _PERIOD)).signs()
    best = vector_type(tier).exact([np.nan])
    if signs.min() < 0 < signs.max() and start < 1 << 16:
        partial = term(np.arange(2 * start + tier.goal + 8)).running_sum()
        near, far = (_limit(partial[place : place + tier.goal + 8], tier) for place in (start, 2 * start))
        best = far.union(near)
    for period in (1, _PERIOD):
        if best.accuracy()[0] < tier.goal - 8:
            other = _by_doubling(term, period, start, survey, floor, tier)
            best = other if other.log_error()[0] < best.log_error()[0] else best
    return best


def _by_doubling(
    term: Callable[[Array], Vector], period: int, start: int, survey: _Survey, floor: float, tier: Tier
) -> Vector:
    """For a power law, the sums of stretches that double in length are a sum of geometric sequences."""

    def grouped(places: Array) -> Vector:
        members = (period * places[:, None] + np.arange(period)).ravel()
        return term(members).sum_by(np.repeat(np.arange(len(places)), period), len(places))

    sums = BlockSums(term if period == 1 else grouped, survey.places // period, survey.sizes, floor, tier)
    best = vector_type(tier).exact([np.nan])
    if not sums.is_smooth(start * 2.0**12, start * 2.0**12) or not _is_power_law(grouped if period > 1 else term):
        return best
    parts = [sums.between(0, start)]
    while start < 2**_FAR and best.accuracy()[0] < tier.goal:
        for _ in range(6):
            parts.append(sums.between(start, 2 * start))
            start *= 2
        stretches = best.joined(parts)
        ratios = np.diff(stretches[-3:].log_size())
        if len(parts) > 7 and ratios[1] < 0 and abs(ratios[1] - ratios[0]) < 0.05 * abs(ratios[1]):
            partial = stretches.running_sum()
            found = _limit(partial[-25:], tier).union(_limit(partial[-26:-1], tier))
            best = found if found.log_error()[0] < best.log_error()[0] else best
    return best


def _is_power_law(term: Callable[[Array], Vector]) -> bool:
    """Whether far terms fall faster than 1/k. An excess that shrinks, as in 1/(k*ln(k)^2), is beyond this."""
    far = 2.0 ** np.arange(_FAR - 4, _FAR - 1)
    excess = -np.diff(term(far).log_bound() + np.log2(far))
    return bool(excess[1] > 1e-5 and excess[0] - excess[1] < 0.01 * excess[1])


def _limit(partial: Vector, tier: Tier) -> Vector:
    """The best entry of Wynn's table. Its error is the distance to its neighbours, and what rounding adds."""
    older, column = partial.full(len(partial) + 1, 0), partial.midpoints()
    noise = (partial[1:] - partial[:-1]).log_error().max()
    best = (
        partial[-1:].union(partial[-3:-2])
        if (partial[-1:] - partial[-3:-2]).signs()[0] == 0
        else partial.exact([np.nan])
    )
    for order in range(1, len(partial) - 2):
        older, column = column, (older[1 : len(column)] + 1 / (column[1:] - column[:-1])).midpoints()
        if not column[-3:].finite().all():
            break
        if order % 2 == 0:
            entry = column[-1:].union(column[-2:-1]).union(column[-3:-2])
            best = entry if entry.log_error()[0] < best.log_error()[0] else best
    # An error in the last terms is magnified as much as the tail exceeds them.
    gain = max(0.0, (best - partial[-1:]).log_size()[0] - (partial[-1:] - partial[-2:-1]).log_size()[0])
    errors = [best.log_error()[0] + 2, noise + 2 * np.nan_to_num(gain) + 1, best.log_size()[0] + 3 - tier.precision]
    return best.widened(np.array([np.logaddexp2.reduce(errors)]))
