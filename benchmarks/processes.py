"""Measuring in a process of its own, whose peak memory the system reports without slowing it."""

import resource
import subprocess
import sys
from pathlib import Path


def output_of(script: str, *arguments: object) -> str:
    """The script can call peak_megabytes()."""
    command = [sys.executable, "-c", f"from processes import peak_megabytes\n{script}", *map(str, arguments)]
    return subprocess.run(command, cwd=Path(__file__).parent, check=True, capture_output=True, text=True).stdout


def peak_megabytes() -> float:
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    # Here ru_maxrss starts at the parent's size.
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 2**10
