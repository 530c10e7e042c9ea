"""A sympy expression as a function on vectors."""

import operator
from collections.abc import Callable, Sequence
from functools import lru_cache, reduce

import numpy as np
import sympy as sp
from flint import arb

from ..errors import ApplError
from ..symbolic.ondemand import Compiled, OnDemand
from ..symbolic.values import show
from .scalar import NotClosed, accurate_ball, function_of, operands_of
from .tier import Tier
from .vectors import ELEMENTARY, Array, Hardware, Vector, vector_type

_Step = Callable[[list[Vector], Tier], Vector]
_NOT_CLOSED = (OnDemand, sp.Integral, sp.Sum, sp.Product, sp.Piecewise, sp.Derivative, sp.Subs)
#: A formula with more steps than this costs more than a look in a table.
_MOST_QUICK_STEPS = 60


class Program:
    """The steps that evaluate an expression. Each distinct subexpression is one step."""

    def __init__(self, expression: sp.Expr, symbols: Sequence[sp.Symbol]) -> None:
        self._symbols = tuple(symbols)
        self._slots: dict[sp.Expr, int] = {symbol: slot for slot, symbol in enumerate(symbols)}
        self._steps: list[_Step] = []
        #: Whether it calls special functions, which cost microseconds a point even on doubles.
        self.special = False
        #: Whether it holds integrals, sums or on-demand values, whose error follows the tier.
        self.nested = False
        self._result = self._slot(expression)

    @property
    def quick(self) -> bool:
        return not self.special and not self.nested and len(self._steps) <= _MOST_QUICK_STEPS

    def __call__(self, arguments: Sequence[Vector], tier: Tier) -> Vector:
        values = list(arguments)
        for step in self._steps:
            values.append(step(values, tier))
        result = values[self._result]
        count = max(map(len, arguments), default=1) if all(map(len, arguments)) else 0
        return result if len(result) == count and self._result >= len(arguments) and count > 1 else result.spread(count)

    def _slot(self, node: sp.Expr) -> int:
        if node not in self._slots:
            step = self._step(node)
            self._slots[node] = len(self._symbols) + len(self._steps)
            self._steps.append(step)
        return self._slots[node]

    def _step(self, node: sp.Expr) -> _Step:
        if node.is_Symbol:
            raise ApplError(f"{node.name} has no value, so there is no number to compute")
        if node.is_Atom or isinstance(node, sp.CRootOf) or _is_closed_number(node):
            return lambda values, tier: constant(node, tier)
        if node.is_Add:
            return self._sum(node)
        if node.is_Mul:
            return self._product(node)
        if node.is_Pow:
            return self._power(node.base, node.exp)
        if isinstance(node, _NOT_CLOSED):
            self.nested = self.nested or not isinstance(node, sp.Piecewise) or node.has(*_NOT_CLOSED[:3])
            if self._symbols and not node.free_symbols:
                return lambda values, tier: number(node, tier.for_nodes())
            inner, count = _compile_whole(node, self._symbols), len(self._symbols)
            return lambda values, tier: inner(values[:count], tier)
        return self._call(node)

    def _elementary(self, name: str, argument: sp.Expr) -> _Step:
        slot = self._slot(argument)
        if name in ("exp", "sinh", "cosh"):
            return lambda values, tier: _without_giants(values[slot].apply(name))
        return lambda values, tier: values[slot].apply(name)

    def _gathered(self, node: sp.Expr) -> list[sp.Expr]:
        """The arguments of a sum or product, with the constant ones made one."""
        fixed = [a for a in node.args if _is_closed_number(a)]
        if len(fixed) < 2:
            return list(node.args)
        return [node.func(*fixed, evaluate=False), *(a for a in node.args if a not in fixed)]

    def _sum(self, node: sp.Expr) -> _Step:
        if len(node.args) == 2:
            # c*exp(z) - c is c*expm1(z), which does not cancel.
            constant_term, other = node.as_coeff_Add()
            factor, function = other.as_coeff_Mul()
            if isinstance(function, sp.erf) and abs(factor) == abs(constant_term):
                # Likewise 1 - erf(z) is erfc(z).
                erfc = self._elementary("erfc", -function.args[0] * factor / constant_term)
                level = self._slot(constant_term)
                return lambda values, tier: erfc(values, tier) * values[level]
            exponent = _exponent_of(function) if constant_term == -factor else None
            if exponent is not None:
                expm1, scale = self._elementary("expm1", exponent), self._slot(factor)
                return lambda values, tier: expm1(values, tier) * values[scale]
        slots = [self._slot(term) for term in self._gathered(node)]
        return lambda values, tier: reduce(operator.add, (values[slot] for slot in slots))

    def _product(self, node: sp.Expr) -> _Step:
        if node.args[0] == -1:
            negated = self._slot(sp.Mul(*node.args[1:], evaluate=False))
            return lambda values, tier: -values[negated]
        slots = [self._slot(factor) for factor in self._gathered(node)]
        return lambda values, tier: reduce(operator.mul, (values[slot] for slot in slots))

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> _Step:
        if exponent is sp.S.Half:
            return self._elementary("sqrt", base)
        slot = self._slot(base)
        if exponent == -1:
            return lambda values, tier: 1 / values[slot]
        if exponent.is_Integer and abs(exponent) < 2**30:
            return lambda values, tier: values[slot] ** exponent.p
        power = self._slot(exponent)
        return lambda values, tier: _without_giants(values[slot] ** values[power])

    def _call(self, node: sp.Expr) -> _Step:
        name = type(node).__name__
        if name == "log" and node.args[0].is_Add and node.args[0].args[0] == 1:
            return self._elementary("log1p", node.args[0] - 1)
        if name == "log" and node.args[0].is_Add and all(isinstance(term, sp.exp) for term in node.args[0].args):
            exponents = [self._slot(term.args[0]) for term in node.args[0].args]
            return lambda values, tier: _log_of_exponentials([values[slot] for slot in exponents])
        try:
            function = function_of(node)
        except NotClosed:
            raise ApplError(f"{show(node)} has no numeric value") from None
        if name in ELEMENTARY:
            return self._elementary(name, node.args[0])
        if isinstance(node, sp.floor | sp.ceiling) and (scale := node.args[0].as_content_primitive()[0].q) > 1:
            # Dividing by 3 is exact at a step, where multiplying by a rounded 1/3 is not.
            whole = self._slot(node.args[0] * scale)
            return lambda values, tier: vector_type(tier).of_balls([function(x / scale) for x in values[whole].balls()])
        slots = [self._slot(operand) for operand in operands_of(node)]
        if name == "Abs":
            return lambda values, tier: abs(values[slots[0]])
        self.special = True
        on_arrays = np.frompyfunc(function, len(slots), 1)
        return lambda values, tier: vector_type(tier).of_balls(on_arrays(*(values[s].balls() for s in slots)))


@lru_cache(maxsize=1 << 14)
def _is_closed_number(node: sp.Expr) -> bool:
    """Cached by part, since the pieces of a law may all hold the same long constants."""
    if node.is_Add or node.is_Mul or node.is_Pow:
        return all(map(_is_closed_number, node.args))
    return not node.is_Symbol if node.is_Atom else not (node.free_symbols or node.has(*_NOT_CLOSED))


def _log_of_exponentials(exponents: list[Vector]) -> Vector:
    """The logarithm of their sum, with the largest taken out so that none overflows."""
    top = reduce(np.maximum, (exponent.floats() for exponent in exponents))
    total: Vector = reduce(operator.add, ((exponent - top).exp() for exponent in exponents))
    return total.log() + top


def _without_giants(values: Vector) -> Vector:
    """A huge double counts as an overflow, since it would magnify the underflow of another factor."""
    if isinstance(values, Hardware):
        values.rad[np.abs(values.mid) > 1e150] = np.inf
    return values


def _exponent_of(node: sp.Expr) -> sp.Expr | None:
    """The z for which a node is exp(z), if the node is an exponential or a power of 1 + something."""
    if isinstance(node, sp.exp):
        return node.args[0]
    if node.is_Pow and node.base.is_Add and node.base.args[0] == 1 and not node.exp.is_Integer:
        return node.exp * sp.log(node.base)
    return None


@lru_cache(maxsize=4096)
def _constant(expression: sp.Expr, precision: int, kind: type[Vector]) -> Vector:
    if expression.is_Integer and abs(expression.p) < 2**53:
        return kind.exact([expression.p])
    return kind.of_balls([accurate_ball(expression)])


def constant(expression: sp.Expr, tier: Tier) -> Vector:
    """A closed form, as a vector of length 1 that must not be changed."""
    return _constant(expression, tier.precision, vector_type(tier))


@lru_cache(maxsize=1024)
def _program(expression: sp.Expr, symbols: tuple[sp.Symbol, ...]) -> Program:
    return Program(expression, symbols)


def compile_expression(expression: sp.Expr, symbols: Sequence[sp.Symbol]) -> Program:
    return _program(expression, tuple(symbols))


def number(expression: sp.Expr, tier: Tier) -> Vector:
    """Any expression without free symbols, as a vector of length 1."""
    if expression.is_Atom and not expression.is_Symbol:
        return constant(expression, tier)
    if tier.inner:
        return _kept_number(expression, tier.for_nodes(slack=0).alone()).spread(1)
    return compile_expression(expression, ())((), tier)


@lru_cache(maxsize=1024)
def _kept_number(expression: sp.Expr, tier: Tier) -> Vector:
    """A constant such as a normalising sum is computed once for each tier, and not for each batch of nodes."""
    return number(expression, tier)


def numbers(expressions: Sequence[sp.Expr], tier: Tier) -> Vector:
    kind = vector_type(tier)
    if all(e.is_Rational for e in expressions):
        return kind.of_balls([arb(e.p) if e.q == 1 else arb(e.p) / e.q for e in expressions])
    return kind.joined([number(e, tier) for e in expressions])


def _compile_whole(node: sp.Expr, symbols: tuple[sp.Symbol, ...]) -> Compiled:
    """A node that evaluates its own parts, at points of its own choice."""
    from . import implicit

    if isinstance(node, OnDemand):
        return node.compiled(symbols)
    if isinstance(node, sp.Piecewise):
        return _compile_cases(node, symbols)
    if isinstance(node, sp.Integral):
        return implicit.compile_integral(node, symbols)
    if isinstance(node, sp.Sum | sp.Product):
        return implicit.compile_series(node, symbols)
    return implicit.compile_derivative(node, symbols)


def _compile_cases(node: sp.Piecewise, symbols: tuple[sp.Symbol, ...]) -> Compiled:
    cases = [(compile_expression(value, symbols), _compile_truth(test, symbols)) for value, test in node.args]

    def evaluate(arguments: Sequence[Vector], tier: Tier) -> Vector:
        count = max(map(len, arguments), default=1)
        result = vector_type(tier).full(count, np.nan)
        open_points, started = np.ones(count, dtype=bool), np.zeros(count, dtype=bool)
        for value_of, truth_of in cases:
            truth = np.broadcast_to(truth_of(arguments, tier), count)
            points = np.flatnonzero(open_points & (truth >= 0))
            if len(points):
                values = value_of([a.at(points) for a in arguments], tier).spread(len(points))
                # A point that may fall in either of two cases gets a ball that covers both.
                result[points] = values.where(~started[points], result[points].union(values))
                started[points] = True
            open_points &= truth <= 0
        return result

    return evaluate


def _compile_truth(test: sp.Basic, symbols: tuple[sp.Symbol, ...]) -> Callable[[Sequence[Vector], Tier], Array]:
    """A condition as 1 where it holds, -1 where it fails, and 0 where the errors leave it open."""
    if isinstance(test, sp.logic.boolalg.BooleanAtom):
        return lambda arguments, tier: np.array([1 if test else -1])
    if isinstance(test, sp.And | sp.Or):
        parts = [_compile_truth(part, symbols) for part in test.args]
        merge = np.minimum if isinstance(test, sp.And) else np.maximum
        return lambda arguments, tier: reduce(merge, (part(arguments, tier) for part in parts))
    if isinstance(test, sp.Not | sp.ITE | sp.Xor) and test.to_nnf() != test:
        return _compile_truth(test.to_nnf(), symbols)
    if not test.is_Relational:
        raise ApplError(f"the condition {show(test)} has no numeric value")
    difference = compile_expression(test.lhs - test.rhs, symbols)
    below, equal, above = (1 if test.func(value, 0) else -1 for value in (-1, 0, 1))

    def truth(arguments: Sequence[Vector], tier: Tier) -> Array:
        values = difference(arguments, tier)
        signs = values.signs()
        signs = np.where(values.infinite(), np.sign(values.floats()), signs)
        return np.select([signs < 0, signs > 0, values.log_bound() == -np.inf], [below, above, equal], 0)

    return truth
