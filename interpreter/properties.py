"""Properties, which ``assume`` and ``is`` take, as conditions for sympy."""

from collections.abc import Callable

import sympy as sp

from . import expect, floats
from .kinds import call_of, no_such
from .values import Range, Set, Value, forced, is_constant


def _whole(e: sp.Expr) -> sp.Basic:
    return sp.Contains(e, sp.S.Integers, evaluate=False)


def _versus_zero(comparison: type[sp.Basic]) -> Callable[[sp.Expr], sp.Basic]:
    return lambda e: comparison(e, 0, evaluate=False)


_PROPERTIES: dict[str, tuple[Callable[[sp.Expr], sp.Basic], ...]] = {
    **dict.fromkeys(
        ("real", "realcons", "constant", "numeric", "rational", "float", "finite", "complex"),
        (lambda e: sp.Contains(e, sp.S.Reals, evaluate=False),),
    ),
    "positive": (_versus_zero(sp.Gt),),
    "negative": (_versus_zero(sp.Lt),),
    "nonnegative": (_versus_zero(sp.Ge),),
    "nonneg": (_versus_zero(sp.Ge),),
    "nonpositive": (_versus_zero(sp.Le),),
    "nonzero": (_versus_zero(sp.Ne),),
    "integer": (_whole,),
    "posint": (_whole, _versus_zero(sp.Gt)),
    "natural": (_whole, _versus_zero(sp.Gt)),
    "negint": (_whole, _versus_zero(sp.Lt)),
    "nonnegint": (_whole, _versus_zero(sp.Ge)),
    "nonposint": (_whole, _versus_zero(sp.Le)),
    "even": (_whole, lambda e: _whole(e / 2)),
    "odd": (_whole, lambda e: _whole((e - 1) / 2)),
}


def is_property(value: Value) -> bool:
    call = call_of(value)
    return isinstance(value, sp.Symbol | Range) or (call is not None and call[0] in ("RealRange", "AndProp", "Non"))


def property_of(e: sp.Expr, kind: Value) -> sp.Basic:
    """The condition that ``e`` has a property."""
    kind = forced(kind)
    if e.has(sp.nan):
        return sp.false
    if isinstance(kind, sp.Symbol) and kind.name in _PROPERTIES:
        return sp.And(*(test(e) for test in _PROPERTIES[kind.name]))
    if isinstance(kind, Set):
        return sp.Or(*(sp.Eq(e, expect.formula(member), evaluate=False) for member in kind.parts))
    match ("RealRange", kind.parts) if isinstance(kind, Range) else call_of(kind):
        case "RealRange", (low, high):
            return sp.And(_bound(e, low, sp.Gt, sp.Ge), _bound(e, high, sp.Lt, sp.Le))
        case "AndProp" | "And", kinds:
            return sp.And(*(property_of(e, each) for each in kinds))
        case "Non" | "Not", values:
            return sp.And(*(sp.Ne(e, _constant(value), evaluate=False) for value in values))
    raise no_such("property", kind, list(_PROPERTIES))


def _constant(value: Value) -> sp.Expr:
    return floats.exactly(value) if is_constant(value) else expect.refuse("what Non excludes", "a number", value)


def _bound(e: sp.Expr, end: Value, strict: type[sp.Basic], weak: type[sp.Basic]) -> sp.Basic:
    call = call_of(end)
    is_open = call is not None and call[0] == "Open" and len(call[1]) == 1
    point = expect.formula(call[1][0] if call and is_open else end, "the end of a range")
    return sp.true if point.is_infinite else (strict if is_open else weak)(e, point, evaluate=False)
