"""Closed solutions of estimating equations, through their sufficient statistics."""

from collections.abc import Sequence

import sympy as sp

from ..exact import terms as calculus
from ..exact.equations import candidates
from ..laws.law import X
from ..numerics.evaluate import estimate
from ..numerics.tier import DOUBLES
from ..symbolic import polynomials
from ..symbolic.budget import attempt
from ..symbolic.facts import assuming, within
from ..symbolic.ondemand import Root
from ..symbolic.order import possible_signs, sign
from ..symbolic.powers import split_logarithms, split_powers
from ..symbolic.sampling import samples
from ..symbolic.tidy import tidy
from ..symbolic.trees import all_finite, size
from .region import Region
from .sums import Rule, Term

_SECONDS = 1.5
#: Where no statistic sums up the data, only a very small sample and a rational score give a closed solution.
_MOST_WRITTEN_VALUES = 4
_LARGEST_TIDIED = 300


class Statistics:
    """Gives a name to each sum over the data that holds no unknown, so that the algebra stays small."""

    def __init__(self, unknowns: Sequence[sp.Symbol], writes_all: bool = False) -> None:
        self._unknowns, self._writes_all = unknowns, writes_all
        self._names: dict[Term, sp.Symbol] = {}

    @property
    def values(self) -> Rule:
        return {name: term.written_out() for term, name in self._names.items()}

    def summed(self, terms: Sequence[Term]) -> sp.Expr | None:
        """None if the unknowns can't be parted from too many of the data."""
        parts = []
        for term in terms:
            with within(X, sp.S.Zero if all(sign(value) == 1 for value, _ in term.counts) else None, None):
                formula = sp.expand(split_logarithms(split_powers(term.formula)), power_base=False, log=False)
            for part in sp.Add.make_args(formula):
                factor, own = sp.factor_terms(part).as_independent(X, as_Add=False)
                if own.has(*self._unknowns) and not self._writes_all:
                    most = _MOST_WRITTEN_VALUES if own.is_rational_function(*self._unknowns) else 1
                    if len(term.counts) > most:
                        return None
                parts.append(factor * self._named(term.of(own)))
        return sp.Add(*parts)

    def _named(self, term: Term) -> sp.Expr:
        if term.formula == 1:
            return sp.Integer(sum(count for _, count in term.counts))
        is_numeric = not term.free_symbols
        if is_numeric and not term.formula.is_rational_function(X) and len(term.counts) > 1:
            # A long sum of logarithms is only written out if a solution needs it.
            return self._names.setdefault(term, sp.Dummy("s"))
        total = term.written_out()
        if size(total) < 4 or total.has(*self._unknowns):
            return total
        return self._names.setdefault(Term(total), sp.Dummy("s"))

    def signs(self) -> list[sp.Basic]:
        with DOUBLES.active():
            sides = {
                name: sign(term.formula) if term.free_symbols else int(term.total((), (), DOUBLES).signs()[0])
                for term, name in self._names.items()
            }
        return [side * name > 0 for name, side in sides.items() if side]


def closed_solutions(equations: Sequence[Sequence[Term]], region: Region, implicit: bool = False) -> list[Rule] | None:
    """The solutions within the region or on its edge, or None if they have no closed form.

    If `implicit`, the last unknown may be the root of an equation.
    """
    statistics = Statistics(region.unknowns, writes_all=implicit)
    sums = [statistics.summed(terms) for terms in equations]
    if None in sums:
        return None
    with assuming(*statistics.signs()):
        sums = list(map(_neat, sums))
        found = attempt(lambda: _solved(sums, region, False), _SECONDS)
        if found is None and implicit:
            found = attempt(lambda: _solved(sums, region, True), 2 * _SECONDS)
    if found is None:
        return None
    values = statistics.values
    solutions = [{name: value.xreplace(values) for name, value in solution.items()} for solution in found]
    return [{name: _neat(value) for name, value in s.items()} for s in solutions if _is_admissible(s, region)]


def _neat(value: sp.Expr) -> sp.Expr:
    return tidy(value) if size(value) < _LARGEST_TIDIED else value


def _is_admissible(solution: Rule, region: Region) -> bool:
    values, walls = sp.Tuple(*solution.values()), sp.Tuple(*region.walls).xreplace(solution)
    if not all(map(all_finite, values)) or walls.has(sp.nan, sp.zoo):
        return False
    names = values.free_symbols | walls.free_symbols
    if names and values.has(Root):
        return True
    return any(
        all((x := estimate(value.xreplace(choice))) == x for value in values)
        and all(estimate(wall.xreplace(choice)) >= 0 for wall in walls)
        for choice in (samples(names, 12) if names else [{}])
    )


def _solved(equations: Sequence[sp.Expr], region: Region, implicit: bool) -> list[Rule] | None:
    """One unknown at a time, from the simplest equation that yields it."""
    if not region.unknowns:
        return [{}]
    pairs = [(index, name) for index, e in enumerate(equations) for name in region.unknowns if e.has(name)]
    pairs.sort(key=lambda pair: (sum(map(equations[pair[0]].has, region.unknowns)), size(equations[pair[0]])))
    for index, name in pairs:
        roots = _roots(equations[index], name, region)
        if roots is None and implicit and len(equations) == 1:
            roots = [Root(sp.Lambda(t := sp.Dummy("x"), equations[0].xreplace({name: t})), *region.range_of(name))]
        solutions: list[Rule] | None = None if roots is None else []
        for root in roots or ():
            others = [tidy(e.xreplace({name: root})) for k, e in enumerate(equations) if k != index]
            rest = _solved(others, region.fixed({name: root}), implicit)
            if rest is None or solutions is None:
                solutions = None
                break
            solutions += [{name: _neat(root.xreplace(solution)), **solution} for solution in rest]
        if solutions is not None:
            return solutions
    return None


def _roots(equation: sp.Expr, name: sp.Symbol, region: Region) -> list[sp.Expr] | None:
    (low, high), roots = region.range_of(name), []
    for factor in sp.Mul.make_args(sp.numer(polynomials.factor(equation))):
        base = factor.base if factor.is_Pow and factor.exp.is_positive else factor
        if not base.has(*region.unknowns) or 0 not in possible_signs(base):
            continue
        if not base.has(name):
            return None
        if line := polynomials.linear(base, name):
            roots.append(polynomials.factor(-line[0] / line[1]))
            continue
        with within(calculus.X, low, high):
            found = candidates(base.xreplace({name: calculus.X}), sp.S.Zero, lambda angle: None)
        if found is None:
            return None
        roots += found
    return [root for root in roots if all(sign(room) != -1 for room in (root - low, high - root))]
