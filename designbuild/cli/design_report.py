"""The terminal report on a design."""

from itertools import combinations, islice

import click
import numpy as np

from designbuild.api.result import Result
from designbuild.cli.terminal import show_facts, show_json, show_table, show_text
from designbuild.phrases import counted
from designbuild.record.record import Record
from designbuild.record.robustness import LEFT_OUT, Case
from designbuild.report import words
from designbuild.report.assumptions import assumptions
from designbuild.report.preview import HEADING, Preview, in_flags
from designbuild.report.verdicts import verdicts

_MOST_SEQUENCES = 120
_MOST_PAIRS = 28


def show_reading(reading: str, preview: Preview | None) -> None:
    show_text(reading, "Read as: ")
    click.echo()
    if preview is not None:
        click.echo(f"{HEADING}:")
        show_table(preview.cells(), left=3)
        *facts, (name, stating_options) = preview.facts(in_flags)
        show_facts(facts)
        # The options stay on one line, so that they can be copied.
        click.echo(f"{name:<12} {stating_options}")
        click.echo()


def show_design(record: Record) -> None:
    show_text(f"Crossover design: {words.size(record)}")
    click.echo()
    show_facts(verdicts(record))
    click.echo()
    shown = islice(record.sequences.items(), _MOST_SEQUENCES)
    show_table([("Sequence", "Subjects"), *((record.names[row], f"{n:,}") for row, n in shown)])
    if len(record.sequences) > _MOST_SEQUENCES:
        more = counted(len(record.sequences) - _MOST_SEQUENCES, "more sequence")
        click.echo(f"  and {more}; --json lists them all")
    click.echo()
    show_facts(assumptions(record.problem))


def show_result(result: Result, outputs: tuple[str, ...], as_json: bool) -> None:
    if as_json:
        show_json(result.to_dict())
        return
    show_design(result._record)
    show_notes("Warning", result.warnings)
    click.echo()
    written = ", ".join(outputs) or "nothing; add -o trial.xlsx for the randomised list"
    show_facts([("Seed", result.seed), ("Checksum", result.checksum), ("Wrote", written)])


def show_variances(record: Record) -> None:
    variances, labels = record.rating.pairwise_variances, record.problem.treatments
    if not np.isfinite(variances[np.triu_indices(len(labels), 1)]).any():
        return
    click.echo()
    mean = record.rating.mean_pairwise_variance
    prior = ", averaged over the true effects" if record.problem.averages_over_effects else ""
    show_text(f"Variances of differences, with error variance 1{prior} (mean {mean:.6g}):")
    pairs = sorted(combinations(range(len(labels)), 2), key=lambda pair: -variances[pair].round(12))
    rows = [
        (f"{labels[i]} vs {labels[j]}", f"{variances[i, j]:.6g}".replace("inf", "not estimable"))
        for i, j in pairs[:_MOST_PAIRS]
    ]
    show_table([("Pair", "Variance"), *rows])
    if len(pairs) > _MOST_PAIRS:
        click.echo(f"  and {len(pairs) - _MOST_PAIRS} more, none larger; --json lists them all")


def show_robustness(cases: list[Case]) -> None:
    if cases:
        click.echo()
        show_text(f"If one assumption is changed, against that case's own bound. {LEFT_OUT}")
        rows = ((case.name, f"{case.score.value:.6g}", words.percent(case.score)) for case in cases)
        show_table([("Case", "Value", "Efficiency"), *rows])


def show_notes(heading: str, notes: list[str]) -> None:
    if notes:
        click.echo()
    for note in notes:
        show_text(note, f"{heading}: ")
