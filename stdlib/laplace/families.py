"""The transforms of the infinitely divisible laws that have names. Parameters are taken as checked."""

import math
from collections.abc import Sequence

import sympy as sp

from .inversion.nodes import LogSum, S
from .transform import Transform

#: With more terms than this, a sum of logarithms is kept as one node.
_MOST_WRITTEN = 8


def stable_sum(alphas: Sequence[sp.Expr], weights: Sequence[sp.Expr]) -> Transform:
    """The exponent is the sum of weight*s^alpha."""
    return of_stable_exponent(sp.Add(*(weight * S**alpha for alpha, weight in zip(alphas, weights, strict=True))))


def of_stable_exponent(exponent: sp.Expr) -> Transform:
    return Transform.divisible(exponent, lambda order: sp.oo, complete=True)


def gamma_sum(shapes: Sequence[sp.Expr], scales: Sequence[sp.Expr]) -> Transform:
    merged: dict[sp.Expr, sp.Expr] = {}
    for shape, scale in zip(shapes, scales, strict=True):
        merged[scale] = merged[scale] + shape if scale in merged else shape
    node = LogSum(sp.Tuple(*merged.values(), sympify=False), sp.Tuple(*merged, sympify=False), S)

    def cumulants(order: int) -> sp.Expr:
        return math.factorial(order - 1) * sp.Add(*(shape * scale**order for scale, shape in merged.items()))

    return Transform.divisible(node if len(merged) > _MOST_WRITTEN else node.written_out(), cumulants)


def inverse_gaussian(shape: sp.Expr, mean: sp.Expr) -> Transform:
    return Transform.divisible(shape / mean * (sp.sqrt(1 + 2 * mean**2 / shape * S) - 1))


def noncentral_chi_square(freedom: sp.Expr, offset: sp.Expr) -> Transform:
    return Transform.divisible(freedom / 2 * sp.log(1 + 2 * S) + offset * S / (1 + 2 * S))


def ou_poisson(eta: sp.Expr) -> Transform:
    """The Levy density is eta/u up to 1."""
    exponent = eta * sp.EulerGamma + eta * sp.log(S) + eta * sp.expint(1, S)
    return Transform.divisible(exponent, lambda order: eta / order, edges=(sp.S.One,))


def ou_gamma(weight: sp.Expr, theta: sp.Expr) -> Transform:
    """The Levy density is weight*Ei(1, u/theta)/u."""
    exponent = -weight * sp.polylog(2, -theta * S, evaluate=False)
    return Transform.divisible(exponent, lambda order: weight * theta**order * math.factorial(order - 1) / order)
