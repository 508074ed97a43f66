"""A lessor's stock: which equipment to buy, to lease to whom, and when to sell it."""
