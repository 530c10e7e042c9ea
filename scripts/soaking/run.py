"""Builds seeded random expressions, up to three operations deep, from all the constructors, and checks each against
simulation, direct quadrature, identities and twice the digits. Each runs in a process of its own."""

import argparse
import multiprocessing
import os
import random
import statistics
import sys
import threading
import time
import traceback
from collections import Counter
from multiprocessing.connection import Connection, wait

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from checks import WrongValue, check
from expressions import constructor_calls, random_expression

from appl.grammar.source import SourceError
from appl.stdlib import ApplError, settings

#: An expression that takes more CPU seconds than this is listed, even if it is right.
_WORTH_A_LINE = 10


def _watch(pipe: Connection, limit: float) -> None:
    while time.process_time() < limit:
        time.sleep(0.25)
    frames = traceback.extract_stack(sys._current_frames()[threading.main_thread().ident or 0])
    pipe.send(
        ("slow", "in " + [frame.name for frame in frames if "soaking" in frame.filename and "<" not in frame.name][-1])
    )


def examine(seed: int, pipe: Connection, limit: float) -> None:
    """Sends the expression's text, and then its verdict."""
    threading.Thread(target=_watch, args=(pipe, limit), daemon=True).start()
    try:
        expression = random_expression(random.Random(seed), (1, 2, 1, 3, 1, 2)[seed % 6])
        pipe.send(expression.text)
        # Some ask as `evalf` does, which skips the search for closed forms.
        with settings.using(settings.decimal_wanted, seed % 7 >= 3):
            check(expression, seed)
        pipe.send(("right", f"{time.process_time():.1f}"))
    except WrongValue as error:
        pipe.send(("wrong", str(error)))
    except (ApplError, SourceError) as error:
        internal = error.__cause__ is not None and not isinstance(error.__cause__, ApplError)
        frames = [frame.name for frame in traceback.extract_tb(error.__traceback__) if "soaking" in frame.filename]
        pipe.send(("crash" if internal else "refused", f"in {frames[-1]}: {error}"))
    except Exception:
        pipe.send(("crash", "".join(traceback.format_exc().splitlines(keepends=True)[-7:])))


def soak(seeds: list[int], jobs: int, limit: float) -> tuple[Counter[str], list[float]]:
    """The count of each verdict, and the CPU seconds of each expression that was right."""
    counts: Counter[str] = Counter()
    seconds: list[float] = []
    running: dict[Connection, tuple[int, multiprocessing.Process, float]] = {}
    texts: dict[int, str] = {}
    while seeds or running:
        while seeds and len(running) < jobs:
            ours, theirs = multiprocessing.Pipe(duplex=False)
            process = multiprocessing.Process(target=examine, args=(seeds[0], theirs, limit))
            process.start()
            theirs.close()
            running[ours] = (seeds.pop(0), process, time.monotonic())
        ready = wait(list(running), timeout=0.5)
        for pipe, (seed, process, start) in list(running.items()):
            try:
                message = (
                    pipe.recv() if pipe in ready else ("slow", "") if time.monotonic() - start > 6 * limit else None
                )
            except EOFError:
                message = ("crash", "the process died")
            if isinstance(message, str):
                texts[seed] = message
            elif message:
                process.kill()
                process.join()
                del running[pipe]
                counts[message[0]] += 1
                if message[0] == "right":
                    seconds.append(float(message[1]))
                if message[0] != "right" or seconds[-1] > _WORTH_A_LINE:
                    print(f"{message[0]} {seed}: {texts.get(seed, '')}\n    {message[1]}".rstrip(), flush=True)
    return counts, seconds


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/soak", description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed (default: 0)")
    parser.add_argument("--count", type=int, default=2000, help="how many expressions (default: 2000)")
    parser.add_argument("--seeds", type=int, nargs="+", help="just these seeds")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--limit", type=float, default=60, help="CPU seconds for all the checks of one (default: 60)")
    options = parser.parse_args()
    constructor_calls()
    counts, seconds = soak(
        options.seeds or list(range(options.first, options.first + options.count)), options.jobs, options.limit
    )
    print(", ".join(f"{counts[verdict]} {verdict}" for verdict in ("right", "wrong", "crash", "refused", "slow")))
    if len(seconds) > 1:
        levels = statistics.quantiles(seconds, n=100, method="inclusive")
        print(f"CPU seconds: median {levels[49]:.1f}, 90% {levels[89]:.1f}, 99% {levels[98]:.1f}, most {max(seconds)}")
    return int(counts["wrong"] + counts["crash"] > 0)


if __name__ == "__main__":
    sys.exit(main())
