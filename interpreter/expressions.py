"""Compiles expressions to closures. Names are resolved once, here, and integers take a short way."""

import operator as python
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial
from typing import Any

import sympy as sp

from ..grammar import syntax
from ..grammar.operators import PRECEDENCE
from ..grammar.syntax import Node
from ..stdlib.errors import ApplError
from . import arithmetic, calls, logic
from .errors import RunError, fail
from .indexing import index, indexed_name
from .limits import MAX_EXACT_BITS
from .names import ARGUMENTS, DITTO, Code, Frame, Gamma, Global, Local, Scope
from .procedures import Procedure
from .registry import builtins
from .spelling import gamma_is_euler
from .values import Delayed, EditedList, List, Range, Set, Value, Values, flat, sequence

#: ``plots[display]`` and ``plots:-display`` mean ``display``: every name is always loaded.
PACKAGES = {"plots", "plottools", "Statistics", "stats", "combinat", "ListTools", "StringTools", "student", "Student"}
PACKAGES |= {"linalg", "LinearAlgebra", "numtheory", "NumberTheory", "inttrans", "RealDomain", "Optimization"}
#: ``evalf[5](e)`` means ``evalf(e, 5)``.
_INDEX_IS_ARGUMENT = ("evalf", "log", "root", "D", "time")
#: Arguments of these types need no splicing or forcing.
_PLAIN_TYPES = frozenset({int, Decimal, List, EditedList})
ON_INTEGERS: dict[str, Callable[[int, int], Any]] = {
    "+": python.add,
    "-": python.sub,
    "<": python.lt,
    "<=": python.le,
    ">": python.gt,
    ">=": python.ge,
    "=": python.eq,
    "<>": python.ne,
}


def expression(node: Node, scope: Scope) -> Code:
    return scope.session.compile(node, scope)


def compile_expression(node: Node, scope: Scope) -> Code:
    match node:
        case syntax.Literal(value=value):
            return lambda frame: value
        case syntax.Name():
            return _name(node, scope)
        case syntax.Operation():
            return _operation(node, scope)
        case syntax.Call():
            return _call(node, scope)
        case syntax.Collection(brackets=brackets, items=items):
            build: Callable[[Values], Value] = List if brackets == "[]" else Set if brackets else sequence
            return _applied(lambda *values: build(flat(values)), items, node, scope)
        case syntax.Index(base=syntax.Name(name=package), indices=(syntax.Name() as member,)) if package in PACKAGES:
            symbol = sp.Symbol(member.name)
            return lambda frame: symbol
        case syntax.Index(base=base, indices=indices):
            return _applied(lambda of, *at: index(scope.session, of, flat(at)), (base, *indices), node, scope)
        case syntax.Unary():
            return _unary(node, scope)
        case syntax.Ditto(depth=depth):
            return lambda frame: scope.session.resolve(frame[DITTO][depth - 1])
        case syntax.Quote(body=body):
            return _quote(body, scope)
    raise TypeError(type(node))


def _applied(function: Callable[..., Value], operands: Sequence[Node], node: Node, scope: Scope) -> Code:
    """Evaluates the operands and applies a function to them, placing its errors at the node."""
    codes = [expression(operand, scope) for operand in operands]

    def run(frame: Frame) -> Value:
        values = [code(frame) for code in codes]
        try:
            return function(*values)
        except Exception as error:
            fail(error, scope.place(node))

    return run


def _name(node: syntax.Name, scope: Scope) -> Code:
    slot = scope.slot(node.name)
    if scope.parent is not None and not isinstance(slot, Local):
        if node.name in ("args", "_passed"):
            return lambda frame: sequence(frame[ARGUMENTS])
        if node.name in ("nargs", "_npassed"):
            return lambda frame: len(frame[ARGUMENTS])
        if node.name in ("procname", "thisproc"):
            return lambda frame: frame[-1]
    if isinstance(slot, Local) and not slot.depth and node.name in scope.parameters:
        position = slot.index

        def parameter(frame: Frame) -> Value:
            value = frame[position]
            if value is None:
                raise RunError(f"the argument {node.name} is missing from this call", scope.place(node))
            return value

        return parameter
    if not isinstance(slot, Global):
        return slot.read
    is_plain = node.name in builtins()

    def run(frame: Frame) -> Value:
        value = slot.value
        if type(value) is int:
            return value
        if value is None and is_plain:
            return slot.symbol
        try:
            return slot.read(frame)
        except Exception as error:
            fail(error, scope.place(node))

    return run


def _quote(body: Node, scope: Scope) -> Code:
    if isinstance(body, syntax.Name) and isinstance(slot := scope.slot(body.name), Global | Local):
        if body.name in scope.parameters:
            return expression(body, scope)
        return lambda frame: slot.symbol
    if isinstance(body, syntax.Name) and body.name == "Digits":
        return lambda frame: sp.Symbol("Digits")
    if isinstance(body, syntax.Collection):
        quoted = tuple(syntax.Quote(item.start, item.end, item) for item in body.items)
        return expression(syntax.Collection(body.start, body.end, body.brackets, quoted), scope)
    code = expression(body, scope)
    if isinstance(body, syntax.Literal | syntax.Name | syntax.Procedure):
        return code
    return lambda frame: Delayed(body, partial(code, frame), partial(target_name, body, scope, frame))


def target_name(node: Node, scope: Scope, frame: Frame) -> sp.Symbol | None:
    """The name that a node spells, such as ``a[i]`` or ``a||i``, without looking up its value."""
    match node:
        case syntax.Name(name=name):
            return scope.slot(name).symbol
        case syntax.Index(base=base, indices=indices) if (outer := target_name(base, scope, frame)) is not None:
            return indexed_name(outer, flat(expression(each, scope)(frame) for each in indices))
        case syntax.Operation(operators=["||"]):
            joined = _concatenation(node, scope)(frame)
            return joined if isinstance(joined, sp.Symbol) else None
    return None


def _builtin_call(name: str, operands: Sequence[Node], node: Node, scope: Scope) -> Code:
    """An operator that a builtin implements, whatever the user has assigned to that builtin's name."""
    symbol = sp.Symbol(name)
    return _called(lambda frame: symbol, operands, node, scope, name)


def _unary(node: syntax.Unary, scope: Scope) -> Code:
    if node.operator in ("!", "$"):
        return _builtin_call("factorial" if node.operator == "!" else "$", [node.operand], node, scope)
    if node.operator == "not":
        return _applied(lambda value: logic.connect("not", [value]), [node.operand], node, scope)
    if node.operator == "+":
        return expression(node.operand, scope)
    return _applied(arithmetic.negative, [node.operand], node, scope)


def _operation(node: syntax.Operation, scope: Scope) -> Code:
    operators, operands = node.operators, node.operands
    first = operators[0]
    if set(operators) <= set("+-*/^") or operators == ["mod"]:
        if len(operators) == 1:
            return _arithmetic(node, scope)
        return _applied(lambda *values: arithmetic.fold(operators, values), operands, node, scope)
    if first in ("and", "or"):
        return _short_circuit(node, scope)
    if first == "assuming" or operators == ["$"]:
        return _builtin_call(first, operands, node, scope)
    if first == "||":
        joined = _concatenation(node, scope)
        return lambda frame: scope.session.resolve(joined(frame))
    if first == "::" and len(operators) == 1:
        return _applied(partial(logic.relation, "::"), [operands[0], quoted_if_name(operands[1])], node, scope)
    if PRECEDENCE[first] == PRECEDENCE["="]:

        def chained(*values: Value) -> Value:
            links: list[Value] = list(map(logic.relation, operators, values, values[1:]))
            return links[0] if len(links) == 1 else logic.connect("and", links)

        return _applied(chained, operands, node, scope)

    def folded(result: Value, *values: Value) -> Value:
        for operator, value in zip(operators, values, strict=True):
            result = _binary(scope, operator, result, value)
        return result

    return _applied(folded, operands, node, scope)


def _binary(scope: Scope, operator: str, a: Value, b: Value) -> Value:
    match operator:
        case "..":
            return Range((a, b))
        case "mod":
            return arithmetic.modulo(a, b)
        case "union" | "intersect" | "minus":
            return arithmetic.set_operation(operator, a, b)
        case "@" | "@@":
            return calls.compose(scope.session, operator, a, b)
        case "xor" | "implies":
            return logic.connect(operator, [a, b])
        case "$" | "::":
            raise ApplError(f"{operator} cannot be chained: add parentheses")
    return arithmetic.operate(operator, a, b)


def quoted_if_name(node: Node) -> Node:
    """For places where a bare name means itself even if it has a value, as `list` does in a type."""
    return syntax.Quote(node.start, node.end, node) if isinstance(node, syntax.Name) else node


def _arithmetic(node: syntax.Operation, scope: Scope) -> Code:
    (operator,) = node.operators
    left, right = (expression(operand, scope) for operand in node.operands)
    quick = ON_INTEGERS.get(operator)
    multiplies, is_modulo = operator == "*", operator == "mod"

    def run(frame: Frame) -> Value:
        a, b = left(frame), right(frame)
        if type(a) is int and type(b) is int:
            if quick is not None:
                return quick(a, b)
            if multiplies and a.bit_length() + b.bit_length() < MAX_EXACT_BITS:
                return a * b
            if is_modulo and b > 0:
                return a % b
        try:
            return arithmetic.modulo(a, b) if is_modulo else arithmetic.operate(operator, a, b)
        except Exception as error:
            fail(error, scope.place(node))

    return run


def _short_circuit(node: syntax.Operation, scope: Scope) -> Code:
    operator = node.operators[0]
    codes = [expression(operand, scope) for operand in node.operands]

    def run(frame: Frame) -> Value:
        values = []
        try:
            for code in codes:
                values.append(code(frame))
                if logic.verdict(values[-1], literal=False) is (operator == "or"):
                    break
            return logic.connect(operator, values)
        except Exception as error:
            fail(error, scope.place(node))

    return run


def _concatenation(node: syntax.Operation, scope: Scope) -> Code:
    """The left side of ``||`` is not evaluated."""
    left, right = node.operands
    if isinstance(left, syntax.Operation) and left.operators == ["||"]:
        stem = _concatenation(left, scope)
    else:
        stem = expression(quoted_if_name(left), scope)
    ending = expression(right, scope)

    def run(frame: Frame) -> Value:
        try:
            return builtins()["||"].call(scope.session, [stem(frame), ending(frame)])
        except Exception as error:
            fail(error, scope.place(node))

    return run


def _call(node: syntax.Call, scope: Scope) -> Code:
    head, operands = node.function, node.arguments
    if isinstance(head, syntax.Index) and isinstance(head.base, syntax.Name) and head.base.name in _INDEX_IS_ARGUMENT:
        slot = scope.slot(head.base.name)
        if isinstance(slot, Global) and slot.value is None:
            operands, head = operands + head.indices, head.base
    name = head.name if isinstance(head, syntax.Name) else "a function"
    code = _called(expression(head, scope), operands, node, scope, name)
    named = (scope.slot(operand.name) for operand in operands if isinstance(operand, syntax.Name))
    if not (name.endswith("RV") and any(isinstance(slot, Gamma) for slot in named)):
        return code

    def with_gamma_as_a_name(frame: Frame) -> Value:
        """A constructor assumes what it needs of a bare name, and to assume ``gamma`` makes it an ordinary one."""
        gamma_is_euler.set(False)
        return code(frame)

    return with_gamma_as_a_name


def _called(head: Code, operands: Sequence[Node], node: Node, scope: Scope, name: str) -> Code:
    codes = [expression(operand, scope) for operand in operands]
    session = scope.session
    known = builtins()

    def run(frame: Frame) -> Value:
        function = head(frame)
        try:
            own = known.get(function.name) if isinstance(function, sp.Symbol) else None
            if own is not None and own.passing == "unevaluated":
                return own.call(session, [calls.Argument(scope, operand, frame) for operand in operands])
            values = [code(frame) for code in codes]
            if own is not None and _PLAIN_TYPES.issuperset(map(type, values)):
                return own.call(session, values)
            arguments = flat(values)
            if type(function) is not Procedure:
                return calls.call(session, function, arguments)
            try:
                return function.call(arguments)
            except RunError as error:
                error.calls.append((name, scope.place(node)))
                raise
            except ApplError as error:
                error.procedure = error.procedure or (name if name.isidentifier() else None)
                raise
        except Exception as error:
            fail(error, scope.place(node))

    return run
