"""Observations and a forward model give a posterior, and that gives the verdicts."""
