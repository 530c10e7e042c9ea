"""A law whose atoms follow formulas in a whole index: APPL's dot format."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from .. import settings
from ..errors import AccuracyError, UndecidedError
from ..exact.inverse import invert
from ..laws.law import Law, X, function_of, is_finite
from ..numerics.tier import Tier
from ..numerics.vectors import Vector
from ..symbolic.facts import within
from ..symbolic.ondemand import Numeric, OnDemand, Recipe
from ..symbolic.order import is_nonnegative, sign
from ..symbolic.polynomials import is_zero
from ..symbolic.sampling import estimate_at, samples
from ..symbolic.tidy import tidy
from ..symbolic.trees import nodes
from .ladders import ABOVE, BELOW, FARTHEST, Ladder
from .law import MOST_LISTED, Atom, Bulk, DiscreteLaw, deferred, hazard, outside
from .listed import ListedLaw
from .support import Support, whole_part
from .tables import SequenceNumbers
from .terms import K, added, closed_sum, indexing, inert_sum, is_large, neat, summed, value_at

#: Makes a formula in K when it is first needed.
Formula = Callable[[], sp.Expr]

_FEW_TERMS = 40
_MOST_ADDED_TERMS = 1200
_MOST_WRITTEN = 2000
_ELEMENTARY = (sp.exp, sp.log, sp.floor, sp.ceiling)


@dataclass(frozen=True)
class Formulas:
    mass: Formula
    #: The mass up to the index K, and the mass from it on. Either follows from the other, and both from the mass.
    up_to: Formula | None = None
    onwards: Formula | None = None

    @classmethod
    def known(cls, mass: sp.Expr, up_to: sp.Expr | None = None) -> "Formulas":
        return cls(lambda: mass, None if up_to is None else lambda: up_to)


class SequenceLaw(DiscreteLaw):
    route = "sums of its mass function"

    def __init__(self, recipe: Recipe, support: Support, formulas: Formulas, operands: Sequence[Law] = ()) -> None:
        super().__init__(recipe, operands)
        self.support, self.formulas = support, formulas
        self._masses: dict[sp.Expr, sp.Expr] = {}
        self._tails: dict[tuple[str, bool], sp.Expr | None] = {}

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        with self.implied():
            return self.support.ends

    # Formulas in the index

    @cached_property
    def mass(self) -> sp.Expr:
        with self.implied(), indexing(self.support.low, self.support.high):
            return self.formulas.mass()

    @property
    def has_tails(self) -> bool:
        return self.formulas.up_to is not None or self.formulas.onwards is not None

    def declared(self, form: str) -> sp.Expr | None:
        """The "CDF" or "SF" at the index K, if no sum is needed for it."""
        own, other = (self.formulas.up_to, self.formulas.onwards)[:: 1 if form == "CDF" else -1]
        if (form, True) not in self._tails:
            with self.implied(), indexing(self.support.low, self.support.high):
                step = 1 if form == "CDF" else -1
                self._tails[form, True] = own() if own else 1 - other().xreplace({K: K + step}) if other else None
        return self._tails[form, True]

    def closed(self, form: str) -> sp.Expr | None:
        if (found := self.declared(form)) is not None:
            return found
        if (form, False) not in self._tails:
            low, high, mass = self.support.low, self.support.high, self.mass
            with self.implied(), indexing(low, high):
                own, other = ((low, K), (K + 1, high)) if form == "CDF" else ((K, high), (low, K - 1))
                found = closed_sum(mass, *own)
                if found is None and (rest := closed_sum(mass, *other)) is not None:
                    found = neat(1 - rest)
                start = low if form == "SF" else high
                if found is not None and is_finite(start) and _is_singular(found, start):
                    # The sum beyond the first term is a formula that holds at the end of the range too.
                    found = mass + found.xreplace({K: K + (1 if form == "SF" else -1)})
                self._tails[form, False] = found
        return self._tails[form, False]

    def formula(self, form: str) -> sp.Expr:
        """A form other than the IDF, at the index K."""
        low, high = self.support.low, self.support.high
        if form == "PDF":
            return self.mass
        if form in ("HF", "CHF"):
            mass, survivor = self.mass, self.formula("SF")
            with indexing(low, high):
                plain = mass / survivor if form == "HF" else -sp.log(survivor)
                short = neat(plain)
                # A shorter form may be 0/0 at an end, where users will evaluate it.
                return plain if any(is_finite(end) and _is_singular(short, end) for end in (low, high)) else short
        closed = self.closed(form)
        if closed is not None:
            return closed
        return Numeric(inert_sum(self.mass, *((low, K) if form == "CDF" else (K, high))))

    # Values

    def mass_at(self, index: sp.Expr) -> sp.Expr:
        if index not in self._masses:
            if is_large(self.mass, index) and not (self.free_symbols or index.free_symbols):
                self._masses[index] = deferred(self, "PDF", self.support.at(index))
            else:
                mass = value_at(self.mass, K, index)
                self._masses[index] = neat(mass) if mass.free_symbols or mass.is_Add else mass
        return self._masses[index]

    def _masses_of(self, first: sp.Expr, last: sp.Expr, most: int) -> list[sp.Expr] | None:
        count = last - first + 1
        if not count.is_Integer or count > most or is_large(self.mass, first) or is_large(self.mass, last):
            return None
        return [self.mass_at(first + step) for step in range(count)]

    def _tail_at(self, form: str, index: sp.Expr) -> sp.Expr:
        """The "CDF" or "SF" at an index within the range."""
        low, high = self.support.low, self.support.high
        own, other = ((low, index), (index + 1, high)) if form == "CDF" else ((index, high), (low, index - 1))
        numeric = not (self.free_symbols or index.free_symbols)
        declared = self.declared(form)
        if declared is not None and _is_elementary(declared) and not is_large(declared, index):
            return neat(value_at(declared, K, index))
        hurried = settings.decimal_wanted.get() and numeric
        cheap = numeric and not hurried and not self.mass.has(OnDemand)
        for most in (_FEW_TERMS, _MOST_ADDED_TERMS)[: 1 + cheap]:
            if (masses := self._masses_of(*own, most)) is not None:
                return added(masses)
            if (masses := self._masses_of(*other, most)) is not None:
                return neat(1 - added(masses))
        closed = None if hurried or (numeric and is_large(self.mass, index)) else self.closed(form)
        if closed is not None and not (numeric and is_large(closed, index)):
            return neat(value_at(closed, K, index))
        return deferred(self, form, self.support.at(index)) if numeric else Numeric(inert_sum(self.mass, *own))

    def at_index(self, form: str, index: sp.Expr, on_atom: bool = True) -> sp.Expr:
        """A probability at a point, given the last index up to it. An index is in range unless known not to be."""
        low, high = self.support.low, self.support.high
        if not is_finite(index):
            return outside(form, index == -sp.oo)
        if form == "PDF":
            return self.mass_at(index) if on_atom and not (_is_less(index, low) or _is_less(high, index)) else sp.S.Zero
        last = index - 1 if on_atom and form in (BELOW, "SF") else index
        if _is_less(last, low) or _is_less(high - 1, last):
            return outside(form, _is_less(last, low))
        return self._tail_at("CDF", last) if form in ("CDF", BELOW) else self._tail_at("SF", last + 1)

    def probability(self, form: str, x: sp.Expr) -> sp.Expr:
        place = self.support.place(x)
        if place is None or (
            (place[0].free_symbols or self.support.free_symbols) and not self._is_decided(form, *place)
        ):
            return deferred(self, form, x)
        return self.at_index(form, *place)

    def _is_decided(self, form: str, index: sp.Expr, on_atom: bool) -> bool:
        """Whether an index is known to be within the range, or known not to be."""
        low, high = self.support.range
        last = index - 1 if on_atom and form in (BELOW, "SF") else index
        needed = last + int(form in ("SF", ABOVE))
        if _is_less(last, low) or _is_less(high - int(form != "PDF"), last):
            return True
        return (low == -sp.oo or is_nonnegative(needed - low)) and (high == sp.oo or is_nonnegative(high - needed))

    def on_support(self, form: str, x: sp.Expr) -> sp.Expr:
        place = self.support.place(x)
        return self.at_index(form, *(place or (self.support.index_of(x), True)))

    def value(self, form: str, x: sp.Expr) -> sp.Expr:
        if form not in ("HF", "CHF") or not x.free_symbols - self.free_symbols:
            return super().value(form, x)
        with self.implied():
            if self.support.place(x) is None:
                return neat(self.formula(form).xreplace({K: self.support.index_of(x)}))
            return hazard(form, lambda name: self.value(name, x))

    def values_between(self, low: sp.Expr, high: sp.Expr, most: int = MOST_LISTED) -> list[sp.Expr] | None:
        try:
            with self.implied():
                first, last = self.support.indices_between(low, high)
        except UndecidedError:
            return None
        count = last - first + 1
        if count == -sp.oo or count is sp.nan:
            return []
        return [self.support.at(first + i) for i in range(count)] if count.is_Integer and count <= most else None

    def atoms(self, most: int = MOST_LISTED) -> Sequence[Atom] | None:
        support = self.support
        if not support.count.is_Integer or support.count > most:
            return None
        with self.implied():
            return [(support.at(support.low + i), self.mass_at(support.low + i)) for i in range(support.count)]

    def listed(self) -> ListedLaw:
        """The same law in the listed format, for a finite support."""
        return ListedLaw(Recipe("ConvertToNoDot", self.recipe), lambda: self.atoms() or (), [self])

    @cached_property
    def _inverse(self) -> sp.Expr | None:
        """The quantile function, as a formula in X, if the CDF can be inverted between the atoms."""
        low, high = self.support.low, self.support.high
        level, index = sp.Dummy("p"), sp.Dummy("t")
        for form, target, step in (("CDF", level, 0), ("SF", 1 - level, 1)):
            formula = self.closed(form)
            if formula is None or not _is_elementary(formula) or formula.has(sp.floor, sp.ceiling):
                continue
            with within(level, sp.S.Zero, sp.S.One):
                inverse = invert(formula.xreplace({K: index + step}), index, target, low - 1, high)
                if inverse is not None:
                    whole = sp.ceiling(tidy(inverse))
                    if is_finite(low) and not is_zero(neat(self.formula("CDF").xreplace({K: low - 1}))):
                        whole = sp.Max(low, whole)
                    return self.support.point.xreplace({K: whole}).xreplace({level: X})
        return None

    def quantile(self, p: sp.Expr) -> sp.Expr:
        if p not in (0, 1) and (p.free_symbols or self.free_symbols):
            with self.implied():
                if self._inverse is not None:
                    return value_at(self._inverse, X, p)
        try:
            return super().quantile(p)
        except AccuracyError:
            if self.numbers.last < FARTHEST or not (self.has_tails and self.support.line):
                raise
        # The atom is too far out to be searched for, but its leading digits can be had.
        if self._inverse is None:
            return deferred(self, "IDF", p)
        # sympy's own ceiling can be off by one for a number this long.
        steps = {step: -whole_part(-step.args[0].xreplace({X: p})) for step in self._inverse.atoms(sp.ceiling)}
        return self._inverse.xreplace(steps)

    def _listing(self, form: str) -> tuple[list[Any], list[Any]]:
        support = self.support
        if form != "IDF":
            return [function_of(support.of_value(self.formula(form)))], support.listing()
        if support.count.is_Integer and support.count <= _MOST_WRITTEN:
            return self.listed().listing(form)
        inverse = deferred(self, form, X) if self._inverse is None else self._inverse
        return [function_of(inverse)], self.support_listing(form)

    def support_listing(self, form: str) -> list[Any]:
        support = self.support
        if self.typed and self.typed[0] == form:
            return self.typed[2]
        if form != "IDF":
            return support.listing()
        if support.count.is_Integer and support.count <= _MOST_WRITTEN:
            return self.listing(form)[1]
        return Support(self.mass_at(support.low) if is_finite(support.low) else sp.S.Zero, sp.S.One).listing()

    # Expectations

    def _term(self, g: sp.Expr) -> sp.Expr:
        return g.xreplace({X: self.support.point}) * self.mass

    def _closed_expectation(self, g: sp.Expr) -> sp.Expr | None:
        support = self.support
        for value in [
            *(end for end, index in zip(self.ends, support.range, strict=True) if is_finite(index)),
            sp.S.Zero,
        ]:
            pole = not is_finite(g.xreplace({X: value})) and not is_finite(at_pole := value_at(g, X, value))
            if pole and sign(self.on_support("PDF", value)) == 1:
                return at_pole
        term = self._term(g)
        most = _FEW_TERMS if term.free_symbols - {K} or is_large(term, support.high) else _MOST_WRITTEN
        if support.count.is_Integer and support.count <= most:
            return self.listed().expectation(g)
        closed = closed_sum(term, *support.range)
        if closed is None and support.low == -support.high and is_zero(term + term.xreplace({K: -K})):
            return sp.S.Zero
        return closed

    def expectation_as_integral(self, g: sp.Expr) -> sp.Expr:
        return inert_sum(self._term(g), *self.support.range)

    def verify(self) -> tuple[sp.Expr, bool | None]:
        if self.typed is None:
            return super().verify()
        low, high = self.support.range
        with self.implied():
            total = summed(self.mass, low, high)
            with indexing(low, high):
                if is_nonnegative(self.mass):
                    return total, True
            choices = samples(self.free_symbols, 3) if self.free_symbols else [{}]
        for choice in choices:
            first, last = low.xreplace(choice), high.xreplace(choice)
            start = first if is_finite(first) else last - 60 if is_finite(last) else sp.Integer(-30)
            indices = [start + step for step in (*range(60), *(2**j for j in range(6, 12))) if start + step <= last]
            if not all(estimate_at(self.mass, choice | {K: index}) >= 0 for index in indices):
                return total, False
        return total, True if choices else None

    # Numbers

    @cached_property
    def numbers(self) -> SequenceNumbers:
        return SequenceNumbers(self.support, lambda: self.mass, self.declared)

    def special_points(self) -> list[sp.Expr]:
        """The ends; and the first atoms, unless they are whole numbers, which doubles hold exactly."""
        support = self.support
        if support.is_integral or support.free_symbols:
            return super().special_points()
        start = support.low if is_finite(support.low) else sp.Min(support.high - 200, -100)
        return [support.at(start + step) for step in range(min(support.count, 201))]

    def bulk(self, tier: Tier) -> Bulk:
        return self.numbers.bulk(tier)

    def ladders(self, tier: Tier) -> list[Ladder]:
        return [self.numbers.ladder(tier)]

    def numeric(self, form: str, x: Vector, tier: Tier) -> Vector:
        values = super().numeric(form, x, tier)
        if form in ("IDF", "ISF") and self.numbers.last > FARTHEST and len(lost := np.flatnonzero(~values.finite())):
            found = self.numbers.far_quantiles(x[lost], form == "ISF", tier)
            values[lost] = found.where(found.finite(), values[lost])
        return values

    def numeric_probability(self, form: str, x: Vector, tier: Tier) -> Vector:
        return self.numbers.probability(form, x, tier)

    def numeric_at(self, form: str, x: sp.Expr, tier: Tier) -> Vector:
        index, on_atom = self.support.place(x) or (sp.nan, False)
        return self.numbers.at_index(form, index, on_atom, tier)

    def numeric_mean(self, h: Callable[[Vector, Tier], Vector], tier: Tier) -> Vector:
        return self.numbers.mean(h, tier)


def _is_less(a: sp.Expr, b: sp.Expr) -> bool:
    return sign(b - a) == 1 if is_finite(a) and is_finite(b) else bool(a == -sp.oo or b == sp.oo)


def _is_singular(formula: sp.Expr, index: sp.Expr) -> bool:
    """Whether any part of a formula has a pole at an index."""
    parts = (node for node in nodes(formula) if K in node.free_symbols and not (node.is_Add or node.is_Mul))
    return not is_large(formula, index) and any(part.xreplace({K: index}).has(sp.nan, sp.zoo) for part in parts)


def _is_elementary(formula: sp.Expr) -> bool:
    varying = (node for node in nodes(formula) if K in node.free_symbols)
    return all(n.is_Atom or n.is_Add or n.is_Mul or n.is_Pow or isinstance(n, _ELEMENTARY) for n in varying)
