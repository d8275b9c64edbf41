"""Materials: what a point bears at a strain, and what it remembers."""
