"""The declaration of a builtin, which feeds dispatch, help, completion and the tests."""

import inspect
import math
import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Literal, TypeVar

from ..stdlib.errors import ApplError
from .limits import MAX_BUILTIN_DEPTH
from .values import NULL, Value

if TYPE_CHECKING:
    from ..stdlib.catalog import Entry
    from .session import Session

F = TypeVar("F", bound=Callable[..., Value])

#: How a builtin takes its arguments: as values; as values with quoted ones left quoted; or unevaluated, as Arguments.
Passing = Literal["values", "quoted", "unevaluated"]


@dataclass
class Builtin:
    """It has the name, topic, signature, doc and examples of a library entry, so that help can treat the two alike."""

    name: str
    topic: str
    signature: str
    doc: str
    #: Each is a program and what it prints.
    examples: Sequence[tuple[str, str]]
    function: Callable[..., Value]
    passing: Passing

    @cached_property
    def _shape(self) -> tuple[bool, int, float]:
        """Whether it takes the session, and the least and the most arguments."""
        code = self.function.__code__  # inspect.signature costs more than most calls do
        takes_session = code.co_varnames[: code.co_argcount][:1] == ("session",)
        named = code.co_argcount - takes_session
        most = math.inf if code.co_flags & inspect.CO_VARARGS else named
        return takes_session, named - len(self.function.__defaults__ or ()), most

    def call(self, session: "Session", arguments: Sequence[Value]) -> Value:
        takes_session, least, most = self._shape
        session.builtin_depth += 1
        try:
            if session.builtin_depth > MAX_BUILTIN_DEPTH:
                raise ApplError(f"too many levels of recursion: the limit is {MAX_BUILTIN_DEPTH:,} through builtins")
            if not least <= len(arguments) <= most:
                raise wrong_count(self.signature, len(arguments))
            result = self.function(session, *arguments) if takes_session else self.function(*arguments)
        except ApplError as error:
            if error.procedure is None:
                error.procedure = self.name
            raise
        finally:
            session.builtin_depth -= 1
        return NULL if result is None else result


def wrong_count(signature: str, count: int) -> ApplError:
    return ApplError(f"expected {signature}, but got {count} argument{'s' * (count != 1)}")


_declared: dict[str, Builtin] = {}


def builtin(
    signature: str,
    topic: str,
    examples: Sequence[tuple[str, str]],
    *,
    passing: Passing = "values",
    aliases: Sequence[str] = (),
    doc: str | None = None,
) -> Callable[[F], F]:
    """Declare a builtin, named by the start of its signature and described by its docstring.

    A first parameter called ``session`` gets the Session. Returning None gives NULL.
    """

    def declare(function: F) -> F:
        name = signature.partition("(")[0].strip("`")
        text = doc or inspect.cleandoc(function.__doc__ or "")
        for each in (name, *aliases):
            _declared[each] = Builtin(
                each, topic, signature.replace(name + "(", each + "("), text, examples, function, passing
            )
        return function

    return declare


@cache
def builtins() -> dict[str, Builtin]:
    package = import_module(".builtins", __package__)
    for module in pkgutil.iter_modules(package.__path__):
        import_module(f".{module.name}", package.__name__)
    return _declared


@cache
def library() -> "dict[str, Entry]":
    """The library's names. The first call loads it, which a program that uses none of them is spared."""
    from ..stdlib import catalog

    return catalog.entries()
