"""The parts of the comparison with laboratories: one for beams, and one for crushed plates."""
