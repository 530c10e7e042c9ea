"""The operations on purely continuous laws. Identities have been tried before."""

from collections.abc import Sequence

import sympy as sp

from ..errors import ApplError
from ..laws.continuous import ContinuousLaw
from ..laws.law import Law, Operation, X, recipe_of
from ..symbolic import polynomials
from ..symbolic.ondemand import Recipe
from .pointwise import Extreme
from .products import Product
from .sums import Sum
from .transforms import Transformed


def as_continuous(law: Law) -> ContinuousLaw:
    if not isinstance(law, ContinuousLaw):
        raise ApplError(f"the variable must be continuous, and this one is {law.kind.lower()}")
    return law


def affine(law: ContinuousLaw, slope: sp.Expr, shift: sp.Expr = sp.S.Zero) -> ContinuousLaw:
    """The law of slope*X + shift, for a slope other than 0."""
    if isinstance(law, Transformed) and (line := polynomials.linear(law.g, X)):
        law, slope, shift = law.source, slope * line[1], slope * line[0] + shift
    g = slope * X + shift
    return law if g == X else as_continuous(law.mapped(g) or Transformed(law, g))


def combine(operation: Operation, first: ContinuousLaw, second: ContinuousLaw, recipe: Recipe | None = None) -> Law:
    match operation:
        case "add" if (offsets := [law.far_offset for law in (first, second)]) != [0, 0]:
            first, second = (affine(law, sp.S.One, -shift) for law, shift in zip((first, second), offsets, strict=True))
            return affine(Sum(recipe_of(operation, first, second), first, second), sp.S.One, sp.Add(*offsets))
        case "add":
            return Sum(recipe or recipe_of(operation, first, second), first, second)
        case "multiply":
            return Product(recipe or recipe_of(operation, first, second), first, second)
        case "divide":
            return Product(recipe_of(operation, first, second), first, second, power=-1)
    return Extreme([*_extreme_parts(first, operation), *_extreme_parts(second, operation)], operation == "maximum")


def _extreme_parts(law: ContinuousLaw, operation: Operation) -> Sequence[ContinuousLaw]:
    return law.laws if isinstance(law, Extreme) and law.is_maximum == (operation == "maximum") else [law]
