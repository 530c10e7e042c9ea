"""Substitution, evaluation to floats, and the control of evaluation."""

from decimal import Decimal
from typing import TYPE_CHECKING, NoReturn

import sympy as sp

from ...grammar import syntax
from ...stdlib import settings
from ...stdlib.errors import AccuracyError, ApplError, NotRealError
from ...stdlib.symbolic import facts
from ...stdlib.symbolic.ondemand import is_value_at_rational
from .. import assignment, expect, floats, logic
from ..calls import Argument
from ..expressions import quoted_if_name, target_name
from ..kinds import TYPES, has_type, type_name
from ..names import Gamma, Local, checked_digits
from ..procedures import Return
from ..registry import builtin
from ..replacement import replace
from ..statements import error_message
from ..substitution import substitute
from ..values import (
    Delayed,
    Formula,
    List,
    LocalName,
    Relation,
    Set,
    Value,
    equation,
    flat,
    forced,
    is_constant,
    sequence,
    unknowns,
)
from ..variables import Variable
from .common import throughout, values_of
from .sums import activated

if TYPE_CHECKING:
    from ..session import Session

TOPIC = "Evaluation"


def _replacements(equations: Value) -> dict[sp.Expr, Value]:
    """The first equation for each left side counts."""
    pairs = [expect.sides(each, "each substitution") for each in expect.several(forced(equations))]
    return {expect.formula(old, "the left side of a substitution"): forced(new) for old, new in reversed(pairs)}


@builtin(
    "subs(x = a, ..., e)",
    TOPIC,
    [
        ("subs(x = 2, x^2 + y);", "y + 4"),
        ("subs({x = y, y = x}, x - 2*y);", "y - 2*x"),
        ("subs(k = 0, (exp(k*t) - 1)/k);", "t"),
    ],
)
def subs(session: "Session", *arguments: Value) -> Value:
    """Substitute into a formula, list, function or random variable: one equation after another, and those in a list
    or set all at once. The result is evaluated, and at a removable singularity it is the limit."""
    if not arguments:
        raise ApplError("expected subs(x = a, ..., e), but got no arguments")
    result, steps = arguments[-1], [_replacements(equations) for equations in arguments[:-1]]
    for done, step in enumerate(steps):
        try:
            result = replace(session, result, step)
        except ApplError:
            # A limit that is out of reach may be easy once the later names have their values.
            rest = {old: new for later in reversed(steps[done:]) for old, new in later.items()}
            if len(rest) == len(step) or not unknowns(tuple(rest.values())).isdisjoint(unknowns(tuple(rest))):
                raise
            return replace(session, result, rest)
    return result


@builtin(
    "eval(e[, x = a])",
    TOPIC,
    [("eval(x^2 + y, [x = 2, y = 1]);", "5"), ("e := 'a + 1': a := 2: eval(e);", "3")],
    passing="unevaluated",
)
def eval_(session: "Session", e: Argument, *at: Argument) -> Value:
    """Evaluate fully, locals and quoted parts included; or evaluate at a point, as subs does."""
    value, points = forced(e.value()), values_of(at)
    if points and type(points[0]) is not int:
        return replace(session, value, _replacements(List(flat(map(expect.several, points)))))
    if locals_ := [symbol for symbol in unknowns(value) if isinstance(symbol, LocalName) and e.frame]:
        slots = [e.scope.slot(symbol.name) for symbol in locals_]
        value = substitute(session, value, {s.symbol: s.read(e.frame) for s in slots if isinstance(s, Local)})
    return session.resolve(value)


def to_floats(session: "Session", value: Value) -> Value:
    if isinstance(value, Variable):
        return Variable(value.law.as_inexact())
    if isinstance(value, List | tuple):
        parts = value if isinstance(value, tuple) else value.parts
        known = _in_one_pass(
            [part for part in parts if isinstance(part, sp.Expr) and not part.is_Atom and is_constant(part)]
        )
        new = tuple(
            known[part] if isinstance(part, sp.Expr) and part in known else to_floats(session, part) for part in parts
        )
        return new if isinstance(value, tuple) else List(new)
    return throughout(value, lambda part: _to_float(session, part))


def _to_float(session: "Session", value: Value) -> Value:
    """Limits, derivatives and products are worked out first. Integrals and sums are only if quadrature fails."""
    first = (sp.Limit, sp.Derivative, sp.Product)
    if isinstance(value, sp.Expr) and not is_value_at_rational(value) and value.has(*first):
        value = activated(session, value, first)
    try:
        return floats.evaluated(value)
    except AccuracyError:
        if not isinstance(value, sp.Expr) or not value.has(sp.Integral, sp.Sum):
            raise
        closed = activated(session, value, (sp.Integral, sp.Sum))
        if isinstance(closed, sp.Expr) and closed.has(sp.Integral, sp.Sum):
            raise
        return floats.evaluated(closed)


def _in_one_pass(constants: list[sp.Expr]) -> dict[sp.Expr, Decimal]:
    """Values of one law at many points are much cheaper together."""
    formulas = (constant for constant in constants if not is_value_at_rational(constant))
    if len(constants) < 2 or any(formula.has(sp.I, sp.Limit, sp.Derivative, sp.Product) for formula in formulas):
        return {}
    from ...stdlib.numerics.evaluate import to_decimals

    try:
        decimals = to_decimals(constants, settings.digits.get())
    except NotRealError:
        return {}
    return {constant: value for constant, value in zip(constants, decimals, strict=True) if value.is_finite()}


@builtin(
    "evalf(e[, digits])",
    TOPIC,
    [("evalf(Pi), evalf(1/2), evalf[5](2/3);", "3.141592654, 0.5000000000, 0.66667")],
    passing="unevaluated",
    aliases=["evalhf"],
)
def evalf(session: "Session", e: Argument, digits: Argument | None = None) -> Value:
    """The value as a float with Digits digits, or as many as are given. Every one of them is right."""
    with settings.using(settings.digits, checked_digits(digits.value()) if digits else settings.digits.get()):
        with settings.using(settings.decimal_wanted, True):
            value = forced(e.value())
        if sp.Symbol("pi") in unknowns(value) and not facts.about(sp.Symbol("pi")):
            session.output.warning("evalf: pi is an ordinary name; did you mean Pi?")
        return to_floats(session, value)


@builtin("Float(m[, e])", TOPIC, [("Float(15, -1), Float(infinity);", "1.5, infinity")])
def float_(mantissa: Value, exponent: Value = 0) -> Value:
    """The float m*10^e."""
    number = floats.evaluated(expect.algebraic(mantissa, "m"))
    power = expect.integer(exponent, "e", -(10**15), 10**15)
    return floats.context().scaleb(number, power) if isinstance(number, Decimal) else number


@builtin("evalb(condition)", TOPIC, [("evalb(Pi < 4), evalb(x = y), evalb(x < y);", "true, false, x < y")])
def evalb(condition: Value) -> Value:
    """True or false, if the condition can be decided. An equation is true only if its sides are the same."""
    decided = logic.verdict(condition, literal=True)
    return condition if decided is None else decided


@builtin("`if`(condition, a, b)", TOPIC, [("`if`(1 < 2, yes, 1/0);", "yes")], passing="unevaluated", aliases=["ifelse"])
def if_(condition: Argument, then: Argument, otherwise: Argument) -> Value:
    """a if the condition holds, and otherwise b. Only one of them is evaluated."""
    return (then if logic.truth(condition.value()) else otherwise).value()


@builtin(
    "type(e, t)",
    TOPIC,
    [("type(3, posint), type([1, a], list(integer)), type(2.5, {integer, float});", "true, false, true")],
    passing="unevaluated",
)
def type_(e: Argument, kind: Argument) -> Value:
    """Whether a value has a type, or one of a set of types."""
    wanted = kind.value()
    if isinstance(kind.node, syntax.Name) and kind.node.name in TYPES:
        wanted = kind.part(quoted_if_name(kind.node)).value()
    return has_type(forced(e.value()), wanted)


@builtin("whattype(e)", TOPIC, [("whattype(1/2), whattype([1]), whattype(x + 1);", "fraction, list, `+`")])
def whattype(*values: Value) -> Value:
    """The basic type of a value."""
    return type_name(values[0]) if len(values) == 1 else sp.Symbol("exprseq")


@builtin("unapply(e, x, ...)", TOPIC, [("f := unapply(a*x^2, x); f(3);", "f := x -> a*x^2\n9*a")])
def unapply(*arguments: Value) -> Value:
    """The function of the given names whose value is e."""
    if not arguments:
        raise ApplError("expected unapply(e, x, ...), but got no arguments")
    names = [expect.name(name, "each parameter") for name in flat(map(expect.several, arguments[1:]))]
    if len(set(names)) < len(names):
        raise ApplError("the parameters must all differ")
    return Formula((*names, arguments[0]))


@builtin("apply(f, a, ...)", TOPIC, [("apply(max, 1, 2);", "2")])
def apply(session: "Session", function: Value, *arguments: Value) -> Value:
    """f(a, ...)."""
    return session.call(function, arguments)


def _spelled_name(argument: Argument) -> sp.Symbol:
    name = target_name(argument.node, argument.scope, argument.frame) if argument.frame else None
    return name or _quoted_name(argument.value())


def _quoted_name(value: Value) -> sp.Symbol:
    name = value.as_name() if isinstance(value, Delayed) else value
    return name if isinstance(name, sp.Symbol) else expect.refuse("the argument", "a name in quotes, as in 'x'", value)


@builtin("evaln(name)", TOPIC, [("i := 2: a[i] := 5: evaln(a[i]);", "a[2]")], passing="unevaluated")
def evaln(name: Argument) -> Value:
    """The name itself, not its value."""
    return _spelled_name(name)


@builtin(
    "assigned(name)", TOPIC, [("a[1] := 5: assigned(a[1]), assigned(a[2]);", "true, false")], passing="unevaluated"
)
def assigned(name: Argument) -> Value:
    """Whether a name, or an entry of a table, has a value."""
    slot = name.name()
    return slot.raw(name.frame) is not None if slot else bool(_spelled_name(name) != name.value())


@builtin("assign(x = a, ...)", TOPIC, [("assign({a = 1, b = 2}): a + b;", "3")], passing="quoted")
def assign(session: "Session", *arguments: Value) -> None:
    """Make equations, such as those from solve, into assignments to global names. assign(x, a) does one."""
    if arguments and isinstance(arguments[0], sp.Symbol | Delayed) and len(arguments) > 1:
        arguments = (equation(arguments[0], sequence(arguments[1:])),)
    for each in arguments:
        if isinstance(each, List | Set):
            assign(session, *each.parts)
        else:
            value = expect.sides(each, "each argument")[1]
            assignment.assign(session, _quoted_name(each.parts[0] if isinstance(each, Relation) else each), value)


@builtin("unassign('x', ...)", TOPIC, [("a := 1: unassign('a'): a;", "a")], passing="unevaluated")
def unassign(session: "Session", *names: Argument) -> None:
    """Take away the values of names, and what was assumed of them."""
    for argument in names:
        slot = argument.name()
        if isinstance(slot, Local | Gamma) and slot.symbol.name not in argument.scope.parameters:
            slot.unassign(argument.frame)
        else:
            for name in flat([argument.value()]):
                assignment.assign(session, _quoted_name(name), None)


@builtin("RETURN(value)", TOPIC, [("proc() RETURN(1); 2 end proc();", "1")], passing="quoted")
def return_(session: "Session", *values: Value) -> NoReturn:
    """The old spelling of the return statement."""
    if not session.depth:
        raise ApplError("it is only allowed inside a procedure")
    raise Return(sequence(values))


@builtin("ERROR(message, ...)", TOPIC, [('try ERROR("bad %1", 7) catch: lastexception[2] end try;', '"bad 7"')])
def error(*operands: Value) -> NoReturn:
    """The old spelling of the error statement."""
    problem = ApplError(error_message(operands))
    problem.procedure = ""  # the message is the program's own, and takes no prefix
    raise problem
