"""Sets of possible signs, and their arithmetic. A set of all three means that nothing is known."""

import math
from collections.abc import Iterable
from functools import lru_cache

import sympy as sp
from flint import arb, fmpq
from sympy.core.function import AppliedUndef

from .budget import attempt
from .polynomials import is_zero
from .trees import sparing_logarithms

Signs = frozenset[int]

POSITIVE: Signs = frozenset({1})
NEGATIVE: Signs = frozenset({-1})
ZERO: Signs = frozenset({0})
NONNEGATIVE = POSITIVE | ZERO
NONPOSITIVE = NEGATIVE | ZERO
NONZERO = POSITIVE | NEGATIVE
ANY = NONZERO | ZERO

_ENCLOSED = {sp.log: arb.log, sp.exp: arb.exp, sp.atan: arb.atan, sp.erf: arb.erf, sp.erfc: arb.erfc}
_ENCLOSED_CONSTANTS = {sp.pi: arb.pi, sp.E: arb.const_e}


def product(factors: Iterable[Signs]) -> Signs:
    result = POSITIVE
    for signs in factors:
        result = frozenset(a * b for a in result for b in signs)
    return result


def total(terms: Iterable[Signs]) -> Signs:
    result = ZERO
    for signs in terms:
        if result | signs >= NONZERO and ZERO not in (result, signs):
            return ANY
        result = frozenset(a or b for a in result for b in signs)
    return result


def power(signs: Signs, exponent: int) -> Signs:
    return frozenset(s ** abs(exponent) for s in signs if s or exponent > 0) or ANY


def negated(signs: Signs) -> Signs:
    return frozenset(-s for s in signs)


def declared(symbol: sp.Symbol) -> Signs:
    """What a symbol's own sympy assumptions allow."""
    excluded = {1: symbol.is_positive, 0: symbol.is_zero, -1: symbol.is_negative}
    return frozenset(s for s, possible in excluded.items() if possible is not False) or ANY


@lru_cache(maxsize=8192)
def enclosure(e: sp.Expr) -> arb:
    """A cheap ball around a number made of the commonest functions; for anything else nan, which decides nothing."""
    if e.is_Rational:
        return arb(fmpq(e.p, e.q))
    if e.is_Add:
        return sum(map(enclosure, e.args), arb(0))
    if e.is_Mul:
        return math.prod(map(enclosure, e.args), start=arb(1))
    if e.is_Pow and (base := enclosure(e.base)) > 0:
        return base ** enclosure(e.exp)
    if type(e) in _ENCLOSED and (argument := enclosure(e.args[0])).is_finite():
        return _ENCLOSED[type(e)](argument)
    return _ENCLOSED_CONSTANTS.get(e, arb.nan)()


def of_enclosure(ball: arb) -> Signs | None:
    return POSITIVE if ball > 0 else NEGATIVE if ball < 0 else None


@lru_cache(maxsize=4096)
def of_number(e: sp.Expr) -> Signs:
    if e.is_Rational:
        return frozenset({(e.p > 0) - (e.p < 0)})
    if e.is_Atom:
        return POSITIVE if e.is_extended_positive else NEGATIVE if e.is_extended_negative else ANY
    if e.is_Mul:
        return product(map(of_number, e.args))
    if e.is_Pow and e.exp.is_Rational and of_number(e.base) == POSITIVE:
        return POSITIVE
    if isinstance(e, sp.log) and e.args[0].is_Rational:
        return of_number(e.args[0] - 1)
    if (clear := of_enclosure(enclosure(e))) is not None:
        return clear
    if e.is_Add and is_zero(e):
        return ZERO
    if e.has(sp.AccumBounds, AppliedUndef, sp.I):
        return ANY
    from ..numerics.evaluate import numeric_sign

    found = numeric_sign(e)
    if found is not None:
        return frozenset({found})
    return ZERO if _cancels(e) else ANY


def _cancels(e: sp.Expr) -> bool:
    """Whether a number that looks like zero can be shown to be."""
    expanded = sp.expand(e.replace(sp.log, lambda u: sp.expand_log(sp.log(u), factor=True)))
    return is_zero(expanded) or bool(attempt(lambda: sparing_logarithms(_proven_zero, expanded) == 0, 0.5))


def _proven_zero(e: sp.Expr) -> sp.Expr:
    return sp.S.Zero if sp.simplify(e) == 0 or e.equals(0) else e
