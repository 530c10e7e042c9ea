"""Ctrl-C, held back while a module loads: an import that is cut short cannot always be repeated."""

import _thread
import threading
from types import FrameType

_RETRY_SECONDS = 0.05


def interrupt_outside_imports(number: int, frame: FrameType | None) -> None:
    while frame is not None:
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            retry = threading.Timer(_RETRY_SECONDS, _thread.interrupt_main)
            retry.daemon = True
            retry.start()
            return
        frame = frame.f_back
    raise KeyboardInterrupt
