"""The product of two correlated normals.

With standardised parts A and B, A*B = ((A + B)^2 - (A - B)^2)/4, and A + B and A - B are independent normals. So the
product is a difference of two independent squares, and nothing is ever divided by 1 - rho^2 or by the variable.
"""

import math
from collections.abc import Sequence

import sympy as sp

from ..algebra import maps
from ..algebra.continuous import as_continuous
from ..algebra.sums import Sum
from ..algebra.transforms import Transformed
from ..catalog import procedure
from ..laws.law import X
from ..symbolic.ondemand import Recipe
from ..symbolic.order import sign
from ..symbolic.tidy import tidy
from ..symbolic.values import show
from ..variables.variable import RandomVariable, Scalar
from .continuous_basic import NormalRV
from .family import CONTINUOUS, positive, real, require


class NormalProduct(Sum):
    route = "a difference of two squared normals"
    kernel = None

    def __init__(self, mu1: sp.Expr, mu2: sp.Expr, sigma1: sp.Expr, sigma2: sp.Expr, rho: sp.Expr) -> None:
        self.scale, self.rho, self.centred = sigma1 * sigma2, rho, mu1 == 0 and mu2 == 0
        #: The factor of each square, and the mean and the variance of the normal in it.
        self._squares = [
            (side * self.scale / 4, mu1 / sigma1 + side * mu2 / sigma2, 2 + 2 * side * rho) for side in (1, -1)
        ]
        first, second = (
            Transformed(as_continuous(NormalRV(mean, sp.sqrt(variance)).law), factor * X**2)
            for factor, mean, variance in self._squares
        )
        super().__init__(Recipe("NormalProductRV", mu1, mu2, sigma1, sigma2, rho), first, second)

    @property
    def breaks(self) -> Sequence[sp.Expr]:
        return -sp.oo, sp.S.Zero, sp.oo

    @property
    def centre_of_symmetry(self) -> sp.Expr | None:
        return sp.S.Zero if self.rho == 0 and 0 in self.recipe.operands[:2] else None

    def _integrated(self, index: int) -> sp.Expr | None:
        if not self.centred:
            return None
        z = X / (self.scale * (1 - self.rho**2))
        return (
            sp.exp(self.rho * z) * sp.besselk(0, z if index else -z) / (sp.pi * self.scale * sp.sqrt(1 - self.rho**2))
        )

    def value(self, form: str, x: sp.Expr) -> sp.Expr:
        if x == 0 and form == "PDF":
            return sp.oo
        if x == 0 and self.centred and form in ("CDF", "SF"):
            return sp.acos(self.rho if form == "CDF" else -self.rho) / sp.pi
        return super().value(form, x)

    def _cumulant(self, order: int) -> sp.Expr:
        terms = (c**order * v ** (order - 1) * (v + order * m**2) for c, m, v in self._squares)
        return tidy(sp.expand(2 ** (order - 1) * math.factorial(order - 1) * sp.Add(*terms)))

    def mgf(self, t: sp.Expr) -> sp.Expr:
        rooms = [1 - 2 * c * v * t for c, _, v in self._squares]
        if any(sign(room) in (-1, 0) for room in rooms):
            return sp.oo
        exponent = sp.Add(*(c * m**2 * t / room for (c, m, _), room in zip(self._squares, rooms, strict=True)))
        return sp.exp(tidy(exponent)) / sp.sqrt(sp.Mul(*rooms))

    def as_integral(self, form: str, x: sp.Expr) -> sp.Expr | None:
        if form != "PDF":
            return super().as_integral(form, x)
        mu1, mu2, sigma1, sigma2, rho = self.recipe.operands
        t = sp.Dummy("t")
        a, b = (t - mu1) / sigma1, (x / t - mu2) / sigma2
        joint = sp.exp(-(a**2 - 2 * rho * a * b + b**2) / (2 * (1 - rho**2))) / (
            2 * sp.pi * self.scale * sp.sqrt(1 - rho**2)
        )
        return sp.Integral(joint / abs(t), (t, -sp.oo, sp.oo))


@procedure(CONTINUOUS, [("Variance(NormalProductRV(1, 2, 1, 1/2, 1/2));", "89/16")])
def NormalProductRV(mu1: Scalar, mu2: Scalar, sigma1: Scalar, sigma2: Scalar, rho: Scalar) -> RandomVariable:
    """The product of two normals with means mu1, mu2, standard deviations sigma1, sigma2 and correlation rho.

    For -1 < rho < 1 its density is infinite at 0, and is a Bessel function when both means are 0.
    """
    means = real("mu1", mu1), real("mu2", mu2)
    deviations = positive("sigma1", sigma1), positive("sigma2", sigma2)
    correlation = real("rho", rho)
    if correlation in (1, -1):
        product = (means[0] + deviations[0] * X) * (means[1] + correlation * deviations[1] * X)
        return RandomVariable.of(maps.transform(NormalRV(0, 1).law, product))
    for bound in (sp.Gt(correlation, -1, evaluate=False), sp.Lt(correlation, 1, evaluate=False)):
        require(bound, f"rho must be from -1 to 1, not {show(correlation)}")
    return RandomVariable.of(NormalProduct(*means, *deviations, correlation))
