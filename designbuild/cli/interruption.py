"""What a terminal shows when Ctrl-C stops a search: the best design so far, and how to get it."""

import math
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

import click

from designbuild.cli.terminal import show_text
from designbuild.construct.interruption import SearchInterrupted
from designbuild.record.record import Record, verified_record
from designbuild.report import words
from designbuild.report.command import allocation_command
from designbuild.verify.restrictions import broken_restrictions


@contextmanager
def best_design_shown_on_ctrl_c() -> Iterator[None]:
    """The interrupt goes on afterwards, so the exit code is still 130 and no file is written."""
    start = time.monotonic()
    try:
        yield
    except SearchInterrupted as stop:
        seconds = math.ceil(time.monotonic() - start)
        if sys.stderr.isatty() and not broken_restrictions(stop.problem, stop.design):
            record = verified_record(stop.problem, stop.design, "a search", None)
            if record.rating.estimable:
                with redirect_stdout(sys.stderr):
                    _show(record, seconds)
        raise


def _show(record: Record, seconds: int) -> None:
    design = record.design
    what = "way to add subjects" if design.kept else "design"
    efficiency = words.percent(record.score)
    show_text(f"The best {what} so far has been verified. It is {efficiency} efficient:")
    click.echo()
    # This is CSV and not an aligned table, so that it can be saved and read back.
    click.echo(",".join([*(f"Period {k + 1}" for k in range(design.periods)), "Count"]))
    for row, count in sorted(Counter(design[design.kept :]).items()):
        click.echo(words.comma_joined([*row, count]))
    click.echo()
    show_text(
        f"No file was written. Run the command again with --time-limit {seconds}, and it will "
        "stop at about this point and write its files."
    )
    if not design.kept:
        show_text("Or, for exactly this design, save the table above as design.csv and run:")
        click.echo(allocation_command(record.problem, "design.csv"))
