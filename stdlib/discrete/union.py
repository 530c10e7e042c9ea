"""A mixture of discrete laws, of which some have a formula: several ranges, or masses beside a range."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp

from ..errors import UndecidedError
from ..laws.law import Law, X, function_of, is_finite, weighted, weighted_values
from ..numerics.compiler import number
from ..numerics.tier import Tier
from ..numerics.vectors import Vector
from ..symbolic.ondemand import Recipe
from ..symbolic.order import sort_points
from .ladders import Ladder
from .law import MOST_LISTED, Bulk, DiscreteLaw, deferred, hazard, listing_by_reference, probability
from .listed import ListedLaw
from .sequence import SequenceLaw
from .support import Support
from .terms import K, indexing, neat

_MOST_WRITTEN_COMPONENTS = 30


class Blend(Law):
    """What a mixture of any kind takes from its components."""

    route = "the forms of its components"
    components: Sequence[tuple[sp.Expr, Any]]

    def _mean_of(self, value_of: Callable[[Any], sp.Expr]) -> sp.Expr:
        with self.implied():
            return neat(weighted([w for w, _ in self.components], [value_of(law) for _, law in self.components]))

    def _numeric_mean_of(self, values_of: Callable[[Any], Vector], tier: Tier) -> Vector:
        return weighted_values(((weight, values_of(law)) for weight, law in self.components), tier)

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        lows, highs = zip(*(law.ends for _, law in self.components), strict=True)
        with self.implied():
            try:
                return sort_points(lows)[0], sort_points(highs)[-1]
            except UndecidedError:
                return sp.Min(*lows), sp.Max(*highs)

    def special_points(self) -> list[sp.Expr]:
        return list(dict.fromkeys(point for _, law in self.components for point in law.special_points()))

    def expectation(self, g: sp.Expr) -> sp.Expr:
        return self._mean_of(lambda law: law.expectation(g))

    def _moment(self, order: sp.Expr) -> sp.Expr:
        return self._mean_of(lambda law: law.moment(order))

    def mgf(self, t: sp.Expr) -> sp.Expr:
        terms = [(weight, term) for weight, law in self.components for term in sp.Add.make_args(law.mgf(t))]
        return weighted([sp.S.One] * len(terms), [neat(w * term) if is_finite(term) else term for w, term in terms])

    def verify(self) -> tuple[sp.Expr, bool | None]:
        verdicts = {law: law.verify() for _, law in self.components}
        signs = [sign for _, sign in verdicts.values()] + [
            weight.is_negative is not True for weight, _ in self.components
        ]
        return self._mean_of(lambda law: verdicts[law][0]), False if False in signs else None if None in signs else True


@dataclass(frozen=True)
class _Segment:
    """One value, or a run of values; and the components that have mass on it."""

    support: Support
    members: frozenset[int]

    @property
    def is_single(self) -> bool:
        return bool(self.support.count == 1)


class UnionLaw(Blend, DiscreteLaw):
    def __init__(self, recipe: Recipe, components: Sequence[tuple[sp.Expr, DiscreteLaw]]) -> None:
        super().__init__(recipe, [law for _, law in components])
        self.components = tuple(components)

    def probability(self, form: str, x: sp.Expr) -> sp.Expr:
        return self._mean_of(lambda law: probability(law, form, x))

    def on_support(self, form: str, x: sp.Expr) -> sp.Expr:
        if x.free_symbols - self.free_symbols:
            return deferred(self, form, x)
        return self._mean_of(lambda law: law.on_support(form, x))

    def values_between(self, low: sp.Expr, high: sp.Expr, most: int = MOST_LISTED) -> list[sp.Expr] | None:
        found = [law.values_between(low, high, most) for _, law in self.components]
        try:
            return None if None in found else sort_points(value for values in found for value in values)
        except UndecidedError:
            return None

    def bulk(self, tier: Tier) -> Bulk:
        bulks = [law.bulk(tier) for _, law in self.components]
        masses = [bulk.masses * number(weight, tier) for bulk, (weight, _) in zip(bulks, self.components, strict=True)]
        return Bulk(
            masses[0].joined([bulk.values for bulk in bulks]),
            masses[0].joined(masses),
            float(np.max([bulk.rest for bulk in bulks])),
            lambda: [value for bulk in bulks for value in bulk.exact()],
        )

    def ladders(self, tier: Tier) -> list[Ladder]:
        return [ladder for _, law in self.components for ladder in law.ladders(tier)]

    def numeric_probability(self, form: str, x: Vector, tier: Tier) -> Vector:
        return self._numeric_mean_of(lambda law: law.numeric_probability(form, x, tier), tier)

    def numeric_at(self, form: str, x: sp.Expr, tier: Tier) -> Vector:
        return self._numeric_mean_of(lambda law: law.numeric_at(form, x, tier), tier)

    def numeric_mean(self, h: Callable[[Vector, Tier], Vector], tier: Tier) -> Vector:
        return self._numeric_mean_of(lambda law: law.numeric_mean(h, tier), tier)

    def _listing(self, form: str) -> tuple[list[Any], list[Any]]:
        try:
            segments = None if form == "IDF" else self._segments()
        except UndecidedError:
            segments = None
        if segments is None:
            return listing_by_reference(self, form)
        entries = [self._entry(form, segment) for segment in segments]
        places = [s.support.ends[:1] if s.is_single else s.support.listing() for s in segments]
        if len(places) == 1:
            return entries, list(places[0])
        return entries, [place[0] if len(place) == 1 else place for place in places]

    def _segments(self) -> list[_Segment] | None:
        """Its values in order, or None if those of different components interleave."""
        laws = [law for _, law in self.components]
        if len(laws) > _MOST_WRITTEN_COMPONENTS or not all(isinstance(law, ListedLaw | SequenceLaw) for law in laws):
            return None
        cuts = sort_points(point for law in laws for point in (law.values if isinstance(law, ListedLaw) else law.ends))
        segments: list[_Segment] = []
        for place, cut in enumerate(cuts):
            members = frozenset(i for i, law in enumerate(laws) if is_finite(cut) and _has_value(law, cut))
            if members:
                _append(segments, _Segment(Support(sp.S.Zero, sp.S.Zero, cut + K), members))
            runs = {
                i: law.support.strictly_between(cut, cuts[place + 1])
                for i, law in enumerate(laws)
                if isinstance(law, SequenceLaw) and cut != cuts[-1]
            }
            held = {i: run for i, run in runs.items() if run is not None}
            if held:
                first, *others = held.values()
                if not all(first.has_values_of(other) for other in others):
                    return None
                _append(segments, _Segment(first, frozenset(held)))
        return segments

    def _entry(self, form: str, segment: _Segment) -> sp.Expr:
        support = segment.support
        if segment.is_single:
            return self.value(form, support.ends[0])
        inside = support.at(support.low if is_finite(support.low) else sp.Min(support.high, 0))

        def formula(name: str) -> sp.Expr:
            terms = [
                law.support.of_value(law.formula(name)) if i in segment.members else probability(law, name, inside)
                for i, (_, law) in enumerate(self.components)
            ]
            return neat(weighted([weight for weight, _ in self.components], terms))

        with indexing(*support.ends, X) if support.is_integral else self.implied():
            return function_of(hazard(form, formula) if form in ("HF", "CHF") else formula(form))


def _has_value(law: DiscreteLaw, x: sp.Expr) -> bool:
    values = law.values_between(x, x)
    if values is None:
        raise UndecidedError("the parameters leave the values open")
    return bool(values)


def _append(segments: list[_Segment], new: _Segment) -> None:
    """A value joins the run beside it if the same components serve both."""
    old = segments[-1] if segments else None
    if old is None or old.members != new.members or old.is_single == new.is_single:
        segments.append(new)
    elif (
        old.is_single and (wider := replace(new.support, low=new.support.low - 1)).ends[0] == old.support.ends[0]
    ) or (new.is_single and (wider := replace(old.support, high=old.support.high + 1)).ends[1] == new.support.ends[0]):
        segments[-1] = _Segment(wider, new.members)
    else:
        segments.append(new)
