"""Integrals, series, derivatives and roots inside expressions, as functions on vectors."""

import math
from collections.abc import Sequence

import numpy as np
import sympy as sp
from flint import arb

from ..errors import ApplError
from ..symbolic.ondemand import Compiled, OnDemand
from ..symbolic.values import show
from .compiler import compile_expression
from .panels import integrate_between
from .roots import find_zeros
from .stretch import Stretch
from .tier import DOUBLES, Tier
from .vectors import Array, Balls, Doubles, Vector, converted, vector_type

_MOST_FACTORS = 100_000


def _outermost(node: sp.Expr) -> tuple[sp.Expr, sp.Symbol, sp.Expr, sp.Expr]:
    """The body, variable and limits of an integral, sum or product, with a variable that is new."""
    if len(node.limits[-1]) != 3:
        raise ApplError(f"{show(node)} has no limits, so it has no numeric value")
    variable, low, high = node.limits[-1]
    body = node.func(node.function, *node.limits[:-1]) if len(node.limits) > 1 else node.function
    fresh = sp.Dummy(variable.name)
    return body.xreplace({variable: fresh}), fresh, low, high


def landmarks(expression: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
    """The kinks, poles and peaks that the shape of a formula gives away."""
    vanishing: set[sp.Expr] = set()
    walk = sp.preorder_traversal(expression)
    for node in walk:
        if isinstance(node, OnDemand | sp.Integral | sp.Sum):
            vanishing.update(node.landmarks(variable) if isinstance(node, OnDemand) else ())
            walk.skip()
        elif isinstance(node, sp.Abs | sp.sign | sp.Heaviside | sp.log):
            vanishing.add(node.args[0])
        elif isinstance(node, sp.Max | sp.Min):
            vanishing.update(a - b for a in node.args for b in node.args if a is not b)
        elif node.is_Relational:
            vanishing.add(node.lhs - node.rhs)
        elif node.is_Pow and not (node.exp.is_Integer and node.exp > 0):
            vanishing.add(node.base)
        if isinstance(node, sp.exp) or (node.is_Pow and node.exp.is_negative):
            inner = node.args[0]
            if _degree(inner, variable) == 2:
                vanishing.add(inner.diff(variable))
    return sorted({zero for part in vanishing for zero in _simple_zeros(part, variable)}, key=sp.default_sort_key)


def _degree(expression: sp.Expr, variable: sp.Symbol) -> float:
    """The degree of a polynomial, without expanding it; infinite for anything else."""
    if variable not in expression.free_symbols:
        return 0
    if expression.is_Add or expression.is_Mul:
        degrees = [_degree(part, variable) for part in expression.args]
        return max(degrees) if expression.is_Add else sum(degrees)
    if expression.is_Pow and expression.exp.is_Integer and expression.exp > 0:
        return int(expression.exp) * _degree(expression.base, variable)
    return 1 if expression == variable else np.inf


def _simple_zeros(expression: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
    if expression.is_Mul:
        return [zero for factor in expression.args for zero in _simple_zeros(factor, variable)]
    if isinstance(expression, sp.log):
        return _simple_zeros(expression.args[0] - 1, variable)
    degree = _degree(expression, variable)
    if degree not in (1, 2):
        numerator, denominator = expression.as_numer_denom()
        return _simple_zeros(numerator, variable) if variable in denominator.free_symbols and numerator != 1 else []
    slope = expression.diff(variable)
    c, b, a = (part.xreplace({variable: sp.S.Zero}) for part in (expression, slope, slope.diff(variable) / 2))
    if a == 0:
        return [-c / b] if b != 0 else []
    discriminant = b**2 - 4 * a * c
    return [] if discriminant.is_negative else [(-b + side * sp.sqrt(discriminant)) / (2 * a) for side in (-1, 1)]


def compile_integral(node: sp.Integral, symbols: Sequence[sp.Symbol]) -> Compiled:
    body, variable, low, high = _outermost(node)
    integrand = compile_expression(body, (*symbols, variable))
    ends = [compile_expression(end, symbols) for end in (low, high)]
    kinks = [compile_expression(point, symbols) for point in landmarks(body, variable)]

    def evaluate(arguments: Sequence[Vector], tier: Tier) -> Vector:
        start, end = (program(arguments, tier) for program in ends)
        forward = start.keys() <= end.keys()
        result = integrate_between(
            lambda owner, t: integrand([*(a.at(owner) for a in arguments), t], tier.for_nodes()),
            start.where(forward, end),
            end.where(forward, start),
            tier,
            [kink(arguments, tier) for kink in kinks],
        )
        return result.where(forward, -result)

    return evaluate


def compile_series(node: sp.Sum | sp.Product, symbols: Sequence[sp.Symbol]) -> Compiled:
    from .series import sum_series

    body, index, low, high = _outermost(node)
    is_product = isinstance(node, sp.Product)
    term = compile_expression(body, (*symbols, index))
    ends = [compile_expression(end, symbols) for end in (low, high)]

    peaks = [compile_expression(point, symbols) for point in landmarks(body, index)]

    def one(arguments: Sequence[Vector], tier: Tier) -> Vector:
        limits = (end(arguments, tier) for end in ends)
        first, last = (np.nan if -20 < end.log_error()[0] < np.inf else float(end.floats()[0]) for end in limits)
        if not is_product:
            marks = [float(peak(arguments, tier).floats()[0]) for peak in peaks]
            return sum_series(lambda k: term([*arguments, k], tier), first, last, tier, marks)
        if not last - first < _MOST_FACTORS:
            return sum_series(lambda k: term([*arguments, k], tier).log(), first, last, tier).exp()
        factors = term([*arguments, vector_type(tier).exact(np.arange(first, last + 1))], tier)
        return type(factors).of_balls([math.prod(factors.balls(), start=arb(1))])

    def in_range(arguments: Sequence[Vector], tier: Tier) -> Vector:
        """Terms soon leave the range of doubles. Only this sum then moves to balls, and not all that surrounds it."""
        total = one(arguments, tier)
        if tier.inner or not tier.hardware or total.finite()[0]:
            return total
        with (balls := tier.with_balls()).active():
            return converted(one([converted(a, Balls) for a in arguments], balls), vector_type(tier))

    def evaluate(arguments: Sequence[Vector], tier: Tier) -> Vector:
        points = np.arange(max(map(len, arguments), default=1))[:, None]
        return vector_type(tier).joined([in_range([a.at(point) for a in arguments], tier) for point in points])

    return evaluate


def compile_derivative(node: sp.Derivative | sp.Subs, symbols: Sequence[sp.Symbol]) -> Compiled:
    """A derivative that algebra could not take: a central difference, at enough extra precision to afford it."""
    if isinstance(node, sp.Subs):
        fresh = [sp.Dummy() for _ in node.variables]
        inner = compile_expression(
            node.expr.xreplace(dict(zip(node.variables, fresh, strict=True))), (*symbols, *fresh)
        )
        points = [compile_expression(point, symbols) for point in node.point]
        return lambda arguments, tier: inner([*arguments, *(point(arguments, tier) for point in points)], tier)
    *earlier, variable = node.variables
    if variable not in symbols:
        raise ApplError(f"{show(node)} has no numeric value")
    function = compile_expression(sp.Derivative(node.expr, *earlier) if earlier else node.expr, symbols)
    slot = list(symbols).index(variable)

    def evaluate(arguments: Sequence[Vector], tier: Tier) -> Vector:
        fine = Tier.of_balls(tier.bits * 3 // 2 + 16, tier.depth)
        with fine.active():
            balls = [converted(argument, vector_type(fine)) for argument in arguments]
            x = balls[slot].midpoints()
            h = ((abs(x) + 2.0**-10) * 2.0 ** -(tier.bits // 2 + 8)).midpoints()
            f = {k: function([*balls[:slot], x + h * k, *balls[slot + 1 :]], fine) for k in (-2, -1, 1, 2)}
            slope = ((f[1] - f[-1]) / (h * 2)).union((f[2] - f[-2]) / (h * 4))
            return converted(slope, vector_type(tier))

    return evaluate


def compile_root(f: sp.Lambda, low: sp.Expr, high: sp.Expr, symbols: Sequence[sp.Symbol]) -> Compiled:
    unknown = sp.Dummy("x")
    function = compile_expression(f(unknown), (*symbols, unknown))
    ends = [compile_expression(end, symbols) for end in (low, high)]

    def search(arguments: Sequence[Vector], tier: Tier, rough: Vector | None) -> Vector:
        kind = vector_type(tier)
        stretch = Stretch(ends[0](arguments, tier), ends[1](arguments, tier))
        count = len(stretch.low)
        guess, step = kind.full(count, 0), np.ones(count)
        if rough is not None:
            near = stretch.coordinate(converted(rough, kind))
            guess = near.midpoints().where(near.finite(), guess)
            step = np.where(near.finite(), np.exp2(np.maximum(near.log_error(), -50) + 1), 1)

        def value(which: Array, x: Vector) -> Vector:
            return function([*(a.at(which) for a in arguments), x], tier)

        # The function need not be monotone, so its direction comes from the signs nearest the ends.
        everyone, direction = np.arange(count), np.zeros(count)
        for distance in (1.0, 4.0, 16.0, 30.0, 100.0, 600.0):
            left, right = (
                value(everyone, stretch.point(kind.full(count, u)))
                for u in np.clip([-distance, distance], *stretch.reach(tier.precision))
            )
            direction = np.where(left.signs() * right.signs() < 0, right.signs(), direction)
            if direction.all():
                break
        direction = np.where(direction == 0, (right - left).signs(), direction)
        return find_zeros(lambda which, x: value(which, x) * direction[which], stretch, guess, step, tier)

    def evaluate(arguments: Sequence[Vector], tier: Tier) -> Vector:
        rough = None if tier.doubles else search([converted(a, Doubles) for a in arguments], DOUBLES, None)
        return search(arguments, tier, rough)

    return evaluate
