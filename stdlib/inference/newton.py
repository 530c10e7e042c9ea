"""The solution of equations that have no closed one, as on-demand numbers."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import sympy as sp
from flint import arb, arb_mat

from ..numerics.tier import DOUBLES, Tier, check_deadline
from ..numerics.vectors import Vector, vector_type
from ..symbolic.ondemand import Compiled, OnDemand, Recipe
from .search import Summit
from .sums import Term, total

_MOST_STEPS = 25


class System(sp.Atom):
    """As many equations as unknowns, and a point near the solution that is meant.

    It is an atom, so that substitution can't reach the unknowns and no walk of an expression reads all the data.
    """

    def __new__(cls, call: Recipe, equations: Sequence[Sequence[Term]], start: Summit) -> "System":
        system: System = super().__new__(cls)
        system.call, system.equations, system.start = call, equations, start
        system.solutions = {}
        return system

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return System, (self.call, self.equations, self.start)

    def _hashable_content(self) -> tuple[sp.Basic, ...]:
        return self.call, sp.Tuple(*self.start.point.values())

    def _sympystr(self, printer: Any) -> str:
        return str(self.call.name)

    def solution(self, tier: Tier) -> list[arb]:
        """Balls whose errors are estimated from the last step of Newton's method; nan if it does not converge."""
        key = (tier.bits, tier.precision)
        if key not in self.solutions:
            known = [found for found in self.solutions.values() if all(ball.is_finite() for ball in found)]
            with tier.active():
                self.solutions[key] = self._iterated(
                    known[-1] if known else list(map(float, self.start.point.values())), tier
                )
        found: list[arb] = self.solutions[key]
        return found

    def _iterated(self, start: Sequence[Any], tier: Tier) -> list[arb]:
        x, count = [arb(value).mid() for value in start], len(start)
        steps: list[arb] = []
        for _ in range(_MOST_STEPS):
            check_deadline()
            if tier.doubles:
                x = [arb(float(value)) for value in x]
            try:
                steps = self._newton_step(x, tier)
            except ZeroDivisionError:
                if not steps:
                    break
                # The last step went where the equations have no value, so half of it is taken back.
                steps = [step.mid() / 2 for step in steps]
                x = [(value + step).mid() for value, step in zip(x, steps, strict=True)]
                continue
            x = [(value - step).mid() for value, step in zip(x, steps, strict=True)]
            sizes = [
                abs(value) + scale * arb(2) ** -tier.bits for value, scale in zip(x, self.start.scales, strict=True)
            ]
            if all(
                abs(s.mid()) <= 2 * s.rad() + size * arb(2) ** -tier.bits for s, size in zip(steps, sizes, strict=True)
            ):
                return [value + arb(0, 2 * abs(step).upper()) for value, step in zip(x, steps, strict=True)]
        return [arb.nan()] * count

    def _newton_step(self, x: list[arb], tier: Tier) -> list[arb]:
        residuals, jacobian = self._linearised(x, tier)
        return list(jacobian.solve(residuals).entries())

    def _linearised(self, x: list[arb], tier: Tier) -> tuple[arb_mat, arb_mat]:
        """The residuals, and the Jacobian by central differences, all in one pass."""
        kind, count = vector_type(tier), len(x)
        widths = [2.0 ** (np.floor(np.log2(scale)) - min(tier.bits // 4, 200)) for scale in self.start.scales]
        shifts = np.hstack([np.zeros((count, 1)), np.diag(widths), -np.diag(widths)])
        arguments = [(kind.of_balls([v]) + kind.exact(row)).midpoints() for v, row in zip(x, shifts, strict=True)]
        rows = [total(terms, list(self.start.point), arguments, tier).balls() for terms in self.equations]
        if not all(value.is_finite() for row in rows for value in row):
            raise ZeroDivisionError
        slopes = [[((row[1 + k] - row[1 + count + k]) / (2 * widths[k])).mid() for k in range(count)] for row in rows]
        return arb_mat([[row[0]] for row in rows]), arb_mat(slopes)

    def is_isolated(self) -> bool:
        """Whether the Jacobian is regular at the solution. On a ridge it is not, and any point would do."""
        if len(self.equations) == 1:
            return True
        for tier in (DOUBLES, Tier.of_balls(64), Tier.of_balls(128)):
            x = [value.mid() for value in self.solution(tier)]
            if all(value.is_finite() for value in x):
                with tier.active(), suppress(ZeroDivisionError):
                    _, jacobian = self._linearised(x, tier)
                    diagonal = math.prod((jacobian[k, k] for k in range(len(x))), start=arb(1))
                    # The differences have about half the bits of the tier.
                    if abs(jacobian.det()) > abs(diagonal) * 2.0 ** (8 - tier.bits // 2):
                        return True
        return False

    def rough_solution(self) -> dict[sp.Symbol, sp.Expr] | None:
        """The solution as rationals, unless there is none near the start."""
        for tier in (DOUBLES, Tier.of_balls(64)):
            balls = self.solution(tier)
            if all(ball.rad() < 1e-4 * scale for ball, scale in zip(balls, self.start.scales, strict=True)):
                return {name: sp.Rational(float(ball)) for name, ball in zip(self.start.point, balls, strict=True)}
        return None


class Estimate(OnDemand):
    """``Estimate(system, i, place)``: its unknown number i, which has that place in the result of its call."""

    is_real = True

    def as_call(self) -> Recipe:
        return Recipe("op", self.args[2], self.args[0].call)

    def compiled(self, symbols: Sequence[sp.Symbol]) -> Compiled:
        def evaluate(arguments: Sequence[Vector], tier: Tier) -> Vector:
            return vector_type(tier).of_balls([self.args[0].solution(tier)[self.args[1]]])

        return evaluate
