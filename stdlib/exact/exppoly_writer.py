"""Formulas and values out of the exponential-polynomial kernel."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property

import sympy as sp
from flint import arb, arb_poly, ctx, fmpq, fmpq_poly

from ..numerics.scalar import ball
from ..symbolic import polynomials
from ..symbolic.logarithms import prime_powers, short_terms, times_log
from ..symbolic.order import compare, sort_points
from .exppoly import ExpPoly, Number, Orders, as_sympy

#: Up to this many terms, powers of ln(x/a) are multiplied out, as a person would write them.
_FEW_TERMS = 60


class Writer:
    """A kernel function between its points. `passed` counts the points at or below the place in question."""

    def __init__(self, function: ExpPoly) -> None:
        self.function = function
        self._ball_polynomials: dict[tuple[int, int], list[tuple[arb, arb_poly]]] = {}

    @cached_property
    def _keys(self) -> list[Number]:
        return sorted(self.function.switches) if self.function.rational else sort_points(self.function.switches)

    @cached_property
    def points(self) -> list[sp.Expr]:
        return [as_sympy(key) for key in self._keys]

    def passed_at(self, x: sp.Expr) -> int:
        low, high = 0, len(self._keys)
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if compare(as_sympy(self._keys[middle]), x) <= 0 else (low, middle)
        return low

    def _active(self, passed: int) -> Iterator[tuple[Number, Number, Orders, int]]:
        """The groups that are on, with their signs. The terms of a bounded rate add up to 0, so either side serves."""
        function = self.function
        fewer_after = 2 * passed > len(self._keys)
        for place, point in enumerate(self._keys):
            for rate, orders in self._rates_at(point):
                backwards = rate in function.leftward or (fewer_after and rate not in function.rightward)
                if backwards == (place >= passed):
                    yield point, rate, orders, -1 if backwards else 1

    def _rates_at(self, point: Number) -> list[tuple[Number, Orders]]:
        switches = self.function.switches
        if len(switches) == len(self._keys):
            return list(switches[point].items())
        # Some points are equal, though they are written differently.
        return [item for key in switches if compare(key, point) == 0 for item in switches[key].items()]

    def term_count(self, passed: int) -> int:
        return sum(len(orders) for _, _, orders, _ in self._active(passed))

    def degree(self, passed: int) -> int:
        return max((max(orders) for _, _, orders, _ in self._active(passed)), default=0)

    def vanishes(self, passed: int) -> bool:
        """Whether the function is 0 all the way between two points."""
        highest: dict[Number, Number] = {}
        degree = self.degree(passed)
        for point, rate, orders, side in self._active(passed):
            if (
                degree in orders
                and self.function.rational
                and (rate == 0 or (self.function.logarithmic and rate.q == 1))
            ):
                highest[rate] = highest.get(rate, 0) + side * orders[degree] / (point ** int(rate.p) if rate else 1)
        return not any(highest.values()) and polynomials.is_zero(self.formula(passed, sp.Dummy(positive=True)))

    def formula(self, passed: int, x: sp.Expr, power: int = 0) -> sp.Expr:
        """The function at x, which may be a number, times x^power."""
        if self.function.logarithmic:
            return self._logarithmic_formula(passed, x, power)
        if not self.function.rational:
            terms = (
                side * c * (x - point) ** k / math.factorial(k) * sp.exp(rate * (x - point))
                for point, rate, orders, side in self._active(passed)
                for k, c in orders.items()
            )
            return sp.Add(*terms)
        # One polynomial for each exponential.
        factors: dict[tuple[fmpq, fmpq], fmpq_poly] = defaultdict(fmpq_poly)
        at = fmpq_poly([fmpq(x.p, x.q)] if x.is_Rational else [0, 1])
        for point, rate, orders, side in self._active(passed):
            total = sum(((at - point) ** k * (c * side / math.factorial(k)) for k, c in orders.items()), fmpq_poly())
            factors[rate, rate * point] += total
        return sp.Add(
            *(
                sp.Add(*(as_sympy(c) * x**k for k, c in enumerate(polynomial.coeffs()) if c))
                * sp.exp(as_sympy(rate) * x - as_sympy(shift))
                for (rate, shift), polynomial in factors.items()
            )
        )

    def rational_value(self, passed: int, x: sp.Expr, power: int = 0) -> sp.Expr | None:
        """As `formula` and already tidy, if it is a sum of rationals times logarithms of rationals."""
        groups = list(self._active(passed))
        if not (self.function.logarithmic and self.function.rational and x.is_Rational):
            return None
        if any(rate.q != 1 for _, rate, _, _ in groups):
            return None
        at = fmpq(x.p, x.q)
        sums: dict[tuple[fmpq, int], fmpq] = defaultdict(fmpq)
        for point, rate, orders, side in groups:
            growth = (at / point) ** int(rate.p) * at**power * side
            ratio, flip = (at / point, 1) if at >= point else (point / at, -1)
            for k, c in orders.items():
                if k == 0 or ratio != 1:
                    sums[ratio if k else fmpq(1), k] += c * growth * flip**k / math.factorial(k)
        terms = short_terms({ratio: c for (ratio, k), c in sums.items() if k == 1 and c})
        terms += [times_log(c, ratio, k) for (ratio, k), c in sums.items() if k != 1 and c]
        return sp.Add(*terms)

    def _logarithmic_formula(self, passed: int, x: sp.Expr, power: int) -> sp.Expr:
        expanded = self.term_count(passed) <= _FEW_TERMS and self.degree(passed) <= (1 if x.is_Rational else 2)
        factors: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
        for point, rate, orders, side in self._active(passed):
            a, r = as_sympy(point), as_sympy(rate)
            growth = side * polynomials.plain_power(x, r + power) / polynomials.plain_power(a, r)
            logarithm = _split_log(x) - _split_log(a) if expanded else sp.log(x / a)
            for k, c in orders.items():
                factors[logarithm**k].append(as_sympy(c / math.factorial(k)) * growth)
        total = sp.Add(*(sp.Add(*terms) * factor for factor, terms in factors.items()))
        return polynomials.expand(total) if expanded else total

    def on_balls(self, passed: int, power: int = 0) -> Callable[[arb], arb]:
        """The same as `formula`, for a ball at the working precision."""
        key = (passed, ctx.prec)
        if key not in self._ball_polynomials:
            self._ball_polynomials[key] = self._polynomials(passed)
        parts = [(rate + power, polynomial) for rate, polynomial in self._ball_polynomials[key]]
        logarithmic = self.function.logarithmic

        def value(x: arb) -> arb:
            t = x.log() if logarithmic else x
            return sum((polynomial(t) * (rate * t).exp() for rate, polynomial in parts), arb(0))

        return value

    def _polynomials(self, passed: int) -> list[tuple[arb, arb_poly]]:
        def as_ball(number: Number) -> arb:
            return arb(number if isinstance(number, fmpq) else ball(number))

        by_rate: dict[Number, arb_poly] = defaultdict(lambda: arb_poly([0]))
        for point, rate, orders, side in self._active(passed):
            a = as_ball(point).log() if self.function.logarithmic else as_ball(point)
            local = [as_ball(orders[k]) / math.factorial(k) if k in orders else 0 for k in range(max(orders) + 1)]
            by_rate[rate] += arb_poly(local)(arb_poly([-a, 1])) * (side * (-as_ball(rate) * a).exp())
        return [(as_ball(rate), polynomial) for rate, polynomial in by_rate.items()]


def _split_log(value: sp.Expr) -> sp.Expr:
    """The logarithm of a positive value, in those of its factors if it is a small rational."""
    powers = prime_powers(value) if value.is_Rational else None
    return sp.log(value) if powers is None else sp.Add(*(times_log(fmpq(n), fmpq(prime)) for prime, n in powers))
