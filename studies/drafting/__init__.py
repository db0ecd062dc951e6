"""A first study file for a test, with priors estimated from its curve."""
