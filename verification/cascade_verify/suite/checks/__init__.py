"""The checks, as pytest modules, one for each topic of the model."""
