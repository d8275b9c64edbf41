"""Models: nodes, and the parts that join them."""
