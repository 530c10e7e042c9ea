"""What a density does at the end of a piece, when no formula can tell: its limit, and whether a mean diverges."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from ..numerics.compiler import compile_expression, number, numbers
from ..numerics.evaluate import estimate
from ..numerics.implicit import landmarks
from ..numerics.stretch import Stretch
from ..numerics.tier import DOUBLES, Tier
from ..numerics.vectors import Array, Balls, Vector, converted, vector_type
from ..symbolic.ondemand import Compiled
from .law import X, law_of
from .ondemand import FormValue, on_demand

if TYPE_CHECKING:
    from .continuous import ContinuousLaw

#: A logarithm of this size has been clipped to the range of a double.
_CLIPPED = 1e299


def _beside(law: "ContinuousLaw", x: sp.Expr, side: int, distances: Sequence[int], bits: int) -> Vector:
    """The density at distances of 2^-k times the law's scale from x."""
    tier = Tier.of_balls(bits, 2 * max(distances) + bits, 2 * max(distances) + 2 * bits)
    scale = (law.rough_peaks() or law.numbers.peaks)[0].scale
    with tier.active():
        offsets = Balls.exact([2.0]) ** -np.array(distances, dtype=float) * (side * scale)
        return law.numeric("PDF", number(x, tier) + offsets, tier)


class _DensityLimit(FormValue):
    """The density at a break, as the limit from the right, or from the left at the upper end."""

    def compiled(self, symbols: Sequence[sp.Symbol]) -> Compiled:
        law, x = law_of(self.args[0]), self.args[2]

        def evaluate(arguments: Sequence[Vector], tier: Tier) -> Vector:
            side = -1 if x == law.ends[1] else 1
            values = _beside(law, x, side, [tier.bits + 8, 2 * tier.bits], tier.bits)  # type: ignore[arg-type]
            return converted(values[1:].union(values[:1]), vector_type(tier))

        return evaluate

    def as_function_of(self, symbol: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        return self, self.args[2]


def density_at_break(law: "ContinuousLaw", x: sp.Expr, side: str) -> sp.Expr:
    """0, infinity or a number, by the trend of the density at three distances that shrink by 2^-24 each."""
    if law.free_symbols or x.free_symbols:
        return on_demand(law, "PDF", x)
    values = _beside(law, x, 1 if side == "+" else -1, [24, 48, 72], 24)
    with DOUBLES.active():
        sizes, known = values.log_size(), (values.accuracy() > 12).all()
        first, second = np.diff(sizes)
        if (values.log_bound()[1:] < sizes[0] - 200).all() or (known and second < -0.01 and second < 0.8 * first):
            return sp.S.Zero
        growth = np.diff(np.exp2(sizes - sizes[0]))
        if known and growth[0] > 1e-3 and growth[1] > 0.9 * growth[0]:
            return sp.oo
    return _DensityLimit(law.recipe, "PDF", x)


def divergence(law: "ContinuousLaw", g: sp.Expr) -> sp.Expr | None:
    """Infinity, its negative or nan if the mean of g diverges, by the trend of the integrand far towards each end."""
    with DOUBLES.active():
        if law.numeric_expectation(g, DOUBLES).accuracy()[0] > 12:
            return None
    low, high = map(estimate, law.ends)
    poles = [point for point in landmarks(g, X) if low < estimate(point) < high]
    cuts = sorted({*law.breaks, *poles}, key=estimate)
    # A formula can be followed much further out than an integral.
    is_formula = law.cost("PDF") < 2
    near = np.array([15.0, 30.0, 60.0, 120.0])
    far = np.array([500.0, 1000.0, 2000.0, 4000.0]) if is_formula else near
    tier = Tier.of_balls(24, 600, 8000) if is_formula else DOUBLES.deeper(640).for_nodes(slack=20).alone()
    program, total = compile_expression(g, [X]), sp.S.Zero

    def trend(stretch: Stretch, u: Array) -> tuple[Array, Array]:
        x = stretch.point(vector_type(tier).exact(u))
        values = program([converted(x, Balls)], tier if is_formula else Tier(24, 64, 64))
        density = law.numeric("PDF", x, tier)
        weights = values.log_size() + density.log_size() + stretch.log_slope(u)
        return np.where(values.log_size() < _CLIPPED, weights, np.nan), values.signs() * density.signs()

    with tier.active():
        for ends in pairwise(cuts):
            stretch = Stretch(numbers(ends[:1], tier), numbers(ends[1:], tier))
            for side in (-1, 1):
                weights, signs = trend(stretch, side * far)
                least_rise = -1e-3
                if is_formula and np.isnan(weights).any():
                    # An exponential is out of range so far out, and shows its growth much sooner.
                    (weights, signs), least_rise = trend(stretch, side * near), 1e6
                if signs[2] == signs[3] != 0 and weights[3] > weights[2] + least_rise and not _turns_down(weights):
                    total += int(signs[3]) * sp.oo
    return None if total == 0 else total


def _turns_down(weights: Array) -> bool:
    """Whether a rise bends ever more, as that of a wide lognormal law does on its way to a far peak.

    The points double in distance, so a power shows no bend, and a logarithmic factor a constant one.
    """
    rises = np.diff(weights)
    earlier, later = rises[1:] - 2 * rises[:-1]
    return bool(later < -0.01 and later < 2 * earlier < 0)
