"""Transforms and exponents that a user types: their normal form, their shift and atom, and their validity.

By Bernstein's theorem a function is a transform exactly when its derivatives alternate in sign. Where the structure
of the formula doesn't prove that, the first few dozen are tested, at points across the scale of the law.
"""

from dataclasses import replace

import numpy as np
import sympy as sp
from flint import acb, arb

from ..errors import ApplError
from ..exact.limits import limit
from ..laws.law import is_finite
from ..numerics.evaluate import estimate
from ..numerics.tier import working_precision
from ..symbolic import polynomials
from ..symbolic.ondemand import Numeric
from ..symbolic.order import is_positive, sign
from ..symbolic.values import show
from .families import of_stable_exponent
from .inversion.delays import NoExpansion, leading, length, linear_part, separated
from .inversion.nodes import Delay, S, varies
from .inversion.program import Program
from .inversion.taylor import Taylor
from .transform import Transform

_ZERO = sp.S.Zero
_NOT_ANALYTIC = (
    *(sp.Abs, sp.sign, sp.re, sp.im, sp.arg, sp.conjugate, sp.floor, sp.ceiling, sp.frac, sp.Mod),
    *(sp.Max, sp.Min, sp.Heaviside, sp.Piecewise),
)
_ORDERS_TESTED = 48
_SCALES_TESTED = (0.07, 0.9, 7.0, 29.0, 113.0, 997.0)
#: Base-2 logarithms of two values of s that stand for infinity.
_HUGE = (1024, 4096)


def normal_form(node: sp.Expr) -> sp.Expr:
    """Powers and logarithms are spread over factors, so that each has its branch cut along the real axis."""
    if node.is_Atom or not varies(node) or isinstance(node, sp.Integral):
        return node
    if isinstance(node, Numeric):
        return node.args[0]
    if isinstance(node, sp.Piecewise) and all(isinstance(test, sp.Eq) for _, test in node.args[:-1]):
        return normal_form(node.args[-1].expr)
    if isinstance(node, _NOT_ANALYTIC):
        raise ApplError(f"a Laplace transform is analytic, and {show(node)} is not")
    arguments = [normal_form(argument) for argument in node.args]
    if (node.is_Pow and not (node.exp.is_Integer and node.exp > 0)) or isinstance(node, sp.log):
        if arguments[0].is_Add and arguments[0].is_rational_function(S) and not polynomials.linear(arguments[0], S):
            arguments[0] = polynomials.factor(arguments[0])
        if not arguments[0].is_Atom and (factors := _positive_factors(arguments[0])):
            if node.is_Pow:
                return sp.Mul(*(base ** (power * arguments[1]) for base, power in factors))
            return sp.Add(*(power * sp.log(base) for base, power in factors))
    return node if all(new is old for new, old in zip(arguments, node.args, strict=True)) else node.func(*arguments)


def _positive_factors(product: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]] | None:
    factors = [factor.as_base_exp() for factor in sp.Mul.make_args(product)]
    if factors == [(product, 1)]:
        return None
    far = {S: sp.Integer(10**9)}
    return factors if all(is_positive(base.xreplace(far)) for base, _ in factors) else None


def _is_symbolic(formula: sp.Expr) -> bool:
    return bool(formula.free_symbols - {S})


def _require_value_at_zero(formula: sp.Expr, wanted: int, role: str) -> None:
    if _is_symbolic(formula) or (not formula.has(sp.Integral) and Program(formula)(acb(0)) == wanted):
        return
    value = formula.xreplace({S: _ZERO})
    if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.Integral):
        with working_precision(3000):
            near = Program(formula)(acb(2) ** -256) if not formula.has(sp.Integral) else acb(wanted)
            if abs(near - wanted) < 1e-60:
                return
        value = limit(formula, S, _ZERO, "+")
    if value is not None and (not is_finite(value) or estimate(value - wanted) != 0):
        raise ApplError(f"{role} must be {wanted} at s = 0, not {show(value)}")


def _at_infinity(exponent: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The drift and the atom: the limits of exponent/s, and then of exp(drift*s - exponent)."""
    if _is_symbolic(exponent):
        found = None if exponent.has(sp.Integral) else limit(exponent, S, sp.oo, "-")
        return _ZERO, sp.exp(-found) if found is not None and not found.has(sp.oo, -sp.oo, sp.nan, sp.zoo) else _ZERO
    program = Program(exponent)
    for precision in (64,) if exponent.has(sp.Integral) else (64, 4 * _HUGE[1]):
        with working_precision(precision):
            low, high = (acb(program(acb(2) ** power)).real for power in _HUGE)
            growth = high / low / arb(2) ** (_HUGE[1] - _HUGE[0])
            if high > low + 1e-3 and growth < 0.9:
                return _ZERO, _ZERO
            if high < low - 1e-3 or growth > 1.1:
                fault = "falls faster than an exponential" if high > 0 and growth > 1.1 else "does not keep falling"
                raise ApplError(f"this is not the transform of a law: as s grows, it {fault}")
        if growth.is_finite():
            break
    if exponent.has(sp.Integral):
        raise ApplError("the limit of the integral as s grows is not known: give its Levy density to LevyMeasureRV")
    drift = limit(exponent / S, S, sp.oo, "-")
    rest = None if drift is None else limit(exponent - drift * S, S, sp.oo, "-")
    if drift is None or rest is None or rest in (sp.nan, -sp.oo) or not is_finite(drift):
        raise ApplError("the limit of the transform as s grows, which is its atom, could not be found")
    return drift, sp.exp(-rest)


def _without_delays(formula: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The shift, and the term that has no further delay, which alone matters as s grows."""
    try:
        shift, body = separated(formula)
    except NoExpansion:
        return _ZERO, formula
    return shift, leading(body) if body is not formula else body


def _is_stable(term: sp.Expr) -> bool:
    """Whether it is c*S^alpha, for rationals c > 0 and alpha between 0 and 1."""
    weight, power = term.as_coeff_Mul(rational=True)
    return weight.p > 0 and power.is_Pow and power.base is S and power.exp.is_Rational and 0 < power.exp.p < power.exp.q


def from_exponent(typed: sp.Expr) -> Transform:
    if all(map(_is_stable, sp.Add.make_args(typed))):
        return of_stable_exponent(typed)
    exponent = normal_form(typed)
    _require_value_at_zero(exponent, 0, "a Laplace exponent")
    shift, exponent = linear_part(exponent)
    delay, first = (_ZERO, exponent) if _is_symbolic(exponent) else _without_delays(exponent)
    drift, atom = _at_infinity(first) if delay == 0 and varies(first) else (_ZERO, sp.exp(-first))
    if delay != 0:
        raise ApplError("a Laplace exponent rises with s, and no faster than a multiple of s")
    transform = Transform.divisible(
        exponent - drift * S if drift else exponent, None, _checked_shift(shift + drift), atom
    )
    if (
        not varies(exponent)
        or _is_symbolic(exponent)
        or (transform.inverse.regular and transform.inverse.shape.abscissa <= 0)
    ):
        return transform
    if _fault(transform, exponent, skip=1) is not None:
        transform = replace(transform, exponent=None)
        _require_alternation(transform)
    _require_one_atom(transform)
    return transform


def from_transform(typed: sp.Expr) -> Transform:
    psi = normal_form(typed)
    _require_value_at_zero(psi, 1, "a Laplace transform")
    if _is_symbolic(psi):
        shift = -sp.Add(*(linear_part(f.args[0])[0] for f in sp.Mul.make_args(psi) if isinstance(f, sp.exp)))
        first = psi * sp.exp(shift * S)
    else:
        shift, first = _without_delays(psi)
    drift, atom = _at_infinity(-sp.log(first, evaluate=False)) if varies(first) else (_ZERO, first)
    shift = _checked_shift(shift + drift)
    transform = Transform(sp.powsimp(psi * sp.exp(shift * S), combine="exp") if shift != 0 else psi, None, shift, atom)
    if varies(transform.psi) and not _is_symbolic(psi):
        _require_alternation(transform)
        _require_one_atom(transform)
    return transform


def _checked_shift(shift: sp.Expr) -> sp.Expr:
    if shift != 0 and sign(shift) == -1:
        raise ApplError(f"this would be a law that reaches down to {show(shift)}, and it must not be negative")
    return shift


def as_divisible(transform: Transform) -> Transform | None:
    """The transform with its exponent, if the derivatives of that alternate as they must."""
    if transform.exponent is not None:
        return transform
    exponent = -normal_form(sp.log(transform.psi, evaluate=False))
    if not _is_symbolic(exponent) and _fault(transform, exponent, skip=1) is not None:
        return None
    return replace(transform, psi=sp.exp(-exponent, evaluate=False), exponent=exponent)


def _fault(transform: Transform, function: sp.Expr, skip: int = 0) -> str | None:
    """What shows that a function is no transform; or, when the value itself is skipped, that it is no exponent."""
    taylor, count = Taylor(function), 8 if function.has(sp.Integral) else _ORDERS_TESTED
    for scale in _SCALES_TESTED:
        s = scale / transform.inverse.middle
        with working_precision(64 + 4 * count):
            coefficients = taylor.coefficients(arb(s), count)
            if not coefficients[0].is_finite():
                return f"it has no real value at s = {s:.3g}"
            wrong = [k for k in range(skip, count) if (coefficients[k] > 0 if skip else coefficients[k] < 0)]
        if wrong:
            what = {0: "it is negative", 1: "it rises"}.get(
                wrong[0], f"its derivative of order {wrong[0]} has the wrong sign"
            )
            return f"{what} at s = {s:.3g}"
    return None


def _require_alternation(transform: Transform) -> None:
    fault = _fault(transform, transform.psi)
    shape = transform.inverse.shape
    oscillates = shape.poles and shape.abscissa > max(shape.points, default=-np.inf) + 1e-9
    if fault is None and oscillates and transform.psi.is_rational_function(S):
        fault = "its rightmost poles are complex"
    if fault is not None:
        raise ApplError(f"this is not the transform of a law, for the density would be negative somewhere: {fault}")


def _require_one_atom(transform: Transform) -> None:
    inverse = transform.inverse
    if inverse.body is None:
        return
    horizon = 3 * max(length(delay.args[0]) for delay in inverse.body.atoms(Delay))
    program = Program(inverse.body)
    program.horizon = horizon
    try:
        with working_precision(64):
            terms = program(np.array([acb(2) ** power for power in _HUGE])).terms
            for delay in sorted(terms, key=length)[1:]:
                low, high = terms[delay] * np.ones(2, dtype=object)
                if abs(high / low - 1) < 1e-3:
                    place = show(delay + transform.shift)
                    raise ApplError(f"this law has an atom at {place}; only one at its least value is supported")
    except NoExpansion:
        return
