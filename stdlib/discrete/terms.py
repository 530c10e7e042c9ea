"""Formulas in a whole index: their values, their sums, and when those are too long to write out."""

from collections.abc import Sequence
from contextlib import AbstractContextManager

import sympy as sp
from flint import fmpq

from ..exact.limits import limit
from ..exact.sums import summation
from ..laws.law import is_finite
from ..symbolic.facts import assuming
from ..symbolic.gammas import GAMMA_LIKE
from ..symbolic.ondemand import Numeric, OnDemand
from ..symbolic.order import sign
from ..symbolic.refine import refine
from ..symbolic.special import IncompleteBeta, binomial_tail
from ..symbolic.tidy import tidy
from ..symbolic.trees import size

#: The index of every sequence of atoms.
K = sp.Dummy("k")

#: Beyond these, an exact factorial or power is too long to be of use.
_LARGEST_FACTORIAL = 5000
_LARGEST_EXPONENT = 50_000
_MOST_WRITTEN_TERMS = 400
_LARGEST_TIDIED = 600
_LARGEST_DIVISOR = 60


def as_fmpq(number: sp.Rational) -> fmpq:
    return fmpq(number.p, number.q)


def as_rational(number: fmpq) -> sp.Rational:
    return sp.Rational.from_coprime_ints(int(number.p), int(number.q))


def extended(e: sp.Expr) -> sp.Expr:
    """An end that may be infinite. sympy leaves n + infinity as it is, not knowing that n is finite."""
    if e.is_Add and (infinite := [term for term in map(extended, e.args) if not is_finite(term)]):
        return sp.Add(*infinite)
    if e.is_Mul and not is_finite(e.args[0]):
        return e.args[0] * (sign(sp.Mul(*e.args[1:])) or 1)
    return e


def neat(e: sp.Expr) -> sp.Expr:
    """Tidied, where that is quick."""
    if e.is_Atom or size(e) > _LARGEST_TIDIED or is_large(e):
        return e
    short = tidy(e)
    # The lower incomplete gamma function has a pole where a Poisson tail starts.
    return e if short.has(sp.lowergamma) and e.has(sp.uppergamma) and not e.has(sp.lowergamma) else short


def share_of(part: sp.Expr, whole: sp.Expr) -> sp.Expr:
    """The quotient. A long whole cancels with nothing, and would be tidied again for each of its parts."""
    return part / whole if size(whole) > _LARGEST_DIVISOR else neat(part / whole)


def added(terms: Sequence[sp.Expr]) -> sp.Expr:
    if all(term.is_Rational for term in terms):
        return as_rational(sum(map(as_fmpq, terms), fmpq(0)))
    return neat(sp.Add(*terms))


def indexing(low: sp.Expr, high: sp.Expr, index: sp.Symbol = K) -> AbstractContextManager[None]:
    """Assume that the index is a whole number from low to high."""
    bounds = [relation(index, end, evaluate=False) for relation, end in ((sp.Ge, low), (sp.Le, high)) if is_finite(end)]
    return assuming(sp.Contains(index, sp.S.Integers), *bounds)


def is_large(formula: sp.Expr, index: sp.Expr = sp.S.Zero) -> bool:
    """Whether the value at an index has a factorial or a power of very many digits."""

    def exceeds(e: sp.Expr, most: int) -> bool:
        if not e.is_Atom and is_large(e, index):
            return True
        value = e.xreplace({K: index})
        constant = value.as_coeff_Add()[0]
        return bool(constant.is_Rational and abs(constant.p) > most * constant.q)

    if isinstance(formula, OnDemand) or formula.is_Atom:
        return False
    if formula.is_Pow and not formula.base.is_Symbol | (formula.base == -1) and exceeds(formula.exp, _LARGEST_EXPONENT):
        return True
    if isinstance(formula, (*GAMMA_LIKE, sp.harmonic, sp.zeta, sp.polygamma)):
        return any(exceeds(argument, _LARGEST_FACTORIAL) for argument in formula.args)
    if isinstance(formula, sp.uppergamma | sp.lowergamma) and exceeds(formula.args[0], _MOST_WRITTEN_TERMS):
        return True
    return any(is_large(part, index) for part in formula.args)


def value_at(formula: sp.Expr, variable: sp.Symbol, point: sp.Expr) -> sp.Expr:
    """The value at a point, with short sums written out. At a pole or a 0/0 it is the limit from the right."""
    value = formula.xreplace({variable: point})
    if value.is_Rational:
        return value
    if value.has(sp.nan, sp.zoo):
        found = limit(formula, variable, point, "+")
        return sp.nan if found is None else found
    ones = {node: sp.S.One for node in value.atoms(sp.binomial) if node.args[0] == node.args[1]}
    tails = {node: binomial_tail(*node.args) for node in value.atoms(IncompleteBeta) if _is_short_tail(*node.args)}
    return refine(value.xreplace(ones | tails | {node: _written_out(node) for node in value.atoms(Numeric)}))


def _is_short_tail(p: sp.Expr, *shapes: sp.Expr) -> bool:
    return bool(p.is_Rational) and all(n.is_Integer and 0 < n <= _MOST_WRITTEN_TERMS for n in shapes)


def _written_out(node: Numeric) -> sp.Expr:
    inert = node.args[0]
    if not isinstance(inert, sp.Sum) or len(inert.limits) > 1:
        return node
    index, low, high = inert.limits[0]
    count = refine(high - low + 1)
    if not count.is_Integer or count > _MOST_WRITTEN_TERMS:
        return node
    return sp.Add(*(value_at(inert.function, index, low + step) for step in range(count)))


def is_opaque_in(formula: sp.Expr, index: sp.Symbol) -> bool:
    return any(index in node.free_symbols for node in formula.atoms(OnDemand))


def closed_sum(term: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """The sum over K. The limits may hold K themselves."""
    if is_opaque_in(term, K) or is_large(term):
        return None
    index = sp.Dummy("j")
    return summation(term.xreplace({K: index}), index, low, high)


def inert_sum(term: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    index = sp.Dummy("k")
    return sp.Sum(term.xreplace({K: index}), (index, low, high))


def summed(term: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """The sum over K: closed, or else on demand."""
    closed = closed_sum(term, low, high)
    return Numeric(inert_sum(term, low, high)) if closed is None else closed
