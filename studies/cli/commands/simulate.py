import typer

from ..assignments import read_assignments
from ..options import Output, Settings, StudyFile


def command(study: StudyFile, output: Output, values: Settings = None) -> None:
    """Solve a study once, and write its load curve, its fields and pictures of both."""
    from ...simulation import simulate

    solution = simulate(study, output, values=read_assignments(values))
    peak = int(abs(solution.force).argmax())
    typer.echo(
        f"Peak {solution.force[peak]:.6g} N at {solution.displacement[peak]:.5g} mm; "
        f"{solution.status} at {solution.displacement[-1]:.5g} mm, after {solution.effort.steps} "
        f"steps and {solution.effort.seconds:.1f} s.\nThe curve is {output / 'curve.csv'}"
    )
