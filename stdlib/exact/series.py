"""Named series, in the simplest form that their parameters allow."""

import sympy as sp

from ..symbolic.order import is_nonnegative, is_positive
from ..symbolic.polynomials import expand, factor
from ..symbolic.refine import power
from ..symbolic.special import IncompleteBeta

_HALF = sp.S.Half
_LONGEST = 24


def _first_terms(above: list[sp.Expr], below: list[sp.Expr], z: sp.Expr, last: int) -> list[sp.Expr]:
    terms = [sp.S.One]
    for j in range(last):
        terms.append(terms[-1] * z / (j + 1) * sp.Mul(*(a + j for a in above)) / sp.Mul(*(b + j for b in below)))
    return terms


def _terminating(above: list[sp.Expr], below: list[sp.Expr], z: sp.Expr) -> sp.Expr | None:
    counts = [-a for a in above if a.is_Integer and -_LONGEST <= a <= 0]
    return sp.Add(*_first_terms(above, below, z, min(counts))) if counts else None


def kummer(a: sp.Expr, b: sp.Expr, z: sp.Expr) -> sp.Expr:
    """The confluent hypergeometric function 1F1(a; b; z)."""
    a, b = expand(a), expand(b)
    if (found := _terminating([a], [b], z)) is not None:
        return found
    if (found := _terminating([b - a], [b], -z)) is not None:
        return sp.exp(z) * found
    if b == 2 * a and (a == _HALF or is_positive(z) or (a - _HALF).is_Integer):
        order = a - _HALF
        return sp.gamma(a + _HALF) * sp.exp(z / 2) * power(z / 4, -order) * sp.besseli(order, z / 2)
    if b == a + 1 and is_positive(-z):
        return a * power(-z, -a) * sp.lowergamma(a, -z)
    if a == 1 and is_positive(z):
        return (b - 1) * sp.exp(z) * power(z, 1 - b) * sp.lowergamma(b - 1, z)
    if (a, b) == (3 * _HALF, 1):
        return sp.exp(z / 2) * ((1 + z) * sp.besseli(0, z / 2) + z * sp.besseli(1, z / 2))
    return sp.hyper([a], [b], z)


def gauss(a: sp.Expr, b: sp.Expr, c: sp.Expr, z: sp.Expr) -> sp.Expr:
    """The hypergeometric function 2F1(a, b; c; z), for z up to 1."""
    a, b, c = expand(a), expand(b), expand(c)
    if (found := _terminating([a, b], [c], z)) is not None:
        return found
    if z == 1:
        return sp.gamma(c) * sp.gamma(c - a - b) / (sp.gamma(c - a) * sp.gamma(c - b))
    if (found := _terminating([c - a, c - b], [c], z)) is not None:
        return power(factor(1 - z), c - a - b) * found
    if z == 0:
        return sp.S.One
    if {a, b} == {1} and c == 2:
        return -sp.log(factor(1 - z)) / z
    for p, q in ((a, b), (b, a)):
        if p == 1 and (found := _as_incomplete_beta(q, c, z)) is not None:
            return found
        if q == p + _HALF and c in (2 * p, 2 * q):
            surd = sp.sqrt(factor(1 - z))
            return (2 / (1 + surd)) ** (c - 1) / (surd if c == 2 * p else 1)
    return sp.hyper([a, b], [c], z)


def _as_incomplete_beta(b: sp.Expr, c: sp.Expr, z: sp.Expr) -> sp.Expr | None:
    """2F1(1, b; c; z), which is the tail of a binomial or a negative binomial series."""
    scale = sp.S.One
    if is_positive(-z):
        scale, b, z = 1 / (1 - z), c - b, factor(z / (z - 1))
    p, q = c - 1, expand(b - c + 1)
    if not is_positive(z) or is_nonnegative(-p) or is_nonnegative(-q):
        return None
    beta = sp.gamma(c) * sp.gamma(q) / sp.gamma(b) * IncompleteBeta(z, p, q)
    return scale * power(z, -p) * power(factor(1 - z), -q) * beta


def _started_earlier(above: list[sp.Expr], below: list[sp.Expr], z: sp.Expr) -> sp.Expr | None:
    """A series over (m + j)! in place of j! is the tail of a simpler one."""
    starts = [b for b in below if b.is_Integer and 1 < b <= _LONGEST]
    if 1 not in above or not starts:
        return None
    m, upper, lower = min(starts) - 1, list(above), list(below)
    upper.remove(1)
    lower.remove(m + 1)
    upper, lower = [a - m for a in upper], [b - m for b in lower]
    terms = _first_terms(upper, lower, z, m)
    return None if terms[-1] == 0 else (hypergeometric(upper, lower, z) - sp.Add(*terms[:-1])) / terms[-1]


def hypergeometric(above: list[sp.Expr], below: list[sp.Expr], z: sp.Expr) -> sp.Expr:
    """pFq(above; below; z)."""
    if (found := _started_earlier(above, below, z)) is not None:
        return found
    if not below and len(above) <= 1:
        return power(factor(1 - z), -above[0]) if above else sp.exp(z)
    if len(below) == 1 and len(above) in (1, 2):
        return kummer(above[0], below[0], z) if len(above) == 1 else gauss(above[0], above[1], below[0], z)
    if len(below) == 1 and not above and (is_nonnegative(z) or is_nonnegative(-z)):
        growing = is_nonnegative(z)
        half_argument = power(z if growing else -z, _HALF)
        if below[0] == _HALF:
            return (sp.cosh if growing else sp.cos)(2 * half_argument)
        if below[0] == 3 * _HALF:
            return (sp.sinh if growing else sp.sin)(2 * half_argument) / (2 * half_argument)
        function = sp.besseli if growing else sp.besselj
        return sp.gamma(below[0]) * power(half_argument, 1 - below[0]) * function(below[0] - 1, 2 * half_argument)
    found = _terminating(above, below, z)
    return sp.hyper(above, below, z) if found is None else found


def hurwitz(s: sp.Expr, v: sp.Expr) -> sp.Expr:
    """The sum of ``(k + v)^(-s)`` over k >= 0."""
    if v.is_Rational and v.q <= 2 and 0 < v <= _LONGEST:
        first, scale = (1, 1) if v.q == 1 else (_HALF, 2**s - 1)
        return scale * sp.zeta(s) - sp.Add(*((first + j) ** -s for j in range(v - first)))
    return sp.zeta(s, v)


def lerch(z: sp.Expr, s: sp.Expr, v: sp.Expr) -> sp.Expr:
    """The sum of ``z^k * (k + v)^(-s)`` over k >= 0."""
    if z == 1:
        return hurwitz(s, v)
    if s.is_Integer and -_LONGEST <= s <= 0:
        w = sp.Dummy("w")
        total = 1 / (1 - w)
        for _ in range(-s):
            total = factor(v * total + w * total.diff(w))
        return total.xreplace({w: z})
    if v.is_Integer and 0 < v <= _LONGEST:
        if s == 1:
            whole = -sp.log(factor(1 - z))
        else:
            whole = (2 ** (1 - s) - 1) * sp.zeta(s) if z == -1 else sp.polylog(s, z, evaluate=False)
        return (whole - sp.Add(*(z**j * sp.Integer(j) ** -s for j in range(1, v)))) / z**v
    if z == -1 and s == 1:
        return (sp.polygamma(0, (v + 1) / 2) - sp.polygamma(0, v / 2)) / 2
    if z == -1 and v == _HALF and s.is_Integer and (s % 2 or s == 2):
        return 4 * sp.Catalan if s == 2 else abs(sp.euler(s - 1)) * sp.pi**s / (2 * sp.factorial(s - 1))
    if z == -1:
        return (hurwitz(s, v / 2) - hurwitz(s, (v + 1) / 2)) / 2**s
    return gauss(sp.S.One, v, v + 1, z) / v if s == 1 else sp.lerchphi(z, s, v)
