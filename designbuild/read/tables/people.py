"""Listing everyone in a table that has been read, with their number, site and role."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress, repeat

from designbuild.read.stored.csv_lists import is_our_list
from designbuild.read.tables.applying import Applied
from designbuild.read.tables.applying.extras import own_columns
from designbuild.record.layout import COMPLETED
from designbuild.trial.allocation import REPLACES, Entry
from designbuild.trial.roster import UNASSIGNED, Roster, name_within


def roster_of(applied: Applied) -> Roster:
    table, rows, design = applied.table, applied.rows, applied.design
    # A row with a count of 0 is a further visit of a subject who is listed already.
    names = list(compress(rows.names or (), rows.counts))
    if not any(names) or max(rows.counts) > 1:
        return Roster.of(design)
    if not all(names):
        fault = "some subjects have no number of their own. Give each one, and try again."
        return replace(Roster.of(design), fault=table.error(fault).message)
    people = tuple(_people(applied, names))
    kits = applied.extras.kits
    has_every_kit = all(len(codes) >= design.periods and all(codes) for codes in kits.values())
    return Roster(
        (*people, *applied.unassigned),
        _periods_completed(applied, names),
        kits if has_every_kit else {},
        applied.extras.warm_up(people),
        is_our_list=is_our_list(table.header),
    )


def _people(applied: Applied, names: list[str]) -> Iterator[Entry]:
    rows = applied.rows
    sites = _cells(applied, next(iter(applied.columns("site")), None), fill_down=True)
    blocks = _cells(applied, own_columns(applied.table).get("block"))
    every_row = zip(rows.sequences, applied.roles, applied.is_in_design, strict=True)
    known = set(names) if any(applied.roles) else set()
    for name, site, block, (sequence, role, is_in_design) in zip(
        names, sites, blocks, compress(every_row, rows.counts), strict=False
    ):
        if role.startswith(REPLACES):
            at_this_site = name_within(role.removeprefix(REPLACES), site)
            role = REPLACES + at_this_site if at_this_site in known else role
        if not is_in_design and not all(sequence):
            role = UNASSIGNED
        yield Entry(name, sequence, site, block, role)


def _periods_completed(applied: Applied, names: list[str]) -> dict[str, int]:
    """A column that states them counts for more than the rows that a subject has."""
    rows = applied.rows
    rated = compress(names, compress(applied.is_in_design, rows.counts))
    completed = dict(zip(rated, applied.design.completed or (), strict=False))
    completed.update(zip(names, compress(rows.completed or (), rows.counts), strict=False))
    stated = zip(names, _cells(applied, own_columns(applied.table).get(COMPLETED)), strict=False)
    completed.update((name, int(cell[:9])) for name, cell in stated if cell.isdecimal())
    return completed


def _cells(applied: Applied, column: int | None, fill_down: bool = False) -> Iterator[str]:
    """Each person's cell in this column. Without such a column, all are empty."""
    if column is None:
        return repeat("")
    table, rows = applied.table, applied.rows
    cells = table.filled_down(column) if fill_down else table.columns[column]
    return (cells[place] for place in compress(rows.places, rows.counts))
