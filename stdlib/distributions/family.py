"""How a continuous family declares itself: its support, its closed forms, and the checks on its parameters."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy as sp

from .. import settings
from ..algebra.moments import expectation_by_moments
from ..errors import ApplError
from ..laws.continuous import ContinuousLaw
from ..laws.law import Law, Operation, X, is_finite, law_of
from ..numerics.evaluate import estimate
from ..symbolic.facts import presume
from ..symbolic.ondemand import Recipe
from ..symbolic.order import holds, is_integer, sign
from ..symbolic.special import LARGE_SHAPE, lnGAMMA
from ..symbolic.tidy import tidy
from ..symbolic.values import exact, show
from ..variables.variable import RandomVariable
from . import identities

CONTINUOUS = "Continuous distributions"
HALF_LINE = (sp.S.Zero, sp.oo)
REAL_LINE = (-sp.oo, sp.oo)
UNIT_INTERVAL = (sp.S.Zero, sp.S.One)
#: A law this many widths from 0 would cost doubles four of their digits.
_FAR = 10_000

#: Makes a formula in X, or one for each piece. None says that the form has no closed expression worth a search.
Form = Callable[[], sp.Expr | Sequence[sp.Expr] | None]


def real(name: str, value: object) -> sp.Expr:
    parameter = exact(value, name)
    if not parameter.is_Rational and (not is_finite(parameter) or parameter.has(sp.I)):
        raise ApplError(f"{name} must be a finite real number, not {show(parameter)}")
    return parameter


def require(condition: sp.Basic, message: str) -> None:
    """Refuse what is known to fail. A condition on symbols becomes their assumption."""
    verdict = holds(condition)
    if verdict is False and not condition.free_symbols:
        raise ApplError(message)
    if verdict is not True:
        try:
            presume(condition)
        except ApplError:
            raise ApplError(f"{message}, by the assumptions") from None


def positive(name: str, value: object) -> sp.Expr:
    parameter = real(name, value)
    if not (parameter.is_Rational and parameter.p > 0):
        require(sp.Gt(parameter, 0, evaluate=False), f"{name} must be positive, not {show(parameter)}")
    return parameter


def nonnegative(name: str, value: object) -> sp.Expr:
    """A symbol is taken as positive, since the general formulas may divide by it. ``subs`` still reaches 0."""
    parameter = real(name, value)
    if sign(parameter) != 0:
        require(sp.Gt(parameter, 0, evaluate=False), f"{name} must be at least 0, not {show(parameter)}")
    return parameter


def positive_integer(name: str, value: object) -> sp.Expr:
    parameter = positive(name, value)
    if not is_integer(parameter):
        if not parameter.free_symbols:
            raise ApplError(f"{name} must be a positive integer, not {show(parameter)}")
        presume(sp.Contains(parameter, sp.S.Integers))
    return parameter


def increasing(**values: object) -> list[sp.Expr]:
    parameters = [real(name, value) for name, value in values.items()]
    names = list(values)
    for k, (a, b) in enumerate(itertools.pairwise(parameters)):
        if not (a.is_Rational and b.is_Rational and a.p * b.q < b.p * a.q):
            message = f"{names[k]} must be less than {names[k + 1]}, but they are {show(a)} and {show(b)}"
            require(sp.Lt(a, b, evaluate=False), message)
    return parameters


def is_large_shape(shape: sp.Expr) -> bool:
    """Whether a shape is so large that a density needs its logarithm, and a CDF is better left numeric."""
    return bool(shape.is_Rational and shape > LARGE_SHAPE)


def gamma_function(z: sp.Expr) -> sp.Expr:
    """GAMMA(z), kept as a logarithm where sympy would write out a huge factorial."""
    return sp.exp(lnGAMMA(z)) if is_large_shape(z) else sp.gamma(z)


def regularised_gamma(incomplete: type, shape: sp.Expr, z: sp.Expr, support: tuple[sp.Expr, sp.Expr]) -> sp.Expr | None:
    """The lower or upper incomplete gamma function of a formula in X, over GAMMA(shape). None for a large shape."""
    if is_large_shape(shape):
        return None
    return tidy(incomplete(shape, z) / sp.gamma(shape), X, *support)


@dataclass(frozen=True)
class Forms:
    """The closed forms of a family. Each is made only when asked for, and any but the density may be left out."""

    pdf: Form
    cdf: Form | None = None
    sf: Form | None = None
    hf: Form | None = None
    idf: Form | None = None
    #: The mean of X^k, for k in `orders`; outside that open range the mean diverges. None where it has no formula.
    moment: Callable[[sp.Expr], sp.Expr | None] | None = None
    orders: tuple[sp.Expr, sp.Expr] = REAL_LINE
    cumulant: Callable[[int], sp.Expr] | None = None
    #: The MGF, for t in `mgf_range`.
    mgf: Callable[[sp.Expr], sp.Expr | None] | None = None
    mgf_range: tuple[sp.Expr, sp.Expr] = REAL_LINE
    centre: sp.Expr | None = None
    natural_form: str = "PDF"


class FamilyLaw(ContinuousLaw):
    route = "the closed forms of its family"

    def __init__(self, name: str, parameters: Sequence[object], breaks: Sequence[sp.Expr], forms: Forms) -> None:
        super().__init__(Recipe(name, *parameters))
        self._breaks, self.forms, self.natural_form = tuple(breaks), forms, forms.natural_form
        self.unlisted_breaks = [forms.centre] if self._breaks == (-sp.oo, forms.centre, sp.oo) else []

    @property
    def breaks(self) -> Sequence[sp.Expr]:
        return self._breaks

    @property
    def centre_of_symmetry(self) -> sp.Expr | None:
        return self.forms.centre

    @property
    def far_offset(self) -> sp.Expr:
        centre = self.forms.centre
        if centre is None or centre == 0 or self.free_symbols:
            return sp.S.Zero
        width = self.ends[1] - self.ends[0] if is_finite(self.ends[0]) else self.quantile(sp.Rational(3, 4)) - centre
        return centre if abs(estimate(centre / width)) > _FAR else sp.S.Zero

    def _derive(self, form: str, index: int) -> sp.Expr | None:
        forms = self.forms
        declared = {"PDF": forms.pdf, "CDF": forms.cdf, "SF": forms.sf, "HF": forms.hf, "IDF": forms.idf}.get(form)
        if declared is not None:
            formulas = declared()
            formula = formulas[index] if isinstance(formulas, list | tuple) else formulas
            # A declared form is tidy for plain parameters, but not for the compound ones that identities give.
            compound = any(operand.free_symbols and not operand.is_Atom for operand in self.recipe.operands)
            return self.tidied(formula, index) if compound and form != "IDF" and formula is not None else formula
        if form in ("CDF", "SF") and (forms.cdf or forms.sf):
            other = self.closed("SF" if form == "CDF" else "CDF", index)
            return None if other is None else 1 - other
        return super()._derive(form, index)

    def _moment(self, order: sp.Expr) -> sp.Expr:
        forms = self.forms
        whole = bool(order.is_Integer and order > 0)
        if forms.moment and (whole or self.ends[0] != -sp.oo):
            if _outside(order, forms.orders):
                return sp.nan if self.ends[0] == -sp.oo and order.is_odd else sp.oo
            if (declared := forms.moment(order)) is not None:
                return tidy(declared)
            if not (forms.cumulant and whole):
                return self._without_search(X**order)
        if forms.cumulant and whole:
            return self.moment_from_cumulants(int(order))
        return super().expectation(X**order)

    def _cumulant(self, order: int) -> sp.Expr:
        return tidy(self.forms.cumulant(order)) if self.forms.cumulant else super()._cumulant(order)

    def needed_for_moment(self, order: int) -> list[sp.Basic]:
        return [sp.Gt(self.forms.orders[1], order)] if self.forms.orders[1].free_symbols else []

    def mgf(self, t: sp.Expr) -> sp.Expr:
        if t == 0 or not self.forms.mgf:
            return super().mgf(t)
        declared = sp.oo if _outside(t, self.forms.mgf_range) else self.forms.mgf(t)
        if declared == sp.oo and t.free_symbols and sign(t) is None:
            return sp.Piecewise((1, sp.Eq(t, 0)), (declared, True))
        return self._without_search(sp.exp(t * X)) if declared is None else declared

    def _without_search(self, g: sp.Expr) -> sp.Expr:
        """A mean for which the family knows of no closed form. Only the quick rules of integration are tried."""
        with settings.using(settings.decimal_wanted, True):
            return super().expectation(g)

    def expectation(self, g: sp.Expr) -> sp.Expr:
        if g.is_polynomial(X) and (self.forms.moment or self.forms.cumulant):
            return expectation_by_moments(self, g, super().expectation, powers=False)
        return super().expectation(g)

    def combined(self, operation: Operation, other: Law, reflected: bool = False) -> Law | None:
        return None if reflected else _made(identities.combined(operation, self.recipe, other.recipe))

    def repeated(self, operation: Operation, count: sp.Expr) -> Law | None:
        return _made(identities.repeated(operation, self.recipe, count))

    def mapped(self, g: sp.Expr) -> Law | None:
        return _made(identities.mapped(self.recipe, g))


def _outside(value: sp.Expr, ends: tuple[sp.Expr, sp.Expr]) -> bool:
    """Whether a value is known not to lie in an open interval."""
    return any(is_finite(end) and sign(side * (value - end)) in (0, 1) for side, end in zip((-1, 1), ends, strict=True))


def _made(recipe: Recipe | None) -> Law | None:
    return None if recipe is None else law_of(recipe)


def family(name: str, parameters: Sequence[object], breaks: Sequence[sp.Expr], forms: Forms) -> RandomVariable:
    return RandomVariable.of(FamilyLaw(name, parameters, breaks, forms))
