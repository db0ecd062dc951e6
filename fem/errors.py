"""The one error that the forward model raises. A solve that fails is a result, not an error."""


class ModelError(ValueError):
    """A mesh, specimen, material or loading that cannot be solved as given."""
