"""Sparse designs, large panels and caps on the sequences, against hard_searches.jsonl."""

from benchmarks.earlier import COMMIT, earlier_release, in_turn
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
    titles = ("over the target", "seconds")
    header("options", *(f"{x} at {COMMIT}" for x in titles), *titles, "range over five seeds")
    gains, ranges, seconds_before, seconds_now = [], [], 0.0, 0.0
    with earlier_release() as folder:
        for case in cases("hard_searches"):
            command = arguments(case)
            before, now = in_turn(folder, command)
            values = [now.json["value"], *(_value_with(seed, command) for seed in _OTHER_SEEDS)]
            gains.append(values[0] / case["target"] - 1)
            ranges.append(1 - min(values) / max(values))
            seconds_before, seconds_now = seconds_before + before.seconds, seconds_now + now.seconds
            row(
                f"`{' '.join(command[3:])}`",
                *(f"{before.json['value'] / case['target'] - 1:+.2%}", f"{before.seconds:.1f}"),
                *(f"{gains[-1]:+.2%}", f"{now.seconds:.1f}", f"{ranges[-1]:.2%}"),
            )
    close = sum(gain >= -0.001 for gain in gains)
    target(f"{close} of {len(gains)} within 0.1%", close >= len(gains) - 1 and min(gains) > -0.01)
    text = f"they take {seconds_now:.1f} s, against {seconds_before:.1f} s at {COMMIT}"
    target(text, seconds_now <= seconds_before / 2)
    target(f"over five seeds a value varies by {max(ranges):.2%} at most", max(ranges) <= 0.005)


def _value_with(seed: int, command: list[str]) -> float:
    return float(python("-c", _WITH_A_SEED.format(seed=seed), *command, "--json").json["value"])
