"""How far a cost is above the best one: a claim's regret, or a local solve's excess."""


def relative_excess(cost: float | None, best: float | None, size: float | None = None) -> float | None:
    """As a share of `size`, by default |best|. None if a cost is missing, or if there is an excess over a best of 0."""
    if cost is None or best is None:
        return None
    size = abs(best) if size is None else size
    return (cost - best) / size if size else 0.0 if cost == best else None
