"""A progress bar, for a terminal only."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console


@contextmanager
def progress_bar(instead: Callable[[int, int], None] | None = None) -> Iterator[Callable[[int, int], None]]:
    """Gives a function of how many are done, and of how many there are. It draws on standard error.

    A user's own function, `instead`, takes its place.
    """
    from rich.progress import MofNCompleteColumn, Progress

    # A notebook's kernel sets FORCE_COLOR, which Rich takes for a terminal.
    console = Console(stderr=True, force_jupyter=False, force_terminal=bool(sys.stderr and sys.stderr.isatty()))
    if instead or not console.is_terminal:
        yield instead or (lambda done, total: None)
        return
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    # No refresh thread: beside another thread, Pyomo is not allowed to capture a solver's log.
    with Progress(*columns, console=console, transient=True, auto_refresh=False, redirect_stdout=False) as bar:
        task = bar.add_task("Solving", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total, refresh=True)
