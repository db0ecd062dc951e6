"""More full solves on a finished run."""
