"""Solves one problem with one tool in a new process, and prints what that cost: worker.py TOOL PROBLEM."""

import contextlib
import gc
import importlib
import json
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

from problems import EVERY, Problem

_MODULES = {"pacal": "pacal", "sympy": "sympy.stats", "scipy": "scipy.stats", "mpmath": "mpmath", "python": "math"}


def _with_appl(problem: Problem) -> Callable[[], list[Any]]:
    from appl.interpreter.printer import show
    from appl.interpreter.session import Session

    session = Session()
    # time() loads the whole library, and computes nothing.
    session.evaluate(f"time(): {problem.given}")
    *setup, last = problem.program.rsplit(": ", 1)
    program = "".join(f"{part}: " for part in setup) + f"answer := {last}: evalf(answer, {problem.digits}):"

    def solve() -> list[Any]:
        value = session.evaluate(program)
        with session.active():
            return show(value).strip("[]").split(", ")

    return solve


def _with_peer(tool: str, problem: Problem) -> Callable[[], list[Any]]:
    module = importlib.import_module(_MODULES[tool])
    if tool == "pacal":
        module.params.general.parallel = False
    if tool == "sympy":
        for late in ("sympy.tensor.tensor", "sympy.sets.setexpr"):
            importlib.import_module(late)
    return lambda: problem.peers[tool](module)


def _peak_megabytes() -> float:
    if sys.platform == "win32":
        return 0
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main(tool: str, name: str) -> None:
    warnings.simplefilter("ignore")
    with contextlib.redirect_stdout(sys.stderr):
        solve = _with_appl(EVERY[name]) if tool == "appl" else _with_peer(tool, EVERY[name])
        gc.collect()
        gc.freeze()
        start = time.process_time()
        values = solve()
        seconds = time.process_time() - start
    print(json.dumps({"seconds": seconds, "values": [str(v) for v in values[:5]], "megabytes": _peak_megabytes()}))


if __name__ == "__main__":
    main(*sys.argv[1:])
