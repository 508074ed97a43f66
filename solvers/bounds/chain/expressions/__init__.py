"""The Pyomo model, read into sums of atoms that carry their rounding errors.

A constant that is folded from several carries the error of all of them, and a row that is rewritten is widened by what
the rewriting can change. A jump, such as `floor` or `Expr_if`, is worked out as it was written wherever its argument
has one value, and both of its sides count wherever rounding could decide between them.

A limit on exp, log or sqrt of an expression is read as a limit on that expression.
"""
