"""Calling, timing and searching an implementation of the model, which we call a port."""
