"""Writes a syntax tree as one line that parses back to the same tree."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal

from . import syntax
from .lexer import keywords
from .operators import ATOM, PRECEDENCE
from .syntax import Body, Node

#: Text, and the precedence of its loosest operator.
Written = tuple[str, int]

_TIGHT = {"*", "/", "^", "..", "::", "||", "@", "@@"}
_STRING_ESCAPES = str.maketrans({"\\": "\\\\", "\n": "\\n", "\t": "\\t", "\r": "\\r", "\x1b": "\\e"})
_ITEM = PRECEDENCE["->"]


def name_text(name: str) -> str:
    if re.fullmatch(r"[A-Za-z_À-ÖØ-öø-ÿ][A-Za-z_0-9À-ÖØ-öø-ÿ]*", name) and name not in keywords():
        return name
    return "`" + name.translate(_STRING_ESCAPES).replace("`", "\\`") + "`"


def string_text(text: str) -> str:
    return '"' + text.translate(_STRING_ESCAPES).replace('"', '\\"') + '"'


def integer_text(number: int) -> str:
    if number.bit_length() < 10_000:
        return str(number)
    from flint import fmpz  # Python's own conversion is quadratic, and refuses long numbers

    return str(fmpz(number))


def decimal_text(number: Decimal) -> str:
    """Every digit that the number holds, with a point or an exponent to mark it as a float."""
    if not number:
        return "0."
    if -5 <= number.adjusted() < max(len(number.as_tuple().digits), 6):
        text = f"{number:f}"
        return text if "." in text else text + "."
    return f"{number:e}".replace("e+", "e")


def enclosed(written: Written, level: int) -> str:
    """The text, in parentheses if it binds more loosely than the level."""
    text, own = written
    return text if own >= level else f"({text})"


def infix(left: str, operator: str, right: str) -> str:
    # 1. .. 2. needs its spaces, or the dots would run together.
    tight = operator in _TIGHT and not (operator == ".." and left.endswith("."))
    return f"{left}{operator}{right}" if tight else f"{left} {operator} {right}"


class Unparser:
    """``known`` gives the text to put in place of a free name, or None; ``renamed`` avoids its capture."""

    def __init__(
        self, known: Callable[[str], Written | None] = lambda name: None, renamed: dict[str, str] | None = None
    ) -> None:
        self.known = known
        self.renamed = renamed or {}

    def text(self, node: Node, level: int = 0) -> str:
        return enclosed(self.write(node), level)

    def write(self, node: Node) -> Written:
        match node:
            case syntax.Literal(value=str(text)):
                return string_text(text), ATOM
            case syntax.Literal(value=int(number)):
                return integer_text(number), ATOM
            case syntax.Literal(value=Decimal() as decimal):
                return decimal_text(decimal), ATOM
            case syntax.Name(name=name):
                return self.known(name) or (self._name(name), ATOM)
            case syntax.Ditto(depth=depth):
                return "%" * depth, ATOM
            case syntax.Quote(body=body):
                return f"'{self.text(body, PRECEDENCE[','])}'", ATOM
            case syntax.Collection(brackets="", items=items):
                return (self._items(items), PRECEDENCE[","]) if items else ("()", ATOM)
            case syntax.Collection(brackets=brackets, items=items):
                return brackets[0] + self._items(items) + brackets[1], ATOM
            case syntax.Call(function=function, arguments=arguments):
                return f"{self.text(function, ATOM)}({self._items(arguments)})", ATOM
            case syntax.Index(base=base, indices=indices):
                return f"{self.text(base, ATOM)}[{self._items(indices)}]", ATOM
            case syntax.Unary(operator="!", operand=operand):
                return self.text(operand, ATOM) + "!", PRECEDENCE["!"]
            case syntax.Unary(operator=operator, operand=operand):
                level = PRECEDENCE[operator]
                return operator + " " * (operator == "not") + self.text(operand, level + 1), level
            case syntax.Operation():
                return self._operation(node)
            case syntax.Procedure():
                return self._procedure(node)
        return self._statement(node), ATOM

    def _name(self, name: str) -> str:
        return name_text(self.renamed.get(name, name))

    def _items(self, nodes: Iterable[Node]) -> str:
        return ", ".join(self.text(node, _ITEM) for node in nodes)

    def _operation(self, node: syntax.Operation) -> Written:
        level = PRECEDENCE[node.operators[0]]
        leans_left = level in (PRECEDENCE["+"], PRECEDENCE["*"], PRECEDENCE["||"])
        parts = [self.text(node.operands[0], level + (not leans_left))]
        for operator, operand in zip(node.operators, node.operands[1:], strict=True):
            parts[-1:] = [infix(parts[-1], operator, ""), self.text(operand, level + 1)]
        return "".join(parts), level

    def _parameter(self, node: syntax.Parameter) -> str:
        text = self._name(node.name)
        text += f"::{self.text(node.type, ATOM)}" if node.type else ""
        text += f" := {self.text(node.default, _ITEM)}" if node.default else ""
        return f"{{{text}}}" if node.keyword else text

    def _procedure(self, node: syntax.Procedure) -> Written:
        own = syntax.bound_names(node)
        inner = Unparser(lambda name: None if name in own else self.known(name), self.renamed)
        parameters = ", ".join(map(inner._parameter, node.parameters))
        if not node.arrow:
            return f"proc({parameters}) {inner._body(node.body)}end proc", ATOM
        bare = len(node.parameters) == 1 and node.parameters[0].type is None
        return f"{parameters if bare else f'({parameters})'} -> {inner.text(node.body[0].node, _ITEM)}", _ITEM

    def _body(self, body: Body) -> str:
        return "; ".join(self.text(statement.node) for statement in body) + " " * bool(body)

    def _statement(self, node: Node) -> str:
        match node:
            case syntax.Assignment(targets=targets, value=value):
                return f"{self._items(targets)} := {self.text(value)}"
            case syntax.Declaration(keyword=keyword, names=names):
                return f"{keyword} {', '.join(map(self._parameter, names))}"
            case syntax.Command(keyword=keyword, operands=operands):
                return f"{keyword} {self._items(operands)}".rstrip()
            case syntax.Conditional(branches=branches, otherwise=otherwise):
                text = "el".join(f"if {self.text(test, _ITEM)} then {self._body(body)}" for test, body in branches)
                return text + (f"else {self._body(otherwise)}" if otherwise else "") + "end if"
            case syntax.Loop(counter=counter, clauses=clauses, body=body):
                text = f"for {self._name(counter.name)} " if counter else ""
                text += "".join(f"{keyword} {self.text(value, _ITEM)} " for keyword, value in clauses.items())
                return f"{text}do {self._body(body)}end do"
            case syntax.Attempt(body=body, handlers=handlers, cleanup=cleanup):
                text = f"try {self._body(body)}"
                text += "".join(f"catch {self._items(texts)}: {self._body(then)}" for texts, then in handlers)
                return text + (f"finally {self._body(cleanup)}" if cleanup else "") + "end try"
        raise TypeError(type(node))
