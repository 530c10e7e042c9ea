"""Expressions as quotients of FLINT polynomials, for cancelling and factoring far faster than sympy does.

Whatever is not a sum, a product or a whole power becomes a generator. Powers of one base share a generator where they
can, so ``exp(2*x) - 1`` is a quadratic in ``exp(x)``, and ``x^(a + 1)`` is ``x`` times ``x^a``.
"""

from collections import defaultdict
from collections.abc import Collection
from functools import lru_cache, reduce
from math import comb, gcd, lcm, prod
from typing import Any

import flint
import sympy as sp

Polynomial = Any  # flint.fmpq_mpoly, whose stubs are too narrow for mixed arithmetic
Fraction = tuple[Polynomial, Polynomial]

_MOST_TERMS = 4000
_MOST_TERMS_TO_FACTOR = 600
_HIGHEST_DEGREE = 256
_HIGHEST_DEGREE_TO_FACTOR = 64


class TooLargeError(ArithmeticError):
    """Expanding the expression would cost more than it could gain."""


def _power_parts(e: sp.Expr) -> list[tuple[sp.Expr, sp.Expr, sp.Rational]]:
    """``e`` as a product of ``base ** (multiple * term)``, listed as (base, term, multiple)."""
    base, exponent = e.as_base_exp() if e.is_Pow or isinstance(e, sp.exp) else (e, sp.S.One)
    parts = []
    for addend in sp.Add.make_args(exponent):
        multiple, term = addend.as_coeff_Mul(rational=True)
        parts.append((base, term, multiple))
    return parts


def _is_compound(base: sp.Expr) -> bool:
    return bool(base.is_Add or base.is_Mul or base.is_Rational or base.is_Pow or isinstance(base, sp.exp))


class Ring:
    """The polynomials in the generators of some expressions."""

    def __init__(self, *expressions: sp.Expr) -> None:
        self._multiples: dict[tuple[sp.Expr, sp.Expr], set[sp.Rational]] = defaultdict(set)
        self._seen: set[sp.Expr] = set()
        for e in expressions:
            self._scan(e)
        self.generators: list[sp.Expr] = []
        self._places: dict[tuple[sp.Expr, sp.Expr, sp.Rational | None], tuple[int, sp.Rational]] = {}
        for (base, term), multiples in self._multiples.items():
            unit = rational_gcd(multiples)
            if term == 1 and unit.is_Integer:
                unit = sp.S.One
            if unit == 1 == term or max(map(abs, multiples)) <= _HIGHEST_DEGREE * unit:
                # With exp(-x) alone, a polynomial in exp(-x) reads better than a quotient in exp(x).
                unit = -unit if term != 1 and max(multiples) < 0 else unit
                self._add_generator(base, term, unit, None)
            else:
                for multiple in sorted(multiples):
                    self._add_generator(base, term, multiple, multiple)
        self.context = flint.fmpq_mpoly_ctx.get(("g", max(1, len(self.generators))), "lex")
        self._one = self.context.constant(1)
        self._fractions: dict[sp.Expr, Fraction] = {}

    def _add_generator(self, base: sp.Expr, term: sp.Expr, unit: sp.Rational, only: sp.Rational | None) -> None:
        """The generator serves every multiple of the unit, or ``only`` one."""
        self._places[base, term, only] = len(self.generators), unit
        self.generators.append(base ** (unit * term))

    def _scan(self, e: sp.Expr) -> None:
        if e.is_Rational or e in self._seen:
            return
        self._seen.add(e)
        if e.is_Add or e.is_Mul:
            for argument in e.args:
                self._scan(argument)
            return
        for base, term, multiple in _power_parts(e):
            if term == 1 and _is_compound(base):
                self._scan(base)
                multiple %= 1
            if multiple:
                self._multiples[base, term].add(multiple)

    def fraction(self, e: sp.Expr) -> Fraction:
        """The numerator and denominator of ``e``, in lowest terms. Raises TooLargeError."""
        if e.is_Rational:
            return self.context.constant(flint.fmpq(e.p, e.q)), self._one
        if e not in self._fractions:
            if e.is_Add:
                self._fractions[e] = reduce(add, map(self.fraction, e.args))
            elif e.is_Mul:
                self._fractions[e] = reduce(multiply, map(self.fraction, e.args))
            else:
                self._fractions[e] = reduce(multiply, (self._power(*part) for part in _power_parts(e)))
        return self._fractions[e]

    def _power(self, base: sp.Expr, term: sp.Expr, multiple: sp.Rational) -> Fraction:
        parts = []
        if term == 1 and _is_compound(base):
            parts.append(_raise(self.fraction(base), multiple.p // multiple.q))
            multiple %= 1
        if multiple:
            index, unit = self._places.get((base, term, None)) or self._places[base, term, multiple]
            parts.append(_raise((self.context.gen(index), self._one), multiple.p * unit.q // (multiple.q * unit.p)))
        return reduce(multiply, parts) if parts else (self._one, self._one)

    def monomial(self, exponents: tuple[int, ...], *others: sp.Expr) -> sp.Expr:
        return sp.Mul(*others, *(_raised(g, int(n)) for g, n in zip(self.generators, exponents, strict=False) if n))

    def express(self, polynomial: Polynomial) -> sp.Expr:
        return sp.Add(*(self.monomial(exponents, rational(c)) for exponents, c in polynomial.terms()))

    def factored(self, numerator: Polynomial, denominator: Polynomial, *others: sp.Expr) -> sp.Expr:
        """The quotient as a product, with any other factors."""
        if numerator.is_zero():
            return sp.S.Zero
        (above, upper), (below, lower) = self.factors(numerator), self.factors(denominator)
        parts = [self.express(p) ** n for p, n in upper] + [self.express(p) ** -n for p, n in lower]
        return sp.Mul(rational(above / below), *parts, *others)

    def factors(self, polynomial: Polynomial) -> tuple[Any, list[tuple[Polynomial, int]]]:
        """Factors that bring in no new root: ``4 - Pi`` stays whole, though ``sqrt(Pi)`` may be the generator."""
        is_power = [g.is_Pow or isinstance(g, sp.exp) for g in self.generators] if len(polynomial) > 1 else []
        if not any(is_power):
            return factors(polynomial)
        content = polynomial.term_content()
        rest = polynomial / content
        strides = [max(int(n), 1) if wanted else 1 for n, wanted in zip(rest.deflation()[1], is_power, strict=True)]
        (scale, monomial), (constant, found) = factors(content), factors(rest.deflate(strides))
        return scale * constant, monomial + [(p.inflate(strides), n) for p, n in found]

    def grouped(self, polynomial: Polynomial, chosen: list[bool]) -> dict[tuple[int, ...], Polynomial]:
        """The coefficient of each monomial in the chosen generators."""
        groups: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = defaultdict(dict)
        chosen = chosen or [False]
        for exponents, coefficient in polynomial.terms():
            outer = tuple(int(n) if wanted else 0 for n, wanted in zip(exponents, chosen, strict=True))
            groups[outer][tuple(int(n) - m for n, m in zip(exponents, outer, strict=True))] = coefficient
        return {outer: self.context.from_dict(terms) for outer, terms in groups.items()}


@lru_cache(maxsize=4096)
def _raised(generator: sp.Expr, exponent: int) -> sp.Expr:
    return generator**exponent


def rational(number: Any) -> sp.Rational:
    return sp.Rational(int(number.p), int(number.q))


def rational_gcd(numbers: Collection[Any]) -> sp.Rational:
    """The largest rational of which all the numbers, sympy's or FLINT's, are whole multiples."""
    return sp.Rational(gcd(*(int(n.p) for n in numbers)), lcm(*(int(n.q) for n in numbers)))


def plain_power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """``base ** exponent`` for a finite exponent. sympy deduces many facts before it gives these easy answers."""
    if base is sp.S.One:
        return base
    if base.is_Rational and exponent.is_Integer and base.p > 0:
        above, below = (base.p, base.q) if exponent.p >= 0 else (base.q, base.p)
        return sp.Rational.from_coprime_ints(above ** abs(exponent.p), below ** abs(exponent.p))
    return base**exponent


def factors(polynomial: Polynomial) -> tuple[Any, list[tuple[Polynomial, int]]]:
    """The constant and the factors of a nonzero polynomial; a large one only loses its monomial factor."""
    if polynomial.is_constant():
        return polynomial.leading_coefficient(), []
    content = polynomial.term_content()
    rest = polynomial / content
    constant, found = content.factor()
    if rest.is_constant():
        return constant * rest.leading_coefficient(), [(p, int(n)) for p, n in found]
    if len(rest) > _MOST_TERMS_TO_FACTOR or rest.total_degree() > _HIGHEST_DEGREE_TO_FACTOR:
        return constant, [*((p, int(n)) for p, n in found), (rest, 1)]
    scale, others = rest.factor()
    return constant * scale, [(p, int(n)) for p, n in found + others]


def real_roots(weights: list[Any]) -> list[flint.arb]:
    """Disjoint balls around the real roots of a polynomial with rational coefficients, constant term first."""
    roots: list[Any] = flint.fmpq_poly(weights).complex_roots()
    return sorted((root.real for root, _ in roots if root.imag.is_zero()), key=lambda ball: ball.mid())


def _checked(numerator: Polynomial, denominator: Polynomial) -> Fraction:
    if max(len(numerator), len(denominator)) > _MOST_TERMS or denominator.is_zero():
        raise TooLargeError
    if denominator.is_one():
        return numerator, denominator
    if denominator.is_constant():
        return numerator / denominator, denominator / denominator
    if max(numerator.total_degree(), denominator.total_degree()) > 4 * _HIGHEST_DEGREE:
        raise TooLargeError
    common = numerator.gcd(denominator)
    return numerator / common, denominator / common


def add(left: Fraction, right: Fraction) -> Fraction:
    if left[1] == right[1]:
        return _checked(left[0] + right[0], left[1])
    return _checked(left[0] * right[1] + right[0] * left[1], left[1] * right[1])


def multiply(left: Fraction, right: Fraction) -> Fraction:
    return _checked(left[0] * right[0], left[1] * right[1])


def _raise(fraction: Fraction, exponent: int) -> Fraction:
    numerator, denominator = fraction if exponent >= 0 else fraction[::-1]
    exponent = abs(exponent)
    if exponent == 1:
        return _checked(numerator, denominator)
    for part in fraction:
        dense = prod(int(degree) * exponent + 1 for degree in part.degrees())
        if exponent > 10**4 or (len(part) > 1 and min(dense, comb(len(part) + exponent - 1, exponent)) > _MOST_TERMS):
            raise TooLargeError
    return _checked(numerator**exponent, denominator**exponent)


@lru_cache(maxsize=4096)
def factor(e: sp.Expr) -> sp.Expr:
    """``e`` over one denominator, cancelled and factored. The arguments of functions are left alone."""
    if e.is_Atom:
        return e
    ring = Ring(e)
    try:
        return ring.factored(*ring.fraction(e))
    except TooLargeError:
        return e


def factor_list(e: sp.Expr) -> tuple[sp.Expr, ...]:
    """The factors of ``e``. In a product of two, sympy would multiply a number back into a sum."""
    found = factor(e)
    return tuple(part for part in found.primitive() if part != 1) if found.is_Add else sp.Mul.make_args(found)


def expand(e: sp.Expr) -> sp.Expr:
    """``e`` as a sum of terms over one factored denominator. The arguments of functions are left alone."""
    if e.is_Atom:
        return e
    ring = Ring(e)
    try:
        numerator, denominator = ring.fraction(e)
    except TooLargeError:
        return e
    scale = ring.factored(ring.context.constant(1), denominator)
    return sp.Add(*(term * scale for term in sp.Add.make_args(ring.express(numerator))))


def is_zero(e: sp.Expr) -> bool:
    """Whether ``e`` cancels to nothing. False only means that it was not seen to."""
    return bool(e == 0 or (not e.is_Atom and factor(e) == 0))


@lru_cache(maxsize=4096)
def coefficients(e: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, ...] | None:
    """The factored coefficients of ``e`` from the constant term up, or None if it is not a polynomial in ``x``."""
    if not e.has(x):
        return (e,)
    ring = Ring(e)
    chosen = [g == x for g in ring.generators]
    if any(g != x and g.has(x) for g in ring.generators):
        return None
    try:
        numerator, denominator = ring.fraction(e)
    except TooLargeError:
        return None
    if any(map(any, ring.grouped(denominator, chosen))):
        return None
    found = {
        sum(outer): ring.factored(*_checked(c, denominator)) for outer, c in ring.grouped(numerator, chosen).items()
    }
    return tuple(found.get(n, sp.S.Zero) for n in range(max(found, default=0) + 1))


def linear(e: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """The intercept and the slope of ``e``, or None unless it has degree one in ``x``."""
    found = coefficients(e, x)
    return (found[0], found[1]) if found is not None and len(found) == 2 else None
