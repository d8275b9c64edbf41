"""Parts: what gives the points of a material their strains, and keeps their state."""
