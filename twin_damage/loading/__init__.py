"""What is done to a model: supports, loads and gauges, and the plan of a test."""
