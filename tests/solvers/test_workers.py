"""Worker processes end with the command that started them."""

import os
import signal
import subprocess
import sys
import time

import pytest

from leasepm.solvers import executors

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends signals")
PATIENCE = 120
"""Seconds before a test gives up. A worker that was not ended would go on for five times as long."""

SCRIPT = """
import os, sys, time
import leasepm

command, parent = sys.argv[1], os.getpid()


def intensity(t):
    if os.getpid() != parent:
        os.write(1, b"stuck\\n")
        time.sleep(600)
    return 2 * t


scenario = leasepm.example("paper").replace({"intensity": intensity})
if command == "sweep":
    leasepm.sweep(scenario, {"lease.length": range(1, 20)}, jobs=2)
else:
    rows = [{"name": n, "constraints.budget": 300 + n} for n in range(20)]
    fleet = leasepm.Fleet(scenario, rows, every=0.25, repairs={"repair_time_unit": 0.01})
    getattr(leasepm, command)(fleet, jobs=2)
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "name"),
    [("fleet", "SIGINT"), ("fleet", "SIGTERM"), ("sweep", "SIGINT"), ("sweep", "SIGKILL"), ("resources", "SIGINT")],
)
def test_a_signal_to_the_parent_alone_ends_workers_that_are_stuck(command, name):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", SCRIPT, command], start_new_session=True, **pipes) as parent:
        try:
            assert parent.stdout.readline() == "stuck\n"
            parent.send_signal(getattr(signal, name))
            _, errors = parent.communicate(timeout=PATIENCE)  # the pipes close only when every process has ended
        except BaseException:
            os.killpg(parent.pid, signal.SIGKILL)
            raise
    assert "Exception in thread" not in errors
    assert (parent.returncode == 0) == (name == "SIGINT" and command != "resources")


@pytest.mark.slow
def test_a_deadline_does_not_wait_for_a_worker():
    with executors.processes(2) as pool:
        assert list(executors.completed(pool, time.sleep, enumerate([600] * 20), seconds=0.1)) == []
