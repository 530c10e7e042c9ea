"""The ``appl`` command."""

import argparse
import gc
import os
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import TYPE_CHECKING

from ..grammar.decoding import UnreadableError, read_stream, read_text, source_of
from ..grammar.source import Source, SourceError
from .deadline import deadline, timed_out

if TYPE_CHECKING:
    from .session import Session

_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    options = _options(argv)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace", **({} if stream.isatty() else {"encoding": "utf-8"}))
    try:
        return _main(options)
    except UnreadableError as error:
        print(f"appl: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("appl: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _options(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="appl",
        description="Run a program in APPL, A Probability Programming Language. With no program, start a prompt.",
        allow_abbrev=False,
    )
    parser.add_argument("file", nargs="?", metavar="FILE", help="a script or a Maple worksheet; - is standard input")
    parser.add_argument("-e", dest="code", metavar="CODE", action="append", help="run this code, after FILE if given")
    parser.add_argument("-i", dest="stay", action="store_true", help="start a prompt once the program has run")
    parser.add_argument("--check", action="store_true", help="run nothing; list syntax errors and unsupported names")
    parser.add_argument("--keep-going", action="store_true", help="go on with the next statement after an error")
    parser.add_argument("--timeout", type=_seconds, metavar="SECONDS", help="stop the program after this long")
    parser.add_argument("--install-kernel", action="store_true", help="make APPL a language of Jupyter, for this user")
    parser.add_argument("--version", action="store_true", help="print the version")
    arguments = list(sys.argv[1:] if argv is None else argv)
    # Joined to its flag, code that starts with a minus sign is not taken for an option.
    while "-e" in arguments[:-1]:
        at = arguments.index("-e")
        arguments[at : at + 2] = [f"-e={arguments[at + 1]}"]
    return parser.parse_args(arguments)


def _seconds(text: str) -> float:
    try:
        if 0 < float(text) < 1e6:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a positive number of seconds, not {text!r}")


def _sources(options: argparse.Namespace) -> list[Source]:
    sources = [Source(code, "<command>") for code in options.code or ()]
    if options.file == "-" or (options.file is None and not sources and not options.stay and not sys.stdin.isatty()):
        sources.insert(0, source_of(read_stream(sys.stdin.buffer, "<stdin>"), "<stdin>"))
    elif options.file is not None:
        sources.insert(0, source_of(read_text(options.file), options.file))
    return sources


def _main(options: argparse.Namespace) -> int:
    if options.version:
        from importlib.metadata import version

        print(f"appl {version('appl-lang')}")
        return 0
    if options.install_kernel:
        from .kernel.install import install

        return install()
    sources = _sources(options)
    if options.check:
        from .check import check

        problems = [problem for source in sources for problem in check(source)]
        for problem in problems:
            print(problem.report(), file=sys.stderr)
        return int(bool(problems))
    if not sources:
        return _prompt(lambda: _new_session(interactive=True))
    session = _new_session(interactive=options.stay)
    status = _run(session, sources, options)
    return _prompt(lambda: session) if options.stay and not session.finished else status


def _prompt(start: "Callable[[], Session]") -> int:
    from . import repl

    repl.run(start)
    return 0


def _new_session(*, interactive: bool) -> "Session":
    # Importing sympy makes half a million objects that all live on. Collecting among them is a fifth of start-up.
    gc.disable()
    try:
        from .session import Session
    finally:
        gc.freeze()
        gc.set_threshold(50_000)  # and the default, of 700, doubles the time to parse a long script
        gc.enable()
    sys.set_int_max_str_digits(0)  # sympy turns numbers into text to sort them
    if not sys.stdout.isatty():
        return Session()
    from .terminal import TerminalOutput

    return Session(TerminalOutput(draws_plots=interactive))


def _run(session: "Session", sources: list[Source], options: argparse.Namespace) -> int:
    expired = threading.Event()
    limit = nullcontext() if options.timeout is None else deadline(options.timeout, expired)
    sound = True
    try:
        with limit, session.output.working(session):
            for source in sources:
                if (sound or options.keep_going) and not session.finished:
                    sound &= session.run(source, keep_going=options.keep_going)
    except KeyboardInterrupt:
        message = timed_out(options.timeout) if expired.is_set() else "interrupted"
        if session.current is None:
            print(f"appl: {message}", file=sys.stderr)
        else:
            scope, node = session.current
            session.output.error(SourceError(message, scope.place(node)))
        return 1 if expired.is_set() else _INTERRUPTED
    return int(not sound)
