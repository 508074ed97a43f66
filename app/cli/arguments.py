"""Turning command-line text into Python values."""

import re
import runpy
import sys
import time
import tomllib
import traceback
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from leasepm.data.files import decode, read_text
from leasepm.models.audience import addressed_to
from leasepm.models.errors import InputError, SolverError, blame

if TYPE_CHECKING:
    from leasepm.scenarios import Scenario

Loaded = TypeVar("Loaded")


def scenario_from(file: Path) -> AbstractContextManager["Scenario"]:
    from leasepm.scenarios import from_text, load

    return _opened(file, load, from_text)


def fleet_from(file: Path) -> AbstractContextManager[Any]:
    """The path or the text. It is left to the public function to read, within its time limit."""
    from leasepm.fleets import FleetText

    return _opened(file, str, FleetText)


def sections_from(file: Path) -> AbstractContextManager[Any]:
    """The path, or the sections of the text on standard input."""
    from leasepm.data.scenario_file import parse_scenario

    return _opened(file, str, parse_scenario)


@contextmanager
def _opened(file: Path, load: Callable[[str], Loaded], from_text: Callable[[str, Path], Loaded]) -> Iterator[Loaded]:
    """What is in `file`, or on standard input for "-". Errors that it causes later name the file too."""
    is_piped = str(file) == "-"
    source = "standard input" if is_piped else str(file)
    with blame(source):
        yield from_text(decode(sys.stdin.buffer.read(), source), Path()) if is_piped else load(source)


def countdown(time_limit: float | None) -> Callable[[], float | None]:
    """What is left of a limit when it is called, so that importing and reading count. A bad limit stays as it is."""
    started = time.monotonic()
    return lambda: max(time_limit - (time.monotonic() - started), 0.0) if time_limit and time_limit > 0 else time_limit


def numbers(given: str | None, flag: str) -> list[float] | None:
    if given is None:
        return None
    try:
        return [float(part) for part in given.split(",")] if given.strip() else []
    except ValueError:
        raise InputError(f"{given!r} is not a list of numbers; write it like 1,2.5,4", flag) from None


def variations(given: list[str]) -> dict[str, list[Any]]:
    vary: dict[str, list[Any]] = {}
    for item in given:
        key, _, values = (part.strip() for part in item.partition("="))
        if not key or not values:
            raise InputError(f"{item!r} needs a key and values, as in lease.length=3,5,7", "--vary")
        if key.lower() in map(str.lower, vary):
            raise InputError(f"{key} is given twice; list all its values once", "--vary")
        vary[key] = _toml(f"[{values}]", None) or [value_of(part.strip()) for part in values.split(",")]
    return vary


def hook_from(file: Path | None) -> Callable[[Any], Any] | None:
    return function_from(file, "extra", "m")


def function_from(file: Path | None, name: str, arguments: str) -> Callable[..., Any] | None:
    """A function of a Python file that the user asked to have run."""
    if file is None:
        return None
    read_text(file)
    sys.path.append(str(file.resolve().parent))  # as under `python FILE`, it may import the files beside it
    with addressed_to("python"):
        function = runpy.run_path(str(file), run_name=f"leasepm_{name}").get(name)
    if not callable(function):
        raise InputError(f"defines no function {name}({arguments}); add one", source=str(file))
    return function


@contextmanager
def script_errors(file: Path | None) -> Iterator[None]:
    """Report an exception that came from the user's script by its line, without a traceback."""
    try:
        yield
    except (InputError, SolverError) as error:
        if isinstance(error, InputError) and error.key == "extra" and file:
            error.source = str(file)
        raise
    except Exception as error:
        # Of an error in another process only the traceback's text comes back, where cloudpickle has renamed the file.
        places = rf'File "(?:{re.escape(str(file))}|<dynamic-code>)", line (\d+)'
        lines = re.findall(places, "".join(traceback.format_exception(error))) if file else []
        if not lines and not isinstance(error, SyntaxError):
            raise
        line = lines[-1] if lines else getattr(error, "lineno", "?")
        raise InputError(f"{type(error).__name__}: {error}; correct the script", f"line {line}", str(file)) from None


def value_of(part: str) -> Any:
    try:
        return float(part)
    except ValueError:
        return None if part.lower() == "none" else _toml(part, part)


def _toml(value: str, otherwise: Any) -> Any:
    try:
        return tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return otherwise
