"""Conversion of arguments to exact sympy values."""

import math
import numbers
import re
from collections.abc import Collection
from decimal import Decimal
from typing import Any

import sympy as sp

from ..errors import ApplError


def exact(value: object, role: str = "the argument") -> sp.Expr:
    """A number or formula as a sympy expression, with each decimal replaced by the rational that it spells."""
    if isinstance(value, sp.Expr) and not isinstance(value, sp.Lambda):
        if value.is_Rational:
            return value
        decimals = value.atoms(sp.Float)
        return value.xreplace({d: _rational(Decimal(str(d))) for d in decimals}) if decimals else value
    if isinstance(value, Decimal):
        return _rational(value)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return sp.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return _rational(Decimal(repr(float(value))))
    raise ApplError(f"{role} must be a number or a formula, not {describe(value)}")


def _rational(value: Decimal) -> sp.Expr:
    if value.is_nan():
        return sp.nan
    if value.is_infinite():
        return sp.oo if value > 0 else -sp.oo
    if value and abs(value.adjusted()) > 10**6:
        raise ApplError(f"the exponent of {value} is too large")
    return sp.Rational(*value.as_integer_ratio())


def exact_list(values: object, role: str) -> list[sp.Expr]:
    if not is_list(values):
        raise ApplError(f"{role} must be a list, not {describe(values)}")
    items: Any = values
    return [exact(item, f"each of {role}") for item in items]


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple | range | sp.Tuple) or getattr(value, "ndim", 0) > 0


def function(value: object, role: str = "the function") -> sp.Lambda:
    """A function of one argument as a Lambda. A Python callable is applied to a symbol."""
    if isinstance(value, sp.Lambda):
        if len(value.variables) != 1:
            raise ApplError(f"{role} must take one argument, not {len(value.variables)}")
        body = exact(value.expr, f"the value of {role}")
        return value if body is value.expr and type(value) is sp.Lambda else sp.Lambda(value.variables[0], body)
    if callable(value) and not isinstance(value, sp.Basic):
        argument = sp.Dummy("x")
        try:
            body = value(argument)
        except TypeError as error:
            raise ApplError(f"{role} must work on one symbolic argument: use sympy's functions ({error})") from None
        return sp.Lambda(argument, exact(body, f"the value of {role}"))
    raise ApplError(f"{role} must be a function such as x -> x^2, not {describe(value)}")


def whole_number(value: object, role: str, least: int = 0, most: float = math.inf) -> int:
    number = exact(value, role)
    if not number.is_Integer or number < least:
        raise ApplError(f"{role} must be an integer of at least {least}, not {show(number)}")
    if int(number) > most:
        raise ApplError(f"{role} is too large: the limit is {most}")
    return int(number)


def show(expression: sp.Basic, most: int = 120) -> str:
    """An expression as a message quotes it."""
    if expression.is_Rational and len(text := f"{expression.p}/{expression.q}".removesuffix("/1")) <= most:
        return text
    names = {symbol: sp.Symbol(symbol.name) for symbol in expression.atoms(sp.Dummy)}
    constants = {sp.oo: "infinity", -sp.oo: "-infinity", sp.pi: "Pi", sp.E: "exp(1)", sp.nan: "undefined"}
    if expression in constants:
        return constants[expression]
    names[sp.pi] = sp.Symbol("Pi")
    text = str(expression.xreplace(names)).replace("**", "^").replace("log(", "ln(")
    if expression.has(sp.oo, -sp.oo):
        text = re.sub(r"\boo\b", "infinity", text)
    return text if len(text) <= most else text[: most - 3] + "..."


def describe(value: object) -> str:
    """What a wrong argument is, for a message."""
    if isinstance(value, sp.Lambda):
        return "a function"
    if isinstance(value, sp.Basic):
        return show(value)
    if isinstance(value, str):
        return f'the string "{value[:60]}"'
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, numbers.Number):
        return str(value)
    if is_list(value):
        return "a list"
    return "nothing" if value is None else str(getattr(value, "noun", f"a {type(value).__name__}"))


def require_values(symbols: Collection[sp.Symbol]) -> None:
    """A number is to be computed, so none of these may be left."""
    if symbols:
        raise without_values(symbols)


def without_values(symbols: Collection[sp.Symbol]) -> ApplError:
    return ApplError(f"give a value to {', '.join(sorted(symbol.name for symbol in symbols))} first")
