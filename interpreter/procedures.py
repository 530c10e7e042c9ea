"""Procedures and arrow functions that the user wrote."""

import sys
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from decimal import Decimal

import sympy as sp

from ..grammar import syntax
from ..stdlib import settings
from ..stdlib.errors import ApplError
from .limits import MAX_CALL_DEPTH
from .names import FIRST_LOCAL, Code, Constant, Frame, Local, Scope, new_frame
from .values import Compound, Routine, Value, Values, key

#: Python's recursion limit outside any call, and what each call adds to it. The limit is kept no higher than it must
#: be, because it is what stops a deeply nested formula from overflowing the C stack.
BASE_RECURSION = 4000
_FRAMES_PER_CALL = 40
_CALLS_PER_STEP = 25


class Return(BaseException):
    """Carries the value of a ``return`` to its procedure."""

    def __init__(self, value: Value) -> None:
        self.value = value


@dataclass
class Definition:
    """A compiled procedure, less the frame in which it was made."""

    node: syntax.Procedure
    scope: Scope
    #: Puts the arguments into a new frame. None if they go in as they come.
    bind: Callable[[Frame], None] | None
    body: Code
    remembers: bool
    sets_digits: bool
    #: What its parameters stand for when it is turned into a formula. Reusing them makes equal formulas compare equal.
    dummies: list[sp.Dummy] = field(default_factory=list)


class Procedure(Routine):
    def __init__(self, definition: Definition, outer: Frame) -> None:
        self.definition = definition
        self.node = definition.node
        self.outer = outer
        #: The values given as in ``f(0) := 1``, and those that ``option remember`` has kept.
        self.assigned: dict[Hashable, Value] = {}
        self.remembered: dict[Hashable, Value] = {}

    def parameter_names(self) -> list[str]:
        return [p.name for p in self.node.parameters if not p.keyword and p.default is None]

    def call(self, arguments: Values) -> Value:
        definition = self.definition
        if self.assigned and key(arguments) in self.assigned:
            return self.assigned[key(arguments)]
        # 1 and 1.0 have one key, but a result for the one is no result for the other.
        asked = (key(arguments), _float_places(arguments)) if definition.remembers else None
        if asked in self.remembered:
            return self.remembered[asked]
        scope = definition.scope
        frame = new_frame(self.outer, arguments, len(scope.locals) + 1)
        frame[-1] = self  # for procname
        count = len(scope.parameters)
        if definition.bind is not None:
            definition.bind(frame)
        elif len(arguments) >= count:
            frame[FIRST_LOCAL : FIRST_LOCAL + count] = arguments[:count]
        else:
            frame[FIRST_LOCAL : FIRST_LOCAL + len(arguments)] = arguments
        session = scope.session
        if session.depth >= session.depth_allowed:
            session.depth_allowed = _allow_deeper(session.depth)
        digits = settings.digits.get()
        session.depth += 1
        try:
            result = definition.body(frame)
        except Return as leaving:
            result = leaving.value
        finally:
            session.depth -= 1
            if definition.sets_digits:
                settings.digits.set(digits)
        if definition.remembers:
            self.remembered[asked] = result
        return result

    def captured(self) -> dict[str, Value]:
        """The values of the outer locals that it uses, and of the names that ``subs`` has replaced."""
        scope = self.definition.scope
        frame = new_frame(self.outer, (), 0)
        values = {}
        for name in {node.name for node in syntax.walk(self.node) if isinstance(node, syntax.Name)}:
            slot = scope.slot(name)
            if (isinstance(slot, Local) and slot.depth) or (isinstance(slot, Constant) and name in scope.replaced):
                values[name] = slot.read(frame)
        return values


def _float_places(values: Values) -> Hashable:
    return tuple(_float_places(v.parts) if isinstance(v, Compound) else type(v) is Decimal for v in values)


def _allow_deeper(depth: int) -> int:
    if depth >= MAX_CALL_DEPTH:
        raise ApplError(f"too many levels of recursion: the limit is {MAX_CALL_DEPTH:,} nested calls")
    allowed = min(depth + _CALLS_PER_STEP, MAX_CALL_DEPTH)
    sys.setrecursionlimit(max(sys.getrecursionlimit(), BASE_RECURSION + allowed * _FRAMES_PER_CALL))
    return allowed
