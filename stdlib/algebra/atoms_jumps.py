"""A mixed law from three lists: a CDF with jumps, a quantile function with flat stretches, or masses and densities."""

from collections.abc import Sequence
from itertools import pairwise

import sympy as sp

from ..discrete.listed import listed_law
from ..discrete.terms import added, neat
from ..errors import ApplError
from ..exact.integrals import cumulative
from ..exact.limits import limit
from ..laws.formulas import any_integral, numeric_integral
from ..laws.given import GivenLaw
from ..laws.law import Law, X, function_of, is_finite
from ..numerics.evaluate import estimate
from ..symbolic import polynomials
from ..symbolic.ondemand import Recipe, Span
from ..symbolic.order import sign
from ..symbolic.values import show
from .atoms_typed import as_entry, formula_of, law_referred_to
from .with_atoms import Share, mixture, point_mass

#: A smaller step in a "Continuous" form is a flaw of the numbers, or of constants typed with a few decimals.
_NOISE = 1e-7
_ROUNDING = 2e-3


def law_with_jumps(form: str, formulas: Sequence[sp.Expr], breaks: Sequence[sp.Expr]) -> Law | None:
    """For lists that say "Continuous": the mixed law, if they are known to have atoms."""
    if len(formulas) == 1 and (known := law_referred_to(form, formulas[0], breaks)) is not None:
        return known
    if form in ("PDF", "HF"):
        return None
    recipe = Recipe("", [function_of(f) for f in formulas], list(breaks), ["Continuous", form])
    if form == "IDF":
        return None if all(X in f.free_symbols for f in formulas) else _from_quantiles(formulas, breaks, recipe)
    form, formulas = _as_probability(form, formulas)
    rounded = any(r.q >= 100 and 10**20 % r.q == 0 for e in (*formulas, *breaks) for r in e.atoms(sp.Rational))
    jumps = []
    for jump in _jumps(form, formulas, breaks, with_limits=False):
        size = float(sign(jump) or 0) if jump.free_symbols else estimate(jump)
        if size < -_ROUNDING:
            return None
        jumps.append(jump if size > (_ROUNDING if rounded else _NOISE) else sp.S.Zero)
    return _without_jumps(form, formulas, breaks, jumps, recipe) if any(jump != 0 for jump in jumps) else None


def mixed_law(functions: Sequence[object], support: Sequence[object], form: str) -> Law:
    """For lists that say "Mixed"."""
    entries, places = [as_entry(item) for item in functions], [as_entry(item) for item in support]
    formulas, recipe = [formula_of(entry) for entry in entries], Recipe("", entries, places, ["Mixed", form])
    if len(formulas) == 1 and (known := law_referred_to(form, formulas[0], places)) is not None:
        return known
    if any(
        isinstance(place, sp.Tuple | sp.Lambda) or (isinstance(place, Span) and form not in ("PDF", "HF"))
        for place in places
    ):
        raise ApplError(f"the second list of a mixed {form} has an entry of the wrong kind")
    if form in ("PDF", "HF"):
        if len(formulas) != len(places):
            raise ApplError(f"a mixed {form} needs a value or a range for each entry of its first list")
        shares = _from_masses(formulas, places) if form == "PDF" else _from_hazards(formulas, places)
        return mixture([weight for weight, _ in shares], [law for _, law in shares], recipe)
    if len(places) != len(formulas) + 1:
        raise ApplError(f"{len(formulas)} functions need {len(formulas) + 1} breakpoints, but there are {len(places)}")
    for low, high in pairwise(places):
        if low == sp.oo or high == -sp.oo or sign(high - low) in (-1, 0):
            raise ApplError(f"the breakpoints must be increasing, but {show(low)} comes before {show(high)}")
    if form == "IDF":
        return _from_quantiles(formulas, places, recipe)
    form, formulas = _as_probability(form, formulas)
    jumps = [neat(jump) for jump in _jumps(form, formulas, places, with_limits=True)]
    jumps = [
        sp.S.Zero if not jump.free_symbols and abs(estimate(jump + 1) - 1) < 1e-9 and not sign(jump) else jump
        for jump in jumps
    ]
    for point, jump in zip(places, jumps, strict=True):
        if sign(jump) == -1:
            raise ApplError(f"the {form} jumps the wrong way at {show(point)}")
    return _without_jumps(form, formulas, places, jumps, recipe)


def _as_probability(form: str, formulas: Sequence[sp.Expr]) -> tuple[str, list[sp.Expr]]:
    return ("SF", [sp.exp(-formula) for formula in formulas]) if form == "CHF" else (form, list(formulas))


def _jumps(form: str, formulas: Sequence[sp.Expr], breaks: Sequence[sp.Expr], with_limits: bool) -> list[sp.Expr]:
    """The mass at each break. Where a formula has no plain value there, it is 0 unless limits are to be taken."""

    def beside(formula: sp.Expr, point: sp.Expr, side: str) -> sp.Expr:
        value = formula.xreplace({X: point})
        if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I, sp.AccumBounds):
            value = limit(formula, X, point, side) if with_limits else None
        return sp.nan if value is None else value

    direction = 1 if form == "CDF" else -1
    padded = [sp.Integer(form == "SF"), *formulas, sp.Integer(form == "CDF")]
    jumps = [
        direction * (beside(right, point, "+") - beside(left, point, "-")) if is_finite(point) else sp.S.Zero
        for point, (left, right) in zip(breaks, pairwise(padded), strict=True)
    ]
    return [jump if is_finite(jump) and not polynomials.is_zero(jump) else sp.S.Zero for jump in jumps]


def _without_jumps(
    form: str, formulas: Sequence[sp.Expr], breaks: Sequence[sp.Expr], jumps: Sequence[sp.Expr], recipe: Recipe
) -> Law:
    mass = added(jumps)
    shares: list[Share] = []
    if mass != 0:
        shares.append((mass, listed_law((point, neat(jump / mass)) for point, jump in zip(breaks, jumps, strict=True))))
    if any(X in formula.free_symbols for formula in formulas):
        passed = [sp.Add(*(jumps[: i + 1] if form == "CDF" else jumps[i + 1 :])) for i in range(len(formulas))]
        smooth = [neat((formula - atoms) / (1 - mass)) for formula, atoms in zip(formulas, passed, strict=True)]
        shares.append((neat(1 - mass), _density_law(form, smooth, breaks)))
    return mixture([weight for weight, _ in shares], [law for _, law in shares], recipe)


def _density_law(form: str, formulas: Sequence[sp.Expr], breaks: Sequence[sp.Expr]) -> GivenLaw:
    """From a CDF or SF without jumps. The empty pieces at its ends are no part of its support."""
    varying = [index for index, formula in enumerate(formulas) if formula.has(X)]
    return GivenLaw(form, formulas[varying[0] : varying[-1] + 1], breaks[varying[0] : varying[-1] + 2])


def _from_quantiles(formulas: Sequence[sp.Expr], levels: Sequence[sp.Expr], recipe: Recipe) -> Law:
    if (levels[0], levels[-1]) != (0, 1):
        raise ApplError("the breakpoints of an IDF are probabilities, from 0 to 1")
    laws = [
        GivenLaw("IDF", [neat(formula.xreplace({X: low + (high - low) * X}))], [sp.S.Zero, sp.S.One])
        if X in formula.free_symbols
        else point_mass(formula)
        for formula, (low, high) in zip(formulas, pairwise(levels), strict=True)
    ]
    return mixture([neat(high - low) for low, high in pairwise(levels)], laws, recipe)


def _from_masses(formulas: Sequence[sp.Expr], places: Sequence[sp.Basic]) -> list[Share]:
    shares: list[Share] = []
    for formula, place in zip(formulas, places, strict=True):
        if not isinstance(place, Span):
            shares.append((formula.xreplace({X: place}), point_mass(place)))
        elif (mass := any_integral(formula, place.low, place.high)) != 0:
            shares.append((mass, GivenLaw("PDF", [neat(formula / mass)], place.args)))
    return shares


def _from_hazards(formulas: Sequence[sp.Expr], places: Sequence[sp.Basic]) -> list[Share]:
    shares: list[Share] = []
    alive = sp.S.One
    for formula, place in zip(formulas, places, strict=True):
        if isinstance(place, Span):
            left = sp.S.Zero if place is places[-1] else neat(sp.exp(-any_integral(formula, place.low, place.high)))
            total = cumulative(formula, X, place.low, place.high)[0]
            survivor = sp.exp(-(numeric_integral(formula, place.low, X) if total is None else total))
            law: Law = GivenLaw("SF", [neat((survivor - left) / (1 - left))], place.args)
        else:
            left, law = 1 - formula.xreplace({X: place}), point_mass(place)
        shares.append((neat(alive * (1 - left)), law))
        alive *= left
    return shares
