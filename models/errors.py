"""The errors that users are meant to read."""

import difflib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message names the file and key where they are known, and the remedy.

    Args:
        problem: What is wrong, and the remedy. Like the next two, it is also an attribute.
        key: The dotted key, argument or row, or "".
        source: The file, or "".

    Examples:
        >>> import leasepm
        >>> try:
        ...     leasepm.example("paper").replace({"lease.length": -1})
        ... except leasepm.InputError as error:
        ...     error.key, error.problem
        ('lease.length', 'must be a finite number above 0, not -1')
    """

    def __init__(self, problem: str, key: str = "", source: str = "") -> None:
        super().__init__(problem, key, source)
        self.problem, self.key, self.source = problem, key, source

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, self.key, self.problem) if part)


class UnknownKeyError(InputError):
    """A key that no value could make valid."""


class SolverError(RuntimeError):
    """A solver broke down on a valid problem. A problem that has no plan gives a `status` instead.

    Examples:
        >>> import leasepm
        >>> try:
        ...     result = leasepm.solve(leasepm.example("paper"), solver="slsqp")
        ... except leasepm.SolverError:
        ...     result = leasepm.solve(leasepm.example("paper"))
        >>> result.k
        9
    """


@contextmanager
def blame(source: object) -> Iterator[None]:
    """Name `source` in any InputError that names no file yet."""
    try:
        yield
    except InputError as error:
        error.source = error.source or str(source)
        raise


def with_doubts(error: InputError, warnings: Sequence[str]) -> InputError:
    """The error, followed by the warnings that a result would have carried."""
    problem = " ".join([f"{error.problem.removesuffix('.')}.", *warnings])
    return type(error)(problem, error.key, error.source) if warnings else error


def suggest(word: object, choices: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest valid one, or else all of them."""
    names = list(choices)
    nearest = difflib.get_close_matches(str(word).lower(), names, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(names)}"
