"""The `fractune` command: finds the commands, and turns errors into messages and exit statuses."""

import atexit
import gc
import importlib
import io
import pkgutil
import sys
import warnings
from importlib import metadata
from typing import Annotated

import typer

from ..errors import InputError, RunError, StudyWarning
from . import commands
from .options import with_groups

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"fractune {metadata.version('fractune')}")
        raise typer.Exit


@app.callback()
def _fractune(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the release and exit.")
    ] = False,
) -> None:
    """Calibrate ductile phase-field fracture models from tensile tests."""


for _module in pkgutil.iter_modules(commands.__path__):
    _command = importlib.import_module(f".{_module.name}", commands.__name__).command
    # Left to itself, the list of commands cuts each description off at the end of its line.
    app.command(_module.name, short_help=_command.__doc__.partition("\n")[0])(with_groups(_command))


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


def _fail(message: object, status: int) -> None:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(status)


def main() -> None:
    # The libraries make a million objects that never die, and by default the collector would
    # spend seconds looking them over: again and again as they load, and once more at the exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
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
