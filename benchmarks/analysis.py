"""The error rates of `analyse` in simulated trials, and how its cost grows with the subjects."""

import math
import tempfile
from pathlib import Path

import numpy as np

import designbuild
from benchmarks import measure
from benchmarks.measure import header, row, target
from designbuild.inference.analysis import Results
from designbuild.inference.decision import decision_from
from designbuild.inference.trial_data import TrialData

_TRIALS, _N, _SD, _DELTA = 20_000, 36, 6.0, 4.5
_TUTORIAL = designbuild.Problem(treatments="Placebo,Low,High", no_repeats=True)
# Low is compared with Placebo. Under the null hypothesis High may still have an effect.
_EFFECTS = {"no effects": (0, 0, 0), "only High": (0, 0, 9), "Low by 4.5": (0, _DELTA, 9)}


def run() -> None:
    _error_rates()
    _growth()


def _error_rates() -> None:
    table, rng = designbuild.make(_N, problem=_TUTORIAL).design.table, np.random.default_rng(0)
    [stated] = designbuild.sizes(_N, problem=_TUTORIAL, delta=_DELTA, sd=_SD).rows
    test = decision_from({"pair": "Low,Placebo"}, _TUTORIAL, is_logged=False)
    subjects, worst = tuple(map(str, range(_N))), 0.0
    header("true effects", "lambda", "rejected", "expected", "standard errors apart")
    for name, effects in _EFFECTS.items():
        for proportion in (0, 0.4) if any(effects) else (0,):
            means = np.array(effects, dtype=float)[table]
            means[:, 1:] += proportion * means[:, :-1].copy()
            rejected = 0
            for _ in range(_TRIALS):
                responses = means + rng.normal(0, 10, (_N, 1)) + rng.normal(0, _SD, table.shape)
                results = Results(_TUTORIAL, TrialData(subjects, table, table, responses), test)
                rejected += bool(results.comparisons[0].passes)
            expected = (stated.power or 0) if effects[1] else 0.05
            apart = (rejected / _TRIALS - expected) / math.sqrt(expected * (1 - expected) / _TRIALS)
            worst = max(worst, abs(apart))
            row(name, proportion, f"{rejected / _TRIALS:.2%}", f"{expected:.2%}", f"{apart:+.1f}")
    target(f"every rate is within {worst:.1f} standard errors of what is stated", worst < 3)


def _growth() -> None:
    rng, runs = np.random.default_rng(0), []
    header("subjects", "seconds", "MB")
    with tempfile.TemporaryDirectory() as folder:
        for n in (10_000, 100_000):
            lines = (
                f"{subject},{period},{label},{rng.normal(100, 10):.2f}"
                for subject in range(1, n + 1)
                for period, label in enumerate(rng.permutation(list("ABCD")), start=1)
            )
            Path(folder, "data.csv").write_text("\n".join(["subject,period,treatment,y", *lines]))
            line = (
                f"analyse {folder}/data.csv --response y --model proportional -o {folder}/{n}.html"
            )
            runs.append(measure.designbuild(line))
            row(f"{n:,}", f"{runs[-1].seconds:.1f}", f"{runs[-1].megabytes:.0f}")
    small, large = runs
    growth = max(large.seconds / small.seconds, large.megabytes / small.megabytes)
    target(
        f"ten times the subjects cost {growth:.1f} times as much", growth <= 12 and large.code == 0
    )
