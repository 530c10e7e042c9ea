"""Laws with atoms whose CDF at a point follows from their operands' CDFs there: extremes and order statistics."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice, pairwise

import sympy as sp

from .. import settings
from ..discrete.enumerated import EnumeratedLaw, Enumeration
from ..discrete.ladders import BELOW
from ..discrete.law import Atom, DiscreteLaw, probability
from ..discrete.listed import ListedLaw, listed_law
from ..discrete.mixed import MixedLaw
from ..discrete.sequence import Formula, Formulas, SequenceLaw
from ..discrete.support import Support
from ..discrete.terms import added, indexing, neat, share_of, summed
from ..laws.continuous import ContinuousLaw
from ..laws.law import Law, X, function_of, is_finite
from ..laws.ondemand import Expectation
from ..numerics.compiler import compile_expression, number, numbers
from ..numerics.tier import Tier
from ..numerics.vectors import Vector, converted, vector_type
from ..symbolic.ondemand import Recipe
from ..symbolic.order import compare, sort_points
from ..symbolic.refine import refine
from ..symbolic.trees import size
from .atoms_remainder import Remainder
from .atoms_rules import Result, Rule, pdf_of_part
from .continuous import as_continuous
from .with_atoms import MOST_EXPANDED, Share, components, finite_atoms, mixture

_FEW_VALUES = 40
#: With more atoms than this, masses that are not rational are left to numbers.
_MOST_WRITTEN_MASSES = 2 * _FEW_VALUES
#: The base-2 logarithm of how much a rule is taken to magnify the mass that an enumeration leaves out.
_LOG_STEEPEST = 12


def _few_values(law: DiscreteLaw, low: sp.Expr, high: sp.Expr) -> list[sp.Expr] | None:
    """All its values if it is finite, or else those between the ends if they are few."""
    if (atoms := finite_atoms(law)) is not None:
        return [value for value, _ in atoms]
    return law.values_between(low, high, _FEW_VALUES) if low.is_Rational and high.is_Rational else None


def pointwise(laws: Sequence[Law], rule: Rule, recipe: Recipe) -> Law:
    result = Result(laws, rule)
    low, high = result.ends
    parts = [part for law in laws for _, part in components(law)]
    discrete = [part for part in parts if isinstance(part, DiscreteLaw)]
    smooth = [as_continuous(part) for part in parts if part not in discrete]
    smooth = [part for part in smooth if compare(low, part.ends[1]) < 0 and compare(part.ends[0], high) < 0]
    lists = [_few_values(part, low, high) for part in discrete]
    shares = None
    if None not in lists:
        values = sort_points(value for each in lists for value in each or ())
        kept = [value for value in values if compare(low, value) <= 0 and compare(value, high) <= 0]
        is_short = len(kept) <= _MOST_WRITTEN_MASSES
        if is_short or not smooth or recipe.free_symbols or _are_rational_at(smooth, kept):
            atoms = [(value, result.probability("PDF", value) if is_short else result.mass_at(value)) for value in kept]
            if not smooth:
                return ListedLaw(recipe, lambda: atoms, laws)
            shares = _listed_share(atoms)
    elif (sequence := _on_one_sequence(laws, rule, recipe)) is not None:
        return sequence
    elif len(discrete) <= _FEW_VALUES:
        shares = _on_runs(result, discrete, _cuts(parts, low, high), exhaustive=not smooth)
    if shares is None:
        scattered = _Scattered(result, Recipe("DiscretePart", recipe) if smooth else recipe, not smooth)
        shares = [(scattered.total, scattered)]
    if smooth:
        rest = Remainder(recipe, result, smooth, shares, _cuts(parts, low, high))
        shares = [*shares, (rest.weight, rest)]
    law = mixture([weight for weight, _ in shares], [part for _, part in shares], recipe)
    return _Mixed(law, result) if isinstance(law, MixedLaw) else law


def _are_rational_at(laws: Sequence[Law], values: Sequence[sp.Expr]) -> bool:
    """Whether the CDFs are rational at all but a few of the values, so that the masses stay short."""
    others = (x for x in values if not all(probability(law, "CDF", x).is_Rational for law in laws))
    return len(list(islice(others, _FEW_VALUES))) < _FEW_VALUES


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


def _cuts(laws: Sequence[Law], low: sp.Expr, high: sp.Expr) -> list[sp.Expr]:
    """The points from low to high at which a formula of an operand changes."""
    points = [low, high]
    for law in laws:
        points += (
            law.breaks if isinstance(law, ContinuousLaw) else law.values if isinstance(law, ListedLaw) else law.ends
        )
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
    result: Result, discrete: Sequence[DiscreteLaw], cuts: Sequence[sp.Expr], exhaustive: bool
) -> list[Share] | None:
    """The jumps, with a formula for each run of values between two cuts. None if the operands' values interleave.

    `exhaustive` says that the CDF rises by these jumps alone.
    """
    if not all(isinstance(law, ListedLaw | SequenceLaw) for law in discrete):
        return None
    if len(cuts) > _MOST_WRITTEN_MASSES and _has_long_masses(result):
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
                if len(values) > _MOST_WRITTEN_MASSES and _has_long_masses(result):
                    return None
                continue
            before = result.probability("CDF", low)
            with indexing(*run.range):
                mass = result.probability("PDF", run.point)
                up_to = result.probability("CDF", run.point) - before if exhaustive else None
            total = neat(result.probability(BELOW, high) - before) if exhaustive else summed(mass, *run.range)
            shares.append(sequence_share(run, Formulas.known(mass, up_to), total))
    return _listed_share([(value, result.probability("PDF", value)) for value in values]) + shares


def _has_long_masses(result: Result) -> bool:
    """Whether each mass holds sums of masses, and numbers could stand in."""
    return any(law.kind == "Mixed" for law in result.laws) and not any(law.free_symbols for law in result.laws)


class _Scattered(EnumeratedLaw):
    """The jumps, on values that follow no one formula."""

    def __init__(self, result: Result, recipe: Recipe, exhaustive: bool) -> None:
        super().__init__(recipe, self._enumeration, result.ends, result.laws)
        discrete = [part for law in result.laws for _, part in law.parts() if isinstance(part, DiscreteLaw)]
        self._result, self._discrete, self._exhaustive = result, discrete, exhaustive
        self.total = sp.S.One if exhaustive else self._summed(sp.S.One)

    @cached_property
    def _share(self) -> sp.Expr:
        """Operands that share a value share its jump, in proportion to their masses there."""
        with settings.using(settings.everywhere, True):
            return self._result.mass_at(X) / sp.Add(*(probability(law, "PDF", X) for law in self._discrete))

    def _summed(self, g: sp.Expr) -> sp.Expr:
        """The sum of g times the jumps. It needs no enumeration, which is slow where the jumps are all tiny."""
        return sp.Add(*(Expectation.of(law, self._share * g) for law in self._discrete))

    def _closed_expectation(self, g: sp.Expr) -> sp.Expr | None:
        return self._summed(g) / self.total if not self._exhaustive and g.is_polynomial(X) else None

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
                [
                    *(law.numeric("CDF", x, fine) for law in laws),
                    *(pdf_of_part(law, "Discrete", x, fine) for law in laws),
                ],
                fine,
            )
            rest = max(bulk.rest for bulk in bulks) + _LOG_STEEPEST - total.log_size()[0]
            return values, converted(jumps / total, vector_type(tier)), float(rest)

    def probability(self, form: str, x: sp.Expr) -> sp.Expr:
        if x.free_symbols or not (self._exhaustive or form == "PDF"):
            return super().probability(form, x)
        return neat(self._result.probability(form, x) / self.total)


class _Mixed(MixedLaw):
    """Its probabilities are easier had from the operands than from its two parts."""

    def __init__(self, law: MixedLaw, result: Result) -> None:
        super().__init__(law.recipe, law.components)
        self._result = result

    def _moment(self, order: sp.Expr) -> sp.Expr:
        """Where it is a number anyway, it is found without the weight of the density, which may be all but 0."""
        rest = self.continuous
        if isinstance(rest, Remainder) and rest.is_numeric and order.is_Integer and order > 0:
            # Beside the atoms, a slight part that diverges would go unnoticed.
            parts = (part for law in self._result.laws for _, part in components(law))
            if all(is_finite(part.moment(order)) for part in parts):
                return Expectation.of(self, X**order)
        return super()._moment(order)

    def numeric_expectation(self, g: sp.Expr, tier: Tier) -> Vector:
        if not (isinstance(self.continuous, Remainder) and g.is_polynomial(X)):
            return super().numeric_expectation(g, tier)
        return number(self.discrete_weight * self.discrete.expectation(g), tier) + self.continuous.weighted(g, tier)

    def direct_probability(self, form: str, x: sp.Expr) -> sp.Expr:
        return self._result.probability(form, x)

    def numeric(self, form: str, x: Vector, tier: Tier) -> Vector:
        return super().numeric(form, x, tier) if form in ("PDF", "IDF", "ISF") else self._result.numeric(form, x, tier)
