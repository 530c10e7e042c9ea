"""The law of a function of a continuous variable, by the preimages of its values."""

import itertools
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property

import sympy as sp

from ..laws.continuous import ContinuousLaw
from ..laws.formulas import is_explicit
from ..laws.law import X, function_of, is_finite
from ..numerics.compiler import number
from ..numerics.evaluate import estimate, to_decimal
from ..numerics.peaks import Peak
from ..numerics.tier import Tier
from ..numerics.vectors import Vector
from ..symbolic import polynomials
from ..symbolic.ondemand import OnDemand, Recipe, Root
from ..symbolic.order import compare, sort_points
from ..symbolic.tidy import tidy
from .branches import Branch, branches
from .masses import Bound, mass_between
from .mirrors import MIRRORED


def branches_on(law: ContinuousLaw, g: sp.Expr) -> list[tuple[int, Branch]]:
    """The branches of g on the support, each with the index of the one piece of the law that it lies in."""
    found = []
    with law.implied():
        for low, high in law.support():
            index = list(law.breaks).index(low)
            for branch in branches(g, low, high):
                start = branch.low
                while (order := compare(law.breaks[index + 1], branch.high)) <= 0:
                    found.append((index, Branch(branch.g, start, law.breaks[index + 1], branch.direction)))
                    start, index = law.breaks[index + 1], index + 1
                    if order == 0:
                        break
                else:
                    found.append((index, Branch(branch.g, start, branch.high, branch.direction)))
    return found


class Transformed(ContinuousLaw):
    """g is nowhere constant on the support."""

    route = "a change of variable"

    def __init__(self, law: ContinuousLaw, g: sp.Expr, known: list[tuple[int, Branch]] | None = None) -> None:
        super().__init__(Recipe("Transform", law.recipe, function_of(g)), [law])
        self.source, self.g = law, g
        self._known = known

    @cached_property
    def _branches(self) -> list[tuple[int, Branch]]:
        return self._known or branches_on(self.source, self.g)

    @cached_property
    def breaks(self) -> Sequence[sp.Expr]:
        with self.implied():
            return sort_points([end for image in self._images for end in image])

    @cached_property
    def _images(self) -> list[list[sp.Expr]]:
        """Extremes with no closed form may be equal by symmetry, which no number of digits can prove."""
        seen: dict[Decimal, sp.Expr] = {}

        def first_like(end: sp.Expr) -> sp.Expr:
            return seen.setdefault(to_decimal(end, 60), end) if end.has(Root) and not end.free_symbols else end

        return [[first_like(end) for end in branch.image] for _, branch in self._branches]

    @cached_property
    def _reaches(self) -> list[range]:
        """The pieces that each branch covers."""
        known = {point: index for index, point in enumerate(self.breaks)}

        def place(point: sp.Expr) -> int:
            return known[point] if point in known else [compare(point, other) for other in self.breaks].index(0)

        with self.implied():
            return [range(*map(place, image)) for image in self._images]

    def is_void(self, index: int) -> bool:
        return not any(index in reach for reach in self._reaches)

    @cached_property
    def _direction(self) -> int:
        """1 or -1 if g is monotone on the whole support, and otherwise 0."""
        for direction in (1, -1):
            ordered = self._reaches[::direction]
            if all(branch.direction == direction for _, branch in self._branches) and all(
                before.stop <= after.start for before, after in itertools.pairwise(ordered)
            ):
                return direction
        return 0

    def _derive(self, form: str, index: int) -> sp.Expr | None:
        if form == "PDF":
            terms = [
                self.source.ingredient("PDF", piece).xreplace({X: branch.inverse})
                * branch.inverse.diff(X)
                * branch.direction
                for (piece, branch), reach in zip(self._branches, self._reaches, strict=True)
                if index in reach
            ]
            return self.tidied(sp.Add(*terms), index, is_density=True)
        if form in ("CDF", "SF"):
            masses = (mass_between(self.source, *bounds) for bounds in self._preimage(index, form == "CDF"))
            return self.tidied(sp.Add(*masses), index)
        if form == "IDF" and self._direction:
            piece, branch = next(b for b, reach in zip(self._branches, self._reaches, strict=True) if index in reach)
            quantile = self.source.ingredient("IDF", piece).xreplace({X: X if self._direction > 0 else 1 - X})
            return tidy(branch.g.xreplace({X: quantile}), X, sp.S.Zero, sp.S.One)
        return super()._derive(form, index)

    def _preimage(self, index: int, below: bool) -> list[tuple[Bound, Bound]]:
        """The intervals on which g is below X, or above it, for X in one piece."""
        intervals: list[tuple[Bound, Bound]] = []
        touching = False
        for (piece, branch), reach in zip(self._branches, self._reaches, strict=True):
            low, high = Bound(branch.low, piece), Bound(branch.high, piece)
            keeps_low = keeps_high = (index >= reach.stop) == below
            if index in reach:
                keeps_low = (branch.direction > 0) == below
                keeps_high, cut = not keeps_low, Bound(branch.inverse, piece)
                low, high = (low, cut) if keeps_low else (cut, high)
            if keeps_low or keeps_high:
                intervals.append((intervals.pop()[0] if touching and keeps_low else low, high))
            touching = keeps_high
        return intervals

    def quantile(self, p: sp.Expr) -> sp.Expr:
        single = len({branch.g for _, branch in self._branches}) == 1 and len(self.source.support()) == 1
        if p in (0, 1) or not (single and self._direction):
            return super().quantile(p)
        with self.implied():
            return tidy(self._branches[0][1].g.xreplace({X: self.source.quantile(p if self._direction > 0 else 1 - p)}))

    @cached_property
    def _line(self) -> tuple[sp.Expr, sp.Expr] | None:
        return polynomials.linear(self.g, X)

    @cached_property
    def centre_of_symmetry(self) -> sp.Expr | None:
        centre = self.source.centre_of_symmetry
        if centre is None:
            return None
        middle = sp.expand(self.g.xreplace({X: centre + X}) + self.g.xreplace({X: centre - X})) / 2
        return None if X in middle.free_symbols else middle

    def _cumulant(self, order: int) -> sp.Expr:
        if self._line is None:
            return super()._cumulant(order)
        value = self._line[1] ** order * self.source.cumulant(order)
        return tidy(value + self._line[0]) if order == 1 and is_finite(value) else value

    def _moment(self, order: sp.Expr) -> sp.Expr:
        if self._line and order.is_Integer and order > 0:
            return self.moment_from_cumulants(int(order))
        factor, rest = self.g.as_independent(X, as_Add=False)
        base, exponent = rest.as_base_exp()
        if (
            base == X
            and X not in exponent.free_symbols
            and (order.is_Integer or compare(sp.S.Zero, self.source.ends[0]) <= 0)
        ):
            return tidy(factor**order * self.source.moment(exponent * order))
        return self.expectation(X**order)

    def mgf(self, t: sp.Expr) -> sp.Expr:
        return super().mgf(t) if self._line is None else sp.exp(self._line[0] * t) * self.source.mgf(self._line[1] * t)

    def expectation(self, g: sp.Expr) -> sp.Expr:
        """Over the source, where the density is simpler, unless only the new density gives a closed form."""
        with self.implied():
            direct = self.source.expectation(g.xreplace({X: self.g}))
            if direct.has(OnDemand) and all(is_explicit(self.closed("PDF", index)) for index in self.indices):
                return self._closed_expectation(g) or direct
            return direct

    @property
    def far_offset(self) -> sp.Expr:
        line = self._line
        return line[0] if line and not self.free_symbols and abs(estimate(line[0] / line[1])) > 100 else sp.S.Zero

    def numeric(self, form: str, x: Vector, tier: Tier) -> Vector:
        """A line shares the tables of its source, and so do the many shifts of one law in a mixture."""
        if self._line is None or not self.source.cost("PDF"):
            return super().numeric(form, x, tier)
        shift, slope = (number(part, tier) for part in self._line)
        mirrored = self._source_form(form)
        if form in ("IDF", "ISF"):
            return self.source.numeric(mirrored, x, tier) * slope + shift
        point = x if self._line[0] == 0 else x - shift
        values = self.source.numeric(mirrored, point if self._line[1] == 1 else point / slope, tier)
        return values / abs(slope) if form == "PDF" else values

    def cost(self, form: str) -> int:
        return self.source.cost(self._source_form(form)) if self._line else super().cost(form)

    def _source_form(self, form: str) -> str:
        return form if self._direction > 0 else MIRRORED[form]

    @property
    def rough_peaks_suffice(self) -> bool:
        return self._line is not None

    def rough_peaks(self) -> list[Peak] | None:
        if self._line is None:
            return None
        shift, slope = map(estimate, self._line)
        return [Peak(shift + slope * p.centre, abs(slope) * p.scale, p.mass) for p in self.source.numbers.peaks]

    def hints(self) -> list[float]:
        return [
            estimate(self.g.xreplace({X: sp.Rational(x)})) for peak in self.source.numbers.peaks for x in peak.places
        ]
