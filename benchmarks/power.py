"""The time that it takes to find the least n for a scaled test."""

import csv
from collections import defaultdict
from pathlib import Path

from benchmarks.measure import designbuild, header, row, target

_CASES = Path(__file__).parents[1] / "tests" / "reference" / "scaled.csv"
_SECONDS = {"integral": 2, "simulation": 10}


def run() -> None:
    times = defaultdict(list)
    for case in csv.DictReader(_CASES.read_text().splitlines()):
        if case["least_n"]:
            sequences = ",".join(part.split(":")[0] for part in case["sequences"].split())
            truth = (
                f"--cv {case['cv']} --cv-reference {case['cv_reference']} --ratio {case['ratio']}"
            )
            ran = designbuild(f"sizes --sequences {sequences} --test {case['test']} {truth} --json")
            times[case["method"]].append(ran.seconds)
    header("method", "rows", "slowest, in seconds")
    for method, found in times.items():
        row(method, len(found), f"{max(found):.1f}")
    for method, found in times.items():
        target(f"the least n by {method} takes {max(found):.1f} s", max(found) < _SECONDS[method])
