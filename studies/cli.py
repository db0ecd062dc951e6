"""The `fractune` command: finds the commands, and turns errors into messages and exit statuses."""

import importlib
import io
import pkgutil
import sys
import warnings

import typer

from . import commands
from .errors import InputError, RunError, StudyWarning

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.callback()
def _fractune() -> None:
    """Calibrate ductile phase-field fracture models from tensile tests."""


for _module in pkgutil.iter_modules(commands.__path__):
    app.command(_module.name)(
        importlib.import_module(f".{_module.name}", commands.__name__).command
    )


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


def _fail(message: object, status: int) -> None:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(status)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name from a file may have letters that the terminal's encoding lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    warnings.simplefilter("default", StudyWarning)
    warnings.showwarning = _show_warning
    try:
        app()
    except SystemExit as stop:
        if stop.code == 130:
            print("\nInterrupted. Run the same command again to carry on.", file=sys.stderr)
        raise
    except InputError as error:
        _fail(error, 2)
    except RunError as error:
        _fail(error, 1)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else error, 1)
