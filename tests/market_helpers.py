"""Markets for the tests, and the profit at any prices, worked out without leasepm."""

import tomllib

import numpy as np
from helpers import ROOT, simple

MARKETS = ROOT / "tests" / "markets"
NO_FAILURES = simple({"family": "constant", "rate": 0})


def keys_of(name):
    return tomllib.loads((MARKETS / f"price-{name}.toml").read_text())


def market(worths, spreads, lessees, costs=None, firms=None, prices=None):
    """Nothing fails in it, so an option's value is its worth and its cost is the capital cost."""
    columns = {"worth": worths, "capital_cost": costs, "firm": firms, "price": prices}
    options = [
        {"name": f"option {i}"} | {key: column[i] for key, column in columns.items() if column is not None}
        for i in range(len(worths))
    ]
    segments = [{"name": f"segment {s}", "spread": spread, "lessees": lessees[s]} for s, spread in enumerate(spreads)]
    return NO_FAILURES | {"market": {"option": options, "segment": segments}}


def earnings(prices, worths, spreads, lessees, costs):
    """Of each option. The last axis of `prices` is the options'."""
    terms = np.exp((np.array(worths) - prices[..., None]) / spreads)
    return (prices - costs) * ((terms / (1 + terms.sum(axis=-2, keepdims=True))) @ lessees)


def grid(axes):
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))
