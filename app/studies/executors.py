"""Where a sweep's points run."""

import signal
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from leasepm.models.errors import InputError


@contextmanager
def processes(count: int) -> Iterator[Executor]:
    """loky, unlike the standard pool, can send lambdas, needs no `__main__` guard, and can stop work at once."""
    import loky

    pool = loky.ProcessPoolExecutor(count, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN))
    try:
        yield pool
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    pool.shutdown()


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


def needs_cancelling(executor: Executor) -> bool:
    """Our own pool drops its queue when it is killed, and objects to futures that were cancelled first."""
    return not type(executor).__module__.startswith("loky")
