"""Where the density of a transform has kinks and gaps, and which terms of the transform make each piece."""

import math
from functools import cached_property

import sympy as sp

from ..numerics.compiler import number
from ..numerics.tier import Tier
from .inversion.delays import leading, length, sums_of
from .inversion.nodes import Delay, LogSum, S, ScaledGamma, varies
from .inversion.targets import DENSITY
from .transform import Transform, as_product

#: Where the kinks never end, this many are listed. The density is smoother at each than at the one before.
_KINKS_LISTED = 7
#: Jumps that stay away from 0 can leave gaps up to a much later kink.
_KINKS_LISTED_WITH_GAPS = 40
_MOST_TERMS_WRITTEN = 16


class Pieces:
    """All points are measured from the shift."""

    def __init__(self, transform: Transform) -> None:
        self._transform = transform
        self._voids: dict[tuple[sp.Expr, sp.Expr], bool] = {}

    @cached_property
    def _body(self) -> sp.Expr | None:
        transform = self._transform
        # A complete Bernstein function has no delays.
        return None if transform.complete or transform.psi.free_symbols - {S} else transform.inverse.body

    @cached_property
    def _is_finite_sum(self) -> bool:
        """Whether the transform is a polynomial in its delays."""
        assert self._body is not None
        names = {delay: sp.Dummy() for delay in self._body.atoms(Delay)}
        return bool(self._body.xreplace(names).is_polynomial(*names.values()))

    @cached_property
    def is_continuous(self) -> bool:
        """Whether the density is known to be continuous at its kinks.

        Infinitely many small jumps see to that, unless the Levy density has a pole at an edge.
        """
        transform = self._transform
        at_edges = (
            node.function.xreplace({node.variables[0]: end})
            for node in transform.psi.atoms(sp.Integral)
            for end in node.limits[0][1:]
            if end in transform.edges
        )
        return (
            transform.exponent is not None and transform.atom == 0 and not any(v.has(sp.zoo, sp.nan) for v in at_edges)
        )

    @cached_property
    def breaks(self) -> list[sp.Expr]:
        transform, body = self._transform, self._body
        if body is None:
            steps = [edge for edge in transform.edges if not edge.free_symbols]
            kinks = sums_of(steps, math.inf, _KINKS_LISTED) if steps else [sp.S.Zero]
            start = transform.least if transform.atom != 0 else sp.S.Zero
            return [
                start,
                *(kink for kink in kinks[1:] if not start.free_symbols and length(kink) > length(start)),
                sp.oo,
            ]
        starts_late = not varies(leading(body))
        steps = [delay.args[0] for delay in body.atoms(Delay)]
        listed = sums_of(steps, math.inf, _KINKS_LISTED_WITH_GAPS if starts_late else _KINKS_LISTED)
        termwise = transform.inverse.termwise
        found = termwise and termwise.delays(math.inf if self._is_finite_sum else length(listed[-1]) * (1 + 1e-9))
        breaks = [*(found or listed[:_KINKS_LISTED])[starts_late:], sp.oo]
        if found and self._is_finite_sum and self._vanishes(breaks[-2], sp.oo, len(found)):
            breaks.pop()
        return breaks

    @cached_property
    def later_kinks(self) -> list[float]:
        """The next ones after those that are listed."""
        delays = [] if self._body is None or self._is_finite_sum else self._body.atoms(Delay)
        kinks = map(length, sums_of([delay.args[0] for delay in delays], math.inf, 3 * _KINKS_LISTED))
        return [kink for kink in kinks if kink > length(self.breaks[-2])]

    def is_void(self, index: int) -> bool:
        if self._body is None or self.is_continuous or index in (0, len(self.breaks) - 2):
            return False
        return self._vanishes(self.breaks[index], self.breaks[index + 1], index)

    def _vanishes(self, low: sp.Expr, high: sp.Expr, term_count: int) -> bool:
        """The density is analytic between kinks, so it is 0 all the way if its terms cancel at an arbitrary point."""
        if (low, high) not in self._voids:
            point = low + (low if high == sp.oo else high - low) * sp.Rational(4142, 10_000)
            tier = Tier.of_balls(16, precision=600 + 20 * term_count)
            with tier.active():
                value = self._transform.inverse.values(
                    DENSITY, number(point, tier), tier, most_nats=150 + 12 * term_count
                )
                self._voids[low, high] = bool(value.finite()[0] and value.signs()[0] == 0)
        return self._voids[low, high]

    def terms(self, index: int) -> list[tuple[sp.Expr, sp.Expr]] | None:
        """The delay and the transform of each term that has started by this piece, if they can be written."""
        psi, body = self._transform.psi, self._body
        if psi.has(sp.Integral, LogSum):
            return None
        if body is None:
            return [(sp.S.Zero, as_product(psi))]
        if not self._is_finite_sum:
            first = leading(body)
            return [(sp.S.Zero, as_product(first))] if self.breaks[index] == 0 and not first.has(ScaledGamma) else None
        if len(self.breaks) > _MOST_TERMS_WRITTEN:
            return None
        names = {delay: sp.Dummy() for delay in body.atoms(Delay)}
        terms = sp.Poly(body.xreplace(names), *names.values(), domain="EX").terms()
        delays = [sp.Add(*(k * delay.args[0] for k, delay in zip(powers, names, strict=True))) for powers, _ in terms]
        start = length(self.breaks[index])
        return [(delay, term) for delay, (_, term) in zip(delays, terms, strict=True) if length(delay) <= start]
