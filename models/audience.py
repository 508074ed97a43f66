"""Who reads a message, and how an option is spelt for them.

A message never spells an option itself. It calls `option`, `argument` or `command` with the Python names, at the moment
that it is written. No finished text is searched or rewritten, so what a user wrote stays as it is.
"""

import json
import re
import shlex
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, Literal, TypeVar

from leasepm.models.wording import INVISIBLE

Audience = Literal["python", "command line", "file"]
Found = TypeVar("Found")

_audience: ContextVar[Audience] = ContextVar("audience", default="python")
_given: ContextVar[Mapping[str, Any]] = ContextVar("given")
_REPEATED_FLAGS = {"columns": "column", "events": "event", "covariates": "covariate"}


@contextmanager
def _set(variable: ContextVar[Any], value: Any) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def addressed_to(audience: Audience) -> AbstractContextManager[None]:
    """A block whose messages are for this audience. By default they are for Python."""
    return _set(_audience, audience)


def adding_to(**given: Any) -> AbstractContextManager[None]:
    """A block whose remedies include the entries of these lists and dicts, since only a flag can be given twice."""
    return _set(_given, given)


def for_same_audience(task: Callable[..., Found]) -> Callable[..., Found]:
    """The task, to be run in another thread or process."""
    return partial(_run_for, _audience.get(), task)


def _run_for(audience: Audience, task: Callable[..., Found], *arguments: Any) -> Found:
    with addressed_to(audience):
        return task(*arguments)


def either(*, python: str, command_line: str) -> str:
    """For advice that differs by more than its spelling."""
    return command_line if _audience.get() == "command line" else python


def command(name: str) -> str:
    return either(python=f"`leasepm.{name}`", command_line=f"`leasepm {name}`")


def argument(name: str) -> str:
    """The key of an error in this argument: time_limit, or --time-limit."""
    return either(python=name, command_line=_flag(name))


def option(name: str = "", /, **values: Any) -> str:
    """`option("until")` names one in a sentence, and `option(until=730, wide=False)` is ready to be pasted."""
    if name:
        return either(python=f"`{name}`", command_line=_flag(name))
    if _audience.get() == "command line":
        return " ".join(flag for name, value in values.items() for flag in _flags(name, value))
    whole = {name: _with_given(name, value) for name, value in values.items()}
    if _audience.get() == "file":
        return " and ".join(as_key(name, value) for name, value in whole.items())
    return ", ".join(f"{name}={_literal(value, is_toml=False)}" for name, value in whole.items())


def as_key(key: str, value: Any) -> str:
    """As it must be written in TOML."""
    return f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else _string(key)} = {_literal(value, is_toml=True)}"


def _with_given(name: str, value: Any) -> Any:
    if not (given := _given.get({}).get(name)):
        return value
    return given | value if isinstance(value, dict) else list(dict.fromkeys([*given, *value]))


def _literal(value: Any, is_toml: bool) -> str:
    if isinstance(value, dict):
        if is_toml:
            return f"{{ {', '.join(as_key(key, entry) for key, entry in value.items())} }}"
        return f"{{{', '.join(f'{_string(key)}: {_literal(entry, is_toml)}' for key, entry in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(_literal(entry, is_toml) for entry in value)}]"
    return _string(value) if isinstance(value, str) else json.dumps(value) if is_toml else repr(value)


def _string(text: str) -> str:
    """With only the escapes that Python and TOML share."""
    quoted = json.dumps(text, ensure_ascii=False)
    return "".join(
        c if c.isprintable() else f"\\u{ord(c):04x}" if c <= "\uffff" else f"\\U{ord(c):08x}" for c in quoted
    )


def _flag(name: str) -> str:
    return "--" + _REPEATED_FLAGS.get(name, name).replace("_", "-")


def _flags(name: str, value: Any) -> list[str]:
    if isinstance(value, bool):
        return [_flag(name if value else f"no_{name}")]
    if isinstance(value, dict):
        value = [f"{key}={entry}" for key, entry in value.items()]
    texts = [str(entry) for entry in (value if isinstance(value, list) else [value])]
    if name in ("where", "events"):  # both ignore what cannot be seen, and so cannot be typed
        texts = [INVISIBLE.sub("", text) for text in texts]
    return [f"{_flag(name)}{'=' if text.startswith('-') else ' '}{_for_shell(text)}" for text in texts]


def _for_shell(text: str) -> str:
    if re.search("!(?!=)", text):  # within double quotes, a shell takes it for a command from its history
        return shlex.quote(text)
    return text if re.fullmatch(r"[\w=.,/:+-]+", text) else '"' + re.sub(r'(["$`\\])', r"\\\1", text) + '"'
