"""How prices are found and bounded. Start at `solve.py`."""
