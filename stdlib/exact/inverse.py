"""Inverse functions, and the zeros of a function in an interval."""

import math
from collections.abc import Iterable

import sympy as sp

from ..errors import UndecidedError
from ..symbolic.facts import assuming, within
from ..symbolic.order import is_positive, possible_signs, sign, sort_points
from ..symbolic.refine import refine
from ..symbolic.sampling import Sample, estimate_at, samples
from ..symbolic.signs import NONZERO
from ..symbolic.tidy import tidy
from ..symbolic.trees import all_finite, size
from .equations import candidates
from .kinks import smooth_pieces
from .limits import end_value
from .presumptions import presuming
from .terms import X, in_x
from .zeros import OpenQuestionError, zeros

_Y = sp.Dummy("y")


def invert(g: sp.Expr, x: sp.Symbol, y: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """The x between the ends with ``g(x) = y``, where g is monotone."""
    function = in_x(g, x)
    if function is None:
        return None
    with presuming(function, low, high), within(X, low, high):
        function = refine(function)
        image = _image(function, low, high)
        with within(_Y, *image):
            found = candidates(function, _Y, lambda angle: _turns(angle, _witnesses(function, low, high)))
            if found is not None and len(found) > 1:
                found = [_chosen(sorted(found, key=size), function, low, high)]
            return None if not found or found[0] is None else tidy(found[0], _Y).xreplace({_Y: y})


def _chosen(found: list[sp.Expr], g: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """The candidate that undoes g. The branch of LambertW may turn on the sign of a parameter."""

    def under(*conditions: sp.Basic) -> sp.Expr | None:
        with assuming(*conditions):
            witnesses = _witnesses(g, low, high)
        return next((candidate for candidate in found if _undoes(candidate, g, witnesses)), None)

    usual = under()
    if usual is not None and usual.has(sp.LambertW):
        for name in sorted(g.free_symbols - {X}, key=str):
            if possible_signs(name) >= NONZERO:
                below, above = under(name < 0, name > -sp.Rational(1, 8)), under(name > 0)
                if below is not None and above is not None and below != above:
                    return sp.Piecewise((below, name < 0), (above, True))
    return usual


def _image(g: sp.Expr, low: sp.Expr, high: sp.Expr) -> tuple[sp.Expr | None, sp.Expr | None]:
    first, last = end_value(g, X, low, 1), end_value(g, X, high, -1)
    if first is None or last is None or sp.nan in (first, last) or first == last:
        return (sp.S.Zero if is_positive(g) else None), None
    return {1: (first, last), -1: (last, first)}.get(sign(last - first) or 0, (None, None))


def _witnesses(g: sp.Expr, low: sp.Expr, high: sp.Expr) -> list[Sample]:
    """Values of the parameters, with points spread over the range."""
    fractions = [sp.Rational(n, 101) for n in (13, 47, 89)]
    if all_finite(low) and all_finite(high):
        points = [low + (high - low) * u for u in fractions]
    elif all_finite(low) or all_finite(high):
        points = [low + 2 * u if all_finite(low) else high - 2 * u for u in fractions]
    else:
        points = [3 * u - sp.Rational(3, 2) for u in fractions]
    chosen = samples((g.free_symbols | low.free_symbols | high.free_symbols) - {X}, 3)
    return [sample | {X: point.xreplace(sample)} for sample, point in zip(chosen, points, strict=False)]


def _turns(angle: sp.Expr, witnesses: list[Sample]) -> Iterable[int] | None:
    value = estimate_at(angle, witnesses[0]) / math.pi if witnesses else math.nan
    return range(math.floor(value), math.floor(value) + 2) if math.isfinite(value) else None


def _undoes(inverse: sp.Expr, g: sp.Expr, witnesses: list[Sample]) -> bool:
    def returns(witness: Sample) -> bool:
        back = estimate_at(inverse, witness | {_Y: g})
        return math.isclose(back, estimate_at(X, witness), rel_tol=1e-7, abs_tol=1e-300)

    return bool(witnesses) and all(map(returns, witnesses))


def solutions(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> list[sp.Expr] | None:
    """The isolated real zeros of ``f`` strictly between the ends, in order. None if they can't all be placed."""
    function = in_x(f, x)
    try:
        pieces = None if function is None else smooth_pieces(function, low, high)
        if pieces is None:
            return None
        found = [piece.low for piece in pieces[1:] if sign(f.xreplace({x: piece.low})) == 0]
        for piece in pieces:
            more = zeros(*piece)
            if more is None:
                return None
            found += more
        return sort_points(found)
    except (OpenQuestionError, UndecidedError):
        return None


def pieces_between_kinks(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> list[tuple[sp.Expr, ...]] | None:
    """``f`` as (formula, low, high) pieces with no ``abs``, ``max`` or the like. None if a kink can't be placed."""
    function = in_x(f, x)
    try:
        pieces = None if function is None else smooth_pieces(function, low, high)
    except (OpenQuestionError, UndecidedError):
        return None
    return None if pieces is None else [(formula.xreplace({X: x}), *ends) for formula, *ends in pieces]
