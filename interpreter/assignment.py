"""Compiles assignments: to names, to elements, to joined names and to a function's values."""

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, TypeAlias

import sympy as sp

from ..grammar import syntax
from ..grammar.syntax import Node
from ..stdlib.errors import ApplError
from . import expect
from .calls import unevaluated
from .errors import fail
from .expressions import expression, target_name
from .indexing import indexed_name, with_element
from .names import Code, Frame, Local, Scope, Slot
from .printer import brief, show
from .procedures import Procedure
from .values import INDEXED, Delayed, List, Native, Set, Table, Unevaluated, Value, Values, flat, key, members, unknowns

if TYPE_CHECKING:
    from .session import Session

#: Stores a value, and returns a function that gives the text to show on the left of ``:=``.
Target: TypeAlias = Callable[[Frame, Value], Callable[[], str]]


def compile_assignment(node: syntax.Assignment, scope: Scope, shown: bool) -> Code:
    value_of = expression(node.value, scope)
    first = node.targets[0]
    if len(node.targets) == 1 and isinstance(first, syntax.Name) and not shown and first.name not in scope.parameters:
        slot = scope.slot(first.name)

        def assign_name(frame: Frame) -> Value:
            value = value_of(frame)
            try:
                if type(value) is int:
                    slot.put(frame, value)
                else:
                    slot.assign(frame, value)
            except Exception as error:
                fail(error, scope.place(node))
            return value

        return assign_name
    targets = [_target(target, scope) for target in node.targets]

    def run(frame: Frame) -> Value:
        value = value_of(frame)
        try:
            values = members(value) if len(targets) > 1 else (value,)
            if len(values) != len(targets):
                raise ApplError(f"{len(targets)} names cannot be given {len(values)} value{'s' * (len(values) != 1)}")
            labels = [target(frame, each) for target, each in zip(targets, values, strict=True)]
            if shown:
                scope.session.output.result(value, ", ".join(label() for label in labels))
        except Exception as error:
            fail(error, scope.place(node))
        return value

    return run


def assign(session: "Session", name: sp.Symbol, value: Value | None) -> None:
    """Give a global name, which may be indexed, a value; or with None, take it away."""
    path: list[Values] = []
    while name in INDEXED:
        name, indices = INDEXED[name]
        path.insert(0, indices)
    _store(session.slot(expect.name(name, "what is assigned to").name), session.frame, path, value)


def _store(slot: Slot, frame: Frame, path: list[Values], value: Value | None) -> None:
    if not path:
        if value is None:
            slot.unassign(frame)
        else:
            slot.assign(frame, value)
        return
    if isinstance(value, Delayed) or slot.symbol in unknowns(value):
        element = _element_name(slot, path)
        if (value.as_name() if isinstance(value, Delayed) else value) == element:
            value = None
        elif element in unknowns(value):
            raise ApplError(f"recursive assignment: {element.name} has no value yet, and would be defined by itself")
    container = None if slot.raw(frame) is None else slot.read(frame)
    if not isinstance(container, Table | List | Set | tuple | str):
        container = Table()
        slot.assign(frame, container)
    changed = with_element(container, path, value)
    if changed is not container:
        slot.put(frame, changed)


def _element_name(slot: Slot, path: list[Values]) -> sp.Symbol:
    name = slot.symbol
    for indices in path:
        name = indexed_name(name, indices)
    return name


def _target(node: Node, scope: Scope) -> Target:
    if isinstance(node, syntax.Call):
        return _remembered_value(node, scope)
    levels: list[list[Code]] = []
    while isinstance(node, syntax.Index):
        levels.insert(0, [expression(each, scope) for each in node.indices])
        node = node.base
    base = node
    fixed = scope.slot(base.name) if isinstance(base, syntax.Name) else None
    is_parameter = isinstance(fixed, Local) and fixed.symbol.name in scope.parameters

    def store(frame: Frame, value: Value) -> Callable[[], str]:
        slot = fixed
        if slot is None:
            name = target_name(base, scope, frame)
            slot = scope.session.slot(expect.name(name or expression(base, scope)(frame), "what is assigned to").name)
        elif is_parameter and isinstance(passed := slot.raw(frame), sp.Symbol) and type(passed) is sp.Symbol:
            # As in Maple, a parameter that was given a name assigns to that name.
            slot = scope.session.slot(passed.name)
        path = [flat([code(frame) for code in level]) for level in levels]
        _store(slot, frame, path, value)
        return lambda: show(slot.symbol) + "".join(f"[{', '.join(map(show, indices))}]" for indices in path)

    return store


def _remembered_value(node: syntax.Call, scope: Scope) -> Target:
    """``f(0) := 1`` fixes one value of ``f``."""
    function_of = expression(node.function, scope)
    codes = [expression(argument, scope) for argument in node.arguments]

    def store(frame: Frame, value: Value) -> Callable[[], str]:
        function, arguments = function_of(frame), flat([code(frame) for code in codes])
        if isinstance(function, sp.Symbol):
            if not unknowns(arguments).isdisjoint(unknowns(value)):
                name, parameters = show(function), brief(arguments)
                raise ApplError(f"to define a function, write {name} := ({parameters}) -> {brief(value)}")
            symbol, function = function, _Tabulated(function)
            assign(scope.session, symbol, function)
        if not isinstance(function, Procedure | _Tabulated):
            expect.refuse("what is called on the left of :=", "a procedure or a name", function)
        function.assigned[key(arguments)] = value
        label = target_name(node.function, scope, frame)
        return lambda: show(Unevaluated((label or function, *arguments)))

    return store


class _Tabulated(Native):
    """A function known only by the values that were assigned to it."""

    def __init__(self, symbol: sp.Symbol) -> None:
        super().__init__(f"proc() option remember; '{show(symbol)}(args)' end proc", self._look_up)
        self.symbol = symbol
        self.assigned: dict[Hashable, Value] = {}

    def _look_up(self, arguments: Values) -> Value:
        if key(arguments) in self.assigned:
            return self.assigned[key(arguments)]
        return unevaluated(self.symbol, arguments)
