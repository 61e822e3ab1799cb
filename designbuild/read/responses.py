"""Reads a finished trial's data, which has a row for each subject and period."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.design import Row
from designbuild.errors import InputError
from designbuild.inference.trial_data import UNKNOWN, TrialData
from designbuild.phrases import in_ranges, listed
from designbuild.read.grid import Grid
from designbuild.read.listed_data import TrialList, check_codes, names_in_the_list
from designbuild.read.measurements import measurements_in
from designbuild.read.spellings import MISSING
from designbuild.read.tables import titles
from designbuild.read.tables.advice import as_options
from designbuild.read.tables.applying import apply
from designbuild.read.tables.applying.agreement import DisagreementError, require_agreement
from designbuild.read.tables.applying.extras import without_extras
from designbuild.read.tables.applying.long import (
    Doses,
    require_one_spelling_of_each_name,
    treatment_cells,
)
from designbuild.read.tables.proposing.data_lines import find_frame, unused_lines
from designbuild.read.tables.proposing.long import long_columns
from designbuild.read.tables.spec import LONG, NONE, QuestionError, TableSpec
from designbuild.read.tables.table import Table, table_in
from designbuild.report.document import Remark
from designbuild.validate import MAX_PERIODS, MAX_SUBJECTS

_MOST_ANSWERS = 3


@dataclass(frozen=True)
class Measured:
    """Which columns hold the measurements, and how their numbers are to be taken."""

    response: str
    baseline: str | None
    decimal_mark: str | None
    is_logged: bool

    @property
    def titles(self) -> set[str]:
        """The titles of those columns in lower case, unless they were named by their numbers."""
        named = filter(None, (self.response, self.baseline))
        return {title.strip().casefold() for title in named if not title.isdecimal()}


@dataclass(frozen=True, eq=False)
class Responses:
    """A trial's data, with the labels of its treatments.

    Attributes
    ----------
    how, findings
        A sentence on how the table was read; and what is doubtful in it.
    suggested
        A finding for each option of the problem that the table hints at, such as a run-in.
    """

    data: TrialData
    treatments: tuple[str, ...]
    how: str
    findings: list[Remark]
    suggested: dict[str, str]

    def in_the_order_of(self, labels: tuple[str, ...]) -> Responses:
        """Return the same data with the treatments numbered as they are in these labels."""
        # The last place is the one that UNKNOWN picks.
        numbers = np.array([*map(labels.index, self.treatments), UNKNOWN])
        data = replace(
            self.data, given=numbers[self.data.given], planned=numbers[self.data.planned]
        )
        return replace(self, data=data, treatments=labels)


def read_responses(
    grid: Grid, stated: TableSpec, measured: Measured, listed_as: TrialList | None
) -> Responses:
    """Read the data. With `listed_as`, the treatments come from that list and its design."""
    if (
        stated.layout not in (None, LONG)
        or stated.period_columns
        or stated.count_column not in (None, NONE)
    ):
        raise InputError(
            "An analysis needs long data, with a row for each subject and period. So it takes no "
            "other `layout`, and neither `period_columns` nor `count_column`."
        )
    stated = replace(
        stated, layout=LONG, count_column=NONE, as_run=True, header=stated.header is not False
    )
    try:
        return _Reading(grid, stated, measured, listed_as).responses()
    except QuestionError as question:
        options = listed(map(as_options, question.answers[:_MOST_ANSWERS]), joint="or")
        raise InputError(
            f"{question.message} Perhaps you mean {options}." if options else question.message
        ) from None


class _Reading:
    def __init__(
        self,
        grid: Grid,
        stated: TableSpec,
        measured: Measured,
        listed_as: TrialList | None,
    ) -> None:
        self._grid, self._measured, self._listed_as = grid, measured, listed_as
        spec = stated.with_options(find_frame(grid, stated))
        table = table_in(grid, spec)
        named = {"response": measured.response, "baseline": measured.baseline}
        self._columns = {
            k: table.find(title, f"`{k}`") for k, title in named.items() if title is not None
        }
        if len(set(self._columns.values())) < len(self._columns):
            raise InputError("`baseline` must be another column than `response`.")
        roles = long_columns(table, spec, list(self._columns.values()), listed_as is None)
        self._spec = spec.with_options(roles)
        self._stated_subjects = table.columns_for(stated, "subject") or []
        self._findings: list[Remark] = list(grid.findings)

    def responses(self) -> Responses:
        if self._listed_as is None:
            applied = apply(self._grid, self._spec)
            assert applied.doses is not None
            table, doses, labels = applied.table, applied.doses, applied.design.treatments
            extras = applied.extras
            self._findings += applied.rows.findings
            require_one_spelling_of_each_name(table, doses, is_strict=True)
        else:
            table, extras = without_extras(table_in(self._grid, self._spec), self._spec)
            doses, labels = Doses(table, self._spec), self._listed_as.design.treatments
        self._findings += self._on_what_was_read(table, doses)
        names, subjects = _numbered(doses.subjects)
        places = self._places_of_periods(table, doses, subjects)
        periods = places[doses.periods]
        if self._listed_as is None:
            planned = np.full((len(names), places[-1] + 1), UNKNOWN)
            planned[:, places] = _as_numbers(applied.rows.sequences, labels)
        else:
            owners = names_in_the_list(table, doses, self._listed_as.roster)
            self._findings += check_codes(table, owners, periods.tolist(), self._listed_as)
            names, subjects = _numbered(owners)
            sequences = {entry.subject: entry.sequence for entry in self._listed_as.roster.entries}
            planned = _as_numbers([sequences[name] for name in names], labels)
            self._require_the_lists_sequences(table, names, subjects, sequences)
        _require_one_row_each(table, names, subjects, periods)

        def in_cells(values: Floats) -> Floats:
            cells = np.full(planned.shape, np.nan)
            cells[subjects, periods] = values
            return cells

        mark, is_logged = self._measured.decimal_mark, self._measured.is_logged
        values = {k: measurements_in(table, c, mark, is_logged) for k, c in self._columns.items()}
        is_given = self._are_given(table, labels, planned[subjects, periods], values["response"])
        given = np.where(in_cells(is_given) == 1, planned, UNKNOWN)
        data = TrialData(tuple(names), given, planned, *map(in_cells, values.values()))
        suggested = extras.suggestions(planned.shape[1])
        return Responses(data, labels, self._in_a_sentence(table), self._findings, suggested)

    def _on_what_was_read(self, table: Table, doses: Doses) -> Iterator[Remark]:
        """Warn of every line that is not analysed, and of names that were taken for two people."""
        whole = table_in(self._grid, self._spec)
        yield from unused_lines(whole, self._spec)
        if len(table.body) < len(whole.body):
            before = {line.number for line in whole.body} - {line.number for line in table.body}
            yield (
                f"The rows in {table.unit} {in_ranges(before)} are of none of the trial's periods, "
                "as a run-in or a warm-up is, so they are not analysed."
            )
        for column in doses.nesting_columns:
            if column not in self._stated_subjects:
                yield (
                    f"A name that comes again under another {table.name(column)} was taken for "
                    f"another subject's, as in {doses.subjects[-1]!r}. If it is the same subject, "
                    f"say {self._how_to_join_subjects(table, column)}."
                )
        if others := table.grid.other_sheets:
            yield f"The workbook has other tables, which are not used: {listed(map(repr, others))}."

    def _how_to_join_subjects(self, table: Table, column: int) -> str:
        for role in ("site", "sequence"):
            if column in (table.columns_for(self._spec, role) or ()):
                return f"`{role}_column=none`"
        return "which column names them with `subject_column`"

    def _require_the_lists_sequences(
        self, table: Table, names: list[str], subjects: Ints, sequences: dict[str, Row]
    ) -> None:
        """Hold a sequence column to the list, since a wrong list would unblind everyone wrongly."""
        for column in table.columns_for(self._spec, "sequence") or ():
            owners = [names[subject] for subject in subjects]
            rows = [sequences[owner] for owner in owners]
            try:
                agreement = require_agreement(
                    table, table.columns[column], rows, owners.__getitem__
                )
            except DisagreementError:
                raise table.error(
                    f"the sequences under {table.name(column)} are not those of the list. Check "
                    "that it is the right list. If that column holds no sequences, say "
                    "`sequence_column=none`."
                ) from None
            self._findings += agreement.findings

    def _places_of_periods(self, table: Table, doses: Doses, subjects: Ints) -> Ints:
        """Return where each period of the data lies among the trial's, counted from 0.

        A period that nobody has a row for still parts those on either side of it.
        """
        count, numbers = len(doses.period_titles), np.array(doses.numbers or [], dtype=int)
        if doses.is_by_time and np.ptp(np.bincount(subjects)):
            raise table.error(
                "some subjects have fewer rows than others, and no column numbers the periods, so "
                "it is not known which they missed. Add such a column, or a row for each period."
            )
        [*_, column] = table.columns_for(self._spec, "period") or [0]
        counts_periods = len(numbers) > 0 and titles.says_periods(table.title(column))
        if self._listed_as is None:
            if not counts_periods or np.ptp(numbers) >= MAX_PERIODS:
                return np.arange(count)
            counts_from_one = numbers[0] >= 1 and numbers[-1] <= MAX_PERIODS
            return numbers - (1 if counts_from_one else numbers[0])
        periods = self._listed_as.design.periods
        are_the_lists = len(numbers) > 0 and numbers[0] >= 1 and numbers[-1] <= periods
        if are_the_lists and (counts_periods or count == periods):
            return numbers - 1
        # Visits or dates can be matched to periods only by their order, and only if all are there.
        if counts_periods or count != periods:
            raise table.error(
                f"it has {listed(doses.period_titles)}, but the list has periods 1 to {periods}. "
                "Number the periods as the list does, in a column titled period."
            )
        if len(numbers):
            self._findings.append(
                f"The data have {listed(doses.period_titles)}, which were taken for the list's "
                f"periods 1 to {periods}."
            )
        return np.arange(count)

    def _are_given(
        self, table: Table, labels: tuple[str, ...], due: Ints, responses: Floats
    ) -> Floats:
        """Say whether each row's treatment was given, and hold any that is recorded to the list.

        A row shows that, unless it has neither a response nor an entry in a treatment column.
        """
        is_recorded = bool(table.columns_for(self._spec, "treatment"))
        is_given = np.ones(len(due))
        for row, cell in enumerate(treatment_cells(table, self._spec) if is_recorded else ()):
            is_blank = cell not in labels and (not cell or cell.casefold() in MISSING)
            if is_blank and np.isnan(responses[row]):
                is_given[row] = 0
            elif due[row] == UNKNOWN:
                raise table.error("has a response, but no treatment.", table.body[row])
            elif (
                self._listed_as and not is_blank and cell.casefold() != labels[due[row]].casefold()
            ):
                advice = (
                    "Check that it is the right list. To analyse the treatments as they were "
                    "recorded, leave out `list`."
                )
                line, listed_label = table.body[row], labels[due[row]]
                fault = f"records the treatment {cell[:30]!r}, but the list has {listed_label!r}."
                blind = table.error(f"records another treatment than the list has. {advice}", line)
                raise table.error(f"{fault} {advice}", line).unblinding(blind.message, True)
        return is_given

    def _in_a_sentence(self, table: Table) -> str:
        roles = ("subject", "site", "period", "treatment", "sequence")
        used = {role: table.columns_for(self._spec, role) or [] for role in roles}
        used |= {role: [column] for role, column in self._columns.items()}
        parts = [self._grid.how, *(f"{k}s from {table.name(*x)}" for k, x in used.items() if x)]
        if table.skipped:
            parts.append(f"skipped {self._grid.unit} {listed(x.number for x in table.skipped)}")
        if unused := sorted(set(table.filled).difference(*used.values())):
            parts.append(f"left aside {table.name(*unused)}")
        return "; ".join(parts)


def _numbered(cells: list[str]) -> tuple[list[str], Ints]:
    """Return the different names in order of appearance, and each row's place among them."""
    places = {name: place for place, name in enumerate(dict.fromkeys(cells))}
    if len(places) > 2 * MAX_SUBJECTS:
        raise InputError(f"The data have over {MAX_SUBJECTS:,} subjects, which is the limit.")
    return list(places), np.array([places[cell] for cell in cells])


def _as_numbers(rows: list[Row], labels: tuple[str, ...]) -> Ints:
    coded = {row: [labels.index(x) if x in labels else UNKNOWN for x in row] for row in set(rows)}
    return np.array([coded[row] for row in rows])


def _require_one_row_each(table: Table, names: list[str], subjects: Ints, periods: Ints) -> None:
    cells = subjects * (periods.max() + 1) + periods
    _, firsts, kinds = np.unique(cells, return_index=True, return_inverse=True)
    for row in np.flatnonzero(firsts[kinds] != np.arange(len(cells)))[:1]:
        earlier = table.body[firsts[kinds[row]]].number
        raise table.error(
            f"has subject {names[subjects[row]]} in period {periods[row] + 1} again, after "
            f"{table.unit} {earlier}. The analysis takes one response for each period, so combine "
            "such rows first, for example into their mean.",
            table.body[row],
        )
