"""Ready-made specimens: their shapes from a few dimensions, and a case to start from for each."""
