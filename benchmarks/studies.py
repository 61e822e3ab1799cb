"""Values and times against studies.jsonl, whose source docs/benchmarks.md gives."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

from benchmarks.measure import header, python, row, target
from designbuild.errors import flag_of

_SECONDS = 5


def cases() -> list[dict[str, Any]]:
    return list(map(json.loads, (Path(__file__).parent / "studies.jsonl").read_text().splitlines()))


def arguments(case: dict[str, Any]) -> list[str]:
    """The command for a case's keywords."""
    words = ["make"]
    for name, value in case["options"].items():
        if value is True:
            words.append(flag_of(name))
        else:
            words += [f"{flag_of(name)}={text}" for text in _texts(name, value)]
    return words


def _texts(name: str, value: Any) -> list[str]:
    if name == "forbid":
        return value
    return [",".join(map(str, value)) if isinstance(value, list) else str(value)]


def run() -> None:
    losses, times = defaultdict(list), defaultdict(list)
    for case in cases():
        made = python("-m", "designbuild", *arguments(case), "--symmetry", "ignore", "--json")
        losses[case["set"]].append(1 - made.json["value"] / case["target"])
        times[case["set"]].append(made.seconds)
    header("set", "rows", "within 0.1%", "greatest loss", "seconds", "most")
    for name, found in losses.items():
        seconds = (f"{sum(times[name]):.1f}", f"{max(times[name]):.1f}")
        row(name, len(found), sum(x <= 0.001 for x in found), f"{max(found):.3%}", *seconds)
    every = [loss for found in losses.values() for loss in found]
    close = sum(loss <= 0.001 for loss in every)
    target(f"{close} of {len(every)} within 0.1%", close >= 0.95 * len(every) and max(every) < 0.01)
    slowest = max(map(max, times.values()))
    target(f"the slowest takes {slowest:.1f} s", slowest < _SECONDS)
