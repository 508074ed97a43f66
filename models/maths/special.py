"""scipy.special, imported on first use.

Once any part of SciPy is imported, Pyomo imports all of scipy.stats, which takes far longer than a plain solve.

So a module that a plain solve loads imports SciPy inside the function that needs it, and takes scipy.special from here.
"""

from typing import Any


def __getattr__(name: str) -> Any:
    if name.startswith("_"):  # tools that look through every module ask for such names
        raise AttributeError(name)
    from scipy import special

    return getattr(special, name)
