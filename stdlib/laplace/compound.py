"""The sum of a Poisson number of independent jumps."""

from functools import cached_property

import numpy as np
import sympy as sp
from flint import arb, arb_series

from .. import settings
from ..algebra import maps
from ..discrete.enumerated import EnumeratedLaw, Enumeration
from ..discrete.ladders import ABOVE
from ..discrete.law import DiscreteLaw
from ..errors import ApplError
from ..laws.law import Law, Operation, X, is_finite, law_of
from ..numerics.compiler import number
from ..numerics.tier import Tier, check_deadline, series_length
from ..numerics.vectors import Balls, converted, vector_type
from ..symbolic.ondemand import Recipe
from ..symbolic.order import sign
from ..symbolic.polynomials import rational_gcd
from ..symbolic.tidy import tidy
from ..symbolic.values import show
from .inversion.nodes import S
from .known import transform_of
from .law import law_with
from .transform import Transform, as_product

_MOST_VALUES = 200_000
_MOST_EXACT_VALUES = 200


def compound_poisson(rate: sp.Expr, jump: Law) -> Law:
    recipe = Recipe("CompoundPoissonRV", rate, jump.recipe)
    if jump.ends[0] == -sp.oo or sign(jump.ends[0]) == -1:
        raise ApplError(f"the jumps must not be negative, but they reach down to {show(jump.ends[0])}")
    if jump.ends[0] == jump.ends[1]:
        return scaled_poisson(rate, jump.ends[0])
    if isinstance(jump, DiscreteLaw):
        return LatticeCompound(recipe, rate, jump)
    one = transform_of(jump)
    if one.atom != 0 and one.shift != 0:
        raise ApplError("the jumps must be discrete, or have a density and no atom but at 0")
    exponent = rate - rate * as_product(one.psi) * sp.exp(-one.shift * S)
    edges = tuple(edge for edge in (one.shift, *(one.shift + edge for edge in one.edges)) if edge != 0)
    atom = sp.exp(-rate * (1 - one.atom))
    return law_with(
        recipe, Transform.divisible(exponent, lambda k: rate * jump.moment(k), atom=atom, edges=edges, least=one.shift)
    )


def scaled_poisson(rate: sp.Expr, size: sp.Expr) -> Law:
    return maps.transform(law_of(Recipe("PoissonRV", rate)), size * X)


class LatticeCompound(EnumeratedLaw):
    """Jumps on the multiples of one step. The generating function is the exponential of theirs."""

    route = "the exponential of the generating function of its jumps"

    def __init__(self, recipe: Recipe, rate: sp.Expr, jump: DiscreteLaw) -> None:
        super().__init__(recipe, self._enumerated, (sp.S.Zero, sp.oo), [jump])
        self._rate, self._jump = rate, jump

    def probability(self, form: str, x: sp.Expr) -> sp.Expr:
        sizes = None if x.free_symbols or not is_finite(x) or sign(x) == -1 else self._jump.values_between(sp.S.Zero, x)
        if sizes is None or settings.decimal_wanted.get() or not all(size.is_Rational for size in (*sizes, x)):
            return super().probability(form, x)
        step = _step([*sizes, x])
        last = int(x / step)
        if last > (_MOST_EXACT_VALUES if self._is_rational else 8):
            return super().probability(form, x)
        # Panjer's recursion, for the masses over that at 0.
        weights = {int(size / step): self._rate * self._jump.probability("PDF", size) for size in sizes}
        ratios = [sp.S.One]
        for n in range(1, last + 1):
            ratios.append(sp.Add(*(k * weight * ratios[n - k] for k, weight in weights.items() if 0 < k <= n)) / n)
        through = form in ("CDF", ABOVE)
        value = tidy(ratios[-1] if form == "PDF" else sp.Add(*ratios[: last + through])) * sp.exp(
            weights.get(0, 0) - self._rate
        )
        return 1 - value if form in ("SF", ABOVE) else value

    @cached_property
    def _is_rational(self) -> bool:
        return bool(self._rate.is_Rational and self._jump.probability("PDF", self._jump.ends[0]).is_Rational)

    def _enumerated(self, tier: Tier) -> Enumeration:
        fine = Tier.of_balls(tier.bits + 16, tier.depth + 32, tier.bits + tier.depth + 64)
        with fine.active():
            bulk, rate = self._jump.bulk(fine), number(self._rate, fine).balls()[0]
            sizes = bulk.exact()
            if not all(size.is_Rational for size in sizes):
                raise ApplError("discrete jumps must have rational values")
            step = _step(sizes)
            places, masses = [int(size / step) for size in sizes], bulk.masses.balls()
            count = 64
            while count <= _MOST_VALUES:
                check_deadline()
                exponent = [-rate] + [arb(0)] * (count - 1)
                for place, mass in zip(places, masses, strict=True):
                    exponent[min(place, count - 1)] += rate * mass * (place < count)
                with series_length(count):
                    found = Balls.of_balls(arb_series(exponent).exp().coeffs())
                rest = (1 - found.running_sum()[-1:]).log_bound()[0]
                if rest < -tier.depth:
                    held = np.flatnonzero(found.log_bound() > -np.inf)
                    return [step * int(place) for place in held], converted(found[held], vector_type(tier)), rest + 1
                count *= 2
        raise ApplError(f"the sum takes more than {_MOST_VALUES} values that matter")

    def repeated(self, operation: Operation, count: sp.Expr) -> Law | None:
        return compound_poisson(self._rate * count, self._jump) if operation == "add" else None

    def _cumulant(self, order: int) -> sp.Expr:
        return tidy(self._rate * self._jump.moment(order))

    def _moment(self, order: sp.Expr) -> sp.Expr:
        return self.moment_from_cumulants(int(order)) if order.is_Integer and order > 0 else super()._moment(order)

    def mgf(self, t: sp.Expr) -> sp.Expr:
        return sp.exp(self._rate * (self._jump.mgf(t) - 1))


def _step(values: list[sp.Expr]) -> sp.Expr:
    return rational_gcd(values) or sp.S.One
