"""Values and times against targets.csv, whose sources docs/benchmarks.md gives. It writes
each row's figures to results.csv."""

import csv
from collections import defaultdict
from pathlib import Path

from benchmarks.measure import header, make, row, target

# The targets are rounded down to six decimals.
_ROUNDING = 1e-6
_ASKED = ("set", "p", "t", "n", "options")
_FOUND = ("value", "over_baseline", "over_crossover", "efficiency", "seconds")


def targets() -> list[dict[str, str]]:
    with (Path(__file__).parent / "targets.csv").open() as file:
        return list(csv.DictReader(file))


def grid() -> list[dict[str, str]]:
    return [case for case in targets() if case["set"] == "grid"]


def run() -> None:
    ratios, efficiencies, times = defaultdict(list), defaultdict(list), defaultdict(list)
    behind, theirs, results = 0, [], []
    for case in targets():
        made = make(case["p"], case["t"], case["n"], f"{case['options']} --symmetry ignore")
        value, name, lead = made.json["value"], case["set"], ""
        ratios[name].append(value / float(case["best_known"]))
        efficiencies[name].append(made.json["efficiency"])
        times[name].append(made.seconds)
        if case["crossover"]:
            behind += value < float(case["crossover"]) - _ROUNDING
            lead = f"{value / float(case['crossover']) - 1:+.3%}"
            if name == "grid":
                theirs.append(float(case["crossover"]) / made.json["bound"])
        asked = [case[key] for key in _ASKED]
        figures = (f"{ratios[name][-1] - 1:+.3%}", lead, f"{efficiencies[name][-1]:.5f}")
        results.append([*asked, f"{value:.6f}", *figures, f"{made.seconds:.1f}"])
    with (Path(__file__).parent / "results.csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([_ASKED + _FOUND, *results])
    header("set", "rows", "above", "equal", "below", "mean efficiency", "least", "seconds", "most")
    for name, found in ratios.items():
        above, below = sum(r > 1 + _ROUNDING for r in found), sum(r < 1 - _ROUNDING for r in found)
        shares = (f"{sum(efficiencies[name]) / len(found):.2%}", f"{min(efficiencies[name]):.2%}")
        seconds = (f"{sum(times[name]):.0f}", f"{max(times[name]):.1f}")
        row(name, len(found), above, len(found) - above - below, below, *shares, *seconds)
    print(
        f"\nCrossover on the grid: mean efficiency {sum(theirs) / len(theirs):.2%}, "
        f"least {min(theirs):.2%}\n"
    )
    target(f"{behind} rows are below Crossover's value", behind == 0)
    for name, found in ratios.items():
        close = sum(ratio >= 0.999 for ratio in found)
        target(
            f"{name}: {close} of {len(found)} within 0.1% of the best", close >= 0.95 * len(found)
        )
    slowest = max(times["models"])
    target(f"the slowest row of the other models takes {slowest:.1f} s", slowest < 10)
