"""The ``read`` and ``save`` statements."""

import os
import re
import tempfile
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING

import sympy as sp

from ..grammar.decoding import read_text, source_of
from ..grammar.source import Source
from ..grammar.unparse import name_text
from ..stdlib.errors import ApplError
from ..stdlib.symbolic import facts
from . import expect
from .names import Frame, Scope
from .printer import show
from .spelling import gamma_is_euler
from .values import Table, Value, Values, unknowns

if TYPE_CHECKING:
    from .session import Session

#: A saved file is a program. Raise this only if later releases must read its text differently from older files'.
FORMAT = 1
_HEADER = re.compile(r"# APPL saved values, format (\d{1,9})\b")
_MOST_NESTED_READS = 50


def locate(name: str, beside: Source) -> str:
    """A relative path is looked for in the working folder, and then beside the script that names it."""
    neighbour = os.path.join(os.path.dirname(beside.name), name)
    return neighbour if not os.path.exists(os.path.expanduser(name)) and os.path.exists(neighbour) else name


def is_appl_source(name: str) -> bool:
    """Whether a file's name is one that Maple APPL's own source goes by: APPL.txt, appl23.mpl, APPL/Product.txt."""
    path = PureWindowsPath(name)
    return bool(re.match(r"appl(?![a-uw-z])", path.name.lower())) or path.parent.name.lower() == "appl"


def read(session: "Session", caller: Source, target: Value) -> None:
    name = expect.text(target, "the file to read")
    path = locate(name, caller)
    if is_appl_source(name) and not os.path.exists(path):
        return
    text = read_text(path)
    if is_appl_source(name) and all(re.search(rf"\b{each}\s*:=\s*proc", text) for each in ("PDF", "CDF", "UniformRV")):
        return  # Maple APPL itself, which would replace the library with code written for Maple's internals
    if (header := _HEADER.match(text)) and int(header[1]) > FORMAT:
        raise ApplError(f"{name} was saved in format {header[1]}, by a later release: this one reads up to {FORMAT}")
    if len(session.sources) > _MOST_NESTED_READS:
        raise ApplError(f"too many levels of recursion: {name} reads itself")
    session.execute(source_of(text, path))


def save(scope: Scope, frame: Frame, operands: Values) -> None:
    if len(operands) < 2:
        raise ApplError('save needs names and then a file, as in: save X, Y, "results.appl"')
    path = expect.text(operands[-1], "the file to save to")
    values = {}
    for operand in operands[:-1]:
        name = expect.name(operand, "what is saved").name
        if scope.slot(name).raw(frame) is None:
            raise ApplError(f"{name} has no value to save")
        values[name] = scope.slot(name).read(frame)
    lines = [f"# APPL saved values, format {FORMAT}"]
    free = frozenset().union(*map(_free_names, values.values()))
    if sp.Symbol("gamma") in free and not gamma_is_euler.get():
        lines.append("gamma := 'gamma':")
    lines += [f"additionally({show(fact)}):" for fact in facts.bearing_on(free)]
    first_names: dict[int, str] = {}
    for name, value in values.items():
        # Two names for one variable or table stay so.
        first = first_names.setdefault(id(value), name) if not expect.is_algebraic(value) else name
        lines.append(f"{name_text(name)} := {show(value, exact=True) if first == name else name_text(first)}:")
    write_atomically(path, "\n".join(lines) + "\n")


def _free_names(value: Value) -> frozenset[sp.Symbol]:
    return unknowns(tuple(entry for _, entry in value.entries.values()) if isinstance(value, Table) else value)


def write_atomically(name: str, text: str) -> None:
    """The file has its old content or its new one, whatever happens meanwhile."""
    try:
        path = Path(name).expanduser().resolve()
        if path.exists() and not path.is_file():
            raise ApplError(f"cannot write {name}: it is not a regular file")
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".appl-") as folder:
            draft = Path(folder) / "draft"
            with draft.open("w", encoding="utf-8", newline="\n") as stream:
                stream.write(text)
                stream.flush()
                os.fsync(stream.fileno())
            if path.exists():
                draft.chmod(path.stat().st_mode)
            draft.replace(path)
    except (OSError, ValueError, RuntimeError) as error:
        raise ApplError(f"cannot write {name}: {getattr(error, 'strerror', None) or error}") from error
