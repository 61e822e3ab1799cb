"""Listing everyone in a table that has been read, with their number, site and role."""

from dataclasses import replace

from designbuild.read.stored.csv_lists import is_our_list
from designbuild.read.tables.applying import Applied
from designbuild.read.tables.applying.extras import own_columns
from designbuild.trial.allocation import REPLACES, Entry
from designbuild.trial.roster import UNASSIGNED, Roster, name_within
from designbuild.write.layout import COMPLETED


def roster_of(applied: Applied) -> Roster:
    table, rows, design = applied.table, applied.rows, applied.design
    listed = [k for k, count in enumerate(rows.counts) if count]
    names = [rows.names[k] for k in listed] if rows.names else []
    if not any(names) or max(rows.counts) > 1:
        return Roster.of(design)
    if not all(names):
        fault = "some subjects have no number of their own. Give each one, and try again."
        return replace(Roster.of(design), fault=table.error(fault).message)

    def cells(column: int | None, fill_down: bool = False) -> list[str]:
        if column is None:
            return [""] * len(listed)
        every = table.filled_down(column) if fill_down else table.columns[column]
        return [every[rows.places[k]] for k in listed]

    own, known = own_columns(table), set(names)
    sites = cells(next(iter(applied.columns("site")), None), fill_down=True)
    people = []
    for k, name, site, block in zip(listed, names, sites, cells(own.get("block")), strict=True):
        sequence, role = rows.sequences[k], applied.roles[k]
        if role.startswith(REPLACES):
            at_this_site = name_within(role.removeprefix(REPLACES), site)
            role = REPLACES + at_this_site if at_this_site in known else role
        if not applied.is_in_design[k] and not all(sequence):
            role = UNASSIGNED
        people.append(Entry(name, sequence, site, block, role))
    rated = [name for name, k in zip(names, listed, strict=True) if applied.is_in_design[k]]
    completed = dict(zip(rated, design.completed or (), strict=False))
    completed |= {
        x: rows.completed[k] for x, k in zip(names, listed, strict=True) if rows.completed
    }
    stated = zip(names, cells(own.get(COMPLETED)), strict=True)
    completed |= {name: int(cell[:9]) for name, cell in stated if cell.isdecimal()}
    kits = applied.extras.kits
    has_every_kit = all(len(codes) >= design.periods and all(codes) for codes in kits.values())
    return Roster(
        (*people, *applied.unassigned),
        completed,
        kits if has_every_kit else {},
        applied.extras.warm_up({person.subject: person.sequence[-1] for person in people}),
        is_our_list=is_our_list(table.header),
    )
