"""The quantiles of a continuous law, as zeros of its tails."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ..numerics.quadrature import Integrand
from ..numerics.roots import find_zeros
from ..numerics.stretch import Stretch
from ..numerics.tier import DOUBLES, Tier
from ..numerics.vectors import Array, Doubles, Vector, converted, vector_type

if TYPE_CHECKING:
    from .continuous import ContinuousLaw


def quantiles(law: "ContinuousLaw", p: Vector, from_right: bool, tier: Tier) -> Vector:
    kind, breaks = vector_type(tier), law.numbers.breaks(tier)
    main = law.numbers.main_peak(len(p))
    stretch = Stretch(breaks[:1], breaks[-1:], main.centre, main.scale)
    # Each point works in its nearer tail, on logarithms, where the function is close to a straight line.
    small = p.floats() <= 0.5
    uses_survivor = small == from_right
    target = p.where(small, 1 - p).log()

    def excess(which: Array, x: Vector) -> Vector:
        result = kind.full(len(x), 0)
        for form, chosen in (("CDF", ~uses_survivor[which]), ("SF", uses_survivor[which])):
            if chosen.any():
                difference = log_of_probability(law.numeric(form, x[chosen], tier)) - target[which[chosen]]
                result[chosen] = difference if form == "CDF" else -difference
        return result

    start = stretch.coordinate(kind.exact([main.centre]))
    guess = start.midpoints().where(start.finite(), kind.exact([0])).spread(len(p))
    step = np.minimum(2 * main.scale / np.exp2(stretch.log_slope(guess.floats())), 1)
    if not tier.doubles:
        rough = quantiles(law, converted(p, Doubles), from_right, DOUBLES)
        near = stretch.coordinate(converted(rough, kind))
        guess = near.midpoints().where(near.finite(), guess)
        step = np.where(near.finite(), np.exp2(np.maximum(near.log_error(), -50) + 1), step)
    zeros = find_zeros(excess, stretch, guess, step, tier, exists=True)
    if 0 in law.breaks[1:-1] and len(
        poor := np.flatnonzero((zeros.accuracy() < tier.goal - 8) & (zeros.log_bound() < math.log2(main.scale) - 8))
    ):
        zeros[poor] = zeros[poor].or_better(_beside_zero(lambda which, x: excess(poor[which], x), len(poor), tier))
    at_end = target.floats() == -np.inf
    return zeros.where(~at_end, breaks[np.where(uses_survivor, -1, 0)])


def _beside_zero(excess: Integrand, count: int, tier: Tier) -> Vector:
    """A pole at 0 crowds the quantiles there, and only a search in the logarithm gives them their digits."""
    kind = vector_type(tier)
    sides = -excess(np.arange(count), kind.full(count, 0)).signs().astype(float)
    sizes = find_zeros(
        lambda which, size: excess(which, size * sides[which]) * sides[which],
        Stretch(kind.exact([0]), kind.exact([np.inf])),
        kind.full(count, -10),
        np.ones(count),
        tier,
    )
    return (sizes * sides).where(sides != 0, kind.exact([np.nan]))


def log_of_probability(values: Vector) -> Vector:
    """The logarithm, where a value that may be 0 counts as anything up to its bound."""
    positive = values.signs() > 0
    if positive.all():
        return values.log()
    ceiling = np.maximum(values.log_bound(), -1e9) * np.log(2)
    vague = type(values).exact(ceiling - 1e3).widened(np.full(len(values), np.log2(1e3)))
    return values.log().where(positive, vague.where(values.finite(), values.exact([np.nan])))
