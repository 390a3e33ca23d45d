"""Small tools that know nothing of the model: time, files, numbers and the platform."""
