"""Sines and cosines times polynomials and exponentials."""

import sympy as sp
from sympy.simplify.fu import TR8

from ...symbolic.polynomials import coefficients, expand, factor
from ...symbolic.refine import absolute
from ..terms import Term, X, is_natural, polynomial
from .search import Search

_MOST_FACTORS = 24


def waves(search: Search, term: Term) -> sp.Expr | None:
    found = {base: n for base, n in term.powers.items() if isinstance(base, sp.sin | sp.cos)}
    if not found or not all(is_natural(n) and polynomial(wave.args[0], 1) for wave, n in found.items()):
        return None
    rest = term.without(*found)
    if sum(found.values()) > _MOST_FACTORS:
        return None
    if sum(found.values()) > 1:
        summed = expand(TR8(sp.Mul(*(wave**n for wave, n in found.items()))))
        return search.termwise(sp.Add(*(rest.shape * part for part in sp.Add.make_args(summed))), definite=False)
    (wave,) = found
    angle, rate = wave.args[0], polynomial(term.exponent, 1)
    frequency = angle.diff(X)
    if term.exponent == 0 and len(rest.powers) == 1:
        ((base, n),) = rest.powers.items()
        if n.is_Integer and n < 0 and (line := polynomial(base, 1)) is not None:
            return _over_line(search, wave, base, int(-n), line[1])
    weights = coefficients(sp.Mul(*(base**n for base, n in rest.powers.items())), X)
    if weights is None or rate is None:
        return None
    # Repeated integration by parts of p(x) * exp((rate + i*frequency)*x), in real and imaginary parts.
    a, norm = rate[1], factor(rate[1] ** 2 + frequency**2)
    real, imaginary = (wave, sp.sin(angle)) if isinstance(wave, sp.cos) else (wave, -sp.cos(angle))
    p, total = sp.Add(*(c * X**n for n, c in enumerate(weights))), sp.S.Zero
    while p != 0:
        real, imaginary = (
            factor((a * real + frequency * imaginary) / norm),
            factor((a * imaginary - frequency * real) / norm),
        )
        total, p = total + p * real, -p.diff(X)
    return total * sp.exp(term.exponent)


def _over_line(search: Search, wave: sp.Expr, line: sp.Expr, order: int, slope: sp.Expr) -> sp.Expr | None:
    if order > 1:
        lowered = line ** (1 - order) / ((1 - order) * slope)
        rest = search.primitive(lowered * wave.diff(X))
        return None if rest is None else lowered * wave - rest
    z = expand(wave.args[0].diff(X) * line / slope)
    phase = expand(wave.args[0] - z) - (sp.pi / 2 if isinstance(wave, sp.sin) else 0)
    return (sp.cos(phase) * sp.Ci(absolute(z)) - sp.sin(phase) * sp.Si(z)) / slope
