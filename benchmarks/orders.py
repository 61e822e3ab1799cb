"""Values and times under rules of order, against orders.jsonl."""

import statistics

from benchmarks.measure import header, python, row, target
from benchmarks.studies import arguments, cases


def run() -> None:
    header("options", "value over the target", "efficiency", "seconds")
    gains, times = [], []
    for case in cases("orders"):
        made = python("-m", "designbuild", *arguments(case), "--json")
        gains.append(made.json["value"] / case["target"] - 1)
        times.append(made.seconds)
        shown = " ".join(arguments(case)[3:])
        row(f"`{shown}`", f"{gains[-1]:+.3%}", f"{made.json['efficiency']:.2%}", f"{times[-1]:.1f}")
    close = sum(gain >= -0.001 for gain in gains)
    target(f"{close} of {len(gains)} within 0.1%", close >= len(gains) - 1 and min(gains) > -0.01)
    median = statistics.median(times)
    text = f"the median case takes {median:.1f} s, and the slowest {max(times):.1f} s"
    target(text, median < 3 and max(times) < 15)
