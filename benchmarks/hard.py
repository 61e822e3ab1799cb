"""Sparse designs, large panels and caps on the sequences, against hard_searches.jsonl."""

from benchmarks.measure import header, python, row, target
from benchmarks.studies import arguments, cases

# The search's own seed is no option of the command, so these runs set it from within.
_OTHER_SEEDS = (1, 2, 3, 4)
_WITH_A_SEED = """
from designbuild.threads import use_one_thread
use_one_thread()
from designbuild.construct.search import tuning
tuning.SEED = {seed}
from designbuild.cli import main
main()
"""


def run() -> None:
    header("options", "over the target", "seconds", "range over five seeds")
    gains, ranges = [], []
    for case in cases("hard_searches"):
        command = arguments(case)
        made = python("-m", "designbuild", *command, "--json")
        values = [made.json["value"], *(_value_with(seed, command) for seed in _OTHER_SEEDS)]
        gains.append(values[0] / case["target"] - 1)
        ranges.append(1 - min(values) / max(values))
        options = f"`{' '.join(command[3:])}`"
        row(options, f"{gains[-1]:+.2%}", f"{made.seconds:.1f}", f"{ranges[-1]:.2%}")
    close = sum(gain >= -0.001 for gain in gains)
    target(f"{close} of {len(gains)} within 0.1%", close >= len(gains) - 1 and min(gains) > -0.01)
    target(f"over five seeds a value varies by {max(ranges):.2%} at most", max(ranges) <= 0.005)


def _value_with(seed: int, command: list[str]) -> float:
    return float(python("-c", _WITH_A_SEED.format(seed=seed), *command, "--json").json["value"])
