"""Decimal floats, and the passage between the language's numbers and sympy's."""

import decimal
from contextvars import ContextVar
from decimal import Decimal
from functools import lru_cache

import sympy as sp
from flint import fmpz

from ..stdlib import settings
from ..stdlib.errors import ApplError, NotRealError
from ..stdlib.symbolic.ondemand import OnDemand
from .limits import check_bits
from .values import Value, is_constant

#: While a function is turned into a formula for the library, arithmetic on decimals is exact, so that only the final
#: result is rounded. The list records that a decimal was met.
kept_exact: ContextVar[list[bool] | None] = ContextVar("kept_exact", default=None)


@lru_cache(maxsize=32)
def _context(digits: int) -> decimal.Context:
    return decimal.Context(prec=digits, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)


def context(digits: int | None = None) -> decimal.Context:
    return _context(digits or settings.digits.get())


def length(number: Decimal) -> int:
    return len(number.as_tuple().digits)


def padded(number: Decimal, digits: int | None = None) -> Decimal:
    """The number with exactly this many digits, as Maple shows a quotient."""
    rounding = context(digits)
    number = rounding.plus(number)
    return rounding.quantize(number, Decimal((0, (1,), number.adjusted() + 1 - rounding.prec))) if number else number


def trimmed(number: Decimal) -> Decimal:
    """The number without zeros at the end of its fraction."""
    short = context(length(number)).normalize(number)
    whole = short == short.to_integral_value() and short.adjusted() < length(number)
    return context(length(number)).quantize(short, Decimal(1)) if whole else short


def decimal_of(number: int | Decimal | sp.Rational, digits: int | None = None) -> Decimal:
    """An integer or a float as it is; a fraction to the given digits."""
    if isinstance(number, int) and number.bit_length() < 10_000:
        return Decimal(number)
    if isinstance(number, Decimal):
        return number
    p, q = (number, 1) if isinstance(number, int) else (number.p, number.q)
    if max(p.bit_length(), q.bit_length()) < 10_000:
        return padded(context(digits).divide(Decimal(p), Decimal(q)), digits)
    # Decimal's own conversion is quadratic.
    return padded(context(digits).divide(Decimal(str(fmpz(p))), Decimal(str(fmpz(q)))), digits)


def decimal_of_float(number: sp.Float) -> Decimal:
    """A sympy Float with the digits that it carries."""
    return Decimal(str(number))


def rational_of(number: Decimal) -> sp.Rational:
    check_bits(abs(number.adjusted()) * 3.32 if number else 0)
    return sp.Rational(*number.as_integer_ratio())


@lru_cache(maxsize=1 << 15)
def floats_in(formula: sp.Basic) -> frozenset[sp.Float]:
    if formula.is_Float or isinstance(formula, OnDemand):
        return frozenset([formula] if formula.is_Float else [])
    return frozenset().union(*map(floats_in, formula.args))


def is_inexact(value: Value) -> bool:
    return isinstance(value, Decimal) or (isinstance(value, sp.Basic) and bool(floats_in(value)))


def exactly(value: Value) -> sp.Expr:
    """A number or formula for sympy, with each float as the fraction that it spells."""
    if isinstance(value, int):
        return sp.Integer(value)
    if isinstance(value, Decimal):
        return rational_of(value)
    assert isinstance(value, sp.Basic)
    inexact = floats_in(value)
    return value.xreplace({number: rational_of(decimal_of_float(number)) for number in inexact}) if inexact else value


def formula_of(value: Value) -> sp.Expr:
    """A number or formula for sympy, with its floats kept."""
    if isinstance(value, Decimal):
        return sp.Float(str(value), max(settings.digits.get(), length(value))) if value else sp.S.Zero
    return sp.Integer(value) if isinstance(value, int) else value


def value_of(formula: sp.Basic) -> Value:
    """A result of sympy as a value. A float in a constant makes the whole a float."""
    if formula.is_Integer:
        return int(formula.p)
    if formula.is_Rational or formula.is_Symbol:
        return formula
    if formula.is_Float:
        return decimal_of_float(formula)
    if formula is sp.zoo or ((formula.is_Add or formula.is_Mul) and any(part is sp.zoo for part in formula.args)):
        raise ApplError("division by zero")
    return evaluated(formula) if floats_in(formula) and is_constant(formula) else formula


def evaluated(value: Value, digits: int | None = None) -> Value:
    """``evalf`` of a number or formula."""
    digits = digits or settings.digits.get()
    if isinstance(value, int | Decimal):
        return context(digits).plus(decimal_of(value, digits))
    if isinstance(value, sp.Rational):
        return decimal_of(value, digits)
    from ..stdlib.numerics import evaluate

    formula = exactly(value)
    if formula.is_Number and formula in (sp.oo, -sp.oo, sp.nan):
        return formula
    if is_constant(formula):
        try:
            number = evaluate.to_decimal(formula, digits)
        except NotRealError:
            real, imaginary = evaluate.to_complex(formula, digits)
            return evaluate.as_float(real, digits) + sp.I * evaluate.as_float(imaginary, digits)
        return number if number.is_finite() else evaluate.as_float(number, digits)
    approximation = evaluate.approximate(formula, digits)
    return decimal_of_float(approximation) if approximation.is_Float else approximation


def rounded(formula: sp.Expr) -> Value:
    """An exact result that came from floats, as the float or the formula with floats that the user expects."""
    if (met := kept_exact.get()) is not None:
        met[:] = [True]
        return value_of(formula)
    if formula.is_Rational and max(formula.p.bit_length(), formula.q.bit_length()) < 10_000:
        return context().divide(Decimal(formula.p), Decimal(formula.q))
    value_of(formula)
    return evaluated(formula)


def result_of(formula: sp.Expr, *sources: Value) -> Value:
    """An exact result as a value, rounded if any of the values that it came from held a float."""
    return rounded(formula) if any(map(is_inexact, sources)) else value_of(formula)
