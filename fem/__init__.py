"""Specimen, material and loading in; load curve and fields out."""
