"""Where names keep their values: the cells of globals, and the frames of procedure calls."""

from collections.abc import Callable
from decimal import Decimal
from typing import TYPE_CHECKING, Any, TypeAlias

import sympy as sp

from ..grammar.source import Place, Source
from ..grammar.syntax import Node
from ..stdlib import settings
from ..stdlib.errors import ApplError
from ..stdlib.symbolic import facts
from .limits import MAX_DIGITS
from .spelling import CONSTANTS, gamma_is_euler
from .values import FAIL, NULL, LocalName, Table, Value, Values, unknowns

if TYPE_CHECKING:
    from .session import Session

#: The state of one call: the three slots below, then its parameters and locals. None marks an unassigned one.
Frame: TypeAlias = list[Any]
PARENT, ARGUMENTS, DITTO, FIRST_LOCAL = range(4)

#: A compiled expression or statement.
Code: TypeAlias = Callable[[Frame], Value]

PROTECTED: dict[str, Value] = {name: value for name, value in CONSTANTS.items() if name != "gamma"}
PROTECTED |= {"true": True, "false": False, "FAIL": FAIL, "NULL": NULL}


def new_frame(parent: Frame | None, arguments: Values, size: int) -> Frame:
    return [parent, arguments, (NULL, NULL, NULL)] + [None] * size


class Slot:
    """A name, resolved. ``raw`` and ``put`` skip evaluation and checks, for binding a name for a while."""

    symbol: sp.Symbol

    def read(self, frame: Frame) -> Value:
        raise NotImplementedError

    def raw(self, frame: Frame) -> Value | None:
        raise NotImplementedError

    def put(self, frame: Frame, value: Value | None) -> None:
        raise NotImplementedError

    def assign(self, frame: Frame, value: Value) -> None:
        if type(value) is not int:
            if isinstance(value, Table) and value.name is None:
                value.name = self.symbol
            elif self.symbol in unknowns(value):
                if value != self.symbol:
                    name = self.symbol.name
                    raise ApplError(f"recursive assignment: {name} has no value yet, and would be defined by itself")
                self.unassign(frame)
                return
        self.put(frame, value)

    def unassign(self, frame: Frame) -> None:
        self.put(frame, None)
        facts.forget(self.symbol)


class Global(Slot):
    """Evaluates fully: names in its value that have been assigned since are replaced as it is read."""

    def __init__(self, session: "Session", name: str) -> None:
        self.session = session
        self.symbol = sp.Symbol(name)
        self.value: Value | None = None
        self._without_unknowns: Value | None = None

    def read(self, frame: Frame) -> Value:
        value = self.value
        if type(value) is int or type(value) is Decimal:
            return value
        if value is None:
            return self.session.unassigned(self.symbol)
        if value is self._without_unknowns:
            return value
        if unknowns(value):
            return self.session.resolve(value)
        self._without_unknowns = value
        return value

    def raw(self, frame: Frame) -> Value | None:
        return self.value

    def put(self, frame: Frame, value: Value | None) -> None:
        self.value = value


class Gamma(Global):
    """Euler's constant, until the user assigns, unassigns or assumes it."""

    def read(self, frame: Frame) -> Value:
        return sp.EulerGamma if self.value is None and gamma_is_euler.get() else super().read(frame)

    def assign(self, frame: Frame, value: Value) -> None:
        gamma_is_euler.set(False)
        super().assign(frame, value)

    def unassign(self, frame: Frame) -> None:
        gamma_is_euler.set(False)
        super().unassign(frame)


class Digits(Slot):
    DEFAULT = 10
    symbol = sp.Symbol("Digits")

    def read(self, frame: Frame) -> Value:
        return settings.digits.get()

    raw = read

    def put(self, frame: Frame, value: Value | None) -> None:
        settings.digits.set(self.DEFAULT if value is None else checked_digits(value))


def checked_digits(value: Value) -> int:
    if type(value) is not int or value < 1:
        raise ApplError("the number of digits must be a positive integer")
    if value > MAX_DIGITS:
        raise ApplError(f"the number of digits is too large: the limit is {MAX_DIGITS:,}")
    return value


class Constant(Slot):
    def __init__(self, name: str, value: Value) -> None:
        self.symbol = sp.Symbol(name)
        self.value = value

    def read(self, frame: Frame) -> Value:
        return self.value

    raw = read

    def put(self, frame: Frame, value: Value | None) -> None:
        raise ApplError(f"{self.symbol.name} is protected, and cannot be given a value: choose another name")


class Local(Slot):
    """Evaluates one level. It lives ``depth`` frames out from the one that uses it."""

    def __init__(self, name: str, depth: int, index: int) -> None:
        self.symbol = LocalName(name)
        self.depth = depth
        self.index = index

    def _home(self, frame: Frame) -> Frame:
        for _ in range(self.depth):
            frame = frame[PARENT]
        return frame

    def read(self, frame: Frame) -> Value:
        value = (self._home(frame) if self.depth else frame)[self.index]
        return self.symbol if value is None else value

    def raw(self, frame: Frame) -> Value | None:
        value: Value | None = self._home(frame)[self.index]
        return value

    def put(self, frame: Frame, value: Value | None) -> None:
        (self._home(frame) if self.depth else frame)[self.index] = value


class Scope:
    """What the compiler knows of the code around a node: the top level of a source, or a procedure's body."""

    def __init__(self, session: "Session", source: Source, parent: "Scope | None" = None) -> None:
        self.session = session
        self.source = source
        self.parent = parent
        self.locals: dict[str, int] = {}
        self.parameters: list[str] = []
        self.globals: set[str] = set()
        #: Values that ``subs`` has put in place of global names.
        self.replaced: dict[str, Value] = {}
        #: Whether each statement must record its result for the ditto operators.
        self.keeps_results = False
        self.loop_depth = 0
        self.compiled: dict[Node, Code] = {}

    def place(self, node: Node) -> Place:
        return Place(self.source, node.start, node.end)

    def slot(self, name: str) -> Slot:
        scope: Scope | None = self
        depth = 0
        while scope is not None:
            if name in scope.locals:
                return Local(name, depth, scope.locals[name])
            if name in scope.replaced:
                return Constant(name, scope.replaced[name])
            if name in scope.globals:
                break
            scope, depth = scope.parent, depth + 1
        return self.session.slot(name)
