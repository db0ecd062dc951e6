"""The forward model's entry points. They load the compiled solver only when called."""

from .controls import Controls
from .loading import Loading
from .material import Material
from .solution import Solution
from .specimen import Specimen


def simulate(
    specimen: Specimen, material: Material, loading: Loading, controls: Controls | None = None
) -> Solution:
    """Load a specimen. Bad input raises ModelError. A solve that cannot finish does not raise:
    it returns the curve so far, with its status and the reason."""
    from .solver.driver import Simulation

    return Simulation(specimen, material, loading, controls or Controls()).run()


def check_inputs(specimen: Specimen, material: Material, loading: Loading) -> None:
    """Raise the ModelError that `simulate` would, without solving."""
    from .solver.driver import Simulation

    Simulation(specimen, material, loading, Controls())
