"""The independent routes that each expression is held against."""

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from expressions import Expression

from appl.stdlib import CDF, IDF, PDF, SF, Mean, RandomVariable, Variance
from appl.stdlib.numerics.evaluate import estimate, to_decimal

_DRAWS = 2000
_DIGITS = 8


class WrongValue(Exception):
    pass


def _require(holds: bool, message: str) -> None:
    if not holds:
        raise WrongValue(message)


def _near(value: float) -> Fraction:
    """A rational beside a draw, and off any atom, so that rounding in the simulation can't move a draw across it."""
    return Fraction(f"{value:.5g}") * (1 + Fraction(1, 10**7)) if value else Fraction(1, 10**7)


def check(expression: Expression, seed: int) -> None:
    variable, generator = expression.variable(), np.random.default_rng(seed)
    with np.errstate(all="ignore"):
        draws = np.sort(expression.sample(generator, _DRAWS))
    # Where the simulation's doubles overflow or pile up, it can't say where the mass is.
    usable = [
        v for v in draws[[len(draws) // 20, len(draws) // 2, -len(draws) // 40]] if v == 0 or 1e-200 < abs(v) < 1e200
    ]
    points = [_near(value) for value in usable]
    for x in points:
        below, above = (to_decimal(form(variable, x), _DIGITS) for form in (CDF, SF))
        share, p = float(np.mean(draws <= float(x))), min(float(below), 1)
        spread = math.sqrt(p * (1 - p) / len(draws)) + 1 / len(draws)
        _require(
            abs(share - p) < 5.5 * spread or np.isnan(draws).any(), f"CDF at {x} is {below}, simulation gives {share}"
        )
        _require(abs(below + above - 1) < 2 * Decimal(10) ** -_DIGITS, f"CDF + SF at {x} is {below + above}")
    if seed % 5 == 2 and np.isfinite(draws).all():
        _moments_agree(variable, draws)
    if not points:
        return
    x = points[seed % len(points)]
    continuous = variable.law.kind == "Continuous"
    # Doubles are held against pairs of doubles, and in a few of the shallow cases pairs against Arb.
    digits = 20 if seed % 20 == 0 else 10 if seed % 5 == 0 else 6
    _twice_the_digits(variable, (CDF, SF, PDF)[seed // 3 % (2 + continuous)], x, digits)
    if seed % 5 == 1:
        _in_a_far_tail(variable, draws, seed // 5 % 2 == 0)
    if continuous:
        _quantile_inverts(variable, x)
        _density_is_slope(variable, x, float(np.min(np.abs(draws - float(x))[np.abs(draws - float(x)) > 0])))
    if expression.operands and all(o.variable().law.kind == "Continuous" for o in expression.operands):
        _by_quadrature(expression, x)


def _moments_agree(variable: RandomVariable, draws: np.ndarray) -> None:
    mean, variance = (float(to_decimal(moment(variable), 6)) for moment in (Mean, Variance))
    if all(math.isfinite(estimate(end)) for end in variable.law.ends):
        _require(math.isfinite(mean + variance), f"a bounded variable has mean {mean} and variance {variance}")
    if math.isfinite(mean + variance):
        # Rare large values leave the variance of a sample too low; without the outermost, it is never far too high.
        near = abs(draws.mean() - mean) <= 8 * math.sqrt(max(variance, 0) / len(draws)) + 1e-5 * abs(mean)
        holds = near and draws[2:-2].var() <= 30 * variance + 1e-20 * mean**2
        _require(holds, f"mean {mean} and variance {variance}, simulation gives {draws.mean()} and {draws.var()}")


def _in_a_far_tail(variable: RandomVariable, draws: np.ndarray, upper: bool) -> None:
    """Twice as far from the median as any draw, or a thousand times nearer to the end."""
    outermost, end = float(draws[-1 if upper else 0]), estimate(variable.law.ends[upper])
    far = end + (outermost - end) / 1000 if math.isfinite(end) else 2 * outermost - float(np.median(draws))
    if 1e-200 < abs(far) < 1e200:
        _twice_the_digits(variable, SF if upper else CDF, _near(far), 6)


def _twice_the_digits(variable: RandomVariable, form: Callable[..., Any], x: Fraction, digits: int) -> None:
    """The second value comes from another arithmetic than the first, with tables of its own."""
    short, long = (to_decimal(form(variable, x), count) for count in (digits, 2 * digits))
    unit = Decimal(10) ** (long.adjusted() + 1 - digits)
    _require(short == long or abs(short - long) <= unit, f"{form.__name__} at {x} is {short}, and then {long}")


def _quantile_inverts(variable: RandomVariable, x: Fraction) -> None:
    p = Fraction(to_decimal(CDF(variable, x), 4))
    if 0 < p < 1:
        quantile = to_decimal(IDF(variable, p), _DIGITS)
        unit = Decimal(10) ** (quantile.adjusted() + 1 - _DIGITS)
        low, high = (float(to_decimal(CDF(variable, Fraction(quantile + step)), _DIGITS)) for step in (-unit, unit))
        _require(low - 2e-8 <= p <= high + 2e-8, f"IDF at {p} is {quantile}, where the CDF is {low} to {high}")


def _density_is_slope(variable: RandomVariable, x: Fraction, gap: float) -> None:
    """Gauss's rule on the density over a short interval, against the rise of the CDF."""
    low, high = float(x), float(x) + 8 * gap
    estimates = []
    for order in (5, 8):
        nodes, weights = np.polynomial.legendre.leggauss(order)
        estimates.append(variable.pdf(low + (high - low) * (nodes + 1) / 2, 7) @ weights * (high - low) / 2)
    rise = float(np.diff(variable.cdf([low, high], 9))[0])
    if abs(estimates[0] - estimates[1]) < 1e-7 * estimates[1] and high - low > 1e-8 * abs(low):
        holds = abs(estimates[1] - rise) < 1e-5 * rise + 3e-9 or _holds_break(variable, low, high)
        _require(holds, f"the density integrates to {estimates[1]} from {low} to {high}, but the CDF rises by {rise}")


def _holds_break(variable: RandomVariable, low: float, high: float) -> bool:
    return any(low <= to_decimal(point, _DIGITS) <= high for point in variable.law.special_points())


def _by_quadrature(expression: Expression, x: Fraction) -> None:
    """The CDF as the mean, over the quantiles of the second operand, of a probability of the first."""
    first, second = (operand.variable() for operand in expression.operands)
    at, estimates = float(x), []
    # Two even rules would agree on a step at the median.
    for count in (61, 120):
        nodes, weights = np.polynomial.legendre.leggauss(count)
        # This change of variable flattens the ends, where quantiles are singular.
        levels, weights = (1 + np.sin(np.pi * nodes / 2)) / 2, weights * np.cos(np.pi * nodes / 2) * np.pi / 4
        if expression.operation in ("Maximum", "Minimum"):
            a, b = first.cdf(at), second.cdf(at)
            estimates.append(a * b if expression.operation == "Maximum" else a + b - a * b)
            continue
        t = second.ppf(levels, 7)
        with np.errstate(all="ignore"):
            limit = {"Convolution": at - t, "Difference": at + t, "Product": at / t, "Quotient": at * t}[
                expression.operation
            ]
        chances = first.cdf(limit, 7)
        flipped = (t < 0) & (expression.operation in ("Product", "Quotient"))
        estimates.append(np.where(flipped, 1 - chances, chances) @ weights)
    ours, doubt = float(to_decimal(CDF(expression.variable(), x), _DIGITS)), abs(estimates[0] - estimates[1])
    # A kink that falls between the nodes of both rules can make them agree by chance, hence the floor.
    holds = not abs(ours - estimates[1]) > 30 * doubt + (2e-6 if doubt < 1e-9 else 0.02)
    _require(holds, f"CDF at {x} is {ours}, direct quadrature gives {estimates[1]}")
