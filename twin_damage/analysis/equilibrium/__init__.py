"""Find the displacements that balance a model: linear, or with frictional contact."""
