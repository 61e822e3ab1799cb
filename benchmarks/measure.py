"""Timing a process, and reporting against targets."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import cache
from typing import Any

_IMPORTS = "import numpy, openpyxl, click; from ortools.sat.python import cp_model"
missed: list[str] = []


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    code: int
    output: str

    @property
    def json(self) -> Any:
        return json.loads(self.output)


def python(*arguments: str, env: dict[str, str] | None = None) -> Run:
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *arguments], stdout=output, stderr=output, env=env
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
        output.seek(0)
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        return Run(seconds, megabytes, process.returncode, output.read())


def designbuild(line: str) -> Run:
    return python("-m", "designbuild", *line.split())


def make(p: object, t: object, n: object, options: str = "") -> Run:
    return designbuild(f"make -p {p} -t {t} --n {n} --json {options}")


@cache
def import_seconds() -> float:
    """Loading the dependencies: the yardstick by which times compare across machines."""
    return statistics.median(python("-c", _IMPORTS).seconds for _ in range(7))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def target(text: str, met: bool) -> None:
    print(f"- {'met' if met else 'MISSED'}: {text}", flush=True)
    if not met:
        missed.append(text)
