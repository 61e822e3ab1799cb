"""The main job, and the designs whose efficiencies are known."""

import statistics
import tempfile

from benchmarks.measure import designbuild, header, import_seconds, make, python, row, target

# Sizes (p, t, n) by their option. The tests hold the efficiencies.
_KNOWN = {
    "prefer": "3,3,36 3,3,54 2,3,9 4,3,6 4,2,4 6,2,4 6,2,16 3,4,96 4,4,144 3,5,20 5,5,15 4,6,30 "
    "4,7,14 7,7,14 4,8,56 3,10,90 3,3,6 3,3,9 3,3,24 3,3,30 4,3,15 3,4,12 4,4,4",
    "require": "3,3,6 3,3,9 3,3,24 3,3,30 4,3,15 3,4,12 4,4,4 3,5,20 5,5,15 4,6,30 4,7,14 7,7,14 "
    "4,8,56 3,10,90 3,3,3 3,4,8 3,3,35",
    "ignore": "3,4,32 4,5,75",
}


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        runs = [designbuild(f"make --n 36 --force -o {folder}/trial.xlsx") for _ in range(7)]
    seconds, megabytes = statistics.median(r.seconds for r in runs), max(r.megabytes for r in runs)
    target(
        f"`make --n 36` with a workbook takes {seconds:.2f} s and {megabytes:.0f} MB; the imports "
        f"take {import_seconds():.2f} s",
        not any(r.code for r in runs) and seconds <= 2 * import_seconds() and megabytes <= 200,
    )
    loaded = python("-X", "importtime", "-m", "designbuild", "--help").output
    target("`--help` loads no solver", "ortools" not in loaded and "scipy" not in loaded)
    header("(p, t, n)", "symmetry", "efficiency", "seconds")
    slowest = 0.0
    for symmetry, sizes in _KNOWN.items():
        for size in sizes.split():
            p, t, n = size.split(",")
            made = make(p, t, n, f"--symmetry {symmetry}")
            answer = "none" if made.code else f"{made.json['efficiency']:.6f}"
            row(size, symmetry, answer, f"{made.seconds:.2f}")
            slowest = max(slowest, made.seconds)
    target(f"the slowest known design takes {slowest:.1f} s", slowest < 5)
