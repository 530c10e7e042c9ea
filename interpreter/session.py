"""The state of one user's work, and the one way to run text in it."""

import random
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

import sympy as sp

from ..grammar import syntax
from ..grammar.parser import is_complete, parse
from ..grammar.source import Source, SourceError
from ..stdlib import settings
from ..stdlib.symbolic import facts
from . import calls
from .errors import fail
from .expect import is_algebraic
from .names import PROTECTED, Code, Constant, Digits, Gamma, Global, Scope, Slot, new_frame
from .output import Output
from .procedures import BASE_RECURSION
from .registry import library
from .spelling import gamma_is_euler
from .statements import Quit, compile_node, compile_statement, record
from .substitution import substitute
from .values import NULL, Compound, Delayed, Value, Values, key, unknowns
from .variables import from_library

_LATE_BINDINGS_KEPT = 256


class Session:
    """Names, assumptions, ``Digits`` and the last results. Sessions share nothing, and one runs at a time.

    An error or a KeyboardInterrupt leaves the session as the last finished statement left it.
    """

    def __init__(self, output: Output | None = None) -> None:
        self.output = output or Output()
        #: True once the program has said ``quit``.
        self.finished = False
        #: The sources being run, outermost first.
        self.sources: list[Source] = []
        #: The top-level statement being run, with its scope.
        self.current: tuple[Scope, syntax.Node] | None = None
        #: The unknown functions that have had their one warning.
        self.warned: set[str] = set()
        self.frame = new_frame(None, NULL, 0)
        self.depth = self.depth_allowed = self.builtin_depth = 0
        self.random = random.Random(0)
        self.digits = Digits.DEFAULT
        self._facts = facts.Facts()
        self._gamma_is_euler = True
        self._is_active = False
        self._recursion_limit = BASE_RECURSION
        self._slots: dict[str, Slot] = {name: Constant(name, value) for name, value in PROTECTED.items()}
        self._slots |= {"Digits": Digits(), "gamma": Gamma(self, "gamma")}
        self._constants: dict[str, Value] = {"libname": "", "Order": 6, "printlevel": 1}
        self._late_bindings: dict[Compound, tuple[object, Value]] = {}

    # For front ends

    is_complete = staticmethod(is_complete)
    library = staticmethod(library)

    def run(self, program: str | Source, *, keep_going: bool = False) -> bool:
        """Run a program, sending results and errors to the output. True if there was no error."""
        source = Source(program) if isinstance(program, str) else program
        sound = True
        with self.active(), self._entering(source):
            try:
                for item in parse(source):
                    try:
                        self._run_item(item, source)
                    except SourceError as error:
                        if sys.flags.dev_mode and error.__cause__:
                            traceback.print_exception(error.__cause__)
                        self.output.error(error)
                        sound = False
                        if not keep_going:
                            break
            except Quit:
                self.finished = True
        return sound

    def evaluate(self, text: str) -> Value:
        """The value of the last statement of a program, showing no results. An error is raised as a SourceError."""
        with self.active():
            return self.execute(Source(text), quiet=True)

    def user_names(self) -> dict[str, Value]:
        """The assigned global names, with their values as they were stored."""
        return {n: s.value for n, s in self._slots.items() if isinstance(s, Global) and s.value is not None}

    @contextmanager
    def active(self) -> Iterator[None]:
        """Put this session's ``Digits`` and assumptions in force, as printing or computing with its values needs."""
        if self._is_active:
            yield
            return
        limit = sys.getrecursionlimit()
        with (
            settings.using(settings.digits, self.digits),
            settings.using(settings.randomness, self.random),
            settings.using(facts.store, self._facts),
            settings.using(gamma_is_euler, self._gamma_is_euler),
        ):
            try:
                self._is_active = True
                self.depth = self.depth_allowed = self.builtin_depth = 0
                self._recursion_limit = max(limit, BASE_RECURSION)
                sys.setrecursionlimit(self._recursion_limit)
                yield
            finally:
                self._is_active = False
                self.digits, self._gamma_is_euler = settings.digits.get(), gamma_is_euler.get()
                sys.setrecursionlimit(limit)

    # For the evaluator and the builtins

    def execute(
        self, source: Source, items: list[syntax.Statement | SourceError] | None = None, *, quiet: bool = False
    ) -> Value:
        """Run a source, which may have been parsed already, up to its first error, which is raised."""
        value: Value = NULL
        with self._entering(source):
            for item in parse(source) if items is None else items:
                value = self._run_item(item, source, quiet=quiet)
        return value

    def compile(self, node: syntax.Node, scope: Scope) -> Code:
        if node not in scope.compiled:
            scope.compiled[node] = compile_node(node, scope)
        return scope.compiled[node]

    def call(self, function: Value, arguments: Values) -> Value:
        return calls.call(self, function, arguments)

    def slot(self, name: str) -> Slot:
        if name not in self._slots:
            self._slots[name] = Global(self, name)
        return self._slots[name]

    def unassigned(self, symbol: sp.Symbol) -> Value:
        """What a global with no value stands for: a data set of the library, or else itself."""
        name = symbol.name
        if name not in self._constants:
            # Only a capitalised word can be a data set, so the others need not load the library.
            if len(name) < 2 or not name[0].isupper():
                return symbol
            entry = library().get(name)
            self._constants[name] = from_library(entry.function(), trim=True) if entry and entry.constant else symbol
        return self._constants[name]

    def resolve(self, value: Value) -> Value:
        """The value with every global name in it that has been assigned since it was made replaced."""
        names = unknowns(value)
        if not names:
            return value
        slots = (self._slots.get(symbol.name) for symbol in names if type(symbol) is sp.Symbol)
        known = {s.symbol: s.read(self.frame) for s in slots if s is not None and s.raw(self.frame) is not None}
        if not known and Delayed.MARK not in names:
            return value
        if not isinstance(value, Compound) or Delayed.MARK in names or not all(map(is_algebraic, known.values())):
            return substitute(self, value, known)
        # Remembered, so that a random variable stays one and the same variable from one use to the next.
        state = (settings.digits.get(), {name: (type(v), key(v)) for name, v in known.items()})
        if value not in self._late_bindings or self._late_bindings[value][0] != state:
            if len(self._late_bindings) >= _LATE_BINDINGS_KEPT:
                del self._late_bindings[next(iter(self._late_bindings))]
            self._late_bindings[value] = state, substitute(self, value, known)
        return self._late_bindings[value][1]

    def restart(self) -> None:
        for slot in self._slots.values():
            if not isinstance(slot, Constant):
                slot.put(self.frame, None)
        self._facts.conditions, self._facts.presumed = (), frozenset()
        gamma_is_euler.set(True)
        self.frame[:] = new_frame(None, NULL, 0)
        self.random.seed(0)
        self._late_bindings.clear()

    @contextmanager
    def _entering(self, source: Source) -> Iterator[None]:
        self.sources.append(source)
        try:
            yield
        finally:
            self.sources.pop()

    def _run_item(self, item: syntax.Statement | SourceError, source: Source, *, quiet: bool = False) -> Value:
        if isinstance(item, SourceError):
            raise item
        node = item.node
        scope = Scope(self, source)
        scope.keeps_results = source.cleaned.text.find("%", node.start, node.end) >= 0 and not quiet
        if len(self.sources) == 1:
            self.current = scope, node
            self.depth_allowed = 0
            sys.setrecursionlimit(self._recursion_limit)
        try:
            levels = 1 + (depth if type(depth := self.slot("printlevel").read(self.frame)) is int else 1)
            value = compile_statement(node, scope, levels if item.shown and not quiet else 0)(self.frame)
        except Exception as error:
            fail(error, scope.place(node))
        if not scope.keeps_results and not quiet:
            record(self.frame, value)
        return value
