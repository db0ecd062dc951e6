"""The formats of mesh files. Each reader gives a Listing."""
