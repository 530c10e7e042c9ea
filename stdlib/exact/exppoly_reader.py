"""Piecewise formulas into the exponential-polynomial kernel."""

import math
from collections.abc import Iterable
from functools import reduce

import sympy as sp

from ..symbolic.order import is_positive
from ..symbolic.polynomials import expand, plain_power
from .exppoly import ExpPoly

#: The coefficient of t^k*exp(r*t), for each (r, k).
_Terms = dict[tuple[sp.Expr, int], sp.Expr]
_MOST_TERMS = 1000
_ZERO, _ONE = sp.S.Zero, sp.S.One


class _Unsuited(Exception):
    """The formula is no exponential polynomial of a workable size."""


def read_pieces(
    pieces: Iterable[tuple[sp.Expr | None, sp.Expr, sp.Expr]], x: sp.Symbol, logarithmic: bool
) -> ExpPoly | None:
    """The function of t that (formula, low, high) pieces make, or None if it does not suit the kernel.

    With t = ln(x) the pieces lie on the positive side, and the function is x*f(x), the density of t.
    """
    start = _ZERO if logarithmic else -sp.oo
    switches = []
    leftward: set[sp.Expr] = set()
    rightward: set[sp.Expr] = set()
    for formula, low, high in pieces:
        if formula is None:
            return None
        try:
            terms = _read(formula, x, logarithmic)
        except _Unsuited:
            return None
        terms = {(rate + int(logarithmic), k): c for (rate, k), c in terms.items() if c != 0}
        if low == start and high == sp.oo:
            return None
        for end, side, infinite, rates in ((low, 1, start, leftward), (high, -1, sp.oo, rightward)):
            if end == infinite:
                rates.update(rate for rate, _ in terms)
            else:
                switches += _switched(terms, end, side, logarithmic)
    return ExpPoly.of_terms(switches, logarithmic, leftward, rightward)


def _switched(
    terms: _Terms, point: sp.Expr, side: int, logarithmic: bool
) -> list[tuple[sp.Expr, sp.Expr, int, sp.Expr]]:
    """The terms rewritten in powers of t - a."""
    switched = []
    for (rate, degree), coefficient in terms.items():
        a = sp.expand_log(sp.log(point), force=True, factor=True) if logarithmic and degree else point
        scale = side * coefficient * (plain_power(point, rate) if logarithmic else sp.exp(rate * point))
        orders = range(degree + 1) if a != 0 else [degree]
        switched += [(point, rate, k, scale * math.perm(degree, k) * a ** (degree - k)) for k in orders]
    return switched


def _read(node: sp.Expr, x: sp.Symbol, logarithmic: bool) -> _Terms:
    if x not in node.free_symbols:
        return {(_ZERO, 0): node}
    if node == x:
        return {(_ONE, 0) if logarithmic else (_ZERO, 1): _ONE}
    if node.is_Add or node.is_Mul:
        return reduce(_plus if node.is_Add else _times, [_read(part, x, logarithmic) for part in node.args])
    if isinstance(node, sp.sinh | sp.cosh):
        return _read(node.rewrite(sp.exp), x, logarithmic)
    if isinstance(node, sp.log):
        rate, coefficient = _monomial(_read(node.args[0], x, logarithmic))
        return {(_ZERO, 1): rate, (_ZERO, 0): sp.expand_log(sp.log(coefficient), force=True, factor=True)}
    if not (node.is_Pow or isinstance(node, sp.exp)):
        raise _Unsuited
    base, exponent = node.as_base_exp()
    if x not in base.free_symbols:
        terms = _read(exponent, x, logarithmic)
        if not terms.keys() <= {(_ZERO, 0), (_ZERO, 1)}:
            raise _Unsuited
        return {(terms.get((_ZERO, 1), _ZERO) * sp.log(base), 0): base ** terms.get((_ZERO, 0), _ZERO)}
    if x in exponent.free_symbols:
        raise _Unsuited
    return _power(_read(base, x, logarithmic), exponent)


def _monomial(terms: _Terms) -> tuple[sp.Expr, sp.Expr]:
    """The r and c of c*exp(r*t), with c positive."""
    (rate, degree), coefficient = next(iter(terms.items()))
    if len(terms) > 1 or degree or not is_positive(coefficient):
        raise _Unsuited
    return rate, coefficient


def _power(terms: _Terms, exponent: sp.Expr) -> _Terms:
    if len(terms) == 1 and exponent.is_Integer:
        (rate, degree), coefficient = next(iter(terms.items()))
        if 0 <= degree * exponent <= _MOST_TERMS and abs(exponent) <= 100 * _MOST_TERMS:
            return {(rate * exponent, degree * int(exponent)): plain_power(coefficient, exponent)}
    if exponent.is_Integer and 0 < exponent <= _MOST_TERMS // 4:
        return reduce(_times, [terms] * int(exponent))
    rate, coefficient = _monomial(terms)
    return {(expand(rate * exponent), 0): plain_power(coefficient, exponent)}


def _plus(first: _Terms, second: _Terms) -> _Terms:
    return {key: first.get(key, _ZERO) + second.get(key, _ZERO) for key in {**first, **second}}


def _times(first: _Terms, second: _Terms) -> _Terms:
    if len(first) * len(second) > 10 * _MOST_TERMS:
        raise _Unsuited
    product: _Terms = {}
    for (r, j), c in first.items():
        for (q, k), d in second.items():
            product[r + q, j + k] = product.get((r + q, j + k), _ZERO) + c * d
    return product
