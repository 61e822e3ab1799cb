"""Checking and allocating the largest trials, and refusing what is larger."""

import tempfile
from pathlib import Path

from benchmarks.measure import designbuild, header, row, target

_PLAN = "--stratum a=50000 --stratum b=50000 --block-size 4 --block-size 8 --spare 8"
_JOBS = (
    "check {0}/design.csv",
    f"allocate {{0}}/design.csv {_PLAN} -o {{0}}/list.xlsx",
    f"allocate {{0}}/design.csv {_PLAN} -o {{0}}/list.json --long {{0}}/long.csv",
    f"allocate {{0}}/design.csv {_PLAN} --blinded {{0}}/kits.csv --key {{0}}/key.csv",
    f"allocate {{0}}/design.csv {_PLAN} --blinded {{0}}/kits.xlsx --key {{0}}/key.xlsx",
    "check {0}/list.xlsx",
    "check {0}/list.json",
    "check {0}/long.csv",
)


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        designbuild(f"make -t 4 --n 100000 -o {folder}/design.csv")
        header("100,000 subjects, 4 periods", "seconds", "MB")
        fine = True
        for job in _JOBS:
            done = designbuild(job.format(folder))
            shown = job.replace("{0}/", "").replace(_PLAN, "PLAN")
            row(f"`{shown}`", f"{done.seconds:.1f}", f"{done.megabytes:.0f}")
            fine &= done.code == 0 and done.seconds < 60 and done.megabytes < 1000
        target(f"each is done in 60 s and 1 GB, where PLAN is `{_PLAN}`", fine)
        refusals = []
        for content in ("ABC\n" * 100_001, "ABC\n" * 4_900_000, "x" * 21_000_000, "PK\3\4 cut off"):
            Path(folder, "bad").write_text(content)
            refusals.append(designbuild(f"check {folder}/bad"))
        slowest = max(refusal.seconds for refusal in refusals)
        refused = all(refusal.code == 2 for refusal in refusals)
        target(
            f"oversized and damaged files are refused in {slowest:.1f} s", refused and slowest < 1
        )
