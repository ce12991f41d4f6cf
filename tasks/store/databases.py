"""One transaction on a database of the user's: within a time limit, and with errors that hold no password."""

import re
import sqlite3
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import unquote

import sqlalchemy as sa

from schemas.errors import InputError
from schemas.passwords import HIDDEN, passwords_in, without_password
from tasks.errors import Busy, RunError
from tasks.store.addresses import filled_in

R = TypeVar("R")

_SECONDS_TO_CONNECT = 15
_STOPS = ("cancel_safe", "cancel", "interrupt")  # the names that drivers give to stopping a query
# A failure to connect that another try cannot cure.
_NOT_LET_IN = re.compile(
    r"password|authenticat|login failed|denied|does not exist|unknown database|pg_hba|invalid|unable to open",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class _Driver:
    """The driver that an extra of ramflow's installs, and its parameter for the seconds to connect."""

    name: str
    extra: str
    connect_timeout: str


_DRIVERS = {
    "postgresql": _Driver("psycopg", "postgres", "connect_timeout"),
    "mysql": _Driver("pymysql", "mysql", "connect_timeout"),
    "mariadb": _Driver("pymysql", "mysql", "connect_timeout"),
    "mssql": _Driver("pymssql", "mssql", "login_timeout"),
    "oracle": _Driver("oracledb", "oracle", "tcp_connect_timeout"),
}


@dataclass(frozen=True)
class Database:
    """A database that SQLAlchemy can reach.

    Attributes:
        url: As the project file has it, or the path of a SQLite file.
        folder: Where the path in a SQLite URL starts from.
        timeout: The seconds that a transaction may take.
        label: What messages call it. By default the URL, without its password.
    """

    url: str | Path
    folder: Path
    timeout: float
    label: str = ""

    def __repr__(self) -> str:
        return self.label or without_password(str(self.url))

    def read(self, work: Callable[[sa.Connection], R]) -> R:
        """Do `work` in a transaction that can change nothing."""
        return self._transact(work, writes=False)

    def write(self, work: Callable[[sa.Connection], R]) -> R:
        """Do all of `work` or none of it."""
        return self._transact(work, writes=True)

    def _transact(self, work: Callable[[sa.Connection], R], writes: bool) -> R:
        """A driver may wait for ever on a silent server, so it works in a thread that can be left behind."""
        address = "" if isinstance(self.url, Path) else filled_in(self.url)
        outcome: Future[R] = Future()
        given_up, opened = threading.Event(), []

        def attempt() -> None:
            try:
                with self._engine(address, writes).connect() as connection:
                    opened.append(connection.connection.dbapi_connection)
                    _begin(connection, writes)
                    result = work(connection)
                    if writes and not given_up.is_set():
                        connection.commit()
                outcome.set_result(result)
            except Exception as error:  # a new error, as the driver's own may quote the password
                outcome.set_exception(self._explained(error, address, connected=bool(opened)))

        threading.Thread(target=attempt, daemon=True).start()
        try:
            return outcome.result(min(self.timeout, threading.TIMEOUT_MAX))
        except TimeoutError:
            raise too_slow(str(self), self.timeout) from None
        finally:
            if not outcome.done():
                given_up.set()
                _cancel(opened)

    def _engine(self, address: str, writes: bool) -> sa.Engine:
        if isinstance(self.url, Path):
            return self._sqlite(self.url, writes)
        url = sa.make_url(re.sub("^postgres:", "postgresql:", address))
        if url.get_backend_name() == "sqlite":
            return self._sqlite(self.folder / Path(url.database or "").expanduser(), writes)
        driver, options = _DRIVERS.get(url.get_backend_name()), {}
        if driver and url.drivername in (url.get_backend_name(), f"{url.get_backend_name()}+{driver.name}"):
            url = url.set(drivername=f"{url.get_backend_name()}+{driver.name}")
            if driver.connect_timeout not in url.query:
                options[driver.connect_timeout] = _SECONDS_TO_CONNECT
        else:
            driver = None
        try:
            return sa.create_engine(url, poolclass=sa.NullPool, connect_args=options, hide_parameters=True)
        except ImportError as error:
            package = f'"ramflow[{driver.extra}]"' if driver else error.name
            raise RunError(f"{self}: the driver is missing. Install it with: pip install {package}") from None
        except sa.exc.NoSuchModuleError:
            raise InputError(
                f'{self}: no driver knows "{url.drivername}". A URL begins with sqlite, '
                f"{', '.join(_DRIVERS)} or another SQLAlchemy dialect that you have installed. "
                "A DuckDB file is read by its `path`."
            ) from None

    def _sqlite(self, path: Path, writes: bool) -> sa.Engine:
        if not (path.is_file() or (writes and path.parent.is_dir())):
            raise InputError(f"{self}: there is no {f'folder {path.parent}' if writes else f'file {path}'}.")
        uri = f"{path.absolute().as_uri()}?mode={'rwc' if writes else 'ro'}"
        return sa.create_engine(
            "sqlite://",
            poolclass=sa.NullPool,
            creator=lambda: sqlite3.connect(uri, uri=True, isolation_level=None),
        )

    def _explained(self, error: Exception, address: str, connected: bool) -> Exception:
        """The driver's error without the password: Busy if another try may succeed, else InputError."""
        if isinstance(error, InputError | RunError):
            return error
        cause = str(getattr(error, "orig", None) or error).strip().split("\n")[0].rstrip(".")
        secrets = {each for password in passwords_in(address) for each in (password, unquote(password))}
        is_refusal = _NOT_LET_IN.search(cause) or not isinstance(error, sa.exc.OperationalError)
        for secret in sorted(secrets, key=len, reverse=True):
            cause = cause.replace(secret, HIDDEN)
        if getattr(error, "connection_invalidated", False):
            return Busy(f"{self}: the connection was lost: {cause}.")
        if not connected:
            return (InputError if is_refusal else Busy)(f"{self}: cannot connect: {cause}.")
        is_temporary = re.search("is locked|deadlock", cause, re.IGNORECASE)
        return (Busy if is_temporary else InputError)(f"{self}: {cause}.")


def too_slow(label: str, seconds: float) -> RunError:
    return RunError(f"{label}: not done within {seconds:g} s. If it needs longer, raise its `timeout`.")


def _begin(connection: sa.Connection, writes: bool) -> None:
    """SQL Server has no read-only transaction, so there a reading is only rolled back."""
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")
    elif not writes and connection.dialect.name in _DRIVERS.keys() - {"mssql"}:
        connection.exec_driver_sql("SET TRANSACTION READ ONLY")


def _cancel(opened: list[Any]) -> None:
    """Ask the database to stop working, where the driver can. A silent server does not answer that either."""

    def ask(stop: Callable[[], object]) -> None:
        with suppress(Exception):
            stop()

    for each in opened:
        if stop := next(filter(None, (getattr(each, name, None) for name in _STOPS)), None):
            asking = threading.Thread(target=ask, args=[stop], daemon=True)
            asking.start()
            asking.join(2)
