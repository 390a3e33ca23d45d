"""Measurements of the suite and the core, which the figures in docs/ come from."""
