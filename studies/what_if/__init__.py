"""The curve at other values of the parameters."""
