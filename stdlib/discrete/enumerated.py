"""A law whose atoms follow no formula, such as the quotient of two Poisson variables.

At each tier, the atoms that matter are enumerated, and the mass left out goes into the error.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cmp_to_key
from typing import Any

import numpy as np
import sympy as sp

from ..laws.law import Law, is_finite
from ..numerics.compiler import numbers
from ..numerics.tier import Tier
from ..numerics.vectors import Vector
from ..symbolic.ondemand import Recipe
from ..symbolic.order import compare, sign
from .ladders import ABOVE, BELOW, Ladder
from .law import MOST_LISTED, Bulk, DiscreteLaw, deferred, listing_by_reference, outside
from .listed import in_order, ladder_of, look_up, places_among, running_sums

_ORDER = cmp_to_key(compare)

#: Exact values, which may repeat; their masses; and the base-2 logarithm of the mass left out.
Enumeration = tuple[list[sp.Expr], Vector, float]


class EnumeratedLaw(DiscreteLaw):
    route = "enumerating the values that matter"

    def __init__(
        self,
        recipe: Recipe,
        enumerate_at: Callable[[Tier], Enumeration],
        bounds: tuple[sp.Expr, sp.Expr],
        operands: Sequence[Law],
    ) -> None:
        super().__init__(recipe, operands)
        self._enumerate, self._bounds = enumerate_at, bounds
        self._bulks: dict[Tier, tuple[Bulk, dict[str, Vector]]] = {}

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        return self._bounds

    def probability(self, form: str, x: sp.Expr) -> sp.Expr:
        for side, end in zip((-1, 1), self.ends, strict=True):
            order = sign(x - end) if is_finite(end) else None
            if order == side or (order == 0 and form in ((BELOW, "SF") if side < 0 else ("CDF", ABOVE))):
                return outside(form, side < 0)
        return deferred(self, form, x)

    def values_between(self, low: sp.Expr, high: sp.Expr, most: int = MOST_LISTED) -> list[sp.Expr] | None:
        return None

    def _listing(self, form: str) -> tuple[list[Any], list[Any]]:
        return listing_by_reference(self, form)

    def _tabulated(self, tier: Tier) -> tuple[Bulk, dict[str, Vector]]:
        if tier not in self._bulks:
            found, masses, rest = self._enumerate(tier)
            values = [value for value, _ in in_order([(value, sp.S.One) for value in dict.fromkeys(found)])]
            known = {value: place for place, value in enumerate(values)}
            places = [known[v] if v in known else bisect_left(values, _ORDER(v), key=_ORDER) for v in found]
            masses = masses.sum_by(np.array(places), len(values))
            self._bulks[tier] = Bulk(numbers(values, tier), masses, rest, lambda: values), running_sums(masses)
        return self._bulks[tier]

    def bulk(self, tier: Tier) -> Bulk:
        return self._tabulated(tier)[0]

    def ladders(self, tier: Tier) -> list[Ladder]:
        bulk = self.bulk(tier)
        return [ladder_of(bulk.values, bulk.exact())]

    def numeric_probability(self, form: str, x: Vector, tier: Tier) -> Vector:
        bulk, sums = self._tabulated(tier)
        values = look_up(form, sums, *places_among(self.ladders(tier)[0], bulk.values, x))
        return values.widened(np.full(len(values), bulk.rest))

    def numeric_at(self, form: str, x: sp.Expr, tier: Tier) -> Vector:
        bulk, sums = self._tabulated(tier)
        values = bulk.exact()
        place = bisect_left(values, _ORDER(x), key=_ORDER)
        on_atom = place < len(values) and compare(values[place], x) == 0
        return look_up(form, sums, np.array([place - 1 + on_atom]), np.array([on_atom])).widened(np.array([bulk.rest]))

    def numeric_mean(self, h: Callable[[Vector, Tier], Vector], tier: Tier) -> Vector:
        bulk = self.bulk(tier)
        values = h(bulk.values, tier)
        # What was left out is taken to be not much larger than anything seen.
        return (values * bulk.masses).running_sum()[-1:].widened(values.log_bound().max(keepdims=True) + bulk.rest + 4)
