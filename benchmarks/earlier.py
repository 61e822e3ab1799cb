"""Whole processes, run in turn with those of an earlier commit, which git must have."""

import csv
import io
import os
import subprocess
import tarfile
import tempfile
from pathlib import Path

from benchmarks import studies
from benchmarks.measure import Run, header, python, row, target

_COMMIT = "4210841"
_HERE = Path(__file__).parent


def run() -> None:
    with (_HERE / "targets.csv").open() as file:
        grid = [case for case in csv.DictReader(file) if case["set"] == "grid"]
    # What is run, and how many times as fast it must be.
    jobs = {
        "grid": (
            [f"make -p {x['p']} -t {x['t']} --n {x['n']} {x['options']}".split() for x in grid],
            2.7,
        ),
        "studies": (
            [studies.arguments(x) for x in studies.cases() if x["set"] in studies.RELEASED_SETS],
            2,
        ),
        "sizes": ([["sizes", "--n", "12:60", "-t", "4"]], 3),
    }
    archive = subprocess.check_output(["git", "archive", _COMMIT, "designbuild"], cwd=_HERE.parent)
    header("job", "runs", f"seconds at {_COMMIT}", "seconds", "mean loss", "greatest loss")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        for name, (commands, times) in jobs.items():
            more = ["--json"] if name == "sizes" else ["--json", "--symmetry", "ignore"]
            pairs = [[_run(root, [*x, *more]) for root in (folder, _HERE.parent)] for x in commands]
            before, now = (sum(pair[side].seconds for pair in pairs) for side in (0, 1))
            losses = [
                1 - new / old
                for pair in pairs
                for old, new in zip(*map(_values, pair), strict=True)
            ]
            shares = (f"{sum(losses) / len(losses):.4%}", f"{max(losses):.4%}")
            row(name, len(pairs), f"{before:.1f}", f"{now:.1f}", *shares)
            target(f"{name} is {before / now:.2f} times as fast", before >= times * now)


def _run(root: str | Path, arguments: list[str]) -> Run:
    return python("-P", "-m", "designbuild", *arguments, env=os.environ | {"PYTHONPATH": str(root)})


def _values(ran: Run) -> list[float]:
    found = ran.json
    return [size["efficiency"] for size in found["sizes"]] if "sizes" in found else [found["value"]]
