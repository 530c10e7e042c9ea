"""Times appl beside sympy.stats, PaCAL, scipy and mpmath, and prints Markdown tables.

Each figure is the CPU time of a new process after its imports, with cold caches: the median of a few runs.
"""

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path

from problems import EVERY, INVERSIONS, LOOP, PROBLEMS, SIZES, Problem

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent))
import environment  # noqa: E402

_ENVIRONMENT = os.environ | {"OPENBLAS_NUM_THREADS": "1", "MPLBACKEND": "Agg"}
_PACAL = [
    ["numpy<1.24", "scipy<1.11", "matplotlib<3.8", "sympy", "cython", "setuptools", "wheel"],
    ["--no-build-isolation", "pacal==1.6.1"],
]
_SOLVED_DIGITS = 10


@dataclass(frozen=True)
class Outcome:
    seconds: float = math.nan
    #: The fewest correct digits among its values, or None if there is nothing to check them against.
    digits: int | None = 0
    megabytes: float = 0
    failure: str = ""

    @property
    def solved(self) -> bool:
        return not self.failure and (self.digits is None or self.digits >= _SOLVED_DIGITS)

    def __str__(self) -> str:
        if self.failure or self.digits == 0:
            return self.failure or "wrong"
        return f"{self.seconds * 1000:,.1f}" + ("" if self.digits is None else f" ({self.digits})")


def correct_digits(value: str, expected: str) -> int:
    """The most digits to which a value is within one unit of the last, as far as the expected value has them."""
    true = Decimal(expected)
    try:
        error = abs(Decimal(value) - true)
        known = len(true.as_tuple().digits)
        return max(0, min(known, true.adjusted() - error.adjusted())) if error.is_normal() else known * (error == 0)
    except InvalidOperation:
        return 0


class Runner:
    def __init__(self, limit: float, repeats: int, skipped: Iterable[str]) -> None:
        self.limit, self.repeats, self.skipped = limit, repeats, set(skipped)

    def _python(self, tool: str) -> str:
        if tool != "pacal":
            return sys.executable
        return str(environment.prepare(environment.ROOT / ".peers" / "pacal", "pacal", _PACAL))

    def measure(self, tool: str, name: str) -> Outcome:
        problem = EVERY[name]
        if tool != "appl" and (tool not in problem.peers or tool in self.skipped):
            return Outcome(failure="–")
        if tool == "pacal" and sys.version_info >= (3, 12):
            return Outcome(failure="needs Python 3.11")
        command, runs = [self._python(tool), str(HERE / "worker.py"), tool, name], []
        while len(runs) < self.repeats and sum(run["seconds"] for run in runs) < 2:
            try:
                done = subprocess.run(command, capture_output=True, text=True, timeout=self.limit, env=_ENVIRONMENT)
            except subprocess.TimeoutExpired:
                return Outcome(failure=f"over {self.limit:g} s")
            if done.returncode:
                return Outcome(failure="error")
            runs.append(json.loads(done.stdout))
        values = [*runs[0]["values"], *["nan"] * len(problem.values)]
        digits = min(map(correct_digits, values, problem.values), default=None)
        if tool == "appl" and digits is not None:
            digits = min(digits, problem.digits)
        return Outcome(statistics.median(run["seconds"] for run in runs), digits, runs[0]["megabytes"])


def _row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def _header(title: str, *cells: str) -> None:
    print(f"\n{title}\n")
    _row(*cells)
    print("|" + "---|" * len(cells))


def _ratio(ours: Outcome, theirs: Outcome) -> str:
    return f"{theirs.seconds / ours.seconds:,.1f}" if ours.solved and theirs.solved else ""


def _problems(runner: Runner, problems: dict[str, Problem]) -> None:
    columns = ("appl", "MB", "PaCAL", "times faster", "sympy.stats", "times faster", "scipy", "mpmath")
    _header("CPU milliseconds (correct digits)", "", "problem", *columns)
    solved, speedups = 0, []
    for name, problem in problems.items():
        ours, pacal, sympy, *others = (runner.measure(t, name) for t in ("appl", "pacal", "sympy", "scipy", "mpmath"))
        _row(
            name,
            problem.title,
            ours,
            f"{ours.megabytes:.0f}",
            pacal,
            _ratio(ours, pacal),
            sympy,
            _ratio(ours, sympy),
            *others,
        )
        solved += ours.solved
        speedups += [pacal.seconds / ours.seconds] * (ours.solved and pacal.solved)
    print(f"\nappl solved {solved} of {len(problems)}.")
    if speedups:
        mean, least = statistics.geometric_mean(speedups), min(speedups)
        print(f"On the {len(speedups)} that PaCAL solves it is {mean:.1f} times faster in geometric mean,", end=" ")
        print(f"and at least {least:.1f} times.")


def _against_one_peer(runner: Runner, problems: dict[str, Problem]) -> None:
    _header("CPU milliseconds (correct digits)", "problem", "appl", "peer", "peer's time", "times faster")
    once = Runner(runner.limit, 1, runner.skipped)
    for name, problem in problems.items():
        (tool,) = problem.peers
        # The machine's speed drifts, so the two take turns, and the turn with the median ratio counts.
        turns = [(once.measure("appl", name), once.measure(tool, name)) for _ in range(runner.repeats)]
        ours, theirs = sorted(turns, key=lambda turn: turn[1].seconds / turn[0].seconds)[len(turns) // 2]
        _row(problem.title, ours, tool, theirs, f"{theirs.seconds / ours.seconds:.2f}")


def _sizes(runner: Runner, problems: dict[str, Problem]) -> None:
    _header("Growth", "problem", "CPU milliseconds", "peak MB")
    for name, problem in problems.items():
        ours = runner.measure("appl", name)
        _row(problem.title, ours, f"{ours.megabytes:.0f}")


def _start_up() -> None:
    commands = ([str(Path(sys.executable).with_name("appl")), "-e", "1 + 1;"], [sys.executable, "-c", "import sympy"])
    times: list[list[float]] = [[], []]
    for _ in range(9):
        for command, taken in zip(commands, times, strict=True):
            start = time.perf_counter()
            subprocess.run(command, capture_output=True, check=True)
            taken.append(time.perf_counter() - start)
    ours, theirs = map(statistics.median, times)
    print(
        f"\n`appl -e '1 + 1;'` takes {ours:.2f} s of wall time, {ours / theirs:.2f} times `python -c 'import sympy'`."
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="PROBLEM", help=f"any of: {' '.join(EVERY)} start (default: all)")
    parser.add_argument("--limit", type=float, default=20, help="seconds before a tool counts as hung (default: 20)")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each quick problem (default: 3)")
    parser.add_argument("--skip", action="append", default=[], choices=["pacal", "sympy", "scipy", "mpmath"])
    options = parser.parse_args()
    if unknown := set(options.names) - {*EVERY, "start"}:
        parser.error(f"no such problem: {', '.join(sorted(unknown))}")
    runner = Runner(options.limit, options.repeats, options.skip)
    for table, problems in ((_problems, PROBLEMS), (_against_one_peer, INVERSIONS | LOOP), (_sizes, SIZES)):
        chosen = {name: problem for name, problem in problems.items() if name in options.names or not options.names}
        if chosen:
            table(runner, chosen)
    if "start" in options.names or not options.names:
        _start_up()


if __name__ == "__main__":
    main()
