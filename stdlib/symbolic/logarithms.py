"""Sums of rational multiples of logarithms of rationals. Written by primes, they need only rational arithmetic."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cmp_to_key, lru_cache

import sympy as sp
from flint import fmpq, fmpz

from .polynomials import rational, rational_gcd
from .trees import shortest, size

#: The multiple of the logarithm of each number.
Multiples = dict[fmpq, fmpq]

_LARGEST_TO_FACTOR = 10**12
_HIGHEST_JOINED_POWER = 6
_MOST_JOINED_BITS = 32


@lru_cache(maxsize=1024)
def prime_powers(number: sp.Rational | fmpq) -> tuple[tuple[int, int], ...] | None:
    """The primes of a positive rational with their exponents, or None if it is too large to factor."""
    if number.p <= 0 or max(number.p, number.q) > _LARGEST_TO_FACTOR:
        return None
    sides = ((number.p, 1), (number.q, -1))
    return tuple((int(prime), side * n) for part, side in sides for prime, n in fmpz(part).factor())


def can_join(multiples: Collection[sp.Rational | fmpq]) -> bool:
    """Whether logarithms with these multiples make one logarithm without high powers."""
    unit = rational_gcd(multiples)
    return all(abs(m.p) * unit.q <= _HIGHEST_JOINED_POWER * unit.p * m.q for m in multiples)


def times_log(coefficient: fmpq, ratio: fmpq, power: int = 1) -> sp.Expr:
    # sympy would test each rational for special values, which takes longer than all the rest.
    if power == 0:
        return rational(coefficient)
    logarithm = sp.log(rational(ratio), evaluate=False)
    factor = logarithm if power == 1 else sp.Pow(logarithm, power, evaluate=False)
    return factor if coefficient == 1 else sp.Mul(rational(coefficient), factor, evaluate=False)


def _by_primes(multiples: Multiples) -> Multiples | None:
    primes: Multiples = defaultdict(fmpq)
    for ratio, c in multiples.items():
        if (powers := prime_powers(ratio)) is None:
            return None
        for prime, n in powers:
            primes[fmpq(prime)] += c * n
    return {prime: c for prime, c in primes.items() if c}


def _unit(multiples: Multiples) -> fmpq:
    unit = rational_gcd(multiples.values())
    return fmpq(unit.p, unit.q)


def short_terms(multiples: Multiples) -> list[sp.Expr]:
    """The sum as one logarithm if that is short, and otherwise by primes."""
    primes = _by_primes(multiples)
    if primes is None:
        return [times_log(c, ratio) for ratio, c in multiples.items()]
    if not primes:
        return []
    unit = _unit(primes)
    powers = {prime: int((c / unit).p) for prime, c in primes.items()}
    if sum(abs(n) * prime.p.bit_length() for prime, n in powers.items()) > _MOST_JOINED_BITS:
        return [times_log(c, prime) for prime, c in primes.items()]
    ratio = math.prod((prime**n for prime, n in powers.items()), start=fmpq(1))
    return [times_log(unit, ratio) if ratio > 1 else times_log(-unit, 1 / ratio)]


def shortest_if_unrelated(e: sp.Expr) -> sp.Expr | None:
    """The shortest form of such a sum, perhaps over one more logarithm, if nothing in it joins or cancels."""
    found = _read(e)
    if found is None:
        return None
    multiples, base = found
    primes, below = _by_primes(multiples), {} if base is None else _by_primes({base: fmpq(1)})
    if not primes or below is None or (below and _unit(below) != 1) or base in multiples:
        return None
    if len(multiples) == 1:
        ((ratio, c),) = multiples.items()
        return e if not e.has(sp.Add) and _unit(primes) == abs(c) and base != 1 / ratio else None
    if can_join(multiples.values()) or can_join(primes.values()) or _may_cancel(primes, below):
        return None
    given = shortest(_written(multiples, base), e)
    split = given if primes == multiples else _written(primes, base)
    return split if size(split) <= size(given) - 1 else given


def _may_cancel(above: Multiples, below: Multiples) -> bool:
    """Whether some of the terms above add up to a multiple of those below."""
    return below.keys() <= above.keys() and len({above[prime] / c for prime, c in below.items()}) == 1


def _read(e: sp.Expr) -> tuple[Multiples, fmpq | None] | None:
    """The multiples, and the number whose logarithm divides them all."""
    multiples: Multiples = defaultdict(fmpq)
    bases = set()
    for term in _terms(e, fmpq(1), None):
        if term is None:
            return None
        multiples[term[1]] += term[0]
        bases.add(term[2])
    return (multiples, bases.pop()) if len(bases) == 1 and all(multiples.values()) else None


def _terms(e: sp.Expr, c: fmpq, base: fmpq | None) -> Iterator[tuple[fmpq, fmpq, fmpq | None] | None]:
    """(c, r, b) for each ``c*ln(r)/ln(b)``, and None for anything else."""
    rest = []
    for part in sp.Mul.make_args(e):
        if part.is_Rational:
            c = c * fmpq(part.p, part.q)
        elif base is None and part.is_Pow and part.exp is sp.S.NegativeOne and (divisor := _argument(part.base)):
            base = divisor
        else:
            rest.append(part)
    if len(rest) == 1 and rest[0].is_Add:
        for term in rest[0].args:
            yield from _terms(term, c, base)
    else:
        yield (c, ratio, base) if len(rest) == 1 and (ratio := _argument(rest[0])) else None


def _argument(e: sp.Expr) -> fmpq | None:
    return fmpq(e.args[0].p, e.args[0].q) if isinstance(e, sp.log) and e.args[0].is_Rational else None


def _written(multiples: Multiples, base: fmpq | None) -> sp.Expr:
    if base is None:
        return _added(multiples, fmpq(1))
    unit = _unit(multiples)
    if all(c < 0 for c in multiples.values()):
        unit = -unit
    return sp.Mul(rational(unit), _added(multiples, unit), 1 / sp.log(rational(base)))


def _added(multiples: Multiples, unit: fmpq) -> sp.Expr:
    """The terms are distinct, so they only need sympy's order."""
    terms = (times_log(c / unit, ratio) for ratio, c in multiples.items())
    return sp.Add(*sorted(terms, key=cmp_to_key(sp.Basic.compare)), evaluate=False)
