"""Settings of the current thread or task. Nothing here is global to the process."""

from contextvars import ContextVar
from random import Random
from typing import Generic, TypeVar

T = TypeVar("T")

#: Significant digits of a result that is rounded because a decimal went in.
digits: ContextVar[int] = ContextVar("digits", default=15)

#: True while only a decimal is wanted, so that searching for a closed form would be wasted time.
decimal_wanted: ContextVar[bool] = ContextVar("decimal_wanted", default=False)

#: The source of draws that are given no seed. The shared default serves Python users, who have no session.
randomness: ContextVar[Random] = ContextVar("randomness", default=Random())  # noqa: B039

#: True while a form at a symbol must be right off the support too, as for a plot. APPL gives the bare formula.
everywhere: ContextVar[bool] = ContextVar("everywhere", default=False)


class using(Generic[T]):
    """A setting for the length of a `with` block.

    It is no generator, since one that a time limit interrupts would be finalised in another context, and complain.
    """

    def __init__(self, setting: ContextVar[T], value: T) -> None:
        self._setting, self._value = setting, value

    def __enter__(self) -> None:
        self._token = self._setting.set(self._value)

    def __exit__(self, *_: object) -> None:
        self._setting.reset(self._token)
