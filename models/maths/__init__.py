"""Mathematics that knows nothing of leases."""
