"""Signs and comparisons under the current facts. An answer is proven; None means that it is not known."""

from collections.abc import Iterable
from functools import cmp_to_key

import sympy as sp

from ..errors import UndecidedError
from . import signs as sg
from .facts import region_of, remembered
from .region import requirement
from .trees import names_in
from .values import show


def possible_signs(e: sp.Expr) -> sg.Signs:
    return _signs_under_facts(e) if names_in(e) else sg.of_number(e)


@remembered
def _signs_under_facts(e: sp.Expr) -> sg.Signs:
    return region_of(e).signs(e)


def sign(e: sp.Expr) -> int | None:
    found = possible_signs(e)
    return min(found) if len(found) == 1 else None


def is_positive(e: sp.Expr) -> bool:
    return possible_signs(e) == sg.POSITIVE


def is_nonnegative(e: sp.Expr) -> bool:
    return possible_signs(e) <= sg.NONNEGATIVE


def is_integer(e: sp.Expr) -> bool:
    return bool(e.is_Integer) if e.is_Number else region_of(e).is_integer(e)


def holds(condition: sp.Basic | bool) -> bool | None:
    if condition in (sp.true, sp.false):
        return bool(condition)
    assert isinstance(condition, sp.Basic)
    if isinstance(condition, sp.And | sp.Or):
        decisive = isinstance(condition, sp.Or)
        answers = [holds(part) for part in condition.args]
        return decisive if decisive in answers else None if None in answers else not decisive
    if isinstance(condition, sp.Not):
        answer = holds(condition.args[0])
        return None if answer is None else not answer
    if isinstance(condition, sp.Contains):
        member, domain = condition.args
        if domain == sp.S.Integers:
            return is_integer(member) or (member.is_integer if member.is_number else None)
        return True if domain == sp.S.Reals and member.is_Symbol else None
    if not condition.is_Relational:
        return None
    difference, allowed = requirement(condition)
    possible = possible_signs(difference)
    return True if possible <= allowed else None if possible & allowed else False


def _difference_signs(a: sp.Expr, b: sp.Expr) -> sg.Signs:
    if a == b:
        return sg.ZERO
    if a is sp.oo or b is sp.S.NegativeInfinity:
        return sg.POSITIVE
    if b is sp.oo or a is sp.S.NegativeInfinity:
        return sg.NEGATIVE
    # Most numbers are far enough apart to spare building their difference.
    return sg.of_enclosure(sg.enclosure(a) - sg.enclosure(b)) or possible_signs(a - b)


def compare(a: sp.Expr, b: sp.Expr) -> int:
    """-1, 0 or 1 as ``a`` is below, at or above ``b``. Where ``a <= b`` is all that is known, ``a`` counts as below."""
    if a.is_Rational and b.is_Rational:
        left, right = a.p * b.q, b.p * a.q
        return int(left > right) - int(left < right)
    found = _difference_signs(a, b)
    if not found >= sg.NONZERO:
        return sum(found)
    first, second = show(a), show(b)
    if not (a - b).free_symbols:
        raise UndecidedError(f"cannot tell whether {first} and {second} are equal")
    raise UndecidedError(
        f"cannot tell the order of {first} and {second}; "
        f"state it with assume({first} < {second}) or assume({first} > {second})"
    )


def sort_points(points: Iterable[sp.Expr]) -> list[sp.Expr]:
    """The points in increasing order, each value once."""
    distinct = list(dict.fromkeys(points))
    try:
        ordered = sorted(distinct, key=cmp_to_key(compare))
    except UndecidedError:
        ordered = _sorted_by_chains(distinct)
    return [point for i, point in enumerate(ordered) if i == 0 or compare(ordered[i - 1], point)]


def _sorted_by_chains(points: list[sp.Expr]) -> list[sp.Expr]:
    """Sort by the comparisons that are decided, so that only neighbours have to be comparable."""
    return sorted(points, key=lambda point: sum(_difference_signs(point, other) <= sg.NONNEGATIVE for other in points))
