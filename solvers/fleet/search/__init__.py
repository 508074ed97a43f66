"""The search for a fleet's schedule, and for a bound on its cost."""
