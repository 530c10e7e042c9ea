"""Rules that trade one integral for others: integration by parts, and multiplying out."""

from collections.abc import Iterator

import sympy as sp

from ...symbolic.polynomials import Ring, TooLargeError, coefficients, expand
from ...symbolic.powers import split_logarithms
from ...symbolic.refine import refine
from ...symbolic.special import IncompleteBeta
from ..terms import Term, X, is_natural, term_of, varies
from .search import Search

#: Functions whose derivatives are simpler, the best to differentiate first.
_SIMPLER_DERIVATIVE = (
    *(sp.erf, sp.erfc, sp.erfi, sp.uppergamma, sp.lowergamma, IncompleteBeta, sp.expint, sp.Ei, sp.Si, sp.Ci),
    *(sp.asin, sp.acos, sp.atan, sp.asinh, sp.log, sp.polylog),
)
_MOST_TERMS = 400


def _parts(search: Search, term: Term) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Pairs (u*v, v*du) for the choices of u that are worth trying."""
    functions = [b for b, n in term.powers.items() if isinstance(b, _SIMPLER_DERIVATIVE) and is_natural(n)]
    for function in sorted(functions, key=lambda f: (_SIMPLER_DERIVATIVE.index(f.func), f != sp.log(X)))[:2]:
        if sum(map(varies, function.args)) == 1 and not (slope := function.diff(X)).has(sp.Derivative, sp.meijerg):
            n = term.powers[function]
            v = search.primitive(term.without(function).shape)
            if v is not None and not v.has(sp.hyper):
                yield v * function**n, sp.Add(*(part * n * function ** (n - 1) * slope for part in sp.Add.make_args(v)))


def primitive_by_parts(search: Search, term: Term) -> sp.Expr | None:
    for product, rest in _parts(search, term):
        if (found := search.primitive(refine(rest))) is not None:
            return product - found
    return None


def definite_by_parts(search: Search, term: Term) -> sp.Expr | None:
    for product, rest in _parts(search, term):
        if (ends := search.between_ends(product)) is not None and (found := search.definite(refine(rest))) is not None:
            return ends - found
    return None


def _as_sum(term: Term) -> sp.Expr | None:
    """The term as a sum. Polynomial factors stay whole for as long as there is another sum to open."""
    sums = [base for base, n in term.powers.items() if base.is_Add and is_natural(n)]
    mixed = [base for base in sums if coefficients(base, X) is None]
    if not sums:
        opened = split_logarithms(term.shape) if term.shape.has(sp.log) else term.shape
        again = term_of(opened)
        return None if again.shape == term.shape or not any(b.is_Add for b in again.powers) else opened
    product, rest = sp.Mul(*(b ** term.powers[b] for b in mixed or sums)), term.without(*(mixed or sums)).shape
    parts = _by_function(product) if mixed else sp.Add.make_args(expand(product))
    return sp.Add(*(rest * part for part in parts)) if 1 < len(parts) <= _MOST_TERMS else None


def _by_function(e: sp.Expr) -> list[sp.Expr]:
    ring = Ring(e)
    try:
        numerator, denominator = ring.fraction(e)
    except TooLargeError:
        return []
    groups = ring.grouped(numerator, [g != X and varies(g) for g in ring.generators])
    if len(groups) == 1:
        return list(sp.Add.make_args(expand(e)))
    return [ring.monomial(powers) * ring.factored(c, denominator) for powers, c in groups.items()]


def primitive_of_sum(search: Search, term: Term) -> sp.Expr | None:
    opened = _as_sum(term)
    return None if opened is None else search.termwise(opened, definite=False)


def definite_of_sum(search: Search, term: Term) -> sp.Expr | None:
    opened = _as_sum(term)
    return None if opened is None else search.termwise(opened, definite=True)
