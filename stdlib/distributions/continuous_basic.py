"""The continuous families that most programs start from."""

import math

import sympy as sp

from ..catalog import procedure
from ..laws.law import X
from ..symbolic.special import IncompleteBeta, lnGAMMA
from ..variables.variable import RandomVariable, Scalar
from .family import (
    CONTINUOUS,
    HALF_LINE,
    REAL_LINE,
    UNIT_INTERVAL,
    Forms,
    family,
    increasing,
    is_large_shape,
    positive,
    positive_integer,
    real,
    regularised_gamma,
)

_ROOT_2 = sp.sqrt(2)


@procedure(CONTINUOUS, [("Variance(UniformRV(1, 3));", "1/3")])
def UniformRV(a: Scalar, b: Scalar) -> RandomVariable:
    """The uniform law: density 1/(b - a) from a to b."""
    low, high = increasing(a=a, b=b)
    width = high - low
    forms = Forms(
        pdf=lambda: 1 / width,
        cdf=lambda: (X - low) / width,
        sf=lambda: (high - X) / width,
        idf=lambda: low + width * X,
        cumulant=lambda k: (low + high) / 2 if k == 1 else sp.bernoulli(k) * width**k / k,
        mgf=lambda t: (sp.exp(high * t) - sp.exp(low * t)) / (width * t),
        centre=(low + high) / 2,
    )
    return family("UniformRV", [low, high], [low, high], forms)


@procedure(CONTINUOUS, [("Mean(TriangularRV(1, 2, 4));", "7/3")])
def TriangularRV(a: Scalar, m: Scalar, b: Scalar) -> RandomVariable:
    """The triangular law with minimum a, mode m and maximum b. The mode may be at an end."""
    low, mode, high = real("a", a), real("m", m), real("b", b)
    increasing(**{name: v for name, v in (("a", low), ("m", mode), ("b", high)) if name != "m" or v not in (low, high)})
    left, right = (high - low) * (mode - low), (high - low) * (high - mode)
    kept = slice(1 if mode == low else 0, 1 if mode == high else 2)
    forms = Forms(
        pdf=lambda: [2 * (X - low) / left, 2 * (high - X) / right][kept],
        cdf=lambda: [(X - low) ** 2 / left, 1 - (high - X) ** 2 / right][kept],
        idf=lambda: [low + sp.sqrt(left * X), high - sp.sqrt(right * (1 - X))][kept],
        centre=mode if 2 * mode == low + high else None,
    )
    return family("TriangularRV", [low, mode, high], list(dict.fromkeys([low, mode, high])), forms)


def normal_tail(z: sp.Expr) -> sp.Expr:
    """P(Z > z), in the form that keeps its digits on both sides."""
    return sp.erfc(z / _ROOT_2) / 2


@procedure(CONTINUOUS, [("Variance(NormalRV(1, 2));", "4")])
def NormalRV(mu: Scalar, sigma: Scalar) -> RandomVariable:
    """The normal law with mean mu and standard deviation sigma."""
    mean, deviation = real("mu", mu), positive("sigma", sigma)
    forms = Forms(
        pdf=lambda: sp.exp(-((X - mean) ** 2) / (2 * deviation**2)) / (sp.sqrt(2 * sp.pi) * deviation),
        cdf=lambda: (1 + sp.erf((X - mean) / (deviation * _ROOT_2))) / 2,
        sf=lambda: normal_tail((X - mean) / deviation),
        idf=lambda: mean + _ROOT_2 * deviation * sp.erfinv(2 * X - 1),
        cumulant=lambda k: {1: mean, 2: deviation**2}.get(k, sp.S.Zero),
        mgf=lambda t: sp.exp(mean * t + deviation**2 * t**2 / 2),
        centre=mean,
    )
    return family("NormalRV", [mean, deviation], REAL_LINE, forms)


@procedure(CONTINUOUS, [("Mean(LogNormalRV(0, 1));", "exp(1/2)")])
def LogNormalRV(mu: Scalar, sigma: Scalar) -> RandomVariable:
    """The law whose logarithm is normal with mean mu and standard deviation sigma."""
    mean, deviation = real("mu", mu), positive("sigma", sigma)
    forms = Forms(
        pdf=lambda: sp.exp(-((sp.log(X) - mean) ** 2) / (2 * deviation**2)) / (sp.sqrt(2 * sp.pi) * deviation * X),
        cdf=lambda: (1 + sp.erf((sp.log(X) - mean) / (deviation * _ROOT_2))) / 2,
        sf=lambda: normal_tail((sp.log(X) - mean) / deviation),
        idf=lambda: sp.exp(mean + _ROOT_2 * deviation * sp.erfinv(2 * X - 1)),
        moment=lambda k: sp.exp(k * mean + k**2 * deviation**2 / 2),
    )
    return family("LogNormalRV", [mean, deviation], HALF_LINE, forms)


def _gamma_forms(rate: sp.Expr, shape: sp.Expr) -> Forms:
    def density() -> sp.Expr:
        if is_large_shape(shape):
            return rate * sp.exp((shape - 1) * sp.log(rate * X) - rate * X - lnGAMMA(shape), evaluate=False)
        return rate**shape * X ** (shape - 1) * sp.exp(-rate * X) / sp.gamma(shape)

    def moment(k: sp.Expr) -> sp.Expr:
        return (sp.rf(shape, k) if k.is_Integer else sp.gamma(shape + k) / sp.gamma(shape)) / rate**k

    return Forms(
        pdf=density,
        cdf=lambda: regularised_gamma(sp.lowergamma, shape, rate * X, HALF_LINE),
        sf=lambda: regularised_gamma(sp.uppergamma, shape, rate * X, HALF_LINE),
        idf=lambda: -sp.log(1 - X) / rate if shape == 1 else sp.erfinv(X) ** 2 / rate if 2 * shape == 1 else None,
        moment=moment,
        orders=(-shape, sp.oo),
        cumulant=lambda k: math.factorial(k - 1) * shape / rate**k,
        mgf=lambda t: (rate / (rate - t)) ** shape,
        mgf_range=(-sp.oo, rate),
    )


@procedure(CONTINUOUS, [("Mean(ExponentialRV(2));", "1/2")])
def ExponentialRV(lambda_: Scalar) -> RandomVariable:
    """The exponential law with rate lambda: density lambda*exp(-lambda*x) for x > 0."""
    rate = positive("lambda", lambda_)
    return family("ExponentialRV", [rate], HALF_LINE, _gamma_forms(rate, sp.S.One))


@procedure(CONTINUOUS, [("Mean(GammaRV(2, 5/2));", "5/4")])
def GammaRV(lambda_: Scalar, kappa: Scalar) -> RandomVariable:
    """The gamma law with rate lambda and shape kappa.

    Its density is lambda*(lambda*x)^(kappa - 1)*exp(-lambda*x)/GAMMA(kappa) for x > 0.
    """
    rate, shape = positive("lambda", lambda_), positive("kappa", kappa)
    return family("GammaRV", [rate, shape], HALF_LINE, _gamma_forms(rate, shape))


@procedure(CONTINUOUS, [("Mean(ErlangRV(2, 3));", "3/2")])
def ErlangRV(lambda_: Scalar, n: Scalar) -> RandomVariable:
    """The sum of n exponentials with rate lambda: a gamma law with a whole shape."""
    rate, shape = positive("lambda", lambda_), positive_integer("n", n)
    return family("ErlangRV", [rate, shape], HALF_LINE, _gamma_forms(rate, shape))


@procedure(CONTINUOUS, [("Variance(ChiSquareRV(3));", "6")])
def ChiSquareRV(n: Scalar) -> RandomVariable:
    """The chi-square law with n degrees of freedom: a gamma law with rate 1/2 and shape n/2."""
    freedom = positive("n", n)
    return family("ChiSquareRV", [freedom], HALF_LINE, _gamma_forms(sp.S.Half, freedom / 2))


@procedure(CONTINUOUS, [("Mean(BetaRV(3/2, 5/2));", "3/8")])
def BetaRV(alpha: Scalar, beta: Scalar) -> RandomVariable:
    """The beta law: density x^(alpha - 1)*(1 - x)^(beta - 1)/Beta(alpha, beta) from 0 to 1."""
    a, b = positive("alpha", alpha), positive("beta", beta)

    def density() -> sp.Expr:
        if is_large_shape(a + b):
            scale = lnGAMMA(a + b) - lnGAMMA(a) - lnGAMMA(b)
            return sp.exp((a - 1) * sp.log(X) + (b - 1) * sp.log(1 - X) + scale, evaluate=False)
        return sp.gamma(a + b) / (sp.gamma(a) * sp.gamma(b)) * X ** (a - 1) * (1 - X) ** (b - 1)

    def moment(k: sp.Expr) -> sp.Expr:
        if k.is_Integer:
            return sp.rf(a, k) / sp.rf(a + b, k)
        return sp.gamma(a + k) * sp.gamma(a + b) / (sp.gamma(a) * sp.gamma(a + b + k))

    # With small whole or half shapes the general integrator finds an elementary CDF.
    elementary = (2 * a).is_Integer and (2 * b).is_Integer and a + b <= 24
    forms = Forms(
        pdf=density,
        cdf=None if elementary else lambda: None if is_large_shape(a + b) else IncompleteBeta(X, a, b),
        sf=None if elementary else lambda: None if is_large_shape(a + b) else IncompleteBeta(1 - X, b, a),
        moment=moment,
        orders=(-a, sp.oo),
        mgf=None if elementary else lambda t: sp.hyper([a], [a + b], t),
        centre=sp.S.Half if a == b else None,
    )
    return family("BetaRV", [a, b], UNIT_INTERVAL, forms)


def _weibull_forms(rate: sp.Expr, shape: sp.Expr) -> Forms:
    hazard = shape * rate**shape * X ** (shape - 1)
    return Forms(
        pdf=lambda: hazard * sp.exp(-(rate**shape) * X**shape),
        sf=lambda: sp.exp(-(rate**shape) * X**shape),
        hf=lambda: hazard,
        idf=lambda: (-sp.log(1 - X)) ** (1 / shape) / rate,
        moment=lambda k: sp.gamma(1 + k / shape) / rate**k,
        orders=(-shape, sp.oo),
    )


@procedure(CONTINUOUS, [("SF(WeibullRV(1, 3/2), 4);", "exp(-8)")])
def WeibullRV(lambda_: Scalar, kappa: Scalar) -> RandomVariable:
    """The Weibull law with rate lambda and shape kappa: survivor function exp(-(lambda*x)^kappa) for x > 0."""
    rate, shape = positive("lambda", lambda_), positive("kappa", kappa)
    return family("WeibullRV", [rate, shape], HALF_LINE, _weibull_forms(rate, shape))


@procedure(CONTINUOUS, [("SF(RayleighRV(2), 1);", "exp(-4)")])
def RayleighRV(lambda_: Scalar) -> RandomVariable:
    """The Rayleigh law: density 2*lambda^2*x*exp(-(lambda*x)^2) for x > 0."""
    rate = positive("lambda", lambda_)
    return family("RayleighRV", [rate], HALF_LINE, _weibull_forms(rate, sp.Integer(2)))


@procedure(CONTINUOUS, [("Mean(ParetoRV(2, 5));", "5/2")])
def ParetoRV(lambda_: Scalar, kappa: Scalar) -> RandomVariable:
    """The Pareto law with minimum lambda and shape kappa: survivor function (lambda/x)^kappa."""
    least, shape = positive("lambda", lambda_), positive("kappa", kappa)
    forms = Forms(
        pdf=lambda: shape * least**shape / X ** (shape + 1),
        sf=lambda: least**shape / X**shape,
        idf=lambda: least * (1 - X) ** (-1 / shape),
        moment=lambda k: shape * least**k / (shape - k),
        orders=(-sp.oo, shape),
    )
    return family("ParetoRV", [least, shape], [least, sp.oo], forms)


@procedure(CONTINUOUS, [("CDF(CauchyRV(1, 2), 3);", "3/4")])
def CauchyRV(a: Scalar, alpha: Scalar) -> RandomVariable:
    """The Cauchy law with location a and scale alpha: density alpha/(Pi*(alpha^2 + (x - a)^2))."""
    location, scale = real("a", a), positive("alpha", alpha)
    forms = Forms(
        pdf=lambda: scale / (sp.pi * (scale**2 + (X - location) ** 2)),
        cdf=lambda: sp.S.Half + sp.atan((X - location) / scale) / sp.pi,
        idf=lambda: location - scale * sp.cot(sp.pi * X),
        moment=lambda k: sp.nan,
        orders=(-sp.S.One, sp.S.One),
        mgf=lambda t: sp.oo,
        centre=location,
    )
    return family("CauchyRV", [location, scale], REAL_LINE, forms)
