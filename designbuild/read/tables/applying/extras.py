"""The rows and columns that our own lists add to a design: run-ins, warm-ups, sessions and kits.

They are known by their exact titles, whoever wrote the table.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

from designbuild.design import Row
from designbuild.read.tables import titles
from designbuild.read.tables.applying.rows import role_column
from designbuild.read.tables.spec import LONG, TableSpec
from designbuild.read.tables.table import Table, distinct
from designbuild.record.layout import COMPLETED
from designbuild.trial.allocation import Entry
from designbuild.trial.serving import Serving
from designbuild.write.csv_writer import KEY_HEADER


@dataclass
class Extras:
    """What a table shows beside the design.

    Attributes
    ----------
    opening_doses
        For each subject's number, what is given before the first period.
    sessions
        How many sessions the periods are divided into.
    kits
        For each subject in a key, the kit codes in order, starting with any run-in's.
    """

    opening_doses: dict[str, str] = field(default_factory=dict)
    has_run_in: bool = False
    sessions: int = 1
    kits: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def warm_up(self, people: Sequence[Entry]) -> str | None:
        """The product that everyone is served first, unless each gets a run-in of their own."""
        products = set(self.opening_doses.values())
        if len(products) != 1 or self.has_run_in:
            return None
        last_doses = {person.subject: person.sequence[-1] for person in people}
        return products.pop() if self.opening_doses != last_doses else None

    def suggestions(self, periods: int) -> dict[str, str]:
        """Return a finding for each option of the problem that the table hints at."""
        suggested = {}
        if self.has_run_in:
            suggested["circular"] = (
                "It has a run-in, which was left out. If that is the last period's treatment, say "
                "`circular`."
            )
        if 1 < self.sessions < periods:
            suggested["sessions"] = (
                f"It has {self.sessions} sessions. If nothing carries over a break, say "
                f"`sessions={self.sessions}`."
            )
        return suggested

    def problem_options(self, names: list[str], rows: list[Row]) -> dict[str, Any]:
        """The options of the problem that the table bears out."""
        options: dict[str, Any] = {}
        open_with_the_last = (
            self.opening_doses.get(x) == row[-1] for x, row in zip(names, rows, strict=False)
        )
        if self.opening_doses and all(open_with_the_last):
            options["circular"] = True
        elif 1 < self.sessions < len(rows[0]) and len(rows[0]) % self.sessions == 0:
            options["sessions"] = self.sessions
        return options


def own_columns(table: Table) -> dict[str, int]:
    """The columns that say more of each person in one of our lists, by their titles."""
    found = {"role": role_column(table), "block": table.titled("block")}
    if table.titled("role") is not None:
        # In a table with no roles, a column of this title could mean anything.
        found[COMPLETED] = table.titled(COMPLETED)
    if tuple(title.casefold() for title in table.header[: len(KEY_HEADER)]) == KEY_HEADER:
        found["kit"] = table.titled("kit")
    return {title: column for title, column in found.items() if column is not None}


def without_extras(table: Table, spec: TableSpec) -> tuple[Table, Extras]:
    """The table without its rows for a run-in or a warm-up, and what those and the like say."""
    extras, subject = Extras(), table.columns_for(spec, "subject")
    names = table.columns[subject[-1]] if subject else []
    run_ins = [c for c, title in enumerate(table.header) if titles.has_role(title, "run-in")]
    if run_ins:
        extras.has_run_in = True
        extras.opening_doses = dict(zip(names, table.columns[run_ins[0]], strict=False))
    period = table.columns_for(spec, "period")
    if spec.layout != LONG or not period:
        return table, extras
    cells = table.columns[period[-1]]
    opening = {cell for cell in set(cells) if titles.has_role(cell, "run-in")}
    extras.has_run_in = extras.has_run_in or bool(opening)
    if tuple(table.header[: len(Serving._fields)]) == Serving._fields:
        opening.add("0")
    if (kit := own_columns(table).get("kit")) is not None:
        extras.kits = _kits(names, cells, table.columns[kit])
    if opening and not opening.issuperset(cells):
        is_opening = [cell in opening for cell in cells]
        labels = table.columns[(table.columns_for(spec, "treatment") or [0])[-1]]
        extras.opening_doses = dict(compress(zip(names, labels, strict=True), is_opening))
        table = table.keeping(not flag for flag in is_opening)
    if (session := table.titled("session")) not in (None, period[-1], *(subject or ())):
        extras.sessions = distinct(table.columns[session or 0])
    return table, extras


def _kits(names: list[str], periods: list[str], kits: list[str]) -> dict[str, tuple[str, ...]]:
    by_period: dict[str, dict[int, str]] = {}
    for name, period, kit in zip(names, periods, kits, strict=True):
        by_period.setdefault(name, {})[int(period[:9]) if period.isdecimal() else 0] = kit
    return {name: tuple(own[k] for k in sorted(own)) for name, own in by_period.items()}
