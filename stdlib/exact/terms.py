"""The normal form that the rules match: a coefficient, times powers of factored bases, times one exponential."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache

import sympy as sp

from ..symbolic.facts import remembered
from ..symbolic.order import is_nonnegative, sign
from ..symbolic.polynomials import coefficients, expand, factor, factor_list, rational_gcd
from ..symbolic.powers import base_and_exponent, positive_factors
from ..symbolic.refine import power, refine
from ..symbolic.trees import is_opaque, map_operands, nodes, operands
from .singularities import DEFINITIONS

#: The variable of integration, before and after any substitution.
X = sp.Dummy("x")
#: Stands in for I, as a real parameter of unknown sign.
IMAGINARY_UNIT = sp.Dummy("i")


def varies(e: sp.Expr) -> bool:
    return bool(e == X) if e.is_Atom else _holds_x(e)


@lru_cache(maxsize=16384)
def _holds_x(e: sp.Basic) -> bool:
    return any(map(varies, e.args))


def in_x(f: sp.Expr, variable: sp.Symbol) -> sp.Expr | None:
    """``f`` as a function of X; None if the variable is inside an opaque node, where no rule can reach it."""
    if any(variable in node.free_symbols for node in nodes(f) if is_opaque(node)):
        return None
    return f.subs(variable, X) if any(map(is_opaque, nodes(f))) else f.xreplace({variable: X})


def is_natural(e: sp.Expr) -> bool:
    return bool(e.is_Integer and e >= 0)


def polynomial(e: sp.Expr, degree: int) -> tuple[sp.Expr, ...] | None:
    """The coefficients from the constant term up, padded with zeros, if the degree is at most the one given."""
    found = coefficients(e, X)
    if found is None or len(found) > degree + 1:
        return None
    return found + (sp.S.Zero,) * (degree + 1 - len(found))


def mean_of_roots(weights: tuple[sp.Expr, ...]) -> sp.Expr:
    """The point about which a polynomial has no term of the second highest degree."""
    return factor(-weights[-2] / ((len(weights) - 1) * weights[-1]))


def monomials(e: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """The terms of a sum, as the coefficient of each part that varies."""
    found: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for term in sp.Add.make_args(e):
        coefficient, part = term.as_independent(X, as_Add=False)
        found[part] += coefficient
    return {part: factor(coefficient) for part, coefficient in found.items() if factor(coefficient) != 0}


def power_sum(e: sp.Expr) -> dict[sp.Expr, sp.Expr] | None:
    """The coefficient of each exponent, if ``e`` is a sum of powers of the variable."""
    found = {}
    for part, coefficient in monomials(e).items():
        base, exponent = (X, sp.S.Zero) if part == 1 else base_and_exponent(part)
        if base != X or varies(exponent):
            return None
        found[exponent] = coefficient
    return found


def common_unit(values: list[sp.Expr]) -> sp.Expr | None:
    """The largest quantity of which all the values are whole multiples; positive multiples, if they can be."""
    ratios = [factor(value / values[0]) for value in values]
    if not values or not all(ratio.is_Rational for ratio in ratios):
        return None
    unit = values[0] * rational_gcd(ratios)
    return -unit if min(ratios) < 0 and sign(unit) == -1 else unit


def _inner_exponents(e: sp.Expr) -> list[sp.Expr]:
    """The exponents with which the variable appears, other than in its own logarithm."""
    if e == sp.log(X):
        return []
    if e == X or (e.is_Pow and e.base == X):
        return [base_and_exponent(e)[1]]
    return [n for operand in operands(e) for n in _inner_exponents(operand)]


@dataclass(frozen=True)
class Term:
    coefficient: sp.Expr
    #: Each base varies and each exponent is constant. A base is positive unless its exponent is an integer.
    powers: dict[sp.Expr, sp.Expr]
    #: The argument of the exponential: a sum with no constant term.
    exponent: sp.Expr

    @cached_property
    def shape(self) -> sp.Expr:
        """The term without its coefficient."""
        return sp.Mul(*(base**n for base, n in self.powers.items()), sp.exp(self.exponent))

    @property
    def degree(self) -> sp.Expr:
        """The exponent of the bare variable."""
        return self.powers.get(X, sp.S.Zero)

    @cached_property
    def others(self) -> dict[sp.Expr, sp.Expr]:
        """The powers of everything but the bare variable."""
        return {base: n for base, n in self.powers.items() if base != X}

    def without(self, *bases: sp.Expr) -> "Term":
        return Term(sp.S.One, {b: n for b, n in self.powers.items() if b not in bases}, self.exponent)

    def joined(self) -> "Term":
        """Undo the factoring of binomials such as ``1 - x^3``."""
        groups: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
        for base, n in self.others.items():
            if base.is_Add:
                groups[n].append(base)
        powers = dict(self.powers)
        for n, bases in groups.items():
            if len(bases) > 1 and len(monomials(product := expand(sp.Mul(*bases)))) == 2:
                powers = {b: m for b, m in powers.items() if b not in bases} | {product: n}
        return Term(self.coefficient, powers, self.exponent)


def power_unit(term: Term) -> sp.Expr | None:
    """The c for which the term, but for its bare power, is a function of ``x^c``; rising in the exponential."""
    unit = common_unit(_inner_exponents(sp.Tuple(term.exponent, *term.joined().others)))
    inside = _inner_exponents(term.exponent)
    return -unit if unit is not None and inside and all(factor(n / unit) < 0 for n in inside) else unit


@remembered
def term_of(e: sp.Expr) -> Term:
    builder = _Builder()
    builder.multiply(e, sp.S.One)
    powers = {base: n for base, total in builder.powers.items() if (n := _collected(total)) != 0}
    exponent = monomials(sp.Add(*builder.exponents))
    constant = sp.exp(exponent.pop(sp.S.One, 0))
    return Term(sp.Mul(*builder.constants, constant), powers, sp.Add(*(c * part for part, c in exponent.items())))


def _collected(exponent: sp.Expr) -> sp.Expr:
    return exponent if exponent.is_Atom else expand(exponent)


def normal(e: sp.Expr) -> sp.Expr:
    """``e`` with each of its terms in normal form."""
    if e.is_Atom or not varies(e):
        return e
    return sp.Add(*((term := term_of(part)).coefficient * term.shape for part in sp.Add.make_args(e)))


def multiplied_out(e: sp.Expr) -> sp.Expr:
    """A sum of normal terms, none of which has a sum with a natural exponent."""
    result = []
    for part in sp.Add.make_args(e):
        term = term_of(part)
        sums = [base for base, n in term.powers.items() if base.is_Add and is_natural(n)]
        rest = term.coefficient * term.without(*sums).shape
        pieces = sp.Add.make_args(expand(sp.Mul(*(base ** term.powers[base] for base in sums))))
        result += [normal(rest * piece) for piece in pieces] if len(pieces) > 1 else [term.coefficient * term.shape]
    return sp.Add(*result)


class _Builder:
    def __init__(self) -> None:
        self.constants: list[sp.Expr] = []
        self.powers: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        self.exponents: list[sp.Expr] = []

    def multiply(self, e: sp.Expr, n: sp.Expr) -> None:
        """Multiply by ``e ** n``."""
        if not varies(e):
            self.constants.append(power(e, n))
        elif e == X:
            self.powers[X] += n
        elif isinstance(e, sp.exp):
            self._exponential(n * e.args[0])
        elif e.is_Pow and varies(e.exp) and sign(e.base) != -1:
            self._exponential(n * e.exp * refine(sp.log(e.base)))
        elif e.is_Mul and n.is_Integer:
            for part in e.args:
                self.multiply(part, n)
        elif e.is_Pow and not varies(e.exp) and (n.is_Integer or not e.exp.is_Integer):
            self.multiply(e.base, n * e.exp)
        elif e.is_Add or e.is_Mul or (e.is_Pow and e.exp.is_Integer):
            self._factored(normal(e), n)
        elif (simpler := _simpler_function(e)) is not None:
            self.multiply(simpler, n)
        else:
            self._function(refine(map_operands(e, _argument)), n)

    def _function(self, e: sp.Expr, n: sp.Expr) -> None:
        if e.is_Add or e.is_Mul or e.is_Atom or isinstance(e, sp.exp):
            self.multiply(e, n)
        else:
            self.powers[e] += n

    def _factored(self, e: sp.Expr, n: sp.Expr) -> None:
        pairs = map(base_and_exponent, factor_list(e)) if n.is_Integer else positive_factors(e)
        for base, m in pairs:
            if varies(m):
                self.multiply(base**m, n)
            elif not varies(base):
                self.constants.append(power(base**m, n))
            elif base.is_Add and (m * n).is_Integer and (-base in self.powers or is_nonnegative(-base)):
                self.constants.append((-1) ** (m * n))
                self.powers[-base] += m * n
            else:
                if base.is_Add and self.powers.get(-base, sp.S.Half).is_Integer:
                    self.constants.append((-1) ** self.powers[-base])
                    self.powers[base] += self.powers.pop(-base)
                self.powers[base] += m * n

    def _exponential(self, argument: sp.Expr) -> None:
        for part, coefficient in monomials(multiplied_out(argument)).items():
            if isinstance(part, sp.log):
                self.multiply(part.args[0], coefficient)
            else:
                self.exponents.append(coefficient * part)


def _argument(e: sp.Expr) -> sp.Expr:
    return e if isinstance(e, sp.Tuple) or polynomial(e, 1) else normal(e)


def _simpler_function(e: sp.Expr) -> sp.Expr | None:
    if e.func in DEFINITIONS:
        return DEFINITIONS[e.func](*e.args)
    if isinstance(e, sp.log):
        pairs = positive_factors(normal(e.args[0]))
        varying = [base for base, n in pairs if varies(base) or varies(n)]
        # Only a logarithm of one factor is taken apart: ln(x/(1 - x)) is better left as a new variable.
        if len(set(varying) - {sp.E}) <= 1 and pairs != [(e.args[0], 1)] and all(base != -1 for base, _ in pairs):
            return sp.Add(*(n * sp.log(base) for base, n in pairs))
    return None
