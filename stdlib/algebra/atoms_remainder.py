"""The continuous part of an extreme or an order statistic that has atoms too."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import sympy as sp

from ..discrete.law import DiscreteLaw, probability
from ..discrete.listed import ListedLaw
from ..discrete.terms import neat
from ..laws.continuous import ContinuousLaw
from ..laws.law import Law, X
from ..laws.ondemand import on_demand
from ..laws.pieces import FEW_PIECES
from ..numerics.compiler import compile_expression, number
from ..numerics.panels import integrate_stepwise
from ..numerics.peaks import Peak, pruned
from ..numerics.settle import settle
from ..numerics.tier import DOUBLES, Tier
from ..numerics.vectors import Vector
from ..symbolic.facts import within
from ..symbolic.ondemand import OnDemand, Recipe
from ..symbolic.order import compare, sort_points
from ..symbolic.trees import derivative
from .atoms_rules import Result
from .pointwise import Pointwise
from .with_atoms import Share, components

#: The density steps at every atom. Beyond this many, the lighter ones are left inside the pieces.
_MOST_STEPS = 400


class Remainder(Pointwise):
    """What is left of the CDF without its jumps. `cuts` are the points at which a formula of an operand changes."""

    def __init__(
        self,
        recipe: Recipe,
        result: Result,
        smooth: Sequence[ContinuousLaw],
        jumps: Sequence[Share],
        cuts: Sequence[sp.Expr],
    ) -> None:
        super().__init__(Recipe("ContinuousPart", recipe), smooth)
        self.operands, self._result, self._jumps, self._cuts = tuple(result.laws), result, jumps, cuts
        self.weight = neat(1 - sp.Add(*(share for share, _ in jumps)))
        self._is_listed = all(isinstance(law, ListedLaw) for _, law in jumps)
        self._weights: dict[Tier, Vector] = {}
        self.natural_form = "CDF" if self._is_listed else "PDF"

    @cached_property
    def breaks(self) -> Sequence[sp.Expr]:
        with self.implied():
            lows, highs = zip(*(law.ends for law in self.laws), strict=True)
            low = sort_points([self._cuts[0], sort_points(lows)[0]])[-1]
            high = sort_points([self._cuts[-1], sort_points(highs)[-1]])[0]
            steps = [step for part in self._unlisted for step in self._heaviest_steps(part)]
            return sort_points(p for p in (*self._cuts, *steps) if compare(low, p) <= 0 and compare(p, high) <= 0)

    @cached_property
    def _unlisted(self) -> list[DiscreteLaw]:
        """The discrete parts of the operands whose atoms are not among the cuts."""
        parts = (part for law in self.operands for _, part in components(law) if isinstance(part, DiscreteLaw))
        return [part for part in parts if not (part.free_symbols or isinstance(part, ListedLaw))]

    def _heaviest_steps(self, law: DiscreteLaw) -> list[sp.Expr]:
        with DOUBLES.active():
            bulk = law.bulk(DOUBLES)
            weights = bulk.masses.log_size()
            if len(weights) > _MOST_STEPS and not self.free_symbols:
                weights = weights + self._result.density(bulk.values, DOUBLES.for_nodes()).log_bound()
        values = bulk.exact()
        return [values[place] for place in np.argsort(-weights)[:_MOST_STEPS]]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether its formulas would be too many to write, and hold a number that is on demand anyway."""
        return len(self.indices) > FEW_PIECES and not self.free_symbols and self.weight.has(OnDemand)

    def _derive(self, form: str, index: int) -> sp.Expr | None:
        if form == "PDF" and self.is_void(index):
            return sp.S.Zero
        if self.is_numeric:
            return None
        if form in ("CDF", "SF") and not self._is_listed:
            # The jumps passed would be ever longer sums. The density needs none of them.
            return None if len(self.indices) > FEW_PIECES else ContinuousLaw._derive(self, form, index)
        return super()._derive(form, index)

    def _formula(self, form: str, index: int) -> sp.Expr:
        low, high = self.interval(index)
        with within(X, low, high):
            level = self._result.rule.below(*(_between(law, low, high) for law in self.operands))
            if form == "PDF":
                return derivative(level, X) / self.weight
            below = (level - sp.Add(*(share * _between(law, low, high) for share, law in self._jumps))) / self.weight
        return below if form == "CDF" else 1 - below

    def cost(self, form: str) -> int:
        return max(1 if self._is_listed else 2, *(law.cost(form) for law in self.laws))

    def rough_peaks(self) -> list[Peak]:
        return pruned([peak for law in self.laws for peak in law.numbers.peaks])

    def numeric(self, form: str, x: Vector, tier: Tier) -> Vector:
        """The operands have tables of their own, so its many pieces need none."""
        by_operands = form == "PDF" or (form in ("CDF", "SF") and len(self.indices) > FEW_PIECES)
        return self.compute(form, 0, x, tier) if by_operands and x.finite().all() else super().numeric(form, x, tier)

    def steps(self, tier: Tier) -> list[Vector]:
        own = [part.bulk(tier).values for part in self._unlisted] if len(self.indices) > FEW_PIECES else []
        return own + super().steps(tier)

    def _weight_in(self, tier: Tier) -> Vector:
        """It is what the jumps leave of 1, which may cancel far more digits than the tier has."""
        if tier not in self._weights:
            weight = number(self.weight, tier.for_nodes())
            if weight.accuracy()[0] < tier.bits - 20:
                weight = weight.or_better(self.weighted(sp.S.One, tier.for_nodes()))
            if weight.accuracy()[0] < tier.bits - 8:
                balls = settle(
                    lambda _, finer: number(self.weight, finer), 1, int(tier.bits * math.log10(2)), patience=6
                )
                weight = weight.of_balls(balls)
            self._weights[tier] = weight
        return self._weights[tier]

    def weighted(self, polynomial: sp.Expr, tier: Tier) -> Vector:
        """The mean of a polynomial, times the weight."""
        program, inner = compile_expression(polynomial, [X]), tier.for_nodes()
        breaks, marks = self.numbers.breaks(tier), [mark for law in self.laws for mark in law.numbers.marks()]

        def integrand(x: Vector) -> Vector:
            return self._result.density(x, inner) * program([x], inner)

        return integrate_stepwise(integrand, breaks[:1], breaks[-1:], tier, [breaks, *self.steps(tier)], marks)

    def compute(self, form: str, index: int, x: Vector, tier: Tier) -> Vector:
        weight = self._weight_in(tier)
        if form == "PDF":
            return self._result.density(x, tier) / weight
        rest = self._result.numeric(form, x, tier)
        for share, law in self._jumps:
            rest -= law.numeric(form, x, tier) * number(share, tier.for_nodes())
        values = rest / weight
        if not tier.inner and len(poor := np.flatnonzero(values.accuracy() < tier.goal - 8)):
            values[poor] = values[poor].or_better(super().compute(form, index, x[poor], tier))
        return values


def _between(law: Law, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """The CDF as a formula in X, between two cuts."""
    terms = []
    for weight, part in components(law):
        values = part.values_between(low, high, 2) if isinstance(part, DiscreteLaw) else None
        level = probability(part, "CDF", low if values is not None and {*values} <= {low, high} else X)
        is_slow = isinstance(part, ContinuousLaw) and level.has(sp.meijerg)
        terms.append(weight * (on_demand(part, "CDF", X) if is_slow else level))
    return sp.Add(*terms)
