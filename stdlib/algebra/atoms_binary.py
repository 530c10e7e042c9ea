"""Sums and products of discrete laws that are no mixtures."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import cached_property, reduce

import numpy as np
import sympy as sp
from flint import arb_poly

from ..discrete.enumerated import EnumeratedLaw, Enumeration
from ..discrete.ladders import ABOVE, BELOW, Ladder
from ..discrete.lattice import Summands, exact_sum, is_too_long, lattice_of, numeric_sum
from ..discrete.law import MOST_LISTED, Atom, Bulk, DiscreteLaw, deferred, probability
from ..discrete.listed import ListedLaw, merged
from ..discrete.sequence import Formulas, SequenceLaw
from ..discrete.support import Support
from ..discrete.terms import K, added, extended, is_large, is_opaque_in, neat
from ..errors import ApplError, UndecidedError
from ..exact.sums import summation
from ..laws.law import Law, Operation, is_finite
from ..numerics.quadrature import ragged_ranges
from ..numerics.tier import DOUBLES, Tier
from ..numerics.vectors import Array, Vector
from ..symbolic import polynomials
from ..symbolic.ondemand import Numeric, Recipe
from ..symbolic.order import is_nonnegative, sort_points
from ..symbolic.refine import absolute, refine
from ..symbolic.trees import rewrite, shortest
from ..symbolic.values import without_values

ARITHMETIC: dict[str, Callable[[sp.Expr, sp.Expr], sp.Expr]] = {"add": operator.add, "multiply": operator.mul}

_MOST_PAIRS = 25 * MOST_LISTED
_MOST_CONDITIONS = 500
#: A law is wide if more atoms than this matter.
_WIDE = 200
_CASES = (sp.Max, sp.Min, sp.floor, sp.ceiling)
_WITH_POLES = (sp.gamma, sp.factorial, sp.zeta, sp.polygamma, sp.harmonic)


def with_operands(law: DiscreteLaw, operation: Operation, operands: Sequence[tuple[Law, sp.Expr]]) -> DiscreteLaw:
    """The law, told what it is the sum or product of, so that its moments need none of its atoms."""
    if operation == "add":
        law.summands = operands
    else:
        law.factors = operands
    return law


def combined_ends(operation: Operation, first: Law, second: Law) -> tuple[sp.Expr, sp.Expr]:
    if operation == "add":
        return extended(first.ends[0] + second.ends[0]), extended(first.ends[1] + second.ends[1])
    corners = [sp.S.Zero if 0 in (a, b) else extended(a * b) for a in first.ends for b in second.ends]
    try:
        ordered = sort_points(corners)
    except UndecidedError:
        nonnegative = is_nonnegative(first.ends[0]) and is_nonnegative(second.ends[0])
        return corners[0] if nonnegative else -sp.oo, sp.oo
    return ordered[0], ordered[-1]


def _pairs(operation: Operation, first: Sequence[Atom], second: Sequence[Atom]) -> list[Atom]:
    if len(first) * len(second) > _MOST_PAIRS:
        raise ApplError(f"the result has too many values to list: {len(first)} times {len(second)}")
    join = ARITHMETIC[operation]
    return merged((polynomials.expand(join(a, b)), p * q) for a, p in first for b, q in second)


def _power(operation: Operation, atoms: Sequence[Atom], count: int) -> Sequence[Atom]:
    """One copy at a time: squaring would multiply two long lists."""
    result = atoms
    for _ in range(count - 1):
        result = _pairs(operation, result, atoms)
    return result


def of_finite(operation: Operation, parts: Summands, operands: Sequence[tuple[Law, sp.Expr]], recipe: Recipe) -> Law:
    """The sum or product of lists of atoms, each taken some number of times."""
    laws = [law for law, _ in operands]
    lattice = lattice_of(parts) if operation == "add" else None
    if lattice is not None and is_too_long(parts, lattice) and not recipe.free_symbols:
        bounds = (lattice.value(0), lattice.value(lattice.length - 1))
        long = EnumeratedLaw(recipe, lambda tier: numeric_sum(parts, lattice, tier), bounds, laws)
        return with_operands(long, operation, operands)

    def atoms() -> Sequence[Atom]:
        if lattice is not None and all(mass.is_Rational for each, _ in parts for _, mass in each):
            return exact_sum(parts, lattice)
        if any(len(each) > 1 and count > 10_000 for each, count in parts):
            raise ApplError("the result has too many values to list")
        found = reduce(lambda a, b: _pairs(operation, a, b), (_power(operation, *part) for part in parts))
        return [(value, neat(mass)) for value, mass in found]

    return with_operands(ListedLaw(recipe, atoms, laws), operation, operands)


def symbolic_copies(operation: Operation, law: DiscreteLaw, count: sp.Expr, recipe: Recipe) -> Law:
    """Its moments are formulas in the count. Its forms wait until the count has a value, but for signs."""

    def refuse(tier: Tier) -> Enumeration:
        raise without_values(count.free_symbols)

    masses = dict(law.atoms(3) or ())
    if operation == "multiply" and masses and masses.keys() <= {-1, 0, 1}:
        # The product is 0 unless no copy is, and its mean tells how the rest is shared.
        plus, minus = (masses.get(sp.Integer(side), sp.S.Zero) for side in (1, -1))
        nonzero, mean = neat(plus + minus) ** count, neat(plus - minus) ** count
        shares = {-1: (nonzero - mean) / 2, 0: 1 - nonzero, 1: (nonzero + mean) / 2}
        return ListedLaw(recipe, lambda: [(sp.Integer(value), mass) for value, mass in shares.items()], [law])
    low, high = law.ends
    bounds = (extended(low * count), extended(high * count)) if operation == "add" else (-sp.oo, sp.oo)
    return with_operands(EnumeratedLaw(recipe, refuse, bounds, [law]), operation, [(law, count)])


def convolved(first: Law, second: Law, recipe: Recipe) -> SequenceLaw | None:
    """The sum of two evenly spaced sequences, if the step of one is a multiple of the other's."""
    if not (isinstance(first, SequenceLaw) and isinstance(second, SequenceLaw)):
        return None
    for fine, coarse in ((first, second), (second, first)):
        a, b = fine.support, coarse.support
        if a.line and b.line and (stride := neat(b.line[1] / a.line[1])).is_Integer:
            low, high = extended(a.low + stride * b.low), extended(a.high + stride * b.high)
            return _Convolved(recipe, Support(low, high, a.line[0] + b.line[0] + a.line[1] * K), fine, coarse, stride)
    return None


class _Convolved(SequenceLaw):
    """Where both operands are wide, a sum for each mass is slow, and the numbers come from a product of polynomials."""

    def __init__(
        self, recipe: Recipe, support: Support, fine: SequenceLaw, coarse: SequenceLaw, stride: sp.Expr
    ) -> None:
        super().__init__(recipe, support, Formulas(lambda: _convolution_mass(fine, coarse, stride)), [fine, coarse])
        self._sequences, self._stride = (fine, coarse), int(stride)

    @cached_property
    def _tabulated(self) -> EnumeratedLaw | None:
        if self._stride != 1 or not is_opaque_in(self.mass, K):
            return None
        with DOUBLES.active():
            bulks = (law.bulk(DOUBLES) for law in self._sequences)
            if not all(len(bulk.values) > _WIDE and bulk.rest < -DOUBLES.bits for bulk in bulks):
                return None
        return EnumeratedLaw(Recipe("Convert", self.recipe), self._enumeration, self.ends, self._sequences)

    def _enumeration(self, tier: Tier) -> Enumeration:
        a, b = (law.bulk(tier) for law in self._sequences)
        masses = a.masses.of_balls((arb_poly(list(a.masses.balls())) * arb_poly(list(b.masses.balls()))).coeffs())
        left, right = a.exact(), b.exact()
        values = [value + right[0] for value in left] + [left[-1] + value for value in right[1:]]
        return values, masses, float(np.logaddexp2(a.rest, b.rest))

    def bulk(self, tier: Tier) -> Bulk:
        return self._tabulated.bulk(tier) if self._tabulated else super().bulk(tier)

    def numeric(self, form: str, x: Vector, tier: Tier) -> Vector:
        return self._tabulated.numeric(form, x, tier) if self._tabulated else super().numeric(form, x, tier)

    def numeric_at(self, form: str, x: sp.Expr, tier: Tier) -> Vector:
        return self._tabulated.numeric_at(form, x, tier) if self._tabulated else super().numeric_at(form, x, tier)

    def ladders(self, tier: Tier) -> list[Ladder]:
        return self._tabulated.ladders(tier) if self._tabulated else super().ladders(tier)


def _convolution_mass(fine: SequenceLaw, coarse: SequenceLaw, stride: sp.Expr) -> sp.Expr:
    j = sp.Dummy("j")

    def mass(law: SequenceLaw, index: sp.Expr) -> sp.Expr:
        # A mass that is itself a sum goes in by reference, so that each of its values is computed once.
        if is_opaque_in(law.mass, K):
            return deferred(law, "PDF", law.support.point.xreplace({K: index}))
        return law.mass.xreplace({K: index})

    a, b = fine.support, coarse.support
    low = refine(sp.Max(b.low, sp.ceiling(extended(K - a.high) / stride)))
    high = refine(sp.Min(b.high, sp.floor(extended(K - a.low) / stride)))
    term = mass(coarse, j) * mass(fine, K - stride * j)
    closed = None
    if not (is_opaque_in(term, j) or is_large(term)):
        closed = summation(term, j, low, high)
        if closed is None and stride == 1:
            closed = summation(term.xreplace({j: K - j}), j, extended(K - high), extended(K - low))
    # A special function of a limit with cases may have a pole in one of them.
    if closed is None or not is_finite(closed) or (closed.has(*_CASES) and closed.has(*_WITH_POLES)):
        return Numeric(sp.Sum(term, (j, low, high)))
    return shortest(closed, neat(rewrite(closed, _as_absolute)))


def _as_absolute(e: sp.Expr) -> sp.Expr:
    if not (isinstance(e, sp.Max | sp.Min) and len(e.args) == 2):
        return e
    a, b = e.args
    return (a + b) / 2 + absolute(a - b) / (2 if isinstance(e, sp.Max) else -2)


class _Pair(EnumeratedLaw):
    """Where only finitely many values of one operand can lead to a point, its probabilities are exact."""

    def __init__(self, operation: Operation, first: DiscreteLaw, second: DiscreteLaw, recipe: Recipe) -> None:
        super().__init__(recipe, self._enumeration, combined_ends(operation, first, second), [first, second])
        self._operation, self._first, self._second = operation, first, second

    def _enumeration(self, tier: Tier) -> Enumeration:
        a, b = self._first.bulk(tier), self._second.bulk(tier)
        floor = -tier.depth - np.log2(len(a.masses) * len(b.masses))
        rows, columns = _pairs_above(a.masses.log_bound(), b.masses.log_bound(), floor)
        masses, rest = a.masses[rows] * b.masses[columns], float(np.logaddexp2.reduce([a.rest, b.rest, -tier.depth]))
        left, right = a.exact(), b.exact()
        if (whole := _in_whole_numbers(self._operation, left, right, rows, columns)) is not None:
            numerators, places = np.unique(whole[0], return_inverse=True)
            _require_few(len(numerators), 2 * MOST_LISTED)
            return [sp.Rational(n, whole[1]) for n in numerators.tolist()], masses.sum_by(places, len(numerators)), rest
        _require_few(len(rows), 2 * MOST_LISTED)
        join = ARITHMETIC[self._operation]
        return [polynomials.expand(join(left[i], right[j])) for i, j in zip(rows, columns, strict=True)], masses, rest

    def probability(self, form: str, x: sp.Expr) -> sp.Expr:
        if not x.free_symbols:
            if form in ("SF", ABOVE):
                complement = self._exactly(BELOW if form == "SF" else "CDF", x)
                found = None if complement is None else neat(1 - complement)
            else:
                found = self._exactly(form, x)
            if found is not None:
                return found
        return super().probability(form, x)

    def _exactly(self, form: str, x: sp.Expr) -> sp.Expr | None:
        first, second = self._first, self._second
        if self._operation == "add":
            values = first.values_between(-sp.oo, extended(x - second.ends[0]), _MOST_CONDITIONS)
            partner, terms = operator.sub, []
        else:
            least = _least_positive(second)
            if least is None or not is_nonnegative(first.ends[0]) or not is_nonnegative(x):
                return None
            values = first.values_between(sp.S.Zero, x / least, _MOST_CONDITIONS)
            partner, zeros = operator.truediv, [probability(law, "PDF", sp.S.Zero) for law in (first, second)]
            if x == 0:
                return sp.S.Zero if form == BELOW else neat(1 - (1 - zeros[0]) * (1 - zeros[1]))
            values = None if values is None else [value for value in values if value != 0]
            terms = [] if form == "PDF" else [zeros[0], zeros[1] * probability(first, ABOVE, x / least)]
        if values is None:
            return None
        return added(
            [*terms, *(probability(first, "PDF", v) * probability(second, form, partner(x, v)) for v in values)]
        )


def _pairs_above(first: Array, second: Array, floor: float) -> tuple[Array, Array]:
    """The places of the pairs whose sums exceed the floor. A table of all pairs may not fit in memory."""
    order = np.argsort(-second, kind="stable")
    counts = np.searchsorted(-second[order], first - floor)
    _require_few(int(counts.sum()), _MOST_PAIRS)
    rows, ranks = ragged_ranges(np.zeros_like(counts), counts, 1)
    return rows, order[ranks]


def _require_few(count: int, most: int) -> None:
    if count > most:
        raise ApplError("the operands have too many values that matter, and their result follows no formula")


def _in_whole_numbers(
    operation: Operation, left: list[sp.Expr], right: list[sp.Expr], rows: Array, columns: Array
) -> tuple[Array, int] | None:
    """The numerators of the results over one denominator, if they are short rationals."""
    if not all(value.is_Rational for value in (*left, *right)):
        return None
    scale = math.lcm(*(value.q for value in (*left, *right)))
    a, b = ([value.p * (scale // value.q) for value in side] for side in (left, right))
    if (max(map(abs, a)) + 1) * (max(map(abs, b)) + 1) >= 2**62:
        return None
    return ARITHMETIC[operation](np.array(a)[rows], np.array(b)[columns]), scale if operation == "add" else scale**2


def _least_positive(law: DiscreteLaw) -> sp.Expr | None:
    """For a sequence that is never negative."""
    if not isinstance(law, SequenceLaw) or not is_finite(law.support.low) or not is_nonnegative(law.ends[0]):
        return None
    return law.support.at(law.support.low + int(law.ends[0] == 0))


def of_infinite(operation: Operation, first: DiscreteLaw, second: DiscreteLaw, recipe: Recipe) -> DiscreteLaw:
    law = (convolved(first, second, recipe) if operation == "add" else None) or _Pair(operation, first, second, recipe)
    return with_operands(law, operation, [(first, sp.S.One), (second, sp.S.One)])
