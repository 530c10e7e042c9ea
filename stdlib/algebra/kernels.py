"""Laws in the two exact kernels, and their forms out of them."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, reduce
from operator import add

import sympy as sp
from flint import arb

from ..exact import mellin
from ..exact.exppoly import ExpPoly
from ..exact.exppoly_reader import read_pieces
from ..exact.exppoly_writer import Writer
from ..laws.law import X
from ..numerics.scalar import ball
from ..symbolic.order import compare
from ..symbolic.tidy import tidy
from .mirrors import MIRRORED
from .patches import Patch

_MOST_MELLIN_TERMS = 36
#: A formula with more terms than this is evaluated from the kernel, and is not tidied.
MANY_TERMS = 24


def _read(pieces: list[Patch], logarithmic: bool) -> ExpPoly | None:
    """The formulas are derived one by one, so the first that does not suit spares the rest."""
    formulas = ((patch.formula, patch.low, patch.high) for patch in pieces)
    return read_pieces(formulas, X, logarithmic)


class KernelDensity:
    """A density as exponential polynomials: one in x, or one in ln|x| for each side of 0 that it lives on."""

    def __init__(self, sides: dict[int, ExpPoly]) -> None:
        self.sides = sides
        self.logarithmic = next(iter(sides.values())).logarithmic
        self._writers: dict[tuple[int, str], Writer] = {}

    @classmethod
    def of(cls, pieces: list[Patch], logarithmic: bool) -> "KernelDensity | None":
        sides = {}
        for side in {patch.side for patch in pieces}:
            function = _read([patch for patch in pieces if patch.side == side], logarithmic)
            if function is None:
                return None
            sides[side] = function
        return cls(sides)

    def mirrored(self) -> "KernelDensity":
        """That of the negative, or in logarithms of the reciprocal."""
        return KernelDensity({side: function.mirrored() for side, function in self.sides.items()})

    def convolved(self, other: "KernelDensity") -> "KernelDensity | None":
        parts: dict[int, list[ExpPoly]] = {}
        for side, first in self.sides.items():
            for other_side, second in other.sides.items():
                if not first.affordable_with(second):
                    return None
                parts.setdefault(side * other_side, []).append(first.convolved(second))
        return KernelDensity({side: reduce(add, functions) for side, functions in parts.items()})

    def _writer(self, side: int, form: str) -> Writer:
        """The density of one side, or its mass towards 0 ("CDF") or away from 0 ("SF")."""
        if (side, form) not in self._writers:
            function = self.sides[side]
            self._writers[side, form] = Writer(function if form == "PDF" else function.integral(form == "CDF"))
        return self._writers[side, form]

    @cached_property
    def breaks(self) -> list[sp.Expr]:
        found: list[sp.Expr] = []
        for side, function in sorted(self.sides.items()):
            start = sp.S.Zero if self.logarithmic else -sp.oo
            points = [start] * bool(function.leftward) + self._writer(side, "PDF").points
            points += [sp.oo] * bool(function.rightward)
            found += points[found[-1:] == points[:1] :] if side > 0 else [-point for point in reversed(points)]
        return found

    @cached_property
    def _masses(self) -> dict[int, sp.Expr]:
        if len(self.sides) == 1:
            return {1: sp.S.Zero, -1: sp.S.Zero} | dict.fromkeys(self.sides, sp.S.One)
        writers = [self._writer(-1, form) for form in ("CDF", "SF")]
        at = writers[0].points[0]
        negative = tidy(sp.Add(*(writer.formula(writer.passed_at(at), at) for writer in writers)))
        return {-1: negative, 1: 1 - negative}

    def _place(self, form: str, low: sp.Expr, high: sp.Expr) -> tuple[Writer, int, int, sp.Expr]:
        """The writer for a piece, how many of its points are passed, the side, and a constant to add."""
        side = -1 if self.logarithmic and compare(high, sp.S.Zero) <= 0 else 1
        offset = sp.S.Zero
        if self.logarithmic and form != "PDF":
            form = form if side > 0 else MIRRORED[form]
            offset = self._masses[-side] if form == "CDF" else offset
        writer = self._writer(side, form)
        start = low if side > 0 else -high
        # A gap around 0 has no break at 0.
        passed = 0 if self.logarithmic and compare(start, sp.S.Zero) <= 0 else writer.passed_at(start)
        return writer, passed, side, offset

    def formula(self, form: str, low: sp.Expr, high: sp.Expr, x: sp.Expr = X) -> sp.Expr:
        """The PDF, CDF or SF at x, which lies in the piece from low to high."""
        writer, passed, side, offset = self._place(form, low, high)
        power = -(self.logarithmic and form == "PDF")
        if (value := writer.rational_value(passed, side * x, power)) is not None:
            return value + offset
        formula = writer.formula(passed, side * x, power) + offset
        count = writer.term_count(passed)
        if count > MANY_TERMS or count * writer.degree(passed) > MANY_TERMS or formula.has(sp.nan, sp.zoo):
            return formula
        return tidy(formula, X, low, high) if x == X else tidy(formula)

    def is_void(self, low: sp.Expr, high: sp.Expr) -> bool:
        writer, passed, _, _ = self._place("PDF", low, high)
        return writer.vanishes(passed)

    def on_balls(self, form: str, low: sp.Expr, high: sp.Expr) -> Callable[[], Callable[[arb], arb]] | None:
        """For a long formula: what makes its function on balls, at the precision then in force."""
        writer, passed, side, offset = self._place(form, low, high)
        if writer.term_count(passed) <= MANY_TERMS and writer.degree(passed) <= 8:
            return None

        def prepare() -> Callable[[arb], arb]:
            function, constant = writer.on_balls(passed, -(self.logarithmic and form == "PDF")), ball(offset)
            return lambda x: arb(function(x * side) + constant)

        return prepare


class MellinDensity:
    """A density as Mellin transforms: a sum of terms for each side of 0."""

    def __init__(self, terms: list[tuple[int, mellin.Mellin]]) -> None:
        self.terms = terms

    @classmethod
    def of(cls, pieces: list[Patch]) -> "MellinDensity | None":
        terms = []
        for patch in pieces:
            parts = None if patch.formula is None else mellin.transform(patch.formula, X, patch.low, patch.high)
            if parts is None:
                return None
            terms += [(patch.side, part) for part in parts]
        return cls(terms)

    def mirrored(self) -> "MellinDensity":
        return MellinDensity([(side, term.of_reciprocal()) for side, term in self.terms])

    def convolved(self, other: "MellinDensity") -> "MellinDensity | None":
        constants: dict[tuple[int, mellin.Mellin], sp.Expr] = {}
        for side, first in self.terms:
            for other_side, second in other.terms:
                term = first * second
                key = (side * other_side, replace(term, constant=sp.S.One))
                constants[key] = constants.get(key, 0) + term.constant
        if len(constants) > _MOST_MELLIN_TERMS:
            return None
        return MellinDensity([(side, replace(term, constant=c)) for (side, term), c in constants.items()])

    def formula(self, low: sp.Expr, high: sp.Expr, tail: bool = False) -> tuple[sp.Expr, bool] | None:
        """The density on a piece, or the mass beyond X away from 0; and whether the formula is a simple one."""
        side = -1 if compare(high, sp.S.Zero) <= 0 else 1
        near, far = (low, high) if side > 0 else (-high, -low)
        magnitude = sp.Dummy(positive=True)
        total, simple = sp.S.Zero, True
        for term in (term for term_side, term in self.terms if term_side == side):
            inverse = mellin.invert(term.of_tail() if tail else term, magnitude)
            if inverse is None:
                return None
            if compare(inverse.low, near) <= 0 and compare(far, inverse.high) <= 0:
                total, simple = total + inverse.formula, simple and inverse.simple
        return tidy(tidy(total).xreplace({magnitude: side * X}), X, low, high), simple
