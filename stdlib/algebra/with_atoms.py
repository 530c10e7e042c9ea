"""Laws with atoms as mixtures: how they come apart, and how parts are put together."""

from collections.abc import Sequence

import sympy as sp

from ..discrete.law import Atom, DiscreteLaw
from ..discrete.listed import ListedLaw, listed_law
from ..discrete.mixed import MixedLaw
from ..discrete.terms import added, neat, share_of
from ..discrete.union import Blend, UnionLaw
from ..errors import ApplError
from ..laws.law import Law, is_finite
from ..symbolic.ondemand import Recipe
from ..symbolic.values import show
from .continuous import as_continuous
from .pointwise import Mixture

#: A law and its weight in a mixture.
Share = tuple[sp.Expr, Law]

#: A finite range of more values than this keeps its formula in the algebra.
MOST_EXPANDED = 2000


def point_mass(value: sp.Expr) -> Law:
    if not is_finite(value) or value.has(sp.I):
        raise ApplError(f"a variable can only take finite real values, not {show(value)}")
    return listed_law([(value, sp.S.One)])


def finite_atoms(law: Law) -> Sequence[Atom] | None:
    """The atoms of a discrete law that is listed, or is short enough to be."""
    if isinstance(law, ListedLaw):
        return law.pairs
    return law.atoms(MOST_EXPANDED) if isinstance(law, DiscreteLaw) else None


def components(law: Law) -> list[Share]:
    """The law as a mixture of continuous laws, and of discrete ones that are no mixtures themselves."""
    shares = law.components if isinstance(law, Blend) else law.parts()
    if len(shares) == 1 and shares[0][1] is law:
        return [(sp.S.One, law)]
    return [(weight * inner, leaf) for weight, part in shares for inner, leaf in components(part)]


def mixture(weights: Sequence[sp.Expr], laws: Sequence[Law], recipe: Recipe | None = None) -> Law:
    """The weights add up to 1. The recipe, if given, is a shorter way to write the result."""
    given = [(weight, law) for weight, law in zip(weights, laws, strict=True) if weight != 0]
    if len(given) == 1:
        return given[0][1]
    recipe = recipe or Recipe("Mixture", [weight for weight, _ in given], [law.recipe for _, law in given])
    shares: dict[Recipe, Share] = {}
    for weight, law in given:
        for inner, part in components(law):
            shares[part.recipe] = (shares.get(part.recipe, (0, part))[0] + weight * inner, part)
    discrete = [(weight, law) for weight, law in shares.values() if isinstance(law, DiscreteLaw)]
    smooth = [(weight, law) for weight, law in shares.values() if not isinstance(law, DiscreteLaw)]
    if not smooth:
        return _discrete_mixture(discrete, recipe)
    weight, scaled = _normalised(smooth) if discrete else (sp.S.One, [neat(weight) for weight, _ in smooth])
    density = smooth[0][1] if len(smooth) == 1 else Mixture(scaled, [as_continuous(law) for _, law in smooth])
    if not discrete:
        return density
    mass, scaled = _normalised(discrete)
    atoms = _discrete_mixture(
        [(w, law) for w, (_, law) in zip(scaled, discrete, strict=True)], Recipe("DiscretePart", recipe)
    )
    return MixedLaw(recipe, [(mass, atoms), (weight, density)])


def _normalised(shares: Sequence[Share]) -> tuple[sp.Expr, list[sp.Expr]]:
    total = added([weight for weight, _ in shares])
    return total, [sp.S.One] if len(shares) == 1 else [share_of(weight, total) for weight, _ in shares]


def _discrete_mixture(shares: Sequence[tuple[sp.Expr, DiscreteLaw]], recipe: Recipe) -> DiscreteLaw:
    if len(shares) == 1:
        return shares[0][1]
    lists = [finite_atoms(law) for _, law in shares]
    finite = [(weight, atoms) for (weight, _), atoms in zip(shares, lists, strict=True) if atoms is not None]
    atoms = [(value, neat(weight * mass)) for weight, each in finite for value, mass in each]
    others = [(neat(weight), law) for (weight, law), each in zip(shares, lists, strict=True) if each is None]
    if not others:
        return ListedLaw(recipe, lambda: atoms, [law for _, law in shares])
    if finite:
        total = added([weight for weight, _ in finite])
        others.insert(0, (total, listed_law((value, share_of(mass, total)) for value, mass in atoms)))
    return UnionLaw(recipe, others)
