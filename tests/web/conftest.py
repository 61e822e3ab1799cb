import http.client
import json
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass

import pytest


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
