"""Walking and measuring expressions, without entering the nodes that bind a variable or stand for a computation."""

from collections.abc import Callable, Iterator
from functools import lru_cache

import sympy as sp
from sympy.core.function import Application

_UNDEFINED = frozenset({sp.nan, sp.zoo, sp.oo, -sp.oo})

_LONG_CONSTANT = 20
_LARGEST_POWER = 10_000


def is_opaque(e: sp.Basic) -> bool:
    """Whether ``e`` is an on-demand value, an integral, a sum or the like."""
    return not (e.is_Atom or e.is_Add or e.is_Mul or e.is_Pow or isinstance(e, Application | sp.Tuple))


def operands(e: sp.Basic) -> tuple[sp.Basic, ...]:
    if isinstance(e, sp.Piecewise):
        return tuple(piece.expr for piece in e.args)
    return () if is_opaque(e) else tuple(e.args)


def map_operands(e: sp.Expr, function: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    old = operands(e)
    new = tuple(map(function, old))
    if new == old:
        return e
    if isinstance(e, sp.Piecewise):
        return sp.Piecewise(*zip(new, (piece.cond for piece in e.args), strict=True))
    return e.func(*new)


def rewrite(e: sp.Expr, rule: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """Apply the rule to every compound node, from the leaves up."""
    done: dict[sp.Expr, sp.Expr] = {}

    def visit(node: sp.Expr) -> sp.Expr:
        if node.is_Atom:
            return node
        if node not in done:
            done[node] = rule(map_operands(node, visit))
        return done[node]

    return visit(e)


def nodes(e: sp.Basic) -> Iterator[sp.Expr]:
    """Every distinct node once, parents before their operands."""
    seen, waiting = {e}, [e]
    while waiting:
        node = waiting.pop()
        yield node
        fresh = [operand for operand in dict.fromkeys(operands(node)) if operand not in seen]
        seen.update(fresh)
        waiting.extend(reversed(fresh))


@lru_cache(maxsize=32768)
def names_in(e: sp.Basic) -> frozenset[sp.Symbol]:
    """The free symbols, which sympy works out afresh each time."""
    if e.is_Add or e.is_Mul or e.is_Pow or type(e) in (sp.exp, sp.log, sp.gamma):
        return frozenset().union(*map(names_in, e.args))
    return frozenset(e.free_symbols)


def all_finite(e: sp.Expr) -> bool:
    """Whether no infinity or undefined value shows anywhere in ``e``."""
    return e not in _UNDEFINED if e.is_Atom else _has_finite_parts(e)


@lru_cache(maxsize=16384)
def _has_finite_parts(e: sp.Expr) -> bool:
    return not isinstance(e, sp.AccumBounds) and all(map(all_finite, operands(e)))


@lru_cache(maxsize=16384)
def size(e: sp.Basic) -> float:
    """Roughly the length of ``e`` in print, counting a name as one."""
    if e.is_Rational:
        digits = 0.6 + 0.1 * abs(e.p).bit_length() + 0.3 * (e.p < 0)
        return float(digits if e.q == 1 else digits + 1 + 0.1 * e.q.bit_length())
    if e.is_Add:
        # One fraction is better than several.
        quotients = sum(_is_fraction(term.as_coeff_Mul()[1]) for term in e.args)
        return float(sum(map(size, e.args)) + len(e.args) - 0.5 + 0.6 * max(quotients - 1, 0))
    if e.is_Mul:
        coefficient, factors = e.as_coeff_mul()
        unit = 0.3 * (coefficient.p < 0) + (0 if coefficient.q == 1 else 0.5 + size(sp.Integer(coefficient.q)))
        front = unit if abs(coefficient.p) == 1 else 0.5 + size(coefficient)
        # A fraction inside a bracket is hard to read, and more so inside another fraction.
        nested = sum(part.is_Add and any(map(_is_fraction, part.args)) for part in factors) * (1 + _is_fraction(e))
        return float(front + 1.3 * nested + sum(map(size, factors)) + 0.5 * (len(factors) - 1))
    if e.is_Pow:
        exponent = -e.exp if e.exp.is_Rational and e.exp.p < 0 else e.exp
        return size(e.base) + (0.1 if exponent == 1 else 0.5 + size(exponent) + 0.1 * (exponent != e.exp))
    if e.is_Atom or is_opaque(e):
        return 1.0 if e.is_Atom else 10.0
    # What is inside a function counts for less, so that f(1 - x) is preferred to 1 - f(x), which cancels.
    return _name_size(e) + 0.9 * sum(map(size, e.args))


def _is_fraction(e: sp.Expr) -> bool:
    return any(
        (part.is_Rational and part.q > 1) or (part.is_Pow and part.exp.is_Rational and part.exp.p < 0)
        for part in sp.Mul.make_args(e)
    )


def _name_size(e: sp.Basic) -> float:
    """erf is the more familiar, but far in the tail only erfc has any digits."""
    if not isinstance(e, sp.erfc):
        return 2.0
    coefficient, rest = e.args[0].as_coeff_Mul()
    return 0.5 if coefficient > 2 and rest.is_number else 3.2


def shortest(*candidates: sp.Expr) -> sp.Expr:
    """The shortest candidate; the first of them if there is a tie."""
    if len(candidates) == 1:
        return candidates[0]
    return min(candidates, key=lambda candidate: round(size(candidate), 3))


def derivative(e: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Long constants are set aside meanwhile, or sympy would evaluate each, again and again, to see if it is 0."""
    names: dict[sp.Expr, sp.Symbol] = {}

    def named(node: sp.Expr) -> sp.Expr:
        if node.is_Pow:
            return named(node.base) ** node.exp if x in names_in(node.base) else node
        if not (node.is_Add or node.is_Mul):
            return node
        constant = node.func(*(part for part in node.args if x not in names_in(part)))
        constant = names.setdefault(constant, sp.Dummy()) if size(constant) > _LONG_CONSTANT else constant
        return node.func(constant, *(named(part) for part in node.args if x in names_in(part)))

    return named(e).diff(x).xreplace({name: constant for constant, name in names.items()})


def sparing_logarithms(rewrite: Callable[[sp.Expr], sp.Expr], e: sp.Expr) -> sp.Expr:
    """For sympy's rewritings, which turn n*ln(b) into ln(b^n). For a huge n that power can't even be interrupted."""
    outside = {node: sp.Dummy() for node in e.atoms(sp.log)}
    hidden = e.xreplace(outside)
    if not outside or all(max(abs(n.p), n.q) <= _LARGEST_POWER for n in hidden.atoms(sp.Rational)):
        return rewrite(e)
    return rewrite(hidden).xreplace({name: node for node, name in outside.items()})
