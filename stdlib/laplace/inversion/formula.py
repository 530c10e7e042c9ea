"""A transform, and what can be learnt of it before it is inverted."""

import math
from functools import cached_property

import sympy as sp
from flint import acb, arb

from ...numerics.tier import working_precision
from .delays import NoExpansion, separated
from .nodes import Delay
from .program import Program, constant
from .saddle import log_modulus
from .shape import Shape, direction, has_one_scale, shape_of

#: Base-2 logarithms of s at which a search for the scale of a law starts.
_FIRST_PROBES = (1.0, -1.0, 6.0, -6.0, 40.0, -40.0)


class Formula:
    """The transform psi of a law on the half line that has no shift, and whose only atom is at 0."""

    def __init__(self, psi: sp.Expr, atom: sp.Expr, complete: bool) -> None:
        """`complete` vouches for `regular`, where the structure of the formula does not show it."""
        self.psi, self.atom, self._complete = psi, atom, complete
        try:
            shift, body = (0, psi) if complete else separated(psi)
        except NoExpansion:
            shift, body = None, psi
        delayed = body is not psi and body.has(Delay)
        #: The transform with its delays set apart, if it has any that can be.
        self.body: sp.Expr | None = body if shift == 0 and delayed else None
        self._undelayed = shift == 0 and not delayed
        self._evaluated = body if self._undelayed else psi

    @cached_property
    def shape(self) -> Shape:
        return shape_of(self._evaluated)

    @cached_property
    def program(self) -> Program:
        return Program(self._evaluated, unwinding=not self.shape.understood)

    @property
    def bends(self) -> bool:
        """Whether a contour may open to the left."""
        return self._undelayed and self.shape.understood and self.shape.continues and not self.shape.poles

    @cached_property
    def regular(self) -> bool:
        """Whether the exponent is a complete Bernstein function, which hides no oscillation."""
        return self._complete or (isinstance(self.psi, sp.exp) and direction(self.psi.args[0]) == -1)

    @cached_property
    def may_resonate(self) -> bool:
        """Whether the density may hold a faint, fast oscillation."""
        if self.regular:
            return False
        exponents = (node.args[0] for node in self.psi.atoms(sp.exp))
        return not self.bends or any(direction(exponent) is None for exponent in exponents)

    @cached_property
    def predictable(self) -> bool:
        """Whether the error of a rule follows the trend of coarser ones."""
        return self.regular and has_one_scale(self.psi)

    @cached_property
    def abscissa(self) -> float:
        """The transform converges to the right of this. It may converge further."""
        shape = self.shape
        if not shape.understood:
            return 0.0
        if shape.abscissa < 0 or self.regular or self.psi.has(sp.Integral) or not self._is_analytic_at_zero():
            return min(shape.abscissa, 0.0)
        return max((z.real for z in (*shape.points, *shape.poles) if z.real < 0), default=-math.inf)

    def _is_analytic_at_zero(self) -> bool:
        with working_precision(1600):
            gap = arb(2) ** -80 / self.middle
            left, right = self.program(acb(-gap)), self.program(acb(gap))
            return bool(left.imag.contains(0) and abs(left * right - 1) < arb(2) ** -120 and left.real > 1)

    @cached_property
    def middle(self) -> float:
        """Within a small factor of the median of the continuous part: there, its transform is 1/2."""
        with working_precision(64):
            level = ((1 + constant(self.atom)) / 2).log()
            low, high = -1000.0, 1000.0
            while high - low > 0.25:
                t = next((probe for probe in _FIRST_PROBES if low < probe < high), (low + high) / 2)
                above = log_modulus(self.program, acb(2.0**t * 1.01)) > level
                low, high = (t, high) if above else (low, t)
        return float(math.log(2) / 2.0 ** ((low + high) / 2))

    @cached_property
    def bulk(self) -> tuple[float, float]:
        """A centre and a width for the continuous part. For a narrow law, they are its mean and its deviation."""
        s = math.log(2) / self.middle
        with working_precision(96):
            atom = constant(self.atom)
            first, second = (((acb(self.program(acb(k * s))).real - atom) / (1 - atom)).log() for k in (1, 2))
            spread, mean = float(second - 2 * first), float(second / 2 - 2 * first)
        return (mean / s, math.sqrt(spread) / s) if 0 < spread < 0.1 else (self.middle, self.middle)
