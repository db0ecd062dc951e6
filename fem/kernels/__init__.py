"""Compiled code: the material law, the elements and the sparse products."""
