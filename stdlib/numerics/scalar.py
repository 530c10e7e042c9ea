"""A closed form as one ball, with a proven error."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from ..errors import ApplError
from ..symbolic.values import exact, show
from .balls import whole_power
from .functions import CONSTANTS, FUNCTIONS, Ball, hypergeometric, meijer_g, real_part_if_real
from .tier import working_precision


class NotClosed(Exception):
    """The expression holds a symbol, an integral or some other part that is more than one call of Arb."""


def operands_of(node: sp.Expr) -> Sequence[sp.Expr]:
    """The arguments of a function, with lists of parameters flattened."""
    if isinstance(node, sp.hyper | sp.meijerg):
        return (*node.ap, *node.bq, node.argument)
    return tuple(node.args)


def function_of(node: sp.Expr) -> Callable[..., Ball]:
    """The function on balls that takes `operands_of(node)`."""
    if isinstance(node, sp.hyper):
        p = len(node.ap)
        integers = {}
        if (p, len(node.bq)) == (2, 1):
            (i, j), (k,) = node.ap, node.bq
            integers = {"ab": i - j, "ac": i - k, "bc": j - k, "abc": i + j - k}
        flags = {name: bool(difference.is_Integer) for name, difference in integers.items()}
        return lambda *a: hypergeometric(list(a[:p]), list(a[p:-1]), a[-1], **flags)
    if isinstance(node, sp.meijerg):
        n, p, m = len(node.an), len(node.ap), len(node.bm)
        return lambda *a: meijer_g([list(a[:n]), list(a[n:p])], [list(a[p : p + m]), list(a[p + m : -1])], a[-1])
    if node.func in FUNCTIONS:
        return FUNCTIONS[node.func]
    if node.is_Function and not isinstance(node, sp.Piecewise):
        raise ApplError(f"{show(node)} has no numeric value: the function {node.func} is unknown")
    raise NotClosed


def ball(expression: sp.Expr, field: type = arb, known: dict[sp.Expr, Ball] | None = None) -> Ball:
    """The value at the working precision, in the field arb or acb. `known` may give values to symbols."""
    known = {} if known is None else known

    def value_of(node: sp.Expr) -> Ball:
        if node.is_Rational:
            return field(node.p) if node.q == 1 else field(node.p) / node.q
        found = known.get(node)
        if found is None:
            found = known[node] = compute(node)
        return found

    def compute(node: sp.Expr) -> Ball:
        if node.is_Add or node.is_Mul:
            total, *others = map(value_of, node.args)
            for other in others:
                total = total + other if node.is_Add else total * other
            return total
        if node.is_Pow:
            base = value_of(node.base)
            if field is arb and node.exp.is_Integer and node.exp.p > 0:
                return whole_power(base, node.exp.p)
            return base.sqrt() if node.exp is sp.S.Half else base ** value_of(node.exp)
        if node.is_Float:
            return value_of(exact(node))
        if node in CONSTANTS:
            return field(CONSTANTS[node]())
        if node is sp.I:
            return acb(0, 1) if field is acb else arb.nan()
        if isinstance(node, sp.CRootOf):
            return _algebraic(node, field)
        return function_of(node)(*map(value_of, operands_of(node)))

    return value_of(expression)


def _algebraic(root: Any, field: type) -> Ball:
    width = sp.Rational(1, 2 ** (ctx.prec + 8))
    real, imaginary = root.eval_rational(dx=width, dy=width).as_real_imag()
    value = acb(ball(real) + arb(0, ball(width)), ball(imaginary) + arb(0, ball(width)))
    return value if field is acb else real_part_if_real(value)


def accurate_ball(expression: sp.Expr) -> arb:
    """The value with about as many correct bits as the working precision, if a moderate effort gives them."""
    wanted = ctx.prec
    if expression.is_Atom:
        return arb(ball(expression))
    for precision in (wanted + 16, 2 * wanted + 64, 8 * wanted + 512, 32 * wanted + 4096):
        with working_precision(precision):
            value: arb = ball(expression)
            if not value.is_finite():
                value = real_part_if_real(ball(expression, acb))
        if value.rel_accuracy_bits() >= wanted:
            break
    return value
