"""A continuous law that is given by formulas for one of its six forms."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import sympy as sp

from ..errors import ApplError
from ..exact.integrals import cumulative, integrate
from ..exact.inverse import invert
from ..exact.limits import limit
from ..numerics.evaluate import curve, estimate
from ..symbolic import polynomials
from ..symbolic.facts import assuming, within
from ..symbolic.ondemand import Recipe, Root
from ..symbolic.order import is_nonnegative, possible_signs, sort_points
from ..symbolic.sampling import samples
from ..symbolic.tidy import tidy
from ..symbolic.trees import derivative, names_in
from ..symbolic.values import show
from .continuous import ContinuousLaw
from .formulas import any_integral, is_explicit, numeric_integral
from .law import X, function_of, is_finite
from .pieces import FEW_PIECES

Typed = tuple[Sequence[sp.Expr], Sequence[sp.Expr]]


class GivenLaw(ContinuousLaw):
    """For the IDF the points are probabilities."""

    route = "the formulas that were typed"

    def __init__(
        self, form: str, formulas: Sequence[sp.Expr], points: Sequence[sp.Expr], as_typed: Typed | None = None
    ) -> None:
        """`as_typed` has the formulas and points before they were cut at kinks and trimmed."""
        self._shown = as_typed or (formulas, points)
        super().__init__(Recipe("", [function_of(f) for f in self._shown[0]], list(self._shown[1]), [self.kind, form]))
        self.natural_form, self.formulas, self.points = form, tuple(formulas), tuple(points)
        self.unlisted_breaks = set() if form == "IDF" else set(points) - set(self._shown[1])

    @cached_property
    def _layout(self) -> tuple[list[sp.Expr], list[int | None]]:
        """The breaks, and the formula that serves each piece. A quantile function that jumps leaves a gap."""
        if self.natural_form != "IDF":
            return list(self.points), list(range(len(self.formulas)))
        breaks: list[sp.Expr] = []
        served: list[int | None] = []
        for index, formula in enumerate(self.formulas):
            with self.implied():
                low, high = (limit(formula, X, self.points[index + k], side) for k, side in enumerate("+-"))
                if low is None or high is None or sort_points([low, high]) != [low, high]:
                    raise ApplError(
                        f"the quantile function {show(formula)} must be increasing, with limits at its ends"
                    )
                if not breaks or len(sort_points([breaks[-1], low])) > 1:
                    served += [None] * bool(breaks)
                    breaks.append(low)
            breaks.append(high)
            served.append(index)
        return breaks, served

    @property
    def breaks(self) -> Sequence[sp.Expr]:
        return self._layout[0]

    def is_void(self, index: int) -> bool:
        served = self._layout[1][index]
        if served is None or self.natural_form == "IDF":
            return served is None
        formula = self.formulas[served]
        return formula == 0 if self.natural_form in ("PDF", "HF") else X not in names_in(formula)

    def _derive(self, form: str, index: int) -> sp.Expr | None:
        given, served = self.natural_form, self._layout[1][index]
        if form == given and served is not None:
            return self.formulas[served]
        if given == "PDF" or form not in ("PDF", "CDF", "SF", "CHF") or (form, given) in _BY_FALLBACK:
            return super()._derive(form, index)
        if given in ("HF", "CHF"):
            formula = self._from_hazard(form, index)
        else:
            below = self._below(index)
            formula = derivative(below, X) if form == "PDF" else below if form == "CDF" else 1 - below
        return self.tidied(formula, index, is_density=form == "PDF" and len(self.formulas) <= FEW_PIECES)

    def _below(self, index: int) -> sp.Expr:
        if self.natural_form != "IDF":
            return self.formulas[index] if self.natural_form == "CDF" else 1 - self.formulas[index]
        served = self._layout[1][index]
        if served is None:
            return self.points[self._layout[1][index + 1] or 0]
        p, x = sp.Dummy("p"), sp.Dummy("x")
        quantile, levels = self.formulas[served].xreplace({X: p}), self.points[served : served + 2]
        with within(x, *self.interval(index)):
            inverse = invert(quantile, p, x, *levels)
        return Root(sp.Lambda(p, quantile - X), *levels) if inverse is None else inverse.xreplace({x: X})

    def _from_hazard(self, form: str, index: int) -> sp.Expr:
        formula = self.formulas[index]
        if self.natural_form == "CHF":
            hazard, total = formula.diff(X), formula
        else:
            hazard, total = formula, cumulative(formula, X, *self.interval(index))[0]
            total = numeric_integral(formula, self.breaks[index], X) if total is None else total
            for earlier in range(index):
                total += any_integral(self.formulas[earlier], *self.interval(earlier))
        survivor = sp.exp(-total)
        return {"PDF": hazard * survivor, "CDF": 1 - survivor, "SF": survivor, "CHF": total}[form]

    def listing(self, form: str) -> tuple[list[sp.Expr], list[sp.Expr]]:
        if form == self.natural_form:
            return [function_of(formula) for formula in self._shown[0]], list(self._shown[1])
        return super().listing(form)

    def _closed_expectation(self, g: sp.Expr) -> sp.Expr | None:
        if self.natural_form == "IDF":
            parts = [integrate(g.xreplace({X: q}), X, *self.points[i : i + 2]) for i, q in enumerate(self.formulas)]
            if None not in parts:
                return tidy(sp.Add(*parts))
        closed = super()._closed_expectation(g)
        return self._by_survivor(g) if closed is None else closed

    def _by_survivor(self, g: sp.Expr) -> sp.Expr | None:
        """The first two moments of a lifetime by parts, since its SF is often simpler than its density."""
        if g not in (X, X**2) or list(self.points) != [0, sp.oo] or not self.free_symbols:
            return None
        survivor = self.closed("SF", 0)
        found = self._integral(g.diff(X) * survivor, 0) if is_explicit(survivor) else None
        return found if found is not None and is_finite(found) else None

    @cached_property
    def centre_of_symmetry(self) -> sp.Expr | None:
        if self.natural_form != "PDF" or is_finite(self.points[0]) != is_finite(self.points[-1]):
            return None
        if finite := [point for point in self.points if is_finite(point)]:
            centres = [(finite[0] + finite[-1]) / 2]
        else:
            lines = (polynomials.linear(power.base, X) for power in self.formulas[0].atoms(sp.Pow))
            centres = sorted({sp.S.Zero, *(-line[0] / line[1] for line in lines if line)}, key=sp.default_sort_key)
        return next(filter(self._is_symmetric_about, centres), None)

    def _is_symmetric_about(self, centre: sp.Expr) -> bool:
        if any(is_finite(a) and a + b != 2 * centre for a, b in zip(self.points, reversed(self.points), strict=True)):
            return False
        pairs = zip(self.formulas, reversed(self.formulas), strict=True)
        return all(polynomials.is_zero(a.xreplace({X: centre + X}) - b.xreplace({X: centre - X})) for a, b in pairs)

    @cached_property
    def facts(self) -> tuple[sp.Basic, ...]:
        """The breaks increase; and a parameter of unknown sign is positive if no law results where it is negative."""
        ordered = [
            sp.Gt(b, a) for a, b in zip(self.points, self.points[1:], strict=False) if is_finite(a) and is_finite(b)
        ]
        found = [fact for fact in ordered if fact.free_symbols]
        with assuming(*found):
            open_signs = sorted((s for s in self.free_symbols if {-1, 1} <= set(possible_signs(s))), key=str)
            for symbol in open_signs:
                others = [sp.Gt(other, 0) for other in open_signs if other != symbol]
                if self._works_somewhere(sp.Gt(symbol, 0), *others) and not self._works_when_negative(symbol, others):
                    found.append(sp.Gt(symbol, 0))
        # The base of an exponential, as in a Gompertz law, may have to be above 1 too.
        bases = {power.base for formula in self.formulas for power in formula.atoms(sp.Pow) if power.exp.has(X)}
        for base in sorted(bases & self.free_symbols, key=str):
            with assuming(*found):
                undecided = {-1, 1} <= set(possible_signs(base - 1))
                if undecided and self._works_somewhere(base > 1) and not self._works_somewhere(base > 0, base < 1):
                    found.append(sp.Gt(base, 1))
        return tuple(found)

    def _works_when_negative(self, symbol: sp.Symbol, others: list[sp.Basic]) -> bool:
        return any(
            self._works_somewhere(*others, *near) for near in ([symbol < 0], [symbol < 0, symbol > -sp.Rational(1, 8)])
        )

    def _works_somewhere(self, *conditions: sp.Basic) -> bool:
        with assuming(*conditions):
            choices = samples(self.free_symbols, 3)
        return any(self._at(choice).looks_valid() for choice in choices)

    def _at(self, values: dict[sp.Symbol, sp.Expr]) -> "GivenLaw":
        formulas, points = ([e.xreplace(values) for e in part] for part in (self.formulas, self.points))
        return GivenLaw(self.natural_form, formulas, points)

    def _grid(self, formula: sp.Expr, index: int, count: int) -> np.ndarray:
        low, high = (estimate(point) for point in self.points[index : index + 2])
        share = (np.arange(count) + 0.5) / count
        if np.isfinite(low) and np.isfinite(high):
            return curve(formula, X, low + (high - low) * np.sin(np.pi * share / 2) ** 2)
        if np.isfinite(low) or np.isfinite(high):
            distance = (share / (1 - share)) ** 1.5
            return curve(formula, X, low + distance if np.isfinite(low) else high - distance[::-1])
        return curve(formula, X, np.tan(np.pi * (share - 0.5)))

    def looks_valid(self) -> bool:
        """A quick numeric check, for a law without parameters."""
        ends = [estimate(point) for point in self.points]
        if any(f.has(sp.nan, sp.zoo, sp.I) for f in self.formulas) or not all(np.diff(ends) > 0):
            return False
        try:
            grids = np.concatenate([self._grid(formula, index, 9) for index, formula in enumerate(self.formulas)])
            form = self.natural_form
            ordered = form in ("PDF", "HF") or bool((np.diff(grids) * (-1 if form == "SF" else 1) >= -1e-9).all())
            bounded = form == "IDF" or (
                grids.min() >= -1e-12 and (form not in ("CDF", "SF") or grids.max() <= 1 + 1e-9)
            )
            if not (ordered and bounded) or np.isnan(grids).any():
                return False
            return form != "PDF" or self.numbers.has_unit_mass()
        except ApplError:
            return False

    def verify(self) -> tuple[sp.Expr, bool | None]:
        with self.implied():
            masses = [self._mass_of(index) for index in self.indices]
            densities = [self.piece("PDF", index) for index in self.indices]
            proven = True
            for index, density in enumerate(densities):
                with within(X, *self.interval(index)):
                    proven = proven and is_nonnegative(density)
            mass = tidy(sp.Add(*masses))
            if proven:
                return mass, True
            choices = samples(self.free_symbols, 4) if self.free_symbols else [{}]
        for choice in choices:
            density = GivenLaw("PDF", densities, self.breaks)._at(choice)
            if any(not (density._grid(f, index, 2000) >= 0).all() for index, f in enumerate(density.formulas)):
                return mass, False
        return mass, True if choices else None

    def _mass_of(self, index: int) -> sp.Expr:
        mass = self._mass(index)
        return numeric_integral(self.piece("PDF", index), *self.interval(index)) if mass is None else mass


#: The cumulative hazard of these follows from their SF, as for any law.
_BY_FALLBACK = {("CHF", "CDF"), ("CHF", "SF"), ("CHF", "IDF")}
