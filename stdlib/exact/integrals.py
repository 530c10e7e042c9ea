"""Integrals in closed form. Each function gives None when it finds none."""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import sympy as sp

from .. import settings
from ..errors import UndecidedError
from ..symbolic.facts import Condition, assuming, bearing_on, within
from ..symbolic.order import holds, is_nonnegative, sign, sort_points
from ..symbolic.polynomials import coefficients, is_zero
from ..symbolic.refine import refine
from ..symbolic.tidy import tidy
from ..symbolic.trees import all_finite, nodes
from . import fallback
from .integration.outlook import is_hopeless
from .integration.rules import definite_integral, primitive
from .kinks import Piece, innermost_kink, smooth_pieces
from .limits import end_value, tail
from .presumptions import presuming
from .terms import IMAGINARY_UNIT, X, in_x, normal, term_of, varies
from .zeros import OpenQuestionError, zeros

_MOST_OPEN_QUESTIONS = 3


def antiderivative(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """A real antiderivative between the ends, continuous wherever ``f`` is integrable."""
    integrand = in_x(f, x)
    if integrand is None:
        return None
    with presuming(integrand, low, high, scales=True):
        found = _by_cases(lambda: _joined(_primitives(smooth_pieces(integrand, low, high)), 0, None))
        return None if found is None else found.xreplace({X: x})


def cumulative(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> tuple[sp.Expr | None, sp.Expr | None]:
    """The integrals from ``low`` to ``x`` and from ``x`` to ``high``. One that diverges is None."""
    integrand = in_x(f, x)
    if integrand is None:
        return None, None

    def from_end(index: int, end: sp.Expr) -> sp.Expr | None:
        found = _by_cases(lambda: _joined(_primitives(_regular_pieces(integrand, low, high)), index, end))
        return None if found is None else found.xreplace({X: x})

    with presuming(integrand, low, high, scales=True):
        return (None, None) if _is_hopeless(integrand, low, high) else (from_end(0, low), from_end(-1, high))


def integrate(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """The integral; oo, -oo or nan if it diverges.

    Where convergence depends on parameters that the facts leave open, the formula is for those that converge.
    """
    if low == high or f == 0:
        return sp.S.Zero
    if low == sp.oo or high == -sp.oo or (all_finite(high - low) and is_nonnegative(low - high)):
        found = sp.S.Zero if sign(high - low) == 0 else integrate(f, x, high, low)
        return None if found is None else -found
    if all_finite(high - low) and f.is_Add and (weights := coefficients(f, x)) is not None:
        return tidy(sp.Add(*(c * (high ** (n + 1) - low ** (n + 1)) / (n + 1) for n, c in enumerate(weights))))
    integrand = in_x(f, x)
    if integrand is None:
        return None
    facts = bearing_on(sp.Tuple(integrand, low, high).free_symbols)
    return _integrate(integrand, low, high, facts, settings.decimal_wanted.get())


def _is_hopeless(f: sp.Expr, low: sp.Expr, high: sp.Expr) -> bool:
    if f.is_Add or innermost_kink(f) is not None:
        return False
    with within(X, low, high):
        return is_hopeless(term_of(refine(f)), (low, high))


@lru_cache(maxsize=512)
def _integrate(f: sp.Expr, low: sp.Expr, high: sp.Expr, *_context: tuple[Condition, ...] | bool) -> sp.Expr | None:
    if f.has(sp.I):
        # The formula for a real parameter continues to an imaginary one, if it is analytic.
        found = _integrate(f.xreplace({sp.I: IMAGINARY_UNIT}), low, high, *_context)
        is_analytic = found is not None and all_finite(found) and not found.has(sp.Abs, sp.Piecewise, sp.sign)
        return found.xreplace({IMAGINARY_UNIT: sp.I}) if found is not None and is_analytic else None
    if innermost_kink(f) is not None and all_finite(high - low) and not is_nonnegative(high - low):
        return _both_cases(high - low, lambda: integrate(f, X, low, high))
    with presuming(f, low, high, scales=True):
        # For a number, the ends are still worth a look: they may prove that it is infinite.
        is_number = sp.Tuple(f, low, high).free_symbols == {X} and not settings.decimal_wanted.get()
        if not is_number and _is_hopeless(f, low, high):
            return None
        found = _by_cases(lambda: _over_pieces(f, low, high))
    if found is not None and not all_finite(found) and f.free_symbols != {X}:
        with presuming(f, low, high):
            strict = _by_cases(lambda: _over_pieces(f, low, high))
        return found if strict is None else strict
    return found


def _by_cases(compute: Callable[[], sp.Expr | None], allowance: int = _MOST_OPEN_QUESTIONS) -> sp.Expr | None:
    try:
        return compute()
    except OpenQuestionError as question:
        if not allowance or not question.quantity.free_symbols:
            return None
        return _both_cases(question.quantity, lambda: _by_cases(compute, allowance - 1))
    except UndecidedError:
        return None


def _both_cases(quantity: sp.Expr, compute: Callable[[], sp.Expr | None]) -> sp.Expr | None:
    left = sp.Add(*(term for term in sp.Add.make_args(quantity) if not term.could_extract_minus_sign()))
    branches = []
    for condition in (sp.Le(left, left - quantity), sp.Gt(left, left - quantity)):
        with assuming(condition):
            if holds(condition) is not True or (found := compute()) is None:
                return None
            branches.append((found, condition))
    return sp.piecewise_fold(sp.Piecewise(branches[0], (branches[1][0], True)))


def _cut_at_poles(piece: Piece) -> list[Piece] | None:
    f, low, high = piece
    cuts: list[sp.Expr] = []
    with within(X, low, high):
        for node in nodes(f):
            risky = _may_vanish(node)
            if risky is not None and varies(risky) and not sign(risky):
                try:
                    found = zeros(risky, low, high)
                except OpenQuestionError:
                    continue  # The formula will be for the parameters that keep the pole outside.
                if found is None and risky.free_symbols == {X}:
                    return None
                cuts += found or []
    return [Piece(f, *ends) for ends in pairwise([low, *sort_points(cuts), high])]


def _may_vanish(node: sp.Expr) -> sp.Expr | None:
    """The quantity at whose zeros this node may be infinite."""
    if isinstance(node, sp.log) or (node.is_Pow and not is_nonnegative(node.exp)):
        return node.args[0]
    if isinstance(node, sp.tan | sp.sec | sp.cot | sp.csc):
        return (sp.cos if isinstance(node, sp.tan | sp.sec) else sp.sin)(node.args[0])
    if isinstance(node, sp.csch | sp.coth | sp.besselk | sp.expint | sp.Ei):
        return node.args[-1]
    return None


def _regular_pieces(f: sp.Expr, low: sp.Expr, high: sp.Expr) -> list[Piece] | None:
    smooth = smooth_pieces(f, low, high)
    cut = [] if smooth is None else [_cut_at_poles(piece) for piece in smooth]
    return None if not cut or None in cut else [piece for pieces in cut for piece in pieces or []]


def _over_pieces(f: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    pieces = _regular_pieces(f, low, high)
    if pieces is None:
        return None
    tails = [tail(g, X, *end) for g, start, stop in pieces for end in ((start, 1), (stop, -1))]
    infinities = [found.value for found in tails if found is not None and found.value is not None]
    if infinities:
        return sp.Add(*infinities)
    needs = [sp.Gt(need, 0, evaluate=False) for found in tails if found is not None for need in found.needs]
    needs = [need for need in needs if need.free_symbols]
    if len(needs) > 1 and not _are_compatible(needs):
        return None
    with assuming(*needs):
        if None not in tails and low == -high and is_zero(f + f.xreplace({X: -X})):
            return sp.S.Zero
        if _is_hopeless(f, low, high):
            return None
        parts = []
        for piece in pieces:
            if (part := _over_piece(piece)) is None:
                return None
            parts.append(part)
        return tidy(sp.Add(*parts))


def _are_compatible(conditions: list[Condition]) -> bool:
    for count, condition in enumerate(conditions):
        with assuming(*conditions[:count]):
            if holds(condition) is False:
                return False
    return True


def _over_piece(piece: Piece) -> sp.Expr | None:
    found = definite_integral(*piece)
    if found is None and len(parts := _one_branch_each(piece)) > 1:
        values = []
        for part in parts:
            if (value := definite_integral(*part)) is None:
                break
            values.append(value)
        else:
            found = sp.Add(*values)
    return fallback.integral(piece.formula, X, piece.low, piece.high) if found is None else found


def _one_branch_each(piece: Piece) -> list[Piece]:
    """Cut where a substitution would fold over: at the turning points of waves, or at zero for an even function."""
    f, low, high = piece
    angles = {node.args[0] for node in nodes(f) if isinstance(node, sp.sin | sp.cos | sp.tan) and varies(node)}
    with within(X, low, high):
        shape = term_of(f).without(X).shape
        is_even = varies(shape) and normal(refine(shape.xreplace({X: -X}))) == shape
    has_turns = len(angles) == 1 and all_finite(high - low)
    try:
        cuts = zeros(sp.sin(2 * angles.pop()) if has_turns else X, low, high) if has_turns or is_even else None
    except OpenQuestionError:
        cuts = None
    return [Piece(f, *ends) for ends in pairwise([low, *(cuts or []), high])]


def _primitives(pieces: list[Piece] | None) -> list[Piece] | None:
    if pieces is None:
        return None
    found = []
    for piece in pieces:
        if (whole := primitive(*piece)) is not None:
            found.append(piece._replace(formula=whole))
            continue
        parts = _one_branch_each(piece)
        formulas = [primitive(*part) for part in parts]
        if None in formulas:
            parts, formulas = [piece], [fallback.primitive(piece.formula, X, piece.low, piece.high)]
        if None in formulas:
            return None
        found += [part._replace(formula=formula) for part, formula in zip(parts, formulas, strict=True)]
    return found


def _joined(pieces: list[Piece] | None, first: int, start: sp.Expr | None) -> sp.Expr | None:
    """The integral from the first piece (0) or the last (-1) to X, taken from ``start`` if that is given."""
    if pieces is None:
        return None
    side = 1 if first == 0 else -1
    branches: list[Piece] = []
    reached: sp.Expr | None = sp.S.Zero
    for formula, low, high in pieces[::side]:
        entry, departure = (low, high)[::side]
        offset = end_value(formula, X, entry, side, hopeful=True) if branches or start is not None else sp.S.Zero
        if offset is None or reached is None or not all_finite(offset + reached):
            return None
        branches.append(Piece(tidy(reached + side * (formula - offset), X, low, high), low, high))
        if len(branches) < len(pieces):
            reached = end_value(branches[-1].formula, X, departure, -side, hopeful=True)
    *before, last = branches[::side]
    return sp.Piecewise(*((piece.formula, sp.Lt(X, piece.high)) for piece in before), (last.formula, True))
