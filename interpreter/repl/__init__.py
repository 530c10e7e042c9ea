"""The interactive prompt. Nothing here imports the mathematics: that loads behind the first prompt."""

import signal
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

from ...grammar.parser import is_complete
from ...grammar.source import Source
from ..interrupts import interrupt_outside_imports
from .loading import Loader

if TYPE_CHECKING:
    from ..session import Session

_GREETING = "APPL. Type ?name for help, Menu() for the library, and quit or Ctrl-D to leave."
_SHORTHANDS = {"exit": "quit", "exit()": "quit", "help": "help()"}


def run(start: Callable[[], "Session"]) -> None:
    """Read and run statements until the user leaves. `start` makes the session, and is called on another thread."""
    read: Callable[[], str] = _read_plainly
    loader = Loader(start)
    if sys.stdin.isatty() and sys.stdout.isatty():
        from .editor import Editor

        print(_GREETING)
        read = Editor(loader).read
    converse(read, loader)


def converse(read: Callable[[], str], loader: Loader) -> None:
    previous = signal.signal(signal.SIGINT, interrupt_outside_imports)
    try:
        while _turn(read, loader):
            pass
    finally:
        signal.signal(signal.SIGINT, previous)


def _turn(read: Callable[[], str], loader: Loader) -> bool:
    """Read one input and run it. False when the user leaves."""
    text = ""
    try:
        text = read()
        if not text.strip():
            return True
        session = loader.wait().session
        with session.output.working(session):
            session.run(Source(_SHORTHANDS.get(text.strip(" ;"), text)))
        return not session.finished
    except EOFError:
        return False
    except KeyboardInterrupt:
        if text:
            print("\rInterrupted. Every name is as the last finished statement left it.", file=sys.stderr)
        return True


def _read_plainly() -> str:
    """From a pipe: no prompts and no editing."""
    text = ""
    while line := sys.stdin.readline():
        text += line
        if is_complete(text.rstrip("\n")):
            break
    if not text:
        raise EOFError
    return text.rstrip("\n")
