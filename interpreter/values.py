"""The values of the language.

| in the language | in Python |
|---|---|
| integer, float, string, true and false | int, Decimal, str, bool |
| fraction, name, formula | a sympy expression, which is never a bare Integer or Float |
| sequence | a flat tuple of any length but one; NULL is the empty one |
| list, set, range, relation, table, function | the classes below |

Whatever else the library returns, such as a figure, passes through as it is.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import ClassVar, TypeAlias

import sympy as sp
from sympy.core.function import AppliedUndef

from ..grammar.syntax import Node
from ..stdlib.symbolic.ondemand import Numeric, OnDemand
from .limits import check_elements

Value: TypeAlias = object
Values: TypeAlias = tuple[Value, ...]

NULL: Values = ()
FAIL = sp.Symbol("FAIL")
NUMBERS = (int, Decimal, sp.Rational)

_NOTHING: frozenset[sp.Symbol] = frozenset()
_INERT_TYPES = {int, Decimal, str, bool, sp.Rational, type(sp.S.Half)}


class LocalName(sp.Symbol):
    """An unassigned local of a procedure. It differs from the global that is spelled the same."""


class Compound:
    """An immutable value made of others."""

    noun: ClassVar[str]

    def __init__(self, parts: Values) -> None:
        self.parts = parts

    def rebuilt(self, parts: Values) -> Value:
        """The same kind of value, with other parts."""
        return type(self)(parts)

    @cached_property
    def unknowns(self) -> frozenset[sp.Symbol]:
        return unknowns(self.parts)

    @cached_property
    def key(self) -> Hashable:
        return self.noun, key(self.parts)


class List(Compound):
    noun = "a list"


class EditedList(List):
    """A list made by assigning to an element, which takes constant time however long the list is.

    The newest version owns the elements. An older one keeps only how it differs from the next.
    """

    def __init__(self, elements: list[Value]) -> None:
        self.elements: list[Value] | None = elements
        self._difference: tuple[int, Value, EditedList] | None = None

    @classmethod
    def of(cls, old: List, position: int, element: Value) -> "EditedList":
        is_plain = not old.unknowns and not unknowns(element)
        if isinstance(old, EditedList) and old.elements is not None:
            new = cls(old.elements)
            old._difference, old.elements = (position, old.elements[position], new), None
        else:
            new = cls(list(old.parts))
        assert new.elements is not None
        new.elements[position] = element
        if is_plain:
            new.unknowns = _NOTHING
        return new

    @cached_property
    def parts(self) -> Values:  # type: ignore[override]
        version = self
        differences: dict[int, Value] = {}
        while version._difference is not None:
            position, element, version = version._difference
            differences.setdefault(position, element)
        elements = list(version.elements or ())
        for position, element in differences.items():
            elements[position] = element
        return tuple(elements)

    def rebuilt(self, parts: Values) -> Value:
        return List(parts)


def elements_of(items: "List | Set") -> Sequence[Value]:
    """The parts, with no copying, for reading one of them."""
    return items.elements if isinstance(items, EditedList) and items.elements is not None else items.parts


class Set(Compound):
    noun = "a set"

    def __init__(self, parts: Values) -> None:
        super().__init__(tuple(sorted({key(part): part for part in parts}.values(), key=sort_key)))


class Range(Compound):
    noun = "a range"


class Relation(Compound):
    """``a = b``, ``a <> b``, ``a < b``, ``a <= b``, ``a in b`` or ``a::b``; also and, or and not while undecided."""

    noun = "a relation"

    def __init__(self, operator: str, parts: Values) -> None:
        super().__init__(parts)
        self.operator = operator

    def rebuilt(self, parts: Values) -> Value:
        return Relation(self.operator, parts)

    @cached_property
    def key(self) -> Hashable:
        return self.operator, key(self.parts)


class Unevaluated(Compound):
    """A call of an unknown function, the first part, on arguments that are not all formulas."""

    noun = "a call of an unknown function"


class Formula(Compound):
    """A function given by its parameters and, as the last part, a value that has been evaluated already."""

    noun = "a function"

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return self.parts[:-1]

    @property
    def body(self) -> Value:
        return self.parts[-1]

    @cached_property
    def unknowns(self) -> frozenset[sp.Symbol]:
        return unknowns(self.body).difference(self.parameters)

    @cached_property
    def key(self) -> Hashable:
        """The names of the parameters do not count."""
        if not isinstance(self.body, sp.Basic):
            return len(self.parameters), key(self.body), self.parameters * bool(unknowns(self.body))
        places = {parameter: sp.Symbol(f"\0{place}") for place, parameter in enumerate(self.parameters)}
        return len(self.parameters), self.body.xreplace(places)


class Routine:
    """A function that runs code."""

    noun = "a function"

    def call(self, arguments: Values) -> Value:
        raise NotImplementedError

    def parameter_names(self) -> list[str]:
        return ["x"]


class Native(Routine):
    """A function that a builtin made, such as ``rand(1..6)``. It shows as the text that made it."""

    def __init__(self, text: str, function: Callable[[Values], Value]) -> None:
        self.text = text
        self.function = function

    def call(self, arguments: Values) -> Value:
        return self.function(arguments)


class Delayed:
    """A quoted expression, which is evaluated when it is next used."""

    noun = "a quoted expression"
    #: Counted among the unknowns of any value that holds one.
    MARK = sp.Dummy("delayed")

    def __init__(self, node: Node, force: Callable[[], Value], as_name: Callable[[], sp.Symbol | None]) -> None:
        self.node = node
        self.force = force
        #: The name that it spells, if it is one such as ``'a[i]'``.
        self.as_name = as_name


class Table:
    """A table, or an array if it has bounds. It is the one mutable value."""

    noun = "a table"

    def __init__(self, bounds: tuple[range, ...] | None = None, default: Value | None = None) -> None:
        self.bounds = bounds
        self.default = default
        self.entries: dict[Hashable, tuple[Values, Value]] = {}
        #: What an entry with no value is called, once the table has been assigned to a name.
        self.name: sp.Symbol | None = None

    def mapped(self, function: Callable[[Value], Value]) -> "Table":
        copy = Table(self.bounds, None if self.default is None else function(self.default))
        copy.entries = {at: (indices, function(entry)) for at, (indices, entry) in self.entries.items()}
        return copy


#: The base and indices of each symbol that stands for an indexed name, such as ``a[1]``.
INDEXED: dict[sp.Symbol, tuple[sp.Expr, Values]] = {}


def flat(values: Iterable[Value]) -> Values:
    """The values, with each sequence among them spliced in."""
    items = tuple(values)
    if tuple not in map(type, items):
        return items
    spliced: list[Value] = []
    for item in items:
        if type(item) is tuple:
            spliced += item
            check_elements(len(spliced))
        else:
            spliced.append(item)
    return tuple(spliced)


def sequence(values: Iterable[Value]) -> Value:
    items = flat(values)
    return items[0] if len(items) == 1 else items


def members(value: Value) -> Values:
    return value if isinstance(value, tuple) else (value,)


def forced(value: Value) -> Value:
    return value.force() if isinstance(value, Delayed) else value


def is_relation(value: Value, operator: str) -> bool:
    return isinstance(value, Relation) and value.operator == operator


def option_parts(argument: Value) -> Values:
    """The name and the value of ``name = value``. A bare name stands for ``name = true``."""
    return argument.parts if isinstance(argument, Relation) and argument.operator == "=" else (argument, True)


def equation(left: Value, right: Value) -> Relation:
    return Relation("=", (left, right))


def key(value: Value) -> Hashable:
    """Equal for values that are the same, and hashable."""
    if isinstance(value, Compound):
        return value.key
    if isinstance(value, tuple):
        return value if set(map(type, value)) <= {int, str} else tuple(map(key, value))
    return ("truth", value) if isinstance(value, bool) else value


def sort_key(value: Value) -> tuple[object, ...]:
    """Numbers by size, then strings, names, formulas and compounds."""
    if isinstance(value, int | Decimal):
        return 0, value
    if isinstance(value, str):
        return 1, value
    if isinstance(value, Formula | Routine):
        return 5, "a function"
    if isinstance(value, Compound):
        return 4, value.noun, tuple(map(sort_key, value.parts))
    if not isinstance(value, sp.Basic):
        return 5, type(value).__name__
    if value.is_Rational:
        return 0, Fraction(value.p, value.q)
    if value in (sp.oo, -sp.oo):
        return 0, float(value)
    return (2, value.name) if value.is_Symbol else (3, sp.default_sort_key(value))


def unknowns(value: Value) -> frozenset[sp.Symbol]:
    """The free names in a value, those of unknown functions and tables included."""
    if isinstance(value, sp.Basic):
        return _unknowns_of_formula(value)
    if isinstance(value, Compound):
        return value.unknowns
    if isinstance(value, tuple) and not set(map(type, value)) <= _INERT_TYPES:
        return _NOTHING.union(*map(unknowns, value))
    return frozenset([Delayed.MARK]) if isinstance(value, Delayed) else _NOTHING


@lru_cache(maxsize=1 << 15)
def _unknowns_of_formula(formula: sp.Basic) -> frozenset[sp.Symbol]:
    if formula.is_Symbol:
        base, indices = INDEXED.get(formula, (None, NULL))
        return unknowns(base) | unknowns(indices) | {formula}
    if isinstance(formula, OnDemand) and not isinstance(formula, Numeric):
        return _NOTHING.union(*map(_unknowns_of_formula, formula.free_symbols))
    if isinstance(formula, sp.Limit):
        body, variable, point, _ = formula.args
        return _unknowns_of_formula(body) - {variable} | _unknowns_of_formula(point)
    found = _NOTHING.union(*map(_unknowns_of_formula, formula.args))
    if isinstance(formula, AppliedUndef):
        return found | {sp.Symbol(formula.name)}
    if isinstance(formula, sp.Subs) or hasattr(formula, "bound_symbols"):
        return found.difference(set(formula.variables) - formula.free_symbols)
    return found


def is_constant(value: Value) -> bool:
    """Whether a value is a number, or a formula that spells one."""
    return type(value) in (int, Decimal) or (isinstance(value, sp.Expr) and not _unknowns_of_formula(value))
