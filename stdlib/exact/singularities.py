"""How the special functions behave where a Taylor series fails: at infinity, at poles and at branch points."""

from collections.abc import Callable

import sympy as sp

from ..symbolic.order import is_positive, sign
from ..symbolic.special import IncompleteBeta, KummerU, StruveL


class Remainder(sp.Function):
    """O(argument). With the argument 1 it means o(1)."""

    nargs = 1


_SMALL = Remainder(1)

#: Functions that are simply written in terms of others.
DEFINITIONS: dict[type, Callable[..., sp.Expr]] = {
    sp.sinh: lambda z: (sp.exp(z) - sp.exp(-z)) / 2,
    sp.cosh: lambda z: (sp.exp(z) + sp.exp(-z)) / 2,
    sp.tanh: lambda z: (sp.exp(2 * z) - 1) / (sp.exp(2 * z) + 1),
    sp.coth: lambda z: (sp.exp(2 * z) + 1) / (sp.exp(2 * z) - 1),
    sp.sech: lambda z: 2 * sp.exp(z) / (sp.exp(2 * z) + 1),
    sp.csch: lambda z: 2 * sp.exp(z) / (sp.exp(2 * z) - 1),
    sp.tan: lambda z: sp.sin(z) / sp.cos(z),
    sp.cot: lambda z: sp.cos(z) / sp.sin(z),
    sp.sec: lambda z: 1 / sp.cos(z),
    sp.csc: lambda z: 1 / sp.sin(z),
    sp.atanh: lambda z: (sp.log(1 + z) - sp.log(1 - z)) / 2,
    sp.acosh: lambda z: sp.log(z + sp.sqrt(z**2 - 1)),
    sp.asec: lambda z: sp.acos(1 / z),
    sp.acsc: lambda z: sp.asin(1 / z),
    sp.acot: lambda z: sp.atan(1 / z),
}


def _series(term: Callable[[int], sp.Expr], z: sp.Expr, count: int) -> sp.Expr:
    return sp.Add(*(term(j) * z**j for j in range(count))) + Remainder(z**count)


def _rising(a: sp.Expr, count: int) -> sp.Expr:
    return sp.Mul(*(a + i for i in range(count)))


def _gamma_tail(a: sp.Expr, z: sp.Expr, count: int) -> sp.Expr:
    """GAMMA(a, z) / z^(a - 1) for large z."""
    return sp.exp(-z) * _series(lambda j: _rising(1 - a, j), -1 / z, count)


def _gamma_head(a: sp.Expr, z: sp.Expr, count: int) -> sp.Expr:
    """The lower incomplete gamma function over z^a, for small z."""
    return _series(lambda j: 1 / (sp.factorial(j) * (a + j)), -z, count)


def _log_gamma(z: sp.Expr, count: int) -> sp.Expr:
    corrections = _series(lambda j: sp.bernoulli(2 * j + 2) / ((2 * j + 2) * (2 * j + 1)), z**-2, count // 2) / z
    return (z - sp.S.Half) * sp.log(z) - z + sp.log(2 * sp.pi) / 2 + (corrections if count > 1 else Remainder(1 / z))


def _hurwitz_tail(s: sp.Expr, z: sp.Expr, count: int) -> sp.Expr:
    """Zeta(s, z) - z^(1 - s)/(s - 1) for large z."""
    return z**-s * _series(lambda j: sp.bernoulli(j + 1, 1) * _rising(s, j) / sp.factorial(j + 1), 1 / z, count)


def _bessel_tail(order: sp.Expr, z: sp.Expr, count: int) -> sp.Expr:
    half = sp.S.Half
    return _series(lambda j: _rising(half - order, j) * _rising(half + order, j) / sp.factorial(j), 1 / (2 * z), count)


def at_infinity(e: sp.Expr, z: sp.Expr, side: int, count: int) -> sp.Expr | None:
    """``e`` as its argument ``z`` tends to ``side * infinity``."""
    a = e.args[0]
    if isinstance(e, sp.erf | sp.erfc):
        tail = _gamma_tail(sp.S.Half, z**2, count) / (z * sp.sqrt(sp.pi))
        return side - tail if isinstance(e, sp.erf) else 1 - side + tail
    if isinstance(e, sp.erfi):
        return _gamma_tail(sp.S.Half, -(z**2), count) / (z * sp.sqrt(sp.pi))
    if isinstance(e, sp.atan):
        return side * sp.pi / 2 - _series(lambda j: sp.Rational(1, 2 * j + 1), -(z**-2), count) / z
    if isinstance(e, sp.asinh):
        return side * sp.log(side * z + sp.sqrt(z**2 + 1))
    if isinstance(e, sp.Ei):
        return _gamma_tail(sp.S.Zero, -z, count) / z
    if isinstance(e, sp.Si | sp.Ci):
        return (side * sp.pi / 2 if isinstance(e, sp.Si) else 0) + Remainder(1 / z)
    if isinstance(e, sp.floor | sp.ceiling):
        return z + z * Remainder(1 / z)
    return _at_plus_infinity(e, a, z, count) if side > 0 else _at_minus_infinity(e, a, z)


def _at_plus_infinity(e: sp.Expr, a: sp.Expr, z: sp.Expr, count: int) -> sp.Expr | None:
    if isinstance(e, sp.uppergamma | sp.lowergamma):
        tail = z ** (a - 1) * _gamma_tail(a, z, count)
        return tail if isinstance(e, sp.uppergamma) else sp.gamma(a) - tail
    if isinstance(e, sp.expint):
        return _gamma_tail(1 - a, z, count) / z
    if isinstance(e, sp.gamma | sp.loggamma):
        return sp.exp(_log_gamma(z, count)) if isinstance(e, sp.gamma) else _log_gamma(z, count)
    if isinstance(e, sp.polygamma) and a == 0:
        return sp.log(z) - _hurwitz_tail(sp.S.One, z, count)
    if isinstance(e, sp.polygamma):
        return (-1) ** (a + 1) * sp.factorial(a) * (z**-a / a + _hurwitz_tail(a + 1, z, count))
    if isinstance(e, sp.zeta):
        return z ** (1 - a) / (a - 1) + _hurwitz_tail(a, z, count) if len(e.args) == 2 else 1 + Remainder(2**-z)
    if isinstance(e, sp.besselk):
        return sp.sqrt(sp.pi / 2) / sp.sqrt(z) * sp.exp(-z) * _bessel_tail(a, -z, count)
    if isinstance(e, sp.besseli | StruveL):
        return sp.exp(z) / sp.sqrt(2 * sp.pi) / sp.sqrt(z) * _bessel_tail(a, z, count)
    if isinstance(e, sp.besselj | sp.bessely):
        return Remainder(1 / sp.sqrt(z))
    if isinstance(e, KummerU):
        return z**-a * _series(lambda j: _rising(a, j) * _rising(a - e.args[1] + 1, j) / sp.factorial(j), -1 / z, count)
    return sp.log(z) - sp.log(sp.log(z)) + _SMALL if isinstance(e, sp.LambertW) else None


def _at_minus_infinity(e: sp.Expr, a: sp.Expr, z: sp.Expr) -> sp.Expr | None:
    if isinstance(e, sp.polylog) and a.is_Integer and a > 0:
        powers = (
            2 * sp.dirichlet_eta(2 * j) * sp.log(-z) ** (a - 2 * j) / sp.factorial(a - 2 * j) for j in range(a // 2 + 1)
        )
        return Remainder(1 / z) - sp.Add(*powers)
    if isinstance(e, sp.hyper) and (len(e.ap), len(e.bq)) == (2, 1) and not (e.ap[0] - e.ap[1]).is_Integer:
        c = e.bq[0]
        parts = (sp.gamma(q - p) / (sp.gamma(q) * sp.gamma(c - p)) * (-z) ** -p for p, q in (e.ap, e.ap[::-1]))
        return sp.gamma(c) * sp.Add(*(part * (1 + Remainder(1 / z)) for part in parts))
    return None


def at_point(e: sp.Expr, z: sp.Expr, point: sp.Expr, count: int) -> sp.Expr | None:
    """``e`` as its argument ``z`` tends to a point, or None if the function is smooth there."""
    a = e.args[0]
    if isinstance(e, sp.gamma | sp.polygamma) and point.is_Integer and point <= 0:
        if isinstance(e, sp.gamma):
            return sp.gamma(z + 1) / z
        return sp.polygamma(a, z + 1) - (-1) ** a * sp.factorial(a) * z ** (-a - 1)
    if isinstance(e, sp.asin | sp.acos) and point in (1, -1):
        angle = point * (sp.pi / 2 - 2 * sp.asin(sp.sqrt((1 - point * z) / 2)))
        return angle if isinstance(e, sp.asin) else sp.pi / 2 - angle
    if isinstance(e, sp.erfinv | sp.erfcinv):
        gap, side = (1 - point * z, point) if isinstance(e, sp.erfinv) else ((1 - point) * (z - point), 1 - point)
        return side * sp.sqrt(-sp.log(gap)) * (1 + _SMALL) if side in (1, -1) else None
    if isinstance(e, IncompleteBeta) and z == a and point in (0, 1):
        p, q, gap = (*e.args[1:], z) if point == 0 else (*e.args[:0:-1], 1 - z)
        head = gap**p * _series(lambda j: _rising(1 - q, j) / (sp.factorial(j) * (p + j)), gap, count)
        return point + (1 - 2 * point) * head * sp.gamma(p + q) / (sp.gamma(p) * sp.gamma(q))
    if point == 1 and isinstance(e, sp.zeta) and len(e.args) == 1:
        return 1 / (z - 1) + sp.EulerGamma + Remainder(z - 1)
    if point == 1 and isinstance(e, sp.hyper) and (len(e.ap), len(e.bq)) == (2, 1):
        return _gauss_at_one(e.ap[0], e.ap[1], e.bq[0], 1 - z)
    return _at_zero(e, a, z, count) if point == 0 else None


def _gauss_at_one(a: sp.Expr, b: sp.Expr, c: sp.Expr, gap: sp.Expr) -> sp.Expr:
    excess = sp.expand(c - a - b)
    if excess == 0:
        constant = 2 * sp.EulerGamma + sp.polygamma(0, a) + sp.polygamma(0, b)
        return -sp.gamma(c) / (sp.gamma(a) * sp.gamma(b)) * (sp.log(gap) + constant) + _SMALL
    if sign(excess) == -1:
        return sp.gamma(c) * sp.gamma(-excess) / (sp.gamma(a) * sp.gamma(b)) * gap**excess * (1 + _SMALL)
    regular = sp.gamma(c) * sp.gamma(excess) / (sp.gamma(c - a) * sp.gamma(c - b))
    return regular + _SMALL + (0 if is_positive(excess) else Remainder(gap**excess))


def _at_zero(e: sp.Expr, a: sp.Expr, z: sp.Expr, count: int) -> sp.Expr | None:
    if isinstance(e, sp.uppergamma | sp.lowergamma):
        head = z**a * _gamma_head(a, z, count)
        return head if isinstance(e, sp.lowergamma) else sp.gamma(a) - head
    if isinstance(e, sp.expint) and not a.is_Integer:
        return z ** (a - 1) * sp.gamma(1 - a) - _gamma_head(1 - a, z, count)
    if isinstance(e, sp.expint):
        regular = _series(lambda j: sp.S.Zero if j == a - 1 else 1 / (sp.factorial(j) * (j - a + 1)), -z, count)
        return (-z) ** (a - 1) / sp.factorial(a - 1) * (sp.polygamma(0, a) - sp.log(z)) - regular
    if isinstance(e, sp.Ei | sp.Ci):
        rest = _series(lambda j: 1 / (j * sp.factorial(j)) if j else sp.S.Zero, z, count)
        return sp.EulerGamma + sp.log(z**2) / 2 + (rest if isinstance(e, sp.Ei) else Remainder(z**2))
    if isinstance(e, sp.besselk):
        if a == 0:
            return -sp.log(z / 2) - sp.EulerGamma + Remainder(z)
        order = a * (sign(a) or sp.sign(a))
        return sp.gamma(order) / 2 * (z / 2) ** -order * (1 + _SMALL)
    if isinstance(e, sp.besseli | sp.besselj):
        square = z**2 / (4 if isinstance(e, sp.besseli) else -4)
        return (z / 2) ** a * _series(lambda j: 1 / (sp.factorial(j) * sp.gamma(a + j + 1)), square, count)
    if isinstance(e, StruveL):
        offset = sp.Rational(3, 2)
        return (z / 2) ** (a + 1) * _series(
            lambda j: 1 / (sp.gamma(j + offset) * sp.gamma(a + j + offset)), z**2 / 4, count
        )
    if isinstance(e, sp.LambertW) and e.args[1:] == (-1,):
        return sp.log(-z) - sp.log(-sp.log(-z)) + _SMALL
    if isinstance(e, sp.Si):
        return z * _series(lambda j: 1 / ((2 * j + 1) * sp.factorial(2 * j + 1)), -(z**2), count)
    if isinstance(e, sp.hyper):
        return _series(
            lambda j: sp.Mul(*(_rising(p, j) for p in e.ap)) / sp.Mul(*(_rising(q, j) for q in (1, *e.bq))), z, count
        )
    if isinstance(e, sp.polylog):
        return z * _series(lambda j: sp.Integer(j + 1) ** -a, z, count)
    if isinstance(e, sp.LambertW):
        return z * _series(lambda j: sp.Integer(j + 1) ** j / sp.factorial(j + 1), -z, count)
    return None
