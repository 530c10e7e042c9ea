"""The values that the unknown parameters of a law may take."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import sympy as sp

from ..laws.law import Law, law_of
from ..settings import using
from ..symbolic import polynomials
from ..symbolic.facts import Facts, bearing_on, store
from ..symbolic.order import sign
from .sums import Rule


@dataclass(frozen=True)
class Region:
    unknowns: tuple[sp.Symbol, ...]
    #: Expressions that are positive inside the region, and 0 on its edge.
    walls: tuple[sp.Expr, ...]
    integers: frozenset[sp.Symbol] = frozenset()

    def range_of(self, unknown: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        """The bounds that do not depend on other names."""
        lines = [polynomials.linear(wall, unknown) for wall in self.walls if wall.free_symbols == {unknown}]
        lows, highs = ([-line[0] / line[1] for line in lines if line and sign(line[1]) == side] for side in (1, -1))
        return sp.Max(-sp.oo, *lows), sp.Min(sp.oo, *highs)

    def admits(self, rule: Rule) -> bool:
        """Whether these values are not known to lie outside."""
        return all(sign(wall.xreplace(rule)) != -1 for wall in self.walls)

    def with_walls(self, walls: Sequence[sp.Expr]) -> "Region":
        return Region(self.unknowns, self.walls + tuple(w for w in walls if w.has(*self.unknowns)), self.integers)

    def fixed(self, rule: Rule) -> "Region":
        unknowns = tuple(unknown for unknown in self.unknowns if unknown not in rule)
        walls = (wall.xreplace(rule) for wall in self.walls)
        return Region(unknowns, tuple(w for w in walls if w.free_symbols & set(unknowns)), self.integers - set(rule))


@contextmanager
def region_of(law: Law, unknowns: tuple[sp.Symbol, ...]) -> Iterator[Region]:
    """The region, under what this law needs and the user has stated. Other laws may have used the same names."""
    facts = store.get()
    known: Sequence[sp.Basic] = facts.conditions
    kept = [c for c in known if c not in facts.presumed or c.free_symbols.isdisjoint(unknowns)]
    with using(store, Facts(kept, facts.presumed.intersection(kept))):
        law_of(law.recipe)
        with law.implied():
            known = bearing_on(unknowns)
            conditions = [condition for condition in known if condition.has(*unknowns)]
            walls = [c.gts - c.lts for c in conditions if isinstance(c, sp.Lt | sp.Le | sp.Gt | sp.Ge)]
            integers = {c.args[0] for c in conditions if isinstance(c, sp.Contains) and c.args[1] == sp.S.Integers}
            yield Region(unknowns, tuple(walls), frozenset(integers.intersection(unknowns)))
