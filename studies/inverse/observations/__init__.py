"""What the tests say, and how far a model may be from them."""
