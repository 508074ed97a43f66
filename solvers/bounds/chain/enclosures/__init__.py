"""The least and the most that an expression can be on a box."""
