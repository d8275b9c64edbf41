"""Find the displacements that balance a system: linear, or with frictional contact."""
