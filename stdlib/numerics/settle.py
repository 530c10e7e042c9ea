"""The loop that keeps the promise on digits: more effort until the error is small enough, or an error."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from flint import arb

from ..errors import AccuracyError
from ..settings import using
from .tier import DOUBLES, OutOfTime, Tier, deadline
from .vectors import Array, Vector

#: CPU seconds that one request may take.
SECONDS = 90
#: Bits beyond those needed. Estimated errors can be optimistic, and they add up along a chain.
GUARD_BITS = 7
_DEEPEST = 20_000


def bits_for(digits: int) -> int:
    """Relative accuracy that leaves a rounded value within one unit of its last digit."""
    return math.ceil(digits * math.log2(10)) + 1


@contextmanager
def time_limit(seconds: float = SECONDS) -> Iterator[None]:
    with using(deadline, min(deadline.get(), time.thread_time() + seconds)):
        yield


def settle(
    compute: Callable[[Array, Tier], Vector],
    count: int,
    digits: int,
    *,
    seconds: float = SECONDS,
    patience: int = 4,
    strict: bool = True,
    floor: float = -math.inf,
) -> list[arb]:
    """`count` values with the given digits. `compute(which, tier)` gives those whose indices are listed.

    A value below 2^floor needs no digits. Unless strict, a value that is not reached is nan instead of an error.
    """
    needed = bits_for(digits)
    results = [arb.nan()] * count
    which = np.arange(count)
    tier = DOUBLES if needed + GUARD_BITS <= DOUBLES.bits else Tier.beyond_doubles(needed + GUARD_BITS)
    best: tuple[float, arb] = (-math.inf, arb.nan())
    patience = patience if strict else 1
    reason, error_before = "", math.inf
    try:
        with time_limit(seconds):
            while True:
                with tier.active():
                    values = compute(which, tier)
                    accuracy, bounds, balls = values.accuracy(), values.log_bound(), values.balls()
                    done = (accuracy >= needed) | ((bounds < floor) & (not tier.hardware))
                    errors = values.log_error()
                for index, value in zip(which[done], balls[done], strict=True):
                    results[index] = value
                if done.all():
                    return results
                worst = np.flatnonzero(~done)[np.argmin(accuracy[~done])]
                which = which[~done]
                if accuracy[worst] >= best[0] or accuracy[worst] < 1:
                    best = (accuracy[worst], balls[worst])
                # Deeper tables are tried for as long as they shrink the error.
                error = float(errors[~done].max())
                deeper = _deeper(tier, bounds[~done].min()) if error < min(40 - tier.depth, error_before - 4) else None
                error_before = error if deeper and deeper.precision == tier.precision else math.inf
                if deeper is None:
                    patience -= not tier.hardware
                    if patience <= 0:
                        break
                tier = deeper or _finer(tier, needed, accuracy[worst])
    except OutOfTime:
        reason = f" in {seconds:g} s"
    if strict:
        raise _shortfall(*best, digits, reason)
    return results


def _deeper(tier: Tier, log_bound: float) -> Tier | None:
    """The next tier, if the value is so small that the tails which the tables leave out can explain its error."""
    if not -math.inf < log_bound < -10:
        return None
    if tier.hardware and log_bound < -900:
        return Tier.of_balls(tier.bits)
    depth = max(tier.depth * 1.5, min(tier.bits + 32 - log_bound, 6 * tier.depth))
    return tier.deeper(int(depth)) if depth <= _DEEPEST else None


def _finer(tier: Tier, needed: int, reached: float) -> Tier:
    if tier.hardware:
        # Pairs mend the rounding of doubles, but a value that is not even finite may have left their range.
        finer = Tier.beyond_doubles if tier.doubles and reached > -math.inf else Tier.of_balls
        return finer(needed + GUARD_BITS + 8 * tier.doubles, tier.depth + 16)
    # With no digit at all, cancellation is the likely cause, and only more precision shows how much there is.
    missing = int(needed - reached) + 8 if reached > 2 else min(tier.bits, 80)
    return Tier.of_balls(tier.bits + min(missing, 80), tier.depth + 2 * missing, 3 * tier.precision)


def _shortfall(accuracy: float, value: arb, digits: int, reason: str) -> AccuracyError:
    reached = min(digits - 1, max(0, int((accuracy - 1) * math.log10(2)))) if math.isfinite(accuracy) else 0
    message = f"reached {reached} of the {digits} digits asked for{reason}"
    if reached:
        message += f": {value.mid().str(reached, radius=False)}"
    elif value.is_finite() and abs(value) < arb(10) ** -(10**15):
        message += ": the value is too near 0 to show"
    elif value.is_finite() and value.contains(0):
        message += f": the value is within {(2 * abs(value).upper()).str(1, radius=False)} of 0, and may be 0"
    elif not reason:
        message += ": the value may be infinite, undefined or not real"
    return AccuracyError(message, reached)
