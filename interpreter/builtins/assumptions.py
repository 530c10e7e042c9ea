"""Assumptions on names, and questions about them."""

from typing import TYPE_CHECKING

import sympy as sp

from ...grammar import syntax
from ...stdlib.errors import ApplError
from ...stdlib.symbolic import facts, order
from ...stdlib.symbolic.budget import attempt
from ...stdlib.symbolic.refine import refine
from .. import expect, floats, logic
from ..calls import Argument
from ..kinds import TYPES, has_type
from ..printer import brief, show
from ..properties import is_property, property_of
from ..registry import builtin
from ..spelling import gamma_is_euler
from ..values import FAIL, List, Relation, Set, Value, Values, flat, unknowns
from ..variables import from_condition
from .common import throughout, values_of

if TYPE_CHECKING:
    from ..session import Session

TOPIC = "Assumptions"


def _conditions(arguments: Values) -> list[sp.Basic]:
    """Each is a relation, a list or set of them, or a formula followed by its property."""
    conditions = []
    rest = iter(arguments)
    for argument in rest:
        if isinstance(argument, List | Set):
            conditions += _conditions(argument.parts)
        elif isinstance(argument, Relation | bool):
            conditions.append(logic.condition(argument))
        elif (kind := next(rest, None)) is not None:
            conditions.append(property_of(expect.formula(argument, "what has the property"), kind))
        else:
            expect.refuse("an assumption", "a comparison, or a name and a property as in (n, posint)", argument)
    return conditions


def _stated(arguments: tuple[Argument, ...]) -> list[sp.Basic]:
    """To assume something of ``gamma`` makes it an ordinary name."""
    for argument in arguments:
        if "gamma" in (getattr(node, "name", None) for node in syntax.walk(argument.node)):
            gamma_is_euler.set(False)
    values = values_of(arguments)
    conditions = _conditions(values)
    if any(condition is sp.false for condition in conditions):
        raise ApplError(f"{brief(values)} is false; does a name in it have a value already?")
    return conditions


@builtin(
    "assume(condition, ...)",
    TOPIC,
    [("assume(a > 0): sqrt(a^2);", "a"), ("assume(n, posint, 0 < p < 1): is(n*p > 0);", "true")],
    passing="unevaluated",
)
def assume(*arguments: Argument) -> None:
    """State what is known of names, in place of what was assumed before: a > 0, n::posint, or (n, posint).

    Properties are real, positive, negative, nonnegative, nonpositive, nonzero, integer, posint, negint, nonnegint,
    nonposint, even, odd, RealRange(a, Open(b)) and AndProp(...).
    """
    facts.assume(*_stated(arguments))


@builtin(
    "additionally(condition, ...)",
    TOPIC,
    [("assume(a > 0): additionally(a < 1): is(a^2 < 1);", "true")],
    passing="unevaluated",
)
def additionally(*arguments: Argument) -> None:
    """Add to what is assumed."""
    facts.additionally(*_stated(arguments))


@builtin(
    "`assuming`(e, conditions)",
    TOPIC,
    [("sqrt(b^2) assuming b < 0;", "-b"), ("abs(x*y) assuming positive;", "x*y")],
    passing="unevaluated",
)
def assuming(session: "Session", e: Argument, conditions: Argument) -> Value:
    """e assuming conditions: evaluate e with these assumptions added. A bare property applies to every name in e."""
    stated = flat(map(expect.several, values_of((conditions,))))
    general = [each for each in stated if is_property(each)]
    known = _conditions(tuple(each for each in stated if not is_property(each)))
    if general:
        known += [property_of(name, kind) for name in _names_in(e) for kind in general]
    with facts.assuming(*known):
        return throughout(e.value(), lambda v: floats.value_of(refine(v)) if isinstance(v, sp.Expr) else v)


def _names_in(e: Argument) -> set[sp.Symbol]:
    """The unknowns that an expression mentions, found without evaluating it."""
    nodes = list(syntax.walk(e.node))
    called = {node.function for node in nodes if isinstance(node, syntax.Call)}
    values = (e.part(node).value() for node in nodes if isinstance(node, syntax.Name) and node not in called)
    return {symbol for value in values for symbol in unknowns(value)}


def _question(arguments: Values) -> bool | None:
    if len(arguments) == 2 and not unknowns(arguments[0]) and show(arguments[1]) in TYPES:
        return has_type(*arguments)
    conditions = _conditions(arguments)
    if not conditions:
        raise ApplError("expected a condition, or a formula and a property")
    return logic.combined("and", [_holds(condition) for condition in conditions])


def _holds(condition: sp.Basic) -> bool | None:
    answer = order.holds(condition)
    if answer is None and condition.is_Relational:
        from ...stdlib.symbolic.tidy import simplify

        answer = order.holds(condition.func(simplify(condition.lhs - condition.rhs), 0, evaluate=False))
    if answer is None and isinstance(condition, sp.Contains) and condition.args[1] == sp.S.Reals:
        answer = condition.args[0].xreplace({s: sp.Dummy(real=True) for s in condition.free_symbols}).is_real
    return answer


def _witnessed(arguments: Values, outcome: bool) -> bool:
    """Whether the condition has this outcome at some sample of values that satisfy the assumptions."""
    from ...stdlib.symbolic.sampling import samples

    condition = sp.And(*_conditions(arguments))
    names = condition.free_symbols
    points = samples(names, 12)
    # Samples are mostly positive fractions. Names of which nothing is assumed may also be negative or zero.
    loose = [name for name in names if not facts.about(name)]
    points += [point | {name: scale * point[name] for name in loose} for point in points[:2] for scale in (-1, 0)]
    known: tuple[sp.Basic, ...] = facts.bearing_on(names)
    ends = [{c.lhs: c.rhs} if c.lhs.is_Symbol else {c.rhs: c.lhs} for c in known if isinstance(c, sp.Ge | sp.Le)]
    on_edge = [point | end for point in points[:1] for end in ends if not unknowns(tuple(end.values()))]
    points += [point for point in on_edge if all(order.holds(c.xreplace(point)) for c in known)]
    return bool(attempt(lambda: any(order.holds(condition.xreplace(point)) is outcome for point in points), 2))


@builtin("is(condition)", TOPIC, [("assume(a > 0): is(a + 1 > 0), is(a > 1), is(Pi, integer);", "true, false, false")])
def is_(*arguments: Value) -> Value:
    """True if the condition follows from the assumptions, false if it can fail, and FAIL if that is not known."""
    answer = _question(arguments)
    if answer is None:
        return False if _witnessed(arguments, False) else FAIL
    return answer


@builtin("coulditbe(condition)", TOPIC, [("assume(a > 0): coulditbe(a < 0), coulditbe(a > 1);", "false, true")])
def coulditbe(*arguments: Value) -> Value:
    """True if some values that satisfy the assumptions make the condition true; FAIL if that is not known."""
    answer = _question(arguments)
    if answer is None:
        return True if _witnessed(arguments, True) else FAIL
    return answer


@builtin("getassumptions(e)", TOPIC, [("assume(a > 0): getassumptions(a + b);", "{0 < a}")])
def getassumptions(e: Value) -> Value:
    """The set of assumptions that bear on the names in e."""
    return Set(tuple(map(from_condition, facts.bearing_on(unknowns(e)))))


@builtin(
    "about(x, ...)", TOPIC, [("assume(a > 0): about(a, b);", "a: 0 < a\nb: nothing is assumed, except that it is real")]
)
def about(session: "Session", *names: Value) -> None:
    """Print what is assumed of each name."""
    for symbol in sorted(unknowns(names), key=lambda name: name.name):
        known = ", ".join(map(show, facts.about(symbol))) or "nothing is assumed, except that it is real"
        session.output.text(f"{show(symbol)}: {known}\n")
