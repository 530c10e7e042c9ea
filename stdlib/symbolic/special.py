"""Special functions that sympy lacks, under Maple's names and argument orders."""

import math

import sympy as sp
from sympy.core.function import ArgumentIndexError


class _Special(sp.Function):
    """Evaluated by the project's own ball arithmetic."""

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        from ..numerics.evaluate import for_sympy

        return for_sympy(self, prec)


class StruveL(_Special):
    """The modified Struve function, ``StruveL(order, z)``."""

    nargs = 2

    @classmethod
    def eval(cls, order: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        if z.is_zero and (order + 1).is_positive:
            return sp.S.Zero
        return 2 / sp.pi if z.is_zero and order == -1 else None

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        if argindex != 2:
            raise ArgumentIndexError(self, argindex)
        order, z = self.args
        return StruveL(order - 1, z) - order * self / z


class KummerU(_Special):
    """Tricomi's confluent hypergeometric function, ``KummerU(a, b, z)``."""

    nargs = 3

    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        if a.is_zero:
            return sp.S.One
        if (b - a - 1).is_zero:
            return z**-a
        if (b - 2 * a).is_zero and not z.is_zero:
            return z ** (sp.S.Half - a) * sp.exp(z / 2) * sp.besselk(a - sp.S.Half, z / 2) / sp.sqrt(sp.pi)
        return sp.gamma(1 - b) / sp.gamma(a - b + 1) if z.is_zero and (1 - b).is_positive else None

    def fdiff(self, argindex: int = 3) -> sp.Expr:
        if argindex != 3:
            raise ArgumentIndexError(self, argindex)
        a, b, z = self.args
        return -a * KummerU(a + 1, b + 1, z)


#: Above this, the exact value of a gamma function is too long to be of use.
LARGE_SHAPE = 300


class lnGAMMA(_Special):
    """The logarithm of the gamma function at a large number, which sympy would write out as a factorial."""

    nargs = 1

    @classmethod
    def eval(cls, z: sp.Expr) -> sp.Expr | None:
        return None if z.is_Rational and z > LARGE_SHAPE else sp.loggamma(z)


class IncompleteBeta(_Special):
    """APPL's regularised incomplete beta function, ``IncompleteBeta(x, a, b)``."""

    nargs = 3

    @classmethod
    def eval(cls, x: sp.Expr, a: sp.Expr, b: sp.Expr) -> sp.Expr | None:
        if x in (sp.S.Zero, sp.S.One):
            return x
        if a == 0 or b == 0:
            return sp.Integer(a == 0)
        if b == 1:
            return x**a
        if a == 1:
            return 1 - (1 - x) ** b
        return sp.S.Half if x == sp.S.Half and a == b else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        if argindex != 1:
            raise ArgumentIndexError(self, argindex)
        x, a, b = self.args
        return x ** (a - 1) * (1 - x) ** (b - 1) * sp.gamma(a + b) / (sp.gamma(a) * sp.gamma(b))


def bessel_k_series(order: sp.Expr, z: sp.Expr) -> sp.Expr:
    """``BesselK(order, z)`` over ``sqrt(Pi/(2*z))*exp(-z)``, which is a finite sum for a half-integer order."""
    n = int(abs(order))
    return sp.Add(*(math.perm(n + j, 2 * j) // math.factorial(j) / (2 * z) ** j for j in range(n + 1)))


def binomial_tail(x: sp.Expr, a: sp.Expr, b: sp.Expr) -> sp.Expr:
    """``IncompleteBeta(x, a, b)`` written out, for whole a and b."""
    n = int(a + b) - 1
    return sp.Add(*(math.comb(n, k) * x**k * (1 - x) ** (n - k) for k in range(a, n + 1)))
