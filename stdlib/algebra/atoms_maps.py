"""Functions and truncations of discrete laws, and the whole part of any law."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import sympy as sp

from ..discrete.enumerated import EnumeratedLaw, Enumeration
from ..discrete.ladders import ABOVE, BELOW
from ..discrete.law import DiscreteLaw, probability
from ..discrete.listed import ListedLaw
from ..discrete.sequence import Formulas, SequenceLaw
from ..discrete.support import Support
from ..discrete.terms import K, added, extended, indexing, neat, share_of, summed, value_at
from ..errors import ApplError, UndecidedError
from ..laws.law import Law, X, function_of, is_finite
from ..numerics.compiler import number
from ..numerics.evaluate import estimate
from ..numerics.tier import Tier
from ..symbolic import polynomials
from ..symbolic.ondemand import OnDemand, Recipe
from ..symbolic.order import compare, is_integer, sign, sort_points
from ..symbolic.refine import refine
from ..symbolic.values import show
from .branches import branches
from .with_atoms import MOST_EXPANDED, Share, finite_atoms, mixture, point_mass

_LONGEST_PERIOD = 200


def image(g: sp.Expr, value: sp.Expr) -> sp.Expr:
    """g at an atom, which must be a real number."""
    result = g.xreplace({X: value})
    if result.is_Rational:
        return result
    if result.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I) or (result.is_number and math.isnan(estimate(result))):
        raise ApplError(f"{show(g)} has no real value at {show(value)}, where the variable has mass")
    return neat(value_at(result, X, value))


def transform(law: DiscreteLaw, g: sp.Expr) -> Law:
    """For a law that is no mixture."""
    recipe, line = Recipe("Transform", law.recipe, function_of(g)), polynomials.linear(g, X)
    result: Law
    if line and isinstance(law, ListedLaw):
        result = ListedLaw(recipe, lambda: [(image(g, value), mass) for value, mass in law.pairs], [law])
    elif line and isinstance(law, SequenceLaw):
        result = _monotone(law, g, compare(line[1], sp.S.Zero), recipe)
    elif (atoms := finite_atoms(law)) is not None:
        images = [(image(g, value), mass) for value, mass in atoms]
        return ListedLaw(recipe, lambda: images, [law])
    else:
        found = (_periodic(law, g, recipe) or _by_branches(law, g, recipe)) if isinstance(law, SequenceLaw) else None
        result = found or _enumerated_image(law, g, recipe)
    if isinstance(result, SequenceLaw | EnumeratedLaw) or (line and isinstance(result, ListedLaw)):
        result.origin = (law, g)
    return result


def _monotone(law: SequenceLaw, g: sp.Expr, direction: int, recipe: Recipe) -> SequenceLaw:
    """A function that falls reverses the index, so that the values still increase."""
    flip, old = {K: direction * K}, law.support
    low, high = (old.low, old.high) if direction > 0 else (-old.high, -old.low)
    tails = [(lambda form=form: law.formula(form).xreplace(flip)) for form in ("CDF", "SF")[::direction]]
    formulas = Formulas(lambda: law.mass.xreplace(flip), *(tails if law.has_tails else ()))
    return SequenceLaw(recipe, Support(low, high, g.xreplace({X: old.point}).xreplace(flip)), formulas, [law])


def _period(e: sp.Expr) -> int | None:
    """The period in K of a formula made of remainders, signs and waves."""
    turns = [(node.args[0], 1) for node in e.atoms(sp.floor, sp.ceiling, sp.frac)]
    turns += [node.args for node in e.atoms(sp.Mod)]
    turns += [(node.args[0], 2 * sp.pi) for node in e.atoms(sp.sin, sp.cos, sp.tan)]
    turns += [(node.exp, 2) for node in e.atoms(sp.Pow) if node.base == -1]
    rates = [inner.diff(K) / turn for inner, turn in turns]
    if not rates or not all(rate.is_Rational for rate in rates):
        return None
    period = math.lcm(*(rate.q for rate in rates))
    with indexing(-sp.oo, sp.oo):
        shifted, same = (refine(sp.expand(form)) for form in (e.xreplace({K: K + period}), e))
    return period if polynomials.is_zero(shifted - same) else None


def _periodic(law: SequenceLaw, g: sp.Expr, recipe: Recipe) -> Law | None:
    support = law.support
    period = _period(g.xreplace({X: support.point}))
    if period is None or period > _LONGEST_PERIOD:
        return None
    atoms = []
    for residue in range(period):
        low, high = (
            refine(rounded(extended(end - residue) / period))
            for rounded, end in zip((sp.ceiling, sp.floor), support.range, strict=True)
        )
        mass = summed(law.mass.xreplace({K: period * K + residue}), low, high)
        atoms.append((image(g, support.point.xreplace({K: residue})), mass))
    return ListedLaw(recipe, lambda: atoms, [law])


def _by_branches(law: SequenceLaw, g: sp.Expr, recipe: Recipe) -> Law | None:
    try:
        found = branches(g, *law.ends)
    except UndecidedError:
        raise
    except ApplError:
        return None
    ends = [end for end, index in zip(law.ends, law.support.range, strict=True) if is_finite(index)]
    if len(found) == 1 and found[0].direction and all(image(g, end) == image(found[0].g, end) for end in ends):
        return _monotone(law, found[0].g, found[0].direction, recipe)
    shares: list[Share] = []
    for cut in sort_points(point for branch in found for point in (branch.low, branch.high) if is_finite(point)):
        if (mass := probability(law, "PDF", cut)) != 0:
            shares.append((mass, point_mass(image(g, cut))))
    for branch in found:
        if (run := law.support.strictly_between(branch.low, branch.high)) is not None:
            mass, part = restricted(law, *run.range)
            name = Recipe("Transform", part.recipe, function_of(branch.g))
            mapped = _monotone(part, branch.g, branch.direction, name) if branch.direction else point_mass(branch.g)
            shares.append((mass, mapped))
    return mixture([mass for mass, _ in shares], [part for _, part in shares], recipe)


def _enumerated_image(law: DiscreteLaw, g: sp.Expr, recipe: Recipe) -> EnumeratedLaw:
    def enumerate_at(tier: Tier) -> Enumeration:
        bulk = law.bulk(tier)
        return [image(g, value) for value in bulk.exact()], bulk.masses, bulk.rest

    line = polynomials.linear(g, X)
    bounds = (
        [extended(g.xreplace({X: end})) for end in law.ends][:: compare(line[1], sp.S.Zero)]
        if line
        else [-sp.oo, sp.oo]
    )
    return EnumeratedLaw(recipe, enumerate_at, (bounds[0], bounds[1]), [law])


def mass_within(law: Law, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """P(low <= X <= high), from the side on which it does not cancel."""
    if low == -sp.oo or high == sp.oo:
        return probability(law, "CDF", high) if low == -sp.oo else probability(law, "SF", low)
    before = probability(law, BELOW, low)
    if before.has(OnDemand) and not before.free_symbols and estimate(before) > 0.5:
        return neat(probability(law, "SF", low) - probability(law, ABOVE, high))
    return neat(probability(law, "CDF", high) - before)


def restricted(law: SequenceLaw, first: sp.Expr, last: sp.Expr) -> tuple[sp.Expr, SequenceLaw]:
    """The mass of a range of indices, and the law given that range."""
    support = replace(law.support, low=first, high=last)
    before = law.at_index(BELOW, first) if first != law.support.low else sp.S.Zero
    after = law.at_index(ABOVE, last) if last != law.support.high else sp.S.Zero
    if support.count.is_Integer and support.count <= 40:
        total = added([law.mass_at(first + step) for step in range(support.count)])
    elif before.has(OnDemand) and estimate(before) > 0.5:
        total = law.at_index("SF", first) - after
    else:
        total = neat(law.at_index("CDF", last) - before)
    tails = (lambda: neat((law.formula("CDF") - before) / total), lambda: neat((law.formula("SF") - after) / total))
    formulas = Formulas(lambda: neat(law.mass / total), *(tails if law.has_tails else ()))
    return total, SequenceLaw(Recipe("Truncate", law.recipe, *support.ends), support, formulas, [law])


def truncate(law: DiscreteLaw, low: sp.Expr, high: sp.Expr) -> Share | None:
    """The mass from low to high, and the law given that. None if there is no mass. For a law that is no mixture."""
    recipe = Recipe("Truncate", law.recipe, low, high)
    if isinstance(law, SequenceLaw):
        first, last = law.support.indices_between(low, high)
        if first == sp.oo or last == -sp.oo or sign(last - first) == -1:
            return None
        return (sp.S.One, law) if (first, last) == law.support.range else restricted(law, first, last)

    def kept(values: list[sp.Expr]) -> Iterator[int]:
        return (i for i, value in enumerate(values) if compare(low, value) <= 0 and compare(value, high) <= 0)

    if (atoms := finite_atoms(law)) is not None:
        inside = [atoms[i] for i in kept([value for value, _ in atoms])]
        total = added([mass for _, mass in inside])
        scaled = [(value, share_of(mass, total)) for value, mass in inside]
        return (total, ListedLaw(recipe, lambda: scaled, [law])) if inside else None
    total = mass_within(law, low, high)

    def enumerate_at(tier: Tier) -> Enumeration:
        bulk, scale = law.bulk(tier), number(total, tier)
        values = bulk.exact()
        places = np.array(list(kept(values)), dtype=int)
        if not len(places):
            raise ApplError(f"no value of the variable was found between {show(low)} and {show(high)}")
        return [values[i] for i in places], bulk.masses[places] / scale, bulk.rest - scale.log_size()[0]

    bounds = (refine(sp.Max(low, law.ends[0])), refine(sp.Min(high, law.ends[1])))
    return None if total == 0 else (total, EnumeratedLaw(recipe, enumerate_at, bounds, [law]))


def rounded_law(law: Law, rounding: type) -> Law:
    """The floor or the ceiling."""
    recipe = Recipe("Transform", law.recipe, function_of(rounding(X)))
    start, end = law.ends
    low, high = (refine(rounding(point)) for point in law.ends)
    if law.kind == "Continuous":
        low, high = (low, high - int(is_integer(end))) if rounding is sp.floor else (low + int(is_integer(start)), high)

    def tail(form: str, x: sp.Expr) -> sp.Expr:
        value, above = probability(law, form, x), form in ("SF", ABOVE)
        if law.kind == "Discrete" or not x.free_symbols:
            return value
        # At a symbol, a law with one formula gives that formula, also beyond its ends.
        cases = [(int(above), x < start)] * is_finite(start) + [(int(not above), x > end)] * is_finite(end)
        return refine(sp.Piecewise(*cases, (value, True)))

    def up_to(k: sp.Expr) -> sp.Expr:
        return tail(BELOW, k + 1) if rounding is sp.floor else tail("CDF", k)

    def onwards(k: sp.Expr) -> sp.Expr:
        return tail("SF", k) if rounding is sp.floor else tail(ABOVE, k - 1)

    count = high - low + 1
    if count.is_Integer and count <= MOST_EXPANDED:
        values = [low + step for step in range(count)]
        return ListedLaw(recipe, lambda: [(k, neat(onwards(k) - onwards(k + 1))) for k in values], [law])
    formulas = Formulas(lambda: neat(onwards(K) - onwards(K + 1)), lambda: up_to(K), lambda: onwards(K))
    result = SequenceLaw(recipe, Support(low, high), formulas, [law])
    if law.kind == "Continuous" and (centre := law.centre_of_symmetry) is not None and is_integer(2 * centre):
        result.centre = centre + (-sp.S.Half if rounding is sp.floor else sp.S.Half)
    return result
