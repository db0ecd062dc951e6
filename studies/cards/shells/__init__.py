"""Cards for shell elements, which are too large to resolve a neck."""
