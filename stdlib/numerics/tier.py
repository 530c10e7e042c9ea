"""How accurately a computation works, and for how long it may."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace

import numpy as np
from flint import ctx

DOUBLE_PRECISION, PAIR_PRECISION = 53, 106
#: Rounding leaves this many bits of a long computation on pairs of doubles.
_MOST_PAIR_BITS = 80
#: Doubles underflow near 2^-1022, and a product of two tail values needs room.
_DEEPEST_DOUBLES = 960

_flint_lock = threading.RLock()
deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


class OutOfTime(Exception):
    """The time for one number is spent."""


def check_deadline() -> None:
    if time.thread_time() > deadline.get():
        raise OutOfTime


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """FLINT's precision belongs to the process, so one thread at a time borrows it."""
    with _flint_lock:
        before = ctx.prec
        try:
            ctx.prec = bits
            yield
        finally:
            ctx.prec = before


@contextmanager
def series_length(length: int) -> Iterator[None]:
    """Like the precision, the length of a power series belongs to the process."""
    with _flint_lock:
        before, ctx.cap = ctx.cap, length
        try:
            yield
        finally:
            ctx.cap = before


@dataclass(frozen=True)
class Tier:
    """One level of effort. Tables are cached by tier."""

    #: The relative error to aim at is 2^-bits.
    bits: int
    #: The precision of the arithmetic: 53 means doubles, 106 pairs of them, and any other Arb's balls.
    precision: int
    #: Tables resolve tails down to probabilities of 2^-depth.
    depth: int
    #: Bits that the caller can spare at these points, because they lie far out in a tail.
    slack: int = field(default=0, compare=False)
    #: Whether the points are the nodes of an integral or a table. They come in thousands, so tables pay.
    inner: bool = field(default=False, compare=False)
    #: For balls that are used only for their range: the hardware tier in which costly values may still be computed.
    base: "Tier | None" = None

    @property
    def doubles(self) -> bool:
        return self.precision == DOUBLE_PRECISION

    @property
    def hardware(self) -> bool:
        """Whether its numbers are made of doubles: bounded in range, and cheap in large batches."""
        return self.precision in (DOUBLE_PRECISION, PAIR_PRECISION)

    @property
    def goal(self) -> int:
        return self.bits - self.slack

    @classmethod
    def of_balls(cls, bits: int, depth: int = 0, precision: int = 0) -> "Tier":
        bits = -(-bits // 4) * 4
        # Twice the bits resolve an inverse square root at an end other than 0. Arb is paid by the word of 64 bits.
        return cls(bits, -(-max(precision, 2 * bits) // 64) * 64, max(depth, bits + 20))

    @classmethod
    def beyond_doubles(cls, bits: int, depth: int = 0) -> "Tier":
        """Pairs if they can reach so far, and otherwise balls."""
        tier = cls.of_balls(bits, depth)
        fits = tier.bits <= _MOST_PAIR_BITS and tier.depth <= _DEEPEST_DOUBLES
        return replace(tier, precision=PAIR_PRECISION) if fits else tier

    def with_balls(self) -> "Tier":
        """The same effort, for work that needs Arb's range or its functions."""
        if not self.hardware:
            return self
        return replace(Tier.of_balls(self.bits, self.depth), slack=self.slack, inner=self.inner)

    def with_range(self) -> "Tier":
        """For sums of masses, whose factorials overflow doubles long before the masses become small."""
        return replace(self.with_balls(), slack=0, base=self) if self.hardware else self

    def deeper(self, depth: int) -> "Tier":
        depth = -(-depth // 64) * 64
        if self.hardware and depth > _DEEPEST_DOUBLES:
            return Tier.of_balls(self.bits, depth)
        return replace(self, depth=depth)

    def for_nodes(self, slack: int | None = None) -> "Tier":
        return replace(self, inner=True, slack=self.slack if slack is None else slack)

    def alone(self) -> "Tier":
        """For points that each need their own relative accuracy."""
        return replace(self, inner=False)

    @contextmanager
    def active(self) -> Iterator[None]:
        with (
            working_precision(-(-self.precision // 64) * 64 if self.hardware else self.precision),
            np.errstate(all="ignore"),
        ):
            yield


DOUBLES = Tier(bits=43, precision=DOUBLE_PRECISION, depth=72)
