"""What a second worker gains, and verifying the shipped catalog."""

import tempfile
from pathlib import Path

from benchmarks.measure import designbuild, target

_RECIPE = 'periods = [3, 4]\ntreatments = 5\nn = "21:44"\n'


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "recipe.toml").write_text(_RECIPE)
        one, two = (
            designbuild(f"catalog build {folder}/recipe.toml -o {folder}/{count} --workers {count}")
            for count in (1, 2)
        )
    gain = one.seconds / two.seconds
    target(
        f"48 designs take {one.seconds:.0f} s on one worker and {two.seconds:.0f} s on two, "
        f"{gain:.2f} times as fast",
        one.code == two.code == 0 and gain >= 1.7,
    )
    verified = designbuild("catalog verify")
    target(
        f"the shipped catalog verifies in {verified.seconds:.0f} s",
        verified.code == 0 and verified.seconds < 60,
    )
