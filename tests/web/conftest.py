import http.client
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass

import pytest
from playwright.sync_api import expect, sync_playwright


@dataclass
class Server:
    process: subprocess.Popen
    port: int
    log: str = ""

    def ask(self, path, body=None, **headers):
        """The status, and the JSON or else the bytes. A body that is not bytes is sent as JSON."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        content = body if body is None or isinstance(body, bytes) else json.dumps(body)
        try:
            connection.request("GET" if body is None else "POST", path, content, headers)
            response = connection.getresponse()
            is_json = response.getheader("Content-Type") == "application/json"
            return response.status, json.load(response) if is_json else response.read()
        finally:
            connection.close()


@contextmanager
def _serving(*options):
    command = [sys.executable, "-m", "designbuild", "serve", "--port", "0", *map(str, options)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        try:
            server = Server(process, int(re.search(r":(\d+) ", process.stdout.readline())[1]))
            yield server
            process.send_signal(signal.SIGINT)
            server.log = process.communicate(timeout=60)[0]
        finally:
            process.kill()


@pytest.fixture(scope="session")
def serving():
    """Starts `designbuild serve` on loopback with these options, and stops it with Ctrl-C."""
    return _serving


@pytest.fixture(scope="session")
def server(serving):
    with serving("--workers", 1) as running:
        yield running


expect.set_options(timeout=30_000)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="session")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def page(browser, server):
    """Fails the test if a script breaks, or anything is asked of another address."""
    page, home, faults = browser.new_page(), f"http://127.0.0.1:{server.port}/", []
    page.on("pageerror", faults.append)
    page.on(
        "request",
        lambda r: r.url.startswith((home, "file:", "blob:", "data:")) or faults.append(r.url),
    )
    page.goto(home)
    yield page
    page.close()
    assert faults == []
