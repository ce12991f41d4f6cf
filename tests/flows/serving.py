"""A user's folder, a `ramflow serve` in it, and the API of its Prefect server."""

import subprocess
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

import httpx


@dataclass
class Site:
    """A user's folder, and the environment that ramflow runs in there."""

    folder: Path
    scripts: Path
    environment: dict

    def start(self, program, *arguments, **options):
        options = {"cwd": self.folder, "env": self.environment, "encoding": "utf-8", **options}
        return subprocess.Popen([self.scripts / program, *arguments], **options)

    def run(self, program, *arguments, **options):
        process = self.start(program, *arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **options)
        return process.communicate(timeout=600)[0], process.returncode

    @contextmanager
    def serving(self, *arguments, **environment):
        """A `ramflow serve` that has announced itself. It is stopped at the end, if it still runs."""
        command = ["serve", ".", "--port", "0", "--report-port", "0", *arguments]
        log = self.folder / f"serve-{uuid4()}.log"
        with (
            log.open("w") as errors,
            self.start(
                "ramflow", *command, stdout=subprocess.PIPE, stderr=errors, env=self.environment | environment
            ) as process,
        ):
            try:
                lines = [process.stdout.readline() for _ in range(2)]
                assert all("http://127.0.0.1:" in line for line in lines), log.read_text()
                yield Served(process, log, *(line.split()[-1] for line in lines))
            finally:
                process.terminate()


@dataclass
class Served:
    process: subprocess.Popen
    log: Path
    address: str
    report: str

    def call(self, method, path, body=None):
        for _ in range(100):
            answer = httpx.request(
                method, f"{self.address}/api{path}", json=body, timeout=120, trust_env=False
            )
            if answer.status_code != httpx.codes.SERVICE_UNAVAILABLE:  # its SQLite database is busy
                break
        return answer.json() if answer.raise_for_status().content else None

    def deployment(self):
        return next(
            iter(self.call("POST", "/deployments/filter", {"deployments": {"name": {"any_": ["plant"]}}})),
            None,
        )

    def of_run(self, kind, flow_run_id):
        """Its task runs or artifacts."""
        return self.call("POST", f"/{kind}/filter", {"flow_runs": {"id": {"any_": [flow_run_id]}}})

    def payloads(self, project, event="ramflow.component.at-risk"):
        wanted = {
            "event": {"name": [event]},
            "resource": {"labels": {"ramflow.project": project}},
        }
        return [each["payload"] for each in self.call("POST", "/events/filter", {"filter": wanted})["events"]]

    def alerts(self, project):
        return sorted((each["run_id"], each["component"]) for each in self.payloads(project))

    def state(self, flow_run_id):
        return self.call("GET", f"/flow_runs/{flow_run_id}")["state_type"]

    def logs(self, flow_run_id):
        found = self.call("POST", "/logs/filter", {"logs": {"flow_run_id": {"any_": [flow_run_id]}}})
        return [each["message"] for each in found]

    def latest_artifacts(self, project):
        """By subject."""
        found = self.call(
            "POST", "/artifacts/latest/filter", {"artifacts": {"key": {"like_": f"{project}-"}}}
        )
        return {each["key"].removeprefix(f"{project}-"): each for each in found}
