"""Values and times against studies.jsonl, whose source docs/benchmarks.md gives."""

import json
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any

from benchmarks.measure import Run, designbuild, header, python, row, target
from designbuild.errors import flag_of
from designbuild.problem.options import OPTIONS

RELEASED_SETS = ("few-subjects", "control", "forbid", "tau0", "models")
_SECONDS, _PANEL_SECONDS = 5, 20
_PANELS = (
    "--n 120 -t 12 -p 12 --sessions 2 --balanced-periods --no-repeats",
    "--n 120 -t 12 -p 12 --sessions 2 --balanced-periods",
    "--n 30 -t 8 -p 24 --sessions 3 --no-repeats",
)


def cases(name: str = "studies") -> list[dict[str, Any]]:
    lines = (Path(__file__).parent / f"{name}.jsonl").read_text().splitlines()
    return list(map(json.loads, lines))


def arguments(case: dict[str, Any], design_file: str = "") -> list[str]:
    """The command for a case's keywords."""
    words = ["make", "--symmetry", "ignore"] if "design" not in case else ["extend", design_file]
    for name, value in case["options"].items():
        if value is True:
            words.append(flag_of(name))
        else:
            words += [f"{flag_of(name)}={text}" for text in _texts(name, value)]
    return words


def _texts(name: str, value: Any) -> list[str]:
    if isinstance(value, dict):
        return [f"{key}={item}" for key, item in value.items()]
    items = value if name in OPTIONS and OPTIONS[name].repeatable else [value]
    return [",".join(map(str, x)) if isinstance(x, list) else str(x) for x in items]


def _made(case: dict[str, Any]) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "design.txt")).write_text("\n".join(case.get("design", ())))
        return python("-m", "designbuild", *arguments(case, str(file)), "--json")


def run() -> None:
    losses, times = defaultdict(list), defaultdict(list)
    for case in cases():
        made = _made(case)
        losses[case["set"]].append(
            1 - json.loads(made.output[: made.output.rindex("}") + 1])["value"] / case["target"]
        )
        times[case["set"]].append(made.seconds)
    header("set", "rows", "within 0.1%", "greatest loss", "seconds", "most")
    for name, found in losses.items():
        seconds = (f"{sum(times[name]):.1f}", f"{max(times[name]):.1f}")
        row(name, len(found), sum(x <= 0.001 for x in found), f"{max(found):.3%}", *seconds)
    every = [loss for found in losses.values() for loss in found]
    close = sum(loss <= 0.001 for loss in every)
    target(f"{close} of {len(every)} within 0.1%", close >= 0.95 * len(every) and max(every) < 0.01)
    slowest = max(max(times[name]) for name in times if name not in RELEASED_SETS)
    target(
        f"of the sets with restrictions or contrasts, the slowest takes {slowest:.1f} s",
        slowest < _SECONDS,
    )
    for line in _PANELS:
        with tempfile.TemporaryDirectory() as folder:
            made = designbuild(f"make {line} --json -o {folder}/panel.xlsx")
        text = f"`{line}` is {made.json['efficiency']:.2%} efficient, in {made.seconds:.1f} s"
        target(text, made.seconds < _PANEL_SECONDS)
