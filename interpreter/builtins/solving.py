"""Exact solutions of equations and inequalities."""

import math
from functools import partial
from typing import TYPE_CHECKING

import mpmath
import sympy as sp

from ...stdlib import settings
from ...stdlib.errors import ApplError
from ...stdlib.symbolic import facts, order, polynomials
from ...stdlib.symbolic.budget import attempt
from ...stdlib.symbolic.ondemand import OnDemand, Root
from ...stdlib.symbolic.refine import refine
from .. import expect, floats, logic
from ..calls import is_function
from ..mathematics import extreme
from ..printer import show
from ..registry import builtin
from ..tracing import formula_of
from ..values import (
    List,
    Range,
    Relation,
    Set,
    Value,
    Values,
    equation,
    flat,
    forced,
    is_relation,
    members,
    sequence,
    unknowns,
)
from .algebra import checked_size
from .common import SEARCH_SECONDS, searched

if TYPE_CHECKING:
    from ..session import Session

TOPIC = "Equations"
_Solution = dict[sp.Symbol, sp.Expr]


def residual(value: Value) -> sp.Expr:
    """The formula that is zero where an equation holds."""
    sides = expect.sides(value, "each equation") if is_relation(forced(value), "=") else (value, 0)
    left, right = (expect.formula(side, "each side of an equation") for side in sides)
    if (left - right).has(sp.Derivative):
        raise ApplError("differential equations are not supported")
    return left - right


def holds_floats(values: Values) -> bool:
    return any(
        holds_floats(v.parts) if isinstance(v, Relation | Range) else floats.is_inexact(forced(v)) for v in values
    )


def assumed_range(x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The interval that the name's own assumptions confine it to."""
    known: list[sp.Basic] = facts.about(x)
    bounds = [c for c in known if c.is_Relational and c.rel_op not in ("==", "!=")]
    lows = [c.lts for c in bounds if c.gts == x and not c.lts.has(x)]
    highs = [c.gts for c in bounds if c.lts == x and not c.gts.has(x)]
    return extreme(sp.Max, [-sp.oo, *lows]), extreme(sp.Min, [sp.oo, *highs])


def _largest_first(roots: list[sp.Expr]) -> list[sp.Expr]:
    """Real roots before complex ones, and each kind falling, judged at one sample of the parameters."""
    if len(roots) < 2:
        return roots
    from ...stdlib.symbolic.sampling import estimate_at, samples

    sample = next(iter(samples(set().union(*(root.free_symbols for root in roots)), 1)), {})

    def rank(root: sp.Expr) -> tuple[bool, float, int]:
        size = estimate_at(root, sample)
        return root.has(sp.I), 0 if math.isnan(size) else -size, show(root, exact=True).count("-")

    return sorted(roots, key=rank)


def _polynomial_roots(f: sp.Expr, x: sp.Symbol) -> list[sp.Expr] | None:
    """Every root, complex and repeated ones included, if f is a ratio of polynomials in x."""
    from ...stdlib.exact.inverse import solutions
    from ...stdlib.symbolic.tidy import tidy

    if not f.is_rational_function(x):
        return None
    roots: list[sp.Expr] = []
    for base, times in (part.as_base_exp() for part in sp.Mul.make_args(polynomials.factor(checked_size(f)))):
        if not base.has(x) or times < 0:
            continue
        weights = polynomials.coefficients(base, x)
        if weights is None:
            return None
        found = [tidy(-weights[0] / weights[1])] if len(weights) == 2 else None
        powers = [power for power, weight in enumerate(weights) if weight != 0]
        is_quadratic_in_a_power = powers[-1] <= 2 * math.gcd(*powers)
        if found is None and (is_quadratic_in_a_power or base.free_symbols != {x}):
            found = attempt(partial(sp.roots, base, x, multiple=True), SEARCH_SECONDS)
        if not found or len(found) < len(weights) - 1:
            # Cardano's formulas hide real roots behind complex radicals. On-demand numbers serve better.
            found = solutions(base, x, -sp.oo, sp.oo)
            if found is None:
                return None
            found += complex_roots(weights) if base.free_symbols == {x} and len(found) < len(weights) - 1 else []
        roots += found * int(times)
    return roots


def complex_roots(weights: tuple[sp.Expr, ...]) -> list[sp.Expr]:
    """The roots that are not real, as floats, of a polynomial with these constant coefficients and no repeated root."""
    digits = settings.digits.get()
    with mpmath.workdps(2 * digits + 20):
        numbers = [mpmath.mpmathify(floats.formula_of(floats.evaluated(w, mpmath.mp.dps))) for w in reversed(weights)]
        roots = searched(
            lambda: mpmath.polyroots(numbers, maxsteps=500, extraprec=20 * len(weights) + 100), "find the complex roots"
        )
        parts = [
            [sp.Float(mpmath.nstr(part, digits), digits) if part else 0 for part in (z.real, z.imag)]
            for z in roots
            if z.imag
        ]
    return [real + sp.I * imaginary for real, imaginary in parts]


def _roots(f: sp.Expr, x: sp.Symbol) -> list[sp.Expr] | None:
    from ...stdlib.exact.inverse import invert, solutions

    if not f.has(x) or polynomials.is_zero(f):
        return [x] if polynomials.is_zero(f) else []
    if (roots := _polynomial_roots(f, x)) is not None:
        return roots
    low, high = assumed_range(x)
    real = None if f.has(sp.sin, sp.cos, sp.tan) and (high - low).is_infinite else solutions(f, x, low, high)
    if real and not any(root.has(OnDemand) for root in real):
        return real
    if real is None and f.free_symbols != {x}:
        # The usual case is F(x) = u, for a distribution function F.
        level, varying = f.as_independent(x, as_Add=True)
        for start in dict.fromkeys((low, sp.S.Zero if low.is_infinite else low)):
            if (
                _is_monotone(varying, x, start, high)
                and (inverse := invert(varying, x, -level, start, high)) is not None
            ):
                return [inverse]
    if not f.has(OnDemand) and (general := attempt(lambda: sp.solve(f, x), SEARCH_SECONDS)):
        general = [refine(root) for root in general]
        if not real or len(general) == len(real):
            return [root for root in general if not root.has(sp.I)] or general
    if real is None and (start := next((s for s in (low, sp.S.Zero) if _is_monotone(f, x, s, high)), None)) is not None:
        return [Root(sp.Lambda(x, f), start, high)]
    return real


def _is_monotone(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> bool:
    """Whether the slope keeps one sign: by proof, or else at every sample of x and the parameters."""
    from ...stdlib.symbolic.sampling import estimate_at, samples

    slope = f.diff(x)
    with facts.within(x, low, high):
        if order.sign(slope):
            return True
        points = samples(slope.free_symbols | {x}, 8)
    if low is sp.S.NegativeInfinity:
        points += [point | {x: -point[x]} for point in points if high.is_infinite]
    slopes = [estimate_at(slope, point) for point in points]
    return bool(slopes) and (all(s > 0 for s in slopes) or all(s < 0 for s in slopes))


def _system(residuals: list[sp.Expr], names: list[sp.Symbol]) -> list[_Solution] | None:
    if len(residuals) == len(names) == 1:
        roots = _roots(residuals[0], names[0])
        return None if roots is None else [{names[0]: root} for root in _largest_first(roots)]
    found = attempt(lambda: sp.solve(residuals, names, dict=True), 2 * SEARCH_SECONDS)
    if found is None:
        return None
    found = [{name: polynomials.factor(refine(each.get(name, name))) for name in names} for each in found]
    ranked = _largest_first([each[names[0]] for each in found])
    return sorted(found, key=lambda each: ranked.index(each[names[0]]))


def _intervals(conditions: Values, x: sp.Symbol, as_relations: bool) -> Value:
    def region() -> sp.Set:
        sets = (sp.solveset(logic.condition(each), x, sp.S.Reals) for each in conditions)
        return sp.Intersection(*sets)

    found = searched(region, "solve the inequality")
    results: list[Value] = []
    for part in found.args if isinstance(found, sp.Union) else () if found is sp.S.EmptySet else (found,):
        if isinstance(part, sp.FiniteSet):
            results += [Set((equation(x, floats.value_of(p)),)) if as_relations else floats.value_of(p) for p in part]
        elif not isinstance(part, sp.Interval):
            raise ApplError("could not solve the inequality")
        elif as_relations:
            lower = Relation("<" if part.left_open else "<=", (floats.value_of(part.start), x))
            upper = Relation("<" if part.right_open else "<=", (x, floats.value_of(part.end)))
            kept = (lower,) * bool(part.start.is_finite) + (upper,) * bool(part.end.is_finite)
            results.append(Set(kept or (equation(x, x),)))
        else:
            ends = ((part.start, part.left_open), (part.end, part.right_open))
            results.append(
                sp.Function("RealRange")(*(sp.Function("Open")(e) if o and e.is_finite else e for e, o in ends))
            )
    return sequence(results)


@builtin(
    "solve(equations[, unknowns])",
    TOPIC,
    [
        ("solve(x^2 = 4, x);", "2, -2"),
        ("solve({x + y = 3, x - y = 1}, {x, y});", "{x = 2, y = 1}"),
        ("solve(1 - exp(-x) = u, x);", "-ln(1 - u)"),
    ],
)
def solve(session: "Session", equations: Value, names: Value | None = None, *options: Value) -> Value:
    """The solutions, as a sequence with the largest first. A set or list of unknowns gives equations.

    A polynomial has all its roots, and other equations their real ones. A root with no closed form is an on-demand
    number. Inequalities in one unknown give RealRange(a, b), or relations. The option useassumptions drops the
    solutions that the assumptions rule out.
    """
    given = _conjuncts(expect.several(equations))
    wanted = (
        sorted({s for s in unknowns(given) if show(s) in _free_names(given)}, key=show)
        if names is None
        else [expect.name(name, "each unknown") for name in expect.several(names)]
    )
    if not wanted:
        raise ApplError("there is no unknown to solve for")
    as_equations = isinstance(equations, List | Set) or isinstance(names, List | Set) or len(wanted) > 1
    limits = tuple(each for each in given if isinstance(each, Relation) and each.operator != "=")
    if len(limits) == len(given) and given:
        if len(wanted) > 1:
            raise ApplError("inequalities can be solved for one unknown only")
        return _intervals(limits, wanted[0], as_equations)
    found = _system([residual(each) for each in given if each not in limits], wanted)
    if found is None:
        session.output.warning("solve: solutions may have been lost; fsolve finds them numerically")
    required = [logic.condition(each) for each in limits]
    if "useassumptions" in map(show, options):
        required += facts.bearing_on(wanted)
    kept = [s for s in found or () if not required or not _is_ruled_out(s, required)]
    inexact = holds_floats(given)
    rows = [{name: floats.evaluated(v) if inexact else floats.value_of(v) for name, v in each.items()} for each in kept]
    if not as_equations:
        return sequence(row[wanted[0]] for row in rows)
    listed = [tuple(equation(name, value) for name, value in row.items()) for row in rows]
    return List(tuple(map(List, listed))) if isinstance(names, List) else sequence(map(Set, listed))


def _conjuncts(conditions: Values) -> Values:
    """``a and b``, which is also what ``1 < x < 3`` is, counts as two conditions."""
    return flat(
        _conjuncts(c.parts) if isinstance(c, Relation) and c.operator == "and" else c for c in map(forced, conditions)
    )


def _free_names(equations: Values) -> set[str]:
    """Unlike the unknowns of a value, these leave out the names of functions and tables."""
    parts = flat(each.parts if isinstance(each, Relation) else each for each in equations)
    return {show(symbol) for part in parts if isinstance(part, sp.Basic) for symbol in part.free_symbols}


def _is_ruled_out(solution: _Solution, conditions: list[sp.Basic]) -> bool:
    if any(value.has(sp.I) for value in solution.values()):
        return True
    return any(order.holds(condition.xreplace(solution)) is False for condition in conditions)


@builtin("isolate(equation, x)", TOPIC, [("isolate(2*y + 1 = x, y);", "y = x/2 - 1/2")])
def isolate(session: "Session", given: Value, name: Value) -> Value:
    """The equation x = its first solution."""
    roots = members(solve(session, given, expect.name(name, "the unknown")))
    return equation(name, roots[0]) if roots else given


@builtin(
    "RootOf(f, a..b)",
    TOPIC,
    [("RootOf(x -> x^3 - x - 1, 1..2);", "1.324717957"), ("RootOf(_Z^2 - 2, 0..2)^2;", "2.000000000")],
)
def root_of(session: "Session", f: Value, *rest: Value) -> Value:
    """The one point of the range where a function, or a formula in _Z or in a named variable, changes sign.

    It is an on-demand number, and may depend on parameters. With no range it is the largest real root.
    """
    named = [each for each in rest if isinstance(each, sp.Symbol)]
    spans = [each for each in rest if isinstance(each, Range)]
    if len(named) + len(spans) < len(rest):
        raise ApplError("select the root with a range a..b")
    if is_function(f):
        x = sp.Dummy("x")
        body = residual(session.call(formula_of(f), (x,)))
    else:
        body = residual(f)
        candidates = named or ([sp.Symbol("_Z")] if body.has(sp.Symbol("_Z")) else list(body.free_symbols))
        if len(candidates) != 1:
            raise ApplError("name the variable, or write the formula in _Z")
        x = candidates[0]
    if spans:
        return Root(sp.Lambda(x, body), *(expect.formula(end, "each end of the range") for end in spans[0].parts))
    roots = _largest_first(_roots(body, x) or [])
    if not roots:
        raise ApplError("no root was found: give a range in which the formula changes sign")
    return floats.value_of(roots[0])


@builtin("allvalues(e)", TOPIC, [("allvalues(RootOf(_Z^2 - 2));", "sqrt(2)")])
def allvalues(e: Value, *options: Value) -> Value:
    """The value itself, since solve and RootOf never leave a choice of roots open."""
    return e
