"""The one solver that serves every model: staggered passes inside adaptive load steps."""
