"""``convert``, from one type or form to another."""

from collections.abc import Callable
from decimal import Decimal
from difflib import get_close_matches
from itertools import product
from typing import TYPE_CHECKING

import sympy as sp
from sympy.simplify.fu import TR1, TR2

from ...stdlib import settings
from ...stdlib.errors import ApplError
from .. import arithmetic, expect, floats
from ..calls import Argument
from ..indexing import missing_entry
from ..iteration import values_in
from ..names import checked_digits
from ..printer import rows_of, show
from ..registry import builtin
from ..values import List, Range, Set, Table, Value, Values, forced
from ..variables import Variable
from .algebra import TOPIC, checked_size, with_facts, without_order
from .common import rewritten, searched, throughout, values_of
from .evaluation import to_floats
from .strings import plain_text
from .tables import table

if TYPE_CHECKING:
    from ..session import Session


def _simplest_fraction(number: Decimal, digits: int) -> sp.Rational:
    """The first convergent of the continued fraction that agrees with the float to this many digits."""
    exact = floats.rational_of(number)
    if floats.length(floats.trimmed(number)) < digits - 1 or not number:
        return exact
    tolerance = sp.Integer(10) ** (number.adjusted() + 1 - digits)
    convergents = sp.continued_fraction_convergents(sp.continued_fraction_iterator(exact))
    return next(fraction for fraction in convergents if abs(fraction - exact) < tolerance)


def _rational(e: Value, options: Values) -> Value:
    exact = bool(options) and show(options[0]) == "exact"
    digits = expect.integer(options[0], "the digits", 1) if options and not exact else settings.digits.get()

    def fraction(number: Decimal) -> sp.Rational:
        return (
            floats.rational_of(number)
            if exact
            else _simplest_fraction(floats.context(min(digits, 10**5)).plus(number), digits)
        )

    def converted(value: Value) -> Value:
        if isinstance(value, sp.Expr):
            return floats.value_of(
                value.xreplace({f: fraction(floats.decimal_of_float(f)) for f in floats.floats_in(value)})
            )
        return floats.value_of(fraction(value)) if isinstance(value, Decimal) else value

    if isinstance(e, Variable):
        return Variable(type(e.law)(e.law.expression, e.law.sources, e.law.form))
    return throughout(e, converted)


def _partial_fractions(e: Value, options: Values) -> Value:
    names = [expect.name(name, "the variable") for name in options[:1]]
    return rewritten(
        e, lambda f: searched(lambda: sp.apart(checked_size(f), *names), "split it into partial fractions")
    )


def _digits(e: Value, options: Values) -> Value:
    number, base = abs(expect.integer(e, "the number")), expect.integer(options[0] if options else (), "the base", 2)
    expect.integer(number.bit_length(), "the number of bits", most=10**5)
    return List(tuple(int(digit) for digit in sp.ntheory.digits(number, base)[:0:-1]))


def _elements(e: Value) -> Values:
    if isinstance(e, Table) and e.bounds:
        return tuple(e.entries[at][1] if at in e.entries else missing_entry(e, at) for at in product(*e.bounds))
    return tuple(values_in(e)) if not isinstance(e, Range) else e.parts


def _rewriting(*targets: type[sp.Basic], sources: tuple[type[sp.Basic], ...] = ()) -> Callable[[Value, Values], Value]:
    def rewrite(f: sp.Expr) -> sp.Expr:
        for target in targets:
            f = f.rewrite(sources, target, piecewise=False) if sources else f.rewrite(target)
        return f

    return lambda e, options: rewritten(e, lambda f: searched(lambda: with_facts(f, rewrite), "convert it"))


_TRIGONOMETRIC = (sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc, sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech, sp.csch)
_FACTORIALS = (sp.factorial, sp.gamma, sp.binomial, sp.beta, sp.RisingFactorial)

_CONVERSIONS: dict[str, Callable[[Value, Values], Value]] = {
    "list": lambda e, options: e if isinstance(e, List) else List(_elements(e)),
    "listlist": lambda e, options: rows_of(e) if isinstance(e, Table) and e.bounds else List(_elements(e)),
    "set": lambda e, options: Set(_elements(e)),
    "table": lambda e, options: table(e),
    "+": lambda e, options: arithmetic.total(_elements(e)),
    "*": lambda e, options: arithmetic.product(_elements(e)),
    "string": lambda e, options: plain_text(e),
    "name": lambda e, options: sp.Symbol(plain_text(e)),
    "symbol": lambda e, options: sp.Symbol(plain_text(e)),
    "rational": _rational,
    "fraction": _rational,
    "base": _digits,
    "polynom": lambda e, options: rewritten(e, without_order),
    "parfrac": _partial_fractions,
    "GAMMA": _rewriting(sp.gamma, sources=_FACTORIALS),
    "factorial": _rewriting(sp.gamma, sp.factorial, sources=_FACTORIALS),
    "exp": _rewriting(sp.exp, sources=_TRIGONOMETRIC),
    "ln": _rewriting(sp.log),
    "trig": _rewriting(sp.cos, sources=(sp.exp,)),
    "sincos": lambda e, options: rewritten(e, lambda f: TR2(TR1(f))),
    "erf": _rewriting(sp.erf, sources=(sp.erfc, sp.erfi)),
    "erfc": _rewriting(sp.erfc, sources=(sp.erf,)),
    "piecewise": _rewriting(sp.Piecewise, sources=(sp.Abs, sp.sign, sp.Heaviside, sp.Max, sp.Min)),
    **dict.fromkeys(
        ("StandardFunctions", "elementary", "radical"),
        lambda e, options: rewritten(e, lambda f: searched(lambda: with_facts(f, sp.hyperexpand), "convert it")),
    ),
}
_ARRAYS = ("array", "Array", "vector", "Vector", "matrix", "Matrix")


@builtin(
    "convert(e, form, ...)",
    TOPIC,
    [
        ("convert(0.125, rational), convert([1, 2, 3], `+`), convert({1}, list);", "1/8, 6, [1]"),
        ("convert(n!, GAMMA), convert(1/(x^2 - x), parfrac, x);", "GAMMA(n + 1), 1/(x - 1) - 1/x"),
    ],
    passing="unevaluated",
)
def convert(session: "Session", e: Argument, form: Argument, *rest: Argument) -> Value:
    """Convert to a type: list, listlist, set, table, array, string, name, float, rational, base, `+` or `*`.
    Or rewrite a formula: polynom, parfrac, GAMMA, factorial, exp, ln, trig, erf, erfc, piecewise, StandardFunctions."""
    known = [*_CONVERSIONS, *_ARRAYS, "float"]
    slot = form.name()
    # The word counts even where the program has a variable of that name, as it may for `list`.
    word = slot.symbol.name if slot and slot.symbol.name in known else plain_text(forced(form.value()))
    value, options = forced(e.value()), values_of(rest)
    if word == "float":
        with settings.using(settings.digits, checked_digits(options[0]) if options else settings.digits.get()):
            return to_floats(session, value)
    if word in _ARRAYS:
        return session.call(sp.Symbol(word), (value,))
    if word not in _CONVERSIONS:
        near = get_close_matches(word, known, n=1)
        raise ApplError(f"there is no conversion to {word}" + (f"; did you mean {near[0]}?" if near else ""))
    return _CONVERSIONS[word](value, options)
