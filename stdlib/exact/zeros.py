"""The real zeros, in an interval, of a function with no kinks."""

import math
from collections.abc import Iterable

import flint
import sympy as sp

from ..symbolic import signs as sg
from ..symbolic.facts import within
from ..symbolic.ondemand import Root
from ..symbolic.order import possible_signs, sign, sort_points
from ..symbolic.polynomials import coefficients, factor, real_roots
from ..symbolic.sampling import close, estimate_at, samples
from ..symbolic.tidy import tidy
from ..symbolic.trees import all_finite, nodes
from .equations import candidates
from .terms import X, polynomial, term_of

_MOST_ZEROS = 400
_GRID_POINTS = 4001
_ARGUMENT = sp.Symbol("x")


class OpenQuestionError(ArithmeticError):
    """The answer depends on whether this quantity is positive."""

    def __init__(self, quantity: sp.Expr) -> None:
        super().__init__(quantity)
        self.quantity = quantity


def is_above(a: sp.Expr, b: sp.Expr) -> bool:
    """Whether ``a > b``, where equality may go either way unless it is certain. Raises OpenQuestionError."""
    if a == b or not (all_finite(a) and all_finite(b)):
        return bool(a != b and (a == sp.oo or b == -sp.oo))
    found = possible_signs(a - b)
    if found >= sg.NONZERO:
        raise OpenQuestionError(a - b)
    return 1 in found


def zeros(f: sp.Expr, low: sp.Expr, high: sp.Expr, poles: bool = False) -> list[sp.Expr] | None:
    """The zeros of ``f(X)`` between the ends, in order, and its poles too if asked. Raises OpenQuestionError."""
    found: list[sp.Expr] = []
    with within(X, low, high):
        for base, n in term_of(f).powers.items():
            if (poles or sign(n) != -1) and not sign(base):
                more = _zeros_of_factor(base, low, high, poles)
                if more is None:
                    return None
                found += more
    return sort_points(found)


def _zeros_of_factor(base: sp.Expr, low: sp.Expr, high: sp.Expr, poles: bool) -> list[sp.Expr] | None:
    def turns(angle: sp.Expr) -> Iterable[int] | None:
        ends = [factor(angle.xreplace({X: end}) / sp.pi) for end in (low, high) if all_finite(end)]
        is_monotone = polynomial(angle, 1) or sign(angle.diff(X))
        if len(ends) < 2 or not is_monotone or not all(end.is_comparable and end.is_finite for end in ends):
            return None
        return (
            range(math.floor(min(ends)) - 1, math.ceil(max(ends)) + 2) if abs(ends[0] - ends[1]) < _MOST_ZEROS else None
        )

    exact = candidates(base, sp.S.Zero, turns)
    if exact is None:
        return _isolated(base, low, high, poles)
    found = []
    for point in exact:
        is_zero = _is_zero_at(base, point)
        if is_zero is None:
            return None
        if is_zero and is_above(point := tidy(point), low) and is_above(high, point):
            found.append(point)
    return found


def _is_zero_at(base: sp.Expr, point: sp.Expr) -> bool | None:
    """Whether a candidate is real and solves the equation; None if that depends on the parameters."""
    if polynomial(base, 1):
        return True
    if not all_finite(point) or point.has(sp.I):
        return False
    for node in nodes(point):
        is_restricted = isinstance(node, sp.log) or (node.is_Pow and not node.exp.is_Integer)
        if is_restricted and node.free_symbols and possible_signs(node.args[0]) >= sg.NONZERO:
            return None
    verdicts = set()
    for sample in samples((base.free_symbols | point.free_symbols) - {X}, 3):
        at = estimate_at(point, sample)
        if math.isnan(at):
            verdicts.add(False)
            continue
        # Exactly at a zero no digit can be certain, so compare the value very near it with one further off.
        near, far = (
            [abs(estimate_at(base, sample | {X: point.xreplace(sample) + side * step})) for side in (1, -1)]
            for step in (sp.Rational(1, 10**40), sp.Rational(1, 10**10))
        )
        verdicts.add(any(a < b and not close(a, b, 0.1) for a, b in zip(near, far, strict=True)))
    return verdicts.pop() if len(verdicts) == 1 else None


def _isolated(base: sp.Expr, low: sp.Expr, high: sp.Expr, poles: bool) -> list[sp.Expr] | None:
    if base.free_symbols != {X}:
        return None
    brackets: list[tuple[sp.Expr, sp.Expr]] | None
    weights = coefficients(base, X)
    if weights is not None and all(weight.is_Rational for weight in weights):
        brackets = _polynomial_brackets(weights)
    elif low.free_symbols or high.free_symbols:
        return None
    else:
        brackets = _scanned_brackets(base, estimate_at(low, {}), estimate_at(high, {}), poles)
    if brackets is None:
        return None
    function = sp.Lambda(_ARGUMENT, base.xreplace({X: _ARGUMENT}))
    roots = [_simple_zero(base, a, b) for a, b in brackets]
    roots = [Root(function, *bracket) if root is None else root for root, bracket in zip(roots, brackets, strict=True)]
    return [root for root in roots if is_above(root, low) and is_above(high, root)]


def _simple_zero(base: sp.Expr, a: sp.Expr, b: sp.Expr) -> sp.Expr | None:
    """A whole number, or a simple multiple of Pi, that is the zero in this bracket."""
    middle = float(a + b) / 2
    guesses = (sp.Rational(round(12 * middle), 12), sp.pi * sp.Rational(round(12 * middle / math.pi), 12))
    return next((guess for guess in guesses if a <= guess <= b and base.xreplace({X: guess}) == 0), None)


def _polynomial_brackets(weights: tuple[sp.Expr, ...]) -> list[tuple[sp.Expr, sp.Expr]]:
    balls = real_roots([flint.fmpq(weight.p, weight.q) for weight in weights])
    centres = [sp.Integer(int(m)) * sp.Integer(2) ** int(e) for m, e in (ball.mid().man_exp() for ball in balls)]
    brackets = []
    for centre in centres:
        gap, step = min([sp.S.One, *(abs(centre - other) for other in centres if other != centre)]), sp.S.One
        while 4 * step > gap:
            step /= 10
        brackets.append(((sp.floor(centre / step) - 1) * step, (sp.ceiling(centre / step) + 1) * step))
    return brackets


def _scanned_brackets(base: sp.Expr, low: float, high: float, poles: bool) -> list[tuple[sp.Expr, sp.Expr]] | None:
    """Sign changes on a grid that is dense near each end and near zero. Zeros closer than its step can be missed."""
    # Closed forms alone must not pay for loading numpy.
    import numpy as np

    from ..numerics.evaluate import curve

    offsets = np.geomspace(1e-9, 1e9, _GRID_POINTS)
    start = low if math.isfinite(low) else min(high, 0) - 40
    stop = high if math.isfinite(high) else max(low, 0) + 40
    grid = np.unique(
        [*np.linspace(start, stop, _GRID_POINTS), *offsets, *-offsets, *(low + offsets), *(high - offsets)]
    )
    grid = grid[(grid > low) & (grid < high)]
    values = curve(base, X, grid)
    known = ~np.isnan(values) & (values != 0)
    grid, positive = grid[known], values[known] > 0
    changes = np.flatnonzero(positive[1:] != positive[:-1])
    if not known.any() or len(changes) > _MOST_ZEROS:
        return None
    if not poles:
        # Towards a zero the values shrink; towards a pole they grow.
        heights = np.pad(abs(values[known]), 1, mode="edge")
        changes = changes[heights[changes + 1] + heights[changes + 2] <= heights[changes] + heights[changes + 3]]
    return [(sp.Rational(grid[i]), sp.Rational(grid[i + 1])) for i in changes]
