"""Types, which ``type`` and ``::`` test."""

from collections.abc import Callable
from decimal import Decimal
from difflib import get_close_matches

import sympy as sp
from sympy.core.function import AppliedUndef

from ..stdlib.errors import ApplError
from ..stdlib.symbolic import order
from . import expect, floats
from .printer import brief
from .values import (
    FAIL,
    INDEXED,
    NUMBERS,
    Formula,
    List,
    Range,
    Relation,
    Routine,
    Set,
    Table,
    Unevaluated,
    Value,
    Values,
    forced,
    is_constant,
    is_relation,
    key,
)
from .variables import Variable, is_listing


def _integer(test: Callable[[int], bool]) -> Callable[[Value], bool]:
    return lambda v: type(v) is int and test(v)


def _is_number(v: Value) -> bool:
    return isinstance(v, NUMBERS) and not isinstance(v, bool)


def _signed(*signs: int) -> Callable[[Value], bool]:
    """Maple asks for a plain number here; exact constants such as Pi pass too."""
    return lambda v: is_constant(v) and order.sign(floats.exactly(v)) in signs


def _array(dimensions: int | None = None) -> Callable[[Value], bool]:
    return lambda v: isinstance(v, Table) and v.bounds is not None and dimensions in (None, len(v.bounds))


def _is_name(v: Value) -> bool:
    return isinstance(v, sp.Symbol | bool) or (isinstance(v, sp.Expr) and bool(v.is_NumberSymbol) and v is not sp.E)


def _is_polynomial(v: Value, *variables: sp.Symbol) -> bool:
    return expect.is_algebraic(v) and bool(floats.exactly(v).is_polynomial(*variables))


def _relation(*operators: str) -> Callable[[Value], bool]:
    return lambda v: isinstance(v, Relation) and v.operator in operators


#: The more specific come first, which is the order that ``whattype`` tries.
TYPES: dict[str, Callable[[Value], bool]] = {
    "integer": _integer(lambda n: True),
    "fraction": lambda v: isinstance(v, sp.Rational),
    "float": lambda v: isinstance(v, Decimal),
    "string": lambda v: isinstance(v, str),
    "indexed": lambda v: isinstance(v, sp.Symbol) and v in INDEXED,
    "symbol": lambda v: _is_name(v) and v not in INDEXED,
    "list": lambda v: isinstance(v, List),
    "set": lambda v: isinstance(v, Set),
    "..": lambda v: isinstance(v, Range),
    "array": _array(),
    "table": lambda v: isinstance(v, Table),
    "procedure": lambda v: isinstance(v, Routine | Formula),
    "+": lambda v: isinstance(v, sp.Add),
    "*": lambda v: isinstance(v, sp.Mul),
    "^": lambda v: isinstance(v, sp.Pow),
    **{operator: _relation(operator) for operator in ("=", "<>", "<", "<=", "::", "and", "or", "not")},
    "infinity": lambda v: v is sp.oo or v is sp.S.NegativeInfinity,
    "undefined": lambda v: v is sp.nan,
    "function": lambda v: (
        isinstance(v, Unevaluated)
        or v is sp.E
        or (isinstance(v, sp.Expr) and not (v.is_Atom or v.is_Add or v.is_Mul or v.is_Pow))
    ),
    "anything": lambda v: True,
    "posint": _integer(lambda n: n > 0),
    "negint": _integer(lambda n: n < 0),
    "nonnegint": _integer(lambda n: n >= 0),
    "nonposint": _integer(lambda n: n <= 0),
    "even": _integer(lambda n: n % 2 == 0),
    "odd": _integer(lambda n: n % 2 == 1),
    "prime": _integer(sp.isprime),
    "rational": lambda v: type(v) is int or isinstance(v, sp.Rational),
    "numeric": _is_number,
    "extended_numeric": lambda v: _is_number(v) or v in (sp.oo, -sp.oo, sp.nan),
    "positive": _signed(1),
    "negative": _signed(-1),
    "nonnegative": _signed(0, 1),
    "nonpositive": _signed(0, -1),
    "constant": is_constant,
    "complex": is_constant,
    "realcons": lambda v: is_constant(v) and not floats.exactly(v).has(sp.I, sp.nan),
    "finite": lambda v: is_constant(v) and v not in (sp.oo, -sp.oo, sp.nan),
    "name": _is_name,
    "algebraic": expect.is_algebraic,
    "scalar": expect.is_algebraic,
    "polynom": _is_polynomial,
    "ratpoly": lambda v: expect.is_algebraic(v) and bool(floats.exactly(v).is_rational_function()),
    "range": lambda v: isinstance(v, Range),
    "equation": _relation("="),
    "relation": _relation("=", "<>", "<", "<="),
    "boolean": lambda v: isinstance(v, bool | Relation) or v is FAIL,
    "truefalse": lambda v: isinstance(v, bool),
    "operator": lambda v: isinstance(v, Routine | Formula),
    "listlist": lambda v: isinstance(v, List) and all(isinstance(row, List) for row in v.parts),
    "RandomVariable": is_listing,
    "Array": _array(),
    "vector": _array(1),
    "Vector": _array(1),
    "matrix": _array(2),
    "Matrix": _array(2),
}


def type_name(value: Value) -> sp.Symbol:
    """The most specific type of a value."""
    return sp.Symbol(next(name for name, test in TYPES.items() if test(value)))


def call_of(value: Value) -> tuple[str, Values] | None:
    """The name and arguments of an unevaluated call, which is how structured types and properties are written."""
    if isinstance(value, AppliedUndef):
        return value.name, tuple(map(floats.value_of, value.args))
    if isinstance(value, Unevaluated) and isinstance(value.parts[0], sp.Symbol):
        return value.parts[0].name, value.parts[1:]
    return None


def no_such(what: str, value: Value, known: list[str]) -> ApplError:
    near = get_close_matches(brief(value), known, n=1)
    return ApplError(f"there is no {what} {brief(value)}" + (f"; did you mean {near[0]}?" if near else ""))


def _has_coefficients(polynomial: sp.Expr, names: list[sp.Symbol], kind: Value) -> bool:
    """Judged as it is written, without multiplying it out."""
    if not polynomial.has(*names):
        return has_type(floats.value_of(polynomial), kind)
    return all(_has_coefficients(part, names, kind) for part in polynomial.args[: 1 if polynomial.is_Pow else None])


def has_type(value: Value, kind: Value) -> bool:
    kind = forced(kind)
    if kind is sp.oo or kind is sp.nan:
        kind = sp.Symbol(brief(kind))
    if isinstance(kind, sp.Symbol) and kind.name in TYPES:
        return TYPES[kind.name](value)
    if isinstance(kind, Set):
        return any(has_type(value, each) for each in kind.parts)
    if isinstance(kind, List | Range | Relation):
        alike = is_relation(value, kind.operator) if isinstance(kind, Relation) else isinstance(value, type(kind))
        parts: Values = getattr(value, "parts", ())
        return alike and len(parts) == len(kind.parts) and all(map(has_type, parts, kind.parts))
    if _is_number(kind) or isinstance(kind, str | bool):
        return bool(key(value) == key(kind))
    match call_of(kind):
        case ("list" | "set" | "range") as outer, (inner,):
            if isinstance(value, Variable) and outer == "list" and inner == sp.Symbol("list"):
                return True  # known without computing its formulas
            return TYPES[outer](value) and all(has_type(part, inner) for part in getattr(value, "parts", ()))
        case "identical", options:
            return key(value) in map(key, options)
        case "And", kinds:
            return all(has_type(value, each) for each in kinds)
        case "Or", kinds:
            return any(has_type(value, each) for each in kinds)
        case "Not" | "Non", (inner,):
            return not has_type(value, inner)
        case "polynom", (inner, variables):
            names = [expect.name(v, "a variable") for v in expect.several(variables)]
            return _is_polynomial(value, *names) and _has_coefficients(floats.formula_of(value), names, inner)
    raise no_such("type", kind, list(TYPES))
