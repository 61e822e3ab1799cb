"""A document as text on a terminal."""

from collections.abc import Iterable

import click

from designbuild.cli.terminal import show_facts, show_table, show_text, terminal_width
from designbuild.errors import as_flag, worded
from designbuild.phrases import counted
from designbuild.report.document import (
    Block,
    Command,
    Document,
    Facts,
    Figure,
    Paragraph,
    Table,
    as_cell,
)

# Two spaces part the columns. A table with no more than this many is never split, however wide.
_GAP, _COLUMNS_KEPT_TOGETHER = 2, 8


def show_document(
    document: Document, with_details: bool, closing: Iterable[tuple[str, str]] = ()
) -> None:
    """Print the document, and then any `closing` facts about the run, such as what was written.

    The notes come last, since the end is what stays on the screen.
    """
    show_text(document.title)
    for section in document.sections:
        if section.is_detail and not with_details:
            continue
        if blocks := [block for block in section.blocks() if not isinstance(block, Figure)]:
            click.echo()
            click.secho(section.title, bold=True)
            for block in blocks:
                _show_block(block)
    if document.notes:
        click.echo()
    for note in document.notes:
        show_text(worded(note.text, as_flag), f"{note.kind}: ")
    if closing_facts := list(closing):
        click.echo()
        show_facts(closing_facts)


def _show_block(block: Block) -> None:
    match block:
        case Facts(rows):
            show_facts((fact.name, worded(fact.text, as_flag)) for fact in rows)
        case Paragraph(text):
            show_text(worded(text, as_flag))
        case Command(text):
            click.echo(f"  {worded(text, as_flag)}")
        case Table():
            _show_table(block)


def _show_table(table: Table) -> None:
    shown = ([as_cell(cell).text for cell in row] for row in table.rows[: table.most_on_screen])
    rows = [list(table.header), *shown]
    widths = [_GAP + max(map(len, column)) for column in zip(*rows, strict=True)]
    room = terminal_width() if len(widths) > _COLUMNS_KEPT_TOGETHER else sum(widths)
    for columns in table.columns_in_parts(widths, room):
        show_table([[row[column] for column in columns] for row in rows], table.text_columns)
    if (more := len(table.rows) - table.most_on_screen) > 0:
        click.echo(f"  and {counted(more, 'more row')}; a file or --json has them all")
