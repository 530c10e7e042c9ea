"""The syntax tree. Every node knows its stretch of the source's cleaned text."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple, TypeAlias


@dataclass(slots=True, eq=False, repr=False)
class Node:
    start: int
    end: int


class Statement(NamedTuple):
    node: Node
    #: False when a colon ends it.
    shown: bool


Body: TypeAlias = tuple[Statement, ...]


@dataclass(slots=True, eq=False, repr=False)
class Literal(Node):
    value: int | Decimal | str


@dataclass(slots=True, eq=False, repr=False)
class Name(Node):
    name: str


@dataclass(slots=True, eq=False, repr=False)
class Ditto(Node):
    depth: int


@dataclass(slots=True, eq=False, repr=False)
class Quote(Node):
    body: Node


@dataclass(slots=True, eq=False, repr=False)
class Collection(Node):
    """A sequence, list or set, told apart by ``brackets``: "", "[]" or "{}"."""

    brackets: str
    items: tuple[Node, ...]


@dataclass(slots=True, eq=False, repr=False)
class Call(Node):
    function: Node
    arguments: tuple[Node, ...]


@dataclass(slots=True, eq=False, repr=False)
class Index(Node):
    base: Node
    indices: tuple[Node, ...]


@dataclass(slots=True, eq=False, repr=False)
class Unary(Node):
    operator: str
    operand: Node


@dataclass(slots=True, eq=False, repr=False)
class Operation(Node):
    """Operands joined by operators of one precedence. It is flat, so a long sum is not a deep tree."""

    operands: list[Node]
    operators: list[str]


@dataclass(slots=True, eq=False, repr=False)
class Parameter(Node):
    name: str
    type: Node | None = None
    default: Node | None = None
    keyword: bool = False


@dataclass(slots=True, eq=False, repr=False)
class Procedure(Node):
    parameters: tuple[Parameter, ...]
    body: Body
    arrow: bool


@dataclass(slots=True, eq=False, repr=False)
class Declaration(Node):
    """``local`` or ``global``."""

    keyword: str
    names: tuple[Parameter, ...]


@dataclass(slots=True, eq=False, repr=False)
class Command(Node):
    """A keyword and its operands: return, error, read, save, break, next, quit, option, description or uses."""

    keyword: str
    operands: tuple[Node, ...]


@dataclass(slots=True, eq=False, repr=False)
class Assignment(Node):
    targets: tuple[Node, ...]
    value: Node


@dataclass(slots=True, eq=False, repr=False)
class Conditional(Node):
    branches: tuple[tuple[Node, Body], ...]
    otherwise: Body


@dataclass(slots=True, eq=False, repr=False)
class Loop(Node):
    counter: Name | None
    #: By keyword: from, by, to, in and while.
    clauses: dict[str, Node]
    body: Body


@dataclass(slots=True, eq=False, repr=False)
class Attempt(Node):
    body: Body
    #: The message prefixes that each ``catch`` takes, none meaning all, and its body.
    handlers: tuple[tuple[tuple[Node, ...], Body], ...]
    cleanup: Body


def items_of(node: Node | None) -> tuple[Node, ...]:
    """The members of a comma-separated sequence, which may be one or none."""
    if node is None:
        return ()
    return node.items if isinstance(node, Collection) and not node.brackets else (node,)


def _nodes_in(fields: Iterable[object]) -> list[Node]:
    nodes = []
    for field in fields:
        if isinstance(field, Node):
            nodes.append(field)
        elif isinstance(field, (tuple, list, dict)):
            nodes += _nodes_in(field.values() if isinstance(field, dict) else field)
    return nodes


def children(node: Node) -> list[Node]:
    if type(node) is Name or type(node) is Literal:
        return []
    fields: tuple[str, ...] = node.__match_args__
    return _nodes_in([getattr(node, field) for field in fields[2:]])


def walk(root: Node | Body, *, into_procedures: bool = True) -> Iterator[Node]:
    """Every node at or below the root, in source order."""
    pending = _nodes_in([root])[::-1]
    while pending:
        node = pending.pop()
        yield node
        if into_procedures or not isinstance(node, Procedure):
            pending += children(node)[::-1]


def own_nodes(root: Node | Body) -> list[Node]:
    """The nodes that are not inside an inner procedure."""
    return list(walk(root, into_procedures=False))


def declared(nodes: list[Node], keyword: str) -> list[str]:
    """The names that are declared ``local``, or ``global``."""
    return [
        name.name for node in nodes if isinstance(node, Declaration) and node.keyword == keyword for name in node.names
    ]


def bound_names(procedure: Procedure) -> list[str]:
    """A procedure's parameters and declared locals."""
    return [parameter.name for parameter in procedure.parameters] + declared(own_nodes(procedure.body), "local")


def assigned_names(nodes: list[Node]) -> list[str]:
    """The names that are assigned, indexed and assigned, or used as a loop's counter."""
    names = []
    for node in nodes:
        if isinstance(node, Loop) and node.counter:
            names.append(node.counter.name)
        for target in node.targets if isinstance(node, Assignment) else ():
            while isinstance(target, Index):
                target = target.base
            if isinstance(target, Name):
                names.append(target.name)
    return names
