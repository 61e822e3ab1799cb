"""The columns of a list, which every format shares."""

import re
from collections.abc import Iterator, Sequence

from designbuild.design import Row
from designbuild.problem.comparisons import levels_of
from designbuild.record.record import Record
from designbuild.trial.allocation import DETAILS, Entry

RUN_IN = "run-in"
COMPLETED = "completed"
_OWN_TITLES = {
    "subject",
    "sequence",
    "period",
    "treatment",
    "carryover",
    "kit",
    "session",
    COMPLETED,
    *DETAILS,
}


class Layout:
    """`doses` names what a subject is given, in order; `details` what else is said of a subject.

    `per_dose` names the further columns of a list that has a row for each dose.
    """

    def __init__(self, record: Record) -> None:
        self._record, self._problem = record, record.problem
        problem, completed = record.problem, record.design.completed
        self.periods = [
            *([RUN_IN] if problem.circular else []),
            *map(str, range(1, problem.periods + 1)),
        ]
        self.doses = [period if period == RUN_IN else f"period {period}" for period in self.periods]
        self._own_details = record.allocation.details if record.allocation else ()
        if completed and record.allocation and "role" not in self._own_details:
            # The column of periods completed is read back only beside one of roles.
            self._own_details += ("role",)
        self.details = [*self._own_details, *([COMPLETED] if completed else [])]
        self._completed = record.roster.completed if completed else {}
        names = (name for name, _ in problem.factors or ())
        self.per_dose = ["session"] if problem.sessions > 1 else []
        self.per_dose += [f"factor {x}" if x.casefold() in _OWN_TITLES else x for x in names]
        self._levels = dict(zip(problem.treatments, levels_of(problem.factors or ()), strict=False))

    def given(self, sequence: Row) -> Row:
        return sequence[-1:] + sequence if self._problem.circular else sequence

    def details_of(self, entry: Entry) -> list[str]:
        own = [getattr(entry, name) for name in self._own_details]
        return [*own, str(self._completed.get(entry.subject, ""))] if self._completed else own

    @property
    def entries(self) -> Sequence[Entry]:
        """Where there is no list, the design's rows, numbered."""
        return self._record.roster.entries

    def wide_table(self) -> tuple[list[str], Iterator[list[str]]]:
        """The titles as programs want them; the rows have: subject, sequence, doses and details."""
        names, doses = self._record.names, (re.sub("[ -]", "_", title) for title in self.doses)
        rows = (
            [x.subject, names[x.sequence], *self.given(x.sequence), *self.details_of(x)]
            for x in self.entries
        )
        return ["subject", "sequence", *doses, *self.details], rows

    def dose_rows(self, sequence: Row) -> Iterator[tuple[str, str, str, list[str]]]:
        """Period, treatment, what it has carried over into it, and the further columns."""
        problem = self._problem
        if problem.circular:
            yield RUN_IN, sequence[-1], "", [*self._levels.get(sequence[-1], ())]
        for k, (label, source) in enumerate(zip(sequence, problem.previous, strict=True)):
            session = (
                [str(k * problem.sessions // problem.periods + 1)] if problem.sessions > 1 else []
            )
            yield (
                str(k + 1),
                label,
                sequence[source] if source >= 0 else "",
                [*session, *self._levels.get(label, ())],
            )
