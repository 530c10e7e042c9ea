"""What a formula itself says of names that nothing is assumed of."""

from contextlib import AbstractContextManager

import sympy as sp

from ..symbolic.facts import about, assuming, within
from ..symbolic.order import is_integer, is_nonnegative, possible_signs, sign
from ..symbolic.polynomials import factor
from ..symbolic.powers import base_and_exponent
from ..symbolic.signs import ANY, NONZERO, declared
from ..symbolic.trees import all_finite, nodes
from .terms import X, varies


def presuming(f: sp.Expr, low: sp.Expr, high: sp.Expr, scales: bool = False) -> AbstractContextManager[None]:
    """Take ``low < high``, and take as positive what must be for ``f(X)`` to be real.

    With ``scales``, a name that multiplies the whole of ``f`` is taken as positive too, as it must be in a density.
    """
    names = {s for s in f.free_symbols - {X} if declared(s) == ANY and not about(s)}
    ordered = [sp.Lt(low, high)] if all_finite(low) and all_finite(high) and sign(high - low) is None else []
    if not names:
        return assuming(*ordered)
    quantities = [node.args[0] for node in nodes(f) if _needs_positive_argument(node)]
    positive: list[sp.Expr] = []
    with assuming(*ordered), within(X, low, high):
        for quantity in quantities:
            positive += _positive_names(factor(quantity), names)
            if not varies(quantity) and quantity.free_symbols & names:
                positive.append(quantity)
        if scales:
            positive += _positive_names(sp.factor_terms(f) if f.is_Add else f, names)
    accepted = ordered
    for quantity in dict.fromkeys(positive):
        with assuming(*accepted):
            if possible_signs(quantity) >= NONZERO:
                accepted = [*accepted, sp.Gt(quantity, 0, evaluate=False)]
    return assuming(*accepted)


def _needs_positive_argument(node: sp.Expr) -> bool:
    return isinstance(node, sp.log | sp.gamma) or bool(node.is_Pow and not is_integer(node.exp))


def _positive_names(product: sp.Expr, names: set[sp.Symbol]) -> list[sp.Expr]:
    pairs = [base_and_exponent(part) for part in sp.Mul.make_args(product)]
    found = [base for base, n in pairs if base in names and not (n.is_Integer and n.is_even)]
    rest = sp.Mul(*(base**n for base, n in pairs if base not in found))
    return [] if not found or is_nonnegative(-rest) else found
