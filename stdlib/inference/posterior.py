"""A continuous prior times a likelihood: a named family if the product has its shape, or else a law of its own."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import sympy as sp

from ..algebra.branches import interior_point
from ..errors import ApplError
from ..exact.integrals import integrate
from ..exact.inverse import solutions
from ..laws.continuous import ContinuousLaw
from ..laws.formulas import is_explicit
from ..laws.law import Law, X, is_finite, law_of
from ..laws.numbers import Numbers
from ..numerics.evaluate import estimate
from ..numerics.peaks import Peak
from ..numerics.segments import Function
from ..numerics.tier import DOUBLES, Tier
from ..numerics.vectors import Array, Vector
from ..symbolic import polynomials
from ..symbolic.ondemand import Numeric, OnDemand, Recipe
from ..symbolic.order import compare, sign, sort_points
from ..symbolic.tidy import tidy
from ..symbolic.trees import size
from .equations import Statistics
from .likelihood import Likelihood, log_slope
from .region import Region
from .search import highest
from .sums import total

IMPOSSIBLE = "the data are impossible wherever the prior has probability"
#: With more distinct values than this, the product of their densities is not written out.
_MOST_WRITTEN_VALUES = 60
_LARGEST_INTEGRATED = 400


class Update(Recipe):
    """The call of Posterior. Its last operand is the parameter, which is bound rather than free."""

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return super().free_symbols - {self.operands[-1]}

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return Update, self.args


class Stretch(NamedTuple):
    """An interval of the parameter on which the prior and the likelihood are both smooth."""

    low: sp.Expr
    high: sp.Expr
    piece: int
    #: None where the data are impossible.
    likelihood: Likelihood | None


def updated(recipe: Update, prior: ContinuousLaw, likelihood: Likelihood, region: Region) -> Law:
    (name,) = region.unknowns
    stretches = _stretches(prior, likelihood, region.with_walls(likelihood.walls))
    if len(stretches) == 1 and (named := _named_family(prior, stretches[0], name)) is not None:
        return law_of(named)
    return PosteriorLaw(recipe, prior, stretches, name)


def _zeros(e: sp.Expr, name: sp.Symbol, low: sp.Expr, high: sp.Expr) -> list[sp.Expr]:
    if line := polynomials.linear(e, name):
        return [p for p in [-line[0] / line[1]] if compare(low, p) < 0 and compare(p, high) < 0]
    found = solutions(e, name, low, high)
    if found is None:
        raise ApplError(f"the values of {name} that make the data possible could not be found")
    return found


def cut_at_signs(edges: Sequence[sp.Expr], name: sp.Symbol, low: sp.Expr, high: sp.Expr) -> list[sp.Expr]:
    """The ends, and between them each zero and pole of the edges, in order."""
    parts = [part for edge in edges for part in edge.as_numer_denom() if part.has(name)]
    return [low, *sort_points(point for part in parts for point in _zeros(part, name, low, high)), high]


def _stretches(prior: ContinuousLaw, likelihood: Likelihood, region: Region) -> list[Stretch]:
    (name,), found = region.unknowns, []
    for piece in prior.indices:
        for low, high in pairwise(cut_at_signs([*region.walls, *likelihood.creases], name, *prior.interval(piece))):
            inside = {name: interior_point(low, high)}
            possible = not prior.is_void(piece) and region.admits(inside)
            found.append(Stretch(low, high, piece, likelihood.near(inside) if possible else None))
    held = [index for index, stretch in enumerate(found) if stretch.likelihood is not None]
    if not held:
        raise ApplError(IMPOSSIBLE)
    return found[held[0] : held[-1] + 1]


def _named_family(prior: ContinuousLaw, stretch: Stretch, name: sp.Symbol) -> Recipe | None:
    """A family is known by its support and the slope of its log-density, which is a line over a fixed divisor."""
    density, statistics, ends = prior.closed("PDF", stretch.piece), Statistics([name]), stretch[:2]
    score = None if stretch.likelihood is None else statistics.summed(stretch.likelihood.score(name))
    if score is None or not is_explicit(density):
        return None
    slope = score.xreplace({name: X}) + log_slope(density, X)

    def line_over(divisor: sp.Expr) -> list[sp.Expr] | None:
        found = polynomials.coefficients(polynomials.factor(slope * divisor), X)
        if found is None or len(found) > 2:
            return None
        return [tidy(c.xreplace(statistics.values)) for c in (*found, sp.S.Zero, sp.S.Zero)[:2]]

    if ends == (-sp.oo, sp.oo) and (c := line_over(sp.S.One)) and c[1] != 0:
        return Recipe("NormalRV", tidy(-c[0] / c[1]), tidy(sp.sqrt(-1 / c[1])))
    if ends == (0, 1) and (c := line_over(X * (1 - X))):
        return Recipe("BetaRV", c[0] + 1, tidy(1 - c[0] - c[1]))
    if ends == (0, sp.oo) and (c := line_over(X)) and c[1] != 0:
        return Recipe("GammaRV", -c[1], c[0] + 1)
    if ends == (0, sp.oo) and (c := line_over(X**2)) and c[0] != 0:
        return Recipe("InvertedGammaRV", -c[1] - 1, 1 / c[0])
    if ends[1] == sp.oo and sign(ends[0]) == 1 and (c := line_over(X)) and c[1] == 0:
        return Recipe("ParetoRV", ends[0], -c[0] - 1)
    return None


class _Stretched(ContinuousLaw):
    def __init__(self, recipe: Recipe, prior: ContinuousLaw, stretches: Sequence[Stretch], name: sp.Symbol) -> None:
        super().__init__(recipe, [prior])
        self.prior, self.stretches, self.name = prior, stretches, name

    @property
    def breaks(self) -> Sequence[sp.Expr]:
        return [self.stretches[0].low, *(stretch.high for stretch in self.stretches)]

    def is_void(self, index: int) -> bool:
        return self.stretches[index].likelihood is None


class _Product(_Stretched):
    """The prior times the likelihood, scaled so that doubles can hold it. Its mass is not 1."""

    is_normalised = False

    def _summit(self, low: sp.Expr, high: sp.Expr, likelihood: Likelihood) -> tuple[float, float]:
        def log_density(arguments: Sequence[Vector]) -> Array:
            prior = self.prior.numeric("PDF", arguments[0], DOUBLES).log()
            return (total(likelihood.logarithm, [self.name], arguments, DOUBLES) + prior).floats()

        # Stopping short of the ends keeps the search out of a pole.
        margin = sp.Min(high - low, 1) / 10**12
        walls = tuple(side * (self.name - end) - margin for side, end in ((1, low), (-1, high)) if is_finite(end))
        summit = highest(log_density, Region((self.name,), walls), likelihood.values, 1e-3)
        return float(summit.point[self.name]), summit.height

    @cached_property
    def _summits(self) -> list[tuple[float, float]]:
        """The mode of each piece, and the logarithm of the product there."""
        return [self._summit(low, high, likelihood) for low, high, _, likelihood in self.stretches if likelihood]

    def hints(self) -> list[float]:
        return [mode for mode, _ in self._summits]

    def evaluator(self, form: str, index: int) -> Function | None:
        likelihood = self.stretches[index].likelihood
        if form != "PDF" or likelihood is None:
            return None
        top = float(round(max(height for _, height in self._summits)))
        terms = likelihood.logarithm
        return lambda x, tier: (total(terms, [self.name], [x], tier) - top).exp() * self.prior.numeric("PDF", x, tier)


class _Normalised(_Stretched):
    def __init__(self, product: _Product) -> None:
        super().__init__(Recipe("normalised", product.recipe), product.prior, product.stretches, product.name)
        self._product = product
        self._masses: dict[Tier, Vector] = {}

    def rough_peaks(self) -> list[Peak]:
        return self._product.numbers.peaks

    def compute(self, form: str, index: int, x: Vector, tier: Tier) -> Vector:
        if form != "PDF":
            return super().compute(form, index, x, tier)
        if tier not in self._masses:
            self._masses[tier] = self._product.numeric_expectation(sp.S.One, tier.for_nodes(slack=0))
        return self._product.numeric("PDF", x, tier) / self._masses[tier]


class PosteriorLaw(_Stretched):
    route = "the prior times the likelihood"

    @cached_property
    def _product(self) -> _Product:
        return _Product(Recipe("unnormalised", self.recipe), self.prior, self.stretches, self.name)

    @cached_property
    def _kernels(self) -> list[sp.Expr] | None:
        if any(s.likelihood and len(s.likelihood.values) > _MOST_WRITTEN_VALUES for s in self.stretches):
            return None
        kernels = []
        for low, high, piece, likelihood in self.stretches:
            product = likelihood.written_out().xreplace({self.name: X}) if likelihood else sp.S.Zero
            kernels.append(tidy(product * self.prior.piece("PDF", piece), X, low, high))
        return [kernels[0].as_independent(X, as_Add=False)[1]] if len(kernels) == 1 else kernels

    @cached_property
    def _evidence(self) -> sp.Expr:
        """The mass of the kernels."""
        masses, t = [], sp.Dummy("t")
        for kernel, (low, high, _, _) in zip(self._kernels or (), self.stretches, strict=True):
            simple = is_explicit(kernel) and size(kernel) < _LARGEST_INTEGRATED
            mass = integrate(kernel, X, low, high) if simple else None
            if mass is None:
                peaks = (
                    []
                    if self.free_symbols
                    else [sp.Rational(f"{p.centre:.6g}") for p in self._product.numbers.peaks[:3]]
                )
                cuts = [low, *sorted(p for p in peaks if estimate(low) < p < estimate(high)), high]
                mass = Numeric(sp.Add(*(sp.Integral(kernel.xreplace({X: t}), (t, *ends)) for ends in pairwise(cuts))))
            masses.append(mass)
        if not all(map(is_finite, masses)):
            raise ApplError("the prior times the likelihood has no finite integral")
        return tidy(sp.Add(*masses))

    @property
    def _is_closed(self) -> bool:
        return self._kernels is not None and not self._evidence.has(OnDemand)

    def _derive(self, form: str, index: int) -> sp.Expr | None:
        if form == "PDF" and self._kernels is not None:
            return self._kernels[index] / self._evidence
        return super()._derive(form, index) if self._is_closed else None

    def _closed_expectation(self, g: sp.Expr) -> sp.Expr | None:
        return super()._closed_expectation(g) if self._is_closed else None

    @cached_property
    def numbers(self) -> Numbers:
        """Not from the formula, whose factors may overflow and whose constant is an integral."""
        return _Normalised(self._product).numbers
