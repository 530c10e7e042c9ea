"""Laws that are known by their Laplace transform."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import sympy as sp
from flint import acb, arb

from .. import settings
from ..algebra.moments import expectation_by_moments
from ..algebra.with_atoms import point_mass
from ..discrete.mixed import MixedLaw
from ..errors import ApplError
from ..laws.continuous import ContinuousLaw
from ..laws.law import Law, Operation, X, function_of, is_finite, law_of
from ..laws.ondemand import on_demand
from ..numerics.compiler import number
from ..numerics.evaluate import estimate
from ..numerics.peaks import Peak
from ..numerics.tier import Tier, working_precision
from ..numerics.vectors import Vector
from ..symbolic import polynomials
from ..symbolic.ondemand import Recipe
from ..symbolic.order import is_integer, is_nonnegative, is_positive, possible_signs, sign
from ..symbolic.tidy import tidy
from .closed import inverse_of, named_law, single_stable, stable_form
from .inversion.nodes import S, varies
from .inversion.targets import ABOVE, BELOW, DENSITY
from .known import structural_transform
from .pieces import Pieces
from .transform import Transform
from .typed import as_divisible

_ROUTE = "the inversion of its Laplace transform"
_POINTS_SCANNED = 32
_TARGETS = {"PDF": DENSITY, "CDF": BELOW, "SF": ABOVE}


def presumed_positive(recipe: Recipe) -> tuple[sp.Basic, ...]:
    """A parameter of a typed formula is taken to be positive, unless its sign is known."""
    symbols = sorted(recipe.free_symbols, key=str)
    return tuple(sp.Gt(symbol, 0) for symbol in symbols if {-1, 1} <= set(possible_signs(symbol)))


def law_with(recipe: Recipe, transform: Transform, operands: Sequence[Law] = ()) -> Law:
    if not varies(transform.psi):
        return point_mass(transform.shift)
    if transform.atom == 0:
        return InvertedLaw(recipe, transform, operands)
    return InvertedMixedLaw(recipe, transform)


def _copies(law: Law, transform: Transform, count: sp.Expr) -> Law:
    usable = transform if is_integer(count) else as_divisible(transform)
    if usable is None:
        raise ApplError("the number of copies must be an integer, for this law is not infinitely divisible")
    return law_with(Recipe("ConvolutionIID", law.recipe, count), usable.times(count), [law])


def fractional_sum(law: Law, count: sp.Expr) -> Law | None:
    """Any positive number of copies of a law that is built from infinitely divisible families."""
    transform = structural_transform(law)
    return None if transform is None else _copies(law, transform, count)


class _ByTransform(Law):
    """The identities and moments that follow from a transform."""

    route = _ROUTE
    #: None for the continuous part of a law with an atom, which the general algebra handles.
    transform: Transform | None

    @cached_property
    def facts(self) -> tuple[sp.Basic, ...]:
        return presumed_positive(self.recipe)

    def combined(self, operation: Operation, other: Law, reflected: bool = False) -> Law | None:
        addend = structural_transform(other) if operation == "add" else None
        if addend is None or self.transform is None:
            return None
        operands = [other, self] if reflected else [self, other]
        return law_with(Recipe("Convolution", *(law.recipe for law in operands)), self.transform.plus(addend), operands)

    def repeated(self, operation: Operation, count: sp.Expr) -> Law | None:
        return _copies(self, self.transform, count) if operation == "add" and self.transform else None

    def mapped(self, g: sp.Expr) -> Law | None:
        line = polynomials.linear(g, X)
        if self.transform is None or line is None or not is_positive(line[1]) or not is_nonnegative(line[0]):
            return None
        return law_with(
            Recipe("Transform", self.recipe, function_of(g)), self.transform.affine(line[1], line[0]), [self]
        )


def _cumulant_of(transform: Transform, order: int) -> sp.Expr | None:
    value = transform.cumulant(order)
    return value if value is None or not is_finite(value) else tidy(value + transform.shift if order == 1 else value)


def _mgf_of(transform: Transform, t: sp.Expr) -> sp.Expr:
    if t == 0:
        return sp.S.One
    if sign(t) == 1 and (transform.cumulant(1) == sp.oo or _diverges(transform, t)):
        return sp.oo
    return transform.at(-t)


def _diverges(transform: Transform, t: sp.Expr) -> bool:
    """Whether the formula, followed from 0 to -t, stops being a transform: real, finite and rising."""
    if t.free_symbols or transform.psi.free_symbols - {S} or estimate(-t) > transform.inverse.abscissa:
        return False
    shape, reach = transform.inverse.shape, estimate(t)
    if shape.understood and -reach < transform.inverse.abscissa * (1 + 1e-12) < 0:
        return True
    with working_precision(64):
        values = [transform.inverse.program(acb(-reach * k / _POINTS_SCANNED)) for k in range(_POINTS_SCANNED, 0, -1)]
        falling = all(a.real > b.real for a, b in zip(values, [*values[1:], acb(1)], strict=True))
        return not (falling and all(value.imag.contains(0) for value in values))


class InvertedLaw(_ByTransform, ContinuousLaw):
    """The law that has the transform, given that it is not at its atom."""

    cheap_in_batches = True

    def __init__(self, recipe: Recipe, whole: Transform, operands: Sequence[Law] = ()) -> None:
        super().__init__(recipe, operands)
        self.whole, self.transform = whole, whole if whole.atom == 0 else None
        self._pieces = Pieces(whole)

    @cached_property
    def breaks(self) -> Sequence[sp.Expr]:
        return [self.whole.shift + point if point is not sp.oo else point for point in self._pieces.breaks]

    def is_void(self, index: int) -> bool:
        return self._pieces.is_void(index)

    # Closed forms

    @cached_property
    def _stable(self) -> tuple[sp.Expr, sp.Expr] | None:
        return None if self.whole.exponent is None else single_stable(self.whole.exponent)

    @cached_property
    def _twin(self) -> ContinuousLaw | None:
        """The same law, without its shift, as a member of a family."""
        recipe = None if self.whole.exponent is None or self._stable else named_law(self.whole.exponent)
        twin = recipe and law_of(recipe)
        return twin if isinstance(twin, ContinuousLaw) else None

    def _derive(self, form: str, index: int) -> sp.Expr | None:
        if form in ("HF", "CHF") or (form == "IDF" and not self._stable and not self._twin):
            return super()._derive(form, index)
        if form == "PDF" and self.is_void(index):
            return sp.S.Zero
        if self._stable:
            formula = stable_form(*self._stable, form)
        elif self._twin:
            formula = self._twin.closed(form, 0)
        else:
            formula = None if settings.decimal_wanted.get() else self._termwise(form, index)
        shift = self.whole.shift
        if formula is None or shift == 0:
            return formula
        return formula + shift if form == "IDF" else formula.xreplace({X: X - shift})

    def _termwise(self, form: str, index: int) -> sp.Expr | None:
        terms, atom = self._pieces.terms(index), self.whole.atom
        parts = [(delay, part) for delay, term in terms or () if (part := inverse_of(term, form != "PDF")) is not None]
        if terms is None or len(parts) < len(terms):
            return None
        total = sp.Add(*(part.xreplace({X: X - delay}) for delay, part in parts))
        formula = (total if form == "PDF" else total - atom if form == "CDF" else 1 - total) / (1 - atom)
        return tidy(formula, X, *self._pieces.breaks[index : index + 2])

    def _is_plain(self, form: str) -> bool:
        """Whether the form is one inversion on the whole half line, so that no point needs its piece looked up."""
        plain = form in ("PDF", "CDF", "SF") and len(self.breaks) == 2 and self.breaks[0] == 0
        return plain and self.breaks[1] is sp.oo and self.closed(form, 0) is None

    def value(self, form: str, x: sp.Expr) -> sp.Expr:
        return (
            on_demand(self, form, x) if x.is_Rational and x.p > 0 and self._is_plain(form) else super().value(form, x)
        )

    def _value_in(self, form: str, index: int, x: sp.Expr) -> sp.Expr:
        at_kink = form == "PDF" and 0 < index < len(self.indices) and x == self.breaks[index]
        if at_kink and self._pieces.is_continuous:
            value = self.closed_value(form, index - 1, x)
            return on_demand(self, form, x) if value is None else value
        return super()._value_in(form, index, x)

    # Moments

    def _cumulant(self, order: int) -> sp.Expr:
        value = None if self.transform is None else _cumulant_of(self.transform, order)
        return super()._cumulant(order) if value is None else value

    def _moment(self, order: sp.Expr) -> sp.Expr:
        whole = self.whole
        if self._twin and whole.shift == 0:
            return self._twin.moment(order)
        if self._stable and whole.shift == 0:
            weight, alpha = self._stable
            if sign(order - alpha) in (0, 1):
                return sp.oo
            return tidy(weight ** (order / alpha) * sp.gamma(1 - order / alpha) / sp.gamma(1 - order))
        if order.is_Integer and order > 0 and (moment := _moment_of(whole, int(order))) is not None:
            return (
                moment if not is_finite(moment) else tidy((moment - whole.atom * whole.shift**order) / (1 - whole.atom))
            )
        return super().expectation(X**order)

    def mgf(self, t: sp.Expr) -> sp.Expr:
        whole = self.whole
        return (_mgf_of(whole, t) - whole.atom * sp.exp(whole.shift * t)) / (1 - whole.atom)

    def expectation(self, g: sp.Expr) -> sp.Expr:
        return expectation_by_moments(self, g, super().expectation, powers=not g.has(sp.exp))

    # Numbers

    def rough_peaks(self) -> list[Peak]:
        centre, width = self.whole.inverse.bulk
        return [Peak(estimate(self.whole.shift) + centre, width, 1)]

    def faint_kinks(self) -> list[float]:
        return [estimate(self.whole.shift) + kink for kink in self._pieces.later_kinks]

    def at_once(self, form: str, x: sp.Rational, bits: int) -> arb | None:
        if self.transform is None or x.p <= 0 or not self._is_plain(form):
            return None
        inverse = self.whole.inverse
        with working_precision(2 * bits):
            point = arb(x.p) / x.q
            target = DENSITY if form == "PDF" else BELOW if point < inverse.bulk[0] else ABOVE
            value = inverse.at_once(target, point, bits)
            if value is None or not value > 0:
                return None
            return value if target is _TARGETS[form] else 1 - value

    def numeric(self, form: str, x: Vector, tier: Tier) -> Vector:
        """An inversion needs no pieces, unless the form can jump between them."""
        whole = form in ("CDF", "SF") or (form == "PDF" and (len(self.breaks) == 2 or self._pieces.is_continuous))
        if whole and not tier.inner and self.breaks[-1] is sp.oo:
            beyond = x if self.breaks[0] == 0 else x - number(self.breaks[0], tier)
            if (beyond.signs() > 0).all() and x.finite().all() and self.cost(form) > 1:
                return self.compute(form, 0, x, tier)
        return super().numeric(form, x, tier)

    def compute(self, form: str, index: int, x: Vector, tier: Tier) -> Vector:
        if form == "PDF" or not (tier.inner and tier.hardware) or len(self.indices) == 1:
            return self._inverted(form, x, tier)
        # Each piece needs contours at every distance from its kink, so the tables of the density serve the rest.
        values = self.numbers.accumulate(form, x, tier)
        # Where the terms cancel, they magnify the rounding of x, and an inversion does no better than the density did.
        goal = np.minimum(tier.goal - 6, self.numbers.values("PDF", x, tier).accuracy() - 14)
        if len(poor := np.flatnonzero(values.log_error() > np.maximum(values.log_size() - goal, -tier.depth))):
            values[poor] = self._inverted(form, x[poor], tier)
        return values

    def _inverted(self, form: str, x: Vector, tier: Tier) -> Vector:
        whole, inverse = self.whole, self.whole.inverse
        since = x - number(whole.shift, tier) if whole.shift != 0 else x
        result = type(x).full(len(x), np.nan)
        inside = since.signs() > 0
        # The nodes of an integral need no digits where they carry next to no probability.
        unfelt = np.full(len(x), -tier.depth - 24.0 if tier.inner else -math.inf)
        if form == "PDF":
            unfelt -= since.log_size()
            jobs = [(DENSITY, inside, False)]
        else:
            # Each point computes its nearer tail, and the other one follows without loss.
            low = since.floats() < inverse.bulk[0]
            jobs = [(BELOW, inside & low, form == "SF"), (ABOVE, inside & ~low, form == "CDF")]
            result[since.log_bound() == -math.inf] = type(x).exact([form == "SF"])
        for target, chosen, complement in jobs:
            if chosen.any():
                floor = np.maximum(unfelt[chosen], -tier.goal - 4) if complement else unfelt[chosen]
                values = inverse.values(target, since[chosen], tier, floor)
                if (values.signs() < 0).any():
                    place = x[chosen].floats()[values.signs() < 0][0]
                    raise ApplError(
                        f"the function given is not the transform of a law: its inverse is negative at {place:.6g}"
                    )
                values = values if whole.atom == 0 else values / number(1 - whole.atom, tier)
                result[chosen] = 1 - values if complement else values
        return result


def _moment_of(transform: Transform, order: int) -> sp.Expr | None:
    cumulants = [value for k in range(order) if (value := _cumulant_of(transform, k + 1)) is not None]
    if sp.oo in cumulants or len(cumulants) < order:
        return sp.oo if sp.oo in cumulants else None
    moments = [sp.S.One]
    for n in range(order):
        moments.append(tidy(sp.Add(*(math.comb(n, k) * cumulants[k] * moments[n - k] for k in range(n + 1)))))
    return moments[-1]


class InvertedMixedLaw(_ByTransform, MixedLaw):
    """A law with an atom at its least value."""

    transform: Transform

    def __init__(self, recipe: Recipe, transform: Transform) -> None:
        rest = InvertedLaw(Recipe("ContinuousPart", recipe), transform)
        super().__init__(recipe, [(transform.atom, point_mass(transform.shift)), (1 - transform.atom, rest)])
        self.transform = transform

    def _cumulant(self, order: int) -> sp.Expr:
        value = _cumulant_of(self.transform, order)
        return super()._cumulant(order) if value is None else value

    def _moment(self, order: sp.Expr) -> sp.Expr:
        value = _moment_of(self.transform, int(order)) if order.is_Integer and order > 0 else None
        return super()._moment(order) if value is None else value

    def mgf(self, t: sp.Expr) -> sp.Expr:
        return _mgf_of(self.transform, t)
