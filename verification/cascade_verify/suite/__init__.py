"""The checks, in `checks/`, and beside them the machinery that runs them."""
