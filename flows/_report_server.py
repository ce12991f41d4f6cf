"""Serving the latest report on loopback, so that the Prefect UI can link to it."""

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

from schemas.errors import InputError
from tasks.store.reading import REPORT

# `serve` starts each run as a child process, and tells it through this variable what is served where.
_SERVED = "RAMFLOW_SERVED_REPORT"
_USUAL_PORT = 4300
_LOOPBACK_NAMES = ("127.0.0.1", "localhost", "[::1]")


class _ReportHandler(BaseHTTPRequestHandler):
    """The request's path never reaches the file system, so nothing else of the folder can be had."""

    timeout = 30

    def __init__(self, report: Path, *arguments: Any) -> None:
        self._report = report
        super().__init__(*arguments)

    def do_GET(self) -> None:
        # A web page could point a name of its own at 127.0.0.1, and so read the report.
        host = self.headers.get("Host", "").lower()
        if host not in _LOOPBACK_NAMES and host.rpartition(":")[0] not in _LOOPBACK_NAMES:
            return self.send_error(HTTPStatus.FORBIDDEN, "Open the report at 127.0.0.1 or localhost")
        if self.path.partition("?")[0] not in ("/", f"/{REPORT}"):
            return self.send_error(HTTPStatus.NOT_FOUND)
        try:
            page = self._report.read_bytes()
        except OSError:
            return self.send_error(HTTPStatus.NOT_FOUND, "There is no report until a run has written one")
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", "text/html; charset=utf-8")
        self.send_header("Content-Length", str(len(page)))
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        with suppress(ConnectionError):  # the reader has left
            self.wfile.write(page)

    def log_message(self, *_: Any) -> None:
        """The service's log is for runs."""


@contextmanager
def serving_report(folder: Path, port: int | None) -> Iterator[str]:
    """Serve the folder's report, and give its address. No `port` means the usual one, or else a free one."""
    with _listen(folder.absolute() / REPORT, port) as server:
        address = f"http://127.0.0.1:{server.server_port}/{REPORT}"
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        os.environ[_SERVED] = json.dumps({str(folder.resolve()): address})
        try:
            yield address
        finally:
            del os.environ[_SERVED]
            server.shutdown()


def served_address(folder: Path) -> str | None:
    """Where the `serve` that started this run shows the folder's report, if it does."""
    return json.loads(os.environ.get(_SERVED, "{}")).get(str(folder.resolve()))


def _listen(report: Path, port: int | None) -> ThreadingHTTPServer:
    try:
        address = ("127.0.0.1", _USUAL_PORT if port is None else port)
        return ThreadingHTTPServer(address, partial(_ReportHandler, report))
    except OSError as error:
        if port is None:
            return _listen(report, 0)
        raise InputError(
            f"Cannot listen on port {port}: {error.strerror}. Choose another with --report-port."
        ) from None
