"""CDISC's DM and ADSL datasets, whose standard names say what options otherwise would."""

import re
from collections.abc import Iterator

from designbuild.phrases import listed
from designbuild.read.tables import titles
from designbuild.read.tables.spec import SEQUENCES, WIDE, Answer, TableSpec
from designbuild.read.tables.table import Table
from designbuild.sequence_text import look_like_sequences
from designbuild.trial.allocation import Entry
from designbuild.trial.roster import UNASSIGNED

_NO_ARM = re.compile(
    r"(?i)|NA|\.|scrnfail|notassgn|nottrt|screen(ing)?.?fail\w*|not (assigned|randomi.ed|treated)"
)
# For each column of the planned arm, the column of the actual one.
_ACTUAL = {"trtseqp": "trtseqa", "arm": "actarm", "armcd": "actarmcd"}


class Dataset:
    """The standard columns of a table with a row for each subject."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._places = places = {title.casefold(): k for k, title in enumerate(table.header)}
        self._periods = sorted(name for name in places if re.fullmatch(r"trt\d\dp", name))
        self._arms = [name for name in _ACTUAL if name in places]
        self._ids = places.get("usubjid", places.get("subjid"))

    def is_standard(self, spec: TableSpec) -> bool:
        is_long = any(titles.has_role(title, "period") for title in self._table.header)
        is_long = is_long or bool(self._table.columns_for(spec, "period"))
        return self._ids is not None and bool(self._arms or self._periods) and not is_long

    def options(self, spec: TableSpec) -> Answer:
        """The options that read the planned design."""
        table, assigned = self._table, self.assigned_only(spec)
        # An arm's name may be "Sequence 1", and then its code may be what spells the sequence.
        columns = [self._places[name] for name in self._arms]
        spelt = [c for c in columns if look_like_sequences(assigned.columns[c])] or columns
        options = table.answer(subject=self._ids, count=None, sequence=spelt[:1])
        if self._is_read_by_periods(spec):
            periods = [self._places[name] for name in self._periods]
            return options | {"layout": WIDE} | table.answer(periods=periods)
        return options | ({} if spec.period_columns else {"layout": SEQUENCES})

    def assigned_only(self, spec: TableSpec) -> Table:
        """The table without those who were assigned to no sequence, such as screen failures."""
        assigned = self._assigned(spec)
        if not any(assigned):
            raise self._table.error("no subject in it was assigned to a sequence.")
        return self._table.keeping(assigned)

    def unassigned(self, spec: TableSpec) -> list[Entry]:
        table = self._table
        ids = (table.columns_for(spec, "subject") or [self._ids or 0])[-1]
        people = zip(table.columns[ids], self._sites(spec), self._assigned(spec), strict=True)
        return [Entry(x, (), site, role=UNASSIGNED) for x, site, has_arm in people if not has_arm]

    def findings(self, spec: TableSpec) -> Iterator[str]:
        """Who was left out, and who was not treated as planned. An arm's name must fit its code."""
        if left_out := [entry.subject for entry in self.unassigned(spec)]:
            yield f"Left out, as assigned to no sequence: {listed(left_out)}."
        table = self.assigned_only(spec)
        columns = {name: table.columns[place] for name, place in self._places.items()}
        subjects, differing = table.columns[self._ids or 0], dict[str, None]()
        if {"arm", "armcd"} <= columns.keys():
            arms: dict[str, str] = {}
            rows = zip(table.body, subjects, columns["armcd"], columns["arm"], strict=True)
            for line, subject, code, arm in rows:
                if code and arms.setdefault(code, arm) != arm:
                    raise table.error(
                        f"says that subject {subject} has the ARM {arm!r}, but others with the "
                        f"ARMCD {code} have {arms[code]!r}. Mend the file.",
                        line,
                    )
        for name in (*self._periods, *self._arms):
            if (actual := _ACTUAL.get(name, f"{name[:-1]}a")) in columns:
                both = zip(subjects, columns[name], columns[actual], strict=True)
                differing |= {subject: None for subject, due, given in both if due != given}
        if differing:
            yield f"Not treated as planned: {listed(differing)}. The design is rated as planned."

    def _is_read_by_periods(self, spec: TableSpec) -> bool:
        return len(self._periods) > 1 and spec.layout != SEQUENCES

    def _assigned(self, spec: TableSpec) -> list[bool]:
        names = self._periods if self._is_read_by_periods(spec) else self._arms or self._periods
        return [not _NO_ARM.fullmatch(x) for x in self._table.columns[self._places[names[0]]]]

    def _sites(self, spec: TableSpec) -> list[str]:
        columns = self._table.columns_for(spec, "site")
        return self._table.columns[columns[0]] if columns else [""] * len(self._table.body)
