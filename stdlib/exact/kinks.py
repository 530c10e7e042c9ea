"""Cutting a range where ``abs``, ``max``, ``piecewise`` and their like change formula."""

import math
from itertools import combinations, pairwise
from typing import NamedTuple

import sympy as sp
from sympy.core.relational import Relational

from ..symbolic.facts import within
from ..symbolic.order import sign
from ..symbolic.refine import refine
from ..symbolic.sampling import estimate_at, samples
from ..symbolic.trees import all_finite, nodes
from .terms import X, normal, polynomial, varies
from .zeros import zeros

_STEPS = (sp.floor, sp.ceiling, sp.frac)
_KINKS = (sp.Abs, sp.sign, sp.Heaviside, sp.Max, sp.Min, sp.Piecewise, *_STEPS)
_MOST_STEPS = 400


class Piece(NamedTuple):
    formula: sp.Expr
    low: sp.Expr
    high: sp.Expr


def innermost_kink(f: sp.Expr) -> sp.Expr | None:
    for node in nodes(f):
        if isinstance(node, _KINKS) and varies(node) and (found := switches(node)):
            return next((inner for switch in found if (inner := innermost_kink(switch)) is not None), node)
    return None


def switches(kink: sp.Expr) -> list[sp.Expr]:
    """The quantities whose signs decide the formula."""
    if isinstance(kink, sp.Piecewise):
        relations = sorted(kink.atoms(Relational), key=sp.default_sort_key)
        return [relation.lhs - relation.rhs for relation in relations if varies(relation)]
    if isinstance(kink, sp.Max | sp.Min):
        return [a - b for a, b in combinations(kink.args, 2) if varies(a - b)]
    return [kink.args[0]]


def smooth_pieces(f: sp.Expr, low: sp.Expr, high: sp.Expr) -> list[Piece] | None:
    """``f(X)`` as formulas without kinks. Raises OpenQuestionError if the facts don't place a kink."""
    with within(X, low, high):
        f = refine(f)
        kink = innermost_kink(f)
        if kink is None and _may_hide_kink(f) and (kink := innermost_kink(opened := normal(f))) is not None:
            f = opened
        if kink is None:
            return [Piece(f, low, high)]
        cuts = _steps(kink, low, high) if isinstance(kink, _STEPS) else zeros(switches(kink)[0], low, high, poles=True)
    if cuts is None:
        return None
    pieces = []
    for start, stop in pairwise([low, *cuts, high]):
        with within(X, start, stop):
            formula = _resolved(kink, start, stop)
        found = None if formula is None else smooth_pieces(f.xreplace({kink: formula}), start, stop)
        if found is None:
            return None
        pieces += found
    return pieces


def _may_hide_kink(f: sp.Expr) -> bool:
    """The root of a square is an absolute value."""
    return any(
        node.is_Pow and not node.exp.is_Integer and varies(node.base) and not sign(node.base) for node in nodes(f)
    )


def _steps(kink: sp.Expr, low: sp.Expr, high: sp.Expr) -> list[sp.Expr] | None:
    line = polynomial(kink.args[0], 1)
    ends = [kink.args[0].xreplace({X: end}) for end in (low, high)]
    if (
        line is None
        or not all(all_finite(end) and end.is_comparable for end in ends)
        or abs(ends[1] - ends[0]) > _MOST_STEPS
    ):
        return None
    levels = range(sp.floor(min(ends)) + 1, sp.ceiling(max(ends)))
    return [(n - line[0]) / line[1] for n in (levels if ends[0] < ends[1] else reversed(levels))]


def _resolved(kink: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """The kink where its first switch keeps one sign."""
    switch = switches(kink)[0]
    if isinstance(kink, _STEPS):
        middle = switch.xreplace({X: (low + high) / 2})
        return switch - sp.floor(middle) if isinstance(kink, sp.frac) else kink.func(middle)
    side = constant_sign(switch)
    if side is None:
        return None
    if isinstance(kink, sp.Piecewise):
        return kink.xreplace({r: r.func(side, 0) for r in kink.atoms(Relational) if r.lhs - r.rhs == switch})
    if isinstance(kink, sp.Max | sp.Min):
        a, b = next(pair for pair in combinations(kink.args, 2) if pair[0] - pair[1] == switch)
        loser = b if (side == 1) == isinstance(kink, sp.Max) else a
        return kink.func(*(argument for argument in kink.args if argument != loser))
    return side * switch if isinstance(kink, sp.Abs) else kink.func(side, *kink.args[1:])


def constant_sign(e: sp.Expr) -> int | None:
    """The sign of an expression that has no zero or pole in the range of X."""
    if (proven := sign(e)) is not None:
        return proven
    varying = sp.Mul(*(part for part in sp.Mul.make_args(normal(e)) if varies(part)))
    constant = sign(normal(e) / varying)
    values = [estimate_at(varying, sample) for sample in samples(e.free_symbols, 4)]
    sides = {1 if value > 0 else -1 for value in values if value and not math.isnan(value)}
    return constant * sides.pop() if constant and len(sides) == 1 else None
