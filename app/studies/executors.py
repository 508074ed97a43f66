"""Where independent solves run: a sweep's points, or a fleet's items."""

import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar

from leasepm.models.errors import InputError
from leasepm.models.schema import whole_number

_IN_FLIGHT = 512
_ctrl_c = threading.Event()

Given = TypeVar("Given")
Found = TypeVar("Found")


@dataclass(frozen=True)
class Workers:
    """The user's choice: so many processes, an executor of their own, or a Dask scheduler."""

    jobs: int | None = None
    executor: Executor | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if sum(choice is not None for choice in (self.jobs, self.executor, self.scheduler)) > 1:
            raise InputError("give only one of jobs, executor and scheduler")
        if self.jobs is not None:
            whole_number(self.jobs, "jobs", least=1)

    def start(self, tasks: int) -> AbstractContextManager[Executor | None]:
        """An executor for up to so many tasks at a time, or None to run them in this process."""
        if self.scheduler is not None:
            return dask_cluster(self.scheduler)
        count = min(int(self.jobs or os.cpu_count() or 1), tasks)
        return processes(count) if self.executor is None and count > 1 else nullcontext(self.executor)


def completed(
    executor: Executor | None, task: Callable[[Given], Found], inputs: Iterator[tuple[int, Given]]
) -> Generator[tuple[int, Found], None, None]:
    """The task's result for each numbered input, as it comes. Closing the generator cancels the rest."""
    if executor is None:
        yield from ((number, task(given)) for number, given in inputs)
        return
    pending: dict[Future[Found], int] = {}
    try:
        while True:
            pending |= {executor.submit(task, given): n for n, given in islice(inputs, _IN_FLIGHT - len(pending))}
            if not pending:
                return
            for future in wait(pending, return_when=FIRST_COMPLETED).done:
                yield pending.pop(future), future.result()
    finally:
        for future in pending:
            future.cancel()


@contextmanager
def processes(count: int) -> Iterator[Executor]:
    """loky, unlike the standard pool, can send lambdas and needs no `__main__` guard."""
    import loky

    with loky.ProcessPoolExecutor(count, initializer=_note_ctrl_c) as pool:
        yield pool


def stop_if_interrupted(_: str) -> None:
    """A progress callback that ends a solve in one of our worker processes after Ctrl-C."""
    if _ctrl_c.is_set():
        raise KeyboardInterrupt


def _note_ctrl_c() -> None:
    # A terminal sends Ctrl-C to the workers too. Raised at any moment, it would break the pool.
    signal.signal(signal.SIGINT, lambda *_: _ctrl_c.set())


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('needs Dask; in the project\'s folder, run pip install ".[dask]"', "scheduler") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach {address!r} ({error}); start one with `dask scheduler`", "scheduler") from None
    with client:
        yield client.get_executor(pure=False)
