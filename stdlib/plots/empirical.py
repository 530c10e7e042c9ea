"""Plots of data, alone and beside a fitted law."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from ..catalog import procedure
from ..errors import ApplError
from ..inference.arguments import parameter_values
from ..laws.law import Law
from ..numerics.vectors import Array
from ..variables import arrays
from ..variables.variable import Scalar, VariableLike, as_variable
from .curves import reals
from .figure import Axis, Extent, Figure, Series, Style
from .laws import TOPIC, form_series, given_span, numeric_law
from .options import with_options

Data: TypeAlias = Sequence[Scalar] | Array
#: Values of the parameters: a list of equations, or in Python a dictionary.
Estimates: TypeAlias = Sequence[sp.Basic] | Mapping[sp.Symbol, Scalar]

_FIT = "ExponentialRV(r), [1, 2, 4, 7], [r = 2/7]"
_DIAGONAL = Style(color="#7f7f7f", dashes="--", width=1)
_LABELS = {"CDF": "F(x)", "SF": "S(x)", "CHF": "cumulative intensity"}


def _example(call: str) -> list[tuple[str, str]]:
    return [(f'Export("data.png", {call});', "")]


def _observations(data: Data) -> Array:
    values = reals(data, "the data")
    if not np.isfinite(values).all():
        raise ApplError("the data must be finite")
    return values


def _fitted(X: VariableLike, estimates: Any) -> Law:
    values = estimates if isinstance(estimates, Mapping) else parameter_values(estimates)
    return numeric_law(as_variable(X, "the first argument").subs(values))


def _span(values: Array, low: Scalar | None, high: Scalar | None, *, from_zero: bool) -> Extent:
    least, most = float(values.min()), float(values.max())
    margin = (most - least) / 20 or abs(most) / 20 or 1
    start = 0.0 if (least >= 0 and from_zero) or 0 < least < margin else least - margin
    return given_span(low, high, lambda: (start, most + margin))


def _stairs(places: Array, levels: Array, span: Extent) -> Array:
    """A step function that starts at levels[0], and moves to the next level at each place."""
    first, last = np.searchsorted(places, span[0], side="left"), np.searchsorted(places, span[1], side="right")
    edges = np.concatenate([span[:1], places[first:last], span[1:]])
    return np.column_stack([np.repeat(edges, 2)[1:-1], np.repeat(levels[first : last + 1], 2)])


def _counting(form: str, data: Data, low: Scalar | None, high: Scalar | None) -> tuple[Series, Extent]:
    values = _observations(data)
    places, counts = np.unique(values, return_counts=True)
    levels = np.concatenate([[0], np.cumsum(counts)]) / (len(values) if form == "CDF" else 1)
    span = _span(values, low, high, from_zero=form == "CHF")
    return Series(_stairs(places, levels, span)), span


def _kaplan_meier(data: Data, censor: Data | None, low: Scalar | None, high: Scalar | None) -> tuple[Series, Extent]:
    values = _observations(data)
    flags = np.ones(len(values)) if censor is None else reals(censor, "the censoring flags")
    if len(flags) != len(values) or not np.isin(flags, (0, 1)).all():
        raise ApplError(f"censor must hold {len(values)} flags: 1 for an observed value, and 0 for a censored one")
    places, deaths = np.unique(values[flags == 1], return_counts=True)
    at_risk = len(values) - np.searchsorted(np.sort(values), places)
    levels = np.concatenate([[1], np.cumprod(1 - deaths / at_risk)])
    span = _span(values, low, high, from_zero=True)
    # The estimate says nothing beyond the last time, if that one is censored.
    end = span[1] if levels[-1] == 0 else max(span[0], min(span[1], float(values.max())))
    lost = values[(flags == 0) & (values >= span[0]) & (values <= span[1])]
    marks = np.column_stack([lost, levels[np.searchsorted(places, lost, side="right")]])
    line = _stairs(places, levels, (span[0], end))
    return Series(line, dots=marks if len(lost) else None, style=Style(marker="|", marker_size=8)), span


def _figure(form: str, steps: Series, span: Extent, options: dict[str, Any], law: Law | None = None) -> Figure:
    series = [steps]
    if law is not None:
        series = [steps.styled(legend="empirical"), form_series(law, form, span, options).styled(legend="fitted")]
    y = Axis(_LABELS[form], includes=(0,) if form == "CHF" else (0, 1))
    return with_options(Figure(tuple(series), Axis("x", includes=span), y), options)


@procedure(TOPIC, _example("PlotEmpCDF([1, 2, 4, 7])"))
def PlotEmpCDF(data: Data, low: Scalar | None = None, high: Scalar | None = None, **options: Any) -> Figure:
    """The empirical CDF: the share of the data at or below x."""
    return _figure("CDF", *_counting("CDF", data, low, high), options)


@procedure(TOPIC, _example("PlotEmpCIF([1, 2, 4, 7])"))
def PlotEmpCIF(data: Data, low: Scalar | None = None, high: Scalar | None = None, **options: Any) -> Figure:
    """The empirical cumulative intensity of a point process: the number of events up to each time."""
    return _figure("CHF", *_counting("CHF", data, low, high), options)


@procedure(TOPIC, _example("PlotEmpSF([1, 2, 4, 7], [1, 0, 1, 1])"))
def PlotEmpSF(
    data: Data, censor: Data | None = None, low: Scalar | None = None, high: Scalar | None = None, **options: Any
) -> Figure:
    """The Kaplan-Meier survivor function. In censor, 1 is an observed value and 0 a right-censored one."""
    return _figure("SF", *_kaplan_meier(data, censor, low, high), options)


@procedure(TOPIC, _example(f"PlotEmpVsFittedCDF({_FIT})"))
def PlotEmpVsFittedCDF(
    X: VariableLike,
    data: Data,
    parameters: Estimates = (),
    low: Scalar | None = None,
    high: Scalar | None = None,
    **options: Any,
) -> Figure:
    """The empirical CDF, and that of X with its parameters given as [name = value, ...]."""
    return _figure("CDF", *_counting("CDF", data, low, high), options, _fitted(X, parameters))


@procedure(TOPIC, _example(f"PlotEmpVsFittedCIF({_FIT}, 0, 8)"))
def PlotEmpVsFittedCIF(
    X: VariableLike,
    data: Data,
    parameters: Estimates = (),
    low: Scalar | None = None,
    high: Scalar | None = None,
    **options: Any,
) -> Figure:
    """The number of events up to each time, and the cumulative intensity of a process with the hazard of X."""
    return _figure("CHF", *_counting("CHF", data, low, high), options, _fitted(X, parameters))


@procedure(TOPIC, _example(f"PlotEmpVsFittedSF({_FIT}, [1, 0, 1, 1], 0, 8)"))
def PlotEmpVsFittedSF(
    X: VariableLike,
    data: Data,
    parameters: Estimates = (),
    censor: Data | None = None,
    low: Scalar | None = None,
    high: Scalar | None = None,
    **options: Any,
) -> Figure:
    """The Kaplan-Meier survivor function, and that of X with its parameters given as [name = value, ...]."""
    return _figure("SF", *_kaplan_meier(data, censor, low, high), options, _fitted(X, parameters))


def _positions(count: int) -> Array:
    return (np.arange(count) + 0.5) / count


def _against_diagonal(sample: Array, model: Array, ends: Extent, noun: str, options: dict[str, Any]) -> Figure:
    points = Series(np.column_stack([sample, model]), style=Style(joining="point"))
    axis = Axis(f"sample {noun}", includes=ends)
    figure = with_options(Figure((points,), axis, replace(axis, label=f"model {noun}")), options)
    return replace(figure, series=(*figure.series, Series(np.column_stack([ends, ends]), style=_DIAGONAL)))


@procedure(TOPIC, _example(f"PPPlot({_FIT})"))
def PPPlot(X: VariableLike, data: Data, parameters: Estimates = (), **options: Any) -> Figure:
    """The CDF of X at the i-th smallest of n values, against (i - 1/2)/n. A good fit follows the diagonal."""
    values = np.sort(_observations(data))
    model = arrays.evaluate(_fitted(X, parameters), "CDF", values, 5)
    return _against_diagonal(_positions(len(values)), model, (0, 1), "probability", options)


@procedure(TOPIC, _example(f"QQPlot({_FIT})"))
def QQPlot(X: VariableLike, data: Data, parameters: Estimates = (), **options: Any) -> Figure:
    """The quantile of X at (i - 1/2)/n, against the i-th smallest of n values. A good fit follows the diagonal."""
    values = np.sort(_observations(data))
    model = arrays.quantiles(_fitted(X, parameters), _positions(len(values)), 5)
    both = [value for value in (*values, *model) if math.isfinite(value)]
    return _against_diagonal(values, model, (min(both), max(both)), "quantile", options)
