"""Which test to order next."""
