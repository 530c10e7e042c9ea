"""The numeric side of a sequence of atoms: a table of its bulk, and series for what lies beyond."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import arb

from ..numerics.compiler import compile_expression, number
from ..numerics.evaluate import estimate
from ..numerics.roots import find_zeros
from ..numerics.segments import guarded
from ..numerics.series import highest_term, sum_series
from ..numerics.stretch import Stretch
from ..numerics.tier import DOUBLES, Tier
from ..numerics.vectors import Array, Vector, converted, vector_type
from ..symbolic.ondemand import OnDemand
from ..symbolic.special import IncompleteBeta
from ..symbolic.trees import nodes
from ..symbolic.values import require_values
from .ladders import BELOW, FARTHEST, WITHOUT_ATOMS, Ladder, locate
from .law import Bulk
from .support import Support
from .terms import K, is_opaque_in

_WIDEST_SIDE = 1 << 13
#: Where each mass is a sum or an integral of its own.
_WIDEST_NESTED_SIDE = 1 << 9
#: A series costs about as much as this many masses of a table, which grows up to the second size to spare them.
_MASSES_PER_SERIES, _WIDEST_GROWN_SIDE = 400, 1 << 18
_SPARE_BITS = 40
_FAR_OUT = FARTHEST / 2
#: With fewer points than this, a series for each costs less than a table.
_POINTS_WORTH_A_TABLE = 3


class _Table(NamedTuple):
    first: float
    masses: Vector
    #: The mass before each atom and after the last; and the mass from each atom on, and after the last.
    before: Vector
    onwards: Vector


class _Formula:
    """A formula in the index. An on-demand constant in it, such as a normalising sum, is computed once a tier."""

    def __init__(self, formula: sp.Expr) -> None:
        constants = [node for node in nodes(formula) if isinstance(node, OnDemand) and not node.free_symbols]
        names = {constant: sp.Dummy() for constant in constants}
        self._program = compile_expression(formula.xreplace(names), [K, *names.values()])
        self._constants = cache(lambda tier: [number(constant, tier.alone()) for constant in constants])
        self.nested = self._program.nested

    def __call__(self, index: Vector, tier: Tier) -> Vector:
        return self._program([index, *self._constants(tier)], tier)


class SequenceNumbers:
    def __init__(
        self, support: Support, mass: Callable[[], sp.Expr], declared: Callable[[str], sp.Expr | None]
    ) -> None:
        require_values(support.free_symbols)
        self._support, self._mass, self._declared = support, mass, declared
        self.first, self.last = map(estimate, support.range)
        self._point = compile_expression(support.point, [K])
        self._tables: dict[tuple[Tier, int], _Table] = {}
        self._known: dict[Tier, dict[float, arb]] = {}
        self._tails: dict[str, _Formula | None] = {}
        self._demand = self._outside = 0

    @cached_property
    def _formula(self) -> _Formula:
        return _Formula(self._mass())

    @property
    def nested(self) -> bool:
        return self._formula.nested

    def masses(self, index: Vector, tier: Tier) -> Vector:
        if not self.nested:
            return guarded(self._formula)(index, tier)
        # Each is computed once, or a chain of convolutions would cost exponentially in its length.
        known, places = self._known.setdefault(tier, {}), index.floats().tolist()
        new = np.array([i for i, place in enumerate(places) if place not in known], dtype=int)
        if len(new):
            balls = self._formula(index[new], tier.for_nodes()).balls()
            known.update(zip(index.floats()[new].tolist(), balls, strict=True))
        return index.of_balls([known[place] for place in places])

    @cached_property
    def mode(self) -> float:
        tier = DOUBLES.with_range().for_nodes() if self.nested else DOUBLES.with_range()
        rough = tier.for_nodes(slack=tier.bits) if self.nested else tier
        with tier.active():
            return highest_term(lambda k: self.masses(k, tier), self.first, self.last, rough)

    def _sum(self, term: Callable[[Vector, Tier], Vector], first: float, last: float, tier: Tier) -> Vector:
        fine = tier.with_range()
        # A search of the far tail for a second peak is too dear where each term is a sum.
        fine = replace(fine, inner=self.nested)
        with fine.active():
            return converted(sum_series(lambda k: term(k, fine), first, last, fine), vector_type(tier))

    def _tail(self, form: str, index: Array, tier: Tier) -> Vector:
        """The "CDF" or "SF" at increasing whole indices."""
        if (program := self._quick(form)) is not None:
            return guarded(program)(vector_type(tier).exact(index), tier)
        far_apart = np.diff(index) > (1 if self.nested else _MASSES_PER_SERIES)
        runs = np.split(index, np.flatnonzero(far_apart) + 1)
        return vector_type(tier).joined([self._tails_of_run(form, run, tier) for run in runs])

    def _tails_of_run(self, form: str, index: Array, tier: Tier) -> Vector:
        """Neighbours share one series, and differ by the masses between them."""
        outermost, step = (index[0], 1) if form == "CDF" else (index[-1], -1)
        tail, distance = self._summed_tail(form, outermost, tier), np.abs(index - outermost).astype(int)
        if len(index) == 1:
            return tail
        between = self.masses(tail.exact(outermost + step * np.arange(1, distance.max() + 1)), tier)
        return tail.joined([tail, between]).running_sum()[distance]

    def _summed_tail(self, form: str, k: float, tier: Tier) -> Vector:
        own, other = ((self.first, k), (k + 1, self.last)) if form == "CDF" else ((k, self.last), (self.first, k - 1))
        # Where each mass is a sum, a heavy tail costs far more than what it leaves of 1.
        if self.nested and other[1] - other[0] < 2 * _WIDEST_NESTED_SIDE < own[1] - own[0]:
            fine = Tier.of_balls(tier.bits + _SPARE_BITS, tier.depth)
            with fine.active():
                rest = 1 - self._sum(self.masses, *other, fine)
                if rest.accuracy()[0] > tier.bits:
                    return converted(rest, vector_type(tier))
        return self._sum(self.masses, *own, tier)

    def _quick(self, form: str) -> _Formula | None:
        """A closed form that costs the same at any index. Arb's incomplete functions slow down at large ones."""
        if form not in self._tails:
            formula = self._declared(form)
            slow = (
                formula is None or is_opaque_in(formula, K) or formula.has(sp.uppergamma, sp.lowergamma, IncompleteBeta)
            )
            self._tails[form] = None if slow else _Formula(formula)
        return self._tails[form]

    def _side(self, direction: int, widest: int, tier: Tier) -> Vector:
        """The masses outwards from the mode, until they no longer matter."""
        kind, parts = vector_type(tier), []
        start = self.mode + (direction > 0)
        room = min(self.last - start + 1 if direction > 0 else start - self.first + 1, widest)
        room, done = min(room, _WIDEST_NESTED_SIDE) if self.nested else room, 0
        while done < room:
            steps = np.arange(done, min(done + max(24, done // 2), room))
            parts.append(self.masses(kind.exact(start + direction * steps), tier))
            done += len(steps)
            if parts[-1][-4:].log_bound().max() + np.log2(done) < -tier.depth - 4:
                break
        return kind.joined([kind.exact([]), *parts])

    def _table(self, tier: Tier, widest: int = _WIDEST_SIDE) -> _Table:
        if (tier, widest) not in self._tables:
            fine = tier.with_range()
            with fine.active():
                left, right = self._side(-1, widest, fine), self._side(1, widest, fine)
                masses, first = left.joined([left[::-1], right]), self.mode + 1 - len(left)
                last = first + len(masses) - 1
                head = self._tail("CDF", np.array([first - 1]), fine) if first > self.first else masses.exact([0])
                tail = self._tail("SF", np.array([last + 1]), fine) if last < self.last else masses.exact([0])
                before = masses.joined([head, masses]).running_sum()
                onwards = masses.joined([tail, masses[::-1]]).running_sum()[::-1]
                self._tables[tier, widest] = _Table(
                    first, *(converted(v, vector_type(tier)) for v in (masses, before, onwards))
                )
        return self._tables[tier, widest]

    def _cumulative(self, form: str, index: Array, tier: Tier) -> Vector:
        kind = vector_type(tier)
        indices, back = np.unique(index, return_inverse=True)
        whole = indices >= self.last if form == "CDF" else indices <= self.first
        result = kind.exact(whole)
        open_points = ~whole & (indices >= self.first) & (indices <= self.last)
        self._demand += int(open_points.sum())
        if self._demand >= _POINTS_WORTH_A_TABLE and self._quick(form) is None:
            table = self._table(tier)
            beside = (indices < table.first) | (indices >= table.first + len(table.masses))
            self._outside += int((open_points & beside).sum())
            if len(table.masses) >= _WIDEST_SIDE and self._outside * _MASSES_PER_SERIES > _WIDEST_GROWN_SIDE:
                table = self._table(tier, _WIDEST_GROWN_SIDE)
            place = indices - table.first + (form == "CDF")
            inside = open_points & (place >= 0) & (place < len(table.before))
            result[inside] = (table.before if form == "CDF" else table.onwards)[place[inside].astype(int)]
            open_points &= ~inside
            # Beyond the table, the sum is 1 or 0 but for what is left out there. Only an integral can do with that 0.
            for side, rest in ((place <= 0, table.before[:1]), (place > 0, table.onwards[-1:])):
                level = (place > 0) == (form == "CDF")
                beyond = open_points & side & (level | tier.inner) & (rest.log_bound() < -tier.depth)
                result[beyond] = kind.exact(level[beyond]).widened(np.repeat(rest.log_bound(), beyond.sum()))
                open_points &= ~beyond
        if open_points.any():
            result[open_points] = self._tail(form, indices[open_points], tier)
        return result[back]

    def _at_indices(self, form: str, index: Array, on_atom: Array, tier: Tier) -> Vector:
        kind = vector_type(tier)
        if form == "PDF":
            result, held = kind.full(len(index), 0), on_atom & (index >= self.first) & (index <= self.last)
            if held.any():
                indices, back = np.unique(index[held], return_inverse=True)
                result[held] = self.masses(kind.exact(indices), tier)[back]
        else:
            last = index - (on_atom & (form in (BELOW, "SF")))
            side = WITHOUT_ATOMS.get(form, form)
            result = self._cumulative(side, np.clip(last + (side == "SF"), -_FAR_OUT, _FAR_OUT), tier)
            # Beyond the indices that doubles count, it lies between its value there and its limit.
            limits = result.exact((index > 0) == (side == "CDF"))
            return result.where(np.abs(index) < _FAR_OUT, result.union(limits))
        return result.where(np.abs(index) < FARTHEST, kind.exact([np.nan]))

    def at_index(self, form: str, index: sp.Expr, on_atom: bool, tier: Tier) -> Vector:
        if form == "PDF" and on_atom and self.first <= index <= self.last:
            return self.masses(number(index, tier), tier)
        if form != "PDF" and index.is_Integer and _FAR_OUT <= index < self._support.high:
            last = index - int(on_atom and form in (BELOW, "SF"))
            side = WITHOUT_ATOMS.get(form, form)
            if program := self._quick(side):
                return guarded(program)(number(last + int(side == "SF"), tier), tier)
        return self._at_indices(form, np.array([estimate(index)]), np.array([on_atom]), tier)

    def probability(self, form: str, x: Vector, tier: Tier) -> Vector:
        line = self._support.line
        nearest = None if line is None else np.round((x.floats() - estimate(line[0])) / estimate(line[1]))
        start = min(max(0.0, self.first), self.last)
        values = self._at_indices(form, *locate(self._ladder(start, tier), x, nearest), tier)
        if line and nearest is not None and form != "PDF":
            far = (nearest >= _FAR_OUT) & (nearest < self.last * (1 - 1e-15))
            if far.any():
                index = (x[far] - number(line[0], tier)) / number(line[1], tier)
                found = self._far_tail(WITHOUT_ATOMS.get(form, form), index, tier)
                values[far] = found.where(found.finite(), values[far])
        return values.where(~np.isnan(x.floats()), x)

    def _far_tail(self, form: str, index: Vector, tier: Tier) -> Vector:
        """Where neighbouring indices are one double, the formula at a real index is off by one atom at most."""
        program = self._quick(form)
        if program is None:
            return index.full(len(index), np.nan)
        return guarded(program)(index.widened(np.ones(len(index))), tier)

    def far_quantiles(self, p: Vector, from_right: bool, tier: Tier) -> Vector:
        """For levels that are reached beyond the indices that a search can count."""
        above = p if from_right else 1 - p
        stretch, count = Stretch(p.exact([_FAR_OUT]), number(self._support.high, tier)), len(p)
        index = find_zeros(
            lambda which, k: above[which] - self._far_tail("SF", k, tier),
            stretch,
            p.full(count, 0),
            np.ones(count),
            tier,
        )
        return self._point([index.widened(np.ones(count))], tier)

    def _ladder(self, start: float, tier: Tier) -> Ladder:
        def points(index: Array) -> Vector:
            return self._point([vector_type(tier).exact(index)], tier)

        return Ladder(self.first, self.last, start, points, lambda index: self._support.at(sp.Integer(index)))

    def ladder(self, tier: Tier) -> Ladder:
        return self._ladder(self.mode, tier)

    def bulk(self, tier: Tier) -> Bulk:
        table, ladder = self._table(tier), self.ladder(tier)
        # The table runs on to the end of a batch, well beyond what matters.
        kept = np.flatnonzero(
            np.minimum(table.before[1:].log_bound(), table.onwards[:-1].log_bound()) > -tier.depth - 2
        )
        indices = table.first + kept
        rest = (table.before[kept[:1]] + table.onwards[kept[-1:] + 1]).log_bound()[0]
        return Bulk(ladder.points(indices), table.masses[kept], rest, lambda: [ladder.exact(int(i)) for i in indices])

    def mean(self, h: Callable[[Vector, Tier], Vector], tier: Tier) -> Vector:
        def term(index: Vector, fine: Tier) -> Vector:
            masses = self.masses(index, fine)
            # h need not be defined where there is no mass.
            return (masses * h(self._point([index], fine), fine)).where(masses.log_bound() > -np.inf, masses)

        return self._sum(term, self.first, self.last, tier)
