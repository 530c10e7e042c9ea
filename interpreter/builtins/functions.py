"""Elementary functions, and how any mathematical function is declared and applied."""

from collections.abc import Callable
from decimal import Decimal
from functools import partial

import sympy as sp

from ...stdlib.errors import ApplError
from ...stdlib.symbolic import order
from .. import bridge, expect, floats, logic, mathematics
from ..calls import Argument
from ..iteration import values_in
from ..printer import brief
from ..registry import builtin, wrong_count
from ..spelling import FUNCTIONS
from ..values import List, Set, Table, Value, Values, flat, forced, is_constant, unknowns
from ..variables import is_listing

TOPIC = "Functions"
Maker = Callable[..., sp.Expr]

#: The decimal module rounds these correctly, and at ordinary precision is the quickest way.
_ON_DECIMALS = ("exp", "ln", "sqrt", "log10")
#: These turn a float into an exact integer.
_WHOLE_VALUED = ("floor", "ceil", "round", "trunc", "signum", "sign", "csgn")


def apply(name: str, make: Maker, arguments: Values) -> Value:
    first = arguments[0]
    in_range = isinstance(first, Decimal) and (first > 0 or name == "exp") and abs(first.adjusted()) < 15
    if in_range and name in _ON_DECIMALS and floats.context().prec <= 50 and floats.kept_exact.get() is None:
        return floats.padded(getattr(floats.context(), name)(first))
    if any(map(is_listing, arguments)):
        return bridge.through_function(make, arguments)
    exact = [expect.formula(argument, "each argument" if arguments[1:] else "the argument") for argument in arguments]
    inexact = any(map(floats.is_inexact, arguments)) and name not in _WHOLE_VALUED
    if sp.nan in exact:
        return sp.nan
    kind = FUNCTIONS.get((name, len(exact)))
    # Large floats are left unevaluated, so that GAMMA(1e9) is never computed exactly.
    is_large = inexact and all(map(is_constant, exact)) and any(a.is_Rational and abs(a) > 100 for a in exact)
    try:
        result = kind(*exact, evaluate=False) if kind and is_large else make(*exact)
    except (ValueError, TypeError) as error:  # sympy's ways of saying so
        raise ApplError(f"it is not defined at {brief(arguments)}") from error
    if result is sp.zoo:
        raise ApplError(f"division by zero: {brief(arguments)} is a pole")
    if not inexact:
        return floats.value_of(result)
    padded = result.is_Rational and name not in ("abs", "frac", "Re", "Im") and floats.kept_exact.get() is None
    return floats.evaluated(result) if padded else floats.rounded(result)


def declare(
    signature: str, doc: str, example: tuple[str, str], *others: tuple[int, Maker], aliases: tuple[str, ...] = ()
) -> None:
    """A function, made for each number of arguments by the table of spellings or by one of ``others``."""
    name = signature.partition("(")[0]
    makers: dict[int, Maker] = {
        arity: partial(spelled, kind) for (each, arity), kind in FUNCTIONS.items() if each == name
    }
    makers |= dict(others)

    def function(*arguments: Value) -> Value:
        if len(arguments) not in makers:
            raise wrong_count(signature, len(arguments))
        return apply(name, makers[len(arguments)], arguments)

    builtin(signature, TOPIC, [example], doc=doc, aliases=aliases)(function)


def spelled(kind: type[sp.Function], *arguments: sp.Expr) -> sp.Expr:
    return mathematics.function(kind, arguments)


def _sqrt(x: sp.Expr) -> sp.Expr:
    return mathematics.power(x, sp.S.Half)


def _log(x: sp.Expr, base: sp.Expr) -> sp.Expr:
    return (
        sp.log(x, base) if x.is_Rational and x > 0 and base.is_Rational else spelled(sp.log, x) / spelled(sp.log, base)
    )


def _surd(x: sp.Expr, n: sp.Expr) -> sp.Expr:
    if not n.is_odd:
        return mathematics.power(x, 1 / n)
    return spelled(sp.sign, x) * mathematics.power(spelled(sp.Abs, x), 1 / n)


def _toward_zero(x: sp.Expr, shift: sp.Expr = sp.S.Zero) -> sp.Expr:
    return spelled(sp.sign, x) * spelled(sp.floor, spelled(sp.Abs, x) + shift)


declare("exp(x)", "The exponential function. The number e is exp(1).", ("exp(0), evalf(exp(1));", "1, 2.718281828"))
declare("ln(x)", "The natural logarithm.", ("ln(exp(2)), ln(2.);", "2, 0.6931471806"))
declare(
    "log(x)",
    "The natural logarithm; log[b](x) has base b.",
    ("log(1), log[2](8);", "0, 3"),
    (1, partial(spelled, sp.log)),
    (2, _log),
)
declare("log10(x)", "The logarithm to base 10.", ("log10(1000);", "3"), (1, lambda x: _log(x, sp.Integer(10))))
declare("log2(x)", "The logarithm to base 2.", ("log2(32);", "5"), (1, lambda x: _log(x, sp.Integer(2))))
declare("sqrt(x)", "The principal square root.", ("sqrt(8), sqrt(2.);", "2*sqrt(2), 1.414213562"), (1, _sqrt))
declare("surd(x, n)", "The real n-th root.", ("surd(-8, 3);", "-2"), (2, _surd))
declare("root(x, n)", "The principal n-th root.", ("root(16, 4);", "2"), (2, lambda x, n: mathematics.power(x, 1 / n)))
declare("abs(x)", "The absolute value.", ("abs(3 - Pi);", "Pi - 3"))
declare("signum(x)", "The sign: -1, 0 or 1.", ("signum(3 - Pi);", "-1"), aliases=("csgn",))
declare(
    "sign(x)",
    "The sign of the leading coefficient; 1 for zero.",
    ("sign(-2*x), sign(0);", "-1, 1"),
    (1, lambda x: sp.Integer(-1 if (x.could_extract_minus_sign() if unknowns(x) else order.sign(x) == -1) else 1)),
)
declare("floor(x)", "The greatest integer that is at most x.", ("floor(-Pi), floor(2.7);", "-4, 2"))
declare("ceil(x)", "The least integer that is at least x.", ("ceil(Pi);", "4"))
declare("trunc(x)", "The integer part, rounding toward zero.", ("trunc(-2.7);", "-2"), (1, _toward_zero))
declare(
    "round(x)",
    "The nearest integer; halves go away from zero.",
    ("round(5/2), round(-5/2);", "3, -3"),
    (1, lambda x: _toward_zero(x, sp.S.Half)),
)
declare("frac(x)", "The fractional part, x - trunc(x).", ("frac(-7/2);", "-1/2"), (1, lambda x: x - _toward_zero(x)))
declare("Re(z)", "The real part. Every name is real.", ("Re(2 + 3*I);", "2"))
declare("Im(z)", "The imaginary part.", ("Im(2 + 3*I);", "3"))
declare("argument(z)", "The principal argument.", ("argument(I);", "Pi/2"))
declare("conjugate(z)", "The complex conjugate.", ("conjugate(2 + 3*I);", "2 - 3*I"))

for _name, _at, _value in (
    ("sin", "Pi/6", "1/2"), ("cos", "Pi/3", "1/2"), ("tan", "Pi/4", "1"),
    ("sec", "Pi/3", "2"), ("csc", "Pi/6", "2"), ("cot", "Pi/4", "1"),
    ("sinh", "0", "0"), ("cosh", "0", "1"), ("tanh", "infinity", "1"),
    ("sech", "0", "1"), ("csch", "infinity", "0"), ("coth", "infinity", "1"),
):  # fmt: skip
    _kind = "hyperbolic function" if _name.endswith("h") else "circular function, in radians"
    declare(f"{_name}(x)", f"A {_kind}.", (f"{_name}({_at});", _value))
    if _name not in ("tan", "cot"):
        _example = ("arccsch(infinity);", "0") if _name == "csch" else (f"arc{_name}({_value});", _at)
        declare(f"arc{_name}(x)", f"The principal inverse of {_name}.", _example)

declare(
    "arctan(y[, x])",
    "The inverse of tan; with two arguments, the angle of the point (x, y).",
    ("arctan(1), arctan(1, -1);", "Pi/4, 3*Pi/4"),
)
declare(
    "arccot(x)", "The inverse of cot, from 0 to Pi.", ("arccot(-1);", "3*Pi/4"), (1, lambda x: sp.pi / 2 - sp.atan(x))
)


def _extreme(kind: type[sp.Function], arguments: Values) -> Value:
    items = list(_unpacked(arguments))
    if any(map(is_listing, items)):
        return bridge.through_function(kind, items)
    if not items:
        return -sp.oo if kind is sp.Max else sp.oo
    if all(type(item) in expect.NATIVE_NUMBERS for item in items):
        return (max if kind is sp.Max else min)(items)  # type: ignore[type-var]
    # The winner keeps its own form, float or exact.
    originals = {expect.formula(item, "each argument"): item for item in items}
    result = mathematics.extreme(kind, list(originals))
    return originals[result] if result in originals else floats.result_of(result, *items)


def _unpacked(arguments: Values) -> Values:
    inner = (isinstance(a, List | Set | Table) and not is_listing(a) for a in arguments)
    return flat(_unpacked(tuple(values_in(a))) if opens else a for a, opens in zip(arguments, inner, strict=True))


@builtin("max(a, b, ...)", TOPIC, [("max(3, Pi, [1, 2]);", "Pi")])
def max_(*arguments: Value) -> Value:
    """The greatest of numbers, formulas, random variables, or lists of them."""
    return _extreme(sp.Max, arguments)


@builtin("min(a, b, ...)", TOPIC, [("min(3, Pi, x);", "min(3, x)")])
def min_(*arguments: Value) -> Value:
    """The least of numbers, formulas, random variables, or lists of them."""
    return _extreme(sp.Min, arguments)


@builtin(
    "piecewise(condition, value, ...[, otherwise])",
    TOPIC,
    [("f := piecewise(x < 0, -x, x^2): eval(f, x = 3);", "9")],
    passing="unevaluated",
)
def piecewise(*arguments: Argument) -> Value:
    """The value after the first condition that holds; otherwise the last argument, or 0."""
    branches: list[tuple[Value, Value]] = []
    waiting: list[Value] = []
    skipping = False
    for argument in arguments:
        if skipping:  # a value that is not taken is not evaluated, and so cannot divide by zero
            skipping = False
            continue
        waiting += flat([forced(argument.value())])
        while len(waiting) >= 2 and not (branches and branches[-1][1] is sp.true):
            test, value, *waiting = waiting
            branches.append((value, _test(test)))
        if branches and branches[-1][1] is sp.true:
            break
        if waiting and argument is not arguments[-1] and _test(waiting[0]) is sp.false:
            waiting, skipping = [], True
    else:
        branches.append((waiting[0] if waiting else 0, sp.true))
    branches = [branch for branch in branches if branch[1] is not sp.false]
    if len(branches) == 1:
        return branches[0][0]
    if any(bridge.is_event(test) for _, test in branches):
        return bridge.through_cases(branches)
    pieces = ((floats.formula_of(expect.algebraic(value, "each value")), test) for value, test in branches)
    return floats.value_of(sp.Piecewise(*pieces))


def _test(value: Value) -> Value:
    if bridge.is_event(value):
        return value
    return sp.true if isinstance(value, sp.Symbol) and value.name == "otherwise" else logic.condition(value)
