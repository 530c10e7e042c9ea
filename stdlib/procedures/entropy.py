"""The entropy of a variable of any kind."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import sympy as sp

from ..catalog import procedure
from ..discrete.law import DiscreteLaw
from ..exact.integrals import integrate
from ..laws.continuous import ContinuousLaw
from ..laws.formulas import is_explicit
from ..laws.law import Law, is_finite
from ..laws.law import X as VALUE
from ..laws.ondemand import Expectation, FormValue
from ..laws.quantiles import log_of_probability
from ..symbolic import polynomials
from ..symbolic.facts import within
from ..symbolic.ondemand import Compiled, OnDemand, Recipe
from ..symbolic.powers import split_logarithms
from ..symbolic.refine import refine
from ..symbolic.tidy import tidy
from ..variables.variable import VariableLike, as_law
from .moments import TOPIC

_MOST_WRITTEN_ATOMS, _MOST_WRITTEN_MASSES = 2000, 40
#: The integrals of a longer piecewise density are seldom all closed, and never short.
_MOST_PIECES = 4


@procedure(TOPIC, [("Entropy(ExponentialRV(1));", "1"), ("Entropy(UniformDiscreteRV(1, 6));", "ln(6)")])
def Entropy(X: VariableLike) -> sp.Expr:
    """The mean of -ln(PDF(X)), in nats: differential entropy for a continuous variable, Shannon's for a discrete one.

    For a mixed variable the PDF is the mass at an atom and the density elsewhere.
    """
    law = as_law(X)
    with law.implied():
        return tidy(sp.Add(*(weight * (_of_pure(part) - sp.log(weight)) for weight, part in law.parts())))


class _LogDensity(FormValue):
    """The logarithm of the PDF. Where that can't be told from 0 it is some very low number, rather than undefined."""

    def as_call(self) -> Recipe:
        return Recipe("ln", super().as_call())

    def as_formula(self) -> sp.Basic:
        return sp.log(FormValue(*self.args))

    def as_function_of(self, symbol: sp.Symbol) -> Any:
        return None

    def _eval_derivative(self, symbol: sp.Symbol) -> None:
        return None

    def compiled(self, symbols: Sequence[sp.Symbol]) -> Compiled:
        density = super().compiled(symbols)
        return lambda arguments, tier: log_of_probability(density(arguments, tier))


def _on_demand(law: Law) -> sp.Expr:
    return -Expectation.of(law, _LogDensity(law.recipe, "PDF", VALUE))


def _of_pure(law: Law) -> sp.Expr:
    if isinstance(law, ContinuousLaw):
        return _of_density(law)
    atoms = law.atoms(_MOST_WRITTEN_ATOMS) if isinstance(law, DiscreteLaw) else None
    masses = Counter(mass for _, mass in atoms or () if mass != 0)
    if 0 < len(masses) <= _MOST_WRITTEN_MASSES:
        return sp.Add(*(-count * mass * sp.log(mass) for mass, count in masses.items()))
    mass = law.value("PDF", VALUE)
    if mass.has(OnDemand, sp.Piecewise) or (mass.has(VALUE) and (law.ends[1] - law.ends[0]).is_Rational):
        return _on_demand(law)
    return law.expectation(_surprise(mass, *law.ends))


def _surprise(density: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """-ln(density) as a sum, whose terms are then averaged one by one."""
    with within(VALUE, low, high):
        return -split_logarithms(refine(sp.log(polynomials.factor(refine(density)))))


def _of_density(law: ContinuousLaw) -> sp.Expr:
    held = [index for index in law.indices if not law.is_void(index)]
    if len(held) > _MOST_PIECES or not all(is_explicit(law.closed("PDF", index)) for index in held):
        return _on_demand(law)
    surprises = [_surprise(law.piece("PDF", index), *law.interval(index)) for index in held]
    if len(held) == 1:
        terms = [term.as_independent(VALUE, as_Add=False) for term in sp.Add.make_args(surprises[0])]
        means = [factor * law.expectation(rest) for factor, rest in terms]
    else:
        pieces = zip(surprises, held, strict=True)
        means = [integrate(g * law.piece("PDF", index), VALUE, *law.interval(index)) for g, index in pieces]
    if all(mean is not None and is_finite(mean) and not mean.has(Expectation) for mean in means):
        return sp.Add(*means)
    if len(held) == 1:
        return law.expectation(surprises[0])
    return _on_demand(law)
