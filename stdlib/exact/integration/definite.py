"""Definite integrals from a table: over (0, infinity) and (0, 1), which other ranges are mapped onto."""

from collections import Counter
from collections.abc import Callable

import sympy as sp

from ...symbolic.order import is_nonnegative, is_positive, sign
from ...symbolic.polynomials import coefficients, expand, factor
from ...symbolic.refine import absolute, power, refine
from ...symbolic.special import KummerU
from ...symbolic.trees import all_finite
from ..limits import end_value
from ..series import gauss, hypergeometric, kummer, lerch
from ..terms import Term, X, is_natural, monomials, polynomial, power_sum, term_of
from .elementary import root
from .search import Rule, Search

Entry = Callable[[Term], sp.Expr | None]


def _possible(*quantities: sp.Expr) -> bool:
    """Whether each might be positive. An integral that converges for some parameters gets the formula for those."""
    return not any(is_nonnegative(-quantity) for quantity in quantities)


def _beta(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    return sp.gamma(expand(a)) * sp.gamma(expand(b)) / sp.gamma(expand(a + b))


def _binomial_power(term: Term) -> tuple[sp.Expr, sp.Expr, sp.Expr, sp.Expr] | None:
    """(p, q, c, r) if the only power but the variable's is ``(p + q*x^c)^r``."""
    others = term.joined().others
    if len(others) != 1:
        return None
    ((base, r),) = others.items()
    parts = power_sum(expand(base)) or {}
    if len(parts) != 2 or 0 not in parts:
        return None
    p = parts.pop(sp.S.Zero)
    ((c, q),) = parts.items()
    return p, q, c, r


def _gamma_integral(term: Term) -> sp.Expr | None:
    parts, s = power_sum(term.exponent) or {}, term.degree + 1
    if term.others or len(parts) != 1:
        return None
    ((c, b),) = parts.items()
    if not _possible(-b, s / c):
        return None
    return sp.gamma(expand(s / c)) * power(-b, -s / c) / (sign(s) * c if sign(s) else absolute(c))


def _beta_integral_to_infinity(term: Term) -> sp.Expr | None:
    if term.exponent != 0 or (found := _binomial_power(term)) is None:
        return None
    p, q, c, r = found
    a = (term.degree + 1) / c
    return _beta(a, -r - a) * power(p, r + a) * power(q, -a) / absolute(c) if _possible(p, q, a, -r - a) else None


def _beta_integral(term: Term) -> sp.Expr | None:
    if term.exponent != 0 or (found := _binomial_power(term)) is None:
        return None
    p, q, c, r = found
    a = (term.degree + 1) / c
    return _beta(a, r + 1) * power(p, r) / c if factor(p + q) == 0 and _possible(c, a, r + 1) else None


def _two_exponents(term: Term) -> sp.Expr | None:
    """``x^(s - 1) * exp(-p*x - q/x)`` and ``x^(s - 1) * exp(-p*x^2 + q*x)``."""
    parts, s, half = power_sum(term.exponent) or {}, term.degree + 1, sp.S.Half
    if term.others:
        return None
    if set(parts) == {1, -1} and _possible(p := -parts[1], q := -parts[-1]):
        return 2 * power(q / p, s / 2) * sp.besselk(s, 2 * root(p * q))
    if set(parts) == {1, 2} and _possible(p := -parts[2], s):
        z = parts[1] ** 2 / (4 * p)
        if sign(parts[1]) == -1:
            return sp.gamma(s) * power(4 * p, -s / 2) * KummerU(s / 2, half, z)
        odd = parts[1] / root(p) * sp.gamma(s / 2 + half) * kummer(s / 2 + half, 3 * half, z)
        return (sp.gamma(s / 2) * kummer(s / 2, half, z) + odd) * power(p, -s / 2) / 2
    return None


def _lines(term: Term) -> list[tuple[sp.Expr, sp.Expr, sp.Expr]] | None:
    """(p, q, r) for each ``(p + q*x)^r``, if there is nothing else but the variable's own power."""
    found = [(*line, r) for base, r in term.others.items() if (line := polynomial(base, 1)) is not None]
    return [(p, q, r) for p, q, r in found] if len(found) == len(term.others) else None


def _confluent_or_gauss_to_infinity(term: Term) -> sp.Expr | None:
    lines, rate, s = _lines(term), polynomial(term.exponent, 1), term.degree + 1
    if not lines or rate is None or not all(_possible(p, q) and not is_natural(r) for p, q, r in lines):
        return None
    p, q, r = lines[0]
    scale = power(p, r) * power(p / q, s)
    if len(lines) == 1 and _possible(s, -rate[1]):
        return scale * sp.gamma(s) * KummerU(s, expand(s + r + 1), factor(-rate[1] * p / q))
    if len(lines) == 2 and rate[1] == 0 and _possible(s, -r - lines[1][2] - s):
        p2, q2, r2 = lines[1]
        return scale * power(p2, r2) * _beta(s, -r - r2 - s) * gauss(-r2, s, -r - r2, factor(1 - p * q2 / (q * p2)))
    return None


def _confluent_or_gauss(term: Term) -> sp.Expr | None:
    lines, rate, a = _lines(term), polynomial(term.exponent, 1), term.degree + 1
    if lines is None or rate is None:
        return None
    at_one = [line for line in lines if factor(line[0] + line[1]) == 0]
    rest = [line for line in lines if line not in at_one]
    b = sp.Add(1, *(r for _, _, r in at_one))
    if not _possible(a, b) or any(is_natural(r) or not _possible(p) for p, _, r in rest):
        return None
    scale = _beta(a, b) * sp.Mul(*(power(p, r) for p, _, r in lines))
    if not rest:
        return scale * kummer(a, expand(a + b), rate[1])
    p, q, r = rest[0]
    return scale * gauss(-r, a, expand(a + b), factor(-q / p)) if len(rest) == 1 and rate[1] == 0 else None


def _entire_series(term: Term) -> sp.Expr | None:
    series = next((base for base, n in term.powers.items() if isinstance(base, sp.hyper) and n == 1), None)
    return series if series is not None and len(series.ap) <= len(series.bq) and term.exponent == 0 else None


def _euler_integral(series: sp.Expr, a: sp.Expr, b: sp.Expr, z: sp.Expr) -> sp.Expr | None:
    """The integral over (0, 1) of ``u^(a - 1) * (1 - u)^(b - 1)`` times the hypergeometric function at ``z*u``."""
    if z.has(X) or not _possible(a, b):
        return None
    above, below = Counter(map(expand, [a, *series.ap])), Counter(map(expand, [a + b, *series.bq]))
    return _beta(a, b) * hypergeometric([*(above - below).elements()], [*(below - above).elements()], z)


def _series_under_beta(term: Term) -> sp.Expr | None:
    series = _entire_series(term)
    lines = None if series is None else _lines(term.without(series))
    if series is None or lines is None or not all(factor(p + q) == 0 and _possible(p) for p, q, _ in lines):
        return None
    found = _euler_integral(series, term.degree + 1, sp.Add(1, *(r for _, _, r in lines)), factor(series.argument / X))
    return None if found is None else found * sp.Mul(*(power(p, r) for p, _, r in lines))


def _series_under_beta_to_infinity(term: Term) -> sp.Expr | None:
    """Euler's integral in ``u = q*x/(p + q*x)``."""
    series, s = _entire_series(term), term.degree + 1
    lines = None if series is None else _lines(term.without(series))
    if series is None or lines is None or len(lines) != 1 or not _possible(*lines[0][:2]):
        return None
    p, q, r = lines[0]
    found = _euler_integral(series, s, -r - s, factor(series.argument * (p + q * X) / (q * X)))
    return None if found is None else found * power(p, r) * power(p / q, s)


def _zeta_integral(term: Term) -> sp.Expr | None:
    """``x^(s - 1) * exp(-a*x) / (p + q*exp(-b*x))^n``, term by term of the geometric series."""
    rate, s = polynomial(term.exponent, 1), term.degree + 1
    if rate is None or len(term.others) != 1 or s == 1:
        return None
    ((base, r),) = term.others.items()
    parts = monomials(base)
    p = parts.pop(sp.S.One, None)
    if p is None or len(parts) != 1 or not (r.is_Integer and -8 <= r < 0):
        return None
    ((wave, q),) = parts.items()
    line = polynomial(wave.args[0], 1) if isinstance(wave, sp.exp) else None
    if line is None or not sign(line[1]):
        return None
    a, b = -rate[1], -line[1]
    if sign(b) == -1:
        p, q, a, b = q, p, a + r * b, -b
    z, v = factor(-q / p), factor(a / b)
    if not _possible(v, s + r + 1 if z == 1 else s) or is_positive(z**2 - 1):
        return None
    weights = coefficients(sp.Mul(*((X - v + j) / j for j in range(1, -r))), X) or ()
    sums = (weight * lerch(z, s - j, v) for j, weight in enumerate(weights) if weight != 0)
    return p**r * sp.gamma(s) * power(b, -s) * sp.Add(*sums)


def _special_function_integral(term: Term) -> sp.Expr | None:
    """Mellin and Laplace transforms of Bessel, hypergeometric, Meijer and trigonometric functions."""
    if list(term.others.values()) != [1] or (decay := power_sum(term.exponent)) is None or len(decay) > 1:
        return None
    (function,) = term.others
    parts = power_sum(function.args[-1]) if isinstance(function, sp.Function) else None
    if parts is None or len(parts) != 1:
        return None
    ((c, b),) = parts.items()
    d, a = next(iter(decay.items()), (c, sp.S.Zero))
    found = _transform(function, (term.degree + 1) / d, -a, b, c / d)
    return None if found is None else found / absolute(d)


def _transform(function: sp.Expr, s: sp.Expr, a: sp.Expr, b: sp.Expr, c: sp.Expr) -> sp.Expr | None:
    """The integral of ``x^(s - 1) * exp(-a*x)`` times the function of ``b*x^c``."""
    order = function.args[0]
    if isinstance(function, sp.besselk) and c == 1 and _possible(b, s - order, s + order, a + b):
        if a == 0:
            return 2 ** (s - 2) * power(b, -s) * sp.gamma((s - order) / 2) * sp.gamma((s + order) / 2)
        scale = sp.sqrt(sp.pi) * power(2 * b, order) * power(a + b, -s - order) / sp.gamma(s + sp.S.Half)
        series = gauss(s + order, order + sp.S.Half, s + sp.S.Half, factor((a - b) / (a + b)))
        return scale * sp.gamma(s + order) * sp.gamma(s - order) * series
    if isinstance(function, sp.besseli | sp.besselj) and c in (1, sp.S.Half) and _possible(a, first := s + c * order):
        scale = power(b / 2, order) * sp.gamma(first) / sp.gamma(order + 1) * power(a, -first)
        square = b**2 if isinstance(function, sp.besseli) else -(b**2)
        if c != 1:
            return scale * kummer(first, order + 1, square / (4 * a))
        return scale * gauss(first / 2, (first + 1) / 2, order + 1, square / a**2) if _possible(a**2 - square) else None
    if isinstance(function, sp.sin | sp.cos) and c == 1 and is_positive(a) and _possible(s):
        return sp.gamma(s) * power(a**2 + b**2, -s / 2) * function.func(s * sp.atan(b / a))
    if isinstance(function, sp.hyper) and c == 1 and _possible(a, s):
        spare = len(function.bq) - len(function.ap)
        if spare > 0 or (spare == 0 and is_positive(a - b)):
            return sp.gamma(s) * power(a, -s) * hypergeometric([expand(s), *function.ap], [*function.bq], b / a)
    if isinstance(function, sp.meijerg) and a == 0 and _possible(b):
        above = [v + s for v in function.bm] + [1 - v - s for v in function.an]
        below = [1 - v - s for v in function.bother] + [v + s for v in function.aother]
        if _possible(*above) and function.delta > 0:
            return sp.Mul(*map(sp.gamma, above)) / sp.Mul(*map(sp.gamma, below)) * power(b, -s)
    return None


def _fourier_integral(term: Term) -> sp.Expr | None:
    """A cosine times a bell, or over a power of ``p + q*x^2``."""
    cosines = [base for base, n in term.powers.items() if isinstance(base, sp.cos) and n == 1]
    line = polynomial(cosines[0].args[0], 1) if len(cosines) == 1 else None
    if line is None or line[0] != 0 or term.degree != 0:
        return None
    rest, b = term.without(*cosines), absolute(line[1])
    parts = power_sum(term.exponent) or {}
    if not rest.powers and set(parts) == {2} and _possible(-parts[2]):
        return sp.sqrt(sp.pi) / (2 * root(-parts[2])) * sp.exp(b**2 / (4 * parts[2]))
    if term.exponent != 0 or (found := _binomial_power(rest)) is None:
        return None
    p, q, c, r = found
    if c != 2 or not is_positive(p / q) or not _possible(-r):
        return None
    width, order = root(p / q), -r - sp.S.Half
    return power(q, r) * sp.sqrt(sp.pi) / sp.gamma(-r) * power(b / (2 * width), order) * sp.besselk(order, b * width)


def _from_table(half_line: list[Entry], unit: list[Entry]) -> Rule:
    def rule(search: Search, term: Term) -> sp.Expr | None:
        low, high = search.low, search.high
        if (low, high) == (-sp.oo, sp.oo):
            return None
        finite = all_finite(low) and all_finite(high)
        origin, scale = (high, sp.S.NegativeOne) if low == -sp.oo else (low, high - low if finite else sp.S.One)
        with search.over(sp.S.Zero, sp.S.One if finite else sp.oo):
            if (origin, scale) == (0, 1):
                moved = Term(sp.S.One, term.powers, term.exponent)
            else:
                moved = term_of(refine(term.shape.xreplace({X: origin + scale * X})))
            for entry in unit if finite else half_line:
                if (found := entry(moved)) is not None:
                    return found * moved.coefficient * (scale if finite else 1)
        return None

    return rule


gamma_or_beta = _from_table([_gamma_integral, _beta_integral_to_infinity, _zeta_integral], [_beta_integral])
higher_functions = _from_table(
    [
        _two_exponents,
        _confluent_or_gauss_to_infinity,
        _special_function_integral,
        _fourier_integral,
        _series_under_beta_to_infinity,
    ],
    [_confluent_or_gauss, _series_under_beta],
)


def full_turns(search: Search, term: Term) -> sp.Expr | None:
    """``exp(k*cos(angle)) * cos(angle)^n`` over whole periods: the n-th derivative of BesselI(0, k)."""
    parts = monomials(term.exponent)
    if len(parts) != 1 or not all_finite(length := search.high - search.low):
        return None
    ((wave, k),) = parts.items()
    line, n = polynomial(wave.args[0], 1) if isinstance(wave, sp.sin | sp.cos) else None, term.powers.get(wave, 0)
    if line is None or term.without(wave).powers or not is_natural(sp.S(n)):
        return None
    halves = [factor(wave.args[0].xreplace({X: end}) / sp.pi) for end in (search.low, search.high)]
    if factor((halves[1] - halves[0]) / 2).is_Integer or (
        isinstance(wave, sp.cos) and all(h.is_Integer for h in halves)
    ):
        return length * sp.besseli(0, X).diff(X, n).xreplace({X: k})
    return None


def from_primitive(search: Search, term: Term) -> sp.Expr | None:
    primitive = search.primitive(term.shape)
    return None if primitive is None else search.between_ends(primitive)


def differentiating_exponent(search: Search, term: Term) -> sp.Expr | None:
    """``ln(u)^k`` is the k-th derivative of ``u^e`` at e = 0."""
    logarithms = {
        base: (sp.Dummy("e"), n) for base, n in term.powers.items() if isinstance(base, sp.log) and is_natural(n)
    }
    if not logarithms or sum(n for _, n in logarithms.values()) > 8:
        return None
    raised = sp.Mul(*(base.args[0] ** e for base, (e, _) in logarithms.items()))
    found = search.definite(term.without(*logarithms).shape * raised)
    for e, n in logarithms.values():
        if found is None or any(f.has(e) and not isinstance(f, _SMOOTH) for f in found.atoms(sp.Function)):
            return None
        found = end_value(found.diff(e, n), e, sp.S.Zero, 1)
    return found


_SMOOTH = (sp.gamma, sp.polygamma, sp.exp, sp.log, sp.sin, sp.cos, sp.erf, sp.erfc)
