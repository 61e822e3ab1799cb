"""Following a full spec to make a design. This is the only code that makes one from a table.

It never guesses what a row or a column is for, and it stops only if the table contradicts itself.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, pairwise

from designbuild.design import UNOBSERVED, Design, Row
from designbuild.errors import InputError
from designbuild.read.grid import Grid
from designbuild.read.tables.applying.extras import Extras, without_extras
from designbuild.read.tables.applying.labels import meanings_of_cells, require_one_spelling
from designbuild.read.tables.applying.long import Doses, long_rows
from designbuild.read.tables.applying.rows import Rows, are_in_design, roles_in
from designbuild.read.tables.applying.wide import wide_rows
from designbuild.read.tables.cdisc import Dataset
from designbuild.read.tables.spec import LONG, TableSpec
from designbuild.read.tables.table import Table
from designbuild.read.tables.turning import upright_table
from designbuild.sequence_text import natural
from designbuild.trial.allocation import Entry
from designbuild.validate import MAX_SUBJECTS


@dataclass(frozen=True, eq=False)
class Applied:
    """A design, with how it came from its table.

    Attributes
    ----------
    rows
        Everyone who has a row in the table, with their `roles`. Not all are in the design.
    is_in_design
        For each of the rows, whether it counts towards the design.
    unassigned
        Those who have a number but no sequence, such as screen failures.
    doses
        In long data, the subject and period of each of the table's rows.
    """

    spec: TableSpec
    table: Table
    design: Design
    rows: Rows
    roles: list[str]
    is_in_design: list[bool]
    unassigned: list[Entry]
    doses: Doses | None
    extras: Extras

    @cached_property
    def sequences(self) -> list[Row]:
        """The sequence in each row that counts towards the design, before counts are applied."""
        return list(compress(self.rows.sequences, self.is_in_design))

    @cached_property
    def labels(self) -> set[str]:
        return {label for row in set(self.sequences) for label in row if label}

    @property
    def knows_labels(self) -> bool:
        """Whether the user, a second column or a program has confirmed the treatments' labels."""
        return _knows_labels(self.table, self.spec, self.rows)

    def columns(self, role: str) -> list[int]:
        return self.table.columns_for(self.spec, role) or []


def apply(grid: Grid, spec: TableSpec) -> Applied:
    """Make the design that a full spec describes."""
    table, unassigned, findings = upright_table(grid, spec), [], []
    if (dataset := Dataset(table)).is_standard(spec):
        unassigned, findings = dataset.unassigned(spec), list(dataset.findings(spec))
        table = dataset.assigned_only(spec)
    table, extras = without_extras(table, spec)
    doses = Doses(table, spec) if spec.layout == LONG else None
    rows = wide_rows(table, spec) if doses is None else long_rows(table, spec, doses)
    rows.findings[:0] = findings
    roles = roles_in(table, rows.places)
    is_in_design = are_in_design(roles)
    _join_visits(rows, spec.periods)
    design = _design(table, spec, rows, is_in_design)
    return Applied(spec, table, design, rows, roles, is_in_design, unassigned, doses, extras)


def runs_of_visits(rows: Rows) -> dict[int, list[int]]:
    """If nobody changes treatment within runs of visits, as in AAABBB, a run may be one period.

    For each number of periods that this allows, the result has the visits at which they start.
    """
    distinct, visits = set(rows.sequences), len(rows.sequences[0])
    changes = (k for k in range(1, visits) if any(x[k] and x[k] != x[k - 1] for x in distinct))
    starts = [0, *changes]
    if len(starts) < 2 or any(end - start < 2 for start, end in pairwise([*starts, visits])):
        return {}
    # A design that repeats a treatment, as in ABB, has several periods in a run.
    equal_parts = list(range(0, visits, math.gcd(visits, *starts)))
    return {len(own): own for own in (starts, equal_parts) if len(own) < visits}


def _join_visits(rows: Rows, periods: int | None) -> None:
    if periods is None or not rows.are_visits or not (starts := runs_of_visits(rows).get(periods)):
        return
    rows.sequences = [tuple(row[k] for k in starts) for row in rows.sequences]
    rows.period_titles = [rows.period_titles[k] for k in starts]
    if rows.completed is not None:
        rows.completed = [sum(k < done for k in starts) for done in rows.completed]


def _knows_labels(table: Table, spec: TableSpec, rows: Rows) -> bool:
    return bool(spec.treatments or rows.is_spelt_twice or table.grid.is_from_a_program)


def _design(table: Table, spec: TableSpec, rows: Rows, is_in_design: list[bool]) -> Design:
    """Also gives the rows the spelling of each label that the design has."""
    counts = list(compress(rows.counts, is_in_design))
    if sum(counts) > MAX_SUBJECTS:
        raise table.error(f"it has over {MAX_SUBJECTS:,} subjects, which is the limit.")
    first_place: dict[Row, int] = {}
    for row, place in compress(zip(rows.sequences, rows.places, strict=True), is_in_design):
        first_place.setdefault(row, place)
    where: dict[str, str] = {}
    for row, place in first_place.items():
        where |= {x: f"{table.unit} {table.body[place].number}" for x in row if x not in where}
    knows_labels = _knows_labels(table, spec, rows)
    meaning = meanings_of_cells(table, spec, where, knows_labels)
    labels = spec.treatments or tuple(sorted(set(meaning.values()) - {UNOBSERVED}, key=natural))
    meaning = {label: label for label in labels} | meaning
    meant = {row: tuple(meaning.get(x, UNOBSERVED) for x in row) for row in set(rows.sequences)}
    rows.sequences = [meant[row] for row in rows.sequences]
    counted = zip(compress(rows.sequences, is_in_design), counts, strict=True)
    subjects = tuple(row for row, count in counted for _ in range(count))
    ends = {row: max((k + 1 for k, x in enumerate(row) if x), default=0) for row in set(subjects)}
    completed = None if all(map(all, ends)) else tuple(ends[row] for row in subjects)
    try:
        design = Design(labels, subjects, completed)
    except InputError as error:
        raise table.error(f"read as {spec.layout}, it is not a design. {error.message}") from None
    if not knows_labels:
        require_one_spelling(table, design, where)
    return design
