"""Where to split, when to branch, and which starts to suggest. Any choice gives a valid bound."""
