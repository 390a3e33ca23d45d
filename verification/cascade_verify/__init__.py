"""The oracle and the verification suite for the driven cascade model."""
