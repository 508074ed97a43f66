"""Keeping Pyomo quiet in this thread without taking any output from the others."""

import logging
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from io import StringIO
from typing import Any

from pyomo.common.tee import capture_output


@contextmanager
def without_pyomo_log() -> Iterator[None]:
    thread = threading.get_ident()

    def is_kept(record: logging.LogRecord) -> bool:
        return record.thread != thread or not record.name.startswith("pyomo")

    handlers = [*logging.getLogger("pyomo").handlers, *logging.getLogger().handlers]
    for handler in handlers:
        handler.addFilter(is_kept)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(is_kept)


@contextmanager
def calling_pyomo() -> Iterator[None]:
    """For Pyomo's solver interfaces, which need both standard streams and may capture them for the whole process."""
    with ExitStack() as stack:
        stack.enter_context(without_pyomo_log())
        if threading.active_count() > 1 or sys.stdout is None or sys.stderr is None:
            stack.enter_context(_without_capture())
        if sys.stdout is None:
            stack.enter_context(redirect_stdout(StringIO()))
        if sys.stderr is None:
            stack.enter_context(redirect_stderr(StringIO()))
        yield


@contextmanager
def _without_capture() -> Iterator[None]:
    """Pyomo has no switch for its capture, so that is skipped in this thread. A solver's own log may then show."""
    thread = threading.get_ident()
    originals = {name: getattr(capture_output, name) for name in ("__enter__", "__exit__")}

    def in_other_threads(method: Callable[..., Any]) -> Callable[..., Any]:
        return lambda *arguments: None if threading.get_ident() == thread else method(*arguments)

    try:
        for name, method in originals.items():
            setattr(capture_output, name, in_other_threads(method))
        yield
    finally:
        for name, method in originals.items():
            setattr(capture_output, name, method)
