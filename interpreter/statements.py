"""Compiles statements and procedures to closures."""

import re
from collections.abc import Callable, Iterator
from itertools import count

import sympy as sp

from ..grammar import syntax
from ..grammar.source import SourceError
from ..grammar.syntax import Body, Node
from ..stdlib.errors import ApplError
from . import arithmetic, expect, logic, storage
from .assignment import compile_assignment
from .conditions import condition
from .errors import RunError, fail
from .expressions import compile_expression, expression, quoted_if_name
from .iteration import check_limit, values_in
from .kinds import has_type
from .names import ARGUMENTS, DITTO, FIRST_LOCAL, Code, Frame, Local, Scope
from .printer import brief, show
from .procedures import Definition, Procedure, Return
from .values import NULL, Value, Values, flat, option_parts, sequence


class Break(BaseException):
    pass


class Next(BaseException):
    pass


class Quit(BaseException):
    pass


def compile_node(node: Node, scope: Scope) -> Code:
    """Any node as an expression. The body of an arrow function may be an ``if``."""
    if isinstance(node, syntax.Procedure):
        definition = define(node, scope)
        return lambda frame: Procedure(definition, frame)
    if isinstance(node, syntax.Conditional):
        return _conditional(node, scope, 0)
    return compile_expression(node, scope)


def compile_statement(node: Node, scope: Scope, levels_shown: int) -> Code:
    """A top-level statement that ends in ``;`` shows itself and ``printlevel`` levels inside it, normally one."""
    match node:
        case syntax.Conditional():
            return _conditional(node, scope, levels_shown - 1)
        case syntax.Loop():
            return _loop(node, scope, levels_shown - 1)
        case syntax.Attempt():
            return _attempt(node, scope, levels_shown)
        case syntax.Command():
            return _command(node, scope)
        case syntax.Declaration():
            return _declaration(node, scope)
        case syntax.Name(name="restart" | "done" | "stop" as keyword):
            return _command(syntax.Command(node.start, node.end, keyword, ()), scope)
        case syntax.Call(function=syntax.Name(name="restart"), arguments=()):
            return _command(syntax.Command(node.start, node.end, "restart", ()), scope)
        case syntax.Assignment():
            code = compile_assignment(node, scope, levels_shown > 0)
        case _:
            code = _showing(node, scope) if levels_shown > 0 else expression(node, scope)
    return _recording(code) if scope.keeps_results else code


def record(frame: Frame, value: Value) -> None:
    """Make a result the one that ``%`` stands for."""
    if type(value) is not tuple or value:
        frame[DITTO] = (value, *frame[DITTO][:2])


def _recording(code: Code) -> Code:
    def run(frame: Frame) -> Value:
        value = code(frame)
        record(frame, value)
        return value

    return run


def _showing(node: Node, scope: Scope) -> Code:
    code = expression(node, scope)

    def run(frame: Frame) -> Value:
        value = code(frame)
        if type(value) is not tuple or value:
            try:
                scope.session.output.result(value)
            except Exception as error:
                fail(error, scope.place(node))
        return value

    return run


def _block(body: Body, scope: Scope, levels_shown: int) -> Code:
    codes = [compile_statement(statement.node, scope, levels_shown) for statement in body]
    if len(codes) == 1:
        return codes[0]

    def run(frame: Frame) -> Value:
        value: Value = NULL
        for code in codes:
            value = code(frame)
        return value

    return run


def _conditional(node: syntax.Conditional, scope: Scope, levels_shown: int) -> Code:
    branches = [(condition(test, scope), _block(body, scope, levels_shown)) for test, body in node.branches]
    otherwise = _block(node.otherwise, scope, levels_shown)

    def run(frame: Frame) -> Value:
        for test, body in branches:
            if test(frame):
                return body(frame)
        return otherwise(frame)

    return run


def _loop(node: syntax.Loop, scope: Scope, levels_shown: int) -> Code:
    clauses = {word: expression(value, scope) for word, value in node.clauses.items() if word != "while"}
    guard = condition(node.clauses["while"], scope) if "while" in node.clauses else None
    scope.loop_depth += 1
    body = _block(node.body, scope, levels_shown)
    scope.loop_depth -= 1
    counter = scope.slot(node.counter.name) if node.counter else None

    def listed(frame: Frame) -> Iterator[object]:
        assert counter is not None
        for value in values_in(clauses["in"](frame)):
            counter.assign(frame, value)
            yield None

    def counted(frame: Frame) -> Iterator[object]:
        """The counter is read back at each step, since the body may change it."""
        limits = {word: code(frame) for word, code in clauses.items()}
        value, step, last = limits.get("from", 1), check_limit(limits.get("by", 1), "the step"), limits.get("to")
        if last is not None:
            value, last = check_limit(value, "the start of a loop"), check_limit(last, "the end of a loop")
        direction = -1 if logic.compare(step, 0) == -1 else 1
        while True:
            if counter is not None:
                counter.put(frame, value)
            if type(value) is int and type(last) is int:
                if value > last if direction == 1 else value < last:
                    return
            elif last is not None and logic.compare(check_limit(value, "the counter"), last) == direction:
                return
            yield None
            if counter is not None:
                value = counter.read(frame)
            value = value + step if type(value) is int and type(step) is int else arithmetic.operate("+", value, step)

    steps: Callable[[Frame], Iterator[object]] = listed if "in" in clauses else counted
    if counter is None and not clauses:
        steps = lambda frame: count()  # noqa: E731

    def run(frame: Frame) -> Value:
        result: Value = NULL
        try:
            for _ in steps(frame):
                if guard is not None and not guard(frame):
                    break
                try:
                    result = body(frame)
                except Next:
                    continue
        except Break:
            pass
        except Exception as error:
            fail(error, scope.place(node))
        return result

    return run


def _attempt(node: syntax.Attempt, scope: Scope, levels_shown: int) -> Code:
    body, cleanup = _block(node.body, scope, levels_shown), _block(node.cleanup, scope, levels_shown)
    handlers = [
        ([expression(prefix, scope) for prefix in prefixes], _block(then, scope, levels_shown))
        for prefixes, then in node.handlers
    ]

    def run(frame: Frame) -> Value:
        try:
            return body(frame)
        except SourceError as error:
            reason = error.reason if isinstance(error, RunError) else error.message
            # Maple's own wording of this one is what programs catch.
            texts = (reason, error.message, f"numeric exception: {reason}" * reason.startswith("division by zero"))
            for prefixes, then in handlers:
                wanted = tuple(str(prefix(frame)).partition("%")[0] for prefix in prefixes)
                if not wanted or any(text.startswith(wanted) for text in texts):
                    source = error.message.removesuffix(reason).removesuffix(": ")
                    scope.session.slot("lastexception").put(frame, (sp.Symbol(source) if source else 0, reason))
                    scope.session.slot("lasterror").put(frame, reason)
                    return then(frame)
            raise
        finally:
            cleanup(frame)

    return run


def error_message(operands: Values) -> str:
    """The text of ``error "%1 is too big", n``. Operands that the text does not place follow it."""
    if len(operands) > 1 and isinstance(operands[1], str) and (operands[0] == 0 or isinstance(operands[0], sp.Symbol)):
        operands = operands[1:]  # as in `error lastexception`
    if not operands or not isinstance(operands[0], str | sp.Symbol):
        return show(sequence(operands)) if operands else "unspecified error"
    template, rest = expect.text(operands[0], "the message"), operands[1:]
    if not re.search(r"%-?\d", template):
        return ", ".join([template, *map(show, rest)])
    return re.sub(
        r"%-?(\d)", lambda m: show(sequence(rest[int(m[1]) - 1 : int(m[1])] if int(m[1]) else rest)), template
    )


def _command(node: syntax.Command, scope: Scope) -> Code:
    keyword, session = node.keyword, scope.session
    if keyword in ("option", "description", "uses"):
        return lambda frame: NULL
    if keyword in ("break", "next") and not scope.loop_depth:
        raise RunError(f"`{keyword}` is only allowed inside a loop", scope.place(node))
    if keyword == "return" and scope.parent is None:
        raise RunError("`return` is only allowed inside a procedure", scope.place(node))
    saved = [quoted_if_name(name) for name in node.operands[:-1]] if keyword == "save" else []
    codes = [expression(operand, scope) for operand in (*saved, *node.operands[len(saved) :])]

    def run(frame: Frame) -> Value:
        operands = flat([code(frame) for code in codes])
        try:
            match keyword:
                case "return":
                    raise Return(sequence(operands))
                case "break" | "next":
                    raise Break if keyword == "break" else Next
                case "error":
                    raise ApplError(error_message(operands or (session.slot("lasterror").raw(frame) or "error",)))
                case "restart":
                    session.restart()
                case "read":
                    storage.read(session, scope.source, sequence(operands))
                case "save":
                    storage.save(scope, frame, operands)
                case _:
                    raise Quit
        except Exception as error:
            fail(error, scope.place(node))
        return NULL

    return run


def _declaration(node: syntax.Declaration, scope: Scope) -> Code:
    """In a procedure it gives locals their first values. At the top level it frees a name such as ``gamma``."""
    entries = [
        (scope.slot(each.name), expression(each.default, scope) if each.default else None) for each in node.names
    ]
    frees = scope.parent is None and node.keyword == "local"

    def run(frame: Frame) -> Value:
        try:
            for slot, initial in entries:
                if initial is not None:
                    slot.assign(frame, initial(frame))
                elif frees:
                    slot.unassign(frame)
        except Exception as error:
            fail(error, scope.place(node))
        return NULL

    return run


def define(node: syntax.Procedure, outer: Scope, replaced: dict[str, Value] | None = None) -> Definition:
    scope = Scope(outer.session, outer.source, outer)
    scope.replaced = replaced or {}
    scope.parameters = [parameter.name for parameter in node.parameters]
    inside = syntax.own_nodes(node.body)
    scope.globals = set(syntax.declared(inside, "global"))
    assigned = syntax.assigned_names(inside)
    # An assigned name is local, unless it is declared global or belongs to a procedure around this one.
    implicit = [
        n for n in assigned if n != "Digits" and n not in scope.globals and not isinstance(outer.slot(n), Local)
    ]
    has_rest = "_rest" not in scope.parameters and any(isinstance(n, syntax.Name) and n.name == "_rest" for n in inside)
    implicit += ["_rest"] * has_rest
    names = dict.fromkeys([*scope.parameters, *syntax.declared(inside, "local"), *implicit])
    scope.locals = {name: FIRST_LOCAL + position for position, name in enumerate(names)}
    scope.keeps_results = any(isinstance(each, syntax.Ditto) for each in inside)
    options = [
        o for each in inside if isinstance(each, syntax.Command) and each.keyword == "option" for o in each.operands
    ]
    remembers = any(isinstance(o, syntax.Name) and o.name in ("remember", "cache") for o in options)
    plain = all(p.type is None and p.default is None and not p.keyword for p in node.parameters)
    bind = None if plain and not has_rest else _binder(node.parameters, scope, has_rest)
    return Definition(node, scope, bind, _block(node.body, scope, 0), remembers, "Digits" in assigned)


def _binder(parameters: tuple[syntax.Parameter, ...], scope: Scope, has_rest: bool) -> Callable[[Frame], None]:
    """Matches arguments to parameters that have types, defaults or keywords. What is left over is ``_rest``."""
    types = {p.name: expression(quoted_if_name(p.type), scope) for p in parameters if p.type}
    defaults = {p.name: expression(p.default, scope) for p in parameters if p.default}
    keywords = {p.name for p in parameters if p.keyword}

    def bind(frame: Frame) -> None:
        waiting, named = [], {}
        for argument in frame[ARGUMENTS]:
            name, value = option_parts(argument)
            if isinstance(name, sp.Symbol) and name.name in keywords:
                named[name.name] = value
            else:
                waiting.append(argument)
        for position, parameter in enumerate(parameters):
            name = parameter.name
            value = named.get(name) if parameter.keyword else waiting[0] if waiting else None
            if value is not None and name in types and not has_type(value, kind := types[name](frame)):
                # An optional parameter lets an argument of another type pass on to the next one.
                if name not in defaults or parameter.keyword or all(p.keyword for p in parameters[position + 1 :]):
                    expect.refuse(name, f"of type {brief(kind)}", value)
                value = None
            if value is not None and not parameter.keyword:
                del waiting[0]
            frame[scope.locals[name]] = defaults[name](frame) if value is None and name in defaults else value
        if has_rest:
            frame[scope.locals["_rest"]] = sequence(waiting)

    return bind
