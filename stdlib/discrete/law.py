"""What every discrete law answers."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.symbol import Str

from .. import settings
from ..laws.law import Law, X, function_of, is_finite, keep, law_of, weighted
from ..laws.ondemand import Expectation, FormValue
from ..numerics.compiler import compile_expression, number
from ..numerics.evaluate import estimate
from ..numerics.segments import guarded
from ..numerics.tier import Tier
from ..numerics.vectors import Vector
from ..symbolic.ondemand import Compiled, OnDemand, Recipe, Span
from ..symbolic.tidy import tidy
from .ladders import ABOVE, BELOW, WITHOUT_ATOMS, Ladder, exact_quantile, numeric_quantiles
from .terms import neat

#: A value and its mass.
Atom = tuple[sp.Expr, sp.Expr]
#: The most atoms that are ever written out one by one.
MOST_LISTED = 200_000


class Bulk(NamedTuple):
    """The atoms that matter at a tier. A value may occur more than once."""

    values: Vector
    masses: Vector
    #: The base-2 logarithm of a bound on the mass left out.
    rest: float
    exact: Callable[[], list[sp.Expr]]


class AtomValue(FormValue):
    """A form of a law with atoms. It is worked out exactly as soon as its last symbol gets a value.

    Rounding the point first, as for a density, could put it on the wrong side of an atom.
    """

    def __new__(cls, recipe: Recipe, form: Str | str, x: sp.Expr) -> Any:
        held = cls.held(recipe, form, x)
        if held.free_symbols or x.has(sp.Float) or recipe.has(sp.Float):
            return held
        return law_of(recipe).quantile(x) if held.form == "IDF" else law_of(recipe).value(held.form, x)

    @classmethod
    def held(cls, recipe: Recipe, form: Str | str, x: sp.Expr) -> "AtomValue":
        value: AtomValue = sp.Expr.__new__(cls, recipe, Str(form) if isinstance(form, str) else form, x)
        return value

    def as_call(self) -> Recipe:
        recipe, _, x = self.args
        if self.form in (BELOW, ABOVE):
            return Recipe("Prob", Recipe("<", *((recipe, x) if self.form == BELOW else (x, recipe))))
        return super().as_call()

    def as_function_of(self, symbol: sp.Symbol) -> Any:
        return None

    def compiled(self, symbols: Sequence[sp.Symbol]) -> Compiled:
        if not self.free_symbols and self.form != "IDF" and isinstance(law := law_of(self.args[0]), DiscreteLaw):
            return lambda arguments, tier: law.numeric_at(self.form, self.args[2], tier)
        return super().compiled(symbols)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        """The forms of a discrete law are flat, but at its atoms."""
        recipe = self.args[0]
        return sp.S.Zero if symbol not in recipe.free_symbols and law_of(recipe).kind == "Discrete" else None


def deferred(law: Law, form: str, x: sp.Expr) -> sp.Expr:
    keep(law)
    return AtomValue.held(law.recipe, form, x)


def probability(law: Law, form: str, x: sp.Expr) -> sp.Expr:
    """For a law of any kind: P(X = x) for the form "PDF", or the "CDF", "SF", BELOW or ABOVE at x."""
    if isinstance(law, DiscreteLaw):
        with law.implied():
            return law.probability(form, x) if is_finite(x) else outside(form, x == -sp.oo)
    if law.kind == "Mixed":
        # A symbol may lie outside the support of one part, where the bare formula of that part is wrong.
        with settings.using(settings.everywhere, True):
            if (direct := law.direct_probability(form, x)) is not None:
                return direct
            return sp.Add(*(weight * probability(part, form, x) for weight, part in law.parts()))
    return sp.S.Zero if form == "PDF" else law.value(WITHOUT_ATOMS.get(form, form), x)


def outside(form: str, before: bool) -> sp.Expr:
    """A probability at a point before or beyond all the atoms."""
    return sp.Integer(form != "PDF" and before == (form in ("SF", ABOVE)))


def hazard(form: str, value_of: Callable[[str], sp.Expr]) -> sp.Expr:
    """The HF or CHF from the other forms at the same point."""
    survivor = value_of("SF")
    if survivor == 0:
        return sp.nan if form == "HF" else sp.oo
    if form == "HF":
        return neat(value_of("PDF") / survivor)
    if survivor.has(OnDemand) and not survivor.free_symbols and estimate(survivor) > 0.5:
        return -sp.log(1 - value_of(BELOW))
    return neat(-sp.log(survivor))


def listing_by_reference(law: Law, form: str) -> tuple[list[Any], list[Any]]:
    """For a law that no formula describes: the one function calls the law itself."""
    formula = hazard(form, lambda name: deferred(law, name, X)) if form in ("HF", "CHF") else deferred(law, form, X)
    ends = (sp.S.Zero, sp.S.One) if form == "IDF" else law.ends
    return [function_of(formula)], [Span(*ends)] if law.kind == "Discrete" else list(ends)


class DiscreteLaw(Law):
    kind = "Discrete"
    #: If it is a sum or a product: the independent operands, each with its number of copies.
    summands: Sequence[tuple[Law, sp.Expr]] = ()
    factors: Sequence[tuple[Law, sp.Expr]] = ()
    #: If it is a function of another law: that law, and the formula in X.
    origin: tuple[Law, sp.Expr] | None = None
    #: The point about which it is symmetric, if one is known.
    centre: sp.Expr | None = None
    #: If it was typed: its form and its first two lists, which are shown as they were given.
    typed: tuple[str, list[Any], list[Any]] | None = None

    @abstractmethod
    def probability(self, form: str, x: sp.Expr) -> sp.Expr:
        """The "PDF", "CDF", "SF", BELOW or ABOVE at a finite x. It is right for any value of a symbol in x."""

    @abstractmethod
    def values_between(self, low: sp.Expr, high: sp.Expr, most: int = MOST_LISTED) -> list[sp.Expr] | None:
        """The values from low to high, in order. None if there are too many, or if parameters leave them open."""

    @abstractmethod
    def bulk(self, tier: Tier) -> Bulk: ...

    @abstractmethod
    def ladders(self, tier: Tier) -> list[Ladder]:
        """Increasing sequences that together hold its values."""

    @abstractmethod
    def numeric_probability(self, form: str, x: Vector, tier: Tier) -> Vector:
        """A point that the tier can't tell from an atom is that atom."""

    @abstractmethod
    def numeric_mean(self, h: Callable[[Vector, Tier], Vector], tier: Tier) -> Vector:
        """The mean of a function on vectors, which may be called with a finer tier."""

    @abstractmethod
    def _listing(self, form: str) -> tuple[list[Any], list[Any]]: ...

    def _closed_expectation(self, g: sp.Expr) -> sp.Expr | None:
        return None

    def atoms(self, most: int = MOST_LISTED) -> Sequence[Atom] | None:
        """All its atoms, unless there are more than `most`."""
        values = self.values_between(-sp.oo, sp.oo, most)
        return None if values is None else [(value, probability(self, "PDF", value)) for value in values]

    @property
    def centre_of_symmetry(self) -> sp.Expr | None:
        return self.centre

    def on_support(self, form: str, x: sp.Expr) -> sp.Expr:
        """A probability at an x that is taken to be one of the values, where the assumptions leave that open."""
        return self.probability(form, x)

    def value(self, form: str, x: sp.Expr) -> sp.Expr:
        with self.implied():
            if form in ("HF", "CHF"):
                return hazard(form, lambda name: self.value(name, x))
            if form != "PDF" and x.free_symbols and settings.everywhere.get():
                return deferred(self, form, x)
            return self.on_support(form, x) if is_finite(x) else outside(form, x == -sp.oo)

    def listing(self, form: str) -> tuple[list[Any], list[Any]]:
        if self.typed is not None and self.typed[0] == form:
            return self.typed[1:]
        with self.implied():
            return self._listing(form)

    def quantile(self, p: sp.Expr) -> sp.Expr:
        if p in (0, 1):
            return self.ends[int(p)]
        if p.free_symbols or self.free_symbols:
            return deferred(self, "IDF", p)
        return exact_quantile(self, self.ladders, lambda x: probability(self, "CDF", x), p)

    def numeric(self, form: str, x: Vector, tier: Tier) -> Vector:
        if form in ("IDF", "ISF"):
            return numeric_quantiles(self, self.ladders(tier), x, form == "ISF", tier)
        return self.numeric_probability(form, x, tier)

    def numeric_at(self, form: str, x: sp.Expr, tier: Tier) -> Vector:
        """A probability at an exact point."""
        return self.numeric_probability(form, number(x, tier), tier)

    def numeric_expectation(self, g: sp.Expr, tier: Tier) -> Vector:
        program = compile_expression(g, [X])
        return self.numeric_mean(guarded(lambda x, finer: program([x], finer)), tier)

    def expectation(self, g: sp.Expr) -> sp.Expr:
        if X not in g.free_symbols:
            return g
        with self.implied():
            if self.origin is not None:
                return self.origin[0].expectation(g.xreplace({X: self.origin[1]}))
            if (self.summands or self.factors) and g.is_polynomial(X):
                return self._by_moments(g)
            closed = self._closed_expectation(g)
            if closed is None and g == X and self.centre is not None:
                return self.centre
            return Expectation.of(self, g) if closed is None else closed

    def _by_moments(self, g: sp.Expr) -> sp.Expr:
        terms = [c * self.moment(k) for (k,), c in sp.Poly(g, X).terms()]
        # The highest power that diverges outweighs the rest.
        return next((term for term in terms if not is_finite(term)), None) or tidy(sp.Add(*terms))

    def _moment(self, order: sp.Expr) -> sp.Expr:
        if order.is_Integer and order > 0:
            if self.summands:
                return self.moment_from_cumulants(int(order))
            if self.factors:
                return tidy(sp.Mul(*(law.moment(order) ** count for law, count in self.factors)))
        return super()._moment(order)

    def _cumulant(self, order: int) -> sp.Expr:
        if not self.summands:
            return super()._cumulant(order)
        return tidy(weighted([count for _, count in self.summands], [law.cumulant(order) for law, _ in self.summands]))

    def mgf(self, t: sp.Expr) -> sp.Expr:
        if self.summands:
            return sp.Mul(*(law.mgf(t) ** count for law, count in self.summands))
        if self.origin is not None and X not in (slope := self.origin[1].diff(X)).free_symbols:
            return sp.exp(self.origin[1].xreplace({X: sp.S.Zero}) * t) * self.origin[0].mgf(slope * t)
        return super().mgf(t)
