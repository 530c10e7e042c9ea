"""A formula in S as a function of a complex ball, or of an array of them."""

import operator
from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from itertools import groupby
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb, arb_poly, ctx

from ...errors import ApplError
from ...numerics.compiler import number
from ...numerics.scalar import NotClosed, accurate_ball, ball, function_of, operands_of
from ...numerics.tier import Tier, check_deadline
from ...symbolic.values import show
from .delays import Expansion, NoExpansion, length
from .nodes import Delay, LogSum, S, ScaledGamma, varies

#: A ball, an array of balls, an Expansion or a power series. They share their operators and the names of functions.
Value = Any
Step = Callable[[list[Value]], Value]

#: Factors of a long product that share one logarithm.
_FACTORS_AT_ONCE = 24


def constant(node: sp.Expr) -> Value:
    """A number at the working precision."""
    return arb(node.p) / node.q if node.is_Rational else _constant(node, ctx.prec)


@lru_cache(maxsize=1024)
def _constant(node: sp.Expr, precision: int) -> Value:
    try:
        value = accurate_ball(node)
    except NotClosed:
        tier = Tier.of_balls(precision)
        with tier.active():
            return number(node, tier).balls()[0]
    return value if value.is_finite() else ball(node, acb)


def elementary(name: str, value: Value) -> Value:
    return getattr(np, name)(value) if isinstance(value, np.ndarray) else getattr(value, name)()


class Program:
    """The steps that evaluate a formula. Further variables, if any, are given after S.

    Delays become Expansions up to the horizon. With `unwinding`, an array is a path that starts on the real axis,
    and logarithms and powers are continued along it instead of jumping at their cuts.
    """

    def __init__(self, formula: sp.Expr, others: Sequence[sp.Symbol] = (), unwinding: bool = False) -> None:
        self._others, self._unwinding = tuple(others), unwinding
        self._slots: dict[sp.Expr, int] = {symbol: slot for slot, symbol in enumerate((S, *others))}
        self._steps: list[Step] = []
        self.horizon = 0.0
        self._result = self._slot(formula)

    def __call__(self, *arguments: Value) -> Value:
        values = list(arguments)
        for step in self._steps:
            values.append(step(values))
        return values[self._result]

    def _slot(self, node: sp.Expr) -> int:
        if node not in self._slots:
            step = self._step(node)
            self._slots[node] = 1 + len(self._others) + len(self._steps)
            self._steps.append(step)
        return self._slots[node]

    def _step(self, node: sp.Expr) -> Step:
        if not varies(node) and not (self._others and node.has(*self._others)):
            return lambda values: constant(node)
        if node.is_Add and len(node.args) == 2:
            # c*exp(z) - c is c*expm1(z), which does not cancel.
            first, other = node.as_coeff_Add()
            factor, function = other.as_coeff_Mul()
            if first == -factor and isinstance(function, sp.exp):
                z, scale = self._slot(function.args[0]), self._slot(factor)
                return lambda values: self._elementary("expm1", values[z]) * values[scale]
        if node.is_Mul and len(node.args) == 2 and node.args[0] is sp.S.NegativeOne:
            negated = self._slot(node.args[1])
            return lambda values: -values[negated]
        if node.is_Add or node.is_Mul:
            slots = [self._slot(argument) for argument in sorted(node.args, key=varies)]
            combine = operator.add if node.is_Add else operator.mul
            return lambda values: reduce(combine, [values[slot] for slot in slots])
        if node.is_Pow:
            return self._power(node.base, node.exp)
        if isinstance(node, sp.exp | sp.log):
            name, slot = type(node).__name__, self._slot(node.args[0])
            return lambda values: self._elementary(name, values[slot])
        return self._special(node)

    def _elementary(self, name: str, value: Value) -> Value:
        result = elementary(name, value)
        if name == "log" and self._unwinding and isinstance(result, np.ndarray) and result.ndim == 1:
            angles = np.nan_to_num(np.array([float(z.imag) for z in result]))
            turns = np.rint((np.unwrap(angles) - angles) / (2 * np.pi)).astype(int)
            return result + turns.astype(object) * acb(0, 2 * arb.pi()) if turns.any() else result
        return result

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Step:
        slot = self._slot(base)
        if exponent is sp.S.NegativeOne:
            return lambda values: 1 / values[slot]
        if exponent.is_Integer:
            return lambda values: values[slot] ** exponent.p
        power = self._slot(exponent)
        if self._unwinding or varies(exponent):
            return lambda values: self._elementary("exp", self._elementary("log", values[slot]) * values[power])
        if exponent is sp.S.Half:
            return lambda values: self._elementary("sqrt", values[slot])
        return lambda values: values[slot] ** values[power]

    def _special(self, node: sp.Expr) -> Step:
        if isinstance(node, Delay):
            delay = node.args[0]
            return lambda values: Expansion({delay: arb(1)} if length(delay) <= self.horizon else {}, self.horizon)
        if isinstance(node, sp.Integral):
            from .integrals import ParametricIntegral

            if self._others:
                raise ApplError("the transform is an integral of an integral, and one of them needs a closed form")
            integral = ParametricIntegral(node)
            return lambda values: integral(values[0])
        if isinstance(node, LogSum):
            function, operands = _LogSum(node), [node.argument]
        else:
            try:
                scalar = _OWN_FUNCTIONS.get(node.func) or function_of(node)
            except NotClosed:
                raise ApplError(f"{show(node)} has no value at complex points, as a transform must") from None
            operands = list(operands_of(node))
            function = np.frompyfunc(lambda *balls: scalar(*map(acb, balls)), len(operands), 1)
        slots = [self._slot(operand) for operand in operands]

        def call(values: list[Value]) -> Value:
            arguments = [values[slot] for slot in slots]
            if any(isinstance(argument, Expansion) for argument in arguments):
                raise NoExpansion
            return function(*arguments)

        return call


def _scaled_gamma(a: acb, z: acb) -> acb:
    wanted = ctx.prec
    size = float(z.abs_upper())
    if size > 0.75 * wanted + 10 + 4 * abs(a):
        return z.hypgeom_u(1 - a, 1 - a)
    # The power series cancels to this extent, and would magnify the radius of z as much.
    ctx.prec = wanted + int(1.5 * (size + max(float(z.real), 0))) + 10
    try:
        middle = z.mid()
        if a.is_zero():
            value = (middle * (-middle).hypgeom([1, 1], [2, 2]) - middle.log() - arb.const_euler()) * middle.exp()
        else:
            value = middle.gamma_upper(a) * middle.exp()
    finally:
        ctx.prec = wanted
    error = arb(0, ((abs(value) + abs(z ** (a - 1))) * z.rad() * 2).upper())
    return value + acb(error, error)


#: Arb's incomplete gamma function loses many digits at complex points.
_OWN_FUNCTIONS: dict[type, Callable[..., acb]] = {
    ScaledGamma: _scaled_gamma,
    sp.uppergamma: lambda a, z: _scaled_gamma(a, z) * (-z).exp(),
    sp.expint: lambda n, z: _scaled_gamma(1 - n, z) * (-z).exp() * z ** (n - 1),
}


class _LogSum:
    """Terms of equal shape are multiplied as polynomials, in C. Doubles suffice to choose each product's branch."""

    def __init__(self, node: LogSum) -> None:
        terms = sorted(node.terms, key=lambda term: hash(term[0]))
        self._groups = [(shape, [scale for _, scale in run]) for shape, run in groupby(terms, lambda term: term[0])]
        self._products: dict[int, list[tuple[arb, list[arb_poly], np.ndarray]]] = {}

    def _polynomials(self) -> list[tuple[arb, list[arb_poly], np.ndarray]]:
        if ctx.prec not in self._products:
            self._products[ctx.prec] = []
            for shape, scales in self._groups:
                balls = [constant(scale) for scale in scales]
                lines = [arb_poly([1, scale]) for scale in balls]
                runs = range(0, len(lines), _FACTORS_AT_ONCE)
                products = [reduce(operator.mul, lines[first : first + _FACTORS_AT_ONCE]) for first in runs]
                self._products[ctx.prec].append((constant(shape), products, np.array(balls, dtype=float)))
        return self._products[ctx.prec]

    def __call__(self, z: Value) -> Value:
        if isinstance(z, np.ndarray):
            return np.frompyfunc(self, 1, 1)(z)
        check_deadline()
        wanted, total = ctx.prec, acb(0)
        # Near its roots a polynomial cancels.
        ctx.prec = -(-wanted // 64) * 64 + 3 * _FACTORS_AT_ONCE
        try:
            middle = z.mid()
            rough = complex(middle if abs(middle) < 1e200 else middle * (1e200 / abs(middle)))
            for shape, products, scales in self._polynomials():
                logarithm = sum((product(middle).log() for product in products), acb(0))
                factors = 1 + scales * rough
                turns = round((np.angle(factors).sum() - float(logarithm.imag.mid())) / (2 * np.pi))
                error = arb(0, (z.rad() * float(2 * (scales / np.abs(factors)).sum())).upper())
                total += shape * (logarithm + acb(error, error + 2 * turns * arb.pi()))
        except ValueError:
            return acb(arb.nan())
        finally:
            ctx.prec = wanted
        return total
