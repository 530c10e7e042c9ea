"""A law with finitely many atoms, each written out."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, cmp_to_key
from itertools import accumulate
from typing import Any

import numpy as np
import sympy as sp
from flint import fmpq

from ..errors import UndecidedError
from ..laws.law import Law, X, is_finite, weighted
from ..numerics.compiler import numbers
from ..numerics.tier import Tier
from ..numerics.vectors import Array, Vector
from ..symbolic.ondemand import Recipe
from ..symbolic.order import compare, possible_signs, sign, sort_points
from .ladders import ABOVE, BELOW, WITHOUT_ATOMS, Ladder, locate
from .law import MOST_LISTED, Atom, Bulk, DiscreteLaw, deferred, hazard
from .terms import added, as_fmpq, as_rational, neat, value_at

#: With more atoms than this, a form at a symbol is a call rather than a list of cases.
_MOST_CASES = 40
_ORDER = cmp_to_key(compare)


def merged(atoms: Iterable[Atom]) -> list[Atom]:
    """Each value once, without those that have no mass."""
    groups: dict[sp.Expr, list[sp.Expr]] = {}
    for value, mass in atoms:
        groups.setdefault(value, []).append(mass)
    totals = ((value, masses[0] if len(masses) == 1 else added(masses)) for value, masses in groups.items())
    return [(value, mass) for value, mass in totals if mass is not sp.S.Zero]


def in_order(atoms: Sequence[Atom]) -> list[Atom]:
    """Sorted, with equal values merged however they are spelt."""
    if all(value.is_Rational for value, _ in atoms):
        return sorted(atoms, key=lambda atom: atom[0].p if atom[0].q == 1 else as_fmpq(atom[0]))
    values = sort_points(value for value, _ in atoms)
    masses = dict.fromkeys(values, sp.S.Zero)
    for value, mass in atoms:
        masses[value if value in masses else values[bisect_left(values, _ORDER(value), key=_ORDER)]] += mass
    return list(masses.items())


class ListedLaw(DiscreteLaw):
    """The atoms are made when they are first needed, so the moments of a long sum cost nothing."""

    route = "its list of values and masses"

    def __init__(self, recipe: Recipe, atoms: Callable[[], Iterable[Atom]], operands: Sequence[Law] = ()) -> None:
        super().__init__(recipe, operands)
        self._make = atoms
        self._vectors: dict[int, tuple[Vector, dict[str, Vector]]] = {}

    @cached_property
    def pairs(self) -> list[Atom]:
        """The atoms in no order, which symbolic values may not have."""
        with self.implied():
            return merged(self._make())

    @cached_property
    def _ordered(self) -> list[Atom]:
        with self.implied():
            return in_order(self.pairs)

    @cached_property
    def values(self) -> list[sp.Expr]:
        return [value for value, _ in self._ordered]

    @cached_property
    def _masses(self) -> list[sp.Expr]:
        return [mass for _, mass in self._ordered]

    @cached_property
    def _fractions(self) -> list[fmpq] | None:
        return [as_fmpq(mass) for mass in self._masses] if all(mass.is_Rational for mass in self._masses) else None

    @cached_property
    def _running(self) -> list[fmpq] | None:
        return None if self._fractions is None else list(accumulate(self._fractions, initial=fmpq(0)))

    def _mass_of(self, start: int, stop: int) -> sp.Expr:
        if stop == start + 1:
            return self._masses[start]
        if self._running is not None:
            return as_rational(self._running[stop] - self._running[start])
        return sp.S.One if stop - start == len(self.values) and not self.typed else added(self._masses[start:stop])

    def _between_places(self, form: str, before: int, through: int) -> sp.Expr:
        """A probability at a point, from the number of values before it and the number up to it."""
        count = len(self.values)
        spans = {"PDF": (before, through), "CDF": (0, through), BELOW: (0, before), ABOVE: (through, count)}
        return self._mass_of(*spans.get(form, (before, count)))

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        try:
            return self.values[0], self.values[-1]
        except UndecidedError:
            values = [value for value, _ in self.pairs]
            return sp.Min(*values), sp.Max(*values)

    def atoms(self, most: int = MOST_LISTED) -> Sequence[Atom] | None:
        return self.pairs if len(self.pairs) <= most else None

    def values_between(self, low: sp.Expr, high: sp.Expr, most: int = MOST_LISTED) -> list[sp.Expr] | None:
        try:
            values = self.values
            values = values[
                bisect_left(values, _ORDER(low), key=_ORDER) : bisect_right(values, _ORDER(high), key=_ORDER)
            ]
        except UndecidedError:
            return None
        return values if len(values) <= most else None

    def special_points(self) -> list[sp.Expr]:
        return self.values

    def probability(self, form: str, x: sp.Expr) -> sp.Expr:
        try:
            place = bisect_left(self.values, _ORDER(x), key=_ORDER)
            beside = [sign(x - value) for value in self.values[max(place - 1, 0) : place + 1]]
            if None not in beside:
                return self._between_places(form, place, place + (0 in beside))
        except UndecidedError:
            if not (x.free_symbols or self.free_symbols):
                raise
        return self._by_cases(form, x)

    def _by_cases(self, form: str, x: sp.Expr) -> sp.Expr:
        if len(self.pairs) > _MOST_CASES:
            return deferred(self, form, x)
        relation = {"PDF": sp.Eq, "CDF": sp.Le, BELOW: sp.Lt, "SF": sp.Ge, ABOVE: sp.Gt}[form]
        try:
            values = self.values
        except UndecidedError:
            return sp.Add(*(sp.Piecewise((mass, relation(value, x)), (0, True)) for value, mass in self.pairs))
        inclusive = WITHOUT_ATOMS.get(form, form)
        cases = [(self._between_places(inclusive, i, i + 1), relation(value, x)) for i, value in enumerate(values)]
        return sp.Piecewise(*(reversed(cases) if form in ("CDF", BELOW) else cases), (0, True))

    def quantile(self, p: sp.Expr) -> sp.Expr:
        if p in (0, 1):
            return self.ends[int(p)]
        with self.implied():
            places = range(1, len(self.values))
            try:
                return self.values[bisect_left(places, True, key=lambda i: compare(p, self._mass_of(0, i)) <= 0)]
            except UndecidedError:
                if len(self.values) > _MOST_CASES:
                    return super().quantile(p)
            cases = [(self.values[i - 1], sp.Le(p, self._mass_of(0, i))) for i in places]
            return sp.Piecewise(*cases, (self.values[-1], True))

    def _listing(self, form: str) -> tuple[list[Any], list[Any]]:
        if form == "PDF":
            try:
                return list(self._masses), list(self.values)
            except UndecidedError:
                return [mass for _, mass in self.pairs], [value for value, _ in self.pairs]
        if form == "IDF":
            return self._listing("CDF")[::-1]

        def entry(i: int) -> sp.Expr:
            if form in ("HF", "CHF"):
                return hazard(form, lambda name: self._between_places(name, i, i + 1))
            return self._between_places(form, i, i + 1)

        return [entry(i) for i in range(len(self.values))], list(self.values)

    def _closed_expectation(self, g: sp.Expr) -> sp.Expr:
        values = [value_at(g, X, value) for value, _ in self.pairs]
        masses = [mass for _, mass in self.pairs]
        if all(e.is_Rational for e in (*values, *masses)):
            return as_rational(sum((as_fmpq(v) * as_fmpq(m) for v, m in zip(values, masses, strict=True)), fmpq(0)))
        total = weighted(masses, values)
        # A sum of exponentials, as in an MGF, reads best term by term.
        return total if not is_finite(total) or (len(g.free_symbols) > 1 and g.has(sp.exp)) else neat(total)

    def verify(self) -> tuple[sp.Expr, bool | None]:
        masses = [mass for _, mass in self.pairs]
        with self.implied():
            signs = [set(possible_signs(mass)) for mass in masses]
            return added(masses), False if {-1} in signs else None if any(-1 in s for s in signs) else True

    # Numbers

    def _numbers(self, tier: Tier) -> tuple[Vector, dict[str, Vector]]:
        if tier.precision not in self._vectors:
            self._vectors[tier.precision] = numbers(self.values, tier), running_sums(numbers(self._masses, tier))
        return self._vectors[tier.precision]

    def bulk(self, tier: Tier) -> Bulk:
        values, sums = self._numbers(tier)
        return Bulk(values, sums["PDF"], -np.inf, lambda: self.values)

    def ladders(self, tier: Tier) -> list[Ladder]:
        return [ladder_of(self._numbers(tier)[0], self.values)]

    def numeric_probability(self, form: str, x: Vector, tier: Tier) -> Vector:
        values, sums = self._numbers(tier)
        return look_up(form, sums, *places_among(ladder_of(values, self.values), values, x))

    def numeric_mean(self, h: Callable[[Vector, Tier], Vector], tier: Tier) -> Vector:
        values, sums = self._numbers(tier)
        return (h(values, tier) * sums["PDF"]).running_sum()[-1:]


def listed_law(atoms: Iterable[Atom]) -> ListedLaw:
    """The law whose recipe is its own lists."""
    kept = merged(atoms)
    recipe = Recipe("", [mass for _, mass in kept], [value for value, _ in kept], ["Discrete", "PDF"])
    return ListedLaw(recipe, lambda: kept)


def ladder_of(values: Vector, exact: Sequence[sp.Expr]) -> Ladder:
    return Ladder(0, len(values) - 1, len(values) // 2, lambda index: values[index.astype(int)], exact.__getitem__)


def places_among(ladder: Ladder, values: Vector, x: Vector) -> tuple[Array, Array]:
    floats = values.floats()
    return locate(ladder, x, np.searchsorted((floats[1:] + floats[:-1]) / 2, x.floats()).astype(float))


def running_sums(masses: Vector) -> dict[str, Vector]:
    """The masses, and their sums from each side with a 0 in front or behind."""
    zero = masses.exact([0])
    before, onwards = (masses.joined([zero, side]).running_sum() for side in (masses, masses[::-1]))
    return {"PDF": masses, "CDF": before, "SF": onwards[::-1]}


def look_up(form: str, sums: dict[str, Vector], index: Array, on_atom: Array) -> Vector:
    """A probability from running sums, at points that are placed as `locate` does."""
    index = index.astype(int)
    if form == "PDF":
        return sums["PDF"][index].where(on_atom, sums["PDF"].exact([0]))
    return sums["CDF" if form in ("CDF", BELOW) else "SF"][index + 1 - (on_atom & (form in (BELOW, "SF")))]
