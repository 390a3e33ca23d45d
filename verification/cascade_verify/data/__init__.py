"""Output that a user has saved: reading it, judging it, and fitting the model to it."""
