"""The Laplace transform of a non-negative law, with what is known of it exactly, and its algebra."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from ..exact.limits import limit
from ..laws.law import is_finite
from ..symbolic.ondemand import Numeric
from ..symbolic.tidy import tidy
from ..symbolic.trees import size
from .inversion.inverse import Inverse
from .inversion.nodes import LogSum, S

_ZERO = sp.S.Zero
_MOST_TIDIED = 120

#: The cumulant of an order, or None if it has no closed form.
Cumulants = Callable[[int], sp.Expr | None]


@dataclass(frozen=True, eq=False)
class Transform:
    """The law of shift + Y, where the mean of exp(-S*Y) is psi and Y reaches down to 0."""

    psi: sp.Expr
    #: The Laplace exponent -ln(psi), if the law is known to be infinitely divisible.
    exponent: sp.Expr | None = None
    shift: sp.Expr = _ZERO
    #: P(Y = 0). There is no other atom.
    atom: sp.Expr = _ZERO
    #: The cumulants of Y, where there is a better way than to differentiate.
    cumulants: Cumulants | None = None
    #: The positive points at which the Levy density is not smooth. Their sums are the kinks of the density.
    edges: tuple[sp.Expr, ...] = ()
    #: The least jump.
    least: sp.Expr = _ZERO
    #: Whether the exponent is a complete Bernstein function by construction.
    complete: bool = False

    @classmethod
    def divisible(
        cls,
        exponent: sp.Expr,
        cumulants: Cumulants | None = None,
        shift: sp.Expr = _ZERO,
        atom: sp.Expr = _ZERO,
        edges: tuple[sp.Expr, ...] = (),
        least: sp.Expr = _ZERO,
        complete: bool = False,
    ) -> "Transform":
        negated = sp.Mul(sp.S.NegativeOne, exponent, evaluate=False) if exponent.is_Pow else -exponent
        return cls(sp.exp(negated, evaluate=False), exponent, shift, atom, cumulants, edges, least, complete)

    @cached_property
    def inverse(self) -> Inverse:
        return Inverse(self.psi, self.atom, self.complete)

    def at(self, s: sp.Expr) -> sp.Expr:
        """The transform of shift + Y as a value for users."""
        formula = self.psi.replace(lambda node: isinstance(node, LogSum), LogSum.written_out)
        if s.could_extract_minus_sign():
            formula = _mirrored(formula)
        formula = sp.exp(formula.args[0]) if isinstance(formula, sp.exp) else formula
        value = formula.xreplace({S: s})
        if value.has(sp.nan, sp.zoo):
            value = limit(formula, S, s, "+") or value
        value = value.xreplace({node: Numeric(node) for node in value.atoms(sp.Integral)}) * sp.exp(-self.shift * s)
        return tidy(value) if size(value) < _MOST_TIDIED else value

    def cumulant(self, order: int) -> sp.Expr | None:
        """Of Y."""
        if self.cumulants is not None:
            return self.cumulants(order)
        if order > 1 and self.cumulant(order - 1) == sp.oo:
            return sp.oo
        if order not in self._derivatives:
            slope = -self.psi.diff(S) / self.psi if self.exponent is None else self.exponent.diff(S)
            derivative = slope.diff(S, order - 1) * (-1) ** (order - 1)
            value = None if derivative.has(sp.Integral, sp.Derivative) else limit(derivative, S, _ZERO, "+")
            self._derivatives[order] = value if value is None or is_finite(value) else sp.oo
        return self._derivatives[order]

    @cached_property
    def _derivatives(self) -> dict[int, sp.Expr | None]:
        return {}

    def plus(self, other: "Transform") -> "Transform":
        """Of the sum of independent variables."""

        def cumulants(order: int) -> sp.Expr | None:
            first, second = self.cumulant(order), other.cumulant(order)
            return None if first is None or second is None else first + second

        shift, atom = self.shift + other.shift, self.atom * other.atom
        known = (tuple(dict.fromkeys(self.edges + other.edges)), sp.Min(self.least, other.least))
        if self.exponent is None or other.exponent is None:
            return Transform(as_product(self.psi) * as_product(other.psi), None, shift, atom, cumulants, *known)
        return Transform.divisible(self.exponent + other.exponent, cumulants, shift, atom, *known)

    def times(self, count: sp.Expr) -> "Transform":
        """Of the sum of that many copies. Unless the law is infinitely divisible, the count is whole."""
        cumulants = self._rescaled(lambda order: count)
        rest = (self.shift * count, self.atom**count if self.atom != 0 else _ZERO)
        if self.exponent is None:
            return Transform(self.psi**count, None, *rest, cumulants, self.edges, self.least)
        exponent = sp.Add(*(count * term for term in sp.Add.make_args(self.exponent)))
        return Transform.divisible(exponent, cumulants, *rest, self.edges, self.least, self.complete)

    def affine(self, slope: sp.Expr, offset: sp.Expr) -> "Transform":
        """Of slope*X + offset, for a positive slope."""
        cumulants = self._rescaled(lambda order: slope**order)
        rest = (slope * self.shift + offset, self.atom)
        known = (tuple(slope * edge for edge in self.edges), slope * self.least)
        if self.exponent is None:
            return Transform(self.psi.xreplace({S: slope * S}), None, *rest, cumulants, *known)
        return Transform.divisible(self.exponent.xreplace({S: slope * S}), cumulants, *rest, *known, self.complete)

    def _rescaled(self, factor: Callable[[int], sp.Expr]) -> Cumulants:
        def cumulants(order: int) -> sp.Expr | None:
            value = self.cumulant(order)
            return value if value is None or value == sp.oo else value * factor(order)

        return cumulants


def as_product(psi: sp.Expr) -> sp.Expr:
    """The exponential of an exponent is kept unevaluated. Here its logarithms become powers."""
    if not isinstance(psi, sp.exp):
        return psi
    factors = []
    for term in sp.Add.make_args(sp.expand_mul(psi.args[0], deep=False) if psi.has(sp.log) else psi.args[0]):
        power, rest = term.as_independent(S, as_Add=False)
        factors.append(rest.args[0] ** power if isinstance(rest, sp.log) else sp.exp(term))
    return sp.Mul(*factors)


def _mirrored(formula: sp.Expr) -> sp.Expr:
    """For negative S, in real terms: the imaginary parts of ln(S) and Ei(1, S) cancel wherever there is an MGF."""
    integrals = {
        node: -sp.Ei(-node.args[1])
        for node in formula.atoms(sp.expint, sp.uppergamma)
        if node.args[0] == isinstance(node, sp.expint) * 1 and not (node.args[1] / S).has(S)
    }
    logarithms = {node: sp.log(-node.args[0]) for node in formula.atoms(sp.log) if not (node.args[0] / S).has(S)}
    return formula.xreplace(integrals | logarithms) if integrals and logarithms else formula
