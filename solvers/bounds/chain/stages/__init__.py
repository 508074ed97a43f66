"""Step 1: the terms and rows, simplified and dealt out to a chain of stages."""
