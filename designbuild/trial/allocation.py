"""The list of subjects with their sequences: "The list" in docs/randomisation.md."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from designbuild.design import Design, Row
from designbuild.errors import InputError
from designbuild.trial.parts import split
from designbuild.trial.plan import NUMBER_FIELD, STRATUM_FIELD, Plan, rows_added
from designbuild.trial.stream import Stream

SPARE = "spare"
ADDED = "added"
REPLACES = "replaces "
DETAILS = ("stratum", "block", "role")
_KIT_CODES = 10**8


class Entry(NamedTuple):
    """A row of the list. `role` is "" for a planned subject, "spare", "replaces 7" or "added"."""

    subject: str
    sequence: Row
    stratum: str = ""
    block: str = ""
    role: str = ""


@dataclass(frozen=True)
class Allocation:
    entries: tuple[Entry, ...]
    seed: str
    plan: Plan

    @cached_property
    def checksum(self) -> str:
        return checksum(self.entries)

    @property
    def planned_rows(self) -> tuple[Row, ...]:
        return tuple(entry.sequence for entry in in_design(self.entries))

    @cached_property
    def details(self) -> tuple[str, ...]:
        """Those of DETAILS that this list uses."""
        return tuple(name for name in DETAILS if any(getattr(e, name) for e in self.entries))

    @cached_property
    def kits(self) -> list[list[str]]:
        """A unique code for each entry and period, which says nothing of the treatment."""
        # Another list gets other codes, so that a stale key fits no kit.
        planned = checksum(entry for entry in self.entries if not entry.role)
        common, used = Stream(self.seed, f"kits/{planned}"), self._issued_kits()

        def codes(entry: Entry) -> list[str]:
            if kept := self._given_kits.get(entry.subject):
                return list(kept[-len(entry.sequence) :])
            # Two lists can share their planned rows, and give one spare's number other sequences.
            stream = (
                Stream(self.seed, f"kits/{planned}/{checksum([entry])}") if entry.role else common
            )
            return [_unused_code("K", stream, used) for _ in entry.sequence]

        return list(map(codes, self.entries))

    @cached_property
    def run_in_kits(self) -> list[str]:
        """One for each entry. They start with another letter, so they are none of the others."""
        planned = checksum(entry for entry in self.entries if not entry.role)
        used = self._issued_kits()

        def code(entry: Entry) -> str:
            if len(kept := self._given_kits.get(entry.subject, ())) > len(entry.sequence):
                return kept[0]
            stream = Stream(self.seed, f"run-in/{planned}/{checksum([entry])}")
            return _unused_code("R", stream, used)

        return list(map(code, self.entries))

    @cached_property
    def _given_kits(self) -> dict[str, tuple[str, ...]]:
        """The codes of the key from which this list was continued, with any run-in's first."""
        rows = zip(self.plan.given, self.plan.given_rows, strict=False)
        return {subject: row.kits for subject, row in rows}

    def _issued_kits(self) -> set[str]:
        return {code for codes in self._given_kits.values() for code in codes}


def _unused_code(letter: str, stream: Stream, used: set[str]) -> str:
    while (code := f"{letter}{stream.below(_KIT_CODES):08}") in used:
        pass
    used.add(code)
    return code


def in_design(entries: Sequence[Entry]) -> list[Entry]:
    """The planned subjects; and if some were added, all but the spares up to the last of those."""
    end = max((place for place, entry in enumerate(entries) if entry.role == ADDED), default=-1)
    return [x for k, x in enumerate(entries) if not x.role or (k <= end and x.role != SPARE)]


def checksum(entries: Iterable[Entry]) -> str:
    """SHA-256 of the canonical list: a line for each entry, with tabs between its cells."""
    digest = hashlib.sha256()
    for entry in entries:
        details = (f"{name}={text}" for name, text in zip(DETAILS, entry[2:], strict=True) if text)
        line = "\t".join((entry.subject, *entry.sequence, *details))
        digest.update(f"{line}\n".encode(errors="replace"))
    return digest.hexdigest()


def randomise(design: Design, seed: str, plan: Plan | None = None) -> Allocation:
    """Only subjects are shuffled. An extended design has its rows in the order of its stages."""
    plan = plan or Plan()
    listing, replaced = _Listing(plan), 0
    start = design.n - rows_added(plan.extensions)
    if plan.given_rows:
        rows_given = zip(plan.given, plan.given_rows, strict=True)
        listing.keep(
            Entry(x, row.sequence, row.stratum, row.block, row.role) for x, row in rows_given
        )
    elif plan.given:
        listing.keep(map(Entry, plan.given, design, strict=False))
    else:
        _list_first_stage(listing, design[:start], seed, plan)
    for number, extension in enumerate(plan.extensions, start=1):
        for subject in plan.replace[replaced : extension.replacements]:
            listing.replace(subject)
        start, replaced = start + extension.replacements - replaced, extension.replacements
        rows, stream = list(design[start : start + extension.size]), Stream(seed, f"added/{number}")
        parts = split(rows, [size for _, size in extension.strata], extension.size, stream)
        for (stratum, _), part in zip(extension.strata, parts, strict=True):
            listing.add(part, stratum, role=ADDED)
        start += extension.size
    for subject in plan.replace[replaced:]:
        listing.replace(subject)
    return Allocation(tuple(listing.entries.values()), seed, plan)


def _list_first_stage(listing: _Listing, planned: Sequence[Row], seed: str, plan: Plan) -> None:
    """Sorting first makes the list independent of the rows' order."""
    rows, n = sorted(planned), len(planned)
    if plan.strata:
        parts = split(rows, [size for _, size in plan.strata], n, Stream(seed, "strata"))
        strata = dict(zip((name for name, _ in plan.strata), parts, strict=True))
    else:
        strata = {"": Stream(seed, "subjects").shuffled(rows)}
    blocks = 0
    for name, own in strata.items():
        if not plan.block_sizes:
            listing.add(own, name)
            continue
        stream = Stream(seed, f"blocks/{name}")
        for block in split(own, list(_block_sizes(len(own), plan.block_sizes, stream)), n, stream):
            blocks += 1
            listing.add(block, name, str(blocks))
    for name, own in strata.items() if plan.spare else ():
        pool = own * -(-plan.spare // len(own))
        [spares] = split(pool, [plan.spare], n, Stream(seed, f"spares/{name}"))
        listing.add(spares, name, role=SPARE)


def _block_sizes(total: int, sizes: tuple[int, ...], stream: Stream) -> Iterator[int]:
    """At random, among those that still let whole blocks cover as many subjects as they can."""
    reachable = [True]
    for amount in range(1, total + 1):
        reachable.append(any(size <= amount and reachable[amount - size] for size in sizes))
    left = covered = max(amount for amount in range(total + 1) if reachable[amount])
    while left:
        fitting = [size for size in sizes if size <= left and reachable[left - size]]
        size = fitting[stream.below(len(fitting))]
        left -= size
        yield size
    if covered < total:
        yield total - covered


class _Listing:
    """Gives each new row the next subject number."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._issued: Counter[tuple[str, str]] = Counter()
        self._replaced: set[str] = set()
        self.entries: dict[str, Entry] = {}

    def keep(self, entries: Iterable[Entry]) -> None:
        """Start from the rows of a list that was numbered elsewhere."""
        self.entries = {entry.subject: entry for entry in entries}
        roles = (entry.role for entry in self.entries.values())
        self._replaced = {x.removeprefix(REPLACES) for x in roles if x.startswith(REPLACES)}

    def add(self, rows: list[Row], stratum: str, block: str = "", role: str = "") -> None:
        plan = self._plan
        pattern = plan.subject_pattern or plan.subject_prefix + NUMBER_FIELD
        before, _, after = pattern.rpartition(NUMBER_FIELD)
        prefix, suffix = (part.replace(STRATUM_FIELD, stratum) for part in (before, after))
        for row in rows:
            number = plan.first_subject + self._issued[prefix, suffix]
            subject = f"{prefix}{number:0{plan.subject_digits}}{suffix}"
            if subject in self.entries:
                raise InputError(
                    f"Two subjects would both be {subject}. End `subject_prefix` with a mark, "
                    f"as in {STRATUM_FIELD}-."
                )
            self._issued[prefix, suffix] += 1
            self.entries[subject] = Entry(subject, row, stratum, block, role)

    def replace(self, subject: str) -> None:
        if subject not in self.entries:
            first, *_, last = [*self.entries, *self.entries]
            raise InputError(
                f"There is no subject {subject!r} to replace. The list runs from {first} to {last}."
            )
        if subject in self._replaced:
            raise InputError(
                f"Subject {subject} is replaced already. Name the replacement instead."
            )
        self._replaced.add(subject)
        entry = self.entries[subject]
        self.add([entry.sequence], entry.stratum, role=REPLACES + subject)
