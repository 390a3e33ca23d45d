"""Looking for a fault wherever it may be: sweep the ranges, follow the worst, and confirm."""
