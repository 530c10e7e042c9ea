"""Laws with atoms whose CDF at a point follows from their operands' CDFs there: extremes and order statistics."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import sympy as sp
from flint import fmpq

from .. import settings
from ..discrete.enumerated import EnumeratedLaw, Enumeration
from ..discrete.ladders import BELOW
from ..discrete.law import Atom, DiscreteLaw, probability
from ..discrete.listed import ListedLaw, listed_law
from ..discrete.mixed import MixedLaw
from ..discrete.sequence import Formula, Formulas, SequenceLaw
from ..discrete.support import Support
from ..discrete.terms import added, as_fmpq, as_rational, indexing, neat, share_of, summed
from ..laws.continuous import ContinuousLaw
from ..laws.given import MANY_PIECES, GivenLaw
from ..laws.law import Law, X, function_of, is_finite
from ..laws.ondemand import on_demand
from ..numerics.compiler import compile_expression, number, numbers
from ..numerics.tier import DOUBLES, Tier
from ..numerics.vectors import Vector, converted, vector_type
from ..symbolic.facts import within
from ..symbolic.ondemand import Recipe
from ..symbolic.order import compare, sort_points
from ..symbolic.refine import refine
from ..symbolic.special import IncompleteBeta
from ..symbolic.trees import derivative, size
from .with_atoms import MOST_EXPANDED, Share, components, finite_atoms, mixture

_LARGEST_WRITTEN_SAMPLE = 12
_LARGEST_EXACT_SAMPLE = 2000
_MOST_KINKS = 200
_FEW_VALUES = 40
#: The base-2 logarithm of how much a rule is taken to magnify the mass that an enumeration leaves out.
_LOG_STEEPEST = 12


@dataclass(frozen=True)
class Rule:
    """The CDF of the result from those of the operands, and its SF from theirs."""

    below: Callable[..., sp.Expr]
    above: Callable[..., sp.Expr]
    #: Picks an end of the result from the operands' ends.
    end: Callable[..., sp.Expr]


def _either(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    return a + b - a * b


EXTREMES = {"maximum": Rule(sp.Mul, _either, sp.Max), "minimum": Rule(_either, sp.Mul, sp.Min)}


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
    return Rule(lambda p: at_least(r, n, p), lambda p: at_least(n - r + 1, n, p), lambda end: end)


@dataclass(frozen=True)
class _Result:
    """The probabilities of the result, before it is taken apart into atoms and a density."""

    laws: Sequence[Law]
    rule: Rule

    def probability(self, form: str, x: sp.Expr) -> sp.Expr:
        if form == "PDF":
            return neat(self.mass_at(x))
        combine = self.rule.below if form in ("CDF", BELOW) else self.rule.above
        return combine(*(probability(law, form, x) for law in self.laws))

    def mass_at(self, x: sp.Expr) -> sp.Expr:
        return self.jump(*([probability(law, name, x) for law in self.laws] for name in ("CDF", "PDF")))

    def jump(self, through: Sequence[sp.Expr], masses: Sequence[sp.Expr]) -> sp.Expr:
        """The mass at a point, from the operands' CDFs and masses there."""
        before = (level - mass for level, mass in zip(through, masses, strict=True))
        return self.rule.below(*through) - self.rule.below(*before)

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        low, high = (refine(self.rule.end(*(law.ends[side] for law in self.laws))) for side in (0, 1))
        return low, high


def _few_values(law: DiscreteLaw, low: sp.Expr, high: sp.Expr) -> list[sp.Expr] | None:
    """All its values if it is finite, or else those between the ends if they are few."""
    if (atoms := finite_atoms(law)) is not None:
        return [value for value, _ in atoms]
    return law.values_between(low, high, _FEW_VALUES) if low.is_Rational and high.is_Rational else None


def pointwise(laws: Sequence[Law], rule: Rule, recipe: Recipe) -> Law:
    result = _Result(laws, rule)
    low, high = result.ends
    parts = [part for law in laws for _, part in components(law)]
    discrete = [part for part in parts if isinstance(part, DiscreteLaw)]
    smooth = [part for part in parts if part not in discrete]
    smooth = [part for part in smooth if compare(low, part.ends[1]) < 0 and compare(part.ends[0], high) < 0]
    lists = [_few_values(part, low, high) for part in discrete]
    if None not in lists:
        values = sort_points(value for each in lists for value in each or ())
        kept = [value for value in values if compare(low, value) <= 0 and compare(value, high) <= 0]
        atoms = [(value, result.mass_at(value)) for value in kept]
        atoms = [(value, neat(mass)) for value, mass in atoms] if len(atoms) <= 2 * _FEW_VALUES else atoms
        if not smooth:
            return ListedLaw(recipe, lambda: atoms, laws)
        shares = _listed_share(atoms)
    elif (sequence := _on_one_sequence(laws, rule, recipe)) is not None:
        return sequence
    elif (found := _on_runs(result, discrete, _cuts(parts, low, high), exhaustive=not smooth)) is not None:
        shares = found
    else:
        scattered = _Scattered(result, discrete, Recipe("DiscretePart", recipe) if smooth else recipe, not smooth)
        shares = [(scattered.total, scattered)]
    if smooth:
        weight, density = _remainder(laws, rule, shares, _cuts(parts, low, high, kinks=True))
        shares.append((weight, _Remainder(density, recipe, result, list(shares), weight)))
    law = mixture([weight for weight, _ in shares], [part for _, part in shares], recipe)
    if isinstance(law, MixedLaw):
        law.shortcut = result.probability
    return law


def _on_one_sequence(laws: Sequence[Law], rule: Rule, recipe: Recipe) -> SequenceLaw | None:
    """One formula, if the operands are sequences that all take every value of the result."""
    sequences = [law for law in laws if isinstance(law, SequenceLaw)]
    if len(sequences) < len(laws) or len({law.support.point for law in sequences}) > 1:
        return None
    low, high = (refine(rule.end(*(law.support.range[side] for law in sequences))) for side in (0, 1))
    # The least of two goes on beyond the start of the later one, and the greatest beyond the end of the earlier.
    shared = [
        refine(pick(*(law.support.range[side] for law in sequences))) for side, pick in enumerate((sp.Max, sp.Min))
    ]
    if [low, high] != shared:
        return None

    def tail(form: str, less: bool = False) -> sp.Expr:
        operands = [neat(law.formula(form) - law.mass) if less else law.formula(form) for law in sequences]
        return (rule.below if form == "CDF" else rule.above)(*operands)

    def mass() -> sp.Expr:
        form = min(("CDF", "SF"), key=lambda name: size(tail(name)))
        return neat(tail(form) - tail(form, less=True))

    formulas = Formulas(mass, lambda: neat(tail("CDF")), lambda: neat(tail("SF")))
    return SequenceLaw(recipe, replace(sequences[0].support, low=low, high=high), formulas, laws)


def _cuts(laws: Sequence[Law], low: sp.Expr, high: sp.Expr, kinks: bool = False) -> list[sp.Expr]:
    """The points from low to high at which a formula of an operand changes. `kinks` adds the atoms that matter."""
    points = [low, high]
    for law in laws:
        points += (
            law.breaks if isinstance(law, ContinuousLaw) else law.values if isinstance(law, ListedLaw) else law.ends
        )
        if kinks and isinstance(law, DiscreteLaw) and not law.free_symbols:
            with DOUBLES.active():
                bulk = law.bulk(DOUBLES)
            values, heaviest = bulk.exact(), np.argsort(-bulk.masses.floats())[:_FEW_VALUES]
            points += values if len(values) <= _MOST_KINKS else [values[place] for place in heaviest]
    return sort_points(point for point in points if compare(low, point) <= 0 and compare(point, high) <= 0)


def _listed_share(atoms: Sequence[Atom]) -> list[Share]:
    total = added([mass for _, mass in atoms])
    return [] if total == 0 else [(total, listed_law((value, share_of(mass, total)) for value, mass in atoms))]


def sequence_share(support: Support, formulas: Formulas, total: sp.Expr) -> Share:
    """A run of masses with the given total, as a weight and a law whose recipe is its own lists."""
    mass = neat(formulas.mass() / total)

    def scaled(tail: Formula | None) -> Formula | None:
        return None if tail is None else lambda: neat(tail() / total)

    recipe = Recipe("", [function_of(support.of_value(mass))], support.listing(), ["Discrete", "PDF"])
    return total, SequenceLaw(recipe, support, Formulas(lambda: mass, scaled(formulas.up_to), scaled(formulas.onwards)))


def _on_runs(
    result: _Result, discrete: Sequence[DiscreteLaw], cuts: Sequence[sp.Expr], exhaustive: bool
) -> list[Share] | None:
    """The jumps, with a formula for each run of values between two cuts. None if the operands' values interleave.

    `exhaustive` says that the CDF rises by these jumps alone.
    """
    if not all(isinstance(law, ListedLaw | SequenceLaw) for law in discrete):
        return None
    values = [cut for cut in cuts if is_finite(cut) and any(probability(law, "PDF", cut) != 0 for law in discrete)]
    shares: list[Share] = []
    for low, high in pairwise(cuts):
        found = (law.support.strictly_between(low, high) for law in discrete if isinstance(law, SequenceLaw))
        runs = [run for run in found if run is not None]
        if not all(run.has_values_of(runs[0]) for run in runs):
            return None
        for run in runs[:1]:
            if run.count.is_Integer and run.count <= MOST_EXPANDED:
                values += [run.at(run.low + step) for step in range(run.count)]
                continue
            before = result.probability("CDF", low)
            with indexing(*run.range):
                mass = result.probability("PDF", run.point)
                up_to = result.probability("CDF", run.point) - before if exhaustive else None
            total = neat(result.probability(BELOW, high) - before) if exhaustive else summed(mass, *run.range)
            shares.append(sequence_share(run, Formulas.known(mass, up_to), total))
    return _listed_share([(value, result.probability("PDF", value)) for value in values]) + shares


class _Scattered(EnumeratedLaw):
    """The jumps, on values that follow no one formula."""

    def __init__(self, result: _Result, discrete: Sequence[DiscreteLaw], recipe: Recipe, exhaustive: bool) -> None:
        super().__init__(recipe, self._enumeration, result.ends, result.laws)
        self._result, self._discrete, self._exhaustive = result, discrete, exhaustive
        self.total = sp.S.One
        if not exhaustive:
            # Operands that share a value share its jump, in proportion to their masses there.
            with settings.using(settings.everywhere, True):
                share = result.probability("PDF", X) / sp.Add(*(probability(law, "PDF", X) for law in discrete))
            self.total = sp.Add(*(law.expectation(share) for law in discrete))

    def _enumeration(self, tier: Tier) -> Enumeration:
        laws, bulks = self._result.laws, [law.bulk(tier) for law in self._discrete]
        values = list(dict.fromkeys(value for bulk in bulks for value in bulk.exact()))
        through, masses = (sp.symbols(f"{name}:{len(laws)}", cls=sp.Dummy) for name in "Fm")
        jump = self._result.jump(through, masses)
        # Multiplied out, it does not cancel where the masses are small.
        program = compile_expression(sp.expand(jump) if len(laws) > 1 else jump, [*through, *masses])
        fine = Tier.of_balls(tier.bits, tier.depth, tier.depth + 2 * tier.bits)
        with fine.active():
            x, total = numbers(values, fine), number(self.total, fine)
            jumps = program(
                [*(law.numeric("CDF", x, fine) for law in laws), *(_masses(law, x, fine) for law in laws)], fine
            )
            rest = max(bulk.rest for bulk in bulks) + _LOG_STEEPEST - total.log_size()[0]
            return values, converted(jumps / total, vector_type(tier)), float(rest)

    def probability(self, form: str, x: sp.Expr) -> sp.Expr:
        if x.free_symbols or not (self._exhaustive or form == "PDF"):
            return super().probability(form, x)
        return neat(self._result.probability(form, x) / self.total)


def _masses(law: Law, x: Vector, tier: Tier) -> Vector:
    parts = (part.numeric("PDF", x, tier) * number(w, tier) for w, part in law.parts() if isinstance(part, DiscreteLaw))
    return sum(parts, x.full(len(x), 0))


class _Remainder(GivenLaw):
    """It is made again from the whole law, because its breaks depend on the values of the parameters."""

    route = "the forms of its operands"

    def __init__(
        self, given: GivenLaw, recipe: Recipe, result: _Result, jumps: Sequence[Share], weight: sp.Expr
    ) -> None:
        super().__init__(given.natural_form, given.formulas, given.points)
        self.recipe, self.operands = Recipe("ContinuousPart", recipe), tuple(result.laws)
        self._rule, self._jumps, self._weight = result.rule, jumps, weight

    def _derive(self, form: str, index: int) -> sp.Expr | None:
        between_many_atoms = self.natural_form == "PDF" and len(self.indices) > MANY_PIECES
        return None if between_many_atoms and form in ("CDF", "SF") else super()._derive(form, index)

    def compute(self, form: str, index: int, x: Vector, tier: Tier) -> Vector:
        """What the jumps leave of the whole. The density may have more steps than an integral could be cut at."""
        if form == "PDF":
            return super().compute(form, index, x, tier)
        levels = sp.symbols(f"F:{len(self.operands)}")
        program = compile_expression((self._rule.below if form == "CDF" else self._rule.above)(*levels), levels)
        rest = program([law.numeric(form, x, tier) for law in self.operands], tier)
        for share, law in self._jumps:
            rest -= law.numeric(form, x, tier) * number(share, tier)
        values = rest / number(self._weight, tier)
        if not tier.inner and len(poor := np.flatnonzero(values.accuracy() < tier.goal - 8)):
            other = super().compute(form, index, x[poor], tier)
            values[poor] = values[poor].or_better(other)
        return values

    @cached_property
    def facts(self) -> tuple[sp.Basic, ...]:
        return tuple(fact for operand in self.operands for fact in operand.facts)


def _between(law: Law, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """The CDF as a formula in X, between two cuts."""
    terms = []
    for weight, part in components(law):
        values = part.values_between(low, high, 2) if isinstance(part, DiscreteLaw) else None
        level = probability(part, "CDF", low if values is not None and {*values} <= {low, high} else X)
        is_slow = isinstance(part, ContinuousLaw) and level.has(sp.meijerg)
        terms.append(weight * (on_demand(part, "CDF", X) if is_slow else level))
    return sp.Add(*terms)


def _remainder(
    laws: Sequence[Law], rule: Rule, jumps: Sequence[Share], cuts: Sequence[sp.Expr]
) -> tuple[sp.Expr, GivenLaw]:
    """The continuous part: what is left of the CDF without its jumps."""
    weight, formulas = neat(1 - sp.Add(*(share for share, _ in jumps))), []
    listed = all(isinstance(law, ListedLaw) for _, law in jumps)
    for low, high in pairwise(cuts):
        with within(X, low, high):
            level = rule.below(*(_between(law, low, high) for law in laws))
            if listed:
                formula = (level - sp.Add(*(w * _between(law, low, high) for w, law in jumps))) / weight
                formulas.append(formula if len(cuts) > MANY_PIECES else neat(formula))
            else:
                # The jumps passed would be ever longer sums. The density needs none of them.
                formulas.append(derivative(level, X) / weight)
    return weight, density_law("CDF" if listed else "PDF", formulas, cuts)


def density_law(form: str, formulas: Sequence[sp.Expr], breaks: Sequence[sp.Expr]) -> GivenLaw:
    """From a PDF, or a CDF or SF without jumps. The empty pieces at its ends are no part of its support."""
    varying = [index for index, formula in enumerate(formulas) if (formula != 0 if form == "PDF" else formula.has(X))]
    return GivenLaw(form, formulas[varying[0] : varying[-1] + 1], breaks[varying[0] : varying[-1] + 2])
