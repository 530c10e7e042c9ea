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
#: The logarithms of a power, and of a power within an exponent.
_HIGHEST_POWER, _HIGHEST_TOWER = 10**6, 10**4


def search(find: Callable[[], T], symbolic: bool) -> T | None:
    """A search for a closed form, for as long as it is worth. When time runs out, the answer is numeric instead."""
    return attempt(find, 5.0 if symbolic else 0.15 if settings.decimal_wanted.get() else 1.5)


def is_unwieldy(formula: sp.Expr, most: int = 400, most_of_x: int = 20_000) -> bool:
    """Whether it has a power or a factorial so high that exact work on it would fill the memory."""
    powers = (power for power in formula.atoms(sp.Pow) if power.exp.is_Rational and X in power.base.free_symbols)
    return formula.has(lnGAMMA) or any(abs(power.exp) > (most_of_x if power.base == X else most) for power in powers)


def is_unwieldy_at(formula: sp.Expr, x: sp.Expr) -> bool:
    """Whether sympy would stall on the value at a number: on an exact power of millions of digits, or on a tower."""
    if x.free_symbols or formula.free_symbols != {X}:
        return False

    def exceeds(e: sp.Expr, height: float, exact_only: bool) -> bool:
        powers = (node.as_base_exp() for node in e.atoms(sp.Pow, sp.exp))
        return any(
            abs(estimate_with(exponent * sp.log(base), {X: x})) > height
            for base, exponent in powers
            if exponent.has(X) and not (exact_only and base is sp.E and not exponent.has(sp.log))
        )

    exponents = (node.as_base_exp()[1] for node in formula.atoms(sp.Pow, sp.exp))
    return exceeds(formula, _HIGHEST_POWER, True) or any(exceeds(e, _HIGHEST_TOWER, False) for e in exponents if e.args)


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
