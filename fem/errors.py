"""The one error that the forward model raises. A solve that fails is a result, not an error."""


class ModelError(ValueError):
    """A mesh, specimen, material or loading that cannot be solved as given."""


class TooManyElements(ModelError):
    """A mesh is too large. A caller that knows what set its size can say so."""
