"""Study files, measurements, the workflows and their reports."""
