"""Printing, plain and formatted."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING

import sympy as sp

from ...stdlib.errors import ApplError
from .. import expect, floats
from ..limits import MAX_DIGITS
from ..printer import show
from ..registry import builtin
from ..statements import error_message
from ..values import List, Table, Value, Values, forced, is_constant, sequence
from .strings import TOPIC, plain_text

if TYPE_CHECKING:
    from ..session import Session

_DIRECTIVE = re.compile(
    r"%(?P<flags>[-+0 #]*)(?P<width>\*|\d{1,9})?(?:\.(?P<precision>\*|\d{0,9}))?[lLZ]?(?P<kind>.?)", re.DOTALL
)
_GUARD_DIGITS = 3


@builtin("print(a, ...)", TOPIC, [('print("mean", 1/2);', '"mean", 1/2')], passing="quoted")
def print_(session: "Session", *values: Value) -> None:
    """Show values, as a statement that ends in ; does."""
    if values:
        session.output.result(sequence(values))
    else:
        session.output.text("\n")


@builtin("lprint(a, ...)", TOPIC, [("lprint(x^2/2);", "x^2/2")], passing="quoted")
def lprint(session: "Session", *values: Value) -> None:
    """Print values as one line that reads back, on a terminal too."""
    session.output.text((show(values) if values else "") + "\n")


@builtin(
    "printf(format, ...)",
    TOPIC,
    [('printf("%d %5.2f %a %s\\n", 3, Pi, 1/2, "ok");', "3  3.14 1/2 ok")],
    passing="quoted",
)
def printf(session: "Session", template: Value, *values: Value) -> None:
    """Print by a format, as in C: %d, %f, %e, %g, %s, with %a for any value and %q for all the rest."""
    session.output.text(sprintf(template, *values))


@builtin(
    "sprintf(format, ...)",
    TOPIC,
    [('sprintf("%08.3f|%-4d|%.2e", -Pi, 7, 12345);', '"-003.142|7   |1.23e+04"')],
    passing="quoted",
)
def sprintf(template: Value, *values: Value) -> str:
    """The string that printf would print."""
    rest = iter(values)
    return _DIRECTIVE.sub(lambda match: _field(match, rest), expect.text(forced(template), "the format"))


@builtin("nprintf(format, ...)", TOPIC, [('nprintf("x%d", 1);', "x1")], passing="quoted")
def nprintf(template: Value, *values: Value) -> Value:
    """As sprintf, giving a name."""
    return sp.Symbol(sprintf(template, *values))


@builtin("WARNING(message, ...)", TOPIC, [('WARNING("%1 is large", 7);', "")])
def warning(session: "Session", *operands: Value) -> None:
    """Print a warning on standard error."""
    session.output.warning(error_message(operands))


def _field(match: re.Match[str], rest: Iterator[Value]) -> str:
    kind, flags = match["kind"], match["flags"]
    if kind == "%":
        return "%"
    if not kind or kind not in "diouxXfeEgGsaAqQc":
        raise ApplError(f"{match[0]} is not a format: use %d, %f, %e, %g, %s or %a, and %% for a percent sign")

    def take() -> Value:
        value = next(rest, None)
        if value is None:
            raise ApplError(f"there is no argument left for {match[0]}")
        return value

    def size(text: str, role: str) -> int:
        return expect.integer(take() if text == "*" else int(text or 0), role, 0, MAX_DIGITS)

    width = size(match["width"] or "", "the width")
    precision = None if match["precision"] is None else size(match["precision"], "the precision")
    if kind in "qQ":
        return _padded(", ".join(map(show if kind == "q" else plain_text, rest)), flags, width)
    value = take()
    if kind in "saAc":
        text = show(value) if kind == "a" else plain_text(value)
        return _padded(text[: 1 if kind == "c" else precision], flags, width)
    numbers = _numbers_in(forced(value))
    return " ".join(_padded(_number(each, kind, flags, precision), flags, width, numeric=True) for each in numbers)


def _numbers_in(value: Value) -> Values:
    return expect.elements(value, "the argument") if isinstance(value, List | Table) else (value,)


def _padded(text: str, flags: str, width: int, *, numeric: bool = False) -> str:
    if "-" in flags:
        return text.ljust(width)
    return text.zfill(width) if numeric and "0" in flags and text[-1].isdigit() else text.rjust(width)


def _number(value: Value, kind: str, flags: str, precision: int | None) -> str:
    if not is_constant(value):
        expect.refuse(f"the argument for %{kind}", "a number (use %a for other values)", value)
    if isinstance(value, sp.Expr) and value in (sp.oo, -sp.oo, sp.nan):
        text = {sp.oo: "Inf", -sp.oo: "-Inf"}.get(value, "NaN")
    elif kind in "diouxX":
        whole = (
            int(floats.exactly(value)) if isinstance(value, Decimal) and value == value.to_integral_value() else value
        )
        number = expect.integer(whole, f"the argument for %{kind}")
        digits = show(abs(number)) if kind in "diu" else format(abs(number), kind)
        text = "-" * (number < 0) + digits.zfill(precision or 0)
    else:
        text = _float(value, kind.lower(), 6 if precision is None else precision)
        text = text.upper() if kind.isupper() else text
    sign = "+" if "+" in flags else " " if " " in flags else ""
    return text if text.startswith("-") else sign + text


def _decimal(value: Value, digits: int) -> Decimal:
    """A float as it is, and an exact number with enough digits to be rounded to this many."""
    # A fraction costs nothing more with many guard digits, and may lie very near a tie.
    guard = 40 if isinstance(value, int | sp.Rational) else _GUARD_DIGITS
    number = value if isinstance(value, Decimal) else floats.evaluated(value, max(digits, 1) + guard)
    return number if isinstance(number, Decimal) else expect.refuse("the argument", "a real number", value)


def _float(value: Value, kind: str, precision: int) -> str:
    if kind == "f":
        number = _decimal(value, precision + 1)
        if number.adjusted() > MAX_DIGITS:
            raise ApplError("this number is too large for %f: use %e")
        return (
            f"{_decimal(value, precision + number.adjusted() + 1) if number.adjusted() > 0 else number:.{precision}f}"
        )
    digits = precision + 1 if kind == "e" else max(precision, 1)
    number = floats.context(digits).plus(_decimal(value, digits))
    exponent = number.adjusted() if number else 0
    if kind == "g" and -4 <= exponent < digits:
        return f"{floats.context(digits).normalize(number):f}"
    mantissa = f"{floats.context(digits).scaleb(number, -exponent):.{digits - 1}f}"
    return f"{mantissa.rstrip('0').rstrip('.') if kind == 'g' and '.' in mantissa else mantissa}e{exponent:+03d}"
