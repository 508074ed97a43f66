"""Checking a plan. Nothing here uses a scale, a tolerance or a report of any solver."""
