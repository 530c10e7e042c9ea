"""The sum of two independent continuous laws."""

import math
from functools import cached_property

import numpy as np
import sympy as sp

from ..laws.continuous import ContinuousLaw
from ..laws.law import X
from ..numerics.panels import Mark, integrate_between
from ..numerics.peaks import Peak, pruned
from ..numerics.tier import Tier
from ..numerics.vectors import Array, Vector
from ..symbolic.tidy import tidy
from .binary import SLIGHT_BLUR, Binary
from .moments import cumulant_of_sum, expectation_by_moments
from .patches import patches
from .rectangles import Rectangles


class Sum(Binary):
    logarithmic = False

    def _rectangles(self) -> Rectangles:
        return Rectangles(patches(self.first), patches(self.second), is_product=False)

    @cached_property
    def centre_of_symmetry(self) -> sp.Expr | None:
        centres = [law.centre_of_symmetry for law in self.operands]
        if self.recipe.name == "Difference" and self.recipe.operands[0] == self.recipe.operands[1]:
            return sp.S.Zero
        return None if None in centres else sp.Add(*centres)

    def _cumulant(self, order: int) -> sp.Expr:
        return tidy(cumulant_of_sum(self.operands, order))

    def _moment(self, order: sp.Expr) -> sp.Expr:
        if order.is_Integer and order > 0:
            return self.moment_from_cumulants(int(order))
        return super().expectation(X**order)

    def mgf(self, t: sp.Expr) -> sp.Expr:
        return tidy(self.first.mgf(t) * self.second.mgf(t))

    def expectation(self, g: sp.Expr) -> sp.Expr:
        return expectation_by_moments(self, g, super().expectation, powers=False)

    def rough_peaks(self) -> list[Peak]:
        peaks = [
            Peak(a.centre + b.centre, math.hypot(a.scale, b.scale), a.mass * b.mass)
            for a in self.first.numbers.peaks
            for b in self.second.numbers.peaks
        ]
        # A kink that is only slightly blurred is no break, yet an integral must stop there.
        for kink, wide, narrow in self.blurred_kinks():
            if (ratio := narrow.scale / wide.scale) < SLIGHT_BLUR:
                peaks.append(Peak(kink + narrow.centre, narrow.scale, narrow.mass * ratio))
        return pruned(peaks)

    def _partner(self, x: sp.Expr, t: sp.Expr) -> tuple[ContinuousLaw, ContinuousLaw, sp.Expr, sp.Expr]:
        return self.first, self.second, x - t, sp.S.One

    def _second_try(self, form: str, x: Vector, tier: Tier, swapped: bool) -> Vector | None:
        return self._by_quadrature(form, x, tier, swapped, lumped=True)

    def _by_quadrature(self, form: str, x: Vector, tier: Tier, swapped: bool, lumped: bool = False) -> Vector:
        """The integral of u(t)*v(x - t). Each half runs over whichever of t and x - t is nearer 0, so that
        no argument is the small difference of two large numbers."""
        first, second = (self.second, self.first) if swapped else (self.first, self.second)
        u, v = (first, "PDF"), (second, form)
        near_half = _half(u, v, x, tier, lumped)
        return (
            near_half * 2
            if form == "PDF" and first.recipe == second.recipe
            else near_half + _half(v, u, x, tier, lumped)
        )


_Factor = tuple[ContinuousLaw, str]


def _extent(factor: _Factor, tier: Tier) -> tuple[Vector, Vector, list[Vector]]:
    """The ends of the range where a form is not 0, and its kinks within."""
    law, form = factor
    breaks = law.numbers.breaks(tier)
    low, high, kinks = breaks[:1], breaks[-1:], law.numbers.kinks(tier)
    if form == "CDF":
        return low, breaks.exact([np.inf]), [*kinks, high]
    return (breaks.exact([-np.inf]), high, [low, *kinks]) if form == "SF" else (low, high, kinks)


def _half(u: _Factor, v: _Factor, x: Vector, tier: Tier, lumped: bool) -> Vector:
    """If `lumped`, the mass of a density right beside an end at 0 is taken from its CDF, as if it were an atom."""
    (u_low, u_high, u_kinks), (v_low, v_high, v_kinks) = _extent(u, tier), _extent(v, tier)
    positive, middle = x.keys() > 0, (x * 0.5).midpoints()
    low, high = x - v_high, x - v_low
    low, high = low.where(low.keys() > u_low.keys(), u_low), high.where(high.keys() < u_high.keys(), u_high)
    low = low.where(positive | (low.keys() > middle.keys()), middle)
    high = high.where(~positive | (high.keys() < middle.keys()), middle)
    inner, places = tier.for_nodes(), x.floats()

    def integrand(owner: Array, t: Vector) -> Vector:
        return u[0].numeric(u[1], t, inner) * v[0].numeric(v[1], x[owner] - t, inner)

    marks = u[0].numbers.marks() + [Mark(places - centre, scale) for centre, scale in v[0].numbers.marks()]
    lumps, gap = x.full(len(x), 0), 2.0 ** -min(4 * tier.precision, 900)
    if u[1] == "PDF" and 0 in u[0].ends and (lumped or u[0].numbers.crowds_zero):
        side = 1 if u[0].ends[0] == 0 else -1
        near, far = (low, high)[::side]
        if (held := (near.log_bound() == -np.inf) & (side * far.floats() > 2 * gap)).any():
            edge, mass = x.exact([side * gap]), "CDF" if side > 0 else "SF"
            beside = v[0].numeric(v[1], x[held].widened(np.full(held.sum(), math.log2(gap))), inner)
            near[held], lumps[held] = edge, u[0].numeric(mass, edge, tier.alone()) * beside
    return integrate_between(integrand, low, high, tier, u_kinks + [x - kink for kink in v_kinks], marks) + lumps
