"""The clock, random numbers, and the commands of a worksheet's preamble."""

import os
import time
from decimal import Decimal
from typing import TYPE_CHECKING

from .. import arithmetic, expect, floats
from ..calls import Argument
from ..printer import show
from ..procedures import Procedure
from ..registry import builtin, library
from ..values import Native, Range, Value, Values

if TYPE_CHECKING:
    from ..session import Session

TOPIC = "Environment"


@builtin("time([e])", TOPIC, [("start := time(): evalb(time() - start < 60);", "true")], passing="unevaluated")
def time_(e: Argument | None = None) -> Value:
    """The CPU seconds used so far, or those that evaluating e takes. time[real]() reads the wall clock."""
    # Loading happens once, and is no part of the work that is being timed.
    library()
    if e is not None and (name := e.name()) and name.symbol.name == "real":
        return Decimal(f"{time.monotonic():.3f}")
    start = 0.0
    if e is not None:
        start = time.process_time()
        e.value()
    return Decimal(f"{time.process_time() - start:.3f}")


@builtin("rand([a..b])", TOPIC, [("die := rand(1..6): member(die(), [$1..6]);", "true")])
def rand(session: "Session", span: Value | None = None) -> Value:
    """A random integer of 12 digits, or a function that draws from a range. Runs repeat, until randomize."""
    if span is None:
        return session.random.randrange(10**12)
    low, high = span.parts if isinstance(span, Range) else (0, expect.integer(span, "the argument", 1) - 1)
    if isinstance(low, Decimal) or isinstance(high, Decimal):
        width = arithmetic.operate("-", high, low)

        def draw(arguments: Values) -> Value:
            uniform = floats.evaluated(Decimal(session.random.random()))
            return arithmetic.operate("+", low, arithmetic.operate("*", width, uniform))

        return Native(f"rand({show(span)})", draw)
    first = expect.integer(low, "the lower end")
    last = expect.integer(high, "the upper end", first)
    return Native(f"rand({show(span)})", lambda arguments: session.random.randint(first, last))


@builtin("randomize([seed])", TOPIC, [("randomize(7): a := rand(): randomize(7): evalb(a = rand());", "true")])
def randomize(session: "Session", seed: Value | None = None) -> Value:
    """Seed rand, from the clock if no seed is given, and return the seed."""
    number = time.time_ns() if seed is None else expect.integer(seed, "the seed")
    session.random.seed(number)
    return number


@builtin("forget(f)", TOPIC, [("f := proc(n) option remember; n end: f(1) := 5: forget(f): f(1);", "1")])
def forget(function: Value, *arguments: Value) -> None:
    """Clear the values that a procedure remembers."""
    if isinstance(function, Procedure):
        function.assigned.clear()
        function.remembered.clear()


@builtin("currentdir([folder])", TOPIC, [("type(currentdir(), string);", "true")])
def currentdir(session: "Session", folder: Value | None = None) -> Value:
    """The working folder. Given another, it moves there; one that does not exist here is only a warning."""
    previous = os.getcwd()
    if folder is not None:
        try:
            os.chdir(expect.text(folder, "the folder"))
        except (OSError, ValueError):
            session.output.warning(f"currentdir: there is no folder {show(folder)}, so the folder stays {previous}")
    return previous


_PREAMBLE = ("interface", "kernelopts", "unwith", "readlib", "protect", "gc", "setoptions", "userinfo")


@builtin(
    "with(package)",
    TOPIC,
    [("with(plots): interface(showassumed = 0): 1;", "1")],
    passing="unevaluated",
    aliases=_PREAMBLE,
)
def with_(*arguments: Argument) -> None:
    """Accepted so that Maple scripts run, and does nothing: every name is always loaded, and there are no settings."""


@builtin(
    "unprotect('name')",
    TOPIC,
    [("unprotect('gamma'): subs(gamma = 2, gamma + 1), type(gamma, constant);", "3, false")],
    passing="unevaluated",
)
def unprotect(*arguments: Argument) -> None:
    """Make gamma an ordinary name. No function's name is protected in any case."""
    for argument in arguments:
        slot = argument.name()
        if slot is not None and slot.symbol.name == "gamma" and slot.raw(argument.frame) is None:
            slot.unassign(argument.frame)
