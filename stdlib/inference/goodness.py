"""How well a law fits data: the Kolmogorov-Smirnov statistic."""

from collections import Counter
from collections.abc import Sequence
from functools import cmp_to_key
from itertools import accumulate

import numpy as np
import sympy as sp

from ..catalog import Report, procedure
from ..discrete.ladders import BELOW
from ..discrete.law import probability
from ..distributions.continuous_basic import ErlangRV
from ..errors import ApplError
from ..laws.law import Law
from ..numerics.compiler import numbers
from ..numerics.evaluate import to_decimals
from ..numerics.tier import DOUBLES
from ..numerics.vectors import Array
from ..symbolic.order import compare, sign
from ..symbolic.values import require_values, show
from ..variables.variable import VariableLike, as_variable
from .arguments import TOPIC, Data, parameter_values, sample

_MOST_ERLANG_SHAPES = 20
#: Gaps that rough values put this near the greatest are worked out too.
_NEAR = 1e-6


def _numbers(data: Data) -> list[sp.Expr]:
    values = sample(data)
    if symbolic := next((value for value in values if value.free_symbols), None):
        raise ApplError(f"each of the data must be a number, not {show(symbolic)}")
    return values


def _rough(law: Law, form: str, points: Sequence[sp.Expr]) -> Array:
    """Doubles, with nan where rounding a point matters: at an atom, or in a law that is narrow for its place."""
    with DOUBLES.active():
        values = law.numeric(form, numbers(points, DOUBLES), DOUBLES)
        return np.where(np.exp2(values.log_error()) < _NEAR / 4, values.floats(), np.nan)


def _distance(law: Law, values: Sequence[sp.Expr]) -> sp.Expr:
    """The greatest gap between the CDF and the empirical one, which is at a value or just before it."""
    require_values(law.free_symbols)
    counts = Counter(values)
    points = sorted(counts, key=cmp_to_key(compare))
    levels = [sp.Rational(k, len(values)) for k in accumulate((counts[point] for point in points), initial=0)]
    # Doubles rule out most of the gaps, so that only the others are worked out.
    through = _rough(law, "CDF", points)
    before = through if law.kind == "Continuous" else 1 - _rough(law, "SF", points)
    rough = {("CDF", k): float(levels[k + 1]) - through[k] for k in range(len(points))}
    rough |= {(BELOW, k): before[k] - float(levels[k]) for k in range(len(points))}
    widest = np.nanmax([0, *rough.values()])
    gaps = [
        (levels[k + (form == "CDF")] - probability(law, form, points[k])) * (1 if form == "CDF" else -1)
        for (form, k), gap in rough.items()
        if not gap < widest - _NEAR
    ]
    if len(set(gaps)) == 1:
        return gaps[0]
    # The shift lets a gap of exactly 0 be told to any number of places.
    decimals = to_decimals([1 + gap for gap in gaps], 30)
    return gaps[decimals.index(max(decimals))]


@procedure(TOPIC, [("KSTest(UniformRV(0, theta), [1, 2, 6], [theta = 8]);", "5/12")])
def KSTest(X: VariableLike, data: Data, parameters: Sequence[sp.Eq] | sp.Eq = ()) -> sp.Expr:
    """The Kolmogorov-Smirnov statistic of the data against X, with the values given as [name = value, ...].

    If X is continuous and was not fitted to these data, SF(KSRV(nops(data)), statistic) is the p-value.
    """
    variable = as_variable(X, "the first argument").subs(parameter_values(parameters))
    return _distance(variable.law, _numbers(data))


@procedure(TOPIC, rounds=False)
def MOMErlang(data: Data) -> Report:
    """Print, for each shape from 1 to 20, the Erlang rate that matches the mean, and the K-S statistic of the fit."""
    values = _numbers(data)
    mean = sp.Add(*values) / len(values)
    if any(sign(value) == -1 for value in values) or sign(mean) == 0:
        raise ApplError("the data must not be negative, nor all 0")
    shapes = range(1, _MOST_ERLANG_SHAPES + 1)
    rates = to_decimals([shape / mean for shape in shapes], 6)
    distances = to_decimals([_distance(ErlangRV(shape / mean, shape).law, values) for shape in shapes], 6)
    rows = [("n", "lambda", "K-S"), *zip(shapes, rates, distances, strict=True)]
    return Report("\n".join(f"{shape:>2}  {rate:>12}  {distance:>10}" for shape, rate, distance in rows))
