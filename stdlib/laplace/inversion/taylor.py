"""The Taylor coefficients of a transform at a positive point, from power series of real balls."""

import operator
from functools import reduce
from itertools import groupby

import numpy as np
import sympy as sp
from flint import acb, arb, arb_series, ctx

from ...numerics.scalar import function_of
from ...numerics.tier import check_deadline, series_length, working_precision
from ...numerics.vectors import Array
from .integrals import Columns, ParametricIntegral
from .nodes import LogSum, varies
from .program import Program, Step, Value, constant

_HYPERBOLIC = (sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech, sp.csch)
#: Functions whose derivatives are elementary.
_INTEGRALS = (sp.uppergamma, sp.lowergamma, sp.Ei, sp.erf, sp.erfc, sp.atan, sp.asinh)


class _NoSeries(Exception):
    """The formula has a function whose series is not known here."""


class _SeriesProgram(Program):
    def _elementary(self, name: str, value: Value) -> Value:
        if name == "expm1" and isinstance(value, arb_series):
            growth = value.exp()
            return growth - growth[0] + value[0].expm1()
        return getattr(value, name)()

    def _special(self, node: sp.Expr) -> Step:
        if isinstance(node, _HYPERBOLIC):
            plain = self._slot(node.rewrite(sp.exp))
            return lambda values: values[plain]
        if isinstance(node, sp.Integral):
            integral = ParametricIntegral(node)
            integrand = _SeriesProgram(integral.body, integral.names)
            return lambda values: _integrated(integral, integrand, values[0])
        slot = self._slot(node.args[-1])
        if isinstance(node, LogSum):
            return lambda values: _log_sum(node, values[slot])
        descends = isinstance(node, sp.polylog | sp.expint) and node.args[0].is_Integer and node.args[0] > 0
        if not (descends or isinstance(node, _INTEGRALS)) or any(map(varies, node.args[:-1])):
            raise _NoSeries
        function, slope = function_of(node), self._slot(node.fdiff(len(node.args)))

        def antiderivative(values: list[Value]) -> arb_series:
            start = function(*(arb(constant(a)) for a in node.args[:-1]), values[slot][0])
            return arb_series((values[slope] * values[slot].derivative()).integral() + start)

        return antiderivative


def _log_sum(node: LogSum, z: arb_series) -> arb_series:
    total = z * 0
    for shape, run in groupby(sorted(node.terms, key=lambda term: hash(term[0])), lambda term: term[0]):
        factors = [z * constant(scale) + 1 for _, scale in run]
        for first in range(0, len(factors), 8):
            total += reduce(operator.mul, factors[first : first + 8]).log() * constant(shape)
    return total


def _integrated(integral: ParametricIntegral, integrand: Program, s: arb_series) -> arb_series:
    orders = sorted({0, 1, ctx.cap // 8, ctx.cap // 3, 2 * ctx.cap // 3, ctx.cap - 1})

    def probe(parts: Columns) -> Array:
        each = [integrand(s, *point) for point in zip(*parts, strict=True)]
        return np.array([[series[order] for series in each] for order in orders])

    rule = integral.rule(probe)
    total = arb_series([rule.error] * ctx.cap)
    with working_precision(max(rule.precision, ctx.prec)):
        for *point, weight in zip(*rule.columns, strict=True):
            total += integrand(s, *point) * weight
    return total


class Taylor:
    """The coefficients in z of F(point*(1 - z)). They are all positive exactly when F is a transform."""

    def __init__(self, formula: sp.Expr) -> None:
        self._formula = formula
        try:
            self._program: Program | None = _SeriesProgram(formula)
        except _NoSeries:
            self._program = None

    def coefficients(self, point: arb, count: int) -> list[arb]:
        check_deadline()
        if self._program is not None:
            try:
                with series_length(count):
                    series = self._program(arb_series([point, -point]))
                    found = [arb(series[order]) for order in range(count)]
                if found[0].is_finite():
                    return found
            except (ValueError, ZeroDivisionError, TypeError):
                # A removable singularity at the point, or a complex value on the way to a real one.
                pass
        return self._by_circle(point, count)

    def _by_circle(self, point: arb, count: int) -> list[arb]:
        """Cauchy's formula at half the radius of convergence."""
        size = 2 ** (ctx.prec + count).bit_length()
        circle = np.array([acb(arb(2 * k) / size).exp_pi_i() for k in range(size // 2 + 1)])
        upper = list(Program(self._formula, unwinding=True)((1 - circle * 0.53125) * point))
        check_deadline()
        sums = acb.dft(upper + [value.conjugate() for value in upper[-2:0:-1]])
        aliasing = arb(0, (abs(upper[0]) * arb(2) ** (4 - 0.9 * size)).upper())
        return [sums[order].real / size / arb(0.53125) ** order + aliasing for order in range(count)]
