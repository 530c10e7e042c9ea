"""Reading and replacing the elements of lists, sequences, strings and tables, and indexed names."""

from typing import TYPE_CHECKING

import sympy as sp

from ..stdlib.errors import ApplError
from . import expect, floats
from .printer import brief, show
from .values import (
    INDEXED,
    EditedList,
    List,
    Range,
    Set,
    Table,
    Value,
    Values,
    elements_of,
    forced,
    key,
    sequence,
    unknowns,
)
from .variables import Variable

if TYPE_CHECKING:
    from .session import Session


class Subscript(sp.Function):
    """``L[k]`` while ``k`` is unknown, as inside a sum: a list with a symbolic index, or a name with a bound one."""

    is_commutative = True

    @classmethod
    def eval(cls, base: sp.Basic, *indices: sp.Expr) -> sp.Basic | None:
        if not isinstance(base, sp.Tuple):
            bound = any(symbol.is_Dummy for symbol in unknowns(indices))
            return None if bound else indexed_name(base, tuple(map(floats.value_of, indices)))
        if not indices[0].is_Number:
            return None
        element = base[_position(floats.value_of(indices[0]), len(base))]
        return cls(element, *indices[1:]) if indices[1:] else element

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        return None if symbol in self.free_symbols else sp.S.Zero


def indexed_name(base: sp.Expr, indices: Values) -> sp.Symbol:
    """``a[1]`` as one plain symbol, so that it serves wherever a name does."""
    symbol = type(base if base.is_Symbol and not base.is_Dummy else sp.Symbol("a"))(
        f"{show(base)}[{', '.join(map(show, indices))}]"
    )
    INDEXED.setdefault(symbol, (base, indices))
    return symbol


def missing_entry(table: Table, indices: Values) -> Value:
    """The default, or else the indexed name."""
    if table.default is None or (table.bounds and unknowns(indices)):
        return _unknown_element(table.name or sp.Symbol("?"), indices)
    return table.default


def index(session: "Session", base: Value, indices: Values) -> Value:
    if isinstance(base, Table):
        _check_bounds(base, indices)
        entry = base.entries.get(key(indices))
        if entry is not None:
            return session.resolve(entry[1])
        return missing_entry(base, indices)
    if isinstance(base, List | Set | tuple | str):
        if not indices:
            return base if isinstance(base, tuple | str) else sequence(base.parts)
        first = indices[0]
        if isinstance(first, sp.Expr) and unknowns(first) and not isinstance(base, str):
            return Subscript(_as_tuple(base, first), *(expect.formula(i, "an index") for i in indices))
        element = _element(base, first)
        return index(session, element, indices[1:]) if len(indices) > 1 else element
    base = forced(base)
    if isinstance(base, Subscript):
        return Subscript(*base.args, *(expect.formula(i, "an index") for i in indices))
    if isinstance(base, sp.Expr) and not base.is_Number and (base.is_Symbol or base.is_Function):
        return _unknown_element(base, indices)
    raise ApplError(f"{brief(base)} cannot be indexed: it is not a list, a table or a name")


def _unknown_element(base: sp.Expr, indices: Values) -> Value:
    if any(symbol.is_Dummy for symbol in unknowns(indices)) and all(map(expect.is_algebraic, indices)):
        return Subscript(base, *map(floats.formula_of, indices))
    return indexed_name(base, indices)


def _as_tuple(value: Value, position: Value) -> sp.Basic:
    if isinstance(value, List | Set | tuple):
        return sp.Tuple(*(_as_tuple(part, position) for part in (value if isinstance(value, tuple) else value.parts)))
    if not expect.is_algebraic(value):
        raise ApplError(f"the index {brief(position)} has no value")
    return floats.formula_of(value)


def _element(base: List | Set | Values | str, selector: Value) -> Value:
    if isinstance(base, Variable) and type(selector) is int:
        return base.part(_position(selector, 3) + 1)
    if isinstance(base, List) and type(selector) is int:
        elements = elements_of(base)
        return elements[_position(selector, len(elements))]
    items = base if isinstance(base, tuple | str) else base.parts
    if isinstance(selector, Range):
        chosen = items[stretch(selector, len(items))]
    elif isinstance(selector, List) and not isinstance(items, str):
        chosen = tuple(items[_position(each, len(items))] for each in selector.parts)
    else:
        return items[_position(selector, len(items))]
    if isinstance(chosen, str):
        return chosen
    return base.rebuilt(chosen) if isinstance(base, List | Set) else sequence(chosen)


def _position(selector: Value, length: int) -> int:
    number = expect.integer(selector, "an index")
    if not 1 <= abs(number) <= length:
        size = f"there are {length} elements, counted from 1" if length != 1 else "there is one element"
        raise ApplError(f"the index {brief(number)} is out of range: {size}")
    return number - 1 if number > 0 else length + number


def stretch(selector: Range, length: int) -> slice:
    first, last = (expect.integer(end, "each end of a range of indices") for end in selector.parts)
    first, last = (end + length + 1 if end < 0 else end for end in (first, last))
    if not 1 <= first <= last + 1 or last > length:
        raise ApplError(f"the indices {brief(selector)} are out of range: there are {length} elements, counted from 1")
    return slice(first - 1, last)


def _check_bounds(table: Table, indices: Values) -> None:
    if table.bounds is None:
        return
    if len(indices) != len(table.bounds):
        raise ApplError(f"this array takes {len(table.bounds)} indices, not {len(indices)}")
    for position, axis in zip(indices, table.bounds, strict=True):
        if not unknowns(position) and expect.integer(position, "an index") not in axis:
            raise ApplError(f"the index {brief(position)} is out of range: it runs over {axis.start}..{axis.stop - 1}")


def with_element(container: Value | None, path: list[Values], value: Value | None) -> Value:
    """The container once the element at a path of indices has a new value, or none. Tables change in place."""
    indices, rest = path[0], path[1:]
    if isinstance(container, List) and indices:
        elements = elements_of(container)
        position = _position(indices[0], len(elements))
        rest = [indices[1:], *rest] if len(indices) > 1 else rest
        element = with_element(elements[position], rest, value) if rest else value
        if element is None:
            raise ApplError("an element of a list cannot be unassigned")
        if isinstance(element, tuple):
            return List(container.parts[:position] + element + container.parts[position + 1 :])
        return EditedList.of(container, position, element)
    if isinstance(container, Set | tuple | str | List):
        raise ApplError(f"an element of {brief(container)} cannot be assigned to: use a list or a table")
    table = container if isinstance(container, Table) else Table()
    _check_bounds(table, indices)
    if rest:
        value = with_element(table.entries.get(key(indices), (None, None))[1], rest, value)
    if value is None:
        table.entries.pop(key(indices), None)
    else:
        if isinstance(value, Table) and value.name is None and table.name is not None:
            value.name = indexed_name(table.name, indices)
        table.entries[key(indices)] = indices, value
    return table
