"""Recognising the integrands that no rule will close, so that numerical work can start at once.

The rules can simplify one awkward feature by substitution, and their tables know a few pairs. Features that are
centred on different points, or that call for different substitutions, are beyond them.
"""

import sympy as sp

from ...symbolic.polynomials import coefficients, factor
from ...symbolic.powers import base_and_exponent
from ...symbolic.trees import nodes
from ..terms import Term, X, is_natural, mean_of_roots, monomials, polynomial, power_unit, varies

_MOST_ERROR_FUNCTIONS = 4


def is_hopeless(term: Term, ends: tuple[sp.Expr, sp.Expr]) -> bool:
    errors = {base: n for base, n in term.powers.items() if base.has(sp.erf, sp.erfc) and n.is_Integer}
    if errors:
        count = sum(errors.values())
        arguments = {factor(error.args[0]) for base in errors for error in base.atoms(sp.erf, sp.erfc) if varies(error)}
        centres = {_centre(argument) for argument in arguments}
        return bool((count > _MOST_ERROR_FUNCTIONS and X in term.powers) or (count > 2 and len(centres) > 1))
    sums = [base for base, n in term.others.items() if is_natural(n)]
    if len(sums) > 1 or (sums and polynomial(sums[0], 1) is None):
        return False  # They may be the derivative of all the rest.
    hard = {base: n for base, n in term.powers.items() if not is_natural(n)}
    parts = set(map(_without_polynomial, monomials(term.exponent)))
    functions = {node for node in nodes(sp.Tuple(*parts, *hard)) if node.is_Function and varies(node)}
    if functions:
        return _has_unrelated_functions(functions, hard, parts)
    if any(coefficients(base, X) is None for base in hard) or not all(
        polynomial(base_and_exponent(p)[0], 1) for p in parts
    ):
        return False
    if not all(polynomial(base, 1) for base in hard):
        hard = {base: n for base, n in term.joined().powers.items() if not is_natural(n)}
    return _has_unrelated_powers(term.without(*sums), hard, parts, ends) if parts else _has_unrelated_roots(hard)


def _without_polynomial(part: sp.Expr) -> sp.Expr:
    """``x^2/(c - x)`` is as awkward as ``1/(c - x)``."""
    rest = [p for p in sp.Mul.make_args(part) if coefficients(p, X) is None]
    return rest[0] if len(rest) == 1 and rest[0].is_Pow and rest[0].exp == -1 else part


def _centre(e: sp.Expr) -> sp.Expr | None:
    """The c of a line ``q*(x - c)`` or of a binomial ``p + q*(x - c)^n``."""
    weights = coefficients(e, X) or ()
    if len(weights) < 2:
        return None
    centre = mean_of_roots(weights)
    shifted = coefficients(e.xreplace({X: X + centre}), X) or () if len(weights) > 3 else ()
    return None if any(weight != 0 for weight in shifted[1:-1]) else centre


def _has_unrelated_functions(functions: set[sp.Expr], hard: dict[sp.Expr, sp.Expr], parts: set[sp.Expr]) -> bool:
    """One logarithm, or the exponentials of one power, must serve as the variable of everything else."""
    if any(part.is_Mul for part in parts):
        return False
    polynomials = [base for base in hard if coefficients(base, X) is not None]
    if all(isinstance(function, sp.log) and polynomial(function.args[0], 1) for function in functions):
        lines = [function.args[0] for function in functions] + polynomials
        is_mixed = any(not part.has(sp.log) for part in parts) or not all(polynomial(line, 1) for line in lines)
        return any(part.has(sp.log) for part in parts) and (is_mixed or len(set(map(_centre, lines))) > 1)
    if not all(isinstance(function, sp.exp) for function in functions):
        return any(part.has(sp.log) for part in parts) and any(
            isinstance(function, sp.exp) and not function.has(sp.log) for function in functions
        )
    inner = {part for function in functions for part in monomials(function.args[0])} | parts
    inner = {part for part in inner if not part.has(sp.exp)}
    centres = {sp.S.Zero if part == X else _centre(base_and_exponent(part)[0]) for part in inner}
    return len(inner) > 1 or not all(polynomial(base, 1) and _centre(base) in centres for base in polynomials)


def _has_unrelated_roots(hard: dict[sp.Expr, sp.Expr]) -> bool:
    roots = [base for base, n in hard.items() if not n.is_Integer]
    curved = [base for base in hard if polynomial(base, 1) is None]
    if not roots or not curved:
        return len(roots) > 1 and len(hard) > 3
    if roots == curved and len(roots) == 1 and polynomial(roots[0], 2):
        return False
    degrees = {len(coefficients(base, X) or ()) for base in curved}
    return len(set(map(_centre, hard))) > 1 or len(degrees) > 1


def _has_unrelated_powers(
    term: Term, hard: dict[sp.Expr, sp.Expr], parts: set[sp.Expr], ends: tuple[sp.Expr, sp.Expr]
) -> bool:
    singular = [part for part in parts if coefficients(part, X) is None]
    smooth = sp.Add(*(c * part for part, c in monomials(term.exponent).items() if coefficients(part, X) is not None))
    degree = len(coefficients(smooth, X) or ()) - 1
    centres = {_centre(base) for base in [*hard, *(base_and_exponent(part)[0] for part in singular)]}
    has_only_lines = all(polynomial(base, 1) for base in hard)
    if has_only_lines and not singular and degree <= 2:
        if degree == 1:
            return len(hard) > 2 and not all(n.is_Integer for n in hard.values())
        is_at_an_end = (
            len(hard) == 1
            and set(ends) - centres <= {sp.oo, -sp.oo}
            and centres <= set(ends)
            and not all(n.is_Integer for n in hard.values())
        )
        return not (is_at_an_end or centres <= {_centre(smooth)})
    if has_only_lines and smooth == 0 and len(centres) <= 2 and all(base_and_exponent(p)[1] == -1 for p in singular):
        return False
    if centres <= {sp.S.Zero} and power_unit(term) not in (None, 1):
        exponents = [base_and_exponent(part)[1] for part in parts]
        return len(parts) > 2 or factor(exponents[0] / exponents[-1]) not in (1, -1, 2, sp.S.Half)
    centres |= {_centre(smooth)} if degree > 1 else set()
    if centres == {sp.S.Zero}:
        return bool(set(hard) - {X}) or parts != {X, 1 / X}
    return len(centres) > 1 or None in centres
