"""From observations and a forward model to a verified posterior."""
