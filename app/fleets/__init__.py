"""Many leased items that share a workshop, visits to their sites, a budget, and crews and spares."""
