"""The closed forms of a continuous law, piece by piece."""

import time
from abc import abstractmethod
from collections.abc import Collection, Sequence
from itertools import takewhile

import sympy as sp

from .. import settings
from ..exact.integrals import cumulative, integrate
from ..exact.inverse import invert
from ..symbolic import polynomials
from ..symbolic.budget import attempt
from ..symbolic.ondemand import Recipe
from ..symbolic.tidy import tidy
from ..symbolic.trees import size
from .formulas import is_explicit, is_unwieldy, search
from .law import Law, X
from .ondemand import on_demand

Interval = tuple[sp.Expr, sp.Expr]
_PROBABILITY = sp.Dummy("p")
#: Without a limit, the formulas of a chain could double in length at each link.
_LONGEST_INGREDIENT = 3000
#: Above this degree, looking for a shorter form of a polynomial takes seconds and finds none.
_HIGHEST_TIDIED = 30
_LONGEST_READ = 120
#: With more pieces than this, exact work on each of them adds up to seconds.
FEW_PIECES = 6
SECONDS_FOR_ALL_PIECES, _SECONDS_IN_A_HURRY = 8, 0.4


class PiecewiseLaw(Law):
    """The formulas of a law with a density. Each form of each piece is derived once, when it is first asked for."""

    kind = "Continuous"
    #: Kinks within what APPL has as one piece. Programs call that piece on both sides, so the lists keep it whole.
    unlisted_breaks: Collection[sp.Expr] = ()
    #: Whether `compute` shares its work among the points of a batch, so that only integrals gain by a table.
    cheap_in_batches = False

    def __init__(self, recipe: Recipe, operands: Sequence[Law] = ()) -> None:
        super().__init__(recipe, operands)
        self._closed: dict[tuple[str, int, bool], sp.Expr | None] = {}
        self._seconds_spent = {False: 0.0, True: 0.0}
        self._integrals: dict[tuple[int, bool], tuple[sp.Expr | None, sp.Expr | None]] = {}

    @property
    @abstractmethod
    def breaks(self) -> Sequence[sp.Expr]:
        """The increasing ends of the pieces. The density is smooth between them."""

    def is_void(self, index: int) -> bool:
        """Whether a piece is a gap in the support."""
        return False

    @property
    def indices(self) -> range:
        return range(len(self.breaks) - 1)

    @property
    def ends(self) -> Interval:
        return self.breaks[0], self.breaks[-1]

    def interval(self, index: int) -> Interval:
        return self.breaks[index], self.breaks[index + 1]

    def support(self) -> list[Interval]:
        """The intervals that hold mass, each as long as it can be."""
        runs: list[Interval] = []
        for index in self.indices:
            if not self.is_void(index):
                low, high = self.interval(index)
                runs.append((runs.pop()[0] if runs and runs[-1][1] == low else low, high))
        return runs

    def closed(self, form: str, index: int) -> sp.Expr | None:
        """The formula in X on one piece, or None. For the IDF, X is a probability."""
        hurried = settings.decimal_wanted.get() and (form, index, False) not in self._closed
        if (form, index, hurried) not in self._closed:
            with self.implied():
                self._closed[form, index, hurried] = self._derive(form, index)
        return self._closed[form, index, hurried]

    def piece(self, form: str, index: int) -> sp.Expr:
        """The formula in X on one piece, on demand if need be. Pieces -1 and beyond the last are outside."""
        if index not in self.indices:
            return outside(form, index < 0)
        formula = self.closed(form, index)
        if formula is not None:
            return formula
        if form in ("HF", "CHF"):
            survivor = self.piece("SF", index)
            return self.piece("PDF", index) / survivor if form == "HF" else -sp.log(survivor)
        return on_demand(self, form, X)

    def ingredient(self, form: str, index: int) -> sp.Expr:
        """A piece, for use in the formulas of another law. One that is slow to evaluate goes in by reference."""
        formula = self.piece(form, index)
        slow = formula.has(sp.meijerg) or size(formula) > _LONGEST_INGREDIENT
        return on_demand(self, form, X) if slow and not self.free_symbols else formula

    def _derive(self, form: str, index: int) -> sp.Expr | None:
        """Each form from the density. A subclass supplies the density, and any form that it knows better."""
        if form == "PDF":
            return sp.S.Zero if self.is_void(index) else None
        if form == "IDF":
            return self._inverse(index)
        if form in ("CDF", "SF"):
            return self._accumulated_in_time(form, index)
        survivor = self.closed("SF", index)
        density = self.closed("PDF", index)
        if survivor is None or (form == "HF" and density is None):
            return None
        return self.tidied(density / survivor if form == "HF" else -sp.log(survivor), index)

    def tidied(self, formula: sp.Expr, index: int, is_density: bool = False) -> sp.Expr:
        """A short density is tidied even when only a decimal is wanted, because the kernels read its shape."""
        hurried = settings.decimal_wanted.get() and not (is_density and size(formula) <= _LONGEST_READ)
        if hurried or is_unwieldy(formula, _HIGHEST_TIDIED, _HIGHEST_TIDIED):
            return formula
        return tidy(formula, X, *self.interval(index))

    def _partial_integrals(self, index: int) -> tuple[sp.Expr | None, sp.Expr | None]:
        key = (index, settings.decimal_wanted.get())
        if key not in self._integrals:
            density = self.closed("PDF", index)
            found = None
            if is_explicit(density):
                found = search(lambda: cumulative(density, X, *self.interval(index)), bool(self.free_symbols))
            self._integrals[key] = found or (None, None)
        return self._integrals[key]

    def _accumulated_in_time(self, form: str, index: int) -> sp.Expr | None:
        """Each piece has a search of its own, so all together have a limit too, unless numbers can't stand in."""
        hurried, start = settings.decimal_wanted.get(), time.thread_time()
        left = (_SECONDS_IN_A_HURRY if hurried else SECONDS_FOR_ALL_PIECES) - self._seconds_spent[hurried]
        if self.free_symbols or len(self.indices) <= FEW_PIECES:
            return self._accumulated(form, index)
        try:
            return attempt(lambda: self._accumulated(form, index), left) if left > 0 else None
        finally:
            self._seconds_spent[hurried] += time.thread_time() - start

    def _accumulated(self, form: str, index: int) -> sp.Expr | None:
        from_left = form == "CDF"
        for leftwards in (from_left, not from_left):
            within = self._partial_integrals(index)[0 if leftwards else 1]
            if within is None:
                continue
            others = range(index) if leftwards else range(index + 1, len(self.indices))
            masses = list(takewhile(lambda mass: mass is not None, map(self._mass, others)))
            if len(masses) == len(others):
                total = sp.Add(within, *masses)
                return tidy(total if leftwards == from_left else 1 - total, X, *self.interval(index))
        return None

    def _mass(self, index: int) -> sp.Expr | None:
        key = ("mass", index, settings.decimal_wanted.get())
        if key not in self._closed:
            density = self.closed("PDF", index)
            self._closed[key] = self._integral(density, index) if is_explicit(density) else None
        return self._closed[key]

    def _integral(self, integrand: sp.Expr, index: int) -> sp.Expr | None:
        low, high = self.interval(index)
        if low.is_Rational and high.is_Rational and integrand.free_symbols == {X} and integrand.is_polynomial(X):
            coefficients = enumerate(polynomials.coefficients(integrand, X) or (), 1)
            if terms := [c * (high**k - low**k) / k for k, c in coefficients]:
                return sp.Add(*terms)
        return search(lambda: integrate(integrand, X, low, high), integrand.free_symbols > {X})

    def _inverse(self, index: int) -> sp.Expr | None:
        for form, level in (("CDF", _PROBABILITY), ("SF", 1 - _PROBABILITY)):
            formula = self.closed(form, index)
            if not is_explicit(formula):
                return None
            inverse = invert(formula, X, level, *self.interval(index))
            if inverse is not None:
                return tidy(inverse.xreplace({_PROBABILITY: X}), X, sp.S.Zero, sp.S.One)
            if self.closed("SF", index) == 1 - formula:
                break
        return None


def outside(form: str, below: bool) -> sp.Expr:
    values = {"PDF": (0, 0), "CDF": (0, 1), "SF": (1, 0), "HF": (0, sp.nan), "CHF": (0, sp.oo)}[form]
    return sp.S.Zero + values[0 if below else 1]
