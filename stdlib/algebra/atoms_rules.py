"""How the probabilities of an extreme or an order statistic at a point follow from its operands' there."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy as sp
from flint import fmpq

from ..discrete.ladders import ABOVE, BELOW, WITHOUT_ATOMS
from ..discrete.law import probability
from ..discrete.terms import as_fmpq, as_rational, neat
from ..laws.law import Law
from ..numerics.compiler import compile_expression, number
from ..numerics.tier import Tier
from ..numerics.vectors import Vector
from ..symbolic.refine import refine
from ..symbolic.special import IncompleteBeta, lnGAMMA

_LARGEST_WRITTEN_SAMPLE = 12
_LARGEST_EXACT_SAMPLE = 2000


@dataclass(frozen=True)
class Rule:
    """The CDF of the result from those of the operands, and its SF from theirs."""

    below: Callable[..., sp.Expr]
    above: Callable[..., sp.Expr]
    #: From the operands' CDFs and their SFs: the derivative of `below` by each CDF, written so that it does not cancel.
    slopes: Callable[[Sequence[sp.Expr], Sequence[sp.Expr]], Sequence[sp.Expr]]
    #: Picks an end of the result from the operands' ends.
    end: Callable[..., sp.Expr]
    #: For an extreme: the probabilities that an operand loses to a point, with a tie and without.
    losing: tuple[str, str] | None = None


def _either(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    return a + b - a * b


EXTREMES = {
    "maximum": Rule(sp.Mul, _either, lambda below, above: below[::-1], sp.Max, ("CDF", BELOW)),
    "minimum": Rule(_either, sp.Mul, lambda below, above: above[::-1], sp.Min, ("SF", ABOVE)),
}


def at_least(needed: sp.Expr, n: sp.Expr, p: sp.Expr) -> sp.Expr:
    """The probability of at least that many successes in n trials."""
    if p in (0, 1):
        return p
    if needed in (1, n):
        return p**n if needed == n else 1 - (1 - p) ** n
    if n.is_Integer and needed.is_Integer:
        trials, counts = int(n), range(needed, n + 1)
        if p.is_Rational and n <= _LARGEST_EXACT_SAMPLE:
            odds, total = as_fmpq(p) / (1 - as_fmpq(p)), fmpq(0)
            for k in reversed(counts):
                total = total * odds + math.comb(trials, k)
            return as_rational(total * odds ** int(needed) * (1 - as_fmpq(p)) ** trials)
        if n <= _LARGEST_WRITTEN_SAMPLE:
            return sp.Add(*(math.comb(trials, k) * p**k * (1 - p) ** (n - k) for k in counts))
    return IncompleteBeta(p, needed, n - needed + 1)


def rank_rule(n: sp.Expr, r: sp.Expr) -> Rule:
    def slopes(below: Sequence[sp.Expr], above: Sequence[sp.Expr]) -> list[sp.Expr]:
        ways = sp.exp(lnGAMMA(n + 1) - lnGAMMA(r) - lnGAMMA(n - r + 1))
        return [ways * below[0] ** (r - 1) * above[0] ** (n - r)]

    return Rule(lambda p: at_least(r, n, p), lambda p: at_least(n - r + 1, n, p), slopes, lambda end: end)


@dataclass(frozen=True)
class Result:
    """The probabilities of the result, before it is taken apart into atoms and a density."""

    laws: Sequence[Law]
    rule: Rule

    def probability(self, form: str, x: sp.Expr) -> sp.Expr:
        if form == "PDF":
            return neat(self.mass_at(x))
        combine = self.rule.below if form in ("CDF", BELOW) else self.rule.above
        return combine(*(probability(law, form, x) for law in self.laws))

    def mass_at(self, x: sp.Expr) -> sp.Expr:
        if self.rule.losing is None or all(law.kind == "Discrete" for law in self.laws):
            return self.jump(*([probability(law, name, x) for law in self.laws] for name in ("CDF", "PDF")))
        # One operand takes the value and the other loses to it. Unlike a difference of CDFs, this does not cancel.
        masses = [probability(law, "PDF", x) for law in self.laws]
        rivals = zip(masses, self.laws[::-1], self.rule.losing, strict=True)
        return sp.Add(*(mass * probability(rival, form, x) for mass, rival, form in rivals if mass != 0))

    def jump(self, through: Sequence[sp.Expr], masses: Sequence[sp.Expr]) -> sp.Expr:
        """The mass at a point, from the operands' CDFs and masses there."""
        before = (level - mass for level, mass in zip(through, masses, strict=True))
        return self.rule.below(*through) - self.rule.below(*before)

    def numeric(self, form: str, x: Vector, tier: Tier) -> Vector:
        """The "CDF", "SF", BELOW or ABOVE."""
        levels = _levels("F", len(self.laws))
        formula = (self.rule.below if form in ("CDF", BELOW) else self.rule.above)(*levels)
        return compile_expression(formula, levels)([_numeric(law, form, x, tier) for law in self.laws], tier)

    def density(self, x: Vector, tier: Tier) -> Vector:
        """The slope of the CDF between the atoms."""
        levels = {name: _levels(name, len(self.laws)) for name in ("CDF", "SF")}
        total = x.full(len(x), 0)
        for law, slope in zip(self.laws, self.rule.slopes(*levels.values()), strict=True):
            if law.kind != "Discrete":
                needed = {
                    level: other.numeric(name, x, tier)
                    for name, each in levels.items()
                    for level, other in zip(each, self.laws, strict=True)
                    if slope.has(level)
                }
                factor = compile_expression(slope, list(needed))(list(needed.values()), tier)
                total += pdf_of_part(law, "Continuous", x, tier) * factor
        return total

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        low, high = (refine(self.rule.end(*(law.ends[side] for law in self.laws))) for side in (0, 1))
        return low, high


def _levels(name: str, count: int) -> Sequence[sp.Symbol]:
    return [sp.Symbol(f"{name}{k}") for k in range(count)]


def _numeric(law: Law, form: str, x: Vector, tier: Tier) -> Vector:
    return law.numeric(WITHOUT_ATOMS.get(form, form) if law.kind == "Continuous" else form, x, tier)


def pdf_of_part(law: Law, kind: str, x: Vector, tier: Tier) -> Vector:
    """What the parts of one kind give: the masses, or the density."""
    parts = (part.numeric("PDF", x, tier) * number(weight, tier) for weight, part in law.parts() if part.kind == kind)
    return sum(parts, x.full(len(x), 0))
