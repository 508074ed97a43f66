"""A market: the options that firms offer, the lessees who choose among them, and the NLP over prices."""
