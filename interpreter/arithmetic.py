"""The arithmetic operators, on numbers, formulas, lists, equations, functions and random variables."""

import operator as python
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, TypeGuard

import sympy as sp

from ..stdlib.errors import ApplError
from . import bridge, expect, floats, mathematics
from .limits import MAX_EXACT_BITS, check_bits
from .printer import brief
from .tracing import formula_of
from .values import Formula, List, Relation, Routine, Set, Value, forced, is_constant, is_relation, key
from .variables import from_library, is_listing

_PYTHON: dict[str, Callable[[Any, Any], Any]] = {
    "+": python.add,
    "-": python.sub,
    "*": python.mul,
    "/": python.truediv,
    "^": python.pow,
}
_DECIMAL = {"+": "add", "-": "subtract", "*": "multiply"}
_EXACT = {int, sp.Rational, type(sp.S.Half)}
_PLAIN = _EXACT | {Decimal}


def operate(operator: str, a: Value, b: Value) -> Value:
    """``a + b``, ``a - b``, ``a*b``, ``a/b`` or ``a^b``."""
    if type(a) in _PLAIN and type(b) in _PLAIN:
        if operator == "/" and b == 0:
            raise ApplError("division by zero")
        if type(a) is not Decimal and type(b) is not Decimal:
            return _on_rationals(operator, a, b)
        if floats.kept_exact.get() is None and (operator != "^" or type(b) is int):
            return _on_floats(operator, a, b)
    elif not (expect.is_algebraic(a) and expect.is_algebraic(b)):
        return _on_structures(operator, forced(a), forced(b))
    return _on_formulas(operator, a, b)


def fold(operators: Sequence[str], operands: Sequence[Value]) -> Value:
    """A run of sums or of products. Formulas are gathered and joined once, which keeps a long sum linear."""
    result = operands[0]
    for position, (operator, operand) in enumerate(zip(operators, operands[1:], strict=True)):
        if isinstance(result, sp.Expr) and not result.is_Rational and len(operators) - position > 2:
            rest = operands[position + 1 :]
            if all(map(expect.is_algebraic, rest)):
                return _gathered(result, operators[position:], rest)
        result = operate(operator, result, operand)
    return result


def total(terms: Sequence[Value]) -> Value:
    return fold("+" * (len(terms) - 1), terms) if terms else 0


def product(factors: Sequence[Value]) -> Value:
    return fold("*" * (len(factors) - 1), factors) if factors else 1


def negative(value: Value) -> Value:
    return value.copy_negate() if isinstance(value, Decimal) else operate("*", -1, value)


def modulo(a: Value, b: Value) -> Value:
    modulus = abs(expect.integer(b, "the modulus"))
    if not modulus:
        raise ApplError("division by zero")
    if is_listing(a):
        return bridge.through_function(sp.Mod, (a, modulus))
    if isinstance(a, List):
        return a.rebuilt(tuple(modulo(part, b) for part in a.parts))
    if isinstance(a, sp.Rational):
        if sp.igcd(a.q, modulus) != 1:
            raise ApplError(f"{a.q} has no inverse modulo {modulus}")
        return int(a.p * pow(a.q, -1, modulus) % modulus)
    if isinstance(a, sp.Expr) and not is_constant(a):
        return a - modulus * sp.floor(a / modulus)
    return expect.integer(a, "the left side of mod") % modulus


def set_operation(operator: str, a: Value, b: Value) -> Value:
    left, right = (v if isinstance(v, Set) else expect.refuse(f"each side of {operator}", "a set", v) for v in (a, b))
    if operator == "union":
        return Set(left.parts + right.parts)
    others = set(map(key, right.parts))
    return Set(tuple(part for part in left.parts if (key(part) in others) == (operator == "intersect")))


def _on_rationals(operator: str, a: Any, b: Any) -> Value:
    if operator == "^":
        if type(a) is int and type(b) is int and b >= 0 and b * a.bit_length() <= MAX_EXACT_BITS:
            return a**b
        return floats.value_of(mathematics.power(sp.Rational(a), sp.Rational(b)))
    if type(a) is not int or type(b) is not int:
        result = _PYTHON[operator](sp.Integer(a) if type(a) is int else a, b)
    elif operator == "/":
        result = sp.Rational(a, b)
    else:
        result = _PYTHON[operator](a, b)
        check_bits(result.bit_length())
        return result
    check_bits(max(result.p.bit_length(), result.q.bit_length()))
    return int(result.p) if result.q == 1 else result


def _on_floats(operator: str, a: Any, b: Any) -> Value:
    context = floats.context()
    if operator == "^":
        if not a and b < 0:
            raise ApplError("division by zero")
        power = context.power(a, b) if b else Decimal(1)
        return floats.padded(power) if b < 0 else power
    if isinstance(a, sp.Rational) or isinstance(b, sp.Rational):
        # With guard digits on the fraction, the result is rounded only once.
        a, b = (floats.decimal_of(x, 2 * context.prec + 10) for x in (a, b))
    else:
        a, b = floats.decimal_of(a), floats.decimal_of(b)
    return floats.padded(context.divide(a, b)) if operator == "/" else getattr(context, _DECIMAL[operator])(a, b)


def _operand(value: Value) -> sp.Expr:
    """A value for sympy, its floats at the current precision, or exact while they must be."""
    if not floats.is_inexact(value):
        return floats.formula_of(value)
    if (met := floats.kept_exact.get()) is not None:
        met[:] = [True]
        return floats.exactly(value)
    formula = floats.formula_of(value)
    if formula.is_Atom:
        return formula
    # Binary floats of two precisions would show noise in the longer one's digits.
    precision = floats.formula_of(Decimal(1))._prec
    short = {f: floats.formula_of(floats.decimal_of_float(f)) for f in floats.floats_in(formula) if f._prec < precision}
    return formula.xreplace(short) if short else formula


def _on_formulas(operator: str, a: Value, b: Value) -> Value:
    if operator == "/" and b == 0:
        raise ApplError("division by zero")
    if (monomial := _monomial(operator, a, b)) is not None:
        return monomial
    if (floats.is_inexact(a) or floats.is_inexact(b)) and is_constant(a) and is_constant(b):
        x, y = floats.exactly(a), floats.exactly(b)
        if operator != "^":
            return floats.rounded(_PYTHON[operator](x, y))
        # Left unevaluated, so that 2^1e9 and 3^0.123456789 never become exact numbers.
        lazy = x.is_Rational and y.is_Rational and x != 0 and (floats.kept_exact.get() is None or y.q > 1000)
        return floats.rounded(sp.Pow(x, y, evaluate=False) if lazy else mathematics.power(x, y))
    x, y = _operand(a), _operand(b)
    return floats.value_of(mathematics.power(x, y) if operator == "^" else _PYTHON[operator](x, y))


def _monomial(operator: str, a: Value, b: Value) -> sp.Expr | None:
    """``x^n`` and ``c*x^n``, built directly. sympy would spend ten times as long finding nothing to simplify."""
    if operator == "*" and type(b) not in _EXACT:
        a, b = b, a
    if type(b) not in _EXACT or (type(b) is int and b in (0, 1)) or not isinstance(a, sp.Symbol | sp.Pow):
        return None
    number = floats.formula_of(b)
    if operator == "^" and a.is_Symbol:
        return sp.Pow(a, number, evaluate=False)
    if operator in "*/" and (a.is_Symbol or (a.base.is_Symbol and a.exp.is_Integer)):
        return sp.Mul(number if operator == "*" else 1 / number, a, evaluate=False)
    return None


def _gathered(first: sp.Expr, operators: Sequence[str], rest: Sequence[Value]) -> Value:
    if any(operator == "/" and operand == 0 for operator, operand in zip(operators, rest, strict=True)):
        raise ApplError("division by zero")
    constant = all(map(is_constant, (first, *rest)))
    parts = [floats.exactly(value) if constant else _operand(value) for value in (first, *rest)]
    parts[1:] = [-p if o == "-" else 1 / p if o == "/" else p for o, p in zip(operators, parts[1:], strict=True)]
    joined = sp.Add(*parts) if operators[0] in "+-" else sp.Mul(*parts)
    return floats.result_of(joined, first, *rest) if constant else floats.value_of(joined)


def _is_vector(value: Value) -> TypeGuard[List]:
    return isinstance(value, List) and not is_listing(value)


def _on_structures(operator: str, a: Value, b: Value) -> Value:
    scalar_a, scalar_b = expect.is_algebraic(a), expect.is_algebraic(b)
    if scalar_a and scalar_b:
        return operate(operator, a, b)
    if (is_listing(a) or scalar_a) and (is_listing(b) or scalar_b):
        return from_library(bridge.checked(lambda: _PYTHON[operator](bridge.operand(a), bridge.operand(b)), (a, b)))
    if _is_vector(a) and _is_vector(b) and operator in "+-":
        if len(a.parts) != len(b.parts):
            raise ApplError(f"lists of {len(a.parts)} and {len(b.parts)} elements cannot be added")
        return List(tuple(operate(operator, x, y) for x, y in zip(a.parts, b.parts, strict=True)))
    if _is_vector(a) and scalar_b and operator in "*/":
        return List(tuple(operate(operator, x, b) for x in a.parts))
    if _is_vector(b) and scalar_a and operator == "*":
        return List(tuple(operate(operator, a, y) for y in b.parts))
    if (is_relation(a, "=") or scalar_a) and (is_relation(b, "=") or scalar_b):
        lefts, rights = (v.parts if isinstance(v, Relation) else (v, v) for v in (a, b))
        return Relation("=", tuple(operate(operator, x, y) for x, y in zip(lefts, rights, strict=True)))
    if (isinstance(a, Routine | Formula) or scalar_a) and (isinstance(b, Routine | Formula) or scalar_b):
        return _on_functions(operator, a, b)
    culprit = b if scalar_a or is_listing(a) else a
    hint = "; use map or zip for lists" * _is_vector(culprit) + "; use cat to join strings" * isinstance(culprit, str)
    found = f"the sequence {brief(culprit)}" if isinstance(culprit, tuple) and culprit else brief(culprit)
    raise ApplError(f"{operator} needs numbers, formulas or random variables, not {found}{hint}")


def _on_functions(operator: str, a: Value, b: Value) -> Value:
    """``(f + g)(x)`` is ``f(x) + g(x)``."""
    formulas = [formula_of(v) if isinstance(v, Routine | Formula) else Formula((v,)) for v in (a, b)]
    parameters = [sp.Dummy(p.name) for p in max((f.parameters for f in formulas), key=len)]
    bodies = (floats.formula_of(expect.algebraic(f.body, "the value of a function")) for f in formulas)
    renamed = [
        floats.value_of(body.xreplace(dict(zip(f.parameters, parameters, strict=False))))
        for f, body in zip(formulas, bodies, strict=True)
    ]
    return Formula((*parameters, operate(operator, *renamed)))
