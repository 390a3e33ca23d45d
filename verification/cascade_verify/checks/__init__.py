"""The checks themselves. Each module is a pytest module for one topic of the model."""
