"""Continuous laws whose forms at a point follow from their operands' forms at that point."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import sympy as sp

from .. import settings
from ..errors import ApplError
from ..exact.exppoly import as_sympy
from ..laws.continuous import ContinuousLaw
from ..laws.law import X, is_finite, weighted, weighted_values
from ..laws.ondemand import on_demand
from ..laws.pieces import FEW_PIECES
from ..numerics.evaluate import estimate
from ..numerics.peaks import Peak, pruned
from ..numerics.tier import Tier
from ..numerics.vectors import Vector
from ..symbolic.ondemand import OnDemand, Recipe
from ..symbolic.order import compare, sort_points
from ..symbolic.special import LARGE_SHAPE, IncompleteBeta, lnGAMMA
from ..symbolic.tidy import tidy
from ..symbolic.values import show
from .kernels import KernelDensity
from .masses import Bound, mass_between
from .patches import patches

_LARGEST_WRITTEN_SAMPLE = 40


class Pointwise(ContinuousLaw):
    route = "the forms of its operands"

    def __init__(self, recipe: Recipe, laws: Sequence[ContinuousLaw]) -> None:
        super().__init__(recipe, laws)
        self.laws = tuple(laws)

    def _range(self) -> tuple[sp.Expr, sp.Expr]:
        return -sp.oo, sp.oo

    @cached_property
    def breaks(self) -> Sequence[sp.Expr]:
        with self.implied():
            low, high = self._range()
            points = [point for law in self.laws for point in law.breaks]
            inside = [p for p in points if compare(low, p) <= 0 and compare(p, high) <= 0]
            return sort_points([*inside, *(end for end in (low, high) if is_finite(end))])

    def steps(self, tier: Tier) -> list[Vector]:
        return [step for law in self.laws for step in law.steps(tier)]

    def _piece_of(self, law: ContinuousLaw, index: int) -> int:
        """The piece of an operand that holds a piece of this law."""
        start = self.breaks[index]
        low, high = 0, len(law.breaks)
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if compare(law.breaks[middle], start) <= 0 else (low, middle)
        return low - 1

    def _form_of(self, law: ContinuousLaw, form: str, index: int) -> sp.Expr:
        return law.ingredient(form, self._piece_of(law, index))

    def is_void(self, index: int) -> bool:
        with self.implied():
            pieces = ((law, self._piece_of(law, index)) for law in self.laws)
            return all(piece not in law.indices or law.is_void(piece) for law, piece in pieces)

    @abstractmethod
    def _formula(self, form: str, index: int) -> sp.Expr:
        """The PDF, CDF or SF."""

    def _derive(self, form: str, index: int) -> sp.Expr | None:
        if form in ("PDF", "CDF", "SF"):
            return self.tidied(self._formula(form, index), index, is_density=form == "PDF")
        return super()._derive(form, index)

    def inherited_peaks(self) -> list[Peak]:
        return [peak for law in self.laws for peak in law.numbers.peaks]


class Mixture(Pointwise):
    def __init__(self, weights: Sequence[sp.Expr], laws: Sequence[ContinuousLaw]) -> None:
        super().__init__(Recipe("Mixture", list(weights), [law.recipe for law in laws]), laws)
        self.weights = tuple(weights)

    @cached_property
    def _by_components(self) -> bool:
        """Whether a formula or a table for each piece would cost more than the components do."""
        return len(self.indices) > FEW_PIECES or any(law.cost("PDF") for law in self.laws)

    def cost(self, form: str) -> int:
        return max(1, *(law.cost(form) for law in self.laws)) if self._by_components else super().cost(form)

    def ingredient(self, form: str, index: int) -> sp.Expr:
        hurried = settings.decimal_wanted.get() and not self.free_symbols
        return on_demand(self, form, X) if hurried and self._by_components else super().ingredient(form, index)

    def numeric(self, form: str, x: Vector, tier: Tier) -> Vector:
        if form in ("IDF", "ISF") or not self._by_components:
            return super().numeric(form, x, tier)
        return weighted_values(zip(self.weights, (law.numeric(form, x, tier) for law in self.laws), strict=True), tier)

    @property
    def rough_peaks_suffice(self) -> bool:
        return True

    def rough_peaks(self) -> list[Peak]:
        shares = zip(map(estimate, self.weights), self.laws, strict=True)
        return pruned([peak._replace(mass=peak.mass * weight) for weight, law in shares for peak in law.numbers.peaks])

    def _formula(self, form: str, index: int) -> sp.Expr:
        return weighted(self.weights, [self._form_of(law, form, index) for law in self.laws])

    def _moment(self, order: sp.Expr) -> sp.Expr:
        return tidy(weighted(self.weights, [law.moment(order) for law in self.laws]))

    def mgf(self, t: sp.Expr) -> sp.Expr:
        return weighted(self.weights, [law.mgf(t) for law in self.laws])

    def expectation(self, g: sp.Expr) -> sp.Expr:
        return tidy(weighted(self.weights, [law.expectation(g) for law in self.laws]))


class Extreme(Pointwise):
    """The maximum or the minimum of independent laws."""

    def __init__(self, laws: Sequence[ContinuousLaw], is_maximum: bool) -> None:
        super().__init__(Recipe("Maximum" if is_maximum else "Minimum", *(law.recipe for law in laws)), laws)
        self.is_maximum = is_maximum

    def _range(self) -> tuple[sp.Expr, sp.Expr]:
        pick = -1 if self.is_maximum else 0
        lows, highs = zip(*(law.ends for law in self.laws), strict=True)
        return sort_points(lows)[pick], sort_points(highs)[pick]

    def _formula(self, form: str, index: int) -> sp.Expr:
        inward, outward = ("CDF", "SF") if self.is_maximum else ("SF", "CDF")
        factors = [self._form_of(law, inward, index) for law in self.laws]
        if form == inward:
            return sp.Mul(*factors)
        if form == outward and not any(factor.has(OnDemand) for factor in factors):
            return 1 - sp.Mul(*factors)
        # A sum of positive terms, which keeps its digits in the far tail.
        others = [factors[:i] + (factors[i + 1 :] if form == "PDF" else []) for i in range(len(factors))]
        return sp.Add(*(self._form_of(law, form, index) * sp.Mul(*o) for law, o in zip(self.laws, others, strict=True)))


class OrderStatistic(Pointwise):
    def __init__(self, law: ContinuousLaw, n: sp.Expr, r: sp.Expr) -> None:
        super().__init__(Recipe("OrderStat", law.recipe, n, r), [law])
        self.source, self.n, self.r = law, n, r

    def _formula(self, form: str, index: int) -> sp.Expr:
        n, r = self.n, self.r
        below, above = (self.source.ingredient(name, index) for name in ("CDF", "SF"))
        if form == "PDF":
            density = self.source.ingredient("PDF", index)
            if n.is_Integer and r.is_Integer and min(r, n - r) > LARGE_SHAPE:
                logs = lnGAMMA(n + 1) - lnGAMMA(r) - lnGAMMA(n - r + 1)
                return sp.exp(logs) * density * below ** (r - 1) * above ** (n - r)
            ways = n if r in (1, n) else r * sp.binomial(n, r) if n.is_Integer and r.is_Integer else None
            ways = ways or sp.gamma(n + 1) / (sp.gamma(r) * sp.gamma(n - r + 1))
            return ways * density * below ** (r - 1) * above ** (n - r)
        # At least `needed` of the sample fall on the near side.
        near, far, needed = (below, above, r) if form == "CDF" else (above, below, n - r + 1)
        if needed == n:
            return near**n
        if needed == 1 and not near.has(OnDemand):
            return 1 - far**n
        if n.is_Integer and r.is_Integer and n <= _LARGEST_WRITTEN_SAMPLE:
            return sp.Add(*(sp.binomial(n, k) * near**k * far ** (n - k) for k in range(needed, n + 1)))
        return IncompleteBeta(near, needed, n - needed + 1)

    def _derive(self, form: str, index: int) -> sp.Expr | None:
        if form != "IDF":
            return super()._derive(form, index)
        level = self._level(X)
        return (
            None
            if level is None
            else tidy(self.source.ingredient("IDF", index).xreplace({X: level}), X, sp.S.Zero, sp.S.One)
        )

    def _cumulant(self, order: int) -> sp.Expr:
        """The gaps between the order statistics of an exponential law are independent exponentials (Renyi, 1953)."""
        exponential = _exponential(self.source) if self.n.is_Integer and self.n <= 2000 and self.r.is_Integer else None
        if exponential is None:
            return super()._cumulant(order)
        start, rate = exponential
        gaps = sum(Fraction(math.factorial(order - 1), (int(self.n) - k) ** order) for k in range(self.r))
        return sp.Rational(gaps) / rate**order + (start if order == 1 else 0)

    def _level(self, p: sp.Expr) -> sp.Expr | None:
        """The source's probability at the quantile p of the least or the greatest."""
        return p ** (1 / self.n) if self.r == self.n else 1 - (1 - p) ** (1 / self.n) if self.r == 1 else None

    @cached_property
    def centre_of_symmetry(self) -> sp.Expr | None:
        return self.source.centre_of_symmetry if 2 * self.r == self.n + 1 else None


def _exponential(law: ContinuousLaw) -> tuple[sp.Expr, sp.Expr] | None:
    """The start and the rate, if the law is a shifted exponential."""
    kernel = (
        KernelDensity.of(patches(law), logarithmic=False) if len(law.indices) == 1 and law.ends[1] == sp.oo else None
    )
    match list(kernel.sides[1].groups()) if kernel else None:
        case [(start, rate, orders)] if list(orders) == [0]:
            return as_sympy(start), -as_sympy(rate)
    return None


class Truncated(Pointwise):
    def __init__(self, law: ContinuousLaw, low: sp.Expr, high: sp.Expr) -> None:
        super().__init__(Recipe("Truncate", law.recipe, low, high), [law])
        self.source = law
        with self.implied():
            kept = [(a, b) for a, b in law.support() if compare(low, b) < 0 and compare(a, high) < 0]
            if not kept:
                raise ApplError(f"the variable has no probability between {show(low)} and {show(high)}")
            self.low, self.high = sort_points([low, kept[0][0]])[-1], sort_points([high, kept[-1][1]])[0]

    def _range(self) -> tuple[sp.Expr, sp.Expr]:
        return self.low, self.high

    @cached_property
    def mass(self) -> sp.Expr:
        return tidy(mass_between(self.source, Bound(self.low), Bound(self.high)))

    def _formula(self, form: str, index: int) -> sp.Expr:
        here = Bound(X, self._piece_of(self.source, index))
        if form == "PDF":
            return self.source.ingredient("PDF", here.piece) / self.mass
        return (
            mass_between(self.source, *((Bound(self.low), here) if form == "CDF" else (here, Bound(self.high))))
            / self.mass
        )

    @cached_property
    def centre_of_symmetry(self) -> sp.Expr | None:
        centre = self.source.centre_of_symmetry
        return centre if centre is not None and self.low + self.high == 2 * centre else None
