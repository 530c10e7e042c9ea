"""The likelihood of data, as a product of formulas."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from ..discrete.law import DiscreteLaw
from ..errors import ApplError, UndecidedError
from ..laws.continuous import ContinuousLaw
from ..laws.law import Law, X, is_finite
from ..numerics.tier import DOUBLES
from ..numerics.vectors import Array, Vector
from ..symbolic.facts import assuming, within
from ..symbolic.ondemand import OnDemand
from ..symbolic.order import holds, is_positive, sign
from ..symbolic.refine import refine
from ..symbolic.special import lnGAMMA
from ..symbolic.trees import rewrite
from ..symbolic.values import show
from .sums import Rule, Term, total

#: A discrete law with more distinct values than this shares one formula among them.
_MOST_SEPARATE_VALUES = 8


@dataclass(frozen=True)
class Likelihood:
    #: Their product, rather than their sum. A formula is a Piecewise while a value's piece depends on parameters.
    factors: tuple[Term, ...]
    #: Expressions in the parameters that must not be negative, or some value would lie outside the support.
    walls: tuple[sp.Expr, ...] = ()
    #: The inner breaks that depend on parameters.
    kinks: tuple[sp.Expr, ...] = ()

    @cached_property
    def free_symbols(self) -> set[sp.Symbol]:
        return set().union(*(part.free_symbols for part in (*self.factors, *self.walls)))

    @cached_property
    def values(self) -> list[sp.Expr]:
        return list(dict.fromkeys(value for factor in self.factors for value, _ in factor.counts))

    @property
    def creases(self) -> list[sp.Expr]:
        """Expressions in the parameters that are 0 where a value lies on a kink."""
        return [kink - value for kink in self.kinks for value in self.values]

    @cached_property
    def logarithm(self) -> list[Term]:
        return [factor.of(log_of(factor.formula)) for factor in self.factors]

    def height(self, unknowns: Sequence[sp.Symbol], arguments: Sequence[Vector]) -> Array:
        """The logarithm less its possible error, so that rounding can't make a false peak."""
        logarithm = total(self.logarithm, unknowns, arguments, DOUBLES)
        return np.asarray(logarithm.floats() - np.exp2(logarithm.log_error()))

    def score(self, unknown: sp.Symbol) -> list[Term]:
        return [factor.of(log_slope(factor.formula, unknown)) for factor in self.factors]

    def fixed(self, rule: Rule) -> "Likelihood":
        walls, kinks = (tuple(e.xreplace(rule) for e in part) for part in (self.walls, self.kinks))
        factors = []
        for factor in self.factors:
            formula = factor.formula.xreplace(rule)
            # Right on a cusp the general formula can't be rounded, and its score is 0*ln(0).
            cusps = [(value, count) for value, count in factor.counts if value in kinks]
            factors += [Term(refine(formula.xreplace({X: pair[0]})), (pair,)) for pair in cusps]
            if others := tuple(pair for pair in factor.counts if pair not in cusps):
                factors.append(Term(formula, others))
        return Likelihood(tuple(factors), walls, kinks)

    def near(self, point: Rule) -> "Likelihood":
        """With each value in the piece that holds it at these parameters."""
        factors = []
        for factor in self.factors:
            if not isinstance(factor.formula, sp.Piecewise):
                factors.append(factor)
                continue
            tests, groups = [(f, test.xreplace(point)) for f, test in factor.formula.args], defaultdict(list)
            for value, count in factor.counts:
                groups[next(f for f, test in tests if _holds(test.xreplace({X: value})))].append((value, count))
            factors += [Term(formula, tuple(counts)) for formula, counts in groups.items()]
        return Likelihood(tuple(factors), self.walls)

    def written_out(self) -> sp.Expr:
        return sp.Mul(*(f.formula.xreplace({X: value}) ** count for f in self.factors for value, count in f.counts))


def _holds(test: sp.Basic) -> bool:
    verdict = holds(test)
    if verdict is None:
        raise UndecidedError(f"cannot tell which piece a value lies in: assume whether {show(test)}")
    return verdict


def log_of(e: sp.Expr) -> sp.Expr:
    """The logarithm of a positive formula, as a sum whose terms neither overflow nor underflow."""
    if e.is_Mul:
        return sp.Add(*map(log_of, e.args))
    if e.is_Pow or isinstance(e, sp.exp):
        base, exponent = e.as_base_exp()
        return exponent * log_of(base)
    if isinstance(e, sp.Piecewise):
        return sp.Piecewise(*((log_of(formula), test) for formula, test in e.args))
    if isinstance(e, sp.binomial):
        n, k = e.args
        return lnGAMMA(n + 1) - lnGAMMA(k + 1) - lnGAMMA(n - k + 1)
    if isinstance(e, sp.factorial) or (isinstance(e, sp.gamma) and is_positive(e.args[0])):
        return lnGAMMA(e.args[0] + int(isinstance(e, sp.factorial)))
    return -sp.oo if e == 0 else sp.log(e if is_positive(e) else sp.Abs(e, evaluate=e.is_number))


def log_slope(e: sp.Expr, unknown: sp.Symbol) -> sp.Expr:
    """The derivative of the logarithm."""
    if unknown not in e.free_symbols:
        return sp.S.Zero
    if e.is_Mul:
        return sp.Add(*(log_slope(factor, unknown) for factor in e.args))
    if e.is_Pow or isinstance(e, sp.exp):
        base, exponent = e.as_base_exp()
        return exponent.diff(unknown) * sp.log(base) + exponent * log_slope(base, unknown)
    return (
        sp.polygamma(0, e.args[0] + 1) * e.args[0].diff(unknown) if isinstance(e, sp.factorial) else e.diff(unknown) / e
    )


def of_sample(law: Law, observed: Sequence[sp.Expr], censored: Sequence[sp.Expr] = ()) -> Likelihood:
    """A censored value says that the variable was at least that."""
    factors = _factors(law, "PDF", observed) + _factors(law, "SF", censored)
    return Likelihood(tuple(factors), _support_walls(law, observed, [*observed, *censored]), _kinks(law))


def of_process(law: Law, times: Sequence[sp.Expr], end: sp.Expr) -> Likelihood:
    """Of the events of a Poisson process whose intensity is the hazard of the law."""
    factors = _factors(law, "HF", times) + _factors(law, "SF", [end])
    return Likelihood(tuple(factors), _support_walls(law, times, [end]), _kinks(law))


def _kinks(law: Law) -> tuple[sp.Expr, ...]:
    return tuple(point for point in law.breaks[1:-1] if point.free_symbols) if isinstance(law, ContinuousLaw) else ()


def _extreme(values: Sequence[sp.Expr], side: int) -> sp.Expr:
    if all(value.is_Rational for value in values):
        return max(values) if side > 0 else min(values)
    return (sp.Max if side > 0 else sp.Min)(*values)


def _support_walls(law: Law, at_least_low: Sequence[sp.Expr], at_most_high: Sequence[sp.Expr]) -> tuple[sp.Expr, ...]:
    walls = []
    for side, end, values in zip((-1, 1), law.ends, (at_least_low, at_most_high), strict=True):
        if values and is_finite(end):
            furthest = _extreme(values, side)
            walls.append(side * (end - furthest))
            if sign(walls[-1]) == -1:
                raise _impossible(furthest)
    return tuple(walls)


def _impossible(value: sp.Expr) -> ApplError:
    return ApplError(f"the variable can't take the value {show(value)}, whatever its parameters")


def _factors(law: Law, form: str, values: Sequence[sp.Expr]) -> list[Term]:
    if not values:
        return []
    factors = _of_density(law, form, values) if isinstance(law, ContinuousLaw) else _of_masses(law, form, values)
    for factor in factors:
        if factor.formula == 0:
            raise _impossible(factor.counts[0][0])
    return factors


def _of_masses(law: Law, form: str, values: Sequence[sp.Expr]) -> list[Term]:
    counts = Term.over(sp.S.One, values).counts
    if isinstance(law, DiscreteLaw) and form == "PDF":
        for value, _ in counts:
            if not value.free_symbols and law.values_between(value, value) == []:
                raise _impossible(value)
        if len(counts) > _MOST_SEPARATE_VALUES and not (mass := law.value(form, X)).has(sp.Piecewise, OnDemand):
            return [Term(mass, counts)]
    return [Term(law.value(form, value), ((value, count),)) for value, count in counts]


def _joined_powers(e: sp.Expr) -> sp.Expr:
    """Factors such as exp(x) and exp(-mu), or x^k and rate^k, may each overflow where their product does not."""
    if not e.is_Mul:
        return e
    groups: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
    exponents, others = [], []
    for part in e.args:
        if isinstance(part, sp.exp):
            exponents.append(part.args[0])
        elif part.is_Pow and part.exp.free_symbols and is_positive(part.base):
            side = -1 if part.exp.could_extract_minus_sign() else 1
            groups[side * part.exp].append(part.base**side)
        else:
            others.append(part)
    powers = (sp.Mul(*bases) ** exponent for exponent, bases in groups.items())
    return sp.Mul(*others, *powers, sp.exp(sp.Add(*exponents)))


def _of_density(law: ContinuousLaw, form: str, values: Sequence[sp.Expr]) -> list[Term]:
    cases = [(sp.S.One, law.ends[0] > X)] if form == "SF" and any(sign(v - law.ends[0]) != 1 for v in values) else []
    for index in law.indices:
        with within(X, *law.interval(index)):
            formula = rewrite(refine(law.piece(form, index)), _joined_powers)
        cases.append((formula, index == law.indices[-1] or law.breaks[index + 1] > X))
    whole = Likelihood((Term.over(sp.Piecewise(*cases), values),))
    moving = any(point.free_symbols for point in law.breaks[0 if form == "SF" else 1 : -1])
    if moving:
        return list(whole.factors)
    with assuming(*(law.ends[0] < v for v in values if v.free_symbols)):
        return list(whole.near({}).factors)
