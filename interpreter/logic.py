"""Relations and their truth. A verdict is True, False, or None for one that cannot be decided."""

from collections.abc import Callable
from contextvars import ContextVar
from decimal import Decimal

import sympy as sp

from ..stdlib import settings
from ..stdlib.errors import ApplError, UndecidedError
from ..stdlib.symbolic import order
from . import expect, floats
from .kinds import has_type
from .printer import brief
from .properties import property_of
from .values import FAIL, NUMBERS, Compound, Range, Relation, Value, forced, is_constant, key, unknowns
from .variables import Variable, is_listing

#: While a function is turned into a formula, this picks a branch for a condition on its parameters.
choose_branch: ContextVar[Callable[[sp.Basic], bool] | None] = ContextVar("choose_branch", default=None)

CONNECTIVES = {"and": sp.And, "or": sp.Or, "not": sp.Not, "xor": sp.Xor, "implies": sp.Implies}
_COMPARISONS = {"=": sp.Eq, "<>": sp.Ne, "<": sp.Lt, "<=": sp.Le}


def relation(operator: str, left: Value, right: Value) -> Relation:
    """As in Maple, ``a > b`` is kept as ``b < a``."""
    if operator in (">", ">="):
        return Relation(operator.replace(">", "<"), (right, left))
    return Relation(operator, (left, right))


def compare(a: Value, b: Value) -> int | None:
    """The sign of ``a - b``, if both are real constants."""
    if isinstance(a, NUMBERS) and isinstance(b, NUMBERS):
        if isinstance(a, Decimal) or isinstance(b, Decimal):
            digits = max(settings.digits.get(), *(floats.length(x) for x in (a, b) if isinstance(x, Decimal)))
            return int(floats.decimal_of(a, digits).compare(floats.decimal_of(b, digits)))
        return order.compare(floats.exactly(a), floats.exactly(b))
    if not (is_constant(a) and is_constant(b)):
        return None
    x, y = floats.exactly(a), floats.exactly(b)
    if x.has(sp.nan, sp.I) or y.has(sp.nan, sp.I):
        return None
    try:
        return order.compare(x, y)
    except UndecidedError:
        return None


def same(a: Value, b: Value) -> bool:
    """What ``a = b`` means in a condition: the same structure, or constants of one value."""
    if a is b:
        return True
    if is_constant(a) and is_constant(b):
        return bool(a == b) or compare(a, b) == 0
    if isinstance(a, Variable) != isinstance(b, Variable) and not (is_listing(a) and is_listing(b)):
        return False
    return bool(key(a) == key(b))


def verdict(value: Value, *, literal: bool) -> bool | None:
    """With ``literal``, as in an ``if``, formulas that differ are unequal, and assumptions are consulted."""
    value = forced(value)
    if isinstance(value, bool):
        return value
    if not isinstance(value, Relation):
        return None
    operator, parts = value.operator, value.parts
    if operator in CONNECTIVES:
        return combined(operator, [verdict(part, literal=literal) for part in parts])
    a, b = map(forced, parts)
    if operator == "::":
        return has_type(a, b) if literal or not unknowns(a) else None
    if not literal and (unknowns(value) or is_listing(a) or is_listing(b)):
        return None
    if operator == "in" and isinstance(b, Range):
        bounds = Relation("<=", (b.parts[0], a)), Relation("<=", (a, b.parts[1]))
        return verdict(Relation("and", bounds), literal=literal)
    if operator in ("in", "subset"):
        if not isinstance(b, Compound):
            return None
        found = set(map(key, b.parts))
        return all(key(item) in found for item in (expect.several(a) if operator == "subset" else (a,)))
    if operator in ("=", "<>"):
        if choose_branch.get() and any(symbol.is_Dummy for symbol in unknowns(value)) and not same(a, b):
            return None
        return same(a, b) == (operator == "=")
    if isinstance(a, str) and isinstance(b, str):
        return a < b or (operator == "<=" and a == b)
    if (sign := compare(a, b)) is not None:
        return sign < 0 or (operator == "<=" and sign == 0)
    comparable = expect.is_algebraic(a) and expect.is_algebraic(b) and unknowns(value)
    return order.holds(condition(value)) if comparable else None


def combined(operator: str, verdicts: list[bool | None]) -> bool | None:
    if operator == "implies":
        return combined("or", [combined("not", verdicts[:1]), verdicts[1]])
    if operator in ("and", "or"):
        decisive = operator == "or"
        return decisive if decisive in verdicts else None if None in verdicts else not decisive
    if None in verdicts:
        return None
    return not verdicts[0] if operator == "not" else verdicts.count(True) % 2 == 1


def connect(operator: str, operands: list[Value]) -> Value:
    """The value of ``a and b`` and its kin: true or false if it is decided, and otherwise what is left of it."""
    for operand in operands:
        if not isinstance(forced(operand), bool | Relation | sp.Expr) or is_constant(operand):
            expect.refuse(f"each operand of `{operator}`", "a condition", operand)
    verdicts = [verdict(operand, literal=False) for operand in operands]
    if (decided := combined(operator, verdicts)) is not None:
        return decided
    if operator in ("and", "or"):
        operands = [operand for operand, known in zip(operands, verdicts, strict=True) if known is None]
        if len(operands) == 1:
            return operands[0]
    return FAIL if all(operand is FAIL for operand in operands) else Relation(operator, tuple(operands))


def truth(value: Value) -> bool:
    """The outcome of a condition that a program branches on."""
    decided = verdict(value, literal=True)
    if decided is not None or value is FAIL:
        return bool(decided)
    if not isinstance(value, Relation):
        expect.refuse("a condition", "true, false or a comparison", value)
    if any(map(is_listing, value.parts)):
        raise ApplError("a comparison of random variables is an event, neither true nor false: use Prob(...)")
    if (choose := choose_branch.get()) and unknowns(value):
        return choose(condition(value))
    names = ", ".join(sorted(symbol.name for symbol in unknowns(value)))
    advice = f": give {names} a value, or use assume or piecewise{expect.constant_hint(value)}" if names else ""
    raise ApplError(f"cannot determine whether {brief(value)} is true or false{advice}")


def condition(value: Value) -> sp.Basic:
    """A relation as sympy's, for assumptions and piecewise formulas."""
    value = forced(value)
    if (decided := verdict(value, literal=False)) is not None:
        return sp.true if decided else sp.false
    if not isinstance(value, Relation) or value.operator == "subset":
        expect.refuse("a condition", "a comparison, or a property such as n::posint", value)
    operator, parts = value.operator, value.parts
    if operator in CONNECTIVES:
        return CONNECTIVES[operator](*map(condition, parts))
    left = expect.formula(parts[0], "each side of a comparison")
    if operator in ("::", "in"):
        return property_of(left, parts[1])
    return _COMPARISONS[operator](left, expect.formula(parts[1], "each side of a comparison"), evaluate=False)
