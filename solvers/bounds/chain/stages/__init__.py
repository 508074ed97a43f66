"""Steps 1 to 3: the terms and rows dealt out to a chain of stages, the cells, and the tilts."""
