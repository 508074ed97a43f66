"""How the problem is solved: closed form, back ends, lower bound, the search over k, and the result."""
