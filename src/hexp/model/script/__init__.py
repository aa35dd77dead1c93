"""The statements of a model file, run in order."""
