"""What it means to call a value."""

from typing import TYPE_CHECKING, TypeGuard

import sympy as sp

from ..grammar import syntax
from ..stdlib.errors import ApplError
from . import arithmetic, bridge, expect, floats
from .names import Frame, Scope, Slot
from .printer import brief, show
from .registry import builtins, library
from .substitution import substitute
from .suggestions import UNSUPPORTED, builtin_in_other_case, near_name, unknown_function
from .values import (
    Compound,
    Formula,
    List,
    Native,
    Range,
    Routine,
    Table,
    Unevaluated,
    Value,
    Values,
    flat,
    forced,
    is_constant,
    is_relation,
    members,
    sequence,
)
from .variables import is_listing

if TYPE_CHECKING:
    from .session import Session


class Argument:
    """An argument that has not been evaluated, for builtins such as ``seq`` that decide when to."""

    def __init__(self, scope: Scope, node: syntax.Node, frame: Frame) -> None:
        self.scope = scope
        self.node = node
        self.frame = frame
        self.code = scope.session.compile(node, scope)

    def value(self) -> Value:
        return self.code(self.frame)

    def part(self, node: syntax.Node) -> "Argument":
        return Argument(self.scope, node, self.frame)

    def name(self) -> Slot | None:
        """The name that the argument is, quoted or not."""
        node = self.node.body if isinstance(self.node, syntax.Quote) else self.node
        return self.scope.slot(node.name) if isinstance(node, syntax.Name) else None

    def binding(self) -> "tuple[Slot, Argument] | None":
        """The two sides, if the argument is written ``name = ...`` or ``name in ...``."""
        match self.node:
            case syntax.Operation(operands=[left, right], operators=["=" | "in"]) if slot := self.part(left).name():
                return slot, self.part(right)
        return None


class Evaluated(Argument):
    """Stands in for an Argument when such a builtin is called on values, as ``map`` does."""

    def __init__(self, value: Value) -> None:
        self.node = syntax.Node(0, 0)
        self.frame = []
        self.code = lambda frame: value


def call(session: "Session", function: Value, arguments: Values) -> Value:
    if isinstance(function, Routine):
        return function.call(arguments)
    if isinstance(function, sp.Symbol):
        return _call_name(session, function, arguments)
    if isinstance(function, Formula):
        if len(arguments) < len(function.parameters):
            count = len(function.parameters)
            raise ApplError(f"this function takes {count} argument{'s' * (count != 1)}, but got {len(arguments)}")
        return substitute(session, function.body, dict(zip(function.parameters, map(forced, arguments), strict=False)))
    function = forced(function)
    if is_constant(function) or isinstance(function, str | bool | Range):
        return function
    if isinstance(function, List) and is_listing(function):
        pieces = (call(session, f, arguments) if is_function(f) else f for f in expect.several(function.parts[0]))
        return List((List(flat(pieces)), *function.parts[1:]))
    if isinstance(function, tuple):
        return sequence(call(session, part, arguments) for part in function)
    if isinstance(function, Compound) and not isinstance(function, Unevaluated):
        return function.rebuilt(flat(call(session, part, arguments) for part in function.parts))
    if isinstance(function, sp.Add | sp.Mul | sp.Pow):
        parts = [call(session, floats.value_of(part), arguments) for part in function.args]
        operator = "+" if function.is_Add else "*" if function.is_Mul else "^"
        return arithmetic.fold(operator * (len(parts) - 1), parts)
    if isinstance(function, Routine | Formula | sp.Symbol):
        return call(session, function, arguments)
    if isinstance(function, Table):
        raise ApplError("a table cannot be called: index it with square brackets")
    if not isinstance(function, sp.Expr | Unevaluated):
        raise ApplError(f"{brief(function)} is not a function")
    return Unevaluated((function, *arguments))


def is_function(value: Value) -> TypeGuard[Routine | Formula]:
    return isinstance(value, Routine | Formula)


def _call_name(session: "Session", symbol: sp.Symbol, arguments: Values) -> Value:
    name = symbol.name
    if name == "Product" and len(arguments) == 2 and is_relation(forced(arguments[1]), "="):
        name = "inert Product"
    if (own := builtins().get(name)) is not None:
        if own.passing == "unevaluated":
            return own.call(session, [Evaluated(argument) for argument in arguments])
        return own.call(session, arguments if own.passing == "quoted" else flat(map(forced, arguments)))
    # Every name in the library starts with a capital, so other names need not load it.
    if name[:1].isupper() and (entry := library().get(name)) is not None:
        if entry.constant:
            return call(session, session.unassigned(symbol), arguments)
        return bridge.call(session, entry, arguments)
    if name in UNSUPPORTED:
        raise ApplError(unknown_function(name))
    if (name.lower().endswith("rv") or any(map(is_listing, arguments))) and near_name(name):
        raise ApplError(unknown_function(name))
    # Gamma(a) may be meant as an unknown function, so this is only a warning.
    if name not in session.warned and (other := builtin_in_other_case(name)):
        session.warned.add(name)
        session.output.warning(f"{name} is not a known function, and stays unevaluated; did you mean {other}?")
    return unevaluated(symbol, arguments)


def unevaluated(symbol: sp.Symbol, arguments: Values) -> Value:
    if arguments and all(map(expect.is_algebraic, arguments)):
        return sp.Function(symbol.name)(*map(floats.formula_of, arguments))
    return Unevaluated((symbol, *arguments))


def compose(session: "Session", operator: str, f: Value, g: Value) -> Value:
    """``f@g``, and ``f@@n``, which applies ``f`` n times."""
    count = expect.integer(g, "the right side of @@", 0) if operator == "@@" else 1

    def composed(arguments: Values) -> Value:
        if operator == "@":
            arguments = members(call(session, g, arguments))
        for _ in range(count):
            arguments = members(call(session, f, arguments))
        return sequence(arguments)

    return Native(f"(({show(f)}){operator}({show(g)}))", composed)
