"""The Prefect API for the command line: the user's own, that of a running `serve`, or a temporary one."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
from filelock import FileLock, Timeout
from prefect.client.orchestration import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from schemas.errors import InputError
from tasks.errors import RunError
from tasks.presentation.console import tell
from tasks.store.writing import written_aside

_START_LIMIT = 300
_STOP_LIMIT = 30

# Unbatched, the recorder falls behind, and loses task runs when the server stops.
_EVERY_SERVER = {
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "500",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_BATCH_SIZE": "500",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "1",
}
_TEMPORARY_SERVER = {
    "PREFECT__SERVER_EPHEMERAL": "1",
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
}
_temporary_urls: set[str] = set()


@contextmanager
def api_for_runs(meanwhile: Callable[[], object]) -> Iterator[None]:
    """Point Prefect at an API. `meanwhile` is work to do while a temporary server starts."""
    if get_current_settings().api.url:
        _require_users_api()
        yield
    elif url := _advertised_url():
        with _pointed_at(url):
            yield
    else:
        with _server(0, _TEMPORARY_SERVER, meanwhile) as (url, _), _pointed_at(url):
            _temporary_urls.add(url)
            yield


def server_is_temporary() -> bool:
    """Whether the API ends with this process: ours, or the one that Prefect starts when it has no URL."""
    url = get_current_settings().api.url
    return not url or url in _temporary_urls


@contextmanager
def api_for_serving(port: int, meanwhile: Callable[[], object]) -> Iterator[str]:
    """Point Prefect at the user's API, or else at a full server on `port`. Gives the UI's address."""
    settings = get_current_settings()
    if settings.api.url:
        _require_users_api()
        yield settings.ui_url or settings.api.url
        return
    defaults = {
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(settings.home / "ui"),  # else it writes into site-packages
        "PREFECT_SERVER_UI_API_URL": "/api",  # relative, so that it works through a tunnel too
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        "PREFECT_SERVER_DEPLOYMENTS_CONCURRENCY_SLOT_WAIT_SECONDS": "5",  # between a run's tries for the slot
    }
    with _server(port, defaults, meanwhile) as (url, process), _pointed_at(url), _advertising(url):
        threading.Thread(target=_end_with, args=(process,), daemon=True).start()
        yield url.removesuffix("/api")


def _end_with(server: "subprocess.Popen[bytes]") -> None:
    """Prefect would wait minutes for a dead server, and a service manager restarts only what has ended."""
    server.wait()
    if server.stdin and not server.stdin.closed:
        tell(f"Error: the Prefect server has stopped; {_log()} may say why.")
        os._exit(1)


def _log() -> Path:
    return get_current_settings().home / "ramflow-server.log"


@contextmanager
def _pointed_at(url: str) -> Iterator[None]:
    # A company's proxy cannot reach this machine's loopback.
    for name in ("no_proxy", "NO_PROXY"):
        listed = os.environ.get(name) or os.environ.get(name.swapcase(), "")
        if listed != "*" and "127.0.0.1" not in listed:
            os.environ[name] = f"{listed},127.0.0.1".lstrip(",")
    with temporary_settings({PREFECT_API_URL: url}):
        try:
            yield
        finally:
            # Prefect would send its last logs and events at exit, when the server is gone. It has no
            # public way to send them with a time limit.
            APILogWorker.drain_all(_STOP_LIMIT)
            EventsWorker.drain_all(_STOP_LIMIT)


def _require_users_api() -> None:
    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise RunError(
                f"No Prefect API answers at {client.api_url} ({error}). "
                "Start it, unset PREFECT_API_URL, or run with --untracked."
            )


@contextmanager
def _server(
    port: int, defaults: Mapping[str, str], meanwhile: Callable[[], object]
) -> Iterator[tuple[str, "subprocess.Popen[bytes]"]]:
    settings = get_current_settings()
    settings.home.mkdir(parents=True, exist_ok=True)
    users = settings.to_environment_variables(exclude_unset=True)
    with _log().open("wb") as errors:
        process = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("server.py")), str(port)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            env={**_EVERY_SERVER, **defaults, **users, **os.environ},
            # Out of Ctrl-C's reach: the server must outlive the run's last report to it.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    assert process.stdin and process.stdout
    try:
        answer = process.stdout.readline().decode(errors="replace").strip()
        if not answer.isdigit():
            raise InputError(f"Cannot listen on port {port}: {answer}. Choose another with --port.")
        meanwhile()
        url = f"http://127.0.0.1:{answer}/api"
        _await_health(url, process)
        yield url, process
    finally:
        process.stdin.close()
        process.stdout.close()
        try:
            process.wait(_STOP_LIMIT)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _await_health(url: str, process: "subprocess.Popen[bytes]") -> None:
    deadline = time.monotonic() + _START_LIMIT
    while process.poll() is None and time.monotonic() < deadline:
        if _healthy(url):
            return
        time.sleep(0.1)
    raise RunError(f"The Prefect server did not start; {_log()} says why. A run with --untracked needs none.")


def _healthy(url: str) -> bool:
    try:
        return httpx.get(f"{url}/health", timeout=10, trust_env=False).is_success
    except httpx.HTTPError:
        return False


def _advertisement() -> tuple[Path, FileLock]:
    """The file that holds a running `serve`'s API address, and the lock that proves it still runs."""
    home = get_current_settings().home
    return home / "ramflow-server.url", FileLock(home / "ramflow-server.lock", timeout=0)


@contextmanager
def _advertising(url: str) -> Iterator[None]:
    path, lock = _advertisement()
    try:
        with suppress(Timeout):  # another `serve` was first, and one is enough
            lock.acquire(timeout=1)
            with written_aside(path) as aside:
                aside.write_text(url, "utf-8")
        yield
    finally:
        if lock.is_locked:
            path.unlink(missing_ok=True)
            lock.release()


def _advertised_url() -> str | None:
    path, lock = _advertisement()
    try:
        url = path.read_text("utf-8")
        with lock:
            return None
    except Timeout:
        return url if _healthy(url) else None
    except OSError:
        return None
