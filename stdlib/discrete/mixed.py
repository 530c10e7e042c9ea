"""A law with both atoms and a density."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp

from ..errors import UndecidedError
from ..laws.continuous import ContinuousLaw
from ..laws.law import Law, X, function_of, is_finite
from ..numerics.compiler import number
from ..numerics.tier import Tier
from ..numerics.vectors import Vector
from ..symbolic.ondemand import Recipe, Span
from ..symbolic.order import compare, sign, sort_points
from ..symbolic.tidy import tidy
from .ladders import BELOW, WITHOUT_ATOMS, least_atom, numeric_quantiles
from .law import DiscreteLaw, deferred, hazard, listing_by_reference, probability
from .terms import neat
from .union import Blend

_MOST_WRITTEN_ATOMS = 500


class MixedLaw(Blend):
    """Its PDF is the mass at an atom and the density elsewhere, which is what a likelihood needs."""

    kind = "Mixed"
    natural_form = "CDF"

    def __init__(self, recipe: Recipe, parts: Sequence[tuple[sp.Expr, Any]]) -> None:
        """The parts are the discrete law and then the continuous one, each with its weight."""
        super().__init__(recipe, [law for _, law in parts])
        self.components = tuple(parts)
        self.discrete: DiscreteLaw = parts[0][1]
        self.continuous: ContinuousLaw = parts[1][1]
        self.discrete_weight, self.continuous_weight = (weight for weight, _ in parts)

    def parts(self) -> list[tuple[sp.Expr, Law]]:
        return list(self.components)

    def landmarks(self) -> list[sp.Expr]:
        return self.discrete.special_points() + self.continuous.landmarks()

    def value(self, form: str, x: sp.Expr) -> sp.Expr:
        with self.implied():
            if form in ("HF", "CHF"):
                return hazard(form, lambda name: self.value(name, x))
            if x.free_symbols - self.free_symbols:
                return self._at_symbol(form, x)
            if form != "PDF":
                return neat(probability(self, form, x))
            mass = probability(self.discrete, form, x)
            if mass.has(sp.Piecewise) or (mass != 0 and mass == deferred(self.discrete, form, x) and mass.free_symbols):
                return deferred(self, form, x)
            return neat(
                self.continuous_weight * self.continuous.value(form, x) if mass == 0 else self.discrete_weight * mass
            )

    def _at_symbol(self, form: str, x: sp.Expr) -> sp.Expr:
        """Cases, unless the assumptions choose among them."""
        breaks = self._breaks() if form in ("CDF", "SF", "PDF") else None
        if breaks is None:
            return deferred(self, form, x)
        cases = [(self.value(form, -sp.oo), (sp.Le if form == "SF" else sp.Lt)(x, breaks[0]))] * is_finite(breaks[0])
        if form == "PDF":
            cases = [
                (self.discrete_weight * mass, sp.Eq(x, value)) for value, mass in self.discrete.atoms() or ()
            ] + cases
        for low, high in pairwise(breaks):
            before = (sp.Lt if form == "CDF" else sp.Le)(x, high) if is_finite(high) else True
            cases.append((self._piece(form, low, high).xreplace({X: x}), before))
        return tidy(sp.Piecewise(*cases, (self.value(form, sp.oo), True)))

    def quantile(self, p: sp.Expr) -> sp.Expr:
        if p in (0, 1):
            return self.ends[int(p)]
        with self.implied():
            if p.free_symbols or self.free_symbols:
                return self._symbolic_quantile(p)
            atom = least_atom(self, self.discrete.ladders, lambda x: probability(self, "CDF", x), p)
            if atom is not None:
                excess = neat(probability(self, BELOW, atom) - p)
                # At the very foot of a jump, a gap in the density may have let the CDF reach p earlier.
                if sign(excess) not in (0, 1):
                    return atom
            passed = sp.S.One if atom is None else probability(self.discrete, BELOW, atom)
            return self.continuous.quantile(self._level(p, passed))

    def _level(self, p: sp.Expr, passed: sp.Expr) -> sp.Expr:
        """The level in the continuous part, once that share of the atoms is passed."""
        return neat((p - self.discrete_weight * passed) / self.continuous_weight)

    def _symbolic_quantile(self, p: sp.Expr) -> sp.Expr:
        stretches = self._quantile_stretches()
        if stretches is None:
            return deferred(self, "IDF", p)
        formulas, levels = stretches
        conditions = [*(sp.Le(p, level, evaluate=False) for level in levels[1:-1]), True]
        return tidy(sp.Piecewise(*zip((f.xreplace({X: p}) for f in formulas), conditions, strict=True)))

    def numeric(self, form: str, x: Vector, tier: Tier) -> Vector:
        if form in ("IDF", "ISF"):
            return self._numeric_quantiles(x, form == "ISF", tier)
        atoms = self.discrete.numeric(form, x, tier) * number(self.discrete_weight, tier)
        smooth = self.continuous.numeric(WITHOUT_ATOMS.get(form, form), x, tier) * number(self.continuous_weight, tier)
        return atoms.where(atoms.signs() > 0, smooth) if form == "PDF" else atoms + smooth

    def _numeric_quantiles(self, p: Vector, from_right: bool, tier: Tier) -> Vector:
        atoms = numeric_quantiles(self, self.discrete.ladders(tier), p, from_right, tier)
        side, passed = "SF" if from_right else BELOW, p.full(len(p), not from_right)
        found = np.flatnonzero(atoms.finite())
        passed[found] = self.discrete.numeric(side, atoms[found], tier)
        smooth = ~np.isnan(atoms.floats())
        smooth[found] = (self.numeric(side, atoms[found], tier) - p[found]).signs() == (-1 if from_right else 1)
        if smooth.any():
            level = (p[smooth] - passed[smooth] * number(self.discrete_weight, tier)) / number(
                self.continuous_weight, tier
            )
            atoms[smooth] = self.continuous.numeric("ISF" if from_right else "IDF", level, tier)
        return atoms

    def numeric_expectation(self, g: sp.Expr, tier: Tier) -> Vector:
        return self._numeric_mean_of(lambda law: law.numeric_expectation(g, tier), tier)

    # The three lists

    def _breaks(self) -> list[sp.Expr] | None:
        values = self.discrete.values_between(-sp.oo, sp.oo, _MOST_WRITTEN_ATOMS)
        try:
            return None if values is None else sort_points([*self.continuous.breaks, *values])
        except UndecidedError:
            return None

    def _index(self, low: sp.Expr) -> int:
        """The piece of the continuous part that follows a break."""
        return sum(compare(point, low) <= 0 for point in self.continuous.breaks) - 1

    def _piece(self, form: str, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        if form in ("HF", "CHF"):
            return tidy(hazard(form, lambda name: self._piece(name, low, high)), X, low, high)
        atoms = 0 if form == "PDF" else probability(self.discrete, form, low if form == "CDF" else high)
        smooth = self.continuous.piece(form, self._index(low))
        return tidy(self.discrete_weight * atoms + self.continuous_weight * smooth, X, low, high)

    def _quantile_stretches(self) -> tuple[list[sp.Expr], list[sp.Expr]] | None:
        breaks = self._breaks()
        if breaks is None:
            return None
        formulas, levels = [], [sp.S.Zero]
        for low, high in zip(breaks, [*breaks[1:], None], strict=True):
            if probability(self.discrete, "PDF", low) != 0:
                formulas.append(low)
                levels.append(self.value("CDF", low))
            index = self._index(low)
            if high is not None and index in self.continuous.indices and not self.continuous.is_void(index):
                level = self._level(X, probability(self.discrete, "CDF", low))
                formulas.append(tidy(self.continuous.piece("IDF", index).xreplace({X: level}), X, sp.S.Zero, sp.S.One))
                levels.append(self.value(BELOW, high))
        return formulas, [*levels[:-1], sp.S.One]

    def listing(self, form: str) -> tuple[list[Any], list[Any]]:
        with self.implied():
            if form == "IDF" and (stretches := self._quantile_stretches()):
                return [function_of(formula) for formula in stretches[0]], stretches[1]
            breaks = self._breaks()
            if breaks is None:
                return listing_by_reference(self, form)
            if form not in ("PDF", "HF"):
                return [function_of(self._piece(form, *ends)) for ends in pairwise(breaks)], breaks
            # Numbers at the atoms, and functions on the ranges between them.
            entries, places = [], []
            for low, high in zip(breaks, [*breaks[1:], None], strict=True):
                if probability(self.discrete, "PDF", low) != 0:
                    entries.append(self.value(form, low))
                    places.append(low)
                if high is not None and (formula := self._piece(form, low, high)) != 0:
                    entries.append(function_of(formula))
                    places.append(Span(low, high))
            return entries, places
