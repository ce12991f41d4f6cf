"""The report is served on loopback, and nothing else of its folder."""

import socket
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from flows import _report_server
from flows._report_server import served_address, serving_report
from schemas.errors import InputError


def get(address, path="/report.html", **headers):
    connection = HTTPConnection(urlsplit(address).netloc)
    connection.request("GET", path, headers=headers)
    with connection.getresponse() as answer:
        return answer.status, answer.read()


def test_only_the_latest_report_is_served(tmp_path):
    (tmp_path / "warehouse.duckdb").write_text("private")
    with serving_report(tmp_path, 0) as address:
        assert urlsplit(address).hostname == "127.0.0.1"
        assert (served_address(tmp_path), served_address(tmp_path / "other")) == (address, None)
        assert get(address)[0] == 404
        for text in (b"first", b"second"):
            (tmp_path / "report.html").write_bytes(text)
            assert get(address) == get(address, "/", Host="localhost:9999") == (200, text)
        for path in ("/warehouse.duckdb", "/report.html/../warehouse.duckdb", "/export/"):
            assert get(address, path)[0] == 404
        assert get(address, Host="other.invalid")[0] == 403
    assert served_address(tmp_path) is None


def test_each_look_back_has_an_address_of_its_own(tmp_path):
    folder = tmp_path / "look-back/2020-09-01T060000+0700"
    folder.mkdir(parents=True)
    for path in (folder / "report.html", folder / "results.duckdb", tmp_path / "report.html"):
        path.write_text(path.parent.name)
    with serving_report(tmp_path, 0) as address:
        path = urlsplit(served_address(folder)).path
        assert get(address, path) == (200, folder.name.encode())
        for other in (
            path.replace("report.html", "results.duckdb"),
            "/look-back/../report.html",
            "/look-back/*/report.html",
        ):
            assert get(address, other)[0] == 404


def test_a_taken_port_is_an_error_only_if_the_user_chose_it(tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        monkeypatch.setattr(_report_server, "_USUAL_PORT", port)
        with serving_report(tmp_path, None) as address:
            assert urlsplit(address).port != port
        with pytest.raises(InputError, match="--report-port"), serving_report(tmp_path, port):
            pass
