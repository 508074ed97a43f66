"""Where a sweep's points run."""

import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from leasepm.models.errors import InputError

_ctrl_c = threading.Event()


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
