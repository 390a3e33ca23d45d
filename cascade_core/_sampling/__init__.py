"""This package draws random words, cascade sizes, and paths of the driven process."""
