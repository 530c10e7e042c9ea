"""The search through the rules, with a memory that also breaks cycles, and a limit on dead ends."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import sympy as sp

from ...symbolic.facts import within
from ...symbolic.polynomials import coefficients
from ...symbolic.trees import all_finite
from ..limits import end_value
from ..terms import Term, X, monomials, term_of, varies
from .outlook import is_hopeless

#: A rule gets a term whose coefficient it ignores, and gives its integral or None.
Rule = Callable[["Search", Term], sp.Expr | None]

_DEEPEST = 14
_MOST_FAILURES = 60
_SECONDS = 1.5


class Search:
    def __init__(self, primitive_rules: Sequence[Rule], definite_rules: Sequence[Rule]) -> None:
        self.low: sp.Expr = -sp.oo
        self.high: sp.Expr = sp.oo
        self._rules = {False: primitive_rules, True: definite_rules}
        self._memory: dict[tuple[bool, sp.Expr, sp.Expr, sp.Expr], sp.Expr | None] = {}
        self._depth = 0
        self._failures = 0
        self._deadline = time.process_time() + _SECONDS

    @contextmanager
    def over(self, low: sp.Expr, high: sp.Expr) -> Iterator[None]:
        outer = self.low, self.high
        self.low, self.high = low, high
        try:
            with within(X, low, high):
                yield
        finally:
            self.low, self.high = outer

    def primitive(self, f: sp.Expr) -> sp.Expr | None:
        """An antiderivative that is real and continuous on the current range."""
        if not f.is_Mul and not f.is_Pow and (found := coefficients(f, X)) is not None:
            return sp.Add(*(c * X ** (n + 1) / (n + 1) for n, c in enumerate(found)))
        return self._linear(f, definite=False)

    def definite(self, f: sp.Expr) -> sp.Expr | None:
        """The integral over the current range, if it is finite."""
        return self._linear(f, definite=True)

    def between_ends(self, primitive: sp.Expr) -> sp.Expr | None:
        ends = [end_value(primitive, X, *end, hopeful=True) for end in ((self.high, -1), (self.low, 1))]
        return ends[0] - ends[1] if ends[0] is not None and ends[1] is not None and all(map(all_finite, ends)) else None

    def _linear(self, f: sp.Expr, definite: bool) -> sp.Expr | None:
        if not f.is_Add:
            return self._single(f, definite)
        total = self.termwise(f, definite)
        return self._single(f, definite) if total is None else total

    def termwise(self, f: sp.Expr, definite: bool) -> sp.Expr | None:
        parts = []
        for part, coefficient in monomials(f).items():
            found = self._single(part, definite)
            if found is None:
                return None
            parts.append(coefficient * found)
        return sp.Add(*parts)

    def _single(self, f: sp.Expr, definite: bool) -> sp.Expr | None:
        term = term_of(f)
        if term.coefficient == 0:
            return sp.S.Zero
        if not varies(term.shape):
            return self.between_ends(term.coefficient * X) if definite else term.coefficient * X
        key = definite, term.shape, self.low, self.high
        if key not in self._memory:
            self._memory[key] = None
            self._memory[key] = self._apply_rules(term, definite)
        found = self._memory[key]
        return None if found is None else term.coefficient * found

    def _is_exhausted(self) -> bool:
        """A search that has met no dead end is making progress, and may take its time."""
        is_late = self._failures > 0 and time.process_time() > self._deadline
        return self._depth > _DEEPEST or self._failures > _MOST_FAILURES or is_late

    def _apply_rules(self, term: Term, definite: bool) -> sp.Expr | None:
        if self._is_exhausted() or is_hopeless(term, (self.low, self.high)):
            return None
        self._depth += 1
        try:
            for rule in self._rules[definite]:
                found = rule(self, term)
                if found is not None and all_finite(found):
                    return found
        finally:
            self._depth -= 1
        self._failures += 1
        return None
