"""Builds the syntax tree as the parser reduces. Each method bears the name of a rule in appl.lark."""

import builtins
import re
from decimal import Decimal, InvalidOperation
from typing import Any, TypeAlias

from . import syntax
from .lexer import Token
from .operators import group
from .syntax import Body, Node, Parameter, Statement, items_of

Children: TypeAlias = list[Any]

_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "a": "\a", "b": "\b", "e": "\x1b", "f": "\f", "v": "\v", "\n": ""}
_ESCAPES |= {mark: mark for mark in "\\\"`'"}
# Python refuses to convert longer runs of digits, because its own method is quadratic.
_PLAIN_INTEGER_LENGTH = 4000
_LARGEST_EXPONENT = 10**15


class Malformed(Exception):
    """Text that fits the grammar but means nothing."""

    def __init__(self, message: str, culprit: Node | Token) -> None:
        super().__init__(message)
        self.message = message
        self.start, self.end = culprit.start, culprit.end


def _span(children: Children) -> tuple[int, int]:
    return children[0].start, children[-1].end


def _unquoted(token: Token) -> str:
    # An unknown escape keeps its backslash, so that "C:\data" survives.
    quote = token[0]
    pattern = rf"\\(.)|{quote}{quote}"
    return re.sub(pattern, lambda m: _ESCAPES.get(m[1], m[0]) if m[1] else quote, token[1:-1], flags=re.DOTALL)


def _inside(children: Children) -> tuple[Node, ...]:
    """What stands between the brackets that end a rule."""
    return items_of(children[-2]) if isinstance(children[-2], Node) else ()


def _after(children: Children, kind: str) -> Any:
    """The child that follows the first token of a kind, or None."""
    for position, child in enumerate(children):
        if isinstance(child, Token) and child.type == kind:
            return children[position + 1]
    return None


def _arrow_parameter(node: Node) -> Parameter:
    match node:
        case syntax.Name(name=name):
            return Parameter(node.start, node.end, name)
        case syntax.Operation(operands=[syntax.Name(name=name), kind], operators=["::"]):
            return Parameter(node.start, node.end, name, kind)
    raise Malformed("expected a parameter name before ->", node)


def _distinct(parameters: tuple[Parameter, ...]) -> tuple[Parameter, ...]:
    seen = set()
    for parameter in parameters:
        if parameter.name in seen:
            raise Malformed(f"the parameter {parameter.name} appears twice", parameter)
        seen.add(parameter.name)
    return parameters


class Builder:
    def start(self, children: Children) -> Any:
        return children[0]

    def body(self, children: Children) -> Body:
        return tuple(Statement(c, True) if isinstance(c, Node) else c for c in children if c is not None)

    def entry(self, children: Children) -> Statement | None:
        return Statement(children[0], children[1] == ";") if len(children) == 2 else None

    def help(self, children: Children) -> Statement:
        where = _span(children)
        topic = children[0].strip("?;: \t")
        arguments = (syntax.Literal(*where, topic),) if topic else ()
        return Statement(syntax.Call(*where, syntax.Name(*where, "help"), arguments), True)

    def assignment(self, children: Children) -> Node:
        targets = items_of(children[0])
        for target in targets or children[:1]:
            joined = isinstance(target, syntax.Operation) and target.operators == ["||"]
            if not joined and not isinstance(target, syntax.Name | syntax.Index | syntax.Call):
                raise Malformed("only a name can be assigned to", target)
        return syntax.Assignment(*_span(children), targets, children[2])

    def jump(self, children: Children) -> Node:
        return syntax.Command(*_span(children), str(children[0]), ())

    def command(self, children: Children) -> Node:
        return syntax.Command(*_span(children), str(children[0]), items_of(children[1]) if children[1:] else ())

    def annotation(self, children: Children) -> Node:
        keyword = "option" if children[0] == "options" else str(children[0])
        return syntax.Command(*_span(children), keyword, items_of(children[1]))

    def declaration(self, children: Children) -> Node:
        keyword, names = children
        return syntax.Declaration(*_span([keyword, *names]), str(keyword), names)

    def conditional(self, children: Children) -> Node:
        marks = [i for i, child in enumerate(children) if isinstance(child, Token) and child.type == "THEN"]
        branches = tuple((children[i - 1], children[i + 1]) for i in marks)
        return syntax.Conditional(*_span(children), branches, _after(children, "ELSE") or ())

    def bound(self, children: Children) -> Children:
        return children

    def loop(self, children: Children) -> Node:
        clauses: dict[str, Node] = {}
        for keyword, value in (child for child in children if isinstance(child, builtins.list)):
            if keyword in clauses:
                raise Malformed(f"this loop has `{keyword}` twice", keyword)
            clauses[str(keyword)] = value
        counter = _after(children, "FOR")
        first = children[0][0] if isinstance(children[0], builtins.list) else children[0]
        name = None if counter is None else syntax.Name(counter.start, counter.end, str(counter))
        return syntax.Loop(*_span([first, children[-1]]), name, clauses, _after(children, "DO"))

    def handler(self, children: Children) -> Children:
        return [items_of(children[1]) if len(children) == 4 else (), children[-1]]

    def attempt(self, children: Children) -> Node:
        handlers = tuple((child[0], child[1]) for child in children if isinstance(child, builtins.list))
        return syntax.Attempt(*_span(children), children[1], handlers, _after(children, "FINALLY") or ())

    def assuming(self, children: Children) -> Node:
        return syntax.Operation(*_span(children), children[::2], ["assuming"])

    def sequence(self, children: Children) -> Node:
        return syntax.Collection(*_span(children), "", tuple(children))

    def arrow(self, children: Children) -> Node:
        parameters = _distinct(tuple(map(_arrow_parameter, items_of(children[0]))))
        return syntax.Procedure(*_span(children), parameters, (Statement(children[2], True),), arrow=True)

    def chain(self, children: Children) -> Node:
        return group(children)

    def call(self, children: Children) -> Node:
        return syntax.Call(*_span(children), children[0], _inside(children))

    def index(self, children: Children) -> Node:
        return syntax.Index(*_span(children), children[0], _inside(children))

    def tail(self, children: Children) -> Node:
        """``L[2..]`` means ``L[2..-1]``."""
        where = _span(children)
        last = syntax.Unary(*where, "-", syntax.Literal(*where, 1))
        return syntax.Index(*where, children[0], (syntax.Operation(*where, [children[2], last], [".."]),))

    def head(self, children: Children) -> Node:
        where = _span(children)
        first = syntax.Literal(*where, 1)
        return syntax.Index(*where, children[0], (syntax.Operation(*where, [first, children[3]], [".."]),))

    def member(self, children: Children) -> Node:
        """``plots:-display`` means ``plots[display]``."""
        package, member = children
        return syntax.Index(*_span(children), package, (syntax.Name(member.start, member.end, member[2:]),))

    def factorial(self, children: Children) -> Node:
        return syntax.Unary(*_span(children), "!", children[0])

    def concatenation(self, children: Children) -> Node:
        return syntax.Operation(*_span(children), children[::2], ["||"])

    def name(self, children: Children) -> Node:
        token = children[0]
        return syntax.Name(token.start, token.end, str(token))

    def quoted_name(self, children: Children) -> Node:
        return syntax.Name(*_span(children), _unquoted(children[0]))

    def integer(self, children: Children) -> Node:
        token = children[0]
        if len(token) <= _PLAIN_INTEGER_LENGTH:
            return syntax.Literal(token.start, token.end, int(token))
        from flint import fmpz

        return syntax.Literal(token.start, token.end, int(fmpz(str(token))))

    def decimal(self, children: Children) -> Node:
        try:
            value = Decimal(children[0])
            if abs(value.adjusted()) <= _LARGEST_EXPONENT:
                return syntax.Literal(*_span(children), value)
        except InvalidOperation:
            pass
        raise Malformed("this number's exponent is too large", children[0])

    def string(self, children: Children) -> Node:
        return syntax.Literal(*_span(children), _unquoted(children[0]))

    def ditto(self, children: Children) -> Node:
        return syntax.Ditto(*_span(children), len(children[0]))

    def group(self, children: Children) -> Node:
        if len(children) == 2:
            return syntax.Collection(*_span(children), "", ())
        inner: Node = children[1]
        inner.start, inner.end = _span(children)
        return inner

    def list(self, children: Children) -> Node:
        return syntax.Collection(*_span(children), "[]", _inside(children))

    def set(self, children: Children) -> Node:
        return syntax.Collection(*_span(children), "{}", _inside(children))

    def quote(self, children: Children) -> Node:
        return syntax.Quote(*_span(children), children[1])

    def procedure(self, children: Children) -> Node:
        tuples = [child for child in children if isinstance(child, tuple)]
        parameters = _distinct(tuples[0]) if len(tuples) == 2 else ()
        return syntax.Procedure(*_span(children), parameters, tuples[-1], arrow=False)

    def parameters(self, children: Children) -> tuple[Parameter, ...]:
        return tuple(each for child in children for each in (child if isinstance(child, tuple) else (child,)))

    def keywords(self, children: Children) -> tuple[Parameter, ...]:
        for parameter in children[1:-1]:
            parameter.keyword = True
        return tuple(children[1:-1])

    def parameter(self, children: Children) -> Parameter:
        first = children[0]
        if len(children) > 1 and children[1] not in ("::", ":="):
            raise Malformed("expected :: and a type, or := and a default value", children[1])
        name = _unquoted(first) if first.type == "QUOTED_NAME" else str(first)
        return Parameter(*_span(children), name, _after(children, "OPERATOR"), _after(children, "ASSIGN"))
