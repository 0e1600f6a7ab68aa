"""Stop a student's function that runs too long, without stopping their notebook."""

import contextlib
import ctypes
import signal
import threading
from collections.abc import Iterator
from typing import Any

#: Code that catches everything swallows one interruption, so they keep coming at this interval.
AGAIN = 0.05


class TooSlow(BaseException):
    """Not an Exception, so that a student's `except Exception` lets it through."""


def deadline(seconds: float | None) -> contextlib.AbstractContextManager[None]:
    """Raise TooSlow in the body once `seconds` have passed. None sets no limit."""
    if seconds is None:
        return contextlib.nullcontext()
    has_alarm = (
        hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    )
    return _by_alarm(seconds) if has_alarm else _by_thread(seconds)


@contextlib.contextmanager
def _by_alarm(seconds: float) -> Iterator[None]:
    def stop(*_: Any) -> None:
        raise TooSlow

    previous = signal.signal(signal.SIGALRM, stop)
    signal.setitimer(signal.ITIMER_REAL, seconds, AGAIN)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


@contextlib.contextmanager
def _by_thread(seconds: float) -> Iterator[None]:
    """For Windows, and other threads. Unlike an alarm, it cannot cut a `sleep` short."""
    runner, finished = ctypes.c_ulong(threading.get_ident()), threading.Event()

    def watch() -> None:
        wait = seconds
        while not finished.wait(wait):
            ctypes.pythonapi.PyThreadState_SetAsyncExc(runner, ctypes.py_object(TooSlow))
            wait = AGAIN

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
