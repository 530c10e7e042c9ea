"""The transforms whose inverses have closed forms."""

import math

import sympy as sp

from ..laws.law import X
from ..symbolic import polynomials
from ..symbolic.ondemand import Recipe
from ..symbolic.order import is_positive, sign
from .inversion.nodes import S, varies

_HIGHEST_DEGREE = 16


def named_law(exponent: sp.Expr) -> Recipe | None:
    """The gamma or inverse Gaussian law that has this exponent."""
    constant, term = exponent.as_independent(S, as_Add=True)
    factor, rest = term.as_independent(S, as_Add=False)
    if rest.is_Add:
        return named_law(constant + sp.Add(*(factor * part for part in rest.args))) if factor != 1 else None
    is_root = rest.is_Pow and rest.exp is sp.S.Half
    line = polynomials.linear(rest.args[0], S) if is_root or isinstance(rest, sp.log) else None
    if line is None or line[0] == 0:
        return None
    if not is_root:
        return Recipe("GammaRV", line[0] / line[1], factor)
    return Recipe("InverseGaussianRV", factor**2 * line[1] / 2, factor * line[1] / (2 * sp.sqrt(line[0])))


def single_stable(exponent: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """The c and the alpha of c*s^alpha."""
    factor, rest = exponent.as_independent(S, as_Add=False) if exponent.is_Mul else (sp.S.One, exponent)
    return (factor, rest.exp) if rest.is_Pow and rest.base == S and not varies(rest.exp) else None


def stable_form(weight: sp.Expr, alpha: sp.Expr, form: str) -> sp.Expr | None:
    if alpha.is_Rational and (alpha.p, alpha.q) == (1, 3) and form == "PDF":
        argument = 2 * weight ** sp.Rational(3, 2) / (3 * sp.sqrt(3 * X))
        return (weight / X) ** sp.Rational(3, 2) * sp.besselk(sp.Rational(1, 3), argument) / (3 * sp.pi)
    if alpha is not sp.S.Half:
        return None
    match form:
        case "PDF":
            return weight * sp.exp(-(weight**2) / (4 * X)) / (2 * sp.sqrt(sp.pi) * X ** sp.Rational(3, 2))
        case "CDF" | "SF":
            return (sp.erfc if form == "CDF" else sp.erf)(weight / (2 * sp.sqrt(X)))
    return weight**2 / (4 * sp.erfcinv(X) ** 2)


def inverse_of(transform: sp.Expr, accumulated: bool) -> sp.Expr | None:
    """The function of X that has this transform, or its integral from 0. An atom at 0 counts only in the integral."""
    if transform.is_rational_function(S):
        return _rational_inverse(transform / S if accumulated else transform)
    factor, rest = transform.as_independent(S, as_Add=False)
    if rest.is_Add:
        parts = [inverse_of(term, accumulated) for term in rest.args]
        return None if None in parts else factor * sp.Add(*parts)
    base, power = rest.as_base_exp()
    if base is sp.E:
        return None if accumulated else _bessel_inverse(factor, power)
    line = None if varies(power) else polynomials.linear(base, S)
    if line is None or not is_positive(-power) or not is_positive(line[1]):
        return None
    shape, rate, factor = -power, line[0] / line[1], factor * line[1] ** power
    if not accumulated:
        return factor * X ** (shape - 1) * sp.exp(-rate * X) / sp.gamma(shape)
    if rate == 0:
        return factor * X**shape / sp.gamma(shape + 1)
    return factor * sp.lowergamma(shape, rate * X) / (rate**shape * sp.gamma(shape)) if is_positive(rate) else None


def _bessel_inverse(factor: sp.Expr, exponent: sp.Expr) -> sp.Expr | None:
    """Of factor*exp(a + b/(s + r)): a Poisson number of exponential jumps."""
    if not exponent.is_rational_function(S):
        return None
    top, bottom = (polynomials.coefficients(part, S) for part in polynomials.factor(exponent).as_numer_denom())
    if top is None or bottom is None or len(top) > 2 or len(bottom) != 2:
        return None
    constant, rate = (*top, sp.S.Zero)[1] / bottom[1], bottom[0] / bottom[1]
    weight = top[0] / bottom[1] - constant * rate
    return factor * sp.exp(constant - rate * X) * sp.sqrt(weight / X) * sp.besseli(1, 2 * sp.sqrt(weight * X))


def _rational_inverse(transform: sp.Expr) -> sp.Expr | None:
    """By partial fractions, if the denominator has linear factors and simple quadratic ones."""
    if sum(-node.exp for node in transform.atoms(sp.Pow) if node.exp.is_Integer and node.exp < 0) > _HIGHEST_DEGREE:
        return None
    try:
        fractions = sp.Add.make_args(sp.apart(polynomials.factor(transform), S))
    except (sp.PolynomialError, NotImplementedError):
        return None
    terms = [_fraction_inverse(fraction) for fraction in fractions if varies(fraction)]
    return None if None in terms else sp.Add(*terms)


def _fraction_inverse(fraction: sp.Expr) -> sp.Expr | None:
    numerator, denominator = fraction.as_numer_denom()
    scale, denominator = denominator.as_independent(S, as_Add=False)
    base, power = denominator.as_base_exp()
    top, bottom = polynomials.coefficients(numerator / scale, S), polynomials.coefficients(base, S)
    if top is None or bottom is None or len(top) >= len(bottom):
        return None
    if len(bottom) == 2:
        factor = top[0] / (bottom[1] ** power * math.factorial(power - 1))
        return factor * X ** (power - 1) * sp.exp(-bottom[0] / bottom[1] * X)
    if len(bottom) > 3 or power != 1:
        return None
    decay, slope = bottom[1] / (2 * bottom[2]), (*top, sp.S.Zero)[1]
    square = polynomials.factor(bottom[0] / bottom[2] - decay**2)
    even, odd, root = (sp.cosh, sp.sinh, sp.sqrt(-square)) if sign(square) == -1 else (sp.cos, sp.sin, sp.sqrt(square))
    return sp.exp(-decay * X) * (slope * even(root * X) + (top[0] - slope * decay) / root * odd(root * X)) / bottom[2]
