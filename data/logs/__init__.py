"""Failure logs as people keep them. `reader.read_log` runs the steps, one to a module."""
