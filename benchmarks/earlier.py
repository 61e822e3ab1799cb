"""Whole processes, run in turn with those of an earlier release, which git must have."""

import io
import os
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks import studies
from benchmarks.measure import Run, header, python, row, target
from benchmarks.quality import grid

COMMIT = "561f432"
_ROOT = Path(__file__).parent.parent
# The search is a heuristic, so single values may differ either way. Their mean may not fall.
_ROUNDING = 1e-6


@contextmanager
def earlier_release() -> Iterator[str]:
    """Unpack the earlier release's package into a temporary folder."""
    archive = subprocess.check_output(["git", "archive", COMMIT, "designbuild"], cwd=_ROOT)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        python("-m", "compileall", folder)
        yield folder


def in_turn(folder: str, arguments: list[str]) -> tuple[Run, Run]:
    """Run a command with the earlier release in this folder, and then with today's code."""
    command = ("-P", "-m", "designbuild", *arguments, "--json")
    before, now = (
        python(*command, env=os.environ | {"PYTHONPATH": str(root)}) for root in (folder, _ROOT)
    )
    return before, now


def run() -> None:
    jobs = {
        "grid": [
            f"make -p {x['p']} -t {x['t']} --n {x['n']} {x['options']} --symmetry ignore".split()
            for x in grid()
        ],
        "studies": [studies.arguments(x) for x in studies.cases() if "design" not in x],
    }
    with earlier_release() as folder:
        for name, commands in jobs.items():
            pairs = [in_turn(folder, command) for command in commands]
            before, now = (sum(pair[side].seconds for pair in pairs) for side in (0, 1))
            gains = [new.json["value"] / old.json["value"] - 1 for old, new in pairs]
            mean = sum(gains) / len(gains)
            header("job", "runs", f"seconds at {COMMIT}", "seconds", "mean gain", "least", "most")
            shares = (f"{gain:+.4%}" for gain in (mean, min(gains), max(gains)))
            row(name, len(pairs), f"{before:.1f}", f"{now:.1f}", *shares)
            target(f"{name}: the values are no worse on average", mean > -_ROUNDING)
            target(f"{name}: the time is {now / before:.0%} of the earlier one", now <= before)
