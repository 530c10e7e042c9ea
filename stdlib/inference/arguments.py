"""The arguments that the procedures of inference share: data, and parameters."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from ..distributions.family import real
from ..errors import ApplError
from ..laws.law import Law, is_finite
from ..symbolic.order import holds
from ..symbolic.values import describe, exact_list, is_list
from ..variables.variable import Scalar
from .sums import Rule

TOPIC = "Inference"
Data = Sequence[Scalar]


def sample(data: object, role: str = "the data") -> list[sp.Expr]:
    values = [real(f"each of {role}", value) for value in exact_list(data, role)]
    if not values:
        raise ApplError(f"{role} must hold at least one value")
    return values


def in_support(law: Law, values: Sequence[sp.Expr]) -> list[sp.Basic]:
    """What may be assumed of data that are symbols."""
    ends = [(side, end) for side, end in zip((1, -1), law.ends, strict=True) if is_finite(end) and not end.free_symbols]
    inside = sp.Gt if law.kind == "Continuous" else sp.Ge
    conditions = [inside(side * (value - end), 0) for value in values if value.free_symbols for side, end in ends]
    return [condition for condition in conditions if holds(condition) is None]


def names(parameters: object, law: Law) -> tuple[sp.Symbol, ...]:
    """The parameters that are to be estimated. One name needs no list."""
    given: Sequence[object] = parameters if is_list(parameters) else [parameters]  # type: ignore[assignment]
    for name in given:
        if not isinstance(name, sp.Symbol):
            raise ApplError(f"each parameter must be a name that has no value, not {describe(name)}")
        if name not in law.free_symbols:
            raise ApplError(f"{name} is not a parameter of the variable")
    if not len(given) or len(set(given)) < len(given):
        raise ApplError("the list of parameters must name at least one, and each only once")
    return tuple(given)


def parameter_values(parameters: Any) -> Rule:
    """From [name = value, ...]. One equation needs no list."""
    equations = parameters if is_list(parameters) else [parameters]
    for equation in equations:
        if not (isinstance(equation, sp.Eq) and equation.lhs.is_Symbol):
            raise ApplError(f"the parameters must be equations such as [r = 1/2], not {describe(equation)}")
    return {equation.lhs: equation.rhs for equation in equations}
