"""The parameters at which a likelihood is greatest: exact if the equations solve, and otherwise on demand."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np
import sympy as sp

from ..errors import ApplError
from ..numerics.evaluate import estimate
from ..numerics.tier import DOUBLES
from ..numerics.vectors import Doubles
from ..symbolic import polynomials
from ..symbolic.ondemand import Recipe
from ..symbolic.order import sign
from ..symbolic.tidy import tidy
from .equations import Statistics, closed_solutions
from .likelihood import Likelihood
from .newton import Estimate, System
from .region import Region
from .search import Summit, highest
from .sums import Rule, Term, total

#: Log-likelihoods that differ by less than this, and by rounding, count as equal.
_TIE = 1e-7
_MOST_INTEGER_STEPS = 60
#: A whole parameter goes in exactly, and beyond this its factorials and powers are too long.
_LARGEST_INTEGER = 10**5


class NoMaximumError(ApplError):
    def __init__(self, message: str = "the likelihood has no maximum for these data") -> None:
        super().__init__(message)


class Maximiser:
    def __init__(self, call: Recipe, unknowns: tuple[sp.Symbol, ...]) -> None:
        self._call, self._order = call, unknowns

    def solve(self, likelihood: Likelihood, region: Region) -> Rule:
        if not region.unknowns:
            return {}
        if unused := set(region.unknowns) - likelihood.free_symbols:
            raise NoMaximumError(f"the likelihood does not depend on {min(unused, key=str)}")
        is_numeric = likelihood.free_symbols <= set(region.unknowns)
        is_smooth = not any(isinstance(factor.formula, sp.Piecewise) for factor in likelihood.factors)
        if is_smooth and (edge := _pushed_to_wall(likelihood, region)) is not None:
            return self._with(edge, likelihood, region)
        region = region.with_walls(likelihood.walls)
        if is_smooth and not (region.integers and is_numeric):
            scores = [likelihood.score(name) for name in region.unknowns]
            solutions = closed_solutions(scores, region, implicit=not is_numeric) or []
            if len(solutions) == 1 and not is_numeric:
                return solutions[0]
            if is_numeric and not any(wall.has(*region.unknowns) for wall in likelihood.walls):
                peaks = [solution for solution in solutions if _is_peak(likelihood, solution)]
                if len(peaks) == len(solutions) == 1:
                    return peaks[0]
        if not is_numeric:
            names = ", ".join(sorted(str(name) for name in likelihood.free_symbols - set(region.unknowns)))
            raise ApplError(f"the maximum has no single closed form: give values to {names}")
        return self._by_search(likelihood, region)

    def _with(self, rule: Rule, likelihood: Likelihood, region: Region) -> Rule:
        rest = self.solve(likelihood.fixed(rule), region.fixed(rule))
        return {name: value.xreplace(rest) for name, value in rule.items()} | rest

    def _by_search(self, likelihood: Likelihood, region: Region) -> Rule:
        """The search finds the place. The maximum is then a zero of the score, or lies on a kink or a wall."""
        summit = highest(partial(likelihood.height, region.unknowns), region, likelihood.values, _TIE / 100)
        if region.integers:
            return self._over_integers(likelihood, region, summit)
        least = summit.height - _TIE - 1e-12 * abs(summit.height)
        for solution in self._candidates(likelihood, region, summit):
            inside = all(estimate(wall.xreplace(solution)) >= 0 for wall in region.walls)
            if inside and least <= _height(likelihood, solution) < np.inf:
                return solution
        near = ", ".join(f"{name} = {float(value):.3g}" for name, value in summit.point.items())
        raise NoMaximumError(f"the likelihood has no single maximum for these data: the search ended near {near}")

    def _candidates(self, likelihood: Likelihood, region: Region, summit: Summit) -> Iterator[Rule]:
        smooth = likelihood.near(summit.point)
        scores = [smooth.score(name) for name in region.unknowns]
        edges = [*region.walls, *likelihood.creases]
        for name, score in zip(region.unknowns, scores, strict=True):
            summed = Statistics(region.unknowns).summed(score)
            if summed is not None and polynomials.is_zero(summed) and (middle := _between(edges, name, summit)):
                yield self._with(middle, likelihood, region)
        yield from closed_solutions(scores, region) or ()
        system = System(self._call, scores, summit)
        if (rough := system.rough_solution()) is not None and system.is_isolated():
            for name, score, scale in zip(region.unknowns, scores, summit.scales, strict=True):
                # No digit of a number that is exactly 0 can be computed, so symmetry must show it.
                if abs(rough[name]) < 1e-9 * scale and _vanishes(score, name):
                    yield self._with({name: sp.S.Zero}, likelihood, region)
            yield {name: Estimate(system, sp.Integer(k), self._place(name)) for k, name in enumerate(region.unknowns)}
        for rule in _nearby(edges, summit):
            with suppress(ApplError):
                yield self._with(rule, likelihood, region)

    def _place(self, name: sp.Symbol) -> sp.Expr:
        return sp.Integer(self._order.index(name) + 1)

    def _over_integers(self, likelihood: Likelihood, region: Region, summit: Summit) -> Rule:
        """Climb until both neighbours of a whole parameter are lower."""
        name = min(region.integers, key=self._place)
        found: dict[sp.Expr, tuple[float, Rule]] = {}

        def height(value: sp.Expr) -> float:
            if value not in found:
                found[value] = (-np.inf, {})
                if region.admits({name: value}):
                    with suppress(ApplError):
                        solution = self._with({name: value}, likelihood, region)
                        found[value] = (_height(likelihood, solution), solution)
            return found[value][0]

        best = summit.point[name]
        if abs(best) >= _LARGEST_INTEGER:
            raise NoMaximumError(f"the likelihood goes on rising with {name} as far as the limit of {_LARGEST_INTEGER}")
        for _ in range(_MOST_INTEGER_STEPS):
            better = max((best - 1, best, best + 1), key=lambda value: height(value) + 1e-12 * (value == best))
            if better == best and height(best) > -np.inf:
                return found[best][1]
            best = better
        raise NoMaximumError(f"the likelihood has no maximum for these data: it goes on rising with {name}")


def _pushed_to_wall(likelihood: Likelihood, region: Region) -> Rule | None:
    """A parameter of the support whose score has one sign goes as far as the data allow."""
    for wall in likelihood.walls:
        names = [name for name in region.unknowns if wall.has(name)]
        line = polynomials.linear(wall, names[0]) if len(names) == 1 else None
        if line and sum(other.has(names[0]) for other in likelihood.walls) == 1:
            score = Statistics(region.unknowns).summed(likelihood.score(names[0]))
            if score is not None and sign(tidy(score * line[1])) == -1:
                return {names[0]: -line[0] / line[1]}
    return None


def _height(likelihood: Likelihood, point: Rule) -> float:
    """The log-likelihood. Exact values go in first, because they may put a datum right on a kink or an end."""
    exact = {name: value for name, value in point.items() if value.is_Rational}
    names = [name for name in point if name not in exact]
    rough = {name: sp.Rational(estimate(point[name])) for name in names}
    terms = likelihood.fixed(exact).near(rough).logarithm
    with DOUBLES.active():
        value = float(total(terms, names, [Doubles.exact([float(rough[n])]) for n in names], DOUBLES).floats()[0])
    return -np.inf if np.isnan(value) else value


def _is_peak(likelihood: Likelihood, point: Rule) -> bool:
    """Whether it is finite there, and no higher a little way along each axis."""
    centre = np.array([estimate(value) for value in point.values()])
    steps = np.diag(1e-3 * np.abs(centre) + 1e-9)
    with DOUBLES.active():
        rows = np.vstack([centre, centre + steps, centre - steps]).T
        heights = total(likelihood.logarithm, list(point), [Doubles.exact(row) for row in rows], DOUBLES).floats()
    return bool(np.isfinite(heights).all() and (heights <= heights[0] + 1e-12 * abs(heights[0])).all())


def _vanishes(score: list[Term], name: sp.Symbol) -> bool:
    return polynomials.is_zero(sp.Add(*(term.of(term.formula.xreplace({name: 0})).written_out() for term in score)))


def _between(edges: list[sp.Expr], name: sp.Symbol, summit: Summit) -> Rule | None:
    """The middle of a flat top, as for the median of an even sample."""
    lines = [polynomials.linear(edge, name) for edge in edges if edge.free_symbols == {name}]
    points = [-line[0] / line[1] for line in lines if line]
    below, above = ([p for p in points if sign(p - summit.point[name]) == side] for side in (-1, 1))
    return {name: (max(below, key=estimate) + min(above, key=estimate)) / 2} if below and above else None


def _nearby(edges: list[sp.Expr], summit: Summit) -> list[Rule]:
    """For each edge that the summit touches, one parameter in terms of the others. The nearest come first."""
    found = []
    for edge in edges:
        for name, scale in zip(summit.point, summit.scales, strict=True):
            if edge.has(name) and (line := polynomials.linear(edge, name)):
                value = -line[0] / line[1]
                distance = abs(estimate(value.xreplace(summit.point) - summit.point[name]))
                if distance < 1e-2 * scale or distance < 1e-5 * max(abs(estimate(value)), value == 0):
                    found.append((distance, {name: value}))
                break
    return [rule for _, rule in sorted(found, key=lambda pair: pair[0])[:4]]
