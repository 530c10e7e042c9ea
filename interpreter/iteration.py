"""The values that a loop, ``seq``, ``add`` or ``$`` runs through, and the operands that ``op`` sees."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import product

import sympy as sp

from ..stdlib.errors import ApplError
from . import arithmetic, expect, floats, logic, mathematics
from .formulas import in_written_order
from .limits import check_elements
from .names import Frame, Slot
from .printer import brief
from .values import INDEXED, Compound, Range, Table, Unevaluated, Value, Values, forced, is_constant, key
from .variables import from_library


def operands(value: Value) -> Values:
    value = forced(value)
    if isinstance(value, tuple):
        return value
    if isinstance(value, Compound):
        return value.parts[1:] if isinstance(value, Unevaluated) else value.parts
    if not isinstance(value, sp.Expr):
        return (value,)
    if value in INDEXED:
        return INDEXED[value][1]
    if value.is_Rational:
        return value.p, value.q
    if isinstance(value, sp.Piecewise):
        parts = [from_library(part) for branch, condition in value.args for part in (condition, branch)]
        return tuple(part for part in parts if part is not True)
    if isinstance(value, sp.Integral | sp.Sum | sp.Product) and len(value.limits) == 1:
        variable, *ends = value.limits[0]
        span = logic.relation("=", variable, Range(tuple(map(floats.value_of, ends)))) if ends else variable
        return floats.value_of(value.function), span
    if value.is_Add or value.is_Mul:
        return tuple(map(floats.value_of, in_written_order(value)))
    return (1,) if value is sp.E else tuple(map(from_library, value.args)) or (value,)


def check_limit(value: Value, role: str) -> Value:
    value = forced(value)
    if not is_constant(value) or logic.compare(value, 0) is None:
        expect.refuse(role, "a real number", value)
    return value


def values_in(source: Value, step: Value = 1) -> Iterable[Value]:
    """The numbers of a range, the characters of a string, the entries of a table, or any other value's operands."""
    source = forced(source)
    if isinstance(source, str):
        return source
    if isinstance(source, Table):
        if source.bounds is None:
            return [entry for _, entry in source.entries.values()]
        if source.default is None:
            return [source.entries[at][1] for at in product(*source.bounds) if at in source.entries]
        return [source.entries.get(key(at), (at, source.default))[1] for at in product(*source.bounds)]
    if not isinstance(source, Range):
        return operands(source)
    low, high = source.parts
    if isinstance(low, str) and isinstance(high, str) and len(low) == len(high) == 1:
        return map(chr, range(ord(low), ord(high) + 1))
    low, high = check_limit(low, "the start of the range"), check_limit(high, "the end of the range")
    if check_limit(step, "the step") == 0:
        raise ApplError("the step must not be zero")
    steps = (floats.exactly(high) - floats.exactly(low)) / floats.exactly(step)
    if steps is sp.oo or steps is sp.nan:
        raise ApplError(f"the range {brief(source)} is infinite: use sum for a series")
    count = 0 if steps == -sp.oo else max(int(mathematics.function(sp.floor, [steps])) + 1, 0)
    if type(low) is int and type(step) is int:
        return range(low, low + count * step, step)
    check_elements(count)
    return [arithmetic.operate("+", low, arithmetic.operate("*", i, step)) if i else low for i in range(count)]


def check_length(values: Iterable[Value]) -> None:
    if isinstance(values, range):
        check_elements((values.stop - values.start) // values.step)


@contextmanager
def borrowed(slot: Slot, frame: Frame) -> Iterator[None]:
    """Let a name be used as an index, and give it its value back afterwards."""
    kept = slot.raw(frame)
    slot.put(frame, None)
    try:
        yield
    finally:
        slot.put(frame, kept)
