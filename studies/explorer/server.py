"""The explorer's web server. It listens on loopback only, and nothing it serves changes a file."""

import json
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from threadpoolctl import threadpool_limits

from ..emulation.source import RunOrStudy, open_source
from ..errors import InputError, RunError
from .scene import Scene

_ASSETS = {
    "/": ("explore.html", "text/html"),
    "/explore.css": ("explore.css", "text/css"),
    "/drawing.js": ("drawing.js", "text/javascript"),
    "/explore.js": ("explore.js", "text/javascript"),
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Explorer(ThreadingHTTPServer):
    """Call `serve_forever()`, and open `url`."""

    def __init__(self, scene: Scene, port: int) -> None:
        super().__init__(("127.0.0.1", port), _Handler)
        self.scene, self.setting = scene, scene.setting(self.server_port)

    def serve_forever(self, poll_interval: float = 0.5) -> None:
        # Its matrices are small, so more BLAS threads would only wait for one another.
        with threadpool_limits(1):
            super().serve_forever(poll_interval)

    def __repr__(self) -> str:
        return f"<Explorer: {self.url}>"

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.server_port}/"


def explore(source: RunOrStudy, port: int = 0, *, geometry: int | str | None = None) -> Explorer:
    """A server for a run folder or a study file, with its surrogates trained. Port 0 is any.
    `geometry` is as in `whatif`."""
    scene = Scene.of(open_source(source).of_geometry(geometry))
    scene.source.warn("explore")
    try:
        return Explorer(scene, port)
    except OSError as error:
        raise InputError(f"port {port} cannot be used ({error.strerror}). Choose another") from None


class _Handler(BaseHTTPRequestHandler):
    server: Explorer  # pyright: ignore[reportIncompatibleVariableOverride]
    timeout = 30

    def do_GET(self) -> None:
        url = urlsplit(self.path)
        # Another site could point its own name at 127.0.0.1, and then read the user's data.
        if self.headers.get("Host", "").rsplit(":", 1)[0] not in ("127.0.0.1", "localhost"):
            self._json({"error": f"open this page as {self.server.url}"}, HTTPStatus.FORBIDDEN)
        elif url.path in _ASSETS:
            name, kind = _ASSETS[url.path]
            self._send(Path(__file__).with_name(name).read_bytes(), kind)
        elif url.path == "/setting":
            self._json(self.server.setting)
        elif url.path == "/alive":
            self._json({})
        elif url.path in ("/state", "/curve.csv"):
            self._answer(url.path, url.query)
        else:
            self._json({"error": "there is no such page"}, HTTPStatus.NOT_FOUND)

    def _answer(self, path: str, query: str) -> None:
        try:
            asked = {name: float(text) for name, text in parse_qsl(query, max_num_fields=100)}
            if path == "/state":
                self._json(self.server.scene.state(asked))
            else:
                self._send(self.server.scene.table(asked).encode(), "text/csv")
        except (InputError, ValueError) as error:
            self._json({"error": str(error)}, HTTPStatus.BAD_REQUEST)
        except RunError as error:
            self._json({"error": str(error)}, HTTPStatus.INTERNAL_SERVER_ERROR)

    def _json(self, content: Any, status: HTTPStatus = HTTPStatus.OK) -> None:
        self._send(json.dumps(content, separators=(",", ":")).encode(), "application/json", status)

    def _send(self, body: bytes, kind: str, status: HTTPStatus = HTTPStatus.OK) -> None:
        own = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body))}
        try:
            self.send_response(status)
            for name, value in (_HEADERS | own).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)
        except ConnectionError:
            pass  # The page was closed or reloaded.

    def log_message(self, format: str, *args: Any) -> None:
        """A slider makes dozens of requests a second."""
