from pathlib import Path
from typing import Annotated

import typer

from ..options import NOT_TRUSTED, Output, Solving


def command(
    solving: Solving,
    sources: Annotated[
        list[Path], typer.Argument(help="Study files or finished runs, one for each model.")
    ],
    output: Output,
) -> None:
    """Compare models on the same data, by evidence and by fit."""
    from ...comparison.evidence import compare
    from ...digits import plus_minus
    from ...report.text import columns

    result = compare(sources, output, **solving.options)
    rows = [
        [
            c.name,
            c.model,
            plus_minus(c.log_evidence, c.error),
            f"{c.probability:.2f}",
            f"{c.rms:.2%}",
            c.fit,
        ]
        for c in result.candidates
    ]
    typer.echo(columns(["", "model", "log evidence", "probability", "RMS/peak", "fit"], rows))
    typer.echo(result.conclusion)
    raise typer.Exit(0 if all(c.trusted for c in result.candidates) else NOT_TRUSTED)
