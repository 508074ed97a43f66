"""The search for the best plan and its proof. Start reading at loop.py."""
