"""What several topics share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import sympy as sp

from ...stdlib.errors import ApplError
from ...stdlib.symbolic.budget import attempt
from .. import expect, floats
from ..calls import Argument
from ..iteration import borrowed
from ..names import Constant, Slot
from ..values import Compound, Formula, Table, Value, Values, flat, forced, is_relation, option_parts
from ..variables import Variable

T = TypeVar("T")

#: CPU seconds for one search by sympy.
SEARCH_SECONDS = 5.0


def searched(search: Callable[[], T], goal: str) -> T:
    result = attempt(search, SEARCH_SECONDS)
    if result is None:
        raise ApplError(f"could not {goal}")
    return result


def throughout(value: Value, function: Callable[[Value], Value]) -> Value:
    """Apply a function to each number and formula in a value. A random variable is left as it is."""
    value = forced(value)
    if expect.is_algebraic(value):
        return function(value)
    if isinstance(value, Formula):
        return Formula((*value.parameters, throughout(value.body, function)))
    if isinstance(value, Compound) and not isinstance(value, Variable):
        return value.rebuilt(tuple(throughout(part, function) for part in value.parts))
    if isinstance(value, Table):
        return value.mapped(lambda entry: throughout(entry, function))
    return tuple(throughout(part, function) for part in value) if isinstance(value, tuple) else value


def rewritten(value: Value, rewrite: Callable[[sp.Expr], sp.Expr]) -> Value:
    """Rewrite each formula in a value exactly, and round it again if it held floats."""
    return throughout(value, lambda v: floats.result_of(rewrite(floats.exactly(v)), v) if isinstance(v, sp.Expr) else v)


def options_of(arguments: Values) -> dict[str, Value]:
    """Options written ``name = value``, or as a bare name for ``name = true``."""
    options = {}
    for argument in map(forced, arguments):
        name, value = option_parts(argument)
        options[expect.text(name, "an option")] = value
    return options


class Index:
    """The variable of an integral, sum, limit or plot, and the range or point that it was given, if any."""

    def __init__(self, argument: Argument) -> None:
        self.frame = argument.frame
        self.symbol: sp.Symbol
        self.slot: Slot | None = None
        self.extent: Value | None = None
        binding = argument.binding()
        if binding is not None and not isinstance(binding[0], Constant):
            slot, right = binding
            self.extent = forced(right.value())
            current = slot.read(self.frame)
            # A name that holds another name, as a parameter may, stands for that one.
            is_alias = isinstance(current, sp.Symbol) and current != slot.symbol
            self.symbol, self.slot = (current, None) if is_alias else (slot.symbol, slot)
            return
        variable = forced(argument.value())
        if is_relation(variable, "="):
            variable, self.extent = expect.sides(variable, "the variable")
        self.symbol = expect.name(variable, "the variable")
        if type(self.symbol) is sp.Symbol and (named := argument.name()) is not None and named.symbol == self.symbol:
            self.slot = named

    @contextmanager
    def unassigned(self) -> Iterator[None]:
        """A value that the name has from earlier, as after a loop, is set aside."""
        if self.slot is None:
            yield
        else:
            with borrowed(self.slot, self.frame):
                yield

    def body(self, argument: Argument) -> Value:
        with self.unassigned():
            return forced(argument.value())


def values_of(arguments: tuple[Argument, ...]) -> Values:
    return flat(forced(argument.value()) for argument in arguments)
