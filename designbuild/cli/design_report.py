"""The terminal report on a design."""

from itertools import islice

import click

from designbuild.cli.terminal import show_facts, show_table, show_text
from designbuild.report import words
from designbuild.report.record import Record

_MOST_SEQUENCES = 120


def show_design(record: Record) -> None:
    show_text(f"Crossover design: {words.size(record)}")
    click.echo()
    shown = islice(record.sequences.items(), _MOST_SEQUENCES)
    show_table([("Sequence", "Subjects"), *((record.names[row], f"{n:,}") for row, n in shown)])
    if len(record.sequences) > _MOST_SEQUENCES:
        more = words.counted(len(record.sequences) - _MOST_SEQUENCES, "more sequence")
        click.echo(f"  and {more}; --json lists them all")
    click.echo()
    show_facts([*words.assumptions(record.problem), *words.verdicts(record)])


def show_notes(heading: str, notes: list[str]) -> None:
    if notes:
        click.echo()
    for note in notes:
        show_text(note, f"{heading}: ")
