"""What comes in and goes out as files: readers, the example scenarios and the paper's figures."""
