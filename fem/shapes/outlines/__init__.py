"""Flat specimens that the user draws."""
