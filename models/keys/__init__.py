"""The keys of a scenario, and how they are validated."""
