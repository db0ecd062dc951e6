"""The parameters with which other models give the same curves."""
