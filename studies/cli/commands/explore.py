from contextlib import suppress
from typing import Annotated

import typer

from ..options import Geometry, RunOrStudy, Solving


def command(
    solving: Solving,
    run: RunOrStudy,
    port: Annotated[int, typer.Option(min=0, max=65535, help="Default: any free one.")] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = False,
    geometry: Geometry = None,
) -> None:
    """Serve a page to this machine only, where the curve and the crack follow sliders."""
    from ...emulation.source import open_source
    from ...explorer.server import explore

    source = open_source(run, **solving.options).of_geometry(geometry)
    with explore(source, port) as server, suppress(KeyboardInterrupt):
        typer.echo(f"Open {server.url} (Ctrl-C stops it)")
        if browser:
            typer.launch(server.url)
        server.serve_forever()
