"""Putting a specimen into its grips, and finding what a mesh file leaves open."""
