"""One-sided limits: by substitution where that is safe, then by asymptotic series, then by sympy."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

import sympy as sp

from ..symbolic.facts import within
from ..symbolic.order import sign
from ..symbolic.polynomials import is_zero
from ..symbolic.refine import refine
from ..symbolic.sampling import estimate_at, samples
from ..symbolic.tidy import tidy
from ..symbolic.trees import all_finite, is_opaque, map_operands, names_in
from . import fallback
from .expansions import JUMPING, Expansion
from .scales import (
    UNIT,
    Bounded,
    NoExpansionError,
    Scale,
    Series,
    TooShortError,
    deciding_exponent,
    growth,
    is_vague,
    times,
)

R = TypeVar("R")

_TERM_COUNTS = (1, 3, 6, 10)


def limit(f: sp.Expr, x: sp.Symbol, point: sp.Expr, side: str) -> sp.Expr | None:
    """The limit from the right (``"+"``) or the left (``"-"``); nan if ``f`` oscillates."""
    found = end_value(f, x, point, 1 if side == "+" else -1)
    if found is None:
        found = fallback.limit(f, x, point, side)
    return None if found is None else tidy(found)


def end_value(f: sp.Expr, x: sp.Symbol, point: sp.Expr, side: int, hopeful: bool = False) -> sp.Expr | None:
    """The limit by our own means. If ``hopeful``, a term that vanishes for some parameters is taken to vanish."""
    # sympy leaves lowergamma(0, z) as if it were finite. Written this way, its pole is seen.
    poles = [g for g in f.atoms(sp.lowergamma) if all_finite(point) and g.args[0].xreplace({x: point}) == 0]
    f = f.xreplace({g: sp.gamma(g.args[0]) - sp.uppergamma(*g.args) for g in poles})
    easy, hard = [], []
    for term in sp.Add.make_args(f):
        try:
            easy.append(_substituted(term, x, point))
        except _SingularError:
            hard.append(term)
    if not hard:
        return refine(sp.Add(*easy))
    found = _with_enough_terms(sp.Add(*hard), x, point, side, lambda series: _limit_of(series, hopeful))
    return found if found is None or not all_finite(found) else refine(sp.Add(found, *easy))


@dataclass(frozen=True)
class Tail:
    """What is proven of an integral near one of its ends."""

    #: oo or -oo if it diverges whatever the parameters are.
    infinity: sp.Expr | None = None
    #: Quantities that must be positive for it to converge; none if it always does.
    needs: tuple[sp.Expr, ...] = ()
    #: A formula in the parameters, if it diverges with the sign of that.
    signed_by: sp.Expr | None = None

    @property
    def value(self) -> sp.Expr | None:
        """That of the integral, if it diverges."""
        return self.infinity if self.signed_by is None else sp.sign(self.signed_by) * sp.oo


def tail(f: sp.Expr, x: sp.Symbol, point: sp.Expr, side: int) -> Tail | None:
    if point not in (sp.oo, -sp.oo):
        with suppress(_SingularError):
            _substituted(f, x, point)
            return Tail()
    # The integral converges with that of f * dx/dt, and the borderline is 1/(t * ln(t) * ln(ln(t)) * ...).
    power = sp.Integer(1 if point in (sp.oo, -sp.oo) else -1)
    weight: Scale = frozenset({(0, power), (1, sp.S.One), (2, sp.S.One), (3, sp.S.One)})

    def verdict(series: Series) -> Tail:
        excess = {scale: times(scale, weight) for scale in series.scales()}
        doubtful = {scale: found for scale in excess if (found := growth(excess[scale])) != -1}
        if not doubtful:
            return Tail()
        if set(doubtful.values()) == {None} and series.terms:
            exponents = [deciding_exponent(excess[scale]) for scale in doubtful if scale in series.terms]
            if exponents and all(n is not None and not n.has(Bounded) for n in exponents):
                return Tail(needs=tuple(-n for n in exponents if n is not None))
        scale, coefficient = series.leading()
        direction = sign(coefficient)
        if doubtful.get(scale) is not None and direction is None and _is_plain_parameter(coefficient):
            return Tail(signed_by=coefficient)
        if doubtful.get(scale) is None or not direction:
            raise NoExpansionError
        return Tail(infinity=direction * sp.oo)

    return _with_enough_terms(f, x, point, side, verdict)


def _is_plain_parameter(coefficient: sp.Expr) -> bool:
    """Whether it is free of waves, and not 0 in disguise."""
    if coefficient.has(Bounded, sp.I) or not coefficient.free_symbols:
        return False
    return any(abs(estimate_at(coefficient, choice)) > 0 for choice in samples(coefficient.free_symbols, 2))


class _SingularError(ArithmeticError):
    pass


def _substituted(e: sp.Expr, x: sp.Symbol, point: sp.Expr) -> sp.Expr:
    if x not in names_in(e):
        return e
    if point in (sp.oo, -sp.oo) or isinstance(e, JUMPING):
        raise _SingularError
    if e == x:
        return point
    if is_opaque(e):
        return e.subs(x, point)
    if (e.is_Pow and not (e.exp.is_Rational and e.exp > 0)) or isinstance(e, sp.log):
        inner = _substituted(e.args[0], x, point)
        if is_zero(inner) or (inner.is_Add and sign(inner) == 0):
            raise _SingularError
    elif isinstance(e, sp.Function) and len(e.args) > 1 and is_zero(_substituted(e.args[-1], x, point)):
        raise _SingularError
    value = map_operands(e, lambda part: _substituted(part, x, point))
    if not all_finite(value):
        raise _SingularError
    return value


def _with_enough_terms(f: sp.Expr, x: sp.Symbol, point: sp.Expr, side: int, read: Callable[[Series], R]) -> R | None:
    with within(x, None, None):
        for count in _TERM_COUNTS:
            try:
                return read(Expansion(x, point, side, count).of(f))
            except TooShortError:
                continue
            except NoExpansionError:
                break
    return None


def _limit_of(series: Series, hopeful: bool) -> sp.Expr:
    def vanishes(scale: Scale) -> bool:
        found = growth(scale)
        return found == -1 or (found is None and hopeful and not is_vague(scale))

    if all(map(vanishes, series.errors)) and all(not scale or vanishes(scale) for scale in series.terms):
        value = series.terms.get(UNIT, sp.S.Zero)
        if not value.has(Bounded):
            return value
        return _oscillation(value)
    terms = {scale: c for scale, c in series.terms.items() if not vanishes(scale)}
    growing = Series(terms, frozenset(error for error in series.errors if not vanishes(error)))
    directions = {sign(c) if growth(scale) == 1 else None for scale, c in terms.items() if scale}
    if not growing.errors and directions in ({1}, {-1}):
        return directions.pop() * sp.oo
    scale, coefficient = growing.dominant()
    if growth(scale) == 1 and (direction := sign(coefficient)):
        return direction * sp.oo
    if growth(scale) is not None and coefficient.has(Bounded):
        return _oscillation(coefficient)
    raise TooShortError if is_vague(scale) else NoExpansionError


def _oscillation(value: sp.Expr) -> sp.Expr:
    """A lone sine or cosine of something unbounded has no limit; any other unknown needs more terms."""
    waves = [wave for wave in value.atoms(sp.sin, sp.cos) if wave.has(Bounded)]
    if len(waves) == 1 == len(value.atoms(Bounded)):
        return sp.nan
    raise TooShortError
