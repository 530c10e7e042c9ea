"""Which formulas are worth handing to calculus."""

from collections.abc import Callable
from typing import TypeGuard, TypeVar

import sympy as sp

from .. import settings
from ..exact.integrals import integrate
from ..numerics.evaluate import estimate_with
from ..symbolic.budget import attempt
from ..symbolic.ondemand import Numeric, OnDemand
from ..symbolic.special import lnGAMMA
from .law import X

T = TypeVar("T")
#: In bits, and as the logarithm of an exponent.
_LONGEST_RADICAND, _HIGHEST_TOWER = 3000, 10_000


def search(find: Callable[[], T], symbolic: bool) -> T | None:
    """A search for a closed form, for as long as it is worth. When time runs out, the answer is numeric instead."""
    return attempt(find, 5.0 if symbolic else 0.15 if settings.decimal_wanted.get() else 1.5)


def is_unwieldy(formula: sp.Expr, most: int = 400, most_of_x: int = 20_000) -> bool:
    """Whether it has a power or a factorial so high that exact work on it would fill the memory."""
    powers = (power for power in formula.atoms(sp.Pow) if power.exp.is_Rational and X in power.base.free_symbols)
    return formula.has(lnGAMMA) or any(abs(power.exp) > (most_of_x if power.base == X else most) for power in powers)


def is_unwieldy_at(formula: sp.Expr, x: sp.Expr) -> bool:
    """Whether sympy would stall on the value at a number: on a high root of a long rational, or on a tower."""
    if x.free_symbols or formula.free_symbols != {X}:
        return False
    bits = max((max(abs(n.p), n.q).bit_length() for n in x.atoms(sp.Rational)), default=0)
    for node in formula.atoms(sp.Pow, sp.exp):
        base, exponent = node.as_base_exp()
        if exponent.is_Rational:
            if bits > 64 and exponent.q > 2 and bits * exponent.q > _LONGEST_RADICAND and base.has(X):
                return True
        elif any(inner.as_base_exp()[1].has(X) for inner in exponent.atoms(sp.Pow, sp.exp)):
            heights = (e * sp.log(b) for b, e in (n.as_base_exp() for n in exponent.atoms(sp.Pow, sp.exp)) if e.has(X))
            if any(estimate_with(height, {X: x}) > _HIGHEST_TOWER for height in heights):
                return True
    return False


def is_explicit(formula: sp.Expr | None) -> TypeGuard[sp.Expr]:
    """Whether there is a formula, of a workable size, in which nothing on demand depends on X."""
    if formula is None or formula.has(sp.meijerg) or any(X in node.free_symbols for node in formula.atoms(OnDemand)):
        return False
    return not is_unwieldy(formula)


def numeric_integral(formula: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """Of a formula in X, on demand. The ends may hold X themselves."""
    t = sp.Dummy("t")
    return Numeric(sp.Integral(formula.xreplace({X: t}), (t, low, high)))


def any_integral(formula: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """Of a formula in X: closed, or else on demand."""
    closed = integrate(formula, X, low, high)
    return numeric_integral(formula, low, high) if closed is None else closed
