"""The parts of `identify`: the fit to runs, the fit to a table, and the errors of either."""
