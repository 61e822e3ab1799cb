"""Showing the user how a table was read: a sentence, and a preview of its first rows."""

from itertools import islice

from designbuild.design import sequence_separator
from designbuild.phrases import listed
from designbuild.read.tables.advice import as_options
from designbuild.read.tables.applying import Applied
from designbuild.read.tables.spec import LONG, NONE, SEQUENCES, TURNED, WIDE, TableSpec
from designbuild.read.tables.unused import unused_columns
from designbuild.report.preview import Preview, PreviewRow

_SHOWN_ROWS = 4
_SHOWN_TEXT = 70
_LAYOUTS = {
    WIDE: "a row for each subject or sequence",
    SEQUENCES: "a row for each subject or sequence",
    TURNED: "a row for each period",
    LONG: "long, a row for each subject and period",
}
_ROLES = {
    "sequence": "sequences from",
    "treatment": "treatments from",
    "period": "periods from",
    "subject": "subjects from",
    "site": "sites from",
    "count": "counts from",
}


def in_a_sentence(applied: Applied) -> str:
    table, spec, grid = applied.table, applied.spec, applied.table.grid
    parts = [grid.how, _LAYOUTS[spec.layout or WIDE]]
    if table.skipped:
        parts.append(f"skipped {grid.unit} {listed(line.number for line in table.skipped)}")
    if grid.commented_out:
        parts.append(f"left out {grid.unit} {listed(grid.commented_out)} as a comment")
    if spec.layout != SEQUENCES and (periods := applied.columns("periods")):
        parts.append(f"periods from {table.name(periods[0])} to {table.name(periods[-1])}")
    for role, words in _ROLES.items():
        is_the_header = table.is_turned and role == "subject"
        if (columns := applied.columns(role)) and not is_the_header:
            parts.append(f"{words} {table.name(*columns)}")
    if doses := applied.doses:
        parts.append(f"in the order {listed(applied.rows.period_titles, joint='then')}")
        count = len(applied.rows.places) * len(doses.period_titles)
        parts += (
            [f"{len(table.body):,} rows for {count:,} doses"] if count < len(table.body) else []
        )
    if reserves := applied.is_in_design.count(False):
        parts.append(f"the design leaves out {reserves:,} spares or replacements")
    if unused := _unused_names(applied):
        parts.append(f"left aside {listed(unused)}")
    return "; ".join(parts)


def preview_of(applied: Applied, stated: TableSpec) -> Preview:
    table, rows = applied.table, applied.rows
    separator = sequence_separator(applied.design.treatments)
    counted = (k for k, count in enumerate(rows.counts) if count and applied.is_in_design[k])
    shown = [
        PreviewRow(
            f"{table.unit} {table.body[rows.places[k]].number}",
            rows.names[k] if rows.names else None,
            separator.join(label or "." for label in rows.sequences[k]),
            rows.counts[k],
        )
        for k in islice(counted, _SHOWN_ROWS)
    ]
    skipped = [
        f"{table.grid.unit} {line.number}: {' '.join(filter(None, line.cells))[:_SHOWN_TEXT]}"
        for line in sorted([*table.skipped, *table.grid.comments])
    ]
    return Preview(
        shown, _unused_names(applied), skipped, as_options(_options_that_tell(applied, stated))
    )


def _options_that_tell(applied: Applied, stated: TableSpec) -> dict[str, object]:
    """The spec's options. That a column is absent is said only where users may expect one."""
    expected = {"subject_column", "count_column"}
    if applied.doses:
        expected = {"period_column", "sequence_column"}
    options = {
        name: value
        for name, value in applied.spec.options().items()
        if value != NONE or name in expected or name in stated.options()
    }
    if applied.table.is_turned:
        # The subjects' names are the file's header, which `header` speaks of.
        options.pop("subject_column", None)
    return options


def _unused_names(applied: Applied) -> list[str]:
    table = applied.table
    # The first column of a turned table is the file's header, and none of its rows.
    unused = [column for column in unused_columns(applied) if column or not table.is_turned]
    return [*map(table.name, unused), *table.left_out]
