"""The forward model's entry points. They load the compiled solver only when called."""

from .controls import Controls
from .errors import ModelError
from .loading import Loading
from .material import Material
from .solution import Solution
from .specimen import Specimen


def simulate(
    specimen: Specimen,
    material: Material,
    loading: Loading,
    controls: Controls | None = None,
    *,
    threads: int | None = None,
) -> Solution:
    """Load a specimen. Bad input raises ModelError. A solve that cannot finish does not raise:
    it returns the curve so far, with its status and the reason.

    A large mesh is shared among `threads`, which do not change the result. By default there are as
    many as BLAS may use: all the cores, unless OMP_NUM_THREADS or threadpoolctl limits them."""
    from .solver.driver import Simulation
    from .solver.parallel.team import allowed_threads, team_of

    if threads is not None and threads < 1:
        raise ModelError(f"threads is {threads}, but must be 1 or more")
    with team_of(threads or allowed_threads()) as team:
        return Simulation(specimen, material, loading, controls or Controls(), team).run()


def check_inputs(specimen: Specimen, material: Material, loading: Loading) -> None:
    """Raise the ModelError that `simulate` would, without solving."""
    from .solver.driver import Simulation

    Simulation(specimen, material, loading, Controls())
