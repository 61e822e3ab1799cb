"""How a design fares if its assumptions are wrong, or a subject is lost."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from designbuild.core.compiling import compiled
from designbuild.core.criteria import evaluate
from designbuild.core.paper.blocks import block_count
from designbuild.core.paper.paper_problem import PAPER_MODELS
from designbuild.core.restricting import unrestricted
from designbuild.design import Design
from designbuild.errors import InputError
from designbuild.problem import Problem
from designbuild.problem.models import MODELS
from designbuild.problem.options import applicable
from designbuild.problem.restrictions import RESTRICTIONS
from designbuild.record.record import Record
from designbuild.verify.rating import Score, score_of

_GUESSES = (-0.5, 0.0, 0.25, 0.5)
_CORRELATIONS = (-0.3, 0.0, 0.3, 0.6)
# Past these, the table would take longer than the design.
_MOST_BLOCKS = 5_000
_MOST_TREATMENTS = 12
_MOST_SEQUENCES = 3_000
LEFT_OUT = "Cases that are too large for this size, or do not apply, are left out."


@dataclass(frozen=True)
class Case:
    name: str
    score: Score

    def to_dict(self) -> dict[str, Any]:
        score = self.score
        return {
            "case": self.name,
            "value": score.value,
            "bound": score.bound,
            "efficiency": score.efficiency,
        }


def robustness(record: Record) -> list[Case]:
    """Each case changes one assumption, and is measured against the bound under that assumption."""
    # An extension's own bound is slow to find, so it is held against a trial planned afresh.
    cases, design = [], replace(record.design, kept=0)
    plain = unrestricted(record.problem)
    if design.completed is not None:
        plain = plain.without(*RESTRICTIONS)
    # Where a treatment is not known, neither is what it carries over.
    for name, changes in () if (design.table < 0).any() else _changes(plain):
        with suppress(InputError):
            posed = Problem(**plain.to_dict() | changes)
            cases.append(_case(name, posed, design))
    if design.n > 1 and design.completed is None and len(record.sequences) <= _MOST_SEQUENCES:
        cases.append(_after_the_worst_loss(record))
    return cases


def _changes(problem: Problem) -> Iterator[tuple[str, dict[str, Any]]]:
    small = (
        block_count(problem.periods, problem.t) <= _MOST_BLOCKS and problem.t <= _MOST_TREATMENTS
    )
    criterion = "A" if problem.criterion == "lambda" else problem.criterion
    for name, model in MODELS.items():
        if (name not in PAPER_MODELS and not small) or (
            problem.effect != "direct" and model.uses_lambda
        ):
            continue
        own = name == problem.model
        changes = applicable(problem.to_dict() | {"model": name})
        changes |= {} if own else {"criterion": criterion, "lambda0": None}
        if not model.uses_lambda:
            yield f"model {name}", changes
        for guess in sorted({*_GUESSES, problem.lambda0}) if model.uses_lambda else ():
            yield f"model {name}, lambda0 = {guess:g}", changes | {"lambda0": guess}
    for rho in _CORRELATIONS if small else ():
        yield f"covariance ar1, rho = {rho:g}", {"covariance": "ar1", "rho": rho}


def _after_the_worst_loss(record: Record) -> Case:
    problem, sequences = record.problem, record.sequences
    table = Design(problem.treatments, tuple(sequences)).table
    posed = compiled(problem)
    whole = posed.information(table, np.array(list(sequences.values())))
    parts = (posed.informations(table[k : k + 128, None]) for k in range(0, len(table), 128))
    values, missing = np.hstack([evaluate(posed.estimand, whole - x, posed.unit) for x in parts])
    scores = np.where(missing > 0, -missing * posed.unit, values)
    lost = list(sequences)[int((scores / np.abs(scores).max()).round(11).argmin())]
    rows = list(record.design.rows)
    rows.remove(lost)
    name = f"worst loss of one subject ({record.names[lost]})"
    return _case(name, problem, Design(problem.treatments, tuple(rows)))


def _case(name: str, problem: Problem, design: Design) -> Case:
    score = score_of(problem, design)
    return Case(name if score.basis.is_tight else f"{name}; bound may be loose", score)
