"""The example files that come with the package."""

from importlib.resources import files

from leasepm.models.errors import InputError, suggest

LOG_EXAMPLE = "failure-log"

_FOLDER = files("leasepm.data") / "examples"


def example_titles() -> dict[str, str]:
    """Each scenario's name, with its first line."""
    scenarios = sorted((file for file in _FOLDER.iterdir() if file.name.endswith(".toml")), key=lambda file: file.name)
    return {file.name.removesuffix(".toml"): file.read_text("utf-8").split("\n")[0].lstrip("# ") for file in scenarios}


def example_text(name: str) -> str:
    known = {title: f"{title}.toml" for title in example_titles()} | {LOG_EXAMPLE: f"{LOG_EXAMPLE}.csv"}
    key = str(name).lower().removesuffix(".toml").removesuffix(".csv")
    if key not in known:
        raise InputError(f"{name!r} is not known; {suggest(key, known)}", "example")
    return (_FOLDER / known[key]).read_text("utf-8")
