"""Who is in a user's table: each person's name, site, block and role."""

from itertools import compress

from designbuild.design import Design
from designbuild.read.tables.plan import Plan
from designbuild.read.tables.titles import has_role
from designbuild.trial.allocation import ADDED, REPLACES, SPARE, Entry
from designbuild.trial.roster import name_within


def role_in(cell: str) -> str:
    """The role as our lists spell it. Any other status is that of a planned subject."""
    if cell.casefold().startswith(REPLACES):
        return REPLACES + cell[len(REPLACES) :]
    return cell.casefold() if cell.casefold() in (SPARE, ADDED) else ""


def note_people(plan: Plan, design: Design) -> None:
    table, reading = plan.table, plan.table.reading
    if reading.names is None or len(reading.names) != design.n:
        return
    titles = [title.casefold() for title in table.header]
    sites = [c for c, title in enumerate(titles) if has_role(title, "stratum")]
    site_by_line = (
        dict(zip((x.number for x in table.body), table.filled_down(sites[0]), strict=True))
        if sites
        else {}
    )
    role_columns, known = table.candidates("role")[:1], set(reading.names)
    for name, row, line in zip(
        reading.names, design, compress(plan.lines, plan.counts), strict=True
    ):
        cells, site = dict(zip(titles, line.cells, strict=False)), site_by_line.get(line.number, "")
        role = role_in("".join(map(line.cell, role_columns)))
        if name_within(role.removeprefix(REPLACES), site) in known:
            role = name_within(role, site)
        reading.people.append(Entry(name, row, site, cells.get("block", ""), role))
        if "role" in titles and cells.get("completed"):
            reading.stated_completed[name] = cells["completed"]
