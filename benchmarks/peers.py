"""The R packages Crossover and blocksdesign, run in turn with us wherever R has them."""

import shutil
import subprocess
import time
from pathlib import Path

from benchmarks.measure import header, make, row, target
from benchmarks.quality import grid
from designbuild import check

_SCRIPT = Path(__file__).with_suffix(".R")
# Values that differ by less than this share are equal.
_EQUAL = 1e-6
# Each is (p, t, n). The first six are ordinary sizes, and the others are sparse.
_WITHOUT_CARRYOVER = [
    *[(2, 5, 17), (3, 6, 20), (3, 8, 25), (4, 7, 18), (4, 10, 30), (5, 12, 28)],
    *[(2, 12, 24), (2, 16, 40), (3, 13, 15), (3, 16, 20), (3, 20, 40), (3, 30, 45), (4, 22, 26)],
]


def run() -> None:
    of_the_grid = [(int(case["p"]), int(case["t"]), int(case["n"])) for case in grid()]
    _compare("Crossover", "classical", of_the_grid)
    _compare("blocksdesign", "none", _WITHOUT_CARRYOVER)


def _compare(package: str, model: str, sizes: list[tuple[int, int, int]]) -> None:
    if not _is_installed(package):
        print(f"- skipped: R has no package {package}")
        return
    header("(p, t, n)", f"{package}'s efficiency", "ours", "its seconds", "ours")
    leads, their_seconds, our_seconds = [], 0.0, 0.0
    for size in sizes:
        rows, seconds = _design_of(package, size)
        theirs, ours = check(rows, model=model), make(*size, f"--model {model} --symmetry ignore")
        leads.append(ours.json["value"] / theirs.value - 1)
        their_seconds, our_seconds = their_seconds + seconds, our_seconds + ours.seconds
        shares = f"{theirs.efficiency:.3%}", f"{ours.json['efficiency']:.3%}"
        row(size, *shares, f"{seconds:.1f}", f"{ours.seconds:.1f}")
    better, worse = sum(lead > _EQUAL for lead in leads), sum(lead < -_EQUAL for lead in leads)
    target(
        f"against {package} we are better on {better}, equal on {len(leads) - better - worse} and "
        f"worse on {worse}, in {our_seconds:.0f} s against {their_seconds:.0f} s",
        worse == 0,
    )


def _is_installed(package: str) -> bool:
    command = ["Rscript", "-e", f"library({package})"]
    has_r = shutil.which("Rscript") is not None
    return has_r and subprocess.run(command, capture_output=True).returncode == 0


def _design_of(package: str, size: tuple[int, int, int]) -> tuple[list[list[str]], float]:
    """Return the package's design, and the seconds that its whole process took."""
    start = time.perf_counter()
    text = subprocess.check_output(["Rscript", _SCRIPT, package, *map(str, size)], text=True)
    return [line.split(",") for line in text.split()], time.perf_counter() - start
