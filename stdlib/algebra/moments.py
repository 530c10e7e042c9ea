"""Expectations that follow from a law's moments and MGF, with no integration."""

import math
from collections.abc import Callable, Sequence

import sympy as sp

from ..laws.law import Law, X, is_finite, weighted
from ..symbolic import polynomials
from ..symbolic.order import is_nonnegative, sign
from ..symbolic.tidy import tidy

_HIGHEST_DEGREE = 40


def expectation_by_moments(law: Law, g: sp.Expr, otherwise: Callable[[sp.Expr], sp.Expr], powers: bool) -> sp.Expr:
    """`powers` says that the law knows its moments of every order. If not, it knows its MGF instead."""
    coefficients = polynomials.coefficients(g, X) if g.is_polynomial(X) else None
    if coefficients is not None and len(coefficients) <= _HIGHEST_DEGREE:
        terms = [c * law.moment(k) for k, c in enumerate(coefficients) if c != 0]
        # The highest power that diverges outweighs the rest.
        return next((term for term in reversed(terms) if not is_finite(term)), None) or tidy(sp.Add(*terms))
    factor, rest = g.as_independent(X, as_Add=False)
    base, exponent = rest.as_base_exp()
    if powers and base == X and X not in exponent.free_symbols:
        return factor * law.moment(exponent)
    if not powers and base is sp.E and (line := polynomials.linear(exponent, X)):
        return factor * sp.exp(line[0]) * law.mgf(line[1])
    return otherwise(g)


def cumulant_of_sum(laws: Sequence[Law], order: int) -> sp.Expr:
    return weighted([sp.S.One] * len(laws), [law.cumulant(order) for law in laws])


def moment_of_product(laws: Sequence[Law], moments: Sequence[sp.Expr], order: sp.Expr) -> sp.Expr:
    """From the moments of its independent factors, any of which may diverge."""
    if all(map(is_finite, moments)):
        return tidy(sp.Mul(*moments))
    two_signed = any(not (is_nonnegative(law.ends[0]) or is_nonnegative(-law.ends[1])) for law in laws)
    if sp.nan in moments or (order.is_odd and two_signed):
        return sp.nan
    return sp.oo * math.prod(sign(moment) or 1 for moment in moments)
