"""Arithmetic and order statistics on laws of any kind. Operands are independent.

An operation tries its operands' identities, and then goes to the continuous algebra or to the one with atoms.
"""

from collections.abc import Sequence
from typing import TypeGuard

import sympy as sp

from ..discrete.copies import MixedCopies
from ..discrete.law import MOST_LISTED, DiscreteLaw, probability
from ..discrete.sequence import SequenceLaw
from ..discrete.terms import neat
from ..errors import ApplError
from ..laws.continuous import ContinuousLaw
from ..laws.law import Law, Operation, X, recipe_of
from ..numerics.tier import DOUBLES
from ..symbolic.ondemand import OnDemand, Recipe
from ..symbolic.values import whole_number
from . import atoms_binary, atoms_pointwise, atoms_samples, continuous, with_atoms
from .atoms_compound import Compound
from .atoms_rules import EXTREMES, rank_rule
from .conditioning import mixture
from .copies import Copies
from .maps import transform
from .pointwise import Mixture, OrderStatistic
from .ranges import SampleRange

_MOST_COPIES = 10**9
_MOST_REPEATED_PIECES = 4000
_FEW_COMPONENTS = 6
_MOST_MIXED_COPIES = 500
#: Up to this many atoms, an operation is done once for each of them.
_FEW_ATOMS = 12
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
        if operation == "add" and _is_sum_with_atoms(first) and _is_sum_with_atoms(second) and _add_up(first, second):
            # Like meets like, so that no integral has a kink or a peak for each atom.
            atoms, smooth = combine("add", first.atoms, second.atoms), combine("add", first.smooth, second.smooth)
            return combine("add", atoms, smooth, recipe or recipe_of("add", first, second))
        for compound, other in ((first, second), (second, first)):
            if isinstance(compound, Compound) and compound.operation == operation and not isinstance(other, Compound):
                # The continuous laws meet first, which is one integral for all the atoms.
                smooth = continuous.as_continuous(combine(operation, compound.smooth, other))
                whole = recipe or recipe_of(operation, first, second)
                return Compound(operation, compound.atoms, smooth, whole)
        return continuous.combine(operation, first, second, recipe)
    return _combine_with_atoms(operation, first, second, recipe or recipe_of(operation, first, second))


def _is_sum_with_atoms(law: Law) -> TypeGuard[Compound]:
    return isinstance(law, Compound) and law.operation == "add"


def _add_up(first: Compound, second: Compound) -> bool:
    """Whether the sum of their discrete operands is cheap: by an identity, or pair by pair."""
    if first.atoms.combined("add", second.atoms) is not None:
        return True
    count = _atoms_that_matter(first.atoms, first.recipe)
    return count is not None and _has_few_pairs(count, second.atoms, second.recipe)


def _combine_with_atoms(operation: Operation, first: Law, second: Law, recipe: Recipe) -> Law:
    if operation in EXTREMES:
        return atoms_pointwise.pointwise([first, second], EXTREMES[operation], recipe)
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
    most = _FEW_ATOMS if by_formula and other.kind == "Discrete" else 4 * _FEW_ATOMS
    if atoms is not None and (len(atoms) <= most or not (by_formula or _has_few_pairs(len(atoms), other, recipe))):
        images = [transform(other, atoms_binary.ARITHMETIC[operation](value, X)) for value, _ in atoms]
        return with_atoms.mixture([mass for _, mass in atoms], images, recipe)
    if isinstance(other, DiscreteLaw):
        return atoms_binary.of_infinite(operation, discrete, other, recipe)
    zero = probability(discrete, "PDF", sp.S.Zero) if operation == "multiply" else sp.S.Zero
    if zero == 0:
        return Compound(operation, discrete, continuous.as_continuous(other), recipe)
    rest = Compound(operation, discrete, continuous.as_continuous(other), Recipe("ContinuousPart", recipe))
    return with_atoms.mixture([zero, 1 - zero], [with_atoms.point_mass(sp.S.Zero), rest], recipe)


def _has_few_pairs(count: int, other: Law, recipe: Recipe) -> bool:
    """Whether that many atoms can be paired with all those of a discrete law that matter."""
    others = _atoms_that_matter(other, recipe)
    return others is not None and count * others < MOST_LISTED // 2


def _atoms_that_matter(law: Law, recipe: Recipe) -> int | None:
    """How many there are, unless the recipe has symbols or the tail is too heavy to list."""
    if recipe.free_symbols or not isinstance(law, DiscreteLaw):
        return None
    with DOUBLES.active():
        bulk = law.bulk(DOUBLES)
    return len(bulk.values) if bulk.rest < -DOUBLES.bits else None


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
        return atoms_pointwise.pointwise([law], rank_rule(n, r), Recipe("OrderStat", law.recipe, n, r))
    return atoms_samples.without_replacement(law, n, r, Recipe("OrderStat", law.recipe, n, r, "wo"))


def sample_range(law: Law, n: sp.Expr, replacement: bool = True) -> Law:
    if isinstance(law, ContinuousLaw):
        return SampleRange(law, n)
    if not replacement:
        return atoms_samples.without_replacement(law, n, None, Recipe("RangeStat", law.recipe, n, "wo"))
    if n == 2 and with_atoms.finite_atoms(law) is None:
        return transform(subtract(law, law), sp.Abs(X))
    return atoms_samples.sample_range(law, n, Recipe("RangeStat", law.recipe, n))
