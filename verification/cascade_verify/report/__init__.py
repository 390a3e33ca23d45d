"""A report as a terminal table, as JUnit XML, and as one HTML page."""
