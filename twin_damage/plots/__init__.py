"""Figures of plain arrays, which reports and notebooks share."""
