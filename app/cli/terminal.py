"""What the command line prints, and where."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING, Any

from rich.console import Console

from leasepm.reports.layout import UNFOLDED_WIDTH, print_parts, text, warnings_first

if TYPE_CHECKING:
    from leasepm.solvers.result import Record

_QUIET_SECONDS = 1.0


def show(record: "Record", report: Callable[[Any], Iterable[Any]], as_json: bool) -> None:
    if as_json:
        _write(json.dumps(record.to_dict(), indent=2, allow_nan=False) + "\n")
    else:
        show_parts(warnings_first(record, report))


def show_parts(parts: Iterable[Any]) -> None:
    width = None if sys.stdout and sys.stdout.isatty() else UNFOLDED_WIDTH
    print_parts(_Console(highlight=False, width=width), parts)


class _Console(Console):
    def on_broken_pipe(self) -> None:
        self.quiet = True
        _discard_output()


def _write(output: str) -> None:
    try:
        print(output, end="", flush=True)
    except BrokenPipeError:
        _discard_output()


def _discard_output() -> None:
    """A reader such as `head` has had enough. That is no failure, so the command keeps its own exit status."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _error_console() -> Console:
    return Console(stderr=True, highlight=False)


def complain(message: object) -> None:
    remark(f"Error: {message}")


def remark(message: str) -> None:
    _error_console().print(text(message), soft_wrap=True)


@contextmanager
def working() -> Iterator[Callable[[str], None]]:
    """Show progress on a terminal once the work is taking a while, and keep users' prints off standard output."""
    console, started = _error_console(), time.monotonic()
    shown = False

    def progress(message: str) -> None:
        nonlocal shown
        elapsed = time.monotonic() - started
        if console.is_terminal and elapsed > _QUIET_SECONDS:
            shown = True
            console.file.write(f"\r\x1b[K{f'{elapsed:.0f} s: {message}'[: console.width - 1]}")
            console.file.flush()

    try:
        with redirect_stdout(sys.stderr):
            yield progress
    finally:
        if shown:
            console.file.write("\r\x1b[K")
