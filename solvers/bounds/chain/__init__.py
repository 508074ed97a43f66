"""The general bound for one k. It reads the Pyomo model, whoever wrote its rows. docs/optimality.md has the proof.

model_reader.py turns the model into a graph, presolve.py simplifies it, and layout.py deals its terms out to a chain
of stages. Each variable is cut into cells (cells.py), and each stage keeps a table of the boxes that are still possible
(tables.py). forms.py and boxes.py bound a stage on a box, and node.py refines and branches.
"""
