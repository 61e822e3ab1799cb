"""Today's code, run in turn with any commit's, as in `python -m benchmarks --against main`."""

import io
import os
import statistics
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks import studies
from benchmarks.measure import Run, header, python, row, target
from benchmarks.quality import grid

_ROOT = Path(__file__).parent.parent
# The search is a heuristic, so single values may differ either way. Their mean may not fall.
_ROUNDING = 1e-6
# Times that differ by less than this share are the same, as far as a shared machine can tell.
_NOISE = 0.05
_RUNS_OF_THE_MAIN_JOB = 21


@contextmanager
def unpacked(commit: str) -> Iterator[str]:
    """Unpack a commit's package into a temporary folder."""
    archive = subprocess.check_output(["git", "archive", commit, "designbuild"], cwd=_ROOT)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        python("-m", "compileall", folder, str(_ROOT / "designbuild"))
        yield folder


def in_turn(folder: str, arguments: list[str]) -> tuple[Run, Run]:
    """Run a command with the package in this folder, and then with today's code."""
    command = ("-P", "-m", "designbuild", *arguments)
    before, now = (
        python(*command, env=os.environ | {"PYTHONPATH": str(root)}) for root in (folder, _ROOT)
    )
    return before, now


def main_job(commit: str) -> None:
    with unpacked(commit) as folder:
        command = ["make", "--n", "36", "--force", "-o", f"{folder}/trial.xlsx"]
        pairs = [in_turn(folder, command) for _ in range(_RUNS_OF_THE_MAIN_JOB)]
    before, now = (statistics.median(pair[side].seconds for pair in pairs) for side in (0, 1))
    text = f"`make --n 36 -o trial.xlsx` takes {now:.3f} s, against {before:.3f} s at {commit}"
    target(text, now <= before * (1 + _NOISE) and not any(new.code for _, new in pairs))


def searches(commit: str) -> None:
    jobs = {
        "grid": [
            f"make -p {x['p']} -t {x['t']} --n {x['n']} {x['options']} --symmetry ignore".split()
            for x in grid()
        ],
        "studies": [studies.arguments(x) for x in studies.cases() if "design" not in x],
        "hard": [studies.arguments(x) for x in studies.cases("hard_searches")],
    }
    with unpacked(commit) as folder:
        for name, commands in jobs.items():
            pairs = [in_turn(folder, [*command, "--json"]) for command in commands]
            before, now = (sum(pair[side].seconds for pair in pairs) for side in (0, 1))
            gains = [new.json["value"] / old.json["value"] - 1 for old, new in pairs]
            mean = sum(gains) / len(gains)
            header("job", "runs", f"seconds at {commit}", "seconds", "mean gain", "least", "most")
            shares = (f"{gain:+.4%}" for gain in (mean, min(gains), max(gains)))
            row(name, len(pairs), f"{before:.1f}", f"{now:.1f}", *shares)
            target(f"{name}: the values are no worse on average", mean > -_ROUNDING)
            target(
                f"{name}: the time is {now / before:.0%} of the earlier one",
                now <= before * (1 + _NOISE),
            )
