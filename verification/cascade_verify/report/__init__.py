"""Showing results: on a terminal, as an HTML page, as JUnit XML, and as the paper's figures."""
