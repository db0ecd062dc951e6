"""The report of a calibration: one HTML page that needs no other file."""
