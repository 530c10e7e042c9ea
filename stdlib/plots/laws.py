"""The plot of a random variable, in any of its forms."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..catalog import procedure
from ..errors import ApplError
from ..laws.continuous import ContinuousLaw
from ..laws.law import Law
from ..numerics.evaluate import estimate, floats_of
from ..numerics.vectors import Array
from ..symbolic.ondemand import Span
from ..symbolic.values import exact, is_list, require_values
from ..variables.typed import is_listing
from ..variables.variable import RandomVariable, Scalar, VariableLike, as_variable
from .curves import positive_span
from .figure import Axis, Extent, Figure, Series, Style
from .options import extent, log_axes, point_count, real, with_options
from .sampling import Function, sample, segments

TOPIC = "Plots"

_DIGITS = 5
#: The percentiles. A plot leaves out what lies beyond the first and the last.
_LEVELS = np.clip(np.arange(101) / 100, 0.001, 0.999)
#: A heavy tail is cut sooner, this many interquartile ranges out.
_SPREADS = 4
_MOST_ATOMS = 2000
#: With more jumps than this, their dots would merge.
_MOST_DOTS = 60
_LABELS = {"PDF": "f(x)", "CDF": "F(x)", "SF": "S(x)", "HF": "h(x)", "CHF": "H(x)", "IDF": "x"}


def numeric_law(variable: RandomVariable) -> Law:
    require_values(variable.free_symbols)
    return variable.law


def _function(law: Law, form: str) -> Function:
    if form == "HF":
        return lambda x: _function(law, "PDF")(x) / _function(law, "SF")(x)
    if form == "CHF":
        return lambda x: _cumulative_hazard(law, x)
    return lambda x: floats_of(lambda at, tier: law.numeric(form, at, tier), x, _DIGITS, strict=False)


def _cumulative_hazard(law: Law, x: Array) -> Array:
    values = -np.log(_function(law, "SF")(x))
    early = values < 0.1
    values[early] = -np.log1p(-_function(law, "CDF")(x[early]))
    return np.asarray(values)


def _parts(law: Law, kind: str) -> list[tuple[float, Any]]:
    return [(estimate(weight), part) for weight, part in law.parts() if part.kind == kind]


def _atoms(law: Law, span: Extent) -> tuple[Array, Array]:
    for weight, part in _parts(law, "Discrete"):
        listed = part.values_between(*map(exact, map(float, span)), _MOST_ATOMS)
        if listed is None:  # too many to tell apart, so an even share of the mass stands for them
            first, last = _function(part, "CDF")(np.array(span))
            found = _function(part, "IDF")(np.linspace(first, last, _MOST_ATOMS)[1:-1])
        else:
            found = np.array([estimate(value) for value in listed])
        values = np.unique(found[np.isfinite(found)])
        return values, weight * _function(part, "PDF")(values)
    return np.empty(0), np.empty(0)


def _hints(law: Law) -> list[float]:
    """Points across each hump of the density, so that a narrow one is not stepped over."""
    smooth = [part for _, part in law.parts() if isinstance(part, ContinuousLaw)]
    peaks = [peak for part in smooth for peak in part.rough_peaks() or part.numbers.peaks]
    return [peak.centre + peak.scale * step / 2 for peak in peaks for step in range(-8, 9)]


def _upper_cut(quantiles: Array, spreads: float) -> float:
    """Where to stop on the right, given the quantiles at _LEVELS."""
    lower, median, upper, late, last = quantiles[[25, 50, 75, 95, 100]]
    if last - late <= 3 * (late - median) or upper == lower:
        return float(last)
    # A heavy tail is cut short, but not before a far cluster that is dense enough to see.
    steps = np.diff(quantiles)
    dense = np.flatnonzero(steps < (upper - lower) / 2)[-1]
    return float(np.fmin(last, max(upper + spreads * (upper - lower), quantiles[dense + 1] + 3 * steps[dense])))


def natural_span(law: Law, log: bool = False) -> Extent:
    """Where nearly all the mass lies, without letting a heavy tail squeeze the body."""
    first, last = map(estimate, law.ends)
    quantiles = _function(law, "IDF")(_LEVELS)
    if not np.isfinite(quantiles[25:76]).all():
        if math.isfinite(last - first):
            return first, last
        raise ApplError("no range could be found for this variable: give the lower and the upper end")
    if log and 0 < quantiles[0] < quantiles[-1] < math.inf:
        return quantiles[0], quantiles[-1]
    spreads = _SPREADS * (1 if law.kind == "Continuous" else 4)
    with np.errstate(invalid="ignore"):
        low, high = -_upper_cut(-quantiles[::-1], spreads), _upper_cut(quantiles, spreads)
    # An end of the support that is near belongs in the picture.
    near = 0.75 * (high - low) if high > low else math.inf
    low, high = first if low - first < near else low, last if last - high < near else high
    return (float(low), float(high)) if low < high else (low - 1, high + 1)


def given_span(low: Scalar | None, high: Scalar | None, natural: Callable[[], Extent]) -> Extent:
    """The range that was asked for. An end that is missing or infinite is taken from the natural range."""
    if isinstance(low, Span) and high is None:
        low, high = low.args
    a = -math.inf if low is None else real(low, "the lower end")
    a, b = extent(a, math.inf if high is None else high)
    if math.isfinite(b - a):
        return a, b
    start, end = natural()
    if math.isfinite(a):
        return a, end if end > a else a + end - start
    return (start if start < b else b + start - end, b) if math.isfinite(b) else (start, end)


def _stems(values: Array, heights: Array, floor: float) -> Series:
    tops = np.column_stack([values, heights])
    line = segments(np.column_stack([values, np.full(len(values), floor)]), tops)
    return Series(line, dots=tops, style=Style(marker_size=5 if len(values) <= _MOST_DOTS else 1.5))


def form_series(law: Law, form: str, span: Extent, options: Mapping[str, Any]) -> Series:
    return replace(_sampled(law, form, span, options), is_discrete=law.kind == "Discrete")


def _sampled(law: Law, form: str, span: Extent, options: Mapping[str, Any]) -> Series:
    log, count = log_axes(options), point_count(options)
    if form == "IDF":
        sampled = sample(_function(law, form), (max(span[0], 0), min(span[1], 1)), count=count, log=log)
        return _with_jumps(Series(sampled.points, cutoff=sampled.cutoff), sampled.jumps, form)
    values, masses = _atoms(law, span)
    continuous = _parts(law, "Continuous")
    cuts = [*values, *(estimate(point) for _, part in continuous for point in part.special_points())]
    hints = _hints(law)
    if form not in ("PDF", "HF"):
        sampled = sample(_function(law, form), span, cuts=cuts, hints=hints, count=count, log=log)
        return _with_jumps(Series(sampled.points, cutoff=sampled.cutoff), sampled.jumps, form)
    heights = masses / _function(law, "SF")(values) if form == "HF" and len(values) else masses
    stems = _stems(values, heights, np.nan if log[1] else 0)
    if not continuous:
        return stems
    ((weight, part),) = continuous

    def density(x: Array) -> Array:
        return np.asarray(weight * _function(part, "PDF")(x) / (_function(law, "SF")(x) if form == "HF" else 1))

    sampled = sample(density, span, cuts=cuts, hints=hints, count=count, log=log)
    line = np.concatenate([stems.line, sampled.points])
    return _with_jumps(Series(line, stems.dots if len(values) else None, cutoff=sampled.cutoff), sampled.jumps, form)


def _with_jumps(series: Series, jumps: Array, form: str) -> Series:
    """A dot shows which side of a jump the function takes: the right for a CDF, and otherwise the left."""
    left, right = jumps[:, [0, 1]], jumps[:, [0, 2]]
    if len(jumps) > _MOST_DOTS:
        return Series(np.concatenate([segments(left, right), series.line]), series.dots, cutoff=series.cutoff)
    dots, rings = (series.dots, None) if form in ("PDF", "HF") else (right, left) if form == "CDF" else (left, right)
    return Series(series.line, dots, rings, segments(left, right), series.cutoff)


def _default_span(variables: list[RandomVariable], log: bool) -> Extent:
    if variables[0].form == "IDF":
        return 0, 1
    spans = [natural_span(variable.law, log) for variable in variables]
    low, high = min(span[0] for span in spans), max(span[1] for span in spans)
    # A little beyond the ends, so that a jump there shows.
    margin = 0 if log else 0.04 * (high - low)
    return low - margin, high + margin


@procedure(TOPIC, [('Export("hazard.png", PlotDist(HF(WeibullRV(1, 1/2)), 0, 3, title = "Infant mortality"));', "")])
def PlotDist(
    X: "VariableLike | list[VariableLike]", low: Scalar | None = None, high: Scalar | None = None, **options: Any
) -> Figure:
    """Plot a variable, or a list of them, in the form that it is in: PlotDist(CDF(X)) draws the CDF.

    Without ends, the range holds all but a thousandth of each tail, and less of a heavy one. Atoms are stems, a dot
    shows the value at a jump, and a pole runs off the top. The options are those of plot.
    """
    given: Any = X
    several = is_list(given) and len(given) and (isinstance(given[0], RandomVariable) or is_listing(given[0]))
    variables = [as_variable(each, "the first argument") for each in (given if several else [given])]
    laws, log = [numeric_law(variable) for variable in variables], log_axes(options)[0]
    span = given_span(low, high, lambda: _default_span(variables, log))
    span = positive_span(*span) if log else span
    forms = {variable.form for variable in variables}
    if "IDF" in forms and (len(forms) > 1 or span[0] >= 1 or span[1] <= 0):
        raise ApplError("an IDF is drawn over probabilities from 0 to 1, and only beside other IDFs")
    series = tuple(form_series(variable.law, variable.form, span, options) for variable in variables)
    counted = "IDF" not in forms and all(
        law.kind == "Discrete" and not (_atoms(law, span)[0] % 1).any() for law in laws
    )
    x = Axis("p" if "IDF" in forms else "x", includes=span, whole_numbers=counted)
    levels = () if "IDF" in forms else (0, 1) if forms <= {"CDF", "SF"} and low is high is None else (0,)
    y = Axis(_LABELS[forms.pop()] if len(forms) == 1 else "", includes=levels)
    return with_options(Figure(series, x, y), options)
