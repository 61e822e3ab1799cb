"""Laying out text, and showing progress."""

import shutil
import sys
import textwrap
import threading
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import click

_QUIET_SECONDS = 0.7


def terminal_width() -> int:
    return max(min(shutil.get_terminal_size((100, 24)).columns, 100), 40)


def _wrapped(text: str, first: str) -> str:
    return textwrap.fill(
        text,
        terminal_width(),
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_on_hyphens=False,
        break_long_words=False,
    )


def show_text(text: str, prefix: str = "") -> None:
    click.echo(_wrapped(text, prefix))


def show_facts(facts: Iterable[tuple[str, str]]) -> None:
    for name, text in facts:
        show_text(text, f"{name:<12} ")


def show_table(rows: Sequence[Sequence[object]], left: int = 1) -> None:
    """The first row is the header. The first `left` columns align left, the others right."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for number, row in enumerate(cells):
        padded = (
            cell.ljust(width) if place < left else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        click.secho("  " + "  ".join(padded).rstrip(), bold=number == 0)


def show_json(document: Mapping[str, Any]) -> None:
    from designbuild.write.json_writer import json_text

    click.echo(json_text(document), nl=False)


class Status:
    """What the progress line says."""

    def __init__(self, text: str) -> None:
        self.text = text

    def searching(self, activity: str, efficiency: float) -> None:
        best = f"best {int(efficiency * 10_000) / 100:.2f}%: " if efficiency else ""
        self.text = best + activity

    def counting(self, done: int, total: int) -> None:
        self.text = f"{done:,} of {total:,} done"


@contextmanager
def progress_line(text: str) -> Iterator[Status]:
    """A line on standard error, only on a terminal and only once the work has proved long."""
    status, done, start = Status(text), threading.Event(), time.monotonic()

    def draw() -> None:
        drawn = False
        while not done.wait(0.2 if drawn else _QUIET_SECONDS):
            line = f"{time.monotonic() - start:3.0f} s  {status.text}"[: terminal_width() - 1]
            click.echo(f"\r{line:<{terminal_width() - 1}}", err=True, nl=False)
            drawn = True
        if drawn:
            click.echo(f"\r{'':<{terminal_width() - 1}}\r", err=True, nl=False)

    painter = threading.Thread(target=draw, daemon=True)
    if sys.stderr.isatty():
        painter.start()
    try:
        yield status
    finally:
        done.set()
        if painter.is_alive():
            painter.join()
