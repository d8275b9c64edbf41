"""Analyses: equilibria, the steppers that go from one to the next, and measurements."""
