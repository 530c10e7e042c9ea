"""The law of a function of a variable of any kind."""

import sympy as sp

from ..discrete.law import DiscreteLaw
from ..errors import ApplError
from ..laws.continuous import ContinuousLaw
from ..laws.law import Law, X, function_of, is_finite
from ..symbolic import polynomials
from ..symbolic.ondemand import Recipe
from ..symbolic.order import sort_points
from ..symbolic.values import show
from . import atoms_maps, continuous, with_atoms, wrapped
from .conditioning import mixture, truncate
from .masses import Bound, mass_between
from .transforms import Transformed, branches_on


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
        return transform(atoms_maps.rounded_law(transform(law, step.args[0]), step.func), g.xreplace({step: X}))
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
