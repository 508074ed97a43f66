"""The Pyomo model for a given number of actions. Start reading at model.py."""
