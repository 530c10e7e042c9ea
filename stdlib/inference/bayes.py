"""Bayesian inference on one parameter."""

from collections.abc import Sequence
from itertools import pairwise

import sympy as sp

from ..algebra.branches import interior_point
from ..catalog import procedure
from ..discrete.law import DiscreteLaw
from ..distributions.family import real, require
from ..errors import ApplError
from ..exact.sums import summation
from ..laws.continuous import ContinuousLaw
from ..laws.law import Law, function_of, is_finite
from ..laws.law import X as VALUE
from ..symbolic import polynomials
from ..symbolic.facts import assuming
from ..symbolic.ondemand import Numeric, Span
from ..symbolic.order import holds, sign
from ..symbolic.tidy import tidy
from ..symbolic.values import is_list, show
from ..variables.typed import law_of_listing
from ..variables.variable import RandomVariable, Scalar, VariableLike, as_law, as_variable
from .arguments import TOPIC, Data, in_support, names, sample
from .likelihood import of_sample
from .posterior import IMPOSSIBLE, Update, cut_at_signs, updated
from .region import Region, region_of
from .sums import Rule

_MOST_PRIOR_VALUES = 2000
_SCATTERED = "with a prior of this many values, those that the parameter can take must be one range"


@procedure(TOPIC, [("Mean(Posterior(BinomialRV(10, p), BetaRV(2, 3), [7], p));", "3/5")])
def Posterior(
    likelihood: VariableLike, prior: VariableLike, data: Data | Scalar, parameter: sp.Symbol
) -> RandomVariable:
    """The law of a parameter, given its prior and independent values of the variable that has it.

    The prior is continuous or discrete. It counts only where the parameter is allowed, as a rate is above 0.
    A conjugate prior gives its named family.
    """
    model, belief = as_variable(likelihood, "the likelihood"), as_law(prior, "the prior")
    values, unknowns = sample(data if is_list(data) else [data]), names(parameter, model.law)
    if len(unknowns) > 1:
        raise ApplError("there must be one parameter")
    if unknowns[0] in belief.free_symbols or any(value.has(*unknowns) for value in values):
        raise ApplError(f"the prior and the data must not depend on {unknowns[0]}")
    with region_of(model.law, unknowns) as region, belief.implied(), assuming(*in_support(model.law, values)):
        if isinstance(belief, ContinuousLaw):
            if region.integers:
                raise ApplError(f"{unknowns[0]} is a whole number, so its prior must be discrete")
            recipe = Update("Posterior", model.law.recipe, belief.recipe, values, *unknowns)
            return RandomVariable.of(updated(recipe, belief, of_sample(model.law, values), region))
        if not isinstance(belief, DiscreteLaw):
            raise ApplError("the prior must be continuous or discrete, not mixed")
        atoms = belief.atoms(_MOST_PRIOR_VALUES)
        if atoms is None:
            return RandomVariable.of(_on_range(model, belief, values, region))
        weights = {value: mass * _chance(model, {unknowns[0]: value}, values) for value, mass in atoms}
        weights = {value: weight for value, weight in weights.items() if weight != 0}
        if not weights:
            raise ApplError(IMPOSSIBLE)
        evidence = tidy(sp.Add(*weights.values()))
        return as_variable(
            [[tidy(weight / evidence) for weight in weights.values()], list(weights), ["Discrete", "PDF"]]
        )


def _at(model: RandomVariable, rule: Rule) -> Law | None:
    """None if the parameter can't have this value."""
    try:
        return model.subs(rule).law
    except ApplError:
        return None


def _chance(model: RandomVariable, rule: Rule, values: Sequence[sp.Expr]) -> sp.Expr:
    law = _at(model, rule)
    return sp.S.Zero if law is None else sp.Mul(*(law.value("PDF", value) for value in values))


def _allowed_range(span: Span, region: Region) -> tuple[sp.Expr, sp.Expr]:
    """The first and the last value of the span that the region holds."""
    (name,), start = region.unknowns, span.low
    lows, highs = [start], [span.high]
    for wall in region.walls:
        if (line := polynomials.linear(wall, name)) and (side := sign(line[1])):
            (lows if side > 0 else highs).append(-line[0] / line[1])
            continue
        cuts, alone = cut_at_signs([wall], name, start - 1, span.high + 1), Region((name,), (wall,))
        held = [ends for ends in pairwise(cuts) if alone.admits({name: interior_point(*ends)})]
        if not held:
            raise ApplError(IMPOSSIBLE)
        if any(before[1] != after[0] for before, after in pairwise(held)):
            raise ApplError(_SCATTERED)
        lows.append(held[0][0])
        highs.append(held[-1][1])
    return start + sp.ceiling(sp.Max(*lows) - start), start + sp.floor(sp.Min(*highs) - start)


def _on_range(model: RandomVariable, prior: DiscreteLaw, values: Sequence[sp.Expr], region: Region) -> Law:
    (name,), (functions, support) = region.unknowns, prior.listing("PDF")
    likelihood = of_sample(model.law, values)
    if len(support) != 1 or not isinstance(support[0], Span) or not is_finite(support[0].low) or likelihood.kinks:
        raise ApplError("a prior with this many values must have them in one range, in steps of 1")
    low, high = _allowed_range(support[0], region.with_walls(likelihood.walls))
    kernel = (functions[0](name) * likelihood.written_out()).xreplace({name: VALUE})
    kernel = tidy(kernel, VALUE, low - 1, high + 1).as_independent(VALUE, as_Add=False)[1]
    # An end of the region may be open.
    if not is_finite(kernel.xreplace({VALUE: low})) or (low.is_number and _at(model, {name: low}) is None):
        low += 1
    if is_finite(high) and not is_finite(kernel.xreplace({VALUE: high})):
        high -= 1
    if is_finite(high) and sign(high - low) == -1:
        raise ApplError(IMPOSSIBLE)
    # The region does not tell of a condition such as that half the parameter is whole.
    if low.is_number and any(holds(k <= high) and _at(model, {name: k}) is None for k in (low, low + 1)):
        raise ApplError(_SCATTERED)
    evidence, k = summation(kernel, VALUE, low, high), sp.Dummy("k")
    evidence = Numeric(sp.Sum(kernel.xreplace({VALUE: k}), (k, low, high))) if evidence is None else evidence
    return law_of_listing([[function_of(tidy(kernel / evidence))], [Span(low, high)], ["Discrete", "PDF"]])


@procedure(TOPIC, [("CredibleSet(UniformRV(0, 1), 1/10);", "[1/20, 19/20]")])
def CredibleSet(X: VariableLike, alpha: Scalar) -> list[sp.Expr]:
    """The interval [low, high] with probability 1 - alpha and equal tails. With atoms it holds at least that much."""
    law, level = as_law(X, "the first argument"), real("alpha", alpha)
    for condition in (sp.Gt(level, 0, evaluate=False), sp.Lt(level, 1, evaluate=False)):
        require(condition, f"alpha must be between 0 and 1, not {show(level)}")
    return [law.quantile(level / 2), law.quantile(1 - level / 2)]
