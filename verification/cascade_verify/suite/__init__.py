"""The pytest plugin that runs the checks, and the tools that they are written with."""
