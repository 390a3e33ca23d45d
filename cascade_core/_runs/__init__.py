"""This package makes long simulations, and holds their settings, results and storage."""
