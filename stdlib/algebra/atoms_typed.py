"""A discrete law from APPL's three lists, in the listed and the dot format and in any of the six forms."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from ..discrete.guesses import GuessingSequence, TypedList
from ..discrete.law import DiscreteLaw
from ..discrete.listed import ListedLaw, in_order
from ..discrete.products import running_product
from ..discrete.sequence import Formulas
from ..discrete.support import Support, whole_part
from ..discrete.terms import K, indexing, neat, summed, value_at
from ..errors import ApplError
from ..exact.limits import limit
from ..laws.given import GivenLaw
from ..laws.law import Law, X, function_of, is_finite, law_of
from ..laws.ondemand import FormValue
from ..symbolic import polynomials
from ..symbolic.facts import Facts, presume, store
from ..symbolic.ondemand import Numeric, Recipe, Span
from ..symbolic.order import compare, sign
from ..symbolic.values import describe, exact, function, is_list, show
from . import maps
from .atoms_maps import image
from .atoms_pointwise import sequence_share
from .branches import branches
from .with_atoms import MOST_EXPANDED, Share, mixture, point_mass


class _Stretch(NamedTuple):
    """Some values, and the form on them as a formula in the index."""

    support: Support
    formula: sp.Expr

    @property
    def is_single(self) -> bool:
        return bool(self.support.count == 1)

    def at(self, index: sp.Expr) -> sp.Expr:
        if is_finite(index):
            return neat(value_at(self.formula, K, index))
        found = limit(self.formula, K, index, "-")
        if found is None:
            raise ApplError(f"the limit of {show(self.formula)} at the end of its range could not be found")
        return found


def as_entry(item: object) -> sp.Basic:
    """An entry of the first two lists, as an expression that can go into a recipe."""
    if isinstance(item, Span):
        return Span(exact(item.low, "each end of a range"), exact(item.high, "each end of a range"))
    if isinstance(item, range) and item.step == 1:
        return Span(item.start, item.stop - 1)
    if is_list(item):
        items: Any = item
        return sp.Tuple(*map(as_entry, items), sympify=False)
    if isinstance(item, sp.Lambda) or (callable(item) and not isinstance(item, sp.Basic)):
        return function_of(function(item, "each function of a variable")(X))
    return exact(item, "each entry of the first two lists")


def formula_of(entry: sp.Basic) -> sp.Expr:
    if not isinstance(entry, sp.Expr):
        raise ApplError(f"the first list must hold numbers or functions, not {describe(entry)}")
    return entry(X) if isinstance(entry, sp.Lambda) else entry


def law_referred_to(form: str, formula: sp.Expr, places: Sequence[sp.Basic]) -> Law | None:
    """A law that has no formula is listed as a call of itself."""
    calls = {node.args[0] for node in formula.atoms(FormValue) if node.args[2] == X}
    if len(calls) != 1 or not (form in ("HF", "CHF") or isinstance(formula, FormValue)):
        return None
    law = law_of(calls.pop())
    functions, support = law.listing(form)
    # The probabilities of an IDF may have been printed as decimals.
    return law if functions == [function_of(formula)] and (form == "IDF" or support == list(places)) else None


def discrete_law(functions: Sequence[object], support: Sequence[object], form: str) -> Law:
    facts = store.get()
    return _discrete_law(tuple(map(as_entry, functions)), tuple(map(as_entry, support)), form, facts.conditions, facts)


@lru_cache(maxsize=256)
def _discrete_law(
    entries: tuple[sp.Basic, ...], places: tuple[sp.Basic, ...], form: str, conditions: object, facts: Facts
) -> Law:
    """Cached, because a program passes the same lists again and again. Its closed forms depend on the assumptions."""
    if not places:
        raise ApplError("the second list of a variable is empty")
    formulas = [formula_of(entry) for entry in entries]
    recipe = Recipe("", entries, places, ["Discrete", form])
    is_dot = len(entries) == 1 and isinstance(places[0], Span)
    if is_dot and (known := law_referred_to(form, formulas[0], places)) is not None:
        return known
    if is_dot and not isinstance(entries[0], sp.Lambda):
        # APPL's Convolution leaves a bare formula in x here.
        formulas = [formulas[0].xreplace({sp.Symbol("x"): X})]
        recipe = Recipe("", [function_of(formulas[0])], places, ["Discrete", form])
    if not is_dot and len(entries) not in (len(places), 1 if isinstance(entries[0], sp.Lambda) else -1):
        raise ApplError(f"the first list has {len(entries)} entries, but the second has {len(places)}")
    if form == "IDF":
        law = _from_dot_quantiles(formulas[0], places[0]) if is_dot else _from_quantiles(formulas, places, recipe)
    else:
        groups = [places] if is_dot else [place.args if isinstance(place, sp.Tuple) else (place,) for place in places]
        formulas *= len(groups) // len(formulas)
        stretches = [stretch for pair in zip(formulas, groups, strict=True) for stretch in _stretches(*pair)]
        law = _from_stretches(stretches, form, recipe)
    if isinstance(law, DiscreteLaw) and law.recipe == recipe:
        shown = [[list(item) if isinstance(item, sp.Tuple) else item for item in part] for part in recipe.operands[:2]]
        law.typed, law.natural_form = (form, shown[0], shown[1]), form
    return law


def _single(value: sp.Basic, formula: sp.Expr) -> _Stretch:
    if not isinstance(value, sp.Expr) or isinstance(value, sp.Lambda) or not is_finite(value) or value.has(sp.I):
        advice = ": a range is written low..high" if value in (sp.oo, -sp.oo) else ""
        raise ApplError(f"each value must be a finite real number, not {describe(value)}{advice}")
    return _Stretch(Support(sp.S.Zero, sp.S.Zero, value + K), value_at(formula, X, value))


def _stretches(formula: sp.Expr, place: Sequence[sp.Basic]) -> list[_Stretch]:
    """From a value, or from a range with its optional step and function."""
    span, *options = place
    if not isinstance(span, Span) and not options:
        return [_single(span, formula)]
    g = options.pop()(X) if options and isinstance(options[-1], sp.Lambda) else X
    if (
        not isinstance(span, Span)
        or len(options) > 1
        or not all(type(o) not in (Span, sp.Tuple, sp.Lambda) for o in options)
    ):
        raise ApplError("a range may be followed by a step, a function, or both: [low..high, step, g]")
    support = _lattice(span.low, span.high, options[0] if options else sp.S.One)
    direction = _direction(g, support)
    if direction is None:
        if not (support.count.is_Integer and support.count <= 50 * MOST_EXPANDED):
            raise ApplError(f"on an infinite or symbolic range, the function {show(g)} must be monotone")
        return [_single(image(g, support.at(support.low + i)), formula) for i in range(support.count)]
    low, high = support.range if direction > 0 else (-support.high, -support.low)
    point = g.xreplace({X: support.point}).xreplace({K: direction * K})
    with indexing(low, high):
        return [
            _Stretch(
                Support(low, high, point),
                formula.xreplace({X: point}) if point == K else neat(formula.xreplace({X: point})),
            )
        ]


def _lattice(low: sp.Expr, high: sp.Expr, step: sp.Expr) -> Support:
    if not is_finite(step) or sign(step) in (-1, 0):
        raise ApplError(f"the step of a range must be positive, not {show(step)}")
    if low == sp.oo or high == -sp.oo or sp.nan in (low, high) or sign(high - low) == -1:
        raise ApplError(f"the range {show(low)}..{show(high)} is empty")
    anchor = low if is_finite(low) else high if is_finite(high) else sp.S.Zero
    origin = sp.S.Zero if step == 1 and _is_own_index(anchor, high - low) else anchor
    first, last = ((end - origin) / step if is_finite(end) else end for end in (low, high))
    last = whole_part(last) if is_finite(last) and not last.free_symbols else neat(last)
    return Support(first, last, origin + step * K)


def _is_own_index(end: sp.Expr, width: sp.Expr) -> bool:
    """Whether an end of a range is whole. A symbol is taken to be, unless the range only moves with it."""
    if end.is_Integer or isinstance(end, sp.Max | sp.Min):
        return True
    return not width.is_Integer and end.is_polynomial() and all(a.is_Integer or a.is_Symbol for a in end.atoms())


def _direction(g: sp.Expr, support: Support) -> int | None:
    """1 or -1 if the function is monotone on the range, and is not better applied to each value."""
    if line := polynomials.linear(g, X):
        return sign(line[1]) or 1
    try:
        found = branches(g, *support.ends) if support.count != 1 else []
    except ApplError:
        return None
    return found[0].direction or None if len(found) == 1 else None


def _from_stretches(stretches: list[_Stretch], form: str, recipe: Recipe) -> Law:
    if form != "PDF" and all(stretch.is_single for stretch in stretches):
        levels = {stretch.support.ends[0]: stretch for stretch in stretches}
        if all(not value.free_symbols for value in levels):
            stretches = [levels[value] for value, _ in in_order([(value, sp.S.One) for value in levels])]
    if form == "CHF":
        stretches, form = [_Stretch(s.support, neat(sp.exp(-s.formula))) for s in stretches], "SF"
    if len(stretches) == 1 and (mass := _summand(stretches[0], form)) is not None:
        stretches, form = [_Stretch(stretches[0].support, mass)], "PDF"
    runs = (
        _from_masses(stretches)
        if form == "PDF"
        else _from_hazards(stretches)
        if form == "HF"
        else _from_tails(stretches, form)
    )
    if all(run.support.count == 1 for run in runs):
        return TypedList(recipe, [(run.support.ends[0], run.total) for run in runs])
    if len(runs) == 1:
        return GuessingSequence(recipe, runs[0].support, runs[0].formulas)
    shares: list[Share] = [
        (run.total, point_mass(run.support.ends[0])) if run.support.count == 1 else sequence_share(*run) for run in runs
    ]
    return mixture([weight for weight, _ in shares], [law for _, law in shares], recipe)


def _summand(stretch: _Stretch, form: str) -> sp.Expr | None:
    """The mass, if the form is written with the very sum of it, as one without a closed form prints."""
    (low, high), formula = stretch.support.range, stretch.formula.replace(Numeric, lambda inert: inert)
    for total in formula.atoms(sp.Sum) if form != "PDF" else ():
        (index, *ends), inner = total.limits[-1], total.limits[:-1]
        mass = (sp.Sum(total.function, *inner) if inner else total.function).xreplace({index: K})
        whole = ends == ([low, K] if form == "CDF" else [K, high]) and K not in total.function.free_symbols
        if whole and (formula == total if form != "HF" else (formula * total).dummy_eq(mass)):
            return Numeric(mass) if isinstance(mass, sp.Sum) else mass
    return None


class _Run(NamedTuple):
    support: Support
    formulas: Formulas
    total: sp.Expr


def _atom(support: Support, index: sp.Expr, mass: sp.Expr) -> _Run:
    return _Run(Support(index, index, support.point), Formulas(lambda: mass), mass)


def _from_masses(stretches: Sequence[_Stretch]) -> list[_Run]:
    def run(stretch: _Stretch) -> _Run:
        support, mass = stretch
        if stretch.is_single:
            return _atom(support, support.low, stretch.at(support.low))
        return _Run(support, Formulas(lambda: mass), summed(mass, *support.range) if len(stretches) > 1 else sp.S.One)

    return [run(stretch) for stretch in stretches]


def _from_tails(stretches: Sequence[_Stretch], form: str) -> list[_Run]:
    """The masses are differences, taken from the end at which the CDF or the SF starts."""
    step, passed, runs = 1 if form == "CDF" else -1, sp.S.Zero, []
    for stretch in stretches[::step]:
        near, far = stretch.support.range[::step]
        # The formula need not hold one step outside its range, and then its first mass is an exception.
        if stretch.is_single or (
            is_finite(near) and not polynomials.is_zero(neat(stretch.formula.xreplace({K: near - step})) - passed)
        ):
            runs.append(_atom(stretch.support, near, neat(stretch.at(near) - passed)))
            passed, near = stretch.at(near), near + step
            if stretch.is_single:
                continue
        reached = sp.S.One if stretch is stretches[::step][-1] else stretch.at(far)
        low, high = (near, far)[::step]
        support = Support(low, high, stretch.support.point)
        runs.append(_Run(support, _differences(stretch.formula - passed, step), reached - passed))
        passed = reached
    return runs[::step]


def _differences(tail: sp.Expr, step: int) -> Formulas:
    def mass() -> sp.Expr:
        return neat(tail - tail.xreplace({K: K - step}))

    return Formulas(mass, up_to=lambda: tail) if step > 0 else Formulas(mass, onwards=lambda: tail)


def _from_hazards(stretches: Sequence[_Stretch]) -> list[_Run]:
    runs, alive = [], sp.S.One
    for stretch in stretches:
        (low, high), hazard = stretch.support.range, stretch.formula
        with indexing(low, high):
            survivor = alive if stretch.is_single else alive * running_product(1 - hazard, low)
        is_last = stretch is stretches[-1] and not stretch.is_single
        after = sp.S.Zero if is_last or high == sp.oo else neat(value_at(survivor, K, high) * (1 - stretch.at(high)))
        runs.append(_Run(stretch.support, _surviving(hazard, survivor, after), neat(alive - after)))
        alive = after
    return runs


def _surviving(hazard: sp.Expr, survivor: sp.Expr, after: sp.Expr) -> Formulas:
    return Formulas(lambda: neat(hazard * survivor), onwards=lambda: survivor - after)


def _from_quantiles(formulas: Sequence[sp.Expr], levels: Sequence[sp.Basic], recipe: Recipe) -> Law:
    """The two lists swap their roles: values, and then cumulative probabilities."""
    if not all(isinstance(level, sp.Expr) and not isinstance(level, sp.Lambda) for level in levels):
        raise ApplError("the second list of an IDF holds probabilities, or one range of them")
    values = [
        formula.xreplace({X: level})
        for formula, level in zip(list(formulas) * (len(levels) // len(formulas)), levels, strict=True)
    ]
    atoms = [(value, neat(level - before)) for value, level, before in zip(values, levels, [0, *levels], strict=False)]
    return ListedLaw(recipe, lambda: atoms)


def _from_dot_quantiles(formula: sp.Expr, span: Span) -> Law:
    """The range starts at the mass of the first value, which every lower probability leads to as well."""
    if not formula.has(sp.floor, sp.ceiling):
        raise ApplError("a discrete IDF on a range of probabilities must be made with ceil or floor")
    if span.low.free_symbols:
        presume(sp.Gt(span.low, 0), sp.Lt(span.low, 1))
    law = maps.transform(GivenLaw("PDF", [sp.S.One], [sp.S.Zero, sp.S.One]), formula)
    first = neat(value_at(formula, X, span.low)) if span.low != 0 else sp.nan
    is_later = first.is_number and first is not sp.nan and compare(law.ends[0], first) < 0
    return maps.transform(law, sp.Max(X, first)) if is_later else law
