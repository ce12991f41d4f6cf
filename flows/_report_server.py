"""Serving the latest report and the look backs on loopback, so that the Prefect UI can link to them."""

import json
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from schemas.errors import InputError
from tasks.store.reading import LOOK_BACKS, REPORT

# `serve` starts each run as a child process, and tells it through this variable what is served where.
_SERVED = "RAMFLOW_SERVED_REPORT"
_USUAL_PORT = 4300
_LOOPBACK_NAMES = ("127.0.0.1", "localhost", "[::1]")


class _ReportHandler(BaseHTTPRequestHandler):
    """The request's path never reaches the file system, so nothing else of the folder can be had."""

    timeout = 30

    def __init__(self, folder: Path, *arguments: Any) -> None:
        self._folder = folder
        super().__init__(*arguments)

    def do_GET(self) -> None:
        # A web page could point a name of its own at 127.0.0.1, and so read the report.
        host = self.headers.get("Host", "").lower()
        if host not in _LOOPBACK_NAMES and host.rpartition(":")[0] not in _LOOPBACK_NAMES:
            return self.send_error(HTTPStatus.FORBIDDEN, "Open the report at 127.0.0.1 or localhost")
        if not (report := self._reports().get(unquote(self.path.partition("?")[0]))):
            return self.send_error(HTTPStatus.NOT_FOUND)
        try:
            page = report.read_bytes()
        except OSError:
            return self.send_error(
                HTTPStatus.NOT_FOUND, "No report yet. A run writes one, unless `report` is off"
            )
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", "text/html; charset=utf-8")
        self.send_header("Content-Length", str(len(page)))
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        with suppress(ConnectionError):  # the reader has left
            self.wfile.write(page)

    def _reports(self) -> dict[str, Path]:
        """All that may be asked for, by path."""
        latest = self._folder / REPORT
        reports = [latest, *self._folder.glob(f"{LOOK_BACKS}/*/{REPORT}")]
        return {"/": latest} | {f"/{each.relative_to(self._folder).as_posix()}": each for each in reports}

    def log_message(self, *_: Any) -> None:
        """The service's log is for runs."""


@contextmanager
def serving_report(folder: Path, port: int | None) -> Iterator[str]:
    """Serve the folder's report, and give its address. No `port` means the usual one, or else a free one."""
    with _listen(folder.absolute(), port) as server:
        address = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        os.environ[_SERVED] = json.dumps([str(folder.resolve()), address])
        try:
            yield f"{address}/{REPORT}"
        finally:
            del os.environ[_SERVED]
            server.shutdown()


def served_address(folder: Path) -> str | None:
    """Where the `serve` that started this run shows the folder's report, if it does."""
    if _SERVED not in os.environ:
        return None
    served, address = json.loads(os.environ[_SERVED])
    folder = folder.resolve()
    if folder != Path(served) and folder.parent != Path(served, LOOK_BACKS):
        return None
    return f"{address}/{quote((folder / REPORT).relative_to(served).as_posix())}"


def _listen(folder: Path, port: int | None) -> ThreadingHTTPServer:
    try:
        address = ("127.0.0.1", _USUAL_PORT if port is None else port)
        return ThreadingHTTPServer(address, partial(_ReportHandler, folder))
    except OSError as error:
        if port is None:
            return _listen(folder, 0)
        raise InputError(
            f"Cannot listen on port {port}: {error.strerror}. Choose another with --report-port."
        ) from None
