"""Ctrl-C during a solver's call."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def watching_ctrl_c(defer: bool = False) -> Iterator[Callable[[], bool]]:
    """End the block with KeyboardInterrupt if Ctrl-C is pressed in it, even where a library swallows the exception.

    The process's own handler still runs, and whatever it raises is raised instead. With `defer` nothing is raised
    until the block ends, because an exception cannot pass through a solver's callback; the block must then poll the
    function that it is given. Python shows signals to the main thread alone, so other threads are left to finish.
    """
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield lambda: False
        return
    raised: list[BaseException] = []

    def handle(number: int, frame: FrameType | None) -> None:
        try:
            previous(number, frame)
            raise KeyboardInterrupt
        except BaseException as error:
            raised.append(error)
            if not defer:
                raise

    try:
        signal.signal(signal.SIGINT, handle)
        yield lambda: bool(raised)
    finally:
        if signal.getsignal(signal.SIGINT) is handle:  # the process's handler may have installed another
            signal.signal(signal.SIGINT, previous)
        if raised:
            raise raised[0] from None
