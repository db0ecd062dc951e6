"""Forward models, and the workers that solve them."""
