import shlex
from pathlib import Path
from typing import Annotated

import typer

from ...errors import InputError
from ..options import Patterns, Reading, Sizes, option


def command(
    file: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="The tests of one metal: files, workbooks or folders."
        ),
    ],
    reading: Reading,
    sizes: Sizes,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="STUDY", help="Default: FILE's name with .toml."),
    ] = None,
    model: Annotated[str, option("NAME", "M1, M2, M3, or HC to predict other shapes.")] = "M2",
    hardening: Annotated[str, option("KIND", "measured from the test, or formula.")] = "measured",
    modulus: Annotated[
        float | None, option("MPA", "Young's modulus, if the record cannot show it.")
    ] = None,
    parallel_length: Annotated[float | None, option("MM", "The length of even section.")] = None,
    ending: Annotated[
        str | None, option("HOW", "At the last row: broke, cracked or stopped.")
    ] = None,
    tests: Patterns = None,
    fit: Annotated[
        list[str] | None, option("PATTERN", 'Solve the tests so named too; "*" is all. Repeatable.')
    ] = None,
    r_values: Annotated[str | None, option("R,R,R", "A sheet's, at 0°, 45° and 90°.")] = None,
    yield_exponent: Annotated[
        int | None, option("M", "2, 6 or 8. Default: by the kind of metal.")
    ] = None,
    strain_rate: Annotated[
        list[str] | None,
        option("[PATTERN=]RATE", "Of the tests so named, in 1/s or as 5mm/min. Repeatable."),
    ] = None,
    rate_law: Annotated[
        str | None, option("C", "A known rate_C, or a table such as 0.001:1,1:1.04,100:1.1.")
    ] = None,
    keep: Annotated[
        bool, typer.Option("--keep", help="Use tests that seem cut short, or unlike a metal's.")
    ] = False,
) -> None:
    """Write a study file for one or more tests, with priors estimated from the smooth one."""
    from ...drafting.study_text import init_study
    from ...records import Dimensions

    test = [reading.table(each, ending=ending, keep=keep) for each in file]
    given = Dimensions(**vars(sizes), parallel_length=parallel_length)
    try:
        ratios = None if r_values is None else [float(each) for each in r_values.split(",")]
    except ValueError:
        raise InputError("--r-values: give three numbers, such as 0.8,1.0,0.9") from None
    draft = init_study(
        test,
        output,
        model=model,
        dimensions=given,
        hardening=hardening,
        modulus=modulus,
        tests=tests or (),
        fit=fit or (),
        r_values=ratios,
        yield_exponent=yield_exponent,
        strain_rates={
            pattern or "*": rate
            for pattern, _, rate in (each.rpartition("=") for each in strain_rate or ())
        },
        rate_law=None if rate_law is None else _rate_law(rate_law),
    )
    print(f"Wrote {draft.path}")
    print(f"Look at {draft.picture}: it shows how each test was understood")
    if draft.overview:
        print(f"\n{draft.overview}\n")
    for reason in draft.left_out:
        print(f"Left out: {reason}")
    for assumption in draft.assumptions:
        print(f"Check: {assumption}")
    if draft.blanks:
        print(f"Fill in: {', '.join(f'[{name}]' for name in draft.blanks)}")
    run = draft.path.with_name(f"{draft.path.stem}-run")
    print(f"Next: fractune calibrate {shlex.quote(str(draft.path))} -o {shlex.quote(str(run))}")


def _rate_law(text: str) -> float | list[tuple[float, float]]:
    try:
        if ":" not in text:
            return float(text)
        return [(float(rate), float(x)) for rate, x in (row.split(":") for row in text.split(","))]
    except ValueError:
        raise InputError(
            "--rate-law: give a coefficient such as 0.01, or strain rates with their factors on "
            "the flow stress, such as 0.001:1,1:1.04,100:1.1"
        ) from None
