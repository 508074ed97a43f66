"""What `print` shows of a record. The reports are above this folder, so the package sets it as it is imported."""

from collections.abc import Callable

as_text: Callable[[object], str] = repr
