"""A law on numpy arrays of doubles."""

from typing import Any

import numpy as np

from ..discrete.ladders import ABOVE
from ..laws.continuous import ContinuousLaw
from ..laws.law import Law
from ..numerics.evaluate import estimate, floats_of, to_decimal
from ..numerics.settle import bits_for
from ..numerics.tier import DOUBLES, Tier
from ..numerics.vectors import Array, Doubles
from ..symbolic.values import exact, require_values


def _shaped(values: Array) -> Any:
    return values if values.ndim else float(values)


def evaluate(law: Law, form: str, x: Any, digits: int) -> Any:
    require_values(law.free_symbols)
    points = np.asarray(x, dtype=float)
    result = np.full(points.shape, np.nan)
    # A double stands for the decimal that it prints as, so 0.1 is at a break or an atom of 1/10.
    special = ~np.isfinite(points) | np.isin(points, _special_points(law))
    result[~special] = floats_of(lambda at, tier: law.numeric(form, at, tier), points[~special], digits)
    for point in np.unique(points[special & ~np.isnan(points)]):
        result[points == point] = float(to_decimal(law.value(form, exact(float(point))), digits + 2))
    return _shaped(result)


def _special_points(law: Law) -> list[float]:
    return [estimate(point) for point in law.special_points()]


def survival(law: Law, x: Any, digits: int) -> Any:
    """P(X > x)."""
    return evaluate(law, "SF" if isinstance(law, ContinuousLaw) else ABOVE, x, digits)


def quantiles(law: Law, p: Any, digits: int) -> Any:
    require_values(law.free_symbols)
    levels = np.asarray(p, dtype=float)
    result = np.full(levels.shape, np.nan)
    special = np.isin(levels, (0, 0.5, 1))
    inside = (levels > 0) & (levels < 1) & ~special
    result[inside] = _inner_quantiles(law, levels[inside], digits, DOUBLES, bits_for(digits))
    for level in np.unique(levels[special]):
        result[levels == level] = float(to_decimal(law.quantile(exact(float(level))), digits + 2))
    return _shaped(result)


def draws(law: Law, size: int | tuple[int, ...] | None, seed: Any) -> Any:
    """By inversion. A draw needs its probability to be right, not its last digits."""
    require_values(law.free_symbols)
    levels = np.asarray(np.random.default_rng(seed).random(size))
    flat = np.maximum(levels.ravel(), 2.0**-54)
    return _shaped(_inner_quantiles(law, flat, 7, DOUBLES.for_nodes(), 20).reshape(levels.shape))


def _inner_quantiles(law: Law, levels: Array, digits: int, tier: Tier, bits: int) -> Array:
    """Those that a first pass on doubles gives with these bits stand. The others get the digits."""
    if not len(levels):
        return levels
    with tier.active():
        rough = law.numeric("IDF", Doubles.exact(levels), tier)
        values, accuracy = rough.floats().copy(), rough.accuracy()
    poor = accuracy < (bits if bits < tier.bits else np.inf)
    if len(lost := np.flatnonzero(accuracy < 20)):
        poor[lost] = ~_round_extremes(law, levels, values, lost)
    values[poor] = floats_of(lambda at, fine: law.numeric("IDF", at, fine), levels[poor], digits)
    return values


def _round_extremes(law: Law, levels: Array, values: Array, which: Array) -> Array:
    """Sets those of the quantiles that round to an infinity or to 0, without a search. Says which those are."""
    largest, least = np.finfo(float).max, np.finfo(float).smallest_subnormal
    done = np.zeros(len(which), dtype=bool)
    for low, high, value in ((-np.inf, -largest, -np.inf), (-least, least, 0.0), (largest, np.inf, np.inf)):
        near = ~(np.abs(values[which]) > 1e-250) if value == 0 else ~(np.sign(value) * values[which] < 1e250)
        if near.any() and estimate(law.ends[0]) < high and estimate(law.ends[1]) > low:
            # The slack is for the errors of these probabilities.
            below, above = evaluate(law, "CDF", [low, high], 8) * np.array([1 + 1e-7, 1 - 1e-7])
            inside = (levels[which] > below) & ((levels[which] < above) | (high == np.inf))
            values[which[inside]], done = value, done | inside
    return done
