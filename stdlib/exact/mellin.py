"""Mellin transforms of gamma-type densities, for products and quotients.

The shapes x^a*exp(-b*x^c), x^a*(1 - (x/h)^c)^b and x^a/(1 + b*x^c)^p have transforms that are ratios of gamma
functions. Transforms multiply, and the product inverts to a Meijer G function, which often has a simpler name.
"""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp

from ..symbolic import polynomials
from ..symbolic.order import is_positive, sign
from ..symbolic.special import KummerU, bessel_k_series
from ..symbolic.tidy import tidy

#: The a and b of GAMMA(a + b*s).
Factor = tuple[sp.Expr, sp.Expr]
#: A G function with more gamma factors than this is slower to evaluate than the integral it stands for.
_MOST_FACTORS = 8
_ONE = sp.S.One


@dataclass(frozen=True)
class Mellin:
    """The integral of x^(s-1)*f(x), which is constant * base^s * the gamma factors above over those below."""

    constant: sp.Expr
    base: sp.Expr
    above: tuple[Factor, ...]
    below: tuple[Factor, ...] = ()

    def __mul__(self, other: "Mellin") -> "Mellin":
        above, below = self.above + other.above, self.below + other.below
        return Mellin(self.constant * other.constant, self.base * other.base, above, below)

    def of_reciprocal(self) -> "Mellin":
        """The transform at 2 - s."""
        above, below = (tuple((a + 2 * b, -b) for a, b in factors) for factors in (self.above, self.below))
        return Mellin(self.constant * self.base**2, 1 / self.base, above, below)

    def of_tail(self) -> "Mellin":
        """The transform of the integral from x on: that at s + 1, over s. 1/s takes the slope of the first factor."""
        side = self.above[0][1] * sign(self.above[0][1])
        above, below = (tuple((a + b, b) for a, b in factors) for factors in (self.above, self.below))
        return Mellin(self.constant * self.base * side, self.base, (*above, (sp.S.Zero, side)), (*below, (_ONE, side)))


class Inverse(NamedTuple):
    formula: sp.Expr
    #: It is 0 outside these.
    low: sp.Expr
    high: sp.Expr
    #: Whether it needs nothing beyond Bessel and incomplete gamma functions.
    simple: bool


def transform(formula: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> list[Mellin] | None:
    """A formula that is 0 outside (low, high), as a sum of gamma-type terms."""
    if low != 0 and high != sp.oo:
        return None
    whole = _term(formula, x, low, high)
    if whole is not None:
        return [whole]
    parts = sp.Add.make_args(sp.expand_mul(formula, deep=False))
    terms = [_term(part, x, low, high) for part in parts] if 1 < len(parts) <= 12 else [None]
    return None if None in terms else [term for term in terms if term]


def _monomial(e: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """The b and c of b*x^c, for positive x."""
    if x not in e.free_symbols:
        return e, sp.S.Zero
    if e == x:
        return _ONE, _ONE
    if e.is_Mul:
        parts = [_monomial(factor, x) for factor in e.args]
        known = [part for part in parts if part]
        return None if None in parts else (sp.Mul(*(b for b, _ in known)), sp.Add(*(c for _, c in known)))
    if e.is_Pow and x not in e.exp.free_symbols:
        inner = _monomial(e.base, x)
        if inner and (e.exp.is_Integer or is_positive(inner[0])):
            return inner[0] ** e.exp, inner[1] * e.exp
    return None


def _binomial(e: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr, sp.Expr, sp.Expr] | None:
    """The u, a, v and c of x^a*(u + v*x^c)."""
    by_power: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand(e, power_exp=False, power_base=False, log=False)):
        part = _monomial(term, x)
        if part is None:
            return None
        by_power[part[1]] = by_power.get(part[1], 0) + part[0]
    if len(by_power) != 2:
        return None
    (a, u), (b, v) = sorted(by_power.items(), key=lambda item: sign(item[1]) != 1)
    return u, a, v, b - a


def _term(formula: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Mellin | None:
    constant, a, exponent = _ONE, sp.S.Zero, sp.S.Zero
    bases: dict[sp.Expr, list[sp.Expr]] = {}
    for factor in sp.Mul.make_args(formula):
        base, power = factor.as_base_exp()
        if monomial := _monomial(factor, x):
            constant, a = constant * monomial[0], a + monomial[1]
        elif base is sp.E:
            exponent += power
        elif x in power.free_symbols or (not base.is_polynomial(x) and not base.is_Add):
            return None
        else:
            bases.setdefault(power, []).append(base)
    if exponent != 0:
        decay = _monomial(-exponent, x)
        if bases or decay is None or (low, high) != (0, sp.oo) or not sign(decay[1]):
            return None
        b, c = decay
        return _checked(Mellin(constant * b ** (-a / c) / (c * sign(c)), b ** (-1 / c), ((a / c, 1 / c),)))
    if not bases:
        if (low, high) == (0, sp.oo):
            return None
        # A power alone is the second shape with b = 0.
        return _bounded(constant, a, _ONE if low == 0 else -_ONE, high if low == 0 else low, sp.S.Zero)
    (p, factors), *others = bases.items()
    parts = None if others else _binomial(sp.Mul(*factors), x)
    if parts is None or not is_positive(parts[0]) or not sign(parts[3]):
        return None
    u, shift, v, c = parts
    constant, a = constant * u**p, a + shift * p
    if (low, high) == (0, sp.oo):
        above = ((a / c, 1 / c), (-p - a / c, -1 / c))
        mellin = Mellin(constant * (v / u) ** (-a / c) / (c * sign(c) * sp.gamma(-p)), (v / u) ** (-1 / c), above)
        return _checked(mellin) if is_positive(v) else None
    end = high if low == 0 else low
    vanishes = sign(tidy(u + v * end**c)) == 0 and (sign(c) == 1) == (low == 0)
    return _bounded(constant, a, c, end, p) if vanishes else None


def _bounded(constant: sp.Expr, a: sp.Expr, c: sp.Expr, end: sp.Expr, p: sp.Expr) -> Mellin | None:
    """constant * x^a * (1 - (x/end)^c)^p, on the side of the end where the bracket is positive."""
    scale = constant * end**a * sp.gamma(p + 1) / (c * sign(c))
    return _checked(Mellin(scale, end, ((a / c, 1 / c),), ((a / c + p + 1, 1 / c),)))


def _checked(mellin: Mellin) -> Mellin | None:
    """None for a term that has no finite mass of its own, though the sum that it came from may have."""
    return None if any(sign(a + b) in (-1, 0) for a, b in mellin.above) or mellin.constant.has(sp.zoo) else mellin


def invert(mellin: Mellin, x: sp.Expr) -> Inverse | None:
    """The function of x > 0 that has this transform."""
    slopes = [b for _, b in mellin.above + mellin.below]
    reference = slopes[0] * sign(slopes[0])
    ratios = [polynomials.factor(b / reference) for b in slopes]
    if not all(ratio.is_Rational for ratio in ratios):
        return None
    step = polynomials.rational_gcd(ratios)
    if sum(abs(ratio / step) for ratio in ratios) > 3 * _MOST_FACTORS:
        return None
    # Gauss's multiplication formula gives every factor the slope of sigma = unit*s, or its negative.
    unit = reference * step
    constant, base = mellin.constant / unit, mellin.base ** (1 / unit)
    shifts: dict[int, Counter[sp.Expr]] = {1: Counter(), -1: Counter()}
    for index, ((a, _), ratio) in enumerate(zip(mellin.above + mellin.below, ratios, strict=True)):
        power, n = 1 if index < len(mellin.above) else -1, abs(ratio / step)
        constant *= ((2 * sp.pi) ** ((1 - n) / 2) * n ** (a - sp.S.Half)) ** power
        base *= n ** (ratio / step * power)
        for j in range(n):
            shifts[1 if ratio > 0 else -1][polynomials.expand((a + j) / n)] += power
    lists = [sorted(side.elements(), key=sp.default_sort_key) for c in shifts.values() for side in (+c, -c)]
    if sum(map(len, lists)) > _MOST_FACTORS:
        return None
    z, edge = x ** (1 / unit) / base, tidy(base**unit)
    rising, rising_below, falling, falling_below = lists
    mirror = (len(falling), len(falling_below)) > (len(rising), len(rising_below))
    formula, simple = (
        _named(falling, falling_below, rising, rising_below, 1 / z)
        if mirror
        else _named(rising, rising_below, falling, falling_below, z)
    )
    low, high = sp.S.Zero, sp.oo
    if not (rising + rising_below and falling + falling_below) and len(rising + falling) == len(
        rising_below + falling_below
    ):
        low, high = (edge, sp.oo) if mirror else (low, edge)
    return Inverse(constant * formula, low, high, simple)


def _named(b: list[sp.Expr], d: list[sp.Expr], c: list[sp.Expr], e: list[sp.Expr], z: sp.Expr) -> tuple[sp.Expr, bool]:
    """The inverse of the product of GAMMA(b + s)*GAMMA(c - s)/(GAMMA(d + s)*GAMMA(e - s)) at z."""
    gamma = sp.gamma
    match b, d, c, e:
        case [b1], [], [], []:
            return z**b1 * sp.exp(-z), True
        case [b1, b2], [], [], []:
            return 2 * z ** ((b1 + b2) / 2) * _bessel_k(b1 - b2, 2 * sp.sqrt(z)), True
        case [b1], [d1], [], []:
            return z**b1 * (1 - z) ** (d1 - b1 - 1) / gamma(d1 - b1), True
        case [b1], [], [c1], []:
            return gamma(b1 + c1) * z**b1 * (1 + z) ** (-b1 - c1), True
        case [b1, b2], [d1], [], []:
            for first, second in ((b1, b2), (b2, b1)):
                if polynomials.is_zero(d1 - second - 1):
                    return z**second * sp.uppergamma(first - second, z), True
            return z**b1 * sp.exp(-z) * KummerU(d1 - b2, 1 + b1 - b2, z), False
        case [b1, b2], [], [c1], []:
            return gamma(b1 + c1) * gamma(b2 + c1) * z**b1 * KummerU(b1 + c1, 1 + b1 - b2, z), False
        case [b1], [d1], [c1], []:
            return gamma(b1 + c1) / gamma(d1 + c1) * z**-c1 * sp.hyper([b1 + c1], [d1 + c1], -1 / z), False
        case [b1, b2], [d1, d2], [], []:
            w = d1 + d2 - b1 - b2
            return z**b1 * (1 - z) ** (w - 1) / gamma(w) * sp.hyper([d1 - b2, d2 - b2], [w], 1 - z), False
        case [b1, b2], [], [c1, c2], []:
            w = b1 + b2 + c1 + c2
            scale = sp.Mul(*(gamma(i + j) for i in b for j in c)) / gamma(w)
            return scale * z**b1 * sp.hyper([b1 + c1, b1 + c2], [w], 1 - z), False
    return sp.meijerg([1 - i for i in c], d, b, [1 - i for i in e], z), False


def _bessel_k(order: sp.Expr, z: sp.Expr) -> sp.Expr:
    order = -order if order.could_extract_minus_sign() else order
    n = order - sp.S.Half
    if not (n.is_Integer and n <= 20):
        return sp.besselk(order, z)
    return sp.sqrt(sp.pi / (2 * z)) * sp.exp(-z) * bessel_k_series(order, z)
