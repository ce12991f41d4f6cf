"""The report in the system's Firefox, which Playwright cannot drive. It speaks WebDriver BiDi."""

import base64
import io
import json
import os
import shutil
import subprocess
import time

import pytest
from pypdf import PdfReader
from websockets.sync.client import connect

from tasks.presentation.report import rendering, write_report

ALL = "#all-components [data-search]"
ENTER = "\ue007"


class Firefox:
    def __init__(self, socket):
        self._socket = socket
        self.send("session.new", capabilities={})
        self.tab = self.send("browsingContext.create", type="tab")["context"]

    def send(self, method, **params):
        self._socket.send(json.dumps({"id": 1, "method": method, "params": params}))
        answer = json.loads(self._socket.recv(60))
        assert answer["type"] == "success", answer
        return answer["result"]

    def read(self, selector, what="innerText"):
        """A property of the first such element, once there is one."""
        script = f"""(async () => {{
            const find = () => document.querySelector({json.dumps(selector)});
            while (!find()) await new Promise(done => setTimeout(done, 20));
            return find().{what};
        }})()"""
        done = self.send(
            "script.evaluate", expression=script, target={"context": self.tab}, awaitPromise=True
        )
        return done["result"].get("value")

    def type(self, text):
        keys = [{"type": move, "value": key} for key in text for move in ("keyDown", "keyUp")]
        self.send(
            "input.performActions", context=self.tab, actions=[{"type": "key", "id": "keys", "actions": keys}]
        )


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    if (program := shutil.which("firefox-esr")) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("firefox-esr is not on the PATH")
    profile = tmp_path_factory.mktemp("firefox")
    command = [program, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            address, deadline = profile / "WebDriverBiDiServer.json", time.monotonic() + 120
            while not (address.exists() and address.stat().st_size):
                assert process.poll() is None and time.monotonic() < deadline
                time.sleep(0.1)
            port = json.loads(address.read_text())["ws_port"]
            with connect(f"ws://127.0.0.1:{port}/session", max_size=None, proxy=None) as socket:
                yield Firefox(socket)
        finally:
            process.terminate()


@pytest.mark.parametrize(("width", "drawn"), [(1280, 50), (390, 0)], ids=["desktop", "phone, packed"])
def test_search_open_go_back_and_print(example, firefox, tmp_path, monkeypatch, width, drawn):
    monkeypatch.setitem(rendering.MOST_DRAWN, "component", drawn)
    write_report(example("pump-stations").path, report := tmp_path / "report.html")
    tab = {"context": firefox.tab}
    firefox.send("browsingContext.setViewport", **tab, viewport={"width": width, "height": 720})
    firefox.send("browsingContext.navigate", **tab, url=report.as_uri(), wait="complete")
    assert firefox.read(".open #worklist td.prose", "getBoundingClientRect().bottom") <= 720
    assert firefox.read("html", "scrollWidth") <= width

    firefox.read(f"{ALL} input", "focus()")
    firefox.type("greenhill p1")
    firefox.read(f"{ALL} tr:only-child td a", "focus()")
    firefox.type(ENTER)
    assert firefox.read(".inner.open h1:focus") == "Greenhill P1"
    assert "wear-out" in firefox.read(".inner.open")
    assert firefox.read("html", "scrollWidth") <= width
    firefox.send("browsingContext.traverseHistory", **tab, delta=-1)
    assert firefox.read("#front.open a:focus") == "Greenhill P1"
    assert firefox.read(f"{ALL} input", "value") == "greenhill p1"

    firefox.send("browsingContext.reload", **tab, wait="complete")
    assert firefox.read(f".open {ALL} input", "value") == "greenhill p1"
    sheets = PdfReader(
        io.BytesIO(base64.b64decode(firefox.send("browsingContext.print", **tab)["data"]))
    ).pages
    texts = [" ".join(each.extract_text().split()) for each in sheets]
    assert sum(each.count("A failure costs") for each in texts) == 31
    assert all("What to do" in each for each in texts if "A failure costs" in each)
