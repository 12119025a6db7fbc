"""Makes Ctrl-C reach the caller, whatever numba does with it."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def interruptible() -> Iterator[None]:
    """End in KeyboardInterrupt if Ctrl-C was pressed within the block.

    The compiler can drop the exception in a callback, and a kernel that returns arrays can turn it
    into a SystemError.
    """
    previous, pressed = signal.getsignal(signal.SIGINT), False
    if not callable(previous) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def remember(number: int, frame: FrameType | None) -> None:
        nonlocal pressed
        try:
            previous(number, frame)
        except KeyboardInterrupt:
            pressed = True
            raise

    # Python would print a traceback for the exception that is dropped.
    report = sys.unraisablehook
    sys.unraisablehook = lambda dropped: None if pressed else report(dropped)
    signal.signal(signal.SIGINT, remember)
    try:
        yield
    except Exception:
        if not pressed:
            raise
    finally:
        signal.signal(signal.SIGINT, previous)
        sys.unraisablehook = report
    if pressed:
        raise KeyboardInterrupt
