"""Random words, the table of quantiles, and one path."""
