"""A PostgreSQL database of the test's own, a line to it that can be cut, and a plant's work orders."""

import os
import socket
import threading
import uuid
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa

from tasks.store import retrying

PASSWORD = "s3cr@t/w#rd:%"


@dataclass
class Server:
    """`url` is as a project file would have it, and `engine` is the test's own way in."""

    url: str
    engine: sa.Engine
    port: int = 0
    password: str = PASSWORD

    def execute(self, *statements):
        with self.engine.begin() as connection:
            for each in statements:
                connection.exec_driver_sql(each)

    def rows(self, query):
        with self.engine.connect() as connection:
            return [tuple(row) for row in connection.exec_driver_sql(query)]

    def store(self, name, frame):
        frame.to_sql(name, self.engine, if_exists="replace", index=False)


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(retrying, "_WAITS", (0, 0))


@pytest.fixture
def postgres(monkeypatch):
    """On the server that `.ci/run` starts. Skips where there is none, except in CI."""
    if not os.environ.get("RAMFLOW_TEST_POSTGRES"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no PostgreSQL server for the tests")
    name, port = f"plant_{uuid.uuid4().hex[:8]}", int(os.environ["PGPORT"])
    address = sa.URL.create(
        "postgresql+psycopg", os.environ["PGUSER"], os.environ["PGPASSWORD"], "127.0.0.1", port
    )
    admin = sa.create_engine(
        address.set(database="postgres"), isolation_level="AUTOCOMMIT", poolclass=sa.NullPool
    )
    with admin.connect().execution_options(no_parameters=True) as connection:
        connection.exec_driver_sql(f"CREATE USER {name} PASSWORD '{PASSWORD}'")
        connection.exec_driver_sql(f"CREATE DATABASE {name} OWNER {name}")
    monkeypatch.delenv("PGPASSWORD")
    monkeypatch.setenv("CMMS_PASSWORD", PASSWORD)
    own = sa.create_engine(
        address.set(username=name, password=PASSWORD, database=name), poolclass=sa.NullPool
    )
    return Server(f"postgresql://{name}:${{CMMS_PASSWORD}}@127.0.0.1:{port}/{name}", own, port)


@pytest.fixture
def sqlite(tmp_path):
    engine = sa.create_engine(f"sqlite:///{tmp_path / 'plant.sqlite'}", poolclass=sa.NullPool)
    return Server("sqlite:///plant.sqlite", engine)


@pytest.fixture(params=["sqlite", "postgres"])
def server(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def faulty_line(postgres):
    """faulty_line(after, cuts, silent): the URL of `postgres` by a relay that fails after so many bytes.

    It cuts the first `cuts` connections that get so far, or if `silent` it only stops relaying.
    """
    listener = socket.create_server(("127.0.0.1", 0))
    sockets = [listener]

    def start(after, cuts=1, silent=False):
        left = [cuts]

        def relay(source, sink):
            passed = 0
            with suppress(OSError):
                while data := source.recv(4096):
                    if (passed := passed + len(data)) > after and left[0]:
                        left[0] -= 1
                        if silent:
                            return
                        break
                    sink.sendall(data)
            for each in (source, sink):
                with suppress(OSError):
                    each.shutdown(socket.SHUT_RDWR)

        def accept():
            with suppress(OSError):
                while client := listener.accept()[0]:
                    upstream = socket.create_connection(("127.0.0.1", postgres.port))
                    sockets.extend([client, upstream])
                    for ends in ((client, upstream), (upstream, client)):
                        threading.Thread(target=relay, args=ends, daemon=True).start()

        threading.Thread(target=accept, daemon=True).start()
        return postgres.url.replace(f":{postgres.port}/", f":{listener.getsockname()[1]}/")

    yield start
    for each in sockets:
        with suppress(OSError):
            each.shutdown(socket.SHUT_RDWR)
        each.close()


@pytest.fixture(scope="session")
def orders():
    """Five pumps with 200 failures each, with times, costs and text as a database types them."""
    random = np.random.default_rng(4)
    hours = np.cumsum(30 + 200 * random.weibull(2, (5, 200)), axis=1).round().ravel()
    start = pd.Timestamp("2019-01-01") + pd.to_timedelta(hours, "h")
    return pd.DataFrame(
        {
            "component": np.repeat([f"Pump {each}" for each in "ABCDÉ"], 200),
            "start": start,
            "end": start + pd.to_timedelta(random.integers(1, 20, 1000), "h"),
            "cost": random.integers(1000, 9000, 1000) / 1000,
            "description": "100% of the seal's face: worn",
        }
    )


@pytest.fixture
def project():
    """project(*lines): the files of a quick project with these lines."""
    quick = '[analysis]\ndistributions = ["weibull"]\nbacktest = false\n[execution]\nquiet_time = 0'
    return lambda *lines: {"ramflow.toml": "\n".join(['name = "plant"', *lines, quick])}
