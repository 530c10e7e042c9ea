"""What sums, products and quotients of two independent continuous laws share: the order of their routes."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import sympy as sp

from ..laws.continuous import ContinuousLaw
from ..laws.formulas import is_explicit
from ..laws.law import X, is_finite
from ..laws.ondemand import FormCall
from ..laws.pieces import FEW_PIECES
from ..numerics.evaluate import estimate
from ..numerics.peaks import Peak
from ..numerics.segments import Function
from ..numerics.tier import Tier
from ..numerics.vectors import Array, Vector, vector_type
from ..symbolic.ondemand import Recipe
from .kernels import KernelDensity
from .mirrors import MIRRORED
from .patches import magnitudes, patches
from .rectangles import Rectangles, T

#: A kink still needs a cut if it is blurred over less than this share of the width of its law.
SLIGHT_BLUR = 1e-3


class Binary(ContinuousLaw):
    logarithmic: bool

    def __init__(self, recipe: Recipe, first: ContinuousLaw, second: ContinuousLaw) -> None:
        super().__init__(recipe, (first, second))
        self.first, self.second = first, second

    @abstractmethod
    def _rectangles(self) -> Rectangles:
        """Made anew, since an operand that had no closed form in a hurry may have one now."""

    @cached_property
    def rectangles(self) -> Rectangles:
        return self._rectangles()

    def _kernel_operands(self) -> tuple[KernelDensity | None, KernelDensity | None]:
        first = kernel_of(self.first, self.logarithmic)
        return first, first and (first if self.second is self.first else kernel_of(self.second, self.logarithmic))

    @cached_property
    def kernel(self) -> KernelDensity | None:
        with self.implied():
            first, second = self._kernel_operands()
            return first.convolved(second) if first and second else None

    @cached_property
    def breaks(self) -> Sequence[sp.Expr]:
        with self.implied():
            return self.kernel.breaks if self.kernel else self.rectangles.breaks

    @cached_property
    def _voids(self) -> dict[int, bool]:
        return {}

    def is_void(self, index: int) -> bool:
        if index not in self._voids:
            if index in (0, self.indices[-1]):
                self._voids[index] = False
            elif self.kernel:
                self._voids[index] = self.has_gaps and self.kernel.is_void(*self.interval(index))
            else:
                self._voids[index] = not self.rectangles.covered[index]
        return self._voids[index]

    @cached_property
    def has_gaps(self) -> bool:
        """False if there can be none."""
        operands = (self.first, self.second)
        if any(law.has_gaps if isinstance(law, Binary) else len(law.support()) > 1 for law in operands):
            return True
        return self.logarithmic and self.kernel is not None and len(self.kernel.sides) > 1

    def _derive(self, form: str, index: int) -> sp.Expr | None:
        if form in ("PDF", "CDF", "SF") and self.kernel:
            self.route = "the exponential-polynomial kernel"
            return self.kernel.formula(form, *self.interval(index))
        if form == "PDF" and not self.is_void(index):
            return self._integrated(index)
        if form == "IDF" and self.evaluator("CDF", index):
            return None
        return super()._derive(form, index)

    def _integrated(self, index: int) -> sp.Expr | None:
        density = self._rectangles().density(*self.interval(index), bool(self.free_symbols))
        if density is not None:
            self.route = "integration over rectangles"
        return density

    def closed_value(self, form: str, index: int, x: sp.Expr) -> sp.Expr | None:
        if self.kernel and x != 0:
            self.route = "the exponential-polynomial kernel"
            return self.kernel.formula(form, *self.interval(index), x)
        return super().closed_value(form, index, x)

    def support_listing(self, form: str) -> list[sp.Expr]:
        # The kernel has no break at which nothing changes, so it needs no formulas to merge pieces.
        if self.kernel and form != "IDF" and not (self.logarithmic and len(self.kernel.sides) > 1):
            return list(self.breaks)
        return super().support_listing(form)

    def evaluator(self, form: str, index: int) -> Function | None:
        prepare = self.kernel.on_balls(form, *self.interval(index)) if self.kernel else None
        if prepare is None:
            return None
        return lambda x, tier: vector_type(tier).of_balls(list(map(prepare(), x.balls())))

    def blurred_kinks(self) -> list[tuple[float, Peak, Peak]]:
        """Each kink of an operand, with that operand's main peak and a peak of the other, which may blur it."""
        return [
            (estimate(kink), law.numbers.peaks[0], peak)
            for law, other in ((self.first, self.second), (self.second, self.first))
            if len(law.indices) <= FEW_PIECES and not all(map(is_finite, other.ends))
            for kink in law.special_points()
            for peak in other.numbers.peaks
        ]

    def compute(self, form: str, index: int, x: Vector, tier: Tier) -> Vector:
        if not tier.inner:
            return self._at_points(form, x, tier)
        if form == "PDF":
            return self._by_quadrature(form, x, tier, swapped=False)
        # A table of the CDF costs least from the table of the density, unless that misses some of the mass.
        values = self.numbers.accumulate(form, x, tier)
        if len(lost := np.flatnonzero((values.accuracy() < 14) & (values.log_error() > -30))):
            values[lost] = values[lost].or_better(self._at_points(form, x[lost], tier))
        return values

    def _at_points(self, form: str, x: Vector, tier: Tier) -> Vector:
        swapped = form != "PDF" and self.first.cost(form) < self.second.cost(form)
        values = self._by_quadrature(form, x, tier, swapped)

        def poor_points() -> Array:
            """Those whose errors deeper tables would not explain."""
            return np.flatnonzero((values.accuracy() < tier.goal - 8) & (values.log_error() > 20 - tier.depth))

        if len(poor := poor_points()) and (other := self._second_try(form, x[poor], tier, not swapped)) is not None:
            values[poor] = values[poor].or_better(other)
        if form != "PDF" and len(poor := poor_points()):
            # A tail that both operands carry beyond every node spoils only one of the two forms.
            values[poor] = values[poor].or_better(1 - self._by_quadrature(MIRRORED[form], x[poor], tier, swapped))
        return values

    def _second_try(self, form: str, x: Vector, tier: Tier, swapped: bool) -> Vector | None:
        """Mass that is too far out for any node, or too near 0, is lost to a density but not to a probability."""
        return None if form == "PDF" else self._by_quadrature(form, x, tier, swapped)

    @abstractmethod
    def _by_quadrature(self, form: str, x: Vector, tier: Tier, swapped: bool) -> Vector:
        """An integral of the first law's density and the second's form, or the other way round."""

    @abstractmethod
    def _partner(self, x: sp.Expr, t: sp.Expr) -> tuple[ContinuousLaw, ContinuousLaw, sp.Expr, sp.Expr]:
        """The law of t, the other law, its value when the result is x, and the slope of that in x."""

    def as_integral(self, form: str, x: sp.Expr) -> sp.Expr | None:
        if form != "PDF":
            return super().as_integral(form, x)
        t = sp.Dummy(T.name)
        if len(self.indices) == 1:
            # With one piece, the rectangles give the limits that a person would write.
            terms = []
            for a, b, partner, start, end in self.rectangles.crossings(*self.ends):
                body = a.shown.xreplace({X: T}) * b.shown.xreplace({X: partner}) / (T if self.logarithmic else 1)
                body, start, end = (e.xreplace({T: t, X: x}) for e in (body, start, end))
                terms.append(sp.Integral(body, (t, start, end)))
            return sp.Add(*terms)
        law, other, partner, slope = self._partner(x, t)
        return sp.Integral(_density_anywhere(law, t) * _density_anywhere(other, partner) * slope, (t, *law.ends))


def _density_anywhere(law: ContinuousLaw, x: sp.Expr) -> sp.Expr:
    formulas = [law.closed("PDF", index) for index in law.indices[:5]]
    known = [formula.xreplace({X: x}) for formula in formulas if is_explicit(formula)]
    if len(formulas) > 4 or len(known) < len(formulas):
        return FormCall(law.recipe, "PDF", x)
    cases = [(sp.S.Zero, x < law.breaks[0])] if law.breaks[0] != -sp.oo else []
    cases += [(formula, end == sp.oo or x < end) for formula, end in zip(known, law.breaks[1:], strict=True)]
    return sp.Piecewise(*cases, (0, True))


def kernel_of(law: ContinuousLaw, logarithmic: bool) -> KernelDensity | None:
    if isinstance(law, Binary) and law.logarithmic == logarithmic:
        # Without a kernel of its own it has an operand that suits none, and reading it would force a closed form.
        return law.kernel
    if len(law.indices) > 400:
        return None
    return KernelDensity.of(magnitudes(law) if logarithmic else patches(law), logarithmic)
