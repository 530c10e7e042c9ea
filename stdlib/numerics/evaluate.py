"""Exact values to decimals, with every digit right."""

import decimal
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache

import numpy as np
import sympy as sp
from flint import acb, arb

from ..errors import AccuracyError, ApplError, NotRealError
from ..symbolic.budget import attempt
from ..symbolic.ondemand import OnDemand, is_value_at_rational
from ..symbolic.trees import sparing_logarithms
from ..symbolic.values import exact, show
from .compiler import compile_expression, number, numbers
from .functions import Ball
from .scalar import NotClosed, ball
from .settle import GUARD_BITS, bits_for, settle, time_limit
from .tier import DOUBLES, OutOfTime, Tier, check_deadline, working_precision
from .vectors import Array, Doubles, Vector, vector_type

#: A closed form may cancel this many bits, about 40,000 digits.
_MOST_EXTRA_BITS = 1 << 17
_SPECIAL = {sp.oo: Decimal("Infinity"), -sp.oo: Decimal("-Infinity"), sp.nan: Decimal("NaN"), sp.S.Zero: Decimal(0)}


@lru_cache(maxsize=32)
def _context(digits: int) -> decimal.Context:
    return decimal.Context(prec=digits, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)


def _padded(value: Decimal, digits: int) -> Decimal:
    context = _context(digits)
    value = context.plus(value)
    return context.quantize(value, Decimal((0, (1,), value.adjusted() + 1 - digits)))


def decimal_of(value: arb, digits: int) -> Decimal:
    """The midpoint of a ball, rounded."""
    if value.mid().is_zero():
        return Decimal(0)
    if digits <= 25 and 1e-280 < abs(high := float(value)) < 1e280:
        # Two doubles hold 31 digits, and spare FLINT's long integers, which are slow to set up.
        return _padded(_context(digits).add(Decimal(high), Decimal(float(value.mid() - high))), digits)
    mantissa, _, exponent = value.mid().mid_rad_10exp(digits + 12)
    if abs(int(exponent)) > 10**17:
        raise ApplError("the exponent of this number is too large to show")
    return _padded(Decimal(int(mantissa)).scaleb(int(exponent), _context(2 * digits + 60)), digits)


def _require_numbers(expression: sp.Expr) -> None:
    if expression.free_symbols:
        names = ", ".join(sorted(str(getattr(s, "name", s)) for s in expression.free_symbols))
        raise ApplError(f"{show(expression)} is not a number: give a value to {names}")


def _closed_value(expression: sp.Expr, bits: int, field: type, most_extra: int = _MOST_EXTRA_BITS) -> Ball:
    """A closed form to the given bits, or else the best ball that the limit on precision gives."""
    extra = 40
    while True:
        with working_precision(bits + extra):
            value = ball(expression, field)
            if field is arb and not value.is_finite():
                complex_value = ball(expression, acb)
                if not complex_value.imag.contains(0):
                    raise NotRealError(f"{show(expression)} is not a real number")
                value = complex_value.real
        if value.is_finite() and value.rel_accuracy_bits() >= bits + 20:
            return value
        if extra >= 2000 and value.is_finite() and value.contains(0) and extra < 8000 and _is_zero(expression):
            return field(0)
        if extra >= (most_extra if value.is_finite() else min(most_extra, 30_000)):
            return value
        check_deadline()
        extra *= 4


def _is_zero(expression: sp.Expr) -> bool:
    def rewritten() -> bool:
        expanded = sp.expand(sp.expand_log(sp.expand_func(expression), factor=True))
        return bool(expanded == 0 or sparing_logarithms(sp.simplify, expanded.rewrite(sp.erf)) == 0)

    return bool(attempt(rewritten, 1.0))


def _closed_decimal(expression: sp.Expr, digits: int) -> Decimal:
    bits = bits_for(digits)
    try:
        with time_limit():
            value = _closed_value(expression, bits, arb)
    except OutOfTime:
        raise AccuracyError(f"reached 0 of the {digits} digits asked for, in the time allowed") from None
    if not value.is_finite():
        return _decimal_after_deciding(expression, digits, NotRealError(f"{show(expression)} has no finite value"))
    if value.rel_accuracy_bits() < bits:
        reached = max(0, int(value.rel_accuracy_bits() * math.log10(2)))
        reason = f": the value is within {decimal_of(value.rad(), 1)} of {decimal_of(value, max(reached, 1))}"
        error = AccuracyError(f"reached {reached} of the {digits} digits asked for{reason}", reached)
        return _decimal_after_deciding(expression, digits, error)
    return decimal_of(value, digits)


def _decimal_after_deciding(expression: sp.Expr, digits: int, failure: ApplError) -> Decimal:
    """Balls can't settle a step function exactly at its step, or an infinite argument. Algebra may."""
    rewritten = attempt(lambda: sparing_logarithms(sp.simplify, expression), 1.0)
    if rewritten is None or not (rewritten.is_Rational or rewritten in _SPECIAL):
        raise failure
    return to_decimal(rewritten, digits)


def to_decimal(expression: sp.Expr, digits: int) -> Decimal:
    """The value to exactly this many significant digits, within one unit of the last."""
    if is_value_at_rational(expression):
        value = expression.at_once(bits_for(digits) + GUARD_BITS)
        if value is not None and value.rel_accuracy_bits() >= bits_for(digits):
            return decimal_of(value, digits)
    return to_decimals([expression], digits)[0]


def to_decimals(expressions: Sequence[sp.Expr], digits: int) -> list[Decimal]:
    """Many values. Those that differ only in the point at which a law is asked are computed in one pass."""
    results: dict[int, Decimal] = {}
    families: dict[sp.Expr, list[tuple[int, sp.Expr]]] = {}
    for index, given in enumerate(expressions):
        expression = given if is_value_at_rational(given) else exact(given)
        if expression in _SPECIAL:
            results[index] = _SPECIAL[expression]
        elif expression.is_Rational:
            results[index] = _padded(_context(digits).divide(Decimal(expression.p), Decimal(expression.q)), digits)
        elif isinstance(expression, OnDemand) and (parts := expression.as_function_of(_POINT)):
            _require_numbers(expression)
            families.setdefault(parts[0], []).append((index, expression))
        else:
            _require_numbers(expression)
            try:
                results[index] = _closed_decimal(expression, digits)
            except NotClosed:
                families.setdefault(expression, []).append((index, expression))
    for family, members in families.items():
        values = settle(_family_evaluator(family, [member for _, member in members]), len(members), digits)
        results.update((index, decimal_of(value, digits)) for (index, _), value in zip(members, values, strict=True))
    return [results[index] for index in range(len(expressions))]


_POINT = sp.Dummy("point")


def _family_evaluator(family: sp.Expr, members: list[sp.Expr]) -> Callable[[Array, Tier], Vector]:
    if len(members) == 1 or _POINT not in family.free_symbols:
        return lambda which, tier: number(members[0], tier).spread(len(which))
    points = [member.as_function_of(_POINT)[1] for member in members]
    program = compile_expression(family, [_POINT])
    return lambda which, tier: program([numbers([points[index] for index in which], tier)], tier)


def to_complex(expression: sp.Expr, digits: int) -> tuple[Decimal, Decimal]:
    """The real and imaginary parts."""
    expression = exact(expression)
    _require_numbers(expression)
    try:
        with time_limit():
            value = _closed_value(expression, bits_for(digits), acb)
    except (NotClosed, OutOfTime):
        value = acb(arb.nan())
    parts = (value.real, value.imag)
    if value.is_finite() and all(part.is_zero() or part.rel_accuracy_bits() >= bits_for(digits) for part in parts):
        return decimal_of(parts[0], digits), decimal_of(parts[1], digits)
    real, imaginary = attempt(expression.as_real_imag, 2.0) or (sp.re(expression), sp.im(expression))
    return to_decimal(real, digits), to_decimal(imaginary, digits)


def as_float(value: Decimal, digits: int) -> sp.Expr:
    """A decimal as a sympy number that prints with the same digits."""
    if not value.is_finite() or not value:
        return exact(value)
    return sp.Float(value, digits)


def approximate(expression: sp.Expr, digits: int) -> sp.Expr:
    """A formula with each of its numbers as a decimal, but for integer exponents and signs."""
    if not expression.free_symbols and isinstance(expression, sp.Expr) and not isinstance(expression, sp.Lambda):
        if expression.atoms(sp.core.function.AppliedUndef):
            return _approximate_parts(expression, digits)
        try:
            return as_float(to_decimal(expression, digits), digits)
        except NotRealError:
            real, imaginary = to_complex(expression, digits)
            return as_float(real, digits) + sp.I * as_float(imaginary, digits)
    return _approximate_parts(expression, digits)


def _approximate_parts(node: sp.Basic, digits: int) -> sp.Basic:
    if node.is_Atom or isinstance(node, (OnDemand, sp.Integral, sp.Sum, sp.Product, sp.hyper, sp.meijerg, sp.Indexed)):
        return node
    if isinstance(node, sp.Lambda):
        return sp.Lambda(node.signature, approximate(node.expr, digits))
    if node.is_Pow and node.exp.is_Rational and node.exp.q <= 2:
        return approximate(node.base, digits) ** node.exp
    if node.is_Add or node.is_Mul:
        fixed = node.func(*(a for a in node.args if not a.free_symbols))
        varying = [approximate(a, digits) for a in node.args if a.free_symbols]
        if varying:
            keep = fixed == 0 or (node.is_Mul and fixed in (1, -1))
            return node.func(fixed if keep else approximate(fixed, digits), *varying)
    return node.func(*(a if a.is_Integer or a in (True, False) else approximate(a, digits) for a in node.args))


def for_sympy(expression: sp.Expr, bits: int) -> sp.Expr | None:
    """The value as sympy's own evalf wants it."""
    if expression.free_symbols:
        return None
    digits = math.ceil(bits * math.log10(2))
    try:
        return as_float(to_decimal(expression, digits), digits + 1)
    except NotRealError:
        return None


def _rough_ball(expression: sp.Expr, digits: int) -> arb:
    """A value for a check or a decision: a moderate effort, and whatever accuracy it gives."""
    if expression.free_symbols:
        return arb.nan()
    try:
        try:
            with time_limit(5):
                return arb(_closed_value(exact(expression), bits_for(digits), arb, 1999))
        except NotClosed:
            return settle(lambda _, tier: number(exact(expression), tier), 1, digits, seconds=5, patience=2)[0]
    except (ApplError, OutOfTime):
        return arb.nan()


def estimate(expression: sp.Expr) -> float:
    """About 9 digits of the value; 0 if a closed form cancels completely, and nan if there is no real value."""
    if expression.is_Rational and expression.p.bit_length() < 1000:
        return float(expression.p / expression.q)
    if expression.is_Rational or expression in _SPECIAL:
        return float(expression) if expression.is_Atom else math.nan
    value = _rough_ball(expression, 9)
    if value.is_finite() and value.rel_accuracy_bits() >= 24:
        return float(value)
    return 0.0 if abs(value) < 1e-200 else math.nan


def estimate_with(expression: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> float:
    """As `estimate`, at values that may use the symbols before them.

    They go in as balls where they can, since sympy may spend minutes on an exact power of a rational.
    """
    if expression.free_symbols <= values.keys():
        with suppress(NotClosed, ApplError):
            for precision in (96, 800):
                with working_precision(precision):
                    for field in (arb, acb):
                        known: dict[sp.Expr, Ball] = {}
                        for symbol, given in values.items():
                            known[symbol] = ball(given, field, known)
                        value = ball(expression, field, known)
                        if value.is_finite():
                            break
                    if value.is_finite() and not value.imag.contains(0):
                        return math.nan
                    if value.is_finite() and (value.real.rel_accuracy_bits() >= 40 or abs(value) < 1e-200):
                        return 0.0 if value.contains(0) else float(value.real)
    for symbol, given in reversed(list(values.items())):
        expression = expression.xreplace({symbol: given})
    return estimate(expression)


def numeric_sign(expression: sp.Expr) -> int | None:
    """The sign of a number, or None if it can't be told from zero."""
    value = _rough_ball(expression, 1)
    return 1 if value > 0 else -1 if value < 0 else None


def values_at(expression: sp.Expr, variable: sp.Symbol, points: Array, digits: int, strict: bool = True) -> Array:
    """The values at doubles, as doubles. Unless strict, a value that can't be had is nan."""
    program = compile_expression(exact(expression), [variable])
    return floats_of(lambda x, tier: program([x], tier), points, digits, strict)


def floats_of(function: Callable[[Vector, Tier], Vector], points: Array, digits: int, strict: bool = True) -> Array:
    flat = np.asarray(points, dtype=float).ravel()
    result = np.full(len(flat), np.nan)
    rest = np.arange(len(flat))
    if len(flat) and bits_for(digits) < DOUBLES.bits:
        with DOUBLES.active():
            first = function(Doubles.exact(flat), DOUBLES)
            good = first.accuracy() >= bits_for(digits)
            if not strict:
                # In a picture, what is negligible beside the typical value needs no digits.
                good |= first.log_bound() < (np.median(first.log_size()[good]) - 40 if good.any() else -1000)
        result[good] = first.floats()[good]
        rest = rest[~good]
    if len(rest):
        balls = settle(
            lambda which, tier: function(vector_type(tier).exact(flat[rest[which]]), tier),
            len(rest),
            digits,
            strict=strict,
            floor=-1080,
        )
        result[rest] = [float(value) for value in balls]
    return result.reshape(np.shape(points))


def curve(expression: sp.Expr, variable: sp.Symbol, points: Array) -> Array:
    """Values for a plot: nan where there is no real one."""
    return values_at(expression, variable, points, 5, strict=False)
