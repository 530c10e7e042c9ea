"""The probability of a cell, by integrating or summing out one variable at a time."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import filterfalse

import sympy as sp

from ..discrete.ladders import ABOVE, BELOW
from ..discrete.law import probability
from ..discrete.sequence import SequenceLaw
from ..discrete.support import whole_part
from ..errors import ApplError
from ..exact.integrals import integrate
from ..exact.sums import summation
from ..laws.continuous import ContinuousLaw
from ..laws.formulas import is_explicit, numeric_integral
from ..laws.law import Law, X, is_finite
from ..laws.ondemand import Expectation
from ..numerics.evaluate import estimate
from ..symbolic.facts import assuming
from ..symbolic.order import is_integer
from ..symbolic.tidy import tidy
from .cells import Cell, End, Inequality, NotIsolatedError, Slab, cells, intersection, intervals, is_random, undecided
from .sources import Sources

#: A formula in the variables that remain, and the cell of them over which it is still to be averaged.
Term = tuple[sp.Expr, Cell]

_MOST_CELLS = 3000


def by_cells(condition: sp.Basic, sources: Sources) -> sp.Expr:
    supports = [
        Inequality(side * (x - end), law.kind != "Continuous").relation()
        for x, law in sources.items()
        for side, end in zip((1, -1), law.ends, strict=True)
        if is_finite(end)
    ]
    supports += [sp.Contains(x, sp.S.Integers) for x, law in sources.items() if _is_on_integers(law)]
    eliminator = _Eliminator()
    with assuming(*supports):
        open_cells = [cell for cell in map(undecided, cells(condition)) if cell is not None]
        terms = [term for cell in open_cells for term in eliminator.eliminated((sp.S.One, cell), sources)]
    return _by_parameters(terms)


def _by_parameters(terms: Sequence[Term]) -> sp.Expr:
    """The sum of the terms, with a case for each question about parameters that their cells leave open."""
    question = min((i for _, cell in terms for i in cell), key=lambda inequality: inequality.closed, default=None)
    if question is None:
        return tidy(sp.Add(*(weight for weight, _ in terms)))
    answers = (question, Inequality(-question.excess, not question.closed))
    values = []
    for true, false in (answers, answers[::-1]):
        with assuming(true.relation()):
            left = [(w, undecided(tuple(i for i in cell if i != true))) for w, cell in terms if false not in cell]
            values.append(_by_parameters([(weight, cell) for weight, cell in left if cell is not None]))
    first = [(value, sp.And(question.relation(), test)) for value, test in cases_of(values[0])]
    return sp.Piecewise(*first, *cases_of(values[1]))


def cases_of(value: sp.Expr) -> list[tuple[sp.Expr, sp.Basic]]:
    """The outermost cases only. sympy's own folding reaches into functions and integrals."""
    return [tuple(case) for case in value.args] if isinstance(value, sp.Piecewise) else [(value, sp.true)]


class _Eliminator:
    def __init__(self) -> None:
        self._count = 0

    def eliminated(self, term: Term, sources: Sources) -> list[Term]:
        """Terms whose cells hold only parameters."""
        weight, cell = term
        self._count += 1
        if self._count > _MOST_CELLS:
            raise ApplError(f"the event splits into more than {_MOST_CELLS} cases")
        uses = {x: sum(x in inequality.excess.free_symbols for inequality in cell) for x in sources}
        present = [x for x in sources if uses[x] or x in weight.free_symbols]
        if not present:
            return [term]
        # A step function is easy to sum and hard to integrate, so the discrete variables go last.
        ready = [x for x in present if sources[x].kind == "Continuous"] or present
        *earlier, last = sorted(ready, key=lambda x: (x in weight.free_symbols, uses[x]))
        for x in earlier:
            try:
                return self._starting_with(x, term, sources)
            except NotIsolatedError:
                continue
        return self._starting_with(last, term, sources)

    def _starting_with(self, x: sp.Symbol, term: Term, sources: Sources) -> list[Term]:
        law, (weight, cell), totals = sources[x], term, dict[Cell, sp.Expr]()
        for slab in intersection(cell, x, *law.ends):
            for part, rest in _averaged(weight.xreplace({x: X}), law, slab):
                totals[rest] = totals.get(rest, 0) + part
        return [found for rest, part in totals.items() if part != 0 for found in self.eliminated((part, rest), sources)]


def _averaged(weight: sp.Expr, law: Law, slab: Slab) -> Iterator[Term]:
    """The mean of a formula in X over a slab."""
    for bounded, mean_between in _parts(weight, law, slab):
        for low, high, cell in intervals(bounded):
            with ExitStack() as facts:
                mean = mean_between(low, high) if _entered(cell, facts) else sp.S.Zero
            yield mean, cell


def _parts(weight: sp.Expr, law: Law, slab: Slab) -> Iterator[tuple[Slab, Callable[[End, End], sp.Expr]]]:
    """Where other variables remain, the slab is cut to the pieces of the law, so that each has a single formula."""
    points = [end.point for end in slab.lows + slab.highs]
    is_plain = X not in weight.free_symbols and not any(is_random(s) for point in points for s in point.free_symbols)
    if isinstance(law, ContinuousLaw):
        lows, highs = (tuple(End(end.point) for end in ends) for ends in (slab.lows, slab.highs))
        slab = Slab(lows, highs, slab.rest)
        if not is_plain:
            for index in filterfalse(law.is_void, law.indices):
                low, high = law.interval(index)
                yield Slab((End(low),), (End(high),)).meet(slab), partial(_over_piece, weight, law, index)
            return
    elif not is_plain and _is_on_integers(law) and all(is_integer(p) or not p.free_symbols for p in points):
        support = Slab((End(law.ends[0], True),), (End(law.ends[1], True),))
        lows, highs = (tuple(_whole(end, side) for end in ends) for ends, side in ((slab.lows, 1), (slab.highs, -1)))
        yield support.meet(Slab(lows, highs, slab.rest)), partial(_over_integers, weight, law)
        return
    yield slab, partial(_over_any, weight, law)


def _is_on_integers(law: Law) -> bool:
    """Whether one formula gives the mass of each whole number between its ends."""
    line = law.support.line if isinstance(law, SequenceLaw) else None
    return line is not None and line[1] == 1 and is_integer(line[0])


def _whole(end: End, side: int) -> End:
    """The nearest whole number inside a bound."""
    if not is_finite(end.point):
        return end
    if is_integer(end.point):
        return End(end.point + side * (not end.closed), True)
    return End(side * (whole_part(side * end.point) + 1), True)


def _over_integers(weight: sp.Expr, law: Law, low: End, high: End) -> sp.Expr:
    if X not in weight.free_symbols and low != high:
        beyond = law.value("SF", high.point + 1) if high.point != law.ends[1] else 0
        return weight * (law.value("SF", low.point) - beyond)
    term = weight * law.value("PDF", X)
    if low == high:
        return term.xreplace({X: low.point})
    closed = summation(term, X, low.point, high.point) if is_explicit(term) else None
    return _over_any(weight, law, low, high) if closed is None else closed


def _over_any(weight: sp.Expr, law: Law, low: End, high: End) -> sp.Expr:
    if X in weight.free_symbols:
        return law.expectation(_restricted(weight, low, high))
    return weight * _mass(law, low, high)


def _entered(cell: Cell, facts: ExitStack) -> bool:
    """Assume each inequality, unless together they are found to be impossible."""
    for inequality in cell:
        verdict = inequality.verdict()
        if verdict is False:
            return False
        if verdict is None:
            facts.enter_context(assuming(inequality.relation()))
    return True


def _restricted(weight: sp.Expr, low: End, high: End) -> sp.Expr:
    sides = [Inequality(side * (X - end.point), end.closed) for side, end in ((1, low), (-1, high))]
    inside = [side.relation() for side, end in zip(sides, (low, high), strict=True) if is_finite(end.point)]
    return sp.Piecewise((weight, sp.And(*inside)), (0, True))


def _mass(law: Law, low: End, high: End) -> sp.Expr:
    """From the nearer tail, so that it does not cancel."""
    if low == high:
        return probability(law, "PDF", low.point)
    if is_finite(low.point):
        onwards = probability(law, "SF" if low.closed else ABOVE, low.point)
        if not is_finite(high.point) or estimate(onwards) < 0.5:
            return onwards - probability(law, ABOVE if high.closed else "SF", high.point)
    before = probability(law, BELOW if low.closed else "CDF", low.point)
    return probability(law, "CDF" if high.closed else BELOW, high.point) - before


def _over_piece(weight: sp.Expr, law: ContinuousLaw, index: int, start: End, end: End) -> sp.Expr:
    low, high = start.point, end.point

    def form_at(form: str, point: sp.Expr) -> sp.Expr:
        if point in law.breaks:
            return law.value(form, point)
        return law.piece(form, index).xreplace({X: point})

    if X not in weight.free_symbols:
        if high == law.ends[1]:
            return weight * form_at("SF", low)
        return weight * (form_at("CDF", high) - form_at("CDF", low))
    integrand = weight * law.piece("PDF", index)
    closed = integrate(integrand, X, low, high) if is_explicit(integrand) else None
    if closed is not None and is_finite(closed):
        return closed
    if not sp.Tuple(integrand, low, high).free_symbols - {X}:
        return Expectation.of(law, _restricted(weight, start, end))
    return numeric_integral(integrand, low, high)
