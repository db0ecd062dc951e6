from contextlib import suppress
from typing import Annotated

import typer

from ..exploration.options import RunOrStudy
from ..options import Scheduler, Workers


def command(
    run: RunOrStudy,
    port: Annotated[int, typer.Option(min=0, max=65535, help="Default: any free one.")] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Serve a page to this machine only, where the curve and the crack follow sliders."""
    from ..exploration.server import explore
    from ..exploration.source import open_source

    source = open_source(run, workers=workers, executor=scheduler, progress=True)
    with explore(source, port) as server, suppress(KeyboardInterrupt):
        typer.echo(f"Open {server.url} (Ctrl-C stops it)")
        if browser:
            typer.launch(server.url)
        server.serve_forever()
