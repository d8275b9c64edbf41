"""Mean strain and stress, and the effective elasticity tensor."""
