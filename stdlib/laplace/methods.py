"""Values of a law by a named method of inversion, and derivatives of its density.

A named method really runs. Its result is then checked against the default route, and has only the digits they share.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import arb
from sympy.core.symbol import Str

from ..errors import AccuracyError, ApplError
from ..laws.continuous import ContinuousLaw
from ..laws.law import Law, X, is_finite, keep, law_of
from ..laws.ondemand import on_demand
from ..numerics.compiler import compile_expression, number
from ..numerics.evaluate import as_float, decimal_of, estimate, to_decimal
from ..numerics.settle import SECONDS, time_limit
from ..numerics.tier import OutOfTime, Tier
from ..numerics.vectors import Balls, Vector, converted
from ..symbolic.ondemand import Compiled, OnDemand, Recipe
from ..symbolic.order import sign
from ..symbolic.tidy import tidy
from ..symbolic.values import describe, exact, require_values, show, whole_number
from .inversion.classical import METHODS, classical_values
from .inversion.post_widder import EXTRAPOLATIONS, Estimate, PostWidder
from .inversion.targets import ABOVE, BELOW, Target
from .known import structural_transform, transform_of

POST_WIDDER = "PostWidder"
_HIGHEST_DERIVATIVE = 100
_MOST_TOLERANCE_DIGITS = 1000
#: A tier aims this many bits above what is needed, at most.
_GUARD_BITS = 20


class Request(NamedTuple):
    form: str
    #: "" is the default method.
    method: str
    extrapolation: str
    derivative: int

    @property
    def target(self) -> Target:
        return {"CDF": BELOW, "SF": ABOVE}.get(self.form, Target(self.derivative))


def chosen(value: object, role: str, names: Sequence[str]) -> str:
    """One of the names, whatever the case, spaces and hyphens."""
    word = value.name if isinstance(value, sp.Symbol) else value
    for name in names:
        if isinstance(word, str) and "".join(filter(str.isalnum, word)).lower() == name.replace(" ", "").lower():
            return name
    options = ", ".join(f'"{name}"' for name in names)
    raise ApplError(f"{role} must be one of {options}, not {describe(value)}")


def request_of(form: str, method: object, extrapolation: object, derivative: object) -> Request:
    name = POST_WIDDER if extrapolation is not None else ""
    name = name if method is None else chosen(method, "the method", (POST_WIDDER, *METHODS, "default"))
    if extrapolation is not None and name != POST_WIDDER:
        raise ApplError(f'the option extrapolation goes with method = "{POST_WIDDER}"')
    order = 0 if derivative is None else whole_number(derivative, "the order of the derivative", 0, _HIGHEST_DERIVATIVE)
    if order and form != "PDF":
        raise ApplError("the option derivative is for the PDF")
    rule = EXTRAPOLATIONS[0] if extrapolation is None else chosen(extrapolation, "the extrapolation", EXTRAPOLATIONS)
    return Request(form, "" if name == "default" else name, rule, order)


def tolerance_bits(tolerance: object) -> float:
    value = exact(tolerance, "the tolerance")
    if value.free_symbols or not is_finite(value) or sign(value) != 1 or sign(value - 1) != -1:
        raise ApplError(f"the tolerance must be a number between 0 and 1, not {show(value)}")
    bits = -estimate(sp.log(value)) / math.log(2)
    if bits * math.log10(2) > _MOST_TOLERANCE_DIGITS:
        raise ApplError(f"the tolerance must be at least 1e-{_MOST_TOLERANCE_DIGITS}")
    return bits


def digits_for(bits: float) -> int:
    return max(1, math.ceil(bits * math.log10(2) - 1e-6))


def value_by_method(
    law: Law,
    form: str,
    x: sp.Expr,
    method: object = None,
    extrapolation: object = None,
    tolerance: object = None,
    derivative: object = None,
) -> sp.Expr:
    """An on-demand number; or with a tolerance, a decimal that has the digits that the tolerance asks for."""
    request = request_of(form, method, extrapolation, derivative)
    bits = None if tolerance is None else tolerance_bits(tolerance)
    if request.method and _is_inside(law, x):
        transform_of(law)  # A law that has none is refused now, and not when the number is wanted.
        if bits is not None:
            return to_tolerance(law, request, x, bits)[0]
        return MethodValue.of(law, request, x)
    value = _default_value(law, request, x)
    return value if bits is None else as_float(to_decimal(value, digits_for(bits)), digits_for(bits))


def _is_inside(law: Law, x: sp.Expr) -> bool:
    """At and beyond the ends there is nothing to invert."""
    low, high = law.ends
    above = low == -sp.oo or sign(x - low) not in (-1, 0)
    return is_finite(x) and above and (high == sp.oo or sign(x - high) not in (0, 1))


def _default_value(law: Law, request: Request, x: sp.Expr) -> sp.Expr:
    if not request.derivative:
        return law.value(request.form, x)
    shares = [(weight, part) for weight, part in law.parts() if isinstance(part, ContinuousLaw)]
    if not shares:
        raise ApplError("a discrete variable has no density to differentiate")
    weight, part = shares[0]
    with law.implied():
        pieces = [k for k in part.indices if not _is_outside(x, *part.interval(k))] if is_finite(x) else []
        formulas = [formula for k in pieces if (formula := part.closed("PDF", k)) is not None]
        if len(formulas) == len(pieces):
            values = {tidy(f.diff(X, request.derivative).xreplace({X: x})) for f in formulas} or {sp.S.Zero}
            if len(values) == 1 and is_finite(value := values.pop()):
                return tidy(weight * value)
            if not x.free_symbols:
                raise _not_differentiable(request, x)
    if structural_transform(law) is not None:
        if len(pieces) > 1 and not x.free_symbols:
            _require_derivative(law, request, x)
        return MethodValue.of(law, request._replace(method=""), x)
    t = sp.Dummy("x")
    return weight * sp.Subs(sp.Derivative(on_demand(part, "PDF", t), (t, request.derivative)), t, x)


def _not_differentiable(request: Request, x: sp.Expr) -> ApplError:
    return ApplError(f"the density has no derivative of order {request.derivative} at {show(x)}")


def _require_derivative(law: Law, request: Request, x: sp.Expr) -> None:
    """At a kink, the values on its two sides must meet."""
    transform, tier = transform_of(law), Tier.of_balls(32, precision=600)
    with tier.active():
        points = number(x - transform.shift, tier) * (1 + Balls.exact([-(2.0**-400), 2.0**-400]))
        left, right = transform.inverse.values(request.target, points, tier, most_nats=100).balls()
        if abs(left - right) > abs(right) * 1e-6:
            raise _not_differentiable(request, x)


def _is_outside(x: sp.Expr, low: sp.Expr, high: sp.Expr) -> bool:
    return (is_finite(low) and sign(x - low) == -1) or (is_finite(high) and sign(x - high) == 1)


def _reference(law: Law, request: Request, x: Vector, tier: Tier) -> Vector:
    """The value by the default route."""
    if not request.derivative:
        return law.numeric(request.form, x, tier)
    transform = transform_of(law)
    since = x - number(transform.shift, tier)
    result, inside = type(x).full(len(x), 0), since.signs() > 0
    if inside.any():
        result[inside] = transform.inverse.values(request.target, since[inside], tier)
    return result


def _runs(law: Law, request: Request, since: arb, bits: float) -> Iterator[Estimate]:
    """The results of the method, as it works ever harder."""
    psi = transform_of(law).psi
    if request.method == POST_WIDDER:
        yield from PostWidder(psi, request.target, request.extrapolation).estimates(since, math.ceil(bits))
    else:
        values = classical_values(psi, request.target, request.method, since, digits_for(bits))
        yield from (Estimate(value, arb(0), 0) for value in values)


def _checked(law: Law, request: Request, since: arb, reference: arb, bits: float) -> Estimate:
    """The first result whose own estimate and whose distance from the reference are both small, or else the best."""
    best, before = Estimate(arb.nan(), arb.nan(), 0), arb.nan()
    for run in _runs(law, request, since.mid(), bits):
        # Where the default route has no digits either, two runs of the method must agree.
        other = reference if reference.rel_accuracy_bits() > bits - _GUARD_BITS else before
        value, before = run.value + arb(0, abs(run.value - other).upper()), run.value
        if value.rel_accuracy_bits() > bits and run.error < abs(value) * arb(2) ** -bits:
            return run._replace(value=value)
        if value.is_finite() and not best.value.rad() < value.rad():
            best = run._replace(value=value)
    return best


def _shortfall(request: Request, best: Estimate) -> AccuracyError:
    reached = max(0, int((best.value.rel_accuracy_bits() - 1) * math.log10(2))) if best.value.is_finite() else 0
    effort = f", with N = {best.terms}" if best.terms else ""
    message = f"the method {request.method} reached only {reached} digits at this point{effort}"
    return AccuracyError(f"{message}; a tolerance may allow that, and the default method goes further", reached)


def to_tolerance(law: Law, request: Request, x: sp.Expr, bits: float) -> tuple[sp.Expr, Estimate]:
    """The value as a decimal whose digits are right, and the run that gave it."""
    if x.free_symbols or law.free_symbols:
        raise ApplError("a tolerance needs numbers for the point and the parameters")
    digits = digits_for(bits)
    needed = digits * math.log2(10) + 1
    tier = Tier.of_balls(math.ceil(needed) + 8)
    try:
        with time_limit(), tier.active():
            point = number(x, tier)
            since = (point - number(transform_of(law).shift, tier)).balls()[0]
            run = _checked(law, request, since, _reference(law, request, point, tier).balls()[0], needed)
    except OutOfTime:
        raise AccuracyError(f"the method {request.method} did not reach the tolerance in {SECONDS} s") from None
    if not (run.value.is_finite() and run.value.rel_accuracy_bits() >= needed):
        raise _shortfall(request, run)
    return as_float(decimal_of(run.value, digits), digits), run


class MethodValue(OnDemand):
    """``MethodValue(recipe, x, form, method, extrapolation, derivative)``."""

    @classmethod
    def of(cls, law: Law, request: Request, x: sp.Expr) -> sp.Expr:
        keep(law)
        return cls(law.recipe, x, *map(Str, request[:3]), sp.Integer(request.derivative))

    @property
    def request(self) -> Request:
        form, method, extrapolation, derivative = self.args[2:]
        return Request(form.name, method.name, extrapolation.name, int(derivative))

    def as_call(self) -> Recipe:
        request = self.request
        options = {"method": Str(request.method)} if request.method else {}
        options |= {"extrapolation": self.args[4]} if request.extrapolation != EXTRAPOLATIONS[0] else {}
        options |= {"derivative": self.args[5]} if request.derivative else {}
        equations = (sp.Eq(sp.Symbol(name), value, evaluate=False) for name, value in options.items())
        return Recipe(request.form, *self.args[:2], *equations)

    def as_function_of(self, symbol: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        return MethodValue(self.args[0], symbol, *self.args[2:]), self.args[1]

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        recipe, x, _, *rest, order = self.args
        if symbol in recipe.free_symbols:
            return None
        slope = MethodValue(recipe, x, Str("PDF"), *rest, order + (self.request.form == "PDF"))
        return slope * x.diff(symbol) * (-1 if self.request.form == "SF" else 1)

    def compiled(self, symbols: Sequence[sp.Symbol]) -> Compiled:
        recipe, request, point = self.args[0], self.request, compile_expression(self.args[1], symbols)
        require_values(recipe.free_symbols)

        def evaluate(arguments: Sequence[Vector], tier: Tier) -> Vector:
            law, x = law_of(recipe), point(arguments, tier)
            if not request.method:
                return _reference(law, request, x, tier)
            fine = Tier.of_balls(tier.goal + 4, tier.depth, tier.precision)
            with fine.active():
                points = converted(x, Balls)
                values, since = _reference(law, request, points, fine), points - number(transform_of(law).shift, fine)
                for k in np.flatnonzero(since.signs() > 0):
                    run = _checked(law, request, since.balls()[k], values.balls()[k], tier.goal)
                    if not tier.doubles and not run.value.rel_accuracy_bits() > tier.goal - _GUARD_BITS:
                        raise _shortfall(request, run)
                    values.balls()[k] = run.value
                return converted(values, type(x))

        return evaluate
