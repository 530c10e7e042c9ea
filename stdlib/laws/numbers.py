"""The numeric side of a continuous law: its forms on vectors, its tables, quantiles and expectations."""

import math
from collections import Counter
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from .. import settings
from ..errors import AccuracyError
from ..numerics.compiler import compile_expression, numbers
from ..numerics.doubles import TINY
from ..numerics.evaluate import estimate
from ..numerics.implicit import landmarks
from ..numerics.panels import Mark, integrate_between, integrate_stepwise, longest_gauss_gap
from ..numerics.peaks import Peak, find_peaks, horizon, pruned
from ..numerics.quadrature import gauss
from ..numerics.segments import Function, by_segment, guarded
from ..numerics.table import Table
from ..numerics.tier import DOUBLES, Tier
from ..numerics.vectors import Array, Balls, Doubles, Vector, converted, vector_type
from .law import X
from .ondemand import FormValue
from .quantiles import quantiles

if TYPE_CHECKING:
    from .continuous import ContinuousLaw

#: A table costs about as much as this many points computed one by one, in one batch or in separate calls.
_POINTS_WORTH_A_TABLE = 250
_POINTS_PER_CALL = 8
#: A table that goes deeper than this into the tails costs far more, and may still not reach the points that matter.
_DEEP, _POINTS_WORTH_A_DEEP_TABLE = 1000, 4000
#: A formula with special functions is this many times cheaper than an integral.
_FORMULA_ADVANTAGE = 3
_POINTS_WORTH_A_HORIZON = 100
_MOST_PIECES_SEARCHED = 8
_MOST_PIECES_TABULATED = 50
_MOST_TERMS_SEARCHED = 40


class Numbers:
    def __init__(self, law: "ContinuousLaw") -> None:
        self._law = law
        self._breaks: dict[int, Vector] = {}
        self._formulas: dict[tuple[str, int], tuple[Function, str]] = {}
        self._tables: dict[tuple[str, int, Tier], Table] = {}
        self._mass_checked = False
        self._demand: Counter[tuple[str, int, Tier]] = Counter()

    def breaks(self, tier: Tier) -> Vector:
        if tier.precision not in self._breaks:
            self._breaks[tier.precision] = numbers(self._law.breaks, tier)
        return self._breaks[tier.precision]

    def kinks(self, tier: Tier) -> list[Vector]:
        """The inner breaks, one by one."""
        breaks = self.breaks(tier)
        return [breaks[index : index + 1] for index in range(1, len(breaks) - 1)]

    def values(self, form: str, x: Vector, tier: Tier) -> Vector:
        if form in ("IDF", "ISF"):
            return quantiles(self._law, x, form == "ISF", tier)
        values = by_segment(x, self.breaks(tier), partial(self._on_piece, form, tier))
        if form != "PDF" and (unknown := np.flatnonzero(~values.finite())).size:
            # A formula may be undefined at the very end of the support, where the value is plain.
            for end, level in ((self.breaks(tier)[:1], form == "SF"), (self.breaks(tier)[-1:], form == "CDF")):
                values[unknown[(x[unknown] - end).log_bound() == -np.inf]] = type(x).exact([level])
        if not tier.inner and (infinite := x.infinite()).any():
            values[infinite] = type(x).exact((x.floats()[infinite] > 0) == (form == "CDF")) * float(form != "PDF")
        return values

    def cost(self, form: str) -> int:
        """0 for a quick formula on every piece, 1 for any closed form, and 2 where integrals are needed."""
        return max(("quick", "closed", "nested").index(self._formula(form, i)[1]) for i in self._law.indices[:20])

    def _formula(self, form: str, index: int) -> tuple[Function, str]:
        if (form, index) not in self._formulas:
            self._formulas[form, index] = self._choose(form, index)
        return self._formulas[form, index]

    def _closed(self, form: str, index: int) -> sp.Expr | None:
        with settings.using(settings.decimal_wanted, True):
            return self._law.closed(form, index)

    def _has_formula(self, form: str, index: int) -> bool:
        formula = self._closed(form, index)
        return formula is not None and not formula.has(sp.meijerg, sp.Integral, sp.Sum)

    def _choose(self, form: str, index: int) -> tuple[Function, str]:
        law = self._law
        with settings.using(settings.decimal_wanted, True):
            own = law.evaluator(form, index)
        if own:
            return guarded(own), "closed"
        formula = self._closed(form, index)
        if formula is None or formula.has(sp.meijerg):
            return partial(law.compute, form, index), "nested"
        program = compile_expression(formula, [X])
        if program.nested:
            return _without_overflow(formula), "nested"
        return guarded(_function(formula)), "quick" if program.quick else "closed"

    def _on_piece(self, form: str, tier: Tier, index: int, x: Vector) -> Vector:
        law = self._law
        if index not in law.indices:
            return type(x).full(len(x), form != "PDF" and (index < 0) == (form == "SF"))
        if form == "PDF" and law.is_void(index):
            return type(x).full(len(x), 0)
        cost = self._formula(form, index)[1]
        saves_work = cost == "closed" or (cost == "quick" and len(x) > _POINTS_WORTH_A_HORIZON)
        if tier.inner and tier.hardware and saves_work and (gone := self._is_gone(x)).any():
            values = self._limits(form, x)
            if not gone.all():
                values[~gone] = self._within_horizons(form, tier, index, x[~gone])
            return values
        values = self._within_horizons(form, tier, index, x)
        if cost != "nested" and (lost := ~values.finite()).any():
            # A tail may fall so fast that even Arb overflows.
            return values.where(~(lost & self._is_gone(x)), self._limits(form, x))
        return values

    def _is_gone(self, x: Vector) -> Array:
        return np.asarray((x.floats() < self._horizons[0]) | (x.floats() > self._horizons[1]))

    def _limits(self, form: str, x: Vector) -> Vector:
        """The values beyond the horizons."""
        levels = (form != "PDF") & ((x.floats() < self._horizons[0]) == (form == "SF"))
        return type(x).exact(levels).widened(np.full(len(x), math.log2(TINY)))

    def _within_horizons(self, form: str, tier: Tier, index: int, x: Vector) -> Vector:
        law, (function, cost) = self._law, self._formula(form, index)
        if cost == "nested" and law.cheap_in_batches and not tier.inner:
            return function(x, tier)
        if cost == "nested" and len(law.indices) > _MOST_PIECES_TABULATED and self._has_formula(form, index):
            # The laws that the formula refers to have tables of their own.
            return function(x, tier)
        if cost == "quick":
            values = function(x, tier)
            if not (isinstance(values, Doubles) and tier.inner and len(x) > 10 and _is_noisy(values)):
                return values
            # The formula cancels. A table of it, made with care, serves integrals better.
            self._formulas[form, index] = function, cost = function, "closed"
        key = (form, index, tier)
        self._demand[key] += len(x) + _POINTS_PER_CALL
        if key not in self._tables:
            worth = _POINTS_WORTH_A_TABLE * (_FORMULA_ADVANTAGE if cost == "closed" else not tier.inner)
            if tier.depth > _DEEP and self._demand[key] < _POINTS_WORTH_A_DEEP_TABLE and not self._law.operands:
                return self._directly(form, index, x, tier.alone())
            if self._demand[key] < worth:
                return self._directly(form, index, x, tier)
            breaks = self.breaks(tier)
            ends = (breaks[index : index + 1], breaks[index + 1 : index + 2])
            sampled = partial(self._directly, form, index)
            self._tables[key] = Table(sampled, *ends, self._table_peaks(tier), tier, form != "PDF", law.faint_kinks())
        values = self._tables[key](x)
        if not tier.inner and len(poor := np.flatnonzero(values.accuracy() < tier.goal - 6)):
            values[poor] = self._directly(form, index, x[poor], tier)
        return values

    @cached_property
    def _horizons(self) -> tuple[float, float]:
        """Beyond these a formula underflows, and its parts may overflow, which costs much to mend."""
        if self.cost("PDF") == 2:
            return -np.inf, np.inf
        ends, peaks = self.breaks(DOUBLES).floats(), self._table_peaks(DOUBLES)
        low, high = (
            horizon(self._untabulated_density, peaks, side) if np.isinf(end) else side * np.inf
            for side, end in ((-1, ends[0]), (1, ends[-1]))
        )
        return low, high

    @cached_property
    def crowds_zero(self) -> bool:
        """Whether a law with an end at 0 has mass nearer to it than doubles reach, where that is quick to tell."""
        if self._law.operands and self._law.cost("PDF") == 2:
            return False
        with DOUBLES.active():
            beside = Doubles.exact([1e-250 if self._law.ends[0] == 0 else -1e-250])
            mass = self._untabulated_density(beside, DOUBLES.for_nodes()) * beside
            return bool(mass.finite()[0] and mass.log_size()[0] > -DOUBLES.depth)

    def _directly(self, form: str, index: int, x: Vector, tier: Tier) -> Vector:
        function, cost = self._formula(form, index)
        # A closed form that is worth a table needs its relative accuracy at every node.
        return function(x, tier if cost == "nested" else tier.alone())

    def _table_peaks(self, tier: Tier) -> list[Peak]:
        """The search for peaks reads the table of doubles, so that table must start from the rough ones."""
        return self.peaks if self._rough is None or ("peaks" in self.__dict__ or not tier.doubles) else self._rough

    @cached_property
    def _rough(self) -> list[Peak] | None:
        rough = self._law.rough_peaks()
        return rough if rough is None else rough or [Peak(0, 1, 1)]

    @cached_property
    def peaks(self) -> list[Peak]:
        """Where the mass lies, heaviest first."""
        law, rough = self._law, self._rough
        if rough and (law.rough_peaks_suffice or rough[0].scale < 1e-7 * abs(rough[0].centre)):
            return rough
        with DOUBLES.active():
            breaks = self.breaks(DOUBLES)
            spans = [(index, index + 1) for index in law.indices if not law.is_void(index)]
            if len(spans) > _MOST_PIECES_SEARCHED:
                spans = [(0, len(breaks) - 1)]
            hints = [x for peak in rough for x in peak.places] if rough is not None else self._hints(len(spans))
            density = partial(law.numeric, "PDF") if rough is not None else self._untabulated_density
            found = [
                peak
                for low, high in spans
                for peak in find_peaks(
                    density,
                    breaks[low : low + 1],
                    breaks[high : high + 1],
                    hints,
                    rough is None and self.cost("PDF") < 2,
                )
            ]
        found += [peak for peak in rough or () if not any(peak.resembles(other) for other in found)]
        heaviest = max((peak.mass for peak in found), default=0)
        # A spike hides a broad peak at the same place from the search.
        hidden = [peak for peak in law.inherited_peaks() if not any(map(peak.has_scale_of, found))]
        found += [peak._replace(mass=min(peak.mass, heaviest) / 100) for peak in hidden]
        return pruned([peak for peak in found if peak.mass > heaviest * 1e-200] or rough or [Peak(0, 1, 1)])

    def _require_all_mass(self) -> None:
        """An integral that misses a narrow peak looks converged. The total mass gives that away."""
        inner = DOUBLES.for_nodes(slack=10)
        with DOUBLES.active():
            mass = self._over_support(lambda x: self._law.numeric("PDF", x, inner), inner, [], _marks(self.peaks))
            # One that does not look converged, as at a strong pole, misleads nobody.
            if (error := np.exp2(mass.log_error()[0])) < 1e-4 and abs(mass.floats()[0] - 1) > 1e-8 + 100 * error:
                raise AccuracyError("the density has too many narrow peaks to find them all")

    def _untabulated_density(self, x: Vector, tier: Tier) -> Vector:
        def on_piece(index: int, points: Vector) -> Vector:
            if index not in self._law.indices or self._law.is_void(index):
                return type(x).full(len(points), 0)
            return self._directly("PDF", index, points, tier)

        return by_segment(x, self.breaks(tier), on_piece)

    def _hints(self, pieces: int) -> list[float]:
        """Places that the formulas single out, so that the search can't miss a spike on a broad base."""
        law, hints = self._law, self._law.hints()
        with settings.using(settings.decimal_wanted, True):
            for index in law.indices if pieces == len(law.indices) else ():
                formula = None if law.evaluator("PDF", index) else law.closed("PDF", index)
                if formula is not None and formula.has(sp.Add):
                    hints += [estimate(point) for point in landmarks(formula, X)]
                    hints += self._peaks_of_terms(formula, index) if not law.recipe.name else []
        return [hint for hint in hints if np.isfinite(hint)]

    def _peaks_of_terms(self, formula: sp.Expr, index: int) -> list[float]:
        """A typed density may be a mixture, and each of its terms is easy to search alone."""
        terms, breaks = sp.Add.make_args(sp.expand_mul(formula, deep=False)), self.breaks(DOUBLES)
        if formula.is_polynomial(X) or not 1 < len(terms) <= _MOST_TERMS_SEARCHED:
            return []
        ends = (breaks[index : index + 1], breaks[index + 1 : index + 2])
        return [
            peak.centre for term in terms for peak in find_peaks(guarded(_function(term)), *ends, [], thorough=True)
        ]

    def marks(self) -> list[Mark]:
        if not self._mass_checked and self._law.operands and self._law.is_normalised:
            # Set first, because the check may itself integrate this law.
            self._mass_checked = True
            try:
                self._require_all_mass()
            except BaseException:
                self._mass_checked = False
                raise
        return _marks(self.peaks)

    def accumulate(self, form: str, x: Vector, tier: Tier) -> Vector:
        """The CDF or SF from the density: the gaps between the sorted points are integrated, and then summed."""
        kind, breaks, inner = vector_type(tier), self.breaks(tier), tier.for_nodes()
        order = np.argsort(x.keys(), kind="stable")[:: 1 if form == "CDF" else -1]
        points = x[order].midpoints()
        previous = kind.joined([breaks[:1] if form == "CDF" else breaks[-1:], points[:-1]])
        low, high = (previous, points) if form == "CDF" else (points, previous)
        gaps = kind.full(len(x), np.nan)
        gaps[1:] = (
            gauss(lambda t: self._law.numeric("PDF", t, inner), low[1:], high[1:], tier) if len(x) > 1 else gaps[1:]
        )
        known = gaps.where(gaps.accuracy() > 8, kind.exact([0])).running_sum()
        longest = longest_gauss_gap(points, _marks(self.peaks))
        hard = ~(gaps.log_error() <= known.log_size() - tier.goal - 2) | ((high - low).floats() > longest)
        hard &= low.keys() != high.keys()
        gaps[~hard & (low.keys() == high.keys())] = kind.exact([0])
        if hard.any():
            gaps[hard] = integrate_between(
                lambda _, t: self._law.numeric("PDF", t, inner),
                low[hard],
                high[hard],
                tier,
                self.kinks(tier),
                self.marks(),
            )
        is_short = gaps[:1].log_error()[0] > max(gaps[:1].log_size()[0] - tier.goal + 6, -tier.depth)
        if tier.hardware and is_short and self.cost("PDF") < 2:
            gaps[:1] = converted(self._first_gap(form, points[:1], tier.with_balls()), kind)
        result = kind.full(len(x), 0)
        result[order] = gaps.running_sum()
        blur = x.log_error()
        return (
            result.widened(blur + self._law.numeric("PDF", x, inner).log_bound()) if (blur > -np.inf).any() else result
        )

    def _first_gap(self, form: str, point: Vector, tier: Tier) -> Vector:
        """Mass too near an end for doubles, or too far out, would spoil every point. Balls reach it."""
        with tier.active():
            return self.accumulate(form, converted(point, Balls), tier)

    def main_peak(self, count: int) -> Peak:
        """Where to start the search for that many quantiles."""
        # For a few points of a costly law, a longer search for a bracket is cheaper than finding its peaks.
        blind = self._rough is None and "peaks" not in self.__dict__ and count < 20 and self._law.cost("CDF") == 2
        return Peak(0, 1, 1) if blind and self._law.operands else self._table_peaks(DOUBLES)[0]

    def has_unit_mass(self) -> bool:
        """Whether the density integrates to about 1. A singular one gets the benefit of a poor estimate."""
        rough = DOUBLES.for_nodes(slack=24)
        with DOUBLES.active():
            breaks = self.breaks(rough)
            mass = integrate_between(
                lambda _, x: self._untabulated_density(x, rough), breaks[:1], breaks[-1:], rough, self.kinks(rough)
            )
            return bool(abs(mass.floats()[0] - 1) < 1e-4 + min(0.3, 2 * np.exp2(mass.log_error()[0])))

    def expectation(self, g: sp.Expr, tier: Tier) -> Vector:
        program, inner = compile_expression(g, [X]), tier.for_nodes()
        function = (lambda x, _: program([x], inner)) if program.nested else guarded(lambda x, t: program([x], t))

        def integrand(x: Vector) -> Vector:
            density = self._law.numeric("PDF", x, inner)
            # g need not be defined in a gap of the support.
            return (function(x, inner) * density).where(density.log_bound() > -np.inf, density)

        return self._over_support(integrand, tier, [numbers([point], tier) for point in landmarks(g, X)], self.marks())

    def _over_support(
        self, function: Callable[[Vector], Vector], tier: Tier, kinks: list[Vector], marks: list[Mark]
    ) -> Vector:
        breaks, kinks = self.breaks(tier), self.kinks(tier) + kinks
        if steps := self._law.steps(tier):
            return integrate_stepwise(function, breaks[:1], breaks[-1:], tier, kinks + steps, marks)
        return integrate_between(lambda _, x: function(x), breaks[:1], breaks[-1:], tier, kinks, marks)


def _function(formula: sp.Expr) -> Function:
    program = compile_expression(formula, [X])
    return lambda x, tier: program([x], tier)


def _without_overflow(formula: sp.Expr) -> Function:
    """For a formula around on-demand values. Where it overflows, balls take over, but not the costly values."""
    plain, names = (
        _function(formula),
        {node: sp.Dummy() for node in formula.atoms(FormValue) if node.free_symbols == {X}},
    )
    shell = formula.xreplace(names)

    def evaluate(x: Vector, tier: Tier) -> Vector:
        values = plain(x, tier)
        if tier.hardware and len(lost := np.flatnonzero(~values.finite())):
            program, fine = compile_expression(shell, [X, *names.values()]), tier.with_balls()
            if not program.nested:
                points, *known = (converted(_function(node)(x[lost], tier), Balls) for node in (X, *names))
                with fine.active():
                    centre, moved = (
                        program([at.midpoints(), *known], fine) for at in (points, points + points.radii())
                    )
                    values[lost] = converted(centre.union(moved), type(x))
        return values

    return evaluate


def _marks(peaks: list[Peak]) -> list[Mark]:
    return [Mark(np.array([peak.centre]), np.array([peak.scale])) for peak in peaks]


def _is_noisy(values: Doubles) -> bool:
    rank = len(values) * 3 // 4
    return bool(np.partition(values.rad, rank)[rank] > max(2.0**-37 * np.abs(values.mid).max(), 1e-290))
