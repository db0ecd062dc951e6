"""Write a calibration's results into its run folder. `finished.py` reads them."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...mcmc.diagnostics import arviz
from ...surrogates import save_surrogate
from ...surrogates.storage import save_snapshots
from ..formats import curve_table, table
from ..inverse.forward.solves import Solve
from ..inverse.posterior.inference import Posterior
from ..inverse.posterior.steps import Step
from . import RunFolder
from .finished import FORMAT, POSTERIOR, READINGS, STATE, STATE_FORMAT, numbered


def write_results(run: RunFolder, posterior: Posterior, steps: list[Step]) -> None:
    """All but the report and the summary."""
    for index, surrogate in enumerate(posterior.approximation.surrogates):
        with run.writing(numbered("surrogate.npz", index)) as path, path.open("wb") as file:
            save_surrogate(surrogate, file)
    if of_readings := posterior.approximation.of_readings:
        with run.writing(READINGS) as path, path.open("wb") as file:
            save_snapshots([each.reduced for each in of_readings], file)
    for index, curve in enumerate(posterior.as_measured(posterior.best)):
        run.write_text(numbered("fit.csv", index), curve_table(curve))
    for index, band in enumerate(posterior.bands):
        ends = [f"{kind}_{q}_N" for kind in ("model", "next_test") for q in ("q05", "q50", "q95")]
        rows = np.vstack([band.displacement, band.model, band.predictive]).T.tolist()
        run.write_text(numbered("band.csv", index), table(["displacement_mm", *ends], rows))
    solves = [*(solve for step in steps for solve in step.solves), *posterior.solves]
    run.write_text("solves.csv", _solve_table(posterior.problem.names, solves))
    with run.writing(POSTERIOR) as path:
        path.write_bytes(_netcdf(_inference_data(posterior)))
    with run.writing(STATE) as path, path.open("wb") as file:
        np.savez_compressed(file, **_state(posterior))


def _solve_table(names: Sequence[str], solves: list[Solve]) -> str:
    rows = [[s.phase, *(s.values.get(name) for name in names), s.failure] for s in solves]
    return table(["phase", *names, "failure"], rows)


def _inference_data(posterior: Posterior) -> Any:
    chains = posterior.chains
    statistics = {"lp": chains.log_density, "mode": posterior.modes.reshape(chains.draws.shape[:2])}
    if posterior.spreads is not None:  # R-hat and ESS are those of these values.
        columns = np.moveaxis(posterior.chain_values, 2, 0)
        names = posterior.problem.names
        statistics |= {f"{name}_of_repeats": x for name, x in zip(names, columns, strict=False)}
    attributes = {"inference_library": "fractune", "format": FORMAT}
    return arviz().from_dict(posterior.draws, sample_stats=statistics, posterior_attrs=attributes)


def _netcdf(data: Any) -> bytes:
    """Made in memory, since HDF5 crashes the process if the disk fills while it writes."""
    from xarray.backends import H5NetCDFStore

    buffer = io.BytesIO()
    for index, group in enumerate(data.groups()):
        packed = {name: {"zlib": True} for name in data[group].data_vars}
        # `to_netcdf` would spend most of a second importing Dask, wherever that is installed.
        with H5NetCDFStore.open(buffer, "a" if index else "w", group=group, lock=False) as store:
            data[group].dump_to_store(store, encoding=packed)
    return buffer.getvalue()


def _state(posterior: Posterior) -> dict[str, Any]:
    """The curves of all the solves lie end to end, and `rows` says how long each is."""
    solves = posterior.solves
    curves = [curve for solve in solves for curve in solve.curves]
    return {
        "format": STATE_FORMAT,
        "scores": posterior.chains.draws,
        "solve_scores": np.array([solve.scores for solve in solves]),
        "solve_values": np.array([list(solve.values.values()) for solve in solves]),
        "phases": [solve.phase for solve in solves],
        "failures": [solve.failure or "" for solve in solves],
        "curve_counts": [len(solve.curves) for solve in solves],
        "rows": [len(curve.force) for curve in curves],
        "crack_rows": [-1 if curve.crack_row is None else curve.crack_row for curve in curves],
        "curves": np.hstack([[curve.displacement, curve.force] for curve in curves]),
        "best": solves.index(posterior.best),
        "anchor": posterior.approximation.reference,
    }
