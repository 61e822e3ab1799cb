"""CDISC's DM and ADSL, whose standard names say what a user's options otherwise would."""

import re

from designbuild.read.tables.reading import Way
from designbuild.read.tables.table import Table
from designbuild.report.words import listed
from designbuild.sequence_text import pieces
from designbuild.trial.allocation import Entry
from designbuild.trial.roster import UNASSIGNED

_UNASSIGNED = re.compile(
    r"(?i)|NA|\.|scrnfail|notassgn|nottrt|screen(ing)?.?fail\w*|not (assigned|randomi.ed|treated)"
)
_ACTUAL = {"ARM": "ACTARM", "ARMCD": "ACTARMCD", "TRTSEQP": "TRTSEQA"}


def by_standard_names(table: Table) -> Table:
    """The planned design of those who were assigned to one. Any other table comes back as it is."""
    reading, places = table.reading, {title.upper(): k for k, title in enumerate(table.header)}
    periods = sorted(name for name in places if re.fullmatch(r"TRT\d\dP", name))
    arms = [name for name in ("TRTSEQP", "ARM", "ARMCD") if name in places]
    ids = places.get("USUBJID", places.get("SUBJID"))
    if ids is None or not (arms or periods) or table.candidates("period"):
        return table
    by_periods = len(periods) > 1 and reading.layout != "sequences"
    first = table.columns[places[(periods if by_periods else arms or periods)[0]]]
    assigned = [not _UNASSIGNED.fullmatch(cell) for cell in first]
    if not any(assigned):
        raise table.error("no subject in it was assigned to a sequence.")
    if left_out := [x for x, kept in zip(table.columns[ids], assigned, strict=True) if not kept]:
        reading.findings.append(f"Left out, as assigned to no sequence: {listed(left_out)}.")
        sites = table.columns[places["SITEID"]] if "SITEID" in places else [""] * len(assigned)
        people = zip(table.columns[ids], sites, assigned, strict=True)
        reading.unassigned = [
            Entry(x, (), at, role=UNASSIGNED) for x, at, kept in people if not kept
        ]
    table = table.keeping(assigned)
    # An arm's name may be "Sequence 1", and then its code may be what spells the sequence.
    spelt = [name for name in arms if _spells_sequences(table.columns[places[name]])] or arms
    standard: Way = table.way(subject=ids, count=None, sequence=[places[x] for x in spelt[:1]])
    if by_periods:
        standard |= table.way(periods=[places[name] for name in periods])
    stated = {key: value for key, value in reading.options.items() if value is not None}
    reading.options = standard | stated  # type: ignore[assignment]
    reading.how.append("by CDISC's standard names")
    _compare(table, places, ids, [*periods, *arms])
    return table


def _spells_sequences(cells: list[str]) -> bool:
    rows = list(pieces(cells).values())
    return not {row[0] for row in rows}.isdisjoint(label for row in rows for label in row[1:])


def _compare(table: Table, places: dict[str, int], ids: int, planned: list[str]) -> None:
    """An arm's code against its name, and what was planned against what was given."""
    subjects, differing = table.columns[ids], dict[str, None]()
    if {"ARM", "ARMCD"} <= places.keys():
        arms: dict[str, str] = {}
        cells = (table.columns[places[name]] for name in ("ARMCD", "ARM"))
        for subject, code, arm in zip(subjects, *cells, strict=True):
            if code and arms.setdefault(code, arm) != arm:
                raise table.error(
                    f"subject {subject} has the ARM {arm!r}, but others with the ARMCD {code} have "
                    f"{arms[code]!r}. Mend the file."
                )
    for name in planned:
        if (actual := _ACTUAL.get(name, f"{name[:-1]}A")) in places:
            both = zip(subjects, *(table.columns[places[x]] for x in (name, actual)), strict=True)
            differing |= {subject: None for subject, due, given in both if due != given}
    if differing:
        table.reading.findings.append(
            f"Not treated as planned: {listed(differing)}. The design is rated as planned."
        )
