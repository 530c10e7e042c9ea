"""A law with a density: its values, quantiles and expectations, closed or on demand."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import sympy as sp

from .. import settings
from ..errors import ApplError
from ..exact.limits import limit
from ..numerics.compiler import compile_expression
from ..numerics.evaluate import estimate
from ..numerics.peaks import Peak
from ..numerics.segments import Function
from ..numerics.tier import Tier
from ..numerics.vectors import Vector, converted, vector_type
from ..symbolic.budget import attempt
from ..symbolic.huge_powers import HugePowerError
from ..symbolic.ondemand import OnDemand, Recipe
from ..symbolic.order import possible_signs, sign
from ..symbolic.tidy import tidy
from ..symbolic.trees import size
from ..symbolic.values import show
from .edges import density_at_break, divergence
from .formulas import is_explicit, is_unwieldy, is_unwieldy_at, search
from .law import Law, X, function_of, is_finite
from .numbers import Numbers
from .ondemand import Expectation, FormCall, on_demand
from .pieces import SECONDS_FOR_ALL_PIECES, PiecewiseLaw, outside

_SECONDS_FOR_A_NUMBER = 2.0
_FARTHEST_G = 10.0
#: Tidying a value of this size may take seconds.
_LONG_VALUE = 300


class ContinuousLaw(PiecewiseLaw):
    """A subclass gives `breaks`, and its density through `_derive` or `compute`. All else has a fallback."""

    def __init__(self, recipe: Recipe, operands: Sequence[Law] = ()) -> None:
        super().__init__(recipe, operands)
        self._out_of_time: set[str] = set()

    # The three lists

    def merged(self, form: str) -> tuple[list[sp.Expr], list[sp.Expr]]:
        """The formulas and their breaks, with equal neighbours made one unless a pole parts them."""
        formulas: list[sp.Expr] = []
        breaks = [self.breaks[0]]
        for index in self.indices:
            formula = self.piece(form, index)
            if formulas and _continues(formulas[-1], formula, breaks[-1]):
                breaks.pop()
            else:
                formulas.append(formula)
            breaks.append(self.breaks[index + 1])
        return formulas, breaks

    def listing(self, form: str) -> tuple[list[Any], list[Any]]:
        if form != "IDF":
            formulas, points = self.merged(form)
            starts = points[:-1]
        else:
            held = [index for index in self.indices if not self.is_void(index)]
            every = [self.piece(form, index) for index in held]
            kept = [k for k in range(len(held)) if k == 0 or every[k] != every[k - 1]]
            formulas, starts = [every[k] for k in kept], [self.breaks[held[k]] for k in kept]
            points = [*(self.value("CDF", start) for start in starts), sp.S.One]
        shown = [k for k, start in enumerate(starts) if k == 0 or start not in self.unlisted_breaks]
        functions = []
        for first, stop in pairwise([*shown, len(formulas)]):
            cases = [
                (formulas[k], k + 1 == stop or sp.Lt(X, points[k + 1], evaluate=False)) for k in range(first, stop)
            ]
            functions.append(function_of(sp.Piecewise(*cases) if len(cases) > 1 else formulas[first]))
        return functions, [*(points[k] for k in shown), points[-1]]

    # Values

    def value(self, form: str, x: sp.Expr) -> sp.Expr:
        with self.implied():
            first, last = self._pieces_around(x)
            if first == last:
                return self._value_in(form, first, x)
            return self._value_among(form, first, last, x)

    def value_inside(self, form: str, x: sp.Expr) -> sp.Expr:
        """The value at a point that is known to lie within the ends, whatever the assumptions show."""
        with self.implied():
            first, last = self._pieces_around(x)
            first, last = max(first, 0) if last >= 0 else first, min(last, self.indices[-1]) if first < last else last
            return self._value_in(form, first, x) if first == last else self._value_among(form, first, last, x)

    def _pieces_around(self, x: sp.Expr) -> tuple[int, int]:
        """The first and last piece that x may lie in. A break belongs to the piece on its right."""
        breaks = self.breaks
        if not is_finite(x):
            return (-1, -1) if x == -sp.oo else (len(breaks) - 1, len(breaks) - 1)

        def signs(index: int) -> set[int]:
            if not is_finite(breaks[index]):
                return {1 if index == 0 else -1}
            return set(possible_signs(x - breaks[index]))

        def count_where(passed: Any) -> int:
            low, high = 0, len(breaks)
            while low < high:
                middle = (low + high) // 2
                low, high = (middle + 1, high) if passed(signs(middle)) else (low, middle)
            return low

        first, last = count_where(lambda s: -1 not in s) - 1, count_where(lambda s: s != {-1}) - 1
        if last == len(breaks) - 1 and 1 not in signs(last):
            return min(first, last - 1), last - 1
        return first, last

    def _value_among(self, form: str, first: int, last: int, x: sp.Expr) -> sp.Expr:
        inner = [self.piece(form, index) for index in range(max(first, 0), min(last, self.indices[-1]) + 1)]
        if len(set(inner)) == 1 and inner[0] == on_demand(self, form, X):
            return on_demand(self, form, x)
        # As in APPL, one formula at a new symbol is just that formula, with the symbol taken to be in the support.
        is_new = x.free_symbols - self.free_symbols and not settings.everywhere.get()
        if len(set(inner)) == 1 and is_new and len(inner) == len(self.indices):
            return inner[0].xreplace({X: x})
        # An atom of another law may fall on an end, where a probability is plain but its formula may be undefined.
        closed_above = -1 if form in ("CDF", "SF") and settings.everywhere.get() else self.indices[-1]
        cases = []
        for index in range(first, last + 1):
            before = sp.Le if index == closed_above else sp.Lt
            condition = True if index == last else before(x, self.breaks[index + 1], evaluate=False)
            cases.append((self.piece(form, index).xreplace({X: x}), condition))
        return sp.Piecewise(*cases)

    def _value_in(self, form: str, index: int, x: sp.Expr) -> sp.Expr:
        if index not in self.indices:
            return outside(form, index < 0)
        low, high = self.interval(index)
        side = "+" if is_finite(low) and sign(x - low) == 0 else "-" if is_finite(high) and sign(x - high) == 0 else ""
        if form in ("CDF", "SF", "CHF") and side and (index == 0 if side == "+" else index == self.indices[-1]):
            return outside(form, side == "+")
        if form == "HF":
            return sp.oo if side == "-" else tidy(self._value_in("PDF", index, x) / self._value_in("SF", index, x))
        if form == "CHF":
            survivor = self._value_in("SF", index, x)
            if survivor.has(OnDemand) and estimate(survivor) > 0.5:
                return -sp.log(1 - self._value_in("CDF", index, x))
            return tidy(-sp.log(survivor))
        value = self.closed_value(form, index, x)
        if value is not None and side and (not is_finite(value) or value.has(OnDemand, sp.zoo, sp.oo, sp.nan)):
            formula = self.piece(form, index)
            value = None if formula.has(OnDemand) else limit(formula, X, x, side)
        if value is not None and not value.has(sp.nan, sp.zoo):
            return value
        if value is not None and not side:
            value = limit(self.piece(form, index), X, x, "+")
            if value is not None:
                return value
        if form != "PDF" and self.centre_of_symmetry == x:
            return sp.S.Half
        if form == "PDF" and side and not self.is_void(index):
            return density_at_break(self, x, side)
        return on_demand(self, form, x)

    def closed_value(self, form: str, index: int, x: sp.Expr) -> sp.Expr | None:
        """A number can always be had on demand instead, so all the searches behind it share one budget."""
        if self.free_symbols or x.free_symbols or not self.operands or (form, index, False) in self._closed:
            return self._formula_at(form, index, x)
        if form in self._out_of_time:
            return None
        found = attempt(lambda: [self._formula_at(form, index, x)], _SECONDS_FOR_A_NUMBER)
        if found is None:
            self._out_of_time |= {form, "CDF", "SF"}
        return found and found[0]

    def _formula_at(self, form: str, index: int, x: sp.Expr) -> sp.Expr | None:
        formula = self.closed(form, index)
        if formula is None or is_unwieldy(formula, 20_000) or is_unwieldy_at(formula, x):
            return None
        if self.operands and not x.free_symbols and any(_is_slow(g, x) for g in formula.atoms(sp.meijerg)):
            return None
        return _at(formula, x)

    def quantile(self, p: sp.Expr) -> sp.Expr:
        if p in (0, 1):
            return self.ends[int(p)]
        if p == sp.S.Half and self.centre_of_symmetry is not None and len(self.support()) == 1:
            return self.centre_of_symmetry
        with self.implied():
            first, last = 0, self.indices[-1]
            while first < last:
                middle = (first + last + 1) // 2
                level = self.value("CDF", self.breaks[middle])
                if level.has(OnDemand) and self.breaks[middle] == 0:
                    # A quantile of exactly 0 can't be had as a number, and the piece before may know the level.
                    level = self._value_in("CDF", middle - 1, sp.S.Zero)
                side = None if level.has(OnDemand) else sign(p - level)
                if side is None:
                    return self._quantile_among(p)
                if side == 0 and not self.is_void(middle - 1):
                    return self.breaks[middle]
                first, last = (middle, last) if side > 0 else (first, middle - 1)
            formula = self.closed("IDF", first) if self._may_invert() else None
            if formula is not None and (value := _at(formula, p)) is not None:
                return value
            # No relative accuracy can be had for a quantile that is exactly 0.
            straddles = sign(self.breaks[first]) == -1 and sign(self.breaks[first + 1]) == 1
            if straddles and self.value("CDF", sp.S.Zero) == p:
                return sp.S.Zero
            return on_demand(self, "IDF", p)

    def _may_invert(self) -> bool:
        return not self._out_of_time and (not settings.decimal_wanted.get() or len(self.indices) == 1)

    def _quantile_among(self, p: sp.Expr) -> sp.Expr:
        if not p.free_symbols and not self.free_symbols:
            return on_demand(self, "IDF", p)
        functions, levels = self.listing("IDF")
        conditions = [sp.Le(p, level, evaluate=False) for level in levels[1:-1]]
        return sp.Piecewise(*zip((f(p) for f in functions), [*conditions, True], strict=True))

    # Expectations

    def expectation(self, g: sp.Expr) -> sp.Expr:
        if X not in g.free_symbols:
            return g
        with self.implied():
            closed = self._closed_expectation(g)
            if closed is not None:
                return closed
            if not self.free_symbols and g.free_symbols == {X} and (infinite := divergence(self, g)) is not None:
                return infinite
            centre = self.centre_of_symmetry
            if centre is not None:
                constant = sp.expand(g.xreplace({X: centre + X}) + g.xreplace({X: centre - X})) / 2
                if X not in constant.free_symbols:
                    return constant
            return Expectation.of(self, g)

    def _closed_expectation(self, g: sp.Expr) -> sp.Expr | None:
        if not is_explicit(self.closed("PDF", self.indices[-1])):
            return None
        terms, start = [], time.thread_time()
        for index in self.indices:
            if time.thread_time() - start > SECONDS_FOR_ALL_PIECES:
                return None
            density = self.closed("PDF", index)
            if not is_explicit(density):
                return None
            terms.append(sp.S.Zero if density == 0 else self._integral(g * density, index))
            if terms[-1] is None:
                return None
        infinite = [term for term in terms if not is_finite(term)]
        return sp.Add(*infinite) if infinite else tidy(sp.Add(*terms))

    def expectation_as_integral(self, g: sp.Expr) -> sp.Expr:
        t = sp.Dummy("x")
        formulas, breaks = self.merged("PDF")
        pieces = zip(formulas, pairwise(breaks), strict=True)
        return sp.Add(*(sp.Integral((g * f).xreplace({X: t}), (t, *ends)) for f, ends in pieces if f != 0))

    def as_integral(self, form: str, x: sp.Expr) -> sp.Expr | None:
        if form not in ("CDF", "SF"):
            return None
        t = sp.Dummy("t")
        density = self.closed("PDF", 0) if len(self.indices) == 1 else None
        integrand = density.xreplace({X: t}) if is_explicit(density) else FormCall(self.recipe, "PDF", t)
        return sp.Integral(integrand, (t, self.ends[0], x) if form == "CDF" else (t, x, self.ends[1]))

    # Numbers

    @cached_property
    def numbers(self) -> Numbers:
        return Numbers(self)

    def numeric(self, form: str, x: Vector, tier: Tier) -> Vector:
        return self.numbers.values(form, x, tier)

    def numeric_within(self, form: str, x: Vector, tier: Tier) -> Vector:
        if tier.base is None or form not in ("PDF", "CDF", "SF") or self.cost(form) < 2:
            return self.numeric(form, x, tier)
        base = replace(tier.base, slack=tier.slack, inner=tier.inner)
        with base.active():
            values = self.numeric(form, converted(x, vector_type(base)), base)
        return converted(values, type(x))

    def numeric_expectation(self, g: sp.Expr, tier: Tier) -> Vector:
        # Parameters that got their values late may have made it diverge, and more digits would only take longer.
        if not (tier.doubles or tier.inner) and g.has(sp.exp) and divergence(self, g) is not None:
            raise ApplError(f"the mean of {show(g)} diverges")
        return self.numbers.expectation(g, tier)

    def compute(self, form: str, index: int, x: Vector, tier: Tier) -> Vector:
        """The PDF, CDF or SF at points of one piece, for a form that has no formula."""
        if form == "PDF":
            return compile_expression(self.closed(form, index), [X])([x], tier)
        return self.numbers.accumulate(form, x, tier)

    def evaluator(self, form: str, index: int) -> Function | None:
        """A way to evaluate a closed form that is quicker than writing it out."""
        return None

    def rough_peaks(self) -> list[Peak] | None:
        """Where the mass lies, for a law whose density costs too much to search."""
        return None

    @property
    def rough_peaks_suffice(self) -> bool:
        """Whether `rough_peaks` is as good as a search would be."""
        return False

    def cost(self, form: str) -> int:
        """0 for quick formulas, 1 for any closed forms, and 2 where integrals are needed."""
        return self.numbers.cost(form)

    @property
    def far_offset(self) -> sp.Expr:
        """Where the law lies, if that is so far out beside its width that a sum should add it last; or else 0."""
        return sp.S.Zero

    def faint_kinks(self) -> list[float]:
        """Increasing points within a piece, at which only a high derivative of the density jumps."""
        return []

    def steps(self, tier: Tier) -> list[Vector]:
        """Points at which the density jumps, where these are too many for all to be breaks."""
        return []

    def inherited_peaks(self) -> list[Peak]:
        """Those of its operands that may show in its own density."""
        return []

    def hints(self) -> list[float]:
        """Places that a search for peaks should visit."""
        return [place for peak in self.inherited_peaks() for place in peak.places]

    def landmarks(self) -> list[sp.Expr]:
        return self.special_points() + [sp.Rational(peak.centre) for peak in self.numbers.peaks[:3]]

    def special_points(self) -> list[sp.Expr]:
        return [point for point in self.breaks if is_finite(point)]


def _is_slow(g: sp.meijerg, x: sp.Expr) -> bool:
    """Whether quadrature is far quicker than the series of a G function, as when that is balanced or far out."""
    excess, argument = len(g.bq) - len(g.ap), abs(estimate(g.argument.xreplace({X: x})))
    return excess == 0 or (argument > _FARTHEST_G**excess if excess > 0 else argument < _FARTHEST_G**excess)


def _continues(before: sp.Expr, after: sp.Expr, point: sp.Expr) -> bool:
    # The two sides of a product are derived apart, so at 0 one formula may come in two spellings.
    same = before == after or (point == 0 and size(after) < 400 and sp.expand(before) == sp.expand(after))
    return same and not after.has(OnDemand) and (value := _at(after, point)) is not None and is_finite(value)


def _at(formula: sp.Expr, x: sp.Expr) -> sp.Expr | None:
    """None if sympy would turn a multiple of a logarithm into a power too long to write."""
    try:
        value = formula.xreplace({X: x})
    except HugePowerError:
        return None
    if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        return value
    if x.free_symbols or size(value) < _LONG_VALUE:
        return tidy(value)
    short = search(lambda: tidy(value), bool(value.free_symbols))
    return value if short is None else short
