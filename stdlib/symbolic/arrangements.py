"""The algebraic shapes of one expression: factored, collected, or with a common factor taken out."""

from itertools import combinations

import sympy as sp

from .facts import remembered
from .gammas import absorb_into_gammas
from .polynomials import Polynomial, Ring, TooLargeError, rational
from .powers import base_and_exponent, join_logarithms, merge_powers, regroup_powers
from .trees import all_finite, names_in, shortest, size

#: No term is shorter than this, so a form with too many terms can be rejected before it is built.
_SIZE_OF_TERM = 2.0


@remembered
def finished(e: sp.Expr) -> sp.Expr:
    """One sum with its logarithms joined, or one product with its powers and gamma functions merged."""
    if e.is_Add:
        return join_logarithms(e)
    e = merge_powers(e)
    if (regrouped := regroup_powers(e)) != e:
        e = shortest(e, merge_powers(regrouped))
    return absorb_into_gammas(e) if e.is_Mul else e


def arrangements(e: sp.Expr, var: sp.Symbol | None) -> list[sp.Expr]:
    """Forms of a sum, or of a product with a sum in it, that may be shorter."""
    if e.is_Atom or not all_finite(e):
        return []
    forms = [_with_common_factor(e) if e.is_Add else _without_inner_fractions(e)]
    ring = Ring(e)
    try:
        numerator, denominator = ring.fraction(e)
    except TooLargeError:
        return [form for form in forms if form is not None]
    if numerator.is_zero():
        return [sp.S.Zero]
    choices, most_terms = _ways_to_collect(ring, var), size(e) / _SIZE_OF_TERM
    (above, upper), (below, lower) = ring.factors(numerator), ring.factors(denominator)
    parts = _rejoined(upper + [(p, -n) for p, n in lower])
    if sum(len(p) - 1 for p, _ in parts) <= 3 * most_terms:
        written = (_best_collected(ring, p, choices) ** n for p, n in parts)
        forms.insert(0, finished(sp.Mul(rational(above / below), *written)))
    if 1 < len(numerator) <= 3 * most_terms:
        forms += [_collected(ring, numerator, denominator, chosen, most_terms) for chosen in choices]
    return [form for form in forms if form is not None]


def _rejoined(parts: list[tuple[Polynomial, int]]) -> list[tuple[Polynomial, int]]:
    """Multiply back the pairs of factors that make a binomial, such as ``1 - x^2``."""
    for (i, (p, m)), (j, (q, n)) in combinations(enumerate(parts), 2):
        if m == n and 1 < len(p) <= 3 and 1 < len(q) <= 3 and len(p * q) == 2:
            return _rejoined([(p * q, n), *(part for k, part in enumerate(parts) if k not in (i, j))])
    return parts


def _ways_to_collect(ring: Ring, var: sp.Symbol | None) -> list[list[bool]]:
    """Collect in the functions, in those and the variable, or in the exponentials alone."""
    generators = ring.generators
    functions = [not (g.is_Symbol or (g.is_Pow and g.base.is_Atom and g.exp.is_Rational)) for g in generators]
    varying = [var in names_in(g) for g in generators]
    if any(varying):
        choices = [[a and b for a, b in zip(functions, varying, strict=True)], varying]
    else:
        choices = [functions, [True] * len(generators)] if sum(g.is_Symbol for g in generators) == 1 else [functions]
    choices.append([isinstance(g, sp.exp) for g in generators])
    return [list(chosen) for chosen in dict.fromkeys(map(tuple, choices)) if any(chosen)]


def _best_collected(ring: Ring, polynomial: Polynomial, choices: list[list[bool]]) -> sp.Expr:
    expanded = ring.express(polynomial)
    if not expanded.is_Add:
        return expanded
    forms = [join_logarithms(sp.Add(*map(finished, expanded.args)))]
    if len(polynomial) > 2:
        one = ring.context.constant(1)
        forms += [_collected(ring, polynomial, one, chosen, len(polynomial) - 1) for chosen in choices]
    return shortest(*(form for form in forms if form is not None))


def _collected(
    ring: Ring, numerator: Polynomial, denominator: Polynomial, chosen: list[bool], most_terms: float
) -> sp.Expr | None:
    """A sum of monomials in the chosen generators, each with a factored coefficient."""
    groups = ring.grouped(numerator, chosen)
    if not 1 < len(groups) <= most_terms:
        return None
    terms = []
    for exponents, coefficient in groups.items():
        common = coefficient.gcd(denominator)
        terms.append(finished(ring.factored(coefficient / common, denominator / common, ring.monomial(exponents))))
    return join_logarithms(sp.Add(*terms))


def _with_common_factor(e: sp.Expr) -> sp.Expr | None:
    """Take out what all the terms share, without opening any brackets."""
    terms = [dict(map(base_and_exponent, term.as_coeff_mul()[1])) for term in e.args]
    common = sp.S.One
    for base in terms[0]:
        exponents = [term.get(base, sp.S.Zero) for term in terms]
        if all(n.is_Rational for n in exponents) and (min(exponents) > 0 or max(exponents) < 0):
            common *= base ** min(exponents, key=abs)
    if common == 1:
        return None
    return finished(common * sp.Add(*(merge_powers(term / common) for term in e.args)))


def _without_inner_fractions(e: sp.Expr) -> sp.Expr | None:
    """Clear the denominators inside the brackets of a product, without opening any."""
    parts = []
    for part in sp.Mul.make_args(e):
        base, n = base_and_exponent(part)
        parts.append(part)
        if base.is_Add and n.is_Integer and not base.is_number:
            numerator, denominator = base.as_numer_denom()
            parts[-1:] = [numerator**n, denominator**-n]
    return finished(sp.Mul(*parts)) if len(parts) > len(sp.Mul.make_args(e)) else None
