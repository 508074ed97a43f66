"""Repairs that wait for a spare and a crew."""
