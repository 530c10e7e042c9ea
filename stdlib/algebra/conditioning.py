"""Mixtures and truncations of laws of any kind."""

from collections.abc import Sequence

import sympy as sp

from ..discrete.law import DiscreteLaw
from ..discrete.terms import added, share_of
from ..errors import ApplError
from ..laws.continuous import ContinuousLaw
from ..laws.law import Law
from ..symbolic.ondemand import Recipe
from ..symbolic.order import compare
from ..symbolic.values import show
from . import atoms_maps, continuous, with_atoms
from .pointwise import Mixture, Truncated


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
    return with_atoms.mixture([share_of(weight, total) for weight, _ in shares], [part for _, part in shares], recipe)
