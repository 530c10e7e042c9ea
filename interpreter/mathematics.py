"""Builds powers and function values, refusing those too large to hold and deciding order by proof."""

import math
from collections.abc import Sequence
from decimal import Decimal

import sympy as sp

from ..stdlib.errors import ApplError, UndecidedError
from ..stdlib.symbolic import order
from ..stdlib.symbolic.budget import attempt
from ..stdlib.symbolic.refine import refine_outermost
from ..stdlib.symbolic.special import IncompleteBeta, binomial_tail, lnGAMMA
from . import floats
from .limits import MAX_ORDER, check_bits
from .values import is_constant, unknowns

_FACTORIAL_LIKE = (sp.factorial, sp.factorial2, sp.gamma)
#: sympy writes these out as sums or products, with as many terms as the argument in this position.
_WRITTEN_OUT = {
    **dict.fromkeys((sp.uppergamma, sp.lowergamma, sp.expint, sp.zeta, sp.harmonic, sp.hermite, sp.legendre), 0),
    **dict.fromkeys((sp.laguerre, sp.assoc_laguerre, sp.chebyshevt, sp.chebyshevu), 0),
    sp.polygamma: 1,
    sp.RisingFactorial: 1,
}
_DEPENDS_ON_SIGNS = (sp.Abs, sp.sign, sp.Heaviside, sp.log, sp.floor, sp.ceiling, sp.re, sp.im, sp.conjugate)


def _bits(number: sp.Rational) -> float:
    return math.log2(max(abs(number.p), number.q))


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if base == 0 and exponent.is_Number and exponent.is_negative:
        raise ApplError("division by zero")
    if base == 0 and exponent.could_extract_minus_sign() and unknowns(exponent):
        return sp.Pow(base, exponent, evaluate=False)  # sympy would write undefined^a
    if base is sp.E:
        return function(sp.exp, [exponent])
    if exponent.is_Rational:
        for factor in sp.Mul.make_args(base):
            inner, times = factor.as_base_exp()
            if inner.is_Rational and times.is_Rational and _bits(inner):
                check_bits(_bits(inner) * float(min(abs(times * exponent), sp.Integer(10**18))))
    result = base**exponent
    return _refined(result) if not exponent.is_Integer and not base.is_Atom and unknowns(base) else result


def function(kind: type[sp.Function], arguments: Sequence[sp.Expr]) -> sp.Expr:
    """A sympy function at exact arguments."""
    first = arguments[0]
    if sp.nan in arguments:
        return sp.nan
    if kind in (sp.Max, sp.Min):
        return extreme(kind, arguments)
    if kind in (sp.floor, sp.ceiling) and is_constant(first) and not first.is_Number and not first.has(sp.I):
        return _floor(first) if kind is sp.floor else -_floor(-first)
    if kind is sp.lowergamma and first.is_Integer and first <= 0:
        return sp.zoo
    if kind is sp.beta and all(a.is_Rational and a.q <= 2 and 0 < a <= MAX_ORDER for a in arguments):
        return sp.gamma(first) * sp.gamma(arguments[1]) / sp.gamma(first + arguments[1])
    if kind is sp.loggamma:
        return lnGAMMA(first)
    if kind is sp.hyper and (arguments[2] == 0 or 0 in first.args):
        return sp.S.One
    if kind is IncompleteBeta and first.is_Rational and all(n.is_Integer and 0 < n <= MAX_ORDER for n in arguments[1:]):
        return binomial_tail(*arguments)
    if kind is sp.log and first == 0:
        return -sp.oo
    if kind is sp.exp:
        for term in sp.Add.make_args(first):
            multiple, rest = term.as_coeff_Mul()
            if isinstance(rest, sp.log) and multiple.is_Rational:
                power(rest.args[0], multiple)
    elif kind in _FACTORIAL_LIKE and first.is_Rational:
        size = float(min(abs(first), sp.Integer(10**18)))
        check_bits(math.lgamma(size + 1) / math.log(2) * (first.q <= 2))
    elif kind is sp.binomial and first.is_Rational and arguments[1].is_Integer and arguments[1] > 0:
        count = min(arguments[1], max(first - arguments[1], 0)) if first.is_Integer and first > 0 else arguments[1]
        check_bits(float(min(count, sp.Integer(10**18))) * max(1, _bits(first) - math.log2(max(count, 1))))
        if first.is_Integer and first >= 0:
            return sp.Integer(math.comb(int(first), int(arguments[1])))
    elif kind in _WRITTEN_OUT and any(a.is_Rational and abs(a) > MAX_ORDER for a in _sizes(kind, arguments)):
        return kind(*arguments, evaluate=False)
    infinite = any(argument in (sp.oo, -sp.oo) for argument in arguments)
    result = attempt(lambda: kind(*arguments), 1) if infinite else kind(*arguments)
    if infinite and (result is None or result.has(sp.AccumBounds) or (result.has(kind) and is_constant(result))):
        return sp.nan
    factors = (factor for term in sp.Add.make_args(first) for factor in sp.Mul.make_args(term))
    may_collapse = kind in (sp.sin, sp.cos, sp.exp) and any(f is sp.pi or isinstance(f, sp.log) for f in factors)
    return _refined(result) if may_collapse or (kind in _DEPENDS_ON_SIGNS and not first.is_Rational) else result


def _refined(e: sp.Expr) -> sp.Expr:
    """The result of one operation with the assumptions applied. sympy may have split it into terms and factors."""
    if not (e.is_Add or e.is_Mul):
        return refine_outermost(e)
    parts = tuple(map(_refined, e.args))
    return e if parts == e.args else e.func(*parts)


def _sizes(kind: type[sp.Function], arguments: Sequence[sp.Expr]) -> Sequence[sp.Expr]:
    return arguments if kind in (sp.polygamma, sp.harmonic, sp.zeta) else [arguments[_WRITTEN_OUT[kind]]]


def _floor(constant: sp.Expr) -> sp.Expr:
    rough = floats.evaluated(constant, 15)
    if not isinstance(rough, Decimal):
        return sp.floor(constant)
    check_bits(rough.adjusted() * 33.2)
    close = floats.exactly(floats.evaluated(constant, rough.adjusted() + 15) if rough.adjusted() > 5 else rough)
    nearest = sp.floor(close + sp.S.Half)
    if abs(close - nearest) > sp.Rational(1, 10**6):
        return sp.floor(close)
    return nearest - 1 if order.compare(constant, nearest) < 0 else nearest


def extreme(kind: type[sp.Function], arguments: Sequence[sp.Expr]) -> sp.Expr:
    """The maximum or the minimum, less the arguments that cannot be it."""
    direction = 1 if kind is sp.Max else -1
    if sp.nan in arguments:
        return sp.nan
    kept: list[sp.Expr] = []
    for candidate in (part for a in arguments for part in (a.args if isinstance(a, kind) else (a,))):
        if candidate.has(sp.I):
            raise ApplError("complex numbers have no order")
        signs = [_sign_of_difference(candidate, other) for other in kept]
        if not any(sign in (0, -direction) for sign in signs):
            kept = [other for other, sign in zip(kept, signs, strict=True) if sign is None] + [candidate]
    return kept[0] if len(kept) == 1 else kind(*kept, evaluate=False)


def _sign_of_difference(a: sp.Expr, b: sp.Expr) -> int | None:
    try:
        return order.compare(a, b)
    except UndecidedError:
        return None
