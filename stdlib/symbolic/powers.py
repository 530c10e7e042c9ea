"""Taking powers and logarithms apart, so that equal things look equal, and putting them together again."""

from collections import defaultdict

import sympy as sp

from . import signs as sg
from .facts import remembered
from .logarithms import can_join, prime_powers
from .order import is_integer, is_nonnegative, possible_signs
from .polynomials import expand, factor, factor_list, rational_gcd
from .refine import absolute, power
from .trees import names_in, rewrite, shortest, size


def base_and_exponent(e: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    if e.is_Pow:
        return e.base, e.exp
    return (sp.E, e.args[0]) if isinstance(e, sp.exp) else (e, sp.S.One)


@remembered
def positive_factors(e: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """A positive ``e`` as (base, exponent) pairs with positive bases; factors of unknown sign stay together."""
    pairs: list[tuple[sp.Expr, sp.Expr]] = []
    rest = sp.S.One
    for part in factor_list(e) if e.is_Add or (e.is_Mul and e.has(sp.Add)) else sp.Mul.make_args(e):
        base, exponent = base_and_exponent(part)
        found = possible_signs(base)
        if part.is_Rational:
            pairs += _prime_powers(abs(part))
            rest *= sp.sign(part)
        elif found <= sg.NONNEGATIVE or not exponent.is_Integer:
            pairs += [(p, n * exponent) for p, n in _prime_powers(base)] if base.is_Rational else [(base, exponent)]
        elif found <= sg.NONPOSITIVE:
            pairs.append((-base, exponent))
            rest *= (-1) ** exponent
        elif exponent.is_even:
            pairs.append((absolute(base), exponent))
        else:
            rest *= part
    return pairs if rest == 1 else [*pairs, (rest, sp.S.One)]


def _prime_powers(number: sp.Rational) -> list[tuple[sp.Expr, sp.Expr]]:
    found = prime_powers(number)
    return [(number, sp.S.One)] if found is None else [(sp.Integer(prime), sp.Integer(n)) for prime, n in found]


def split_powers(e: sp.Expr) -> sp.Expr:
    """Write every power of a product as a product of powers: ``(1 + x/b)^a`` becomes ``(b + x)^a * b^(-a)``."""
    if e.is_Add or e.is_Mul:
        return e.func(*map(split_powers, e.args))
    if isinstance(e, sp.exp):
        return sp.exp(expand(e.args[0]))
    if not e.is_Pow:
        return e
    if e.exp.is_Integer:
        return split_powers(e.base) ** e.exp
    if e.base.is_Rational and e.exp.is_Rational:
        return e
    if not is_nonnegative(e.base) and is_integer(e.exp):
        return sp.Mul(*(base ** expand(n * e.exp) for base, n in map(base_and_exponent, factor_list(e.base))))
    return sp.Mul(*(power(base, expand(n * e.exp)) for base, n in positive_factors(split_powers(e.base))))


def merge_powers(e: sp.Expr) -> sp.Expr:
    """One power for each base of a product, and sums turned so that they are positive."""
    if not e.is_Mul and not (e.is_Pow and e.base.is_Add):
        return e
    coefficient, parts = e.as_coeff_mul()
    pairs = [base_and_exponent(part) for part in parts]
    fixed = {base for base, exponent in pairs if not exponent.is_Integer}
    exponents: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
    unknown = None
    for base, exponent in pairs:
        if base.is_Add and base not in fixed:
            found = possible_signs(base) if size(base) < (40 if names_in(base) else 10) else sg.ANY
            if (fixed and -base in fixed) or found <= sg.NONPOSITIVE:
                base, coefficient = -base, coefficient * (-1) ** exponent
            elif found >= sg.NONZERO and exponent.is_odd and any(t.as_coeff_Mul()[0] < 0 for t in base.args):
                unknown = base
        exponents[base].append(exponent)
    if coefficient < 0 and unknown is not None and -unknown not in exponents:
        coefficient, exponents[-unknown] = -coefficient, exponents.pop(unknown)
    if list(exponents) == [base for base, _ in pairs] and not any(
        base.is_Integer and not n.is_Rational for base, n in pairs
    ):
        return e
    merged = []
    for base, found_exponents in exponents.items():
        total = sp.Add(*found_exponents)
        if len(found_exponents) > 1 and not total.is_Rational:
            total = shortest(total, expand(total), merge_powers(factor(total)))
        if base.is_Integer and base > 1 and not total.is_Rational:
            shift = sp.multiplicity(base, coefficient.p) - sp.multiplicity(base, coefficient.q)
            if total.as_coeff_Add()[0] or abs(coefficient) == base**shift:
                total, coefficient = total + shift, coefficient / base**shift
        merged.append(base**total)
    return sp.Mul(coefficient, *merged)


def regroup_powers(e: sp.Expr) -> sp.Expr:
    """Join positive bases that share an exponent: ``x^k * b^(-k)`` becomes ``(x/b)^k``."""
    if not e.is_Mul:
        return e
    bases: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
    rest = []
    for part in e.args:
        if (
            not part.is_Pow
            or part.exp.is_Integer
            or (part.is_number and part.base.is_Atom)
            or not is_nonnegative(part.base)
        ):
            rest.append(part)
        elif -part.exp in bases:
            bases[-part.exp].append(1 / part.base)
        else:
            bases[part.exp].append(part.base)
    if all(len(group) == 1 for group in bases.values()):
        return e
    for exponent, group in bases.items():
        joined = sp.Mul(*group)
        pairs = [(base, n) for base, n in ((joined, exponent), (1 / joined, -exponent)) if sp.numer(base) != 1]
        pairs += [(expand(base), n) for base, n in pairs if base.is_number or not exponent.is_Rational]
        rest.append(shortest(*(base**n for base, n in pairs)) if pairs else sp.S.One)
    return sp.Mul(*rest)


def split_logarithms(e: sp.Expr) -> sp.Expr:
    def split(node: sp.Expr) -> sp.Expr:
        if not isinstance(node, sp.log):
            return node
        pairs = positive_factors(node.args[0])
        return node if any(base == -1 for base, _ in pairs) else sp.Add(*(n * sp.log(base) for base, n in pairs))

    return rewrite(e, split)


def join_logarithms(e: sp.Expr) -> sp.Expr:
    """Join the logarithms in a sum where that is shorter: ``2*ln(2) - ln(3)`` becomes ``ln(4/3)``."""
    if not e.is_Add or not e.has(sp.log):
        return e
    groups: dict[sp.Expr, list[tuple[sp.Rational, sp.Expr]]] = defaultdict(list)
    rest = []
    for term in e.args:
        multiple, body = term.as_coeff_Mul(rational=True)
        logarithms = [part for part in sp.Mul.make_args(body) if isinstance(part, sp.log)]
        if len(logarithms) == 1 and is_nonnegative(logarithms[0].args[0]):
            groups[body / logarithms[0]].append((multiple, logarithms[0].args[0]))
        else:
            rest.append(term)
    for cofactor, group in groups.items():
        forms = [sp.Add(*(multiple * cofactor * sp.log(argument) for multiple, argument in group))]
        multiples = [multiple for multiple, _ in group]
        if len(group) > 1 and can_join(multiples):
            unit = rational_gcd(multiples)
            joined = sp.Mul(*(argument ** (multiple / unit) for multiple, argument in group))
            for direction in (1, -1):
                argument = shortest(joined**direction, expand(joined**direction))
                if not (argument < 1 if argument.is_Rational else sp.numer(argument) == 1):
                    forms.append(direction * unit * cofactor * sp.log(argument))
        rest.append(shortest(*forms))
    return sp.Add(*rest)
