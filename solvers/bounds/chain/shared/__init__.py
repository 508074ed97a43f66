"""One bound for many k. Stages that are alike, in one k's chain or in several, are bounded once."""
