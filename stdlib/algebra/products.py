"""The product and the quotient of two independent continuous laws."""

import math
from functools import cached_property

import numpy as np
import sympy as sp

from .. import settings
from ..laws.continuous import ContinuousLaw
from ..laws.law import X, is_finite
from ..numerics.panels import Mark, integrate_between
from ..numerics.peaks import Peak, pruned
from ..numerics.tier import Tier
from ..numerics.vectors import Array, Vector
from ..symbolic.ondemand import Recipe
from ..symbolic.order import compare, is_nonnegative
from .binary import SLIGHT_BLUR, Binary
from .kernels import KernelDensity, MellinDensity
from .mirrors import mirrored_where
from .moments import expectation_by_moments, moment_of_product
from .patches import magnitudes
from .rectangles import Rectangles


class Product(Binary):
    """The first law times the second to the power 1 or -1."""

    logarithmic = True

    def __init__(self, recipe: Recipe, first: ContinuousLaw, second: ContinuousLaw, power: int = 1) -> None:
        super().__init__(recipe, first, second)
        self.power = power
        self._mellin: dict[bool, MellinDensity | None] = {}

    def _rectangles(self) -> Rectangles:
        seconds = [patch if self.power > 0 else patch.reciprocal() for patch in magnitudes(self.second)]
        return Rectangles(magnitudes(self.first), seconds, is_product=True)

    def _kernel_operands(self) -> tuple[KernelDensity | None, KernelDensity | None]:
        first, second = super()._kernel_operands()
        return first, second.mirrored() if second and self.power < 0 else second

    @property
    def mellin(self) -> MellinDensity | None:
        hurried = settings.decimal_wanted.get()
        if hurried not in self._mellin:
            self._mellin[hurried] = self._mellin.get(not hurried) or self._transforms_multiplied()
        return self._mellin[hurried]

    def _transforms_multiplied(self) -> MellinDensity | None:
        first = _mellin_of(self.first)
        second = first and _mellin_of(self.second)
        if first is None or second is None:
            return None
        return first.convolved(second if self.power > 0 else second.mirrored())

    def _integrated(self, index: int) -> sp.Expr | None:
        found = self.mellin.formula(*self.interval(index)) if self.mellin else None
        if found is None or not found[1]:
            density = super()._integrated(index)
            if density is not None or found is None or settings.decimal_wanted.get():
                return density
        self.route = "Mellin transforms"
        return found[0]

    def _derive(self, form: str, index: int) -> sp.Expr | None:
        formula = super()._derive(form, index)
        if formula is not None or form not in ("CDF", "SF") or settings.decimal_wanted.get() or not self.mellin:
            return formula
        low, high = self.interval(index)
        tail = self.mellin.formula(low, high, tail=True)
        outwards = "CDF" if compare(high, sp.S.Zero) <= 0 else "SF"
        return tail and (tail[0] if form == outwards else 1 - tail[0])

    @cached_property
    def centre_of_symmetry(self) -> sp.Expr | None:
        return sp.S.Zero if any(law.centre_of_symmetry == 0 for law in self.operands) else None

    def _moment(self, order: sp.Expr) -> sp.Expr:
        if not order.is_Integer and not all(is_nonnegative(law.ends[0]) for law in self.operands):
            return super().expectation(X**order)
        moments = self.first.moment(order), self.second.moment(order * self.power)
        return moment_of_product(self.operands, moments, order)

    def expectation(self, g: sp.Expr) -> sp.Expr:
        return expectation_by_moments(self, g, super().expectation, powers=True)

    def rough_peaks(self) -> list[Peak]:
        peaks = []
        for a in self.first.numbers.peaks:
            for b in self.second.numbers.peaks:
                for centre, scale in _powered(b, self.power):
                    spread = math.hypot(a.scale * centre, scale * a.centre, a.scale * scale)
                    peaks.append(Peak(a.centre * centre, spread, a.mass * b.mass))
        for kink, wide, narrow in self.blurred_kinks():
            if kink and narrow.scale * abs(kink) < SLIGHT_BLUR * abs(narrow.centre) * wide.scale:
                is_divisor = wide in self.second.numbers.peaks
                factor, (centre, scale) = (
                    (kink**self.power, narrow[:2]) if is_divisor else (kink, _powered(narrow, self.power)[0])
                )
                peaks.append(Peak(factor * centre, abs(factor) * scale, narrow.mass * SLIGHT_BLUR))
        return pruned(peaks)

    def _partner(self, x: sp.Expr, t: sp.Expr) -> tuple[ContinuousLaw, ContinuousLaw, sp.Expr, sp.Expr]:
        size = t if is_nonnegative(self.second.ends[0]) else abs(t)
        return self.second, self.first, x * t**-self.power, size**-self.power

    @cached_property
    def _has_positive_divisor(self) -> bool:
        return is_nonnegative(self.second.ends[0])

    def _by_quadrature(self, form: str, x: Vector, tier: Tier, swapped: bool) -> Vector:
        first, second = self.first, self.second
        if form == "PDF" or swapped:
            return _mean_over(second, first, form, x, self.power, tier)
        if self.power > 0:
            return _mean_over(first, second, form, x, 1, tier)
        if self._has_positive_divisor and x.signs().all():
            # X/Y <= x then compares Y with X/x, in a direction that the sign of x sets.
            return _mean_over(first, second, form, 1 / x, -1, tier, mirrored=x.keys() > 0)
        return _mean_over(second, first, form, x, -1, tier)


def _mean_over(
    outer: ContinuousLaw,
    law: ContinuousLaw,
    form: str,
    x: Vector,
    power: int,
    tier: Tier,
    mirrored: Array | None = None,
) -> Vector:
    """The mean, over the value t of the outer law, of the other's form at x/t^power.

    The form is mirrored where t is negative, unless `mirrored` says for which x it is.
    """
    inner = tier.for_nodes()

    def integrand(owner: Array, t: Vector) -> Vector:
        partner = x[owner] / t if power > 0 else x[owner] * t
        values = mirrored_where(t.keys() < 0 if mirrored is None else mirrored[owner], law, form, partner, inner)
        if form == "PDF":
            values = values / abs(t) if power > 0 else values * abs(t)
        return values * outer.numeric("PDF", t, inner)

    ends, breaks, places = outer.numbers.breaks(tier), law.numbers.breaks(tier), x.floats()
    crossed = [breaks[i : i + 1] for i, point in enumerate(law.breaks) if is_finite(point) and point != 0]
    kinks = [x.exact([0]), *outer.numbers.kinks(tier), *(x / b if power > 0 else b / x for b in crossed)]
    marks = outer.numbers.marks()
    for peak in law.numbers.peaks:
        marks += [Mark(c * places**power, s * np.abs(places) ** power) for c, s in _powered(peak, -power)]
    # Where the two laws set very different scales for t, the range between them gets a panel of its own.
    own, other = (abs(one.numbers.peaks[0].centre) + one.numbers.peaks[0].scale for one in (outer, law))
    implied = (np.abs(places) / other) ** power
    apart = np.abs(np.log2(implied / own)) > 5
    if apart.any():
        kinks += [x.exact(np.where(apart, side * size, np.nan)) for side in (-1, 1) for size in (own, implied)]
    return integrate_between(integrand, ends[:1], ends[-1:], tier, kinks, marks)


def _powered(peak: Peak, power: int) -> list[tuple[float, float]]:
    """The centre and scale of a peak, or of its reciprocal, which has two if it straddles 0."""
    if power > 0:
        return [(peak.centre, peak.scale)]
    if abs(peak.centre) > peak.scale / 2:
        return [(1 / peak.centre, peak.scale / peak.centre / peak.centre)]
    return [(side / peak.scale, 1 / peak.scale) for side in (-1, 1)]


def _mellin_of(law: ContinuousLaw) -> MellinDensity | None:
    if isinstance(law, Product) and law.mellin:
        return law.mellin
    return MellinDensity.of(magnitudes(law)) if len(law.indices) <= 2 else None
