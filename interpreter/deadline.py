"""``--timeout``: an interrupt when the time runs out, and the end of the process if that goes unheard."""

import _thread
import faulthandler
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

#: How long a computation inside a C library may overrun before the process is ended.
_GRACE_SECONDS = 3
#: Writes its second argument after a delay, unless its input closes first, as it does when its parent ends.
_HERALD = """
import os, sys, threading
threading.Timer(float(sys.argv[1]), os.write, (2, sys.argv[2].encode())).start()
os.read(0, 1)
os._exit(0)
"""


def timed_out(seconds: float) -> str:
    return f"timed out after {seconds:g} seconds"


@contextmanager
def deadline(seconds: float, expired: threading.Event) -> Iterator[None]:
    """When the time runs out, set the event and raise KeyboardInterrupt in the main thread."""

    def interrupt() -> None:
        expired.set()
        _thread.interrupt_main()

    timer = threading.Timer(seconds, interrupt)
    timer.daemon = True
    # A long call into C sees no interrupt and lets no thread run. Only faulthandler's own watchdog can end it. That
    # can write nothing but a traceback, so the message comes from another process, just before.
    with open(os.devnull, "w") as silence, _announcing(f"appl: {timed_out(seconds)}\n", seconds + _GRACE_SECONDS - 1):
        # A shell may have started this process with interrupts ignored.
        handler = signal.signal(signal.SIGINT, signal.default_int_handler)
        faulthandler.dump_traceback_later(seconds + _GRACE_SECONDS, exit=True, file=silence)
        try:
            timer.start()
            yield
        finally:
            timer.cancel()
            faulthandler.cancel_dump_traceback_later()
            signal.signal(signal.SIGINT, handler)


@contextmanager
def _announcing(message: str, delay: float) -> Iterator[None]:
    """The message goes to standard error if the block lasts longer than the delay."""
    command = [sys.executable, "-I", "-S", "-c", _HERALD, str(delay), message]
    try:
        # In a session of its own, it does not get the terminal's Ctrl-C.
        herald = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True)
    except OSError:
        herald = None  # the deadline holds without it
    try:
        yield
    finally:
        if herald is not None:
            with herald:
                herald.kill()
