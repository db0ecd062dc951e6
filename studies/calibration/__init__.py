"""Calibration: from a study to a verified posterior. Importing this package loads nothing."""
