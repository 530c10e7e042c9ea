"""The one declaration of each library procedure, which feeds dispatch, help, completion, the reference and tests."""

import functools
import inspect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from importlib import import_module
from typing import Any, ParamSpec, TypeVar

import sympy as sp

from . import settings
from .errors import ApplError, NotRealError

P = ParamSpec("P")
R = TypeVar("R")

#: Code in the language, and what it prints.
Example = tuple[str, str]


@dataclass(frozen=True)
class Entry:
    name: str
    topic: str
    function: Callable[..., Any]
    signature: str
    doc: str
    examples: tuple[Example, ...]
    #: A name that stands for a value, which `function()` gives.
    constant: bool = False


@dataclass(frozen=True)
class Report:
    """A result that comes with text to print."""

    text: str
    value: Any = None

    def __repr__(self) -> str:
        return self.text

    def __bool__(self) -> bool:
        return bool(self.value)

    def __float__(self) -> float:
        return float(self.value)


_entries: dict[str, Entry] = {}
_loaded: set[str] = set()


def entries() -> dict[str, Entry]:
    # sympy loads these two at its first sum and its first exponential, which would put a pause in the first answer.
    for module in (".api", "sympy.tensor.tensor", "sympy.sets.setexpr"):
        if module not in _loaded:
            import_module(module, __package__)
            _loaded.add(module)
    return _entries


def constant(name: str, topic: str, doc: str, value: Callable[[], Any], examples: Sequence[Example] = ()) -> None:
    """Declare a name that stands for a value."""
    _entries[name] = Entry(name, topic, value, name, inspect.cleandoc(doc), tuple(examples), constant=True)


def procedure(
    topic: str, examples: Sequence[Example] = (), signature: str | None = None, rounds: bool = True
) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Declare a procedure. It then checks its argument count, names itself in errors, and rounds its result
    if a decimal went in, unless `rounds` is off."""

    def declare(function: Callable[P, R]) -> Callable[P, R]:
        name, parameters = function.__name__, inspect.signature(function)
        shown = signature or _signature_text(name, parameters)
        positional = [p for p in parameters.parameters.values() if p.kind is p.POSITIONAL_OR_KEYWORD]
        required = sum(p.default is p.empty for p in positional)

        @functools.wraps(function)
        def call(*arguments: P.args, **options: P.kwargs) -> R:
            try:
                try:
                    if options or not required <= len(arguments) <= len(positional):
                        parameters.bind(*arguments, **options)
                except TypeError:
                    given = f"{len(arguments)} argument{'s' * (len(arguments) != 1)}"
                    given += f" and the option {', '.join(options)}" if options else ""
                    raise ApplError(f"got {given}, but the call is {shown}") from None
                if not (rounds and any(map(is_inexact, arguments))):
                    return function(*arguments, **options)
                with settings.using(settings.decimal_wanted, not any(map(_is_symbolic, arguments))):
                    result: R = rounded(function(*arguments, **options))
                    return result
            except ApplError as error:
                error.procedure = name
                raise

        doc = inspect.cleandoc(function.__doc__ or "")
        _entries[name] = Entry(name, topic, call, shown, doc, tuple(examples))
        return call

    return declare


def _signature_text(name: str, signature: inspect.Signature) -> str:
    text = ""
    for parameter in signature.parameters.values():
        # A trailing underscore only keeps a name such as lambda out of Python's way.
        word = (", " if text else "") + parameter.name.rstrip("_")
        if parameter.kind is parameter.VAR_POSITIONAL:
            text += f"[{word}...]"
        elif parameter.kind is parameter.VAR_KEYWORD:
            text += f"[{word}]"
        elif parameter.kind is parameter.KEYWORD_ONLY:
            text += f"[{word} = ...]"
        else:
            text += word if parameter.default is parameter.empty else f"[{word}]"
    return f"{name}({text})"


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        for item in value:
            yield from _leaves(item)
    else:
        yield value


def is_inexact(value: object) -> bool:
    """Whether a decimal is in it, or went into it."""
    return any(
        leaf.has(sp.Float)
        if isinstance(leaf, sp.Basic)
        else (isinstance(leaf, float | Decimal) and abs(leaf) != float("inf")) or getattr(leaf, "inexact", False)
        for leaf in _leaves(value)
    )


def _is_symbolic(value: object) -> bool:
    return any(getattr(leaf, "free_symbols", None) for leaf in _leaves(value))


def _is_shown(value: object) -> bool:
    return isinstance(value, sp.Float | sp.Integer)


def rounded(result: Any) -> Any:
    """A result with its numbers as decimals. A variable stays exact inside, and is marked to show rounded."""
    from .numerics.evaluate import approximate, as_float, to_decimals

    # A decimal already has the digits that are known of it, such as those of a tolerance.
    if any(isinstance(leaf, sp.Float) for leaf in _leaves(result)) and all(map(_is_shown, _leaves(result))):
        return result
    digits = settings.digits.get()
    if isinstance(result, Report):
        return Report(result.text, rounded(result.value))
    if isinstance(result, list):
        if all(
            isinstance(item, sp.Expr) and not isinstance(item, sp.Lambda) and not item.free_symbols for item in result
        ):
            try:
                return [as_float(value, digits) for value in to_decimals(result, digits)]
            except NotRealError:
                pass
        return [rounded(item) for item in result]
    if isinstance(result, sp.Equality):
        return sp.Eq(result.lhs, rounded(result.rhs), evaluate=False)
    if isinstance(result, sp.Expr):
        return approximate(result, digits)
    return result.as_inexact() if hasattr(result, "as_inexact") else result
