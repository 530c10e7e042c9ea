"""The law of a formula in independent source variables, each of which may appear more than once."""

import os
from collections.abc import Iterator
from contextvars import ContextVar
from functools import reduce
from itertools import count
from uuid import uuid4

import sympy as sp

from ..algebra import maps, operations
from ..algebra.with_atoms import point_mass
from ..errors import ApplError
from ..laws.law import Law, Operation, X
from ..settings import using
from ..symbolic import polynomials
from ..symbolic.order import is_nonnegative

Sources = dict[sp.Symbol, Law]

_OPERATIONS: dict[type, Operation] = {sp.Add: "add", sp.Mul: "multiply", sp.Max: "maximum", sp.Min: "minimum"}
#: Names sort in the order of making, and differ between processes so that unpickled variables stay independent.
_numbers, _PROCESS = count(), uuid4().hex[:12]


class DependenceError(ApplError):
    def __init__(self, message: str = "") -> None:
        super().__init__(
            message
            or "the expression uses a variable twice, and can't be reduced to operations on independent parts. "
            "For independent copies, use Convolution, Product and the like"
        )


def new_source() -> sp.Symbol:
    return sp.Symbol(f"variable {next(_numbers):09} {_PROCESS} {os.getpid()}", real=True)


#: The expressions whose laws are being sought. A new spelling of one may lead back to it.
_pending: ContextVar[frozenset[sp.Expr]] = ContextVar("pending", default=frozenset())


def law_of_expression(expression: sp.Expr, sources: Sources) -> Law:
    if expression in sources:
        return sources[expression]
    for candidate in () if expression in _pending.get() else _spellings(expression):
        try:
            with using(_pending, _pending.get() | {expression}):
                return _reduced(candidate, sources)
        except DependenceError:
            continue
    raise DependenceError


def _spellings(expression: sp.Expr) -> Iterator[sp.Expr]:
    yield expression
    yield polynomials.factor(expression)
    yield sp.expand(expression)
    # A ratio such as X/(X + Y) depends on Y/X alone.
    yield from (
        sp.Pow(sp.expand(1 / expression), -1, evaluate=False),
        sp.collect(sp.expand(expression), expression.free_symbols),
    )


def independent_groups(parts: tuple[sp.Expr, ...], sources: Sources) -> list[list[sp.Expr]]:
    """The parts that hold sources, grouped so that no source is in two groups."""
    groups: list[tuple[set[sp.Symbol], list[sp.Expr]]] = []
    for part in parts:
        used, members = part.free_symbols & sources.keys(), [part]
        for group in [group for group in groups if group[0] & used]:
            groups.remove(group)
            used, members = used | group[0], group[1] + members
        if used:
            groups.append((used, members))
    return [members for _, members in sorted(groups, key=lambda group: min(s.name for s in group[0]))]


def _reduced(expression: sp.Expr, sources: Sources) -> Law:
    used = expression.free_symbols & sources.keys()
    if not used:
        return point_mass(expression)
    if len(used) == 1:
        source = used.pop()
        return maps.transform(sources[source], expression.xreplace({source: X}))
    if expression.func in _OPERATIONS:
        groups = independent_groups(expression.args, sources)
        if len(groups) > 1:
            fixed = [part for part in expression.args if not part.free_symbols & used]
            combined = _combined(expression.func, [expression.func(*group) for group in groups], sources)
            return maps.transform(combined, expression.func(X, *fixed))
    if expression.is_Pow and len(independent_groups(expression.args, sources)) == 2:
        base, exponent = (law_of_expression(part, sources) for part in expression.args)
        if not is_nonnegative(base.ends[0]):
            raise ApplError("a variable to the power of another must not be negative")
        product = operations.combine("multiply", maps.transform(base, sp.log(X)), exponent)
        return maps.transform(product, sp.exp(X))
    # Otherwise it must be a function of one part that holds all the sources.
    for part in sp.preorder_traversal(expression):
        if part != expression and isinstance(part, sp.Expr) and used <= part.free_symbols:
            outer = expression.subs(part, X) if part.is_Add or part.is_Mul else expression.xreplace({part: X})
            if not outer.free_symbols & used:
                return maps.transform(law_of_expression(part, sources), outer)
    raise DependenceError


def _combined(head: type, parts: list[sp.Expr], sources: Sources) -> Law:
    """Negated terms are subtracted and reciprocal factors divide, because those have the better identities."""

    def is_inverse(part: sp.Expr) -> bool:
        if head is sp.Add:
            return bool(part.could_extract_minus_sign())
        return bool(head is sp.Mul and part.is_Pow and part.exp.is_negative)

    def join(law: Law, part: sp.Expr) -> Law:
        if not is_inverse(part):
            return operations.combine(_OPERATIONS[head], law, law_of_expression(part, sources))
        if head is sp.Add:
            return operations.subtract(law, law_of_expression(-part, sources))
        return operations.combine("divide", law, law_of_expression(1 / part, sources))

    first, *others = sorted(parts, key=is_inverse)
    return reduce(join, others, law_of_expression(first, sources))
