"""What the command line prints, and where."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING, Any

from rich.console import Console

from leasepm.reports.layout import text, warnings_first

if TYPE_CHECKING:
    from leasepm.solvers.result import Record

_QUIET_SECONDS = 1.0


def show(record: "Record", report: Callable[[Any], Iterable[Any]], as_json: bool) -> None:
    if as_json:
        _write(json.dumps(record.to_dict(), indent=2, allow_nan=False) + "\n")
    else:
        show_parts(warnings_first(record, report))


def show_parts(parts: Iterable[Any]) -> None:
    # A pipe has no width, so nothing in it is folded.
    console = _Console(highlight=False, width=None if sys.stdout and sys.stdout.isatty() else 500)
    for position, part in enumerate(parts):
        if position:
            console.print()
        console.print(part)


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


def complain(message: object) -> None:
    Console(stderr=True, highlight=False).print(text(f"Error: {message}"), soft_wrap=True)


@contextmanager
def working() -> Iterator[Callable[[str], None]]:
    """Show progress on a terminal once the work is taking a while, and keep users' prints off standard output."""
    console, started = Console(stderr=True), time.monotonic()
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


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None] | None]:
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    if not console.is_terminal:
        yield None
        return
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    # No refresh thread: beside another thread, Pyomo is not allowed to capture a solver's log.
    with Progress(*columns, console=console, transient=True, auto_refresh=False) as bar:
        task = bar.add_task("Solving", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total, refresh=True)
