"""Settling whether a record's design is the best of its size."""

from dataclasses import replace

from designbuild.construct.budget import Progress
from designbuild.construct.interruption import keeping_the_best
from designbuild.errors import InputError
from designbuild.record.record import Record
from designbuild.verify.branching.limit import PROOF, Limit, Outcome
from designbuild.verify.rating import rate

_ACTIVITY = "proving that no design is better"


def attempted(
    record: Record,
    limit: Limit,
    progress: Progress | None = None,
    to_improve: bool = False,
) -> tuple[Record, Outcome]:
    """With its proof, if that succeeds. With `to_improve`, a better design takes its place."""
    from designbuild.verify.branching.tree import prove  # seldom needed

    problem, design, score = record.problem, record.design, record.score
    if design.completed is not None:
        raise InputError("`prove` is not supported for a trial that is under way.")
    known = Outcome(design, score.value, score.value if record.rating.proof else score.bound)
    if record.rating.proof or not record.rating.estimable:
        return record, known

    best = design

    def report(outcome: Outcome) -> None:
        nonlocal best
        best = outcome.design
        if progress is not None:
            progress(
                f"{_ACTIVITY}; at most {outcome.most_gain:.4%} is left", outcome.value / score.bound
            )

    with keeping_the_best(problem, lambda: best):
        outcome = prove(problem, known, limit, report, stop_at_better=not to_improve)
    if outcome.design is not design:
        if not to_improve:
            return replace(record, is_beaten=True), outcome
        method = f"{record.method}, then branch and bound"
        record = Record(problem, outcome.design, rate(problem, outcome.design), method)
    if outcome.proved and not record.rating.proof:
        record = replace(record, rating=replace(record.rating, proof=PROOF))
    return record, outcome


def shortfall(record: Record, outcome: Outcome) -> list[str]:
    """What to say where there is no proof."""
    if record.rating.proof or not record.rating.estimable:
        return []
    # Rounded up, so that it stays true.
    most = f"at most {100 * outcome.most_gain * 1.0005:.4g}% could be gained"
    if record.is_beaten:
        better = f"a design with the value {outcome.value:.8g} exists"
        return [f"It is not optimal: {better}. To get the best, make one with `prove`."]
    if outcome.ran_out:
        return [f"The proof ran out of time: {most}. A longer `time_limit` may end it."]
    return [f"This problem is beyond the reach of `prove`; {most}."]
