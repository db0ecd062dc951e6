import typer

from ...digits import plain
from ..assignments import read_assignments
from ..options import Output, Settings, StudyFile


def command(study: StudyFile, output: Output, values: Settings = None) -> None:
    """Solve a study once, and write its load curve, its fields and pictures of both."""
    from ...simulation import simulate

    solution = simulate(study, output, values=read_assignments(values))
    peak = int(abs(solution.force).argmax())
    typer.echo(
        f"Peak {plain(solution.force[peak])} N at {plain(solution.displacement[peak])} mm; "
        f"{solution.status} at {plain(solution.displacement[-1])} mm, after "
        f"{solution.effort.steps} steps and {solution.effort.seconds:.1f} s.\n"
        f"The curve is {output / 'curve.csv'}"
    )
