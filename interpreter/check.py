"""``appl --check``: every syntax error and unsupported name in a program, found without running it."""

import os
import re
from collections.abc import Iterator

from ..grammar import syntax
from ..grammar.decoding import UnreadableError, read_text, source_of
from ..grammar.parser import parse
from ..grammar.source import Place, Source, SourceError
from ..grammar.syntax import Node
from ..stdlib import catalog
from .expressions import PACKAGES
from .names import Scope
from .registry import builtins
from .session import Session
from .statements import compile_statement
from .storage import is_appl_source, locate
from .suggestions import unknown_function

#: Calls that mean something while they stay unevaluated: types, properties, and the order term of a series.
_INERT = {
    "O",
    "Open",
    "RealRange",
    "AndProp",
    "Non",
    "Not",
    "And",
    "Or",
    "list",
    "set",
    "range",
    "identical",
    "polynom",
}
_SPECIAL = {"procname", "thisproc", "args", "restart"}


def check(source: Source) -> list[SourceError]:
    problems: list[SourceError] = []
    statements = _statements(source, problems, set())
    defined = {name for _, root in statements for name in _defined_names(root)}
    # A definition with a syntax error in it is reported once, not again at each call.
    defined.update(re.findall(r"(\w+)\s*:=", source.cleaned.text))
    known = defined | _INERT | _SPECIAL | builtins().keys() | catalog.entries().keys()
    session = Session()
    for owner, root in statements:
        try:
            with session.active():
                compile_statement(root, Scope(session, owner), 0)
        except SourceError as error:
            problems.append(error)
        for name in _called_names(root):
            if name.name not in known:
                problems.append(SourceError(unknown_function(name.name), Place(owner, name.start, name.end)))
    return sorted(problems, key=lambda e: (e.place.source is not source, e.place.source.name, e.place.start))


def _statements(source: Source, problems: list[SourceError], seen: set[str]) -> list[tuple[Source, Node]]:
    """The sound statements of a source and of the files that it reads."""
    seen.add(os.path.realpath(source.name))
    found = []
    for item in parse(source):
        if isinstance(item, SourceError):
            problems.append(item)
            continue
        found.append((source, item.node))
        match item.node:
            case syntax.Command(keyword="read", operands=(syntax.Literal(value=str(name)) | syntax.Name(name=name),)):
                path = locate(name, source)
                # A file that is not there may be one that the program saves first.
                if os.path.isfile(path) and not is_appl_source(name) and os.path.realpath(path) not in seen:
                    try:
                        found += _statements(source_of(read_text(path), path), problems, seen)
                    except UnreadableError as error:
                        problems.append(SourceError(str(error), Place(source, item.node.start, item.node.end)))
    return found


def _defined_names(root: Node) -> Iterator[str]:
    yield from syntax.assigned_names(syntax.own_nodes(root))
    for node in syntax.walk(root):
        if isinstance(node, syntax.Procedure):
            yield from syntax.bound_names(node) + syntax.assigned_names(syntax.own_nodes(node.body))
        elif isinstance(node, syntax.Assignment):
            calls = (target.function for target in node.targets if isinstance(target, syntax.Call))
            yield from (function.name for function in calls if isinstance(function, syntax.Name))
        elif isinstance(node, syntax.Operation) and node.operators in (["="], ["in"]):
            yield from (side.name for side in node.operands[:1] if isinstance(side, syntax.Name))  # as in seq and subs


def _called_names(root: Node) -> Iterator[syntax.Name]:
    """Calls by name. One of a single letter, as in ``f(x)``, is taken to be an unknown function on purpose."""
    for node in syntax.walk(root):
        match node:
            case syntax.Call(function=syntax.Name() as name) if len(name.name.rstrip("0123456789")) > 1:
                yield name
            case syntax.Index(base=syntax.Name(name=package), indices=(syntax.Name() as name,)) if package in PACKAGES:
                yield name
