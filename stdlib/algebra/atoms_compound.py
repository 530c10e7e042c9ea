"""The sum or product of a continuous law and a discrete one with many atoms, by conditioning on the atom."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ..discrete.ladders import ABOVE, BELOW
from ..discrete.law import DiscreteLaw, hazard, probability
from ..discrete.sequence import SequenceLaw
from ..discrete.terms import added, extended, inert_sum, neat
from ..laws.continuous import ContinuousLaw
from ..laws.formulas import is_explicit
from ..laws.law import Operation, X, function_of, is_finite
from ..laws.ondemand import on_demand
from ..numerics.compiler import number
from ..numerics.peaks import MOST_PEAKS, Peak, pruned
from ..numerics.tier import DOUBLES, Tier
from ..numerics.vectors import Array, Vector
from ..symbolic.ondemand import OnDemand, Recipe
from ..symbolic.order import compare, sort_points
from .atoms_binary import ARITHMETIC, combined_ends
from .mirrors import mirrored_where
from .moments import cumulant_of_sum, expectation_by_moments, moment_of_product

_MOST_KINKS = 300
_MOST_WRITTEN_TERMS = 300
#: The most values of the density that one batch holds.
_BATCH = 200_000


class Compound(ContinuousLaw):
    """For a product it is the law given that the atom is not 0."""

    route = "conditioning on the discrete operand"

    def __init__(self, operation: Operation, atoms: DiscreteLaw, smooth: ContinuousLaw, recipe: Recipe) -> None:
        super().__init__(recipe, [atoms, smooth])
        self.operation, self.atoms, self.smooth = operation, atoms, smooth
        self._is_sum = operation == "add"
        self._share = sp.S.One if self._is_sum else 1 - probability(atoms, "PDF", sp.S.Zero)

    @cached_property
    def breaks(self) -> Sequence[sp.Expr]:
        """The kinks that come from the atoms that matter. The others are left inside the outer pieces."""
        with self.implied():
            low, high = combined_ends(self.operation, self.atoms, self.smooth)
        corners = self.smooth.special_points()
        kinks = [] if self._is_sum else [sp.S.Zero]
        if not self.free_symbols and corners:
            with DOUBLES.active():
                bulk = self.atoms.bulk(DOUBLES)
            if len(bulk.values) * len(corners) <= _MOST_KINKS:
                kinks += [ARITHMETIC[self.operation](value, corner) for value in bulk.exact() for corner in corners]
        return [low, *sort_points(k for k in kinks if compare(low, k) < 0 and compare(k, high) < 0), high]

    def listing(self, form: str) -> tuple[list[Any], list[Any]]:
        formula = (
            hazard(form, lambda name: on_demand(self, name, X)) if form in ("HF", "CHF") else on_demand(self, form, X)
        )
        return [function_of(formula)], [sp.S.Zero, sp.S.One] if form == "IDF" else list(self.ends)

    def as_integral(self, form: str, x: sp.Expr) -> sp.Expr | None:
        atoms, smooth = self.atoms, self.smooth
        if not self._is_sum or form == "IDF" or not isinstance(atoms, SequenceLaw) or smooth.special_points():
            return None
        formula = smooth.closed(form, 0)
        if formula is None or not is_explicit(formula):
            return None
        return inert_sum(atoms.mass * formula.xreplace({X: x - atoms.support.point}), *atoms.support.range)

    def closed_value(self, form: str, index: int, x: sp.Expr) -> sp.Expr | None:
        """A finite sum, where only finitely many atoms bring x within the ends of the continuous operand."""
        if not self._is_sum or x.free_symbols:
            return None
        low, high = extended(x - self.smooth.ends[1]), extended(x - self.smooth.ends[0])
        values = self.atoms.values_between(low, high, _MOST_WRITTEN_TERMS)
        if values is None:
            return None
        # The density is taken from the right, so an atom that puts x at the upper end adds nothing to it.
        values = [value for value in values if form != "PDF" or value != low]
        terms = [probability(self.atoms, "PDF", value) * self.smooth.value(form, x - value) for value in values]
        if form != "PDF":
            terms.append(probability(self.atoms, *((BELOW, low) if form == "CDF" else (ABOVE, high))))
        return added(terms)

    # Moments

    def _cumulant(self, order: int) -> sp.Expr:
        return neat(cumulant_of_sum(self.operands, order)) if self._is_sum else super()._cumulant(order)

    def _moment(self, order: sp.Expr) -> sp.Expr:
        if not (order.is_Integer and order > 0):
            return self._conditioned(X**order)
        if self._is_sum:
            return self.moment_from_cumulants(int(order))
        moment = moment_of_product(self.operands, [law.moment(order) for law in self.operands], order)
        return neat(moment / self._share) if is_finite(moment) and self._share != 1 else moment

    def mgf(self, t: sp.Expr) -> sp.Expr:
        return self.atoms.mgf(t) * self.smooth.mgf(t) if self._is_sum else self._conditioned(sp.exp(t * X))

    def expectation(self, g: sp.Expr) -> sp.Expr:
        return expectation_by_moments(self, g, self._conditioned, powers=False)

    def _conditioned(self, g: sp.Expr) -> sp.Expr:
        if self._share == 1 and not g.has(sp.Abs, sp.Max, sp.Min, sp.Piecewise, sp.floor, sp.ceiling):
            atom = sp.Dummy("v")
            inner = self.smooth.expectation(g.xreplace({X: ARITHMETIC[self.operation](atom, X)}))
            if is_finite(inner) and not inner.has(OnDemand):
                return self.atoms.expectation(inner.xreplace({atom: X}))
        return super().expectation(g)

    # Numbers

    def rough_peaks(self) -> list[Peak]:
        with DOUBLES.active():
            bulk = self.atoms.bulk(DOUBLES)
            values, masses = bulk.values.floats(), bulk.masses.floats()
        peaks = []
        for peak in self.smooth.numbers.peaks:
            centres = values + peak.centre if self._is_sum else values * peak.centre
            scales = np.full(len(values), peak.scale) * (1 if self._is_sum else np.abs(values))
            middle = float(np.average(centres, weights=masses))
            spread = float(np.sqrt(np.average((centres - middle) ** 2 + scales**2, weights=masses)))
            peaks.append(Peak(middle, spread, peak.mass))
            # Where the atoms are far apart beside the width of the peak, each makes a peak of its own.
            heaviest = np.argsort(-masses)[:MOST_PEAKS]
            gaps = np.diff(np.sort(centres[heaviest]))
            apart = len(gaps) > 0 and np.median(gaps) > 12 * np.median(scales[heaviest])
            peaks += [Peak(centres[i], scales[i], masses[i] * peak.mass) for i in heaviest[: None if apart else 12]]
        return pruned(peaks)

    def numeric(self, form: str, x: Vector, tier: Tier) -> Vector:
        if form in ("IDF", "ISF") or not x.finite().all():
            return super().numeric(form, x, tier)
        return self.compute(form, 0, x, tier)

    def _given(self, form: str, x: Vector, values: Vector, tier: Tier) -> Vector:
        """The form at each x, given the atom beside it."""
        if self._is_sum:
            return self.smooth.numeric_within(form, x - values, tier)
        result, signs = type(values).full(len(values), 0), values.signs()
        if (held := signs != 0).any():
            found = mirrored_where(signs[held] < 0, self.smooth, form, x.at(held) / values[held], tier)
            result[held] = found / abs(values[held]) if form == "PDF" else found
        return result

    def compute(self, form: str, index: int, x: Vector, tier: Tier) -> Vector:
        bulk = self.atoms.bulk(tier)
        count, parts = len(bulk.values), []
        for start in range(0, len(x), batch := max(1, _BATCH // count)):
            points = x[start : start + batch]
            owner, atom = np.divmod(np.arange(len(points) * count), count)
            given = self._given(form, points[owner], bulk.values[atom], tier.for_nodes())
            if not tier.inner and len(poor := self._poor_terms(given, owner, bulk.masses[atom], tier)):
                given[poor] = self._given(form, points[owner[poor]], bulk.values[atom[poor]], tier)
            # A density at the atoms left out is taken to be within reach of those seen, and of its peaks.
            height = max(given.log_bound().max(), self._log_height) if form == "PDF" else 0
            sums = (given * bulk.masses[atom]).sum_by(owner, len(points))
            parts.append(sums.widened(np.full(len(points), bulk.rest + height if bulk.rest > -np.inf else -np.inf)))
        result = x.joined([x[:0], *parts])
        # A series for each point follows a heavy tail, or reaches the atoms that matter far from the bulk.
        if bulk.rest > -np.inf and not (tier.inner and bulk.rest < 8 - tier.depth):
            for point in np.flatnonzero(result.accuracy() < tier.goal - 6)[:, None]:
                result[point] = self._by_series(form, x[point], tier).or_better(result[point])
        return result / number(self._share, tier)

    @staticmethod
    def _poor_terms(given: Vector, owner: Array, masses: Vector, tier: Tier) -> Array:
        """Those whose errors matter to their sums."""
        terms = given * masses
        totals = terms.sum_by(owner, owner[-1] + 1)
        spoilt = totals.accuracy()[owner] < tier.goal - 6
        return np.flatnonzero(
            spoilt
            & (given.accuracy() < tier.goal - 6)
            & ~(terms.log_error() < totals.log_size()[owner] - tier.goal - 12)
        )

    def _by_series(self, form: str, x: Vector, tier: Tier) -> Vector:
        return self.atoms.numeric_mean(
            lambda values, fine: self._given(form, values.of_balls(x.balls()), values, fine), tier
        )

    @cached_property
    def _log_height(self) -> float:
        return float(max(np.log2(peak.mass / peak.scale) for peak in self.smooth.numbers.peaks))
