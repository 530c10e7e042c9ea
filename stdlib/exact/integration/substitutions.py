"""Changes of variable, for both antiderivatives and definite integrals."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from ...symbolic.order import is_nonnegative, is_positive, possible_signs, sign
from ...symbolic.polynomials import coefficients, factor
from ...symbolic.powers import base_and_exponent, merge_powers
from ...symbolic.ranges import half_turns
from ...symbolic.refine import absolute, refine
from ...symbolic.trees import nodes, operands, rewrite, size
from ..limits import end_value
from ..terms import (
    Term,
    X,
    common_unit,
    is_natural,
    mean_of_roots,
    monomials,
    normal,
    polynomial,
    power_unit,
    term_of,
    varies,
)
from .search import Search

_INVERSES = {
    sp.log: sp.exp,
    sp.asin: sp.sin,
    sp.acos: sp.cos,
    sp.atan: sp.tan,
    sp.asinh: sp.sinh,
    sp.erfinv: sp.erf,
    sp.erfcinv: sp.erfc,
    sp.LambertW: lambda w: w * sp.exp(w),
}
_U = sp.Dummy("u")


@dataclass(frozen=True)
class Change:
    #: The new variable in terms of the old, and the integrand in terms of the new. Both use the symbol X.
    new: sp.Expr
    integrand: sp.Expr

    @staticmethod
    def inverting(term: Term, new: sp.Expr, old: sp.Expr) -> "Change":
        return Change(new, term.shape.xreplace({X: old}) * old.diff(X))

    def ends(self, search: Search) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
        """The new range, and the sign that the integral takes; None unless the change is known to be monotone."""
        slope = normal(self.new.diff(X))
        if not (is_nonnegative(slope) or is_nonnegative(-slope)):
            base, exponent = base_and_exponent(self.new)
            whole = (base, search.low, search.high) in ((X, 0, sp.oo), (sp.E, -sp.oo, sp.oo))
            rate = exponent if base == X else exponent.diff(X)
            return (sp.S.Zero, sp.oo, absolute(rate) / rate) if whole and not varies(rate) else None
        first, last = end_value(self.new, X, search.low, 1), end_value(self.new, X, search.high, -1)
        if first is None or last is None or sp.nan in (first, last):
            return None
        first, last = (end if end.is_infinite else factor(end) for end in (first, last))
        return (first, last, sp.S.One) if is_nonnegative(slope) else (last, first, sp.S.NegativeOne)


def substituted_primitive(search: Search, term: Term) -> sp.Expr | None:
    for change in _changes(term):
        ends = change.ends(search) or (sp.S.Zero if is_nonnegative(change.new) else -sp.oo, sp.oo)
        with search.over(*ends[:2]):
            found = search.primitive(refine(change.integrand))
        if found is not None:
            return refine(rewrite(found, merge_powers).xreplace({X: change.new}))
    return None


def substituted_definite(search: Search, term: Term) -> sp.Expr | None:
    for change in _changes(term):
        if (ends := change.ends(search)) is not None:
            with search.over(*ends[:2]):
                found = search.definite(refine(change.integrand))
            if found is not None:
                return ends[2] * found
    return None


def _changes(term: Term) -> Iterator[Change]:
    for kind in (_shift, _power, _exponential, _inverse_function, _trigonometric, _dividing_derivative, _root):
        yield from kind(term)


def _inner_nodes(term: Term) -> list[sp.Expr]:
    return [node for node in nodes(sp.Tuple(term.exponent, *term.others)) if node.is_Atom is False and varies(node)]


def _singular_lines(term: Term) -> list[sp.Expr]:
    """The lines, one for each zero, that stand under a root or in a function or an exponent's denominator."""
    inside = [base for base, n in term.powers.items() if not n.is_Integer]
    for node in _inner_nodes(term):
        if node.is_Pow and not is_natural(node.exp):
            inside.append(node.base)
        elif isinstance(node, sp.Function) and not isinstance(node, sp.exp):
            inside += [argument for argument in operands(node) if isinstance(argument, sp.Expr)]
    zeros = {}
    for candidate in inside:
        if varies(candidate) and (line := polynomial(candidate, 1)) is not None and line[1] != 0:
            zeros[factor(-line[0] / line[1])] = candidate
    return list(zeros)


def _centres(term: Term) -> list[sp.Expr]:
    """The points about which a quadratic base, or a polynomial exponent, is a pure power."""
    found = []
    for e in [*(base for base, n in term.others.items() if not is_natural(n)), term.exponent]:
        weights = coefficients(e, X) or ()
        if len(weights) > 2:
            found.append(mean_of_roots(weights))
    return found


def _is_regular_at_infinity(exponent: sp.Expr) -> bool:
    return all(part.is_Pow and part.exp == -1 for part in monomials(exponent))


def _shift(term: Term) -> Iterator[Change]:
    zeros = _singular_lines(term) or list(dict.fromkeys(_centres(term)))
    if len(zeros) == 1:
        side = -1 if is_nonnegative(zeros[0] - X) else 1
        if (zeros[0], side) != (0, 1):
            yield Change.inverting(term, side * (X - zeros[0]), zeros[0] + side * X)
    elif (
        len(zeros) in (2, 3)
        and _is_regular_at_infinity(term.exponent)
        and all(polynomial(base, 2) for base in term.powers)
    ):
        # A Möbius map sends the two zeros to zero and infinity, which helps if infinity was a regular point.
        total = factor(sp.Add(*(n * (len(coefficients(b, X) or (0,)) - 1) for b, n in term.powers.items())))
        ratio = (X - zeros[0]) / (X - zeros[1])
        if total.is_Integer and (len(zeros) == 2 or total <= -2) and (turn := sign(ratio)):
            yield Change.inverting(term, turn * ratio, (zeros[0] - turn * zeros[1] * X) / (1 - turn * X))


def _power(term: Term) -> Iterator[Change]:
    term, unit = term.joined(), power_unit(term)
    if unit is None or unit == 1:
        return
    if is_positive(X) or (unit.is_Integer and unit.is_even and ((term.degree + 1) / unit).is_Integer):
        yield Change.inverting(term, X**unit, X ** (1 / unit))
    elif is_positive(-X) and not _singular_lines(term):
        yield Change.inverting(term, -X, -X)


def _root(term: Term) -> Iterator[Change]:
    degree = term.degree
    plain = all(coefficients(e, X) is not None for e in (term.exponent, *term.powers))
    if plain and degree.is_Rational and 1 < degree.q <= 6 and all(n.is_Integer for n in term.others.values()):
        yield Change.inverting(term, X ** sp.Rational(1, degree.q), X**degree.q)


def _exponential(term: Term) -> Iterator[Change]:
    lines = [polynomial(node.args[0], 1) for node in _inner_nodes(term) if isinstance(node, sp.exp)]
    unit = common_unit([line[1] for line in lines if line is not None])
    if unit is not None and len(coefficients(term.exponent, X) or ()) <= 2:
        yield Change.inverting(term, sp.exp(unit * X), sp.log(X) / unit)


def _inverse_function(term: Term) -> Iterator[Change]:
    functions = [node for node in _inner_nodes(term) if node.func in _INVERSES]
    lines = [polynomial(part, 1) for function in functions for part in sp.fraction(function.args[0])]
    if len(functions) == 1 and lines[0] is not None and lines[1] is not None:
        (function,), (a, b), (c, d) = functions, lines[0], lines[1]
        is_plain_factor = is_natural(term.powers.get(function, -sp.S.One)) and not term.without(function).shape.has(
            function
        )
        if not is_plain_factor or isinstance(function, sp.erfinv | sp.erfcinv | sp.LambertW):
            inner = _INVERSES[function.func](X)
            old = (c * inner - a) / (b - d * inner)
            integrand = term.shape.xreplace({function: X, X: old}) * old.diff(X)
            yield Change(function, integrand.replace(_is_pythagorean, _pythagorean))


def _is_pythagorean(e: sp.Expr) -> bool:
    return bool(e.is_Pow and e.base.is_Add and e.base.has(sp.sin, sp.cos, sp.tan))


def _pythagorean(e: sp.Expr) -> sp.Expr:
    """``1 - sin(u)^2`` and its like as one square."""
    squares = (
        {sp.sin(X) ** 2: 1 - sp.cos(X) ** 2},
        {sp.cos(X) ** 2: 1 - sp.sin(X) ** 2},
        {sp.tan(X) ** 2: sp.cos(X) ** -2 - 1},
    )
    return min((factor(sp.expand(e.base).xreplace(square)) for square in squares), key=size) ** e.exp


def _trigonometric(term: Term) -> Iterator[Change]:
    angles = {node.args[0] for node in _inner_nodes(term) if isinstance(node, sp.sin | sp.cos)}
    if len(angles) != 1 or (line := polynomial(angle := angles.pop(), 1)) is None:
        return
    sine, cosine = sp.sin(angle), sp.cos(angle)
    if varies(term.shape.xreplace({sine: _U, cosine: _U + 1})):
        return

    def with_waves(new_sine: sp.Expr, new_cosine: sp.Expr, divisor: sp.Expr) -> sp.Expr:
        return (term.shape / divisor).xreplace({sine: new_sine, cosine: new_cosine}) / line[1]

    other = sp.sqrt(1 - X**2)
    options = [
        (sine, cosine, [with_waves(X, side * other, cosine) for side in (1, -1)]),
        (cosine, sine, [with_waves(side * other, X, -sine) for side in (1, -1)]),
    ]
    even = [Change(new, forms[0]) for new, _, forms in options if factor(forms[0] - forms[1]) == 0]
    yield from sorted(even, key=lambda change: size(change.integrand))
    if all(map(is_natural, term.powers.values())) and term.exponent == 0:
        return
    if all(n.is_Integer for n in term.powers.values()) and term.exponent == 0:
        norm = 1 + X**2
        if half_turns(angle / 2 + sp.pi / 2, possible_signs) is not None:
            yield Change(sp.tan(angle / 2), with_waves(2 * X / norm, (1 - X**2) / norm, sp.S.One) * 2 / norm)
        elif half_turns(angle / 2, possible_signs) is not None:
            yield Change(sp.cot(angle / 2), with_waves(2 * X / norm, (X**2 - 1) / norm, sp.S.One) * -2 / norm)
    else:
        yield from (Change(new, forms[side == -1]) for new, partner, forms in options if (side := sign(partner)))


def _dividing_derivative(term: Term) -> Iterator[Change]:
    """The new variable is a part of the integrand whose derivative takes up all the rest."""
    candidates = [node for node in _inner_nodes(term) if isinstance(node, sp.Function) and node.func is not sp.exp]
    candidates += [base for base, n in term.others.items() if base.is_Add and n != 1]
    candidates += [term.exponent, *monomials(term.exponent)]
    for new in dict.fromkeys(candidates):
        if new.is_Atom or base_and_exponent(new)[0] in (X, sp.E) or polynomial(new, 1):
            continue
        slope = new.diff(X)
        if slope.has(sp.Derivative) or (slope.is_Add and not any(base.is_Add for base in term.powers)):
            continue
        quotient = term_of(term.shape / slope)
        integrand = quotient.shape.xreplace({new: _U})
        if not varies(integrand):
            yield Change(new, quotient.coefficient * integrand.xreplace({_U: X}))
