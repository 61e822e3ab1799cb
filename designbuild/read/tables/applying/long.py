"""Following a spec for long data, which has a row or several for each subject and period."""

import re
import unicodedata
from collections import defaultdict
from functools import cached_property
from itertools import pairwise, zip_longest

from designbuild.design import UNOBSERVED, Row, combination
from designbuild.phrases import listed
from designbuild.read.spellings import MISSING, SHEET_ERRORS, plain, spelling
from designbuild.read.tables import times, titles
from designbuild.read.tables.applying.agreement import DAMAGED, require_agreement
from designbuild.read.tables.applying.rows import Rows, are_in_design, counts_in, roles_in
from designbuild.read.tables.applying.strings import split_by_labels
from designbuild.read.tables.spec import TableSpec
from designbuild.read.tables.table import Table, distinct
from designbuild.trial.roster import name_within

# "1 11" and "11 1" are two names, though other spaces make no difference.
_GAP_IN_A_NUMBER = re.compile(r"(?<=\d) (?=\d)")


class Doses:
    """For each row of long data: whose dose it is, and in which period, counted from 0."""

    def __init__(self, table: Table, spec: TableSpec) -> None:
        self._table, self._spec = table, spec
        self._period_columns = table.columns_for(spec, "period") or []
        numbers = self._period_numbers()
        # The columns within which the subjects' numbers start again.
        self.nesting_columns: list[int] = []
        self.subjects = self._subjects(numbers)
        # The periods' own numbers in order, if a single column has them.
        self.numbers: list[int] | None = None
        self.is_by_time = numbers is None
        if numbers is None:
            self.periods = self._periods_by_time()
            self.period_titles = [f"visit {k + 1}" for k in range(max(self.periods) + 1)]
            return
        last = self._period_columns[-1]
        written = dict(zip(numbers, table.columns[last], strict=True))
        order = {number: place for place, number in enumerate(sorted(written))}
        self.periods = [order[number] for number in numbers]
        word = table.title(last) or "period"
        self.period_titles = [f"{word} {written[number]}" for number in order]
        if len(self._period_columns) == 1:
            self.numbers = [number for [number] in order]
        else:
            self.period_titles = [f"period {k + 1}" for k in range(len(order))]

    @cached_property
    def periods_of(self) -> dict[str, set[int]]:
        """For each subject, the periods that have a row."""
        periods = defaultdict(set)
        for subject, period in zip(self.subjects, self.periods, strict=True):
            periods[subject].add(period)
        return periods

    def _period_numbers(self) -> list[tuple[int, ...]] | None:
        """Each row's numbers, if the period columns hold numbers rather than dates."""
        table, columns = self._table, self._period_columns
        if not columns or not titles.numbered(table.columns[columns[-1]][0]):
            return None
        numbers = []
        for column in columns:
            cells = table.columns[column]
            # A spreadsheet's error #DIV/0! is no period 0.
            written_cells = set(cells).difference(SHEET_ERRORS)
            parts = {cell: part for cell in written_cells if (part := titles.numbered(cell))}
            if len(parts) < distinct(cells) or len({x.stem for x in parts.values()} - {""}) > 1:
                written = listed(map(repr, sorted(set(cells), key=lambda x: (x in parts, x))), 6)
                odd = next((k for k, x in enumerate(cells) if x not in parts), None)
                where = "" if odd is None else f" See {table.unit} {table.body[odd].number}."
                raise table.error(
                    f"{table.name(column)} holds {written}, which are not numbered periods of one "
                    f"kind.{where} Keep only those, or name another column with `period_column`."
                )
            numbers.append([parts[cell].number for cell in cells])
        shared: dict[tuple[int, ...], tuple[int, ...]] = {}
        return [shared.setdefault(own, own) for own in zip(*numbers, strict=True)]

    def _subjects(self, periods: list[tuple[int, ...]] | None) -> list[str]:
        """Where the numbers start again in each site or sequence, a name has that in it too."""
        table, spec = self._table, self._spec
        *groups, subject = table.columns_for(spec, "subject") or []
        names = [unicodedata.normalize("NFKC", cell) for cell in table.filled_down(subject)]
        if nameless := {name for name in set(names) if not name or name.casefold() in MISSING}:
            raise table.error("has no subject.", table.body[min(map(names.index, nameless))])
        nests = {
            c: table.filled_down(c) for c in (*(table.columns_for(spec, "site") or ()), *groups)
        }
        nests |= {c: table.columns[c] for c in table.columns_for(spec, "sequence") or ()}
        doses = [names] if periods is None else [names, periods]
        for column, within in nests.items():
            # One mistyped cell makes one more pair of a subject and a period, which is too few.
            may_restart = all(within) and distinct(names, within) > distinct(names)
            if may_restart and distinct(*doses, within) > distinct(*doses) + 1:
                names = doses[0] = list(map(name_within, names, within, strict=True))
                self.nesting_columns.append(column)
        return names

    def _periods_by_time(self) -> list[int]:
        """Each row's rank among its subject's dates; or with no period column, among its rows."""
        table, moments = self._table, list[times.Moment]()
        if self._period_columns:
            cells = table.columns[self._period_columns[-1]]
            if (dates := times.dates_in(cells)) is None:
                raise table.error(
                    f"{table.name(*self._period_columns)} has neither numbers nor dates whose "
                    "order is sure. Write 1, 2, 3 in it, or dates such as 2026-03-31."
                )
            moments = [dates[cell] for cell in cells]
        else:
            doses = zip(self.subjects, treatment_cells(table, self._spec), strict=True)
            if all(one <= other for one, other in pairwise(doses) if one[0] == other[0]):
                raise table.error("its rows are sorted by treatment. Add a column for the period.")
            moments = [(line.number,) for line in table.body]
        own = defaultdict(set)
        for subject, moment in zip(self.subjects, moments, strict=True):
            own[subject].add(moment)
        ranks = {(subject, x): k for subject in own for k, x in enumerate(sorted(own[subject]))}
        return [ranks[dose] for dose in zip(self.subjects, moments, strict=True)]


def require_one_spelling_of_each_name(table: Table, doses: Doses, is_strict: bool) -> None:
    """Refuse names such as S3 and s3, or 3 and 03, which may well be one subject's.

    Unless `is_strict`, two such names pass if they share a period, as only two subjects can.
    """
    first_by_spelling: dict[str, str] = {}
    for name in dict.fromkeys(doses.subjects):
        other = first_by_spelling.setdefault(plain(_GAP_IN_A_NUMBER.sub("/", name)), name)
        if other == name:
            continue
        if is_strict or doses.periods_of[name].isdisjoint(doses.periods_of[other]):
            earlier, line = (table.body[doses.subjects.index(x)] for x in (other, name))
            raise table.error(
                f"has the subject {name!r}, but {table.unit} {earlier.number} has {other!r}. If "
                "they are one subject, spell the name one way. If they are two, rename one.",
                line,
            )


def long_rows(table: Table, spec: TableSpec, doses: Doses) -> Rows:
    require_one_spelling_of_each_name(table, doses, is_strict=False)
    periods, known = len(doses.period_titles), spec.treatments or ()
    sequence = table.columns_for(spec, "sequence")
    cells = table.columns[sequence[0]] if sequence else [""] * len(table.body)
    given, codes, places = dict[str, list[str]](), dict[str, str](), list[int]()
    rows = zip(doses.subjects, doses.periods, treatment_cells(table, spec), cells, strict=True)
    for place, (subject, period, label, code) in enumerate(rows):
        if subject not in given:
            given[subject], codes[subject] = [UNOBSERVED] * periods, code
            places.append(place)
        own, first_code = given[subject], codes[subject] or code
        if code not in ("", first_code) and spelling([code]) != spelling([first_code]):
            fault = f"puts subject {subject} in sequence {code}, not {first_code}. Mend the file."
            raise table.question(fault, table.answer(sequence=None), line=table.body[place])
        codes[subject] = first_code
        if not label or (label.casefold() in MISSING and label not in (*known, *code.split("-"))):
            continue
        if own[period] not in (UNOBSERVED, label):
            raise table.error(
                f"gives subject {subject} {label} in period {period + 1}, but an earlier one gives "
                f"{own[period]}. Mend it, or check `subject_column` and `period_column`.",
                table.body[place],
            )
        own[period] = label
    shared: dict[Row, Row] = {}
    observed = [shared.setdefault(row, row) for row in map(tuple, given.values())]
    lengths = {row: max((k + 1 for k, x in enumerate(row) if x), default=0) for row in shared}
    lines = [table.body[place] for place in places]
    counts = counts_in(table, lines, table.columns_for(spec, "count") or [])
    completed = [lengths[row] for row in observed]
    found = Rows(observed, places, list(given), counts, doses.period_titles, completed)
    _fill_in_the_plan(table, spec, found, list(codes.values()))
    return found


def treatment_cells(table: Table, spec: TableSpec) -> list[str]:
    """Each row's treatment, which may combine the levels in several columns."""
    factors = [table.columns[column] for column in table.columns_for(spec, "treatment") or ()]
    if len(factors) < 2:
        return factors[0] if factors else [""] * len(table.body)
    return [combination(levels) if all(levels) else "" for levels in zip(*factors, strict=True)]


def _fill_in_the_plan(table: Table, spec: TableSpec, rows: Rows, codes: list[str]) -> None:
    """Check the sequence column, and take from it the periods that a subject lacks."""
    names, sequences = rows.names or [], rows.sequences
    whole = [k for k, row in enumerate(sequences) if all(row)]

    def line_of(subject: int) -> str:
        return f"{table.unit} {table.body[rows.places[subject]].number}"

    agreement = require_agreement(
        table,
        [codes[k] for k in whole],
        [sequences[k] for k in whole],
        lambda place: f"{line_of(whole[place])}: subject {names[whole[place]]}",
    )
    rows.is_spelt_twice, rows.findings = agreement.confirms_labels, agreement.findings
    if spec.as_run or len(whole) == len(sequences):
        return
    planned = {
        codes[k]: sequences[k] for k in whole if codes[k] and not DAMAGED.fullmatch(codes[k])
    }
    labels = spec.treatments or sorted({label for row in set(sequences) for label in row if label})
    is_needed, lacking = are_in_design(roles_in(table, rows.places)), defaultdict(list)
    for k in (k for k, row in enumerate(sequences) if not all(row)):
        name, code, row = names[k], codes[k], sequences[k]
        gaps = [period + 1 for period, label in enumerate(row) if not label]
        absent = f"period {gaps[0]}" if len(gaps) == 1 else f"periods {listed(gaps)}"
        if code and code not in planned and (agreement.spells or not whole):
            planned[code] = split_by_labels(table, spec, code, labels, table.body[rows.places[k]])
        if code not in planned and not is_needed[k]:
            continue
        if code not in planned:
            raise table.error(
                f"subject {name} lacks {absent}, and no sequence column tells what was planned. "
                "Add such a column; or `as_run` has check rate the observed cells alone. If NA or "
                "the like is a treatment, list the labels with `treatments`."
            )
        if any(x not in ("", due) or not due for x, due in zip_longest(row, planned[code])):
            fault = f"subject {name} is in sequence {code}, but its rows differ."
            raise table.error(f"{line_of(k)}: {fault}")
        sequences[k] = planned[code]
        lacking[absent].append(name)
    for absent, who in lacking.items():
        subject = f"Subject {who[0]} lacks" if len(who) == 1 else f"Subjects {listed(who)} lack"
        rows.findings.append(
            f"{subject} {absent}. The design is rated as planned, from the sequence column."
        )
