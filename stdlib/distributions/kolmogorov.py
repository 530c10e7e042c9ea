"""The exact laws of the Kolmogorov-Smirnov statistic.

Given n arrivals by time n, a Poisson process less its mean is the empirical process, and D < d says that it stays
within c = n*d of 0. The chance that it returns to 0 without leaving that band follows from its scale function
W(a) = sum over j <= a of ((j - a)*z)^j/j!, in which z counts the arrivals:

    P(D < d) = n!/n^n * (the coefficient of z^n in W(c)^2/W(2*c)).

For d >= 1/2 only one side of the band can be reached, and Smirnov's one-sided sum is quicker.
"""

import math
from collections.abc import Iterator
from functools import cache, partial
from itertools import pairwise
from typing import Any

import sympy as sp
from flint import arb, arb_series, ctx, fmpq, fmpq_poly, fmpq_series, fmpz

from .. import catalog, settings
from ..algebra.with_atoms import point_mass
from ..catalog import procedure
from ..errors import ApplError
from ..laws.continuous import ContinuousLaw
from ..laws.law import X
from ..laws.ondemand import Expectation, on_demand
from ..numerics.compiler import compile_expression, number
from ..numerics.implicit import landmarks
from ..numerics.panels import integrate_between
from ..numerics.peaks import Peak
from ..numerics.segments import Function
from ..numerics.tier import Tier, check_deadline, series_length, working_precision
from ..numerics.vectors import Vector
from ..symbolic.ondemand import Numeric, Recipe
from ..symbolic.polynomials import rational
from ..symbolic.values import whole_number
from ..variables.variable import RandomVariable, Scalar
from .family import CONTINUOUS, Forms, family

_LARGEST_SAMPLE = 10_000
#: Beyond these sample sizes, the polynomials and then the exact values are too long to be of use.
_LARGEST_WITH_POLYNOMIALS = 80
_LARGEST_WITH_EXACT_VALUES = 1000

#: A rational, a ball or a polynomial in d.
Ring = Any


def _scale(a: Ring, last: int) -> list[Ring]:
    return [(j - a) ** j / math.factorial(j) for j in range(last + 1)]


def _scale_slope(a: Ring, last: int) -> list[Ring]:
    return [0 * a, *(-((j - a) ** (j - 1)) / math.factorial(j - 1) for j in range(1, last + 1))]


def _smirnov_terms(n: int, halves: int, d: Ring) -> Iterator[tuple[int, Ring, Ring, Ring]]:
    """The terms of twice the one-sided tail, each with its j and its two bases. `halves` is floor(2*n*d)."""
    ways = fmpz(2)
    for j in range(n - halves // 2):
        short, long = 1 - d - fmpq(j, n), d + fmpq(j, n)
        yield j, short, long, ways * short ** (n - j) * (d * long ** (j - 1) if j else 1)
        ways = ways * (n - j) // (j + 1)


def _at_point(n: int, halves: int, form: str, d: Ring) -> Ring:
    """The PDF, CDF or SF at a rational or a ball."""
    if halves >= n:
        terms = list(_smirnov_terms(n, halves, d))
        if form == "PDF":
            return sum(term * ((n - j) / short - 1 / d - (j - 1) / long) for j, short, long, term in terms)
        above = sum(term for *_, term in terms)
        return above if form == "SF" else 1 - above
    series: Any = arb_series if isinstance(d, arb) else fmpq_series
    with series_length(n + 1):
        ratio = (narrow := series(_scale(n * d, halves // 2))) / series(_scale(2 * n * d, halves))
        if form == "PDF":
            slopes = series(_scale_slope(n * d, halves // 2)), series(_scale_slope(2 * n * d, halves))
            generating = 2 * n * ratio * (slopes[0] - ratio * slopes[1])
        else:
            generating = narrow * ratio
    value = generating[n] * math.factorial(n) / n**n
    return 1 - value if form == "SF" else value


def _on_ball(n: int, halves: int, form: str, d: arb, bits: int) -> arb:
    if form != "PDF" and halves < n and 2 * n * d**2 > bits:
        # The two sides are negatively correlated, so the chance of reaching both is below the square of either.
        with working_precision(ctx.prec + 32):
            either = arb(sum(term for *_, term in _smirnov_terms(n, halves, d)))
            above: arb = either + arb(0, (either**2).upper())
            return above if form == "SF" else 1 - above
    # The terms of the series alternate, and cancel about this many bits.
    with working_precision(ctx.prec + 32 + (int(n * (0.6 + 9 * float(d))) if halves < n else 0)):
        return arb(_at_point(n, halves, form, d))


@cache
def _cdf_polynomial(n: int, halves: int) -> fmpq_poly:
    d = fmpq_poly([0, 1])
    if halves >= n:
        return fmpq_poly(1 - sum(term for *_, term in _smirnov_terms(n, halves, d)))
    narrow, wide = _scale(n * d, halves // 2), _scale(2 * n * d, halves)
    ratio: list[Ring] = []
    for k in range(n + 1):
        earlier = sum(a * b for a, b in zip(wide[1:], reversed(ratio), strict=False))
        ratio.append((narrow[k] if k < len(narrow) else 0 * d) - earlier)
    return fmpq_poly(sum(a * b for a, b in zip(narrow, reversed(ratio), strict=False)) * math.factorial(n) / n**n)


class KolmogorovLaw(ContinuousLaw):
    natural_form = "CDF"
    route = "the generating function of paths that stay in a band"

    def __init__(self, n: int) -> None:
        super().__init__(Recipe("KSRV", n))
        self.n = n
        #: Each piece starts at this many steps of 1/(2*n).
        self._halves = [k for k in range(1, 2 * n) if k <= n or k % 2 == 0]
        self._breaks = [sp.Rational(k, 2 * n) for k in (*self._halves, 2 * n)]

    @property
    def breaks(self) -> list[sp.Expr]:
        return self._breaks

    def _polynomial(self, form: str, index: int) -> fmpq_poly:
        below = _cdf_polynomial(self.n, self._halves[index])
        return below.derivative() if form == "PDF" else below if form == "CDF" else 1 - below

    def _derive(self, form: str, index: int) -> sp.Expr | None:
        if self.n > _LARGEST_WITH_POLYNOMIALS or (form == "IDF" and self.n > 2):
            return None
        if form not in ("PDF", "CDF", "SF"):
            return super()._derive(form, index)
        return sp.Add(*(rational(c) * X**k for k, c in enumerate(self._polynomial(form, index).coeffs())))

    def closed_value(self, form: str, index: int, x: sp.Expr) -> sp.Expr | None:
        if not x.is_Rational or x == 1:
            return super().closed_value(form, index, x)
        if self.n > (_LARGEST_WITH_POLYNOMIALS if settings.decimal_wanted.get() else _LARGEST_WITH_EXACT_VALUES):
            return None
        return rational(_at_point(self.n, self._halves[index], form, fmpq(x.p, x.q)))

    def evaluator(self, form: str, index: int) -> Function:
        n, halves = self.n, self._halves[index]
        polynomial = self._polynomial(form, index) if n <= _LARGEST_WITH_POLYNOMIALS else None

        def at(d: arb, bits: int) -> arb:
            check_deadline()
            return _on_ball(n, halves, form, d, bits) if polynomial is None else arb(polynomial(d.fmpq()))

        def evaluate(x: Vector, tier: Tier) -> Vector:
            # A ball is taken by its ends, since the formulas would spread its radius far too much.
            ends = [(d,) if d.is_exact() else (d.lower(), d.upper()) for d in x.balls()]
            found = [[at(d, tier.bits) if d.is_finite() else d for d in points] for points in ends]
            return type(x).of_balls([values[0].union(values[-1]) for values in found])

        return evaluate

    def numeric_expectation(self, g: sp.Expr, tier: Tier) -> Vector:
        if self.n <= _LARGEST_WITH_POLYNOMIALS:
            return super().numeric_expectation(g, tier)
        # Where the mass lies the pieces join so smoothly that the quadrature need not stop at them.
        weighted, inner = compile_expression(g * on_demand(self, "PDF", X), [X]), tier.for_nodes()
        breaks, kinks = self.numbers.breaks(tier), [number(point, tier) for point in landmarks(g, X)]
        return integrate_between(
            lambda _, x: weighted([x], inner), breaks[:1], breaks[-1:], tier, kinks, self.numbers.marks()
        )

    def rough_peaks(self) -> list[Peak]:
        return [Peak(0.75 / math.sqrt(self.n), 0.26 / math.sqrt(self.n), 1)]

    def _moment(self, order: sp.Expr) -> sp.Expr:
        if self.n > _LARGEST_WITH_POLYNOMIALS:
            return Expectation.of(self, X**order)
        if not (order.is_Integer and 0 < order <= 1000):
            return super()._moment(order)
        total = fmpq(0)
        for index in self.indices:
            primitive = self._polynomial("PDF", index).left_shift(int(order)).integral()
            low, high = (fmpq(end.p, end.q) for end in self.interval(index))
            total += primitive(high) - primitive(low)
        return rational(total)


@procedure(CONTINUOUS, [("CDF(KSRV(3), 1/2);", "2/3")])
def KSRV(n: Scalar) -> RandomVariable:
    """The exact law of the two-sided Kolmogorov-Smirnov statistic of a sample of n, in CDF form.

    It is a piecewise polynomial from 1/(2*n) to 1. Above n = 80 the polynomials are not written out, and above
    n = 1000 the values are on-demand numbers.
    """
    return RandomVariable.of(KolmogorovLaw(whole_number(n, "n", 1, _LARGEST_SAMPLE)))


def _named(n: int) -> RandomVariable:
    catalog.constant(f"D{n}", "Kolmogorov-Smirnov laws", f"KSRV({n}).", partial(KSRV, n))
    return KSRV(n)


D1, D2, D3, D4, D5, D6, D7, D8, D9, D10 = map(_named, range(1, 11))


@procedure(CONTINUOUS, [("CDF(ExponentialKSRV(2), 1/2);", "ln(2)")])
def ExponentialKSRV(n: Scalar) -> RandomVariable:
    """The Kolmogorov-Smirnov statistic of n exponential values against the exponential law with their mean.

    n is 1 or 2. With one value the statistic is always 1 - exp(-1).
    """
    largest = 1 - sp.exp(-1)
    if (size := whole_number(n, "n", 1)) == 1:
        return RandomVariable.of(point_mass(largest))
    if size > 2:
        raise ApplError(f"the law is known only for n = 1 and n = 2, not {size}")
    # The lesser value over the mean is uniform from 0 to 1, and a different gap is widest on each of three stretches.
    half = sp.S.Half
    breaks = [(3 - sp.sqrt(1 + 16 * sp.exp(-2))) / 4, sp.sqrt(1 - 4 * sp.exp(-2)) / 2, half, largest]
    below = [-2 - sp.log(half - X) - sp.log(1 - X), sp.log(half + X) - sp.log(1 - X), -sp.log(1 - X)]

    def moment(k: sp.Expr) -> sp.Expr | None:
        """Beyond the mean, the closed forms fill pages."""
        pieces = zip(below, pairwise(breaks), strict=True)
        return None if k == 1 else Numeric(sp.Add(*(sp.Integral(X**k * f.diff(X), (X, *ends)) for f, ends in pieces)))

    forms = Forms(pdf=lambda: [formula.diff(X) for formula in below], cdf=lambda: below, moment=moment)
    return family("ExponentialKSRV", [size], breaks, forms)
