"""Following a spec for a table with a row for each subject or sequence."""

from itertools import compress

from designbuild.design import Row
from designbuild.read.tables.applying.agreement import require_agreement
from designbuild.read.tables.applying.rows import Rows, are_in_design, counts_in, roles_in
from designbuild.read.tables.applying.strings import split_strings
from designbuild.read.tables.spec import SEQUENCES, TableSpec
from designbuild.read.tables.table import Table, distinct
from designbuild.trial.roster import name_within


def wide_rows(table: Table, spec: TableSpec) -> Rows:
    subject, sequence = (table.columns_for(spec, role) or [] for role in ("subject", "sequence"))
    periods = [] if spec.layout == SEQUENCES else table.columns_for(spec, "periods") or []
    places = list(range(len(table.body)))
    is_needed = are_in_design(roles_in(table, places))
    if periods:
        sequences = _by_periods(table, spec, periods, is_needed)
    else:
        sequences = split_strings(table, spec, table.columns[sequence[0]], is_needed)
    counts = counts_in(table, table.body, table.columns_for(spec, "count") or [])
    rows = Rows(sequences, places, None, counts, list(map(table.title, periods)))
    rows.was_split = not periods and not spec.treatments
    if periods and sequence:
        checked = list(compress(places, is_needed))

        def name_of(k: int) -> str:
            line = table.body[checked[k]]
            where, name = f"{table.unit} {line.number}", "".join(map(line.cell, subject[-1:]))
            return f"subject {name} ({where})" if name else where

        codes = list(compress(table.columns[sequence[0]], is_needed))
        agreement = require_agreement(table, codes, list(compress(sequences, is_needed)), name_of)
        rows.is_spelt_twice, rows.findings = agreement.confirms_labels, agreement.findings
    if subject:
        rows.names = _names(table, spec, subject)
        _count_each_subject_once(table, rows, rows.names, bool(table.columns_for(spec, "period")))
    return rows


def _by_periods(
    table: Table, spec: TableSpec, periods: list[int], is_needed: list[bool]
) -> list[Row]:
    shared: dict[Row, Row] = {}
    cells = zip(*(table.columns[column] for column in periods), strict=True)
    rows = [shared.setdefault(row, row) for row in cells]
    if spec.as_run or all(map(all, shared)):
        return rows
    for line, row in compress(zip(table.body, rows, strict=True), is_needed):
        if not all(row):
            fault = "has no treatments. Fill them in; or remove it, if it is a heading or a note."
            if any(row):
                fault = (
                    f"has treatments for {sum(map(bool, row))} of the {len(row)} periods. Fill in "
                    "the planned sequence, or remove the row; or `as_run` has check rate the rest."
                )
            answers = [{"layout": SEQUENCES}] if table.columns_for(spec, "sequence") else []
            raise table.question(fault, *answers, line=line)
    return rows


def _names(table: Table, spec: TableSpec, subject: list[int]) -> list[str]:
    """Where the numbers start again in each site or other group, a name has the group in it."""
    *groups, numbers = subject
    # Under a period column, an empty cell continues the subject above.
    has_visits = table.columns_for(spec, "period")
    names = table.filled_down(numbers) if has_visits else table.columns[numbers]
    for group in dict.fromkeys([*(table.columns_for(spec, "site") or []), *groups]):
        within = table.filled_down(group)
        named = [pair for pair in zip(names, within, strict=True) if pair[0]]
        if distinct(named) > distinct([name for name, _ in named]):
            names = [name and name_within(name, x) for name, x in zip(names, within, strict=True)]
    return names


def _count_each_subject_once(table: Table, rows: Rows, names: list[str], has_visits: bool) -> None:
    """A subject may fill several rows only where a period column explains it."""
    if distinct(names) == len(names):
        return
    seen: dict[str, int] = {}
    for place, name in enumerate(names):
        if name and (first := seen.setdefault(name, place)) != place:
            if not has_visits or rows.sequences[first] != rows.sequences[place]:
                raise table.error(
                    f"has subject {name} again, after {table.unit} {table.body[first].number}. "
                    "Remove or mend one of them. If each row really is another subject, say "
                    "`subject_column=none`.",
                    table.body[place],
                )
            rows.counts[place] = 0
