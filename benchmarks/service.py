"""Many clients at once against a server on loopback."""

import http.client
import json
import re
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import psutil

from benchmarks.measure import header, row, target

_CLIENTS, _REQUESTS, _WAVES = 20, 200, 5
# Requests with the values that the paper's formulas give.
_KNOWN = (
    ({"n": 36}, 29),
    ({"n": 54}, 43.5),
    ({"n": 6, "periods": 4, "treatments": 3}, 7.5),
    ({"n": 96, "periods": 3, "treatments": 4}, 52),
)


def run() -> None:
    command = [sys.executable, "-m", "designbuild", "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            port = int(re.findall(r":(\d+) ", server.stdout.readline())[0])
            _load(port, psutil.Process(server.pid))
        finally:
            server.kill()


def _load(port: int, server: psutil.Process) -> None:
    header("wave of 200", "right", "429", "wrong", "seconds", "MB, all processes")
    memory, wrong = [], 0
    for wave in range(1, _WAVES + 1):
        start = time.perf_counter()
        with ThreadPoolExecutor(_CLIENTS) as clients:
            seen = Counter(clients.map(lambda number: _ask(port, number), range(_REQUESTS)))
        memory.append(sum(p.memory_info().rss for p in (server, *server.children())) / 1e6)
        wrong += seen["wrong"] + (not seen["right"])
        seconds = f"{time.perf_counter() - start:.1f}"
        row(wave, seen["right"], seen["429"], seen["wrong"], seconds, f"{memory[-1]:.0f}")
    # In the first wave the workers are still loading their libraries.
    growth = memory[-1] / memory[1] - 1
    target(
        f"every reply is right or a 429, and memory grows by {growth:.1%} after wave 2",
        not wrong and growth < 0.05,
    )


def _ask(port: int, number: int) -> str:
    request, value = _KNOWN[number % len(_KNOWN)]
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
    connection.request("POST", "/api/v1/make", json.dumps(request | {"seed": number}))
    response = connection.getresponse()
    reply = json.load(response)
    connection.close()
    if response.status == 429:
        time.sleep(float(response.getheader("Retry-After", "1")) / 4)
        return "429"
    return "right" if (reply.get("value"), reply.get("seed")) == (value, str(number)) else "wrong"
