"""Sums in closed form."""

import sympy as sp

from ..symbolic.facts import assuming, within
from ..symbolic.order import is_integer, is_nonnegative, sign
from ..symbolic.polynomials import factor, is_zero
from ..symbolic.powers import split_logarithms
from ..symbolic.refine import refine
from ..symbolic.tidy import tidy
from ..symbolic.trees import all_finite, size
from . import fallback
from .hypergeometric import hypergeometric_sum
from .kinks import innermost_kink, switches
from .limits import end_value, tail
from .terms import IMAGINARY_UNIT, X, in_x, polynomial, varies

_ALWAYS_ADDED = 12
_MOST_ADDED = 2000


def summation(f: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """The sum over ``k = low, low + 1, ..., high``; oo, -oo or nan if it diverges, and None if no closed form is found.

    Where convergence depends on parameters that the facts leave open, the formula is for those that converge.
    """
    count = high - low + 1
    if len(names := list(count.free_symbols)) == 1 and (count - names[0]).is_Integer and not is_integer(count):
        with assuming(sp.Contains(names[0], sp.S.Integers)):
            return summation(f, k, low, high)
    term = in_x(f, k)
    is_short = count.is_Integer and (count <= _ALWAYS_ADDED or (count <= _MOST_ADDED and f.free_symbols <= {k}))
    found = None if term is None or is_short else _with_waves(term, low, high)
    if found is None and count.is_Integer and count <= _MOST_ADDED:
        found = sp.Add(*(f.subs(k, low + j) for j in range(count)))
    return None if found is None else tidy(found)


def _with_waves(f: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """A sine or cosine is the real part of an exponential, and the formula for a real rate continues to it."""
    if high == sp.oo and end_value(f, X, high, -1) is sp.nan:
        return sp.nan
    waves = [part for part in sp.Mul.make_args(f) if isinstance(part, sp.sin | sp.cos) and varies(part)]
    if len(waves) == 1 and not f.has(sp.I):
        turned = sp.exp(sp.I * waves[0].args[0]) * (1 if isinstance(waves[0], sp.cos) else -sp.I)
        found = _with_waves(f / waves[0] * turned, low, high)
        return None if found is None else fallback.real_part(found)
    found = _closed(f.xreplace({sp.I: IMAGINARY_UNIT}), low, high)
    if found is None or (f.has(sp.I) and not all_finite(found)):
        return None
    return found.xreplace({IMAGINARY_UNIT: sp.I})


def _closed(f: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    if low == -sp.oo:
        mirrored = f.xreplace({X: -X})
        return (
            _closed(mirrored, -high, sp.oo)
            if high != sp.oo
            else _added(_closed(mirrored, sp.S.One, high), _closed(f, sp.S.Zero, high))
        )
    with within(X, None, None), assuming(sp.Contains(X, sp.S.Integers), *_range_conditions(low, high)):
        f = refine(f)
        if (kink := innermost_kink(f)) is not None:
            return _across_kink(f, switches(kink)[0], low, high)
        if high == sp.oo and (end := tail(f, X, high, -1)) is not None and end.value is not None:
            return end.value
        found = hypergeometric_sum(f, low, high)
        found = _telescoped(f, low, high) if found is None else found
    return found if found is not None and all_finite(found) else None


def _range_conditions(low: sp.Expr, high: sp.Expr) -> list[sp.Basic]:
    return [sp.Ge(X, low, evaluate=False)] + ([] if high == sp.oo else [sp.Le(X, high, evaluate=False)])


def _added(*parts: sp.Expr | None) -> sp.Expr | None:
    return None if None in parts else sp.Add(*parts)


def _across_kink(f: sp.Expr, switch: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    line = polynomial(switch, 1)
    point = None if line is None or sign(switch) else factor(-line[0] / line[1])
    if point is None or not (point.is_number or is_integer(point)) or not is_integer(low):
        return None
    middle = refine(sp.floor(point))
    if not is_nonnegative(middle - low) or not (high == sp.oo or is_nonnegative(high - middle)):
        return None
    before = sp.S.Zero if middle == low else _closed(f, low, middle - 1)
    after = sp.S.Zero if middle == high else _closed(f, middle + 1, high)
    return _added(before, f.xreplace({X: middle}), after)


def _telescoped(f: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """A term of the form ``g(k + 1) - g(k)``."""
    if size(f) > 200:
        return None
    opened = sp.expand_mul(split_logarithms(f), deep=False)
    for part in sp.Add.make_args(opened):
        if is_zero(sp.expand(-part.xreplace({X: X + 1}) + part - opened)):
            last = end_value(part, X, sp.oo, -1, hopeful=True) if high == sp.oo else part.xreplace({X: high + 1})
            return None if last is None else part.xreplace({X: low}) - last
    return None
