"""The asymptotic series of an expression as its variable approaches a point from one side."""

import sympy as sp

from ..symbolic.gammas import GAMMA_LIKE, to_gammas
from ..symbolic.order import holds, is_integer, sign
from ..symbolic.polynomials import factor
from ..symbolic.refine import refine
from ..symbolic.special import IncompleteBeta
from ..symbolic.trees import all_finite, is_opaque, names_in
from .scales import UNIT, VANISHING, Bounded, NoExpansionError, Series, T, TooShortError, growth, raised
from .singularities import DEFINITIONS, Remainder, at_infinity, at_point

JUMPING = (sp.sign, sp.Heaviside, sp.floor, sp.ceiling, sp.Piecewise, sp.frac, sp.Mod)

_Z = sp.Dummy("z")


class Expansion:
    """Series in t, where ``x = point + side/t``, or ``x`` is t or -t at infinity."""

    def __init__(self, x: sp.Symbol, point: sp.Expr, side: int, count: int) -> None:
        self._x = x
        self._count = count
        if point in (sp.oo, -sp.oo):
            start = Series({T: sp.sign(point)})
        else:
            start = Series.constant(point) + Series({raised(T, sp.S.NegativeOne): sp.Integer(side)})
        self._known = {x: start}

    def of(self, e: sp.Expr) -> Series:
        """Raises TooShortError or NoExpansionError."""
        if e not in self._known:
            self._known[e] = self._expand(e)
        return self._known[e]

    def sign_of(self, e: sp.Expr) -> int:
        """The sign that ``e`` has close to the point."""
        series = self.of(e)
        found = sign(series.leading()[1]) if series.scales() else 0
        if found is None:
            raise NoExpansionError
        return found

    def _expand(self, e: sp.Expr) -> Series:
        if isinstance(e, Remainder):
            return Series({}, frozenset([VANISHING] if e.args[0] == 1 else self.of(e.args[0]).scales()))
        if self._x not in names_in(e) and not e.has(Remainder):
            return Series.constant(e)
        if e.is_Add:
            parts = [self.of(term) for term in e.args]
            return Series.of((t for part in parts for t in part.terms.items()), (r for p in parts for r in p.errors))
        if e.is_Mul:
            product = self.of(e.args[0])
            for part in e.args[1:]:
                product *= self.of(part)
            return product
        if e.is_Pow:
            return self._power(e.base, e.exp)
        if isinstance(e, sp.exp):
            return self.of(e.args[0]).exponential(self._count)
        if isinstance(e, sp.log):
            return self.of(e.args[0]).logarithm(self._count)
        if is_opaque(e) or isinstance(e, sp.core.function.AppliedUndef):
            raise NoExpansionError
        simpler = self._rewritten(e)
        return self._function(e) if simpler is None else self.of(simpler)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Series:
        if not exponent.has(self._x):
            return self.of(base).power(exponent, self._count)
        if not base.has(self._x) and sign(base) == -1:
            return Series.constant(sp.cos(Bounded())) * self._power(-base, exponent)
        return (self.of(exponent) * self.of(sp.log(base))).exponential(self._count)

    def _rewritten(self, e: sp.Expr) -> sp.Expr | None:
        if e.func in DEFINITIONS:
            return DEFINITIONS[e.func](*e.args)
        if isinstance(e, GAMMA_LIKE) and not isinstance(e, sp.gamma) and (gammas := to_gammas(e)) != e:
            return gammas
        if isinstance(e, sp.harmonic):
            n, *order = e.args
            return sp.zeta(*order) - sp.zeta(*order, n + 1) if order else sp.polygamma(0, n + 1) + sp.EulerGamma
        if isinstance(e, sp.Abs):
            return self.sign_of(e.args[0]) * e.args[0]
        if isinstance(e, sp.sign | sp.Heaviside):
            return e.func(self.sign_of(e.args[0]), *e.args[1:])
        if isinstance(e, sp.Max | sp.Min):
            best = e.args[0]
            for other in e.args[1:]:
                best = other if self.sign_of(other - best) == (1 if isinstance(e, sp.Max) else -1) else best
            return best
        if isinstance(e, sp.Piecewise):
            for value, condition in e.args:
                near = {
                    r: r.func(self.sign_of(r.lhs - r.rhs), 0) for r in condition.atoms(sp.core.relational.Relational)
                }
                if holds(condition.xreplace(near)):
                    return value
            raise NoExpansionError
        return None

    def _function(self, e: sp.Expr) -> Series:
        moving = [argument for argument in e.args if argument.has(self._x)]
        if len(moving) != 1 or not isinstance(moving[0], sp.Expr):
            raise NoExpansionError
        (z,) = moving
        usual = z == e.args[0 if len(e.args) == 1 or isinstance(e, IncompleteBeta | sp.LambertW) else -1]
        finite = self.of(z).finite_part()
        if finite is None:
            if growth(self.of(z).leading()[0]) != 1:
                raise NoExpansionError
            if isinstance(e, sp.sin | sp.cos):
                return Series.constant(e.func(Bounded()))
            # GAMMA has poles all the way to -infinity, so an argument of unknown sign is meant to go the other way.
            rises = isinstance(e, sp.gamma) and sign(self.of(z).leading()[1]) is None
            found = at_infinity(e, z, 1 if rises else self.sign_of(z), self._count) if usual else None
            if found is None:
                raise NoExpansionError
            return self.of(found)
        point, rest = factor(refine(finite[0])), finite[1]
        if point.has(Bounded):
            raise TooShortError
        if isinstance(e, sp.floor | sp.ceiling) and (is_integer(point) or point.is_number):
            return Series.constant(
                e.func(point + sp.Rational(self.sign_of(z - point), 2) if is_integer(point) else point)
            )
        if isinstance(e, JUMPING):
            raise NoExpansionError
        found = at_point(e, z, point, self._count) if usual else None
        return (
            self._taylor(e.func(*(_Z if a == z else a for a in e.args)), point, rest)
            if found is None
            else self.of(found)
        )

    def _taylor(self, function: sp.Expr, point: sp.Expr, rest: Series) -> Series:
        values: list[sp.Expr] = []
        for j in range(self._count + 1):
            derivative = function.diff(_Z, j) if j else function
            value = sp.nan if derivative.has(sp.Derivative) else derivative.xreplace({_Z: point})
            if not all_finite(value):
                if not values:
                    raise NoExpansionError
                return Series.of([(UNIT, values[0])] if values[0] != 0 else [], [VANISHING])
            values.append(value / sp.factorial(j))
        return rest.compose(values.__getitem__, self._count)
