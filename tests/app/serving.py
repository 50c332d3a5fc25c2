"""Starting `kermack serve` and Chromium, for the tests and the benchmark."""

import http.client
import json
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path


@contextmanager
def serving(folder, *arguments, program=("-m", "kermack", "serve", "--port", "0")):
    command = [sys.executable, *program, *arguments]
    with (log := Path(folder) / ".log").open("w") as errors:
        process = subprocess.Popen(command, cwd=folder, stderr=errors)
    try:
        while not (found := re.search(r"http://\S+/", log.read_text())):
            assert process.poll() is None, log.read_text()
            time.sleep(0.05)
        yield found[0]
    finally:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(20)
        finally:
            process.kill()
    assert "Traceback" not in log.read_text(), log.read_text()


@contextmanager
def launch():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        yield browser
        browser.close()


@dataclass
class Server:
    address: str
    folder: Path

    def send(self, method, path, body=None, **headers):
        """The status and the body."""
        if isinstance(body, dict):
            body, headers = json.dumps(body), {"Content-Type": "application/json", **headers}
        connection = http.client.HTTPConnection(self.address.split("/")[2], timeout=300)
        try:
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            return response.status, response.read()
        finally:
            connection.close()

    def json(self, method, path, body=None):
        return json.loads(self.send(method, path, body)[1])

    def task(self, name, **asked):
        return self.json("POST", f"/api/tasks/{name}", asked)

    def wait(self, key, until=lambda job: job["state"] == "done"):
        deadline = time.monotonic() + 300
        while not until(job := self.json("GET", f"/api/jobs/{key}")):
            assert time.monotonic() < deadline, job
            time.sleep(0.05)
        return job
