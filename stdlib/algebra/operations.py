"""Every operation on laws of any kind. Operands are independent.

An operation tries its operands' identities, and then goes to the continuous algebra or to the one with atoms.
"""

from collections.abc import Sequence

import sympy as sp

from ..discrete.copies import MixedCopies
from ..discrete.law import DiscreteLaw, probability
from ..discrete.sequence import SequenceLaw
from ..discrete.terms import added, neat
from ..errors import ApplError
from ..laws.continuous import ContinuousLaw
from ..laws.law import Law, Operation, X, function_of, is_finite
from ..symbolic import polynomials
from ..symbolic.ondemand import OnDemand, Recipe
from ..symbolic.order import compare, sort_points
from ..symbolic.values import show, whole_number
from . import atoms_binary, atoms_maps, atoms_pointwise, atoms_samples, continuous, with_atoms, wrapped
from .atoms_compound import Compound
from .copies import Copies
from .masses import Bound, mass_between
from .pointwise import Mixture, OrderStatistic, Truncated
from .ranges import SampleRange
from .transforms import Transformed, branches_on

_MOST_COPIES = 10**9
_MOST_REPEATED_PIECES = 4000
_FEW_COMPONENTS = 6
_MOST_MIXED_COPIES = 500
#: Up to this many atoms, an operation is done once for each of them.
_FEW_ATOMS = 12
_CALLS = {"add": "Convolution", "multiply": "Product", "divide": "Quotient", "minimum": "Minimum", "maximum": "Maximum"}
_REPEATED = {"add": "ConvolutionIID", "multiply": "ProductIID"}


def combine(operation: Operation, first: Law, second: Law, recipe: Recipe | None = None) -> Law:
    """The recipe, if given, is a shorter way to write the result."""
    known = first.combined(operation, second) or second.combined(operation, first, reflected=True)
    if known is not None:
        return known
    if isinstance(first, ContinuousLaw) and isinstance(second, ContinuousLaw):
        if operation in ("add", "multiply") and recipe is None:
            # Many components have as many peaks, which are cheaper to integrate one at a time.
            for mixed, other in ((first, second), (second, first)):
                if isinstance(mixed, Mixture) and len(mixed.laws) > _FEW_COMPONENTS and not isinstance(other, Mixture):
                    return mixture(mixed.weights, [combine(operation, law, other) for law in mixed.laws])
        for compound, other in ((first, second), (second, first)):
            if isinstance(compound, Compound) and compound.operation == operation and not isinstance(other, Compound):
                # The continuous laws meet first, which is one integral for all the atoms.
                smooth = continuous.as_continuous(combine(operation, compound.smooth, other))
                whole = recipe or Recipe(_CALLS[operation], first.recipe, second.recipe)
                return Compound(operation, compound.atoms, smooth, whole)
        return continuous.combine(operation, first, second, recipe)
    return _combine_with_atoms(
        operation, first, second, recipe or Recipe(_CALLS[operation], first.recipe, second.recipe)
    )


def _combine_with_atoms(operation: Operation, first: Law, second: Law, recipe: Recipe) -> Law:
    if operation in atoms_pointwise.EXTREMES:
        return atoms_pointwise.pointwise([first, second], atoms_pointwise.EXTREMES[operation], recipe)
    if operation == "divide":
        if (zero := probability(second, "PDF", sp.S.Zero)) != 0 and not zero.has(OnDemand):
            raise ApplError("the divisor is 0 with a positive probability")
        return combine("multiply", first, transform(second, 1 / X), recipe)
    operands = [(first, sp.S.One), (second, sp.S.One)]
    lists = [with_atoms.finite_atoms(law) for law in (first, second)]
    if lists[0] is not None and lists[1] is not None:
        return atoms_binary.of_finite(operation, [(lists[0], 1), (lists[1], 1)], operands, recipe)
    pairs = [(a * b, x, y) for a, x in with_atoms.components(first) for b, y in with_atoms.components(second)]
    if len(pairs) > 1:
        result = with_atoms.mixture([w for w, _, _ in pairs], [combine(operation, x, y) for _, x, y in pairs], recipe)
    else:
        discrete, other = (second, first) if lists[1] or isinstance(first, ContinuousLaw) else (first, second)
        assert isinstance(discrete, DiscreteLaw)
        result = _given_each_atom(operation, discrete, other, recipe)
    if isinstance(result, DiscreteLaw) and result.recipe == recipe:
        atoms_binary.with_operands(result, operation, operands)
    return result


def _given_each_atom(operation: Operation, discrete: DiscreteLaw, other: Law, recipe: Recipe) -> Law:
    atoms = with_atoms.finite_atoms(discrete)
    by_formula = isinstance(other, ContinuousLaw) or (operation == "add" and isinstance(discrete, SequenceLaw))
    if atoms is not None and (len(atoms) <= _FEW_ATOMS * (1 + 3 * (other.kind == "Continuous")) or not by_formula):
        images = [transform(other, atoms_binary.ARITHMETIC[operation](value, X)) for value, _ in atoms]
        return with_atoms.mixture([mass for _, mass in atoms], images, recipe)
    if isinstance(other, DiscreteLaw):
        return atoms_binary.of_infinite(operation, discrete, other, recipe)
    zero = probability(discrete, "PDF", sp.S.Zero) if operation == "multiply" else sp.S.Zero
    if zero == 0:
        return Compound(operation, discrete, continuous.as_continuous(other), recipe)
    rest = Compound(operation, discrete, continuous.as_continuous(other), Recipe("ContinuousPart", recipe))
    return with_atoms.mixture([zero, 1 - zero], [constant(sp.S.Zero), rest], recipe)


def subtract(first: Law, second: Law) -> Law:
    return combine("add", first, transform(second, -X), Recipe("Difference", first.recipe, second.recipe))


def repeat(operation: Operation, law: Law, count: sp.Expr) -> Law:
    """The sum or product of independent copies, by repeated squaring."""
    known = law if count == 1 else law.repeated(operation, count)
    if known is not None:
        return known
    recipe = Recipe(_REPEATED[operation], law.recipe, count)
    if law.kind == "Mixed" and operation == "add":
        if count.is_number:
            whole_number(count, "the number of copies", 1)
        return MixedCopies(
            recipe, law, count, lambda: _repeat_parts(operation, with_atoms.components(law), count, recipe)
        )
    if isinstance(law, DiscreteLaw) and count.free_symbols:
        return atoms_binary.symbolic_copies(operation, law, count, recipe)
    if count.free_symbols and isinstance(law, ContinuousLaw):
        return Copies(law, count, is_product=operation == "multiply")
    n = whole_number(count, "the number of copies", 1, _MOST_COPIES)
    if (atoms := with_atoms.finite_atoms(law)) is not None:
        return atoms_binary.of_finite(operation, [(atoms, n)], [(law, count)], recipe)
    if len(parts := with_atoms.components(law)) > 1:
        return _repeat_parts(operation, parts, count, recipe)
    corners = [point for point in law.special_points() if operation == "add" or point != 0]
    if n * (len(corners) - 1) > _MOST_REPEATED_PIECES:
        raise ApplError(f"the result has too many pieces: the limit for copies is {_MOST_REPEATED_PIECES}")
    result: Law = law
    made = 1
    for bit in bin(n)[3:]:
        made *= 2
        result = combine(operation, result, result, Recipe(_REPEATED[operation], law.recipe, made))
        if bit == "1":
            made += 1
            result = combine(operation, result, law, Recipe(_REPEATED[operation], law.recipe, made))
    return result


def _repeat_parts(operation: Operation, parts: Sequence[with_atoms.Share], count: sp.Expr, recipe: Recipe) -> Law:
    """Given how many of the copies come from the first part of a mixture."""
    n = whole_number(count, "for a mixture with atoms, the number of copies", 1, _MOST_MIXED_COPIES)
    (weight, first), *others = parts
    rest = mixture([neat(w / (1 - weight)) for w, _ in others], [law for _, law in others])
    laws = [repeat(operation, rest, sp.Integer(n))]
    for k in map(sp.Integer, range(1, n)):
        laws.append(combine(operation, repeat(operation, first, k), repeat(operation, rest, n - k)))
    laws.append(repeat(operation, first, sp.Integer(n)))
    return with_atoms.mixture(
        [sp.binomial(n, k) * weight**k * (1 - weight) ** (n - k) for k in range(n + 1)], laws, recipe
    )


def transform(law: Law, g: sp.Expr) -> Law:
    """The law of a formula in X."""
    known = law if g == X else law.mapped(g)
    if known is not None:
        return known
    if X not in g.free_symbols:
        return with_atoms.point_mass(g)
    if not isinstance(law, ContinuousLaw):
        return _transform_with_atoms(law, g)
    if line := polynomials.linear(g, X):
        return continuous.affine(law, line[1], line[0])
    periodic = wrapped.reduced(law, g)
    if periodic is not None:
        return transform(*periodic)
    if g.has(sp.floor, sp.ceiling):
        if g.has(sp.Abs(X), sp.sign(X)):
            # Maple's frac and trunc step away from 0 on each side of it.
            halves = [(side, mass) for side, form in ((-1, "CDF"), (1, "SF")) if (mass := law.value(form, sp.S.Zero))]
            maps = [g.xreplace({sp.Abs(X): side * X, sp.sign(X): side}) for side, _ in halves]
            cut = [truncate(law, *sort_points([sp.S.Zero, side * sp.oo])) for side, _ in halves]
            return mixture([mass for _, mass in halves], list(map(transform, cut, maps)))
        return _stepped(law, g)
    found = branches_on(law, g)
    if all(branch.direction for _, branch in found):
        return Transformed(law, g, found)
    # Each flat stretch becomes an atom.
    weights, parts = [], []
    for _, branch in found:
        weights.append(mass_between(law, Bound(branch.low), Bound(branch.high)))
        parts.append(transform(truncate(law, branch.low, branch.high), branch.g))
    return mixture(weights, parts)


def _transform_with_atoms(law: Law, g: sp.Expr) -> Law:
    parts = with_atoms.components(law)
    if len(parts) > 1:
        recipe = Recipe("Transform", law.recipe, function_of(g))
        return with_atoms.mixture([weight for weight, _ in parts], [transform(part, g) for _, part in parts], recipe)
    assert isinstance(law, DiscreteLaw)
    if with_atoms.finite_atoms(law) is None and _only_step(g) is not None:
        return _stepped(law, g)
    return atoms_maps.transform(law, g)


def _only_step(g: sp.Expr) -> sp.Expr | None:
    """The floor or ceiling through which alone g depends on X."""
    steps = sorted(g.atoms(sp.floor, sp.ceiling), key=sp.default_sort_key)
    return next((step for step in steps if X not in g.xreplace({step: sp.Dummy()}).free_symbols), None)


def _stepped(law: Law, g: sp.Expr) -> Law:
    step = _only_step(g)
    if step is not None:
        return transform(atoms_maps.whole_part(transform(law, step.args[0]), step.func), g.xreplace({step: X}))
    # Otherwise a step with a linear argument is constant on each of a row of intervals.
    for step in sorted(g.atoms(sp.floor, sp.ceiling), key=sp.default_sort_key):
        line = polynomials.linear(step.args[0], X)
        atoms = with_atoms.finite_atoms(transform(law, step)) if line and all(map(is_finite, law.ends)) else None
        if line and atoms:
            spans = [(k, k + 1) if step.func is sp.floor else (k - 1, k) for k, _ in atoms]
            parts = [truncate(law, *sort_points((end - line[0]) / line[1] for end in span)) for span in spans]
            images = [transform(part, g.xreplace({step: k})) for part, (k, _) in zip(parts, atoms, strict=True)]
            return mixture([mass for _, mass in atoms], images)
    raise ApplError(f"{show(g)} has too many steps on the support: truncate the variable first")


def mixture(weights: Sequence[sp.Expr], laws: Sequence[Law]) -> Law:
    """The weights add up to 1."""
    kept = [(weight, law) for weight, law in zip(weights, laws, strict=True) if weight != 0]
    weights, laws = [weight for weight, _ in kept], [law for _, law in kept]
    if len(laws) == 1:
        return laws[0]
    if all(isinstance(law, ContinuousLaw) for law in laws):
        return Mixture(weights, list(map(continuous.as_continuous, laws)))
    return with_atoms.mixture(weights, laws)


def truncate(law: Law, low: sp.Expr, high: sp.Expr) -> Law:
    """The law given that low <= X <= high."""
    if not isinstance(law, ContinuousLaw):
        return _truncate_with_atoms(law, low, high)
    if compare(low, law.ends[0]) <= 0 and compare(law.ends[1], high) <= 0:
        return law
    return Truncated(law, low, high)


def _truncate_with_atoms(law: Law, low: sp.Expr, high: sp.Expr) -> Law:
    shares = []
    for weight, part in with_atoms.components(law):
        if isinstance(part, DiscreteLaw):
            found = atoms_maps.truncate(part, low, high)
        else:
            spans = continuous.as_continuous(part).support() if low != high else []
            overlaps = any(compare(low, b) < 0 and compare(a, high) < 0 for a, b in spans)
            found = (atoms_maps.mass_within(part, low, high), truncate(part, low, high)) if overlaps else None
        shares += [] if found is None else [(weight * found[0], found[1])]
    if not shares:
        raise ApplError(f"the variable has no probability between {show(low)} and {show(high)}")
    total, recipe = added([weight for weight, _ in shares]), Recipe("Truncate", law.recipe, low, high)
    return with_atoms.mixture([neat(weight / total) for weight, _ in shares], [part for _, part in shares], recipe)


def order_statistic(law: Law, n: sp.Expr, r: sp.Expr, replacement: bool = True) -> Law:
    """The r-th least of n."""
    known = (
        law if n == 1 else law.repeated("minimum" if r == 1 else "maximum", n) if r in (1, n) and replacement else None
    )
    if known is not None:
        return known
    if isinstance(law, ContinuousLaw):
        return OrderStatistic(law, n, r)
    if replacement:
        return atoms_pointwise.pointwise([law], atoms_pointwise.rank_rule(n, r), Recipe("OrderStat", law.recipe, n, r))
    return atoms_samples.without_replacement(law, n, r, Recipe("OrderStat", law.recipe, n, r, "wo"))


def sample_range(law: Law, n: sp.Expr, replacement: bool = True) -> Law:
    if isinstance(law, ContinuousLaw):
        return SampleRange(law, n)
    if not replacement:
        return atoms_samples.without_replacement(law, n, None, Recipe("RangeStat", law.recipe, n, "wo"))
    if n == 2 and with_atoms.finite_atoms(law) is None:
        return transform(subtract(law, law), sp.Abs(X))
    return atoms_samples.sample_range(law, n, Recipe("RangeStat", law.recipe, n))


def constant(value: sp.Expr) -> Law:
    return with_atoms.point_mass(value)
