"""A specimen, its material and its loading as arrays over elements and nodes."""
