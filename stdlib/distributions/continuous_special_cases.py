"""Families that are special cases or combinations of others."""

from collections.abc import Sequence
from functools import reduce

import sympy as sp

from ..algebra import conditioning, operations
from ..catalog import procedure
from ..errors import ApplError
from ..laws.law import Law, X
from ..numerics.evaluate import estimate
from ..symbolic.tidy import tidy
from ..symbolic.values import exact_list, show
from ..variables.variable import RandomVariable, Scalar
from .continuous_basic import CauchyRV, ExponentialRV, NormalRV, TriangularRV, UniformRV
from .family import CONTINUOUS, UNIT_INTERVAL, Forms, family, nonnegative, positive


@procedure(CONTINUOUS, [("Variance(StandardNormalRV());", "1")])
def StandardNormalRV() -> RandomVariable:
    """NormalRV(0, 1)."""
    return NormalRV(0, 1)


@procedure(CONTINUOUS, [("Mean(StandardUniformRV());", "1/2")])
def StandardUniformRV() -> RandomVariable:
    """UniformRV(0, 1)."""
    return UniformRV(0, 1)


@procedure(CONTINUOUS, [("CDF(StandardCauchyRV(), 1);", "3/4")])
def StandardCauchyRV() -> RandomVariable:
    """CauchyRV(0, 1)."""
    return CauchyRV(0, 1)


@procedure(CONTINUOUS, [("Mean(StandardTriangularRV(3/4));", "7/12")])
def StandardTriangularRV(m: Scalar) -> RandomVariable:
    """TriangularRV(0, m, 1)."""
    return TriangularRV(0, m, 1)


@procedure(CONTINUOUS, [("Variance(N(1, 3));", "9")])
def N(mu: Scalar, sigma: Scalar) -> RandomVariable:
    """Short for NormalRV."""
    return NormalRV(mu, sigma)


@procedure(CONTINUOUS, [("Mean(U(1, 3));", "2")])
def U(a: Scalar, b: Scalar) -> RandomVariable:
    """Short for UniformRV."""
    return UniformRV(a, b)


@procedure(CONTINUOUS, [("CDF(ArcSinRV(), 1/4);", "1/3")])
def ArcSinRV() -> RandomVariable:
    """The arcsine law: density 1/(Pi*sqrt(x*(1 - x))) from 0 to 1."""
    forms = Forms(
        pdf=lambda: 1 / (sp.pi * sp.sqrt(X * (1 - X))),
        cdf=lambda: 2 * sp.asin(sp.sqrt(X)) / sp.pi,
        sf=lambda: 2 * sp.acos(sp.sqrt(X)) / sp.pi,
        idf=lambda: sp.sin(sp.pi * X / 2) ** 2,
        moment=lambda k: sp.gamma(k + sp.S.Half) / (sp.sqrt(sp.pi) * sp.gamma(k + 1)),
        orders=(-sp.S.Half, sp.oo),
        mgf=lambda t: sp.exp(t / 2) * sp.besseli(0, t / 2),
        centre=sp.S.Half,
    )
    return family("ArcSinRV", [], UNIT_INTERVAL, forms)


def _phases(rates: Sequence[Scalar]) -> list[Law]:
    laws = [ExponentialRV(positive("each rate", rate)).law for rate in exact_list(rates, "the rates")]
    if not laws:
        raise ApplError("the list of rates is empty")
    return laws


@procedure(CONTINUOUS, [("Mean(HyperExponentialRV([1/4, 3/4], [1, 2]));", "5/8")])
def HyperExponentialRV(weights: Sequence[Scalar], rates: Sequence[Scalar]) -> RandomVariable:
    """A mixture of exponential laws. The weights add up to 1."""
    shares = [nonnegative("each weight", weight) for weight in exact_list(weights, "the weights")]
    phases, total = _phases(rates), tidy(sp.Add(*shares))
    if len(shares) != len(phases):
        raise ApplError(f"each of the {len(phases)} rates needs a weight, but there are {len(shares)}")
    if total.free_symbols:
        return RandomVariable.of(conditioning.mixture(shares, phases))
    # Weights typed as rounded decimals are scaled to add up to 1.
    if not abs(estimate(total) - 1) < 1e-7:
        raise ApplError(f"the weights must add up to 1, not {show(total)}")
    return RandomVariable.of(conditioning.mixture([share / total for share in shares], phases))


@procedure(CONTINUOUS, [("Mean(HypoExponentialRV([1, 2, 2]));", "2")])
def HypoExponentialRV(rates: Sequence[Scalar]) -> RandomVariable:
    """The sum of independent exponential variables with these rates, which may repeat."""
    return RandomVariable.of(reduce(lambda a, b: operations.combine("add", a, b), _phases(rates)))
