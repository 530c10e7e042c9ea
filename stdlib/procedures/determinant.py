"""The determinant of a matrix of independent variables."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from itertools import product
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mat

from ..algebra import operations
from ..algebra.with_atoms import point_mass
from ..catalog import procedure
from ..discrete.law import DiscreteLaw
from ..distributions.continuous_real_line import LaPlaceRV
from ..distributions.continuous_sampling import ChiRV
from ..errors import ApplError
from ..symbolic import polynomials
from ..symbolic.values import exact, is_list
from ..variables.sources import DependenceError, Sources, new_source
from ..variables.typed import is_listing
from ..variables.variable import RandomVariable, as_law, as_variable
from .algebra import TOPIC

_LARGEST_MATRIX = 12
#: The expansion of a larger determinant is too long, unless the matrix is sparse.
_MOST_TERMS = 720
_MOST_OUTCOMES = 300_000


@procedure(TOPIC, [("X := UniformRV(0, 1): Variance(Determinant([[X, X], [X, X]]));", "7/72")])
def Determinant(M: Sequence[Sequence[Any]]) -> RandomVariable:
    """The determinant of a square matrix, whose entries are numbers and independent variables.

    Any 2 by 2 matrix will do. A larger one must have a determinant that can be written with each variable once, as a
    block triangular matrix has, or hold only normal variables with mean 0 and one variance, or have at most 300000
    outcomes, with rational values and masses.
    """
    if not (is_list(M) and len(M) and all(is_list(row) and len(row) == len(M) for row in M)):
        raise ApplError("the argument must be a square matrix, such as [[X11, X12], [X21, X22]]")
    if len(M) > _LARGEST_MATRIX:
        raise ApplError(f"the matrix is too large: the limit is {_LARGEST_MATRIX} rows")
    sources: Sources = {}

    def symbol_for(entry: Any) -> sp.Expr:
        if not (isinstance(entry, RandomVariable) or is_listing(entry)):
            return exact(entry, "each entry")
        sources[source := new_source()] = as_law(entry)
        return source

    rows = [[symbol_for(entry) for entry in row] for row in M]
    recipes = {law.recipe for law in sources.values()}
    if len(M) > 1 and len(sources) == len(M) ** 2 and len(recipes) == 1:
        recipe = recipes.pop()
        if recipe.name == "NormalRV" and recipe.operands[0] == 0:
            return _of_normal_matrix(len(M), recipe.operands[1])
    try:
        return RandomVariable.of(RandomVariable(_expansion(rows), sources).law)
    except DependenceError:
        if (listed := _by_enumeration(rows, sources)) is not None:
            return listed
        raise ApplError(
            "the terms of this determinant share variables, so it can't be reduced to operations on independent parts, "
            "and its outcomes can't be listed"
        ) from None


def _expansion(rows: list[list[sp.Expr]]) -> sp.Expr:
    minors: dict[frozenset[int], sp.Expr] = {frozenset(): sp.S.One}
    for row in rows:
        larger: dict[frozenset[int], sp.Expr] = {}
        for used, minor in minors.items():
            for column, entry in enumerate(row):
                if column not in used and entry != 0:
                    term = (-1) ** sum(other > column for other in used) * entry * minor
                    larger[used | {column}] = polynomials.expand(larger.get(used | {column}, 0) + term)
        if any(len(sp.Add.make_args(minor)) > _MOST_TERMS for minor in larger.values()):
            raise DependenceError
        minors = larger
    return sp.Add(*minors.values())


def _of_normal_matrix(size: int, deviation: sp.Expr) -> RandomVariable:
    """Each row's distance from the span of the earlier ones is a chi variable. The last two, signed, are Laplace."""
    lengths = [ChiRV(freedom).law for freedom in range(3, size + 1)]
    last = LaPlaceRV(deviation**size, 0).law
    return RandomVariable.of(reduce(lambda a, b: operations.combine("multiply", a, b), lengths, last))


def _outcomes(entry: sp.Expr, sources: Sources) -> list[tuple[fmpq, fmpq]] | None:
    """Its values and their masses, if they are finitely many and rational."""
    law = sources[entry] if entry in sources else point_mass(entry)
    atoms = law.atoms() if isinstance(law, DiscreteLaw) else None
    if atoms is None or not all(value.is_Rational and mass.is_Rational for value, mass in atoms):
        return None
    return [(fmpq(value.p, value.q), fmpq(mass.p, mass.q)) for value, mass in atoms]


def _by_enumeration(rows: list[list[sp.Expr]], sources: Sources) -> RandomVariable | None:
    entries = [_outcomes(entry, sources) or [] for row in rows for entry in row]
    if not 0 < math.prod(map(len, entries)) <= _MOST_OUTCOMES:
        return None
    masses: dict[tuple[int, int], fmpq] = defaultdict(fmpq)
    for outcome in product(*entries):
        values, chances = zip(*outcome, strict=True)
        value = fmpq_mat(len(rows), len(rows), values).det()
        # Hashing an fmpq is slow.
        masses[int(value.p), int(value.q)] += math.prod(chances)
    atoms = sorted((sp.Rational(*value), polynomials.rational(mass)) for value, mass in masses.items())
    return as_variable([[mass for _, mass in atoms], [value for value, _ in atoms], ["Discrete", "PDF"]])
