"""The model as data: the catalogue of its quantities, and the ranges of its parameters."""
