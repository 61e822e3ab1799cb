"""Everyone in a trial's list, whatever kind of file the list was read from.

Extending a trial, replacing a subject and exporting a list all start from a Roster, so that none of
them needs to know about file types.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from designbuild.design import Design
from designbuild.errors import InputError
from designbuild.trial.allocation import REPLACES, SPARE, Allocation, Entry, in_design
from designbuild.trial.numbering import numbering_after
from designbuild.trial.plan import GivenRow, Plan

# The role of someone who has a number but no sequence, such as a screen failure.
UNASSIGNED = "unassigned"
_WITHIN_SITE = " of "
_MOST_SHOWN = 4


def name_within(number: str, site: str) -> str:
    """The name of a subject whose number starts again at each site, such as "3 of North"."""
    return f"{number}{_WITHIN_SITE}{site}"


@dataclass(frozen=True)
class _NumberedRows:
    """A design's rows as subjects 1, 2, …, made only when they are asked for, to save memory."""

    design: Design

    def __iter__(self) -> Iterator[Entry]:
        return (Entry(str(number), row) for number, row in enumerate(self.design, start=1))


@dataclass(frozen=True, eq=False)
class Roster:
    """The people in a list, each with a number, a sequence, a site and a role.

    Attributes
    ----------
    people
        Subjects, spares, replacements and screen failures, in the order of the source.
    completed
        For each subject of whom it is known, the number of periods completed.
    kits
        For each subject, the kit codes that the source shows but cannot draw again.
    warm_up
        The product that a kitchen's sheet serves first to everyone.
    recorded
        The seed and plan that give this list, if the source records them.
    is_our_list
        Whether designbuild wrote the source, so that codes may have been issued for it.
    is_named
        False if the source names nobody, in which case its rows are numbered 1, 2, …
    fault
        Why these people cannot be told apart, if they cannot. The design can still be rated.
    """

    people: Iterable[Entry]
    completed: Mapping[str, int] = field(default_factory=dict)
    kits: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    warm_up: str | None = None
    recorded: Allocation | None = None
    is_our_list: bool = False
    is_named: bool = True
    fault: str | None = None

    @classmethod
    def of(cls, design: Design, allocation: Allocation | None = None) -> Roster:
        """The roster of a design and its list. Without a list, the design's rows are numbered."""
        people = _NumberedRows(design) if allocation is None else allocation.entries
        names = (entry.subject for entry in in_design(tuple(people) if design.completed else ()))
        completed = dict(allocation.plan.withdrawn if allocation else ())
        completed.update(zip(names, design.completed or (), strict=False))
        has_list = allocation is not None
        return cls(people, completed, recorded=allocation, is_our_list=has_list, is_named=has_list)

    @cached_property
    def entries(self) -> tuple[Entry, ...]:
        """The rows of the list, which are those of everyone who has a sequence."""
        return tuple(person for person in self.people if person.role != UNASSIGNED)

    @cached_property
    def replaced_by(self) -> dict[str, str]:
        """For each subject who was replaced, the replacement."""
        replacements = (entry for entry in self.entries if entry.role.startswith(REPLACES))
        return {entry.role.removeprefix(REPLACES): entry.subject for entry in replacements}

    @cached_property
    def withdrawn(self) -> set[str]:
        """The subjects who are known to have left before their last period."""
        periods = len(self.entries[0].sequence)
        return {subject for subject, done in self.completed.items() if done < periods}

    @property
    def strata(self) -> Counter[str]:
        """Each site or other stratum, with its number of planned subjects."""
        return Counter(entry.stratum for entry in self.entries if entry.stratum and not entry.role)

    def has_left(self, subject: str) -> bool:
        return subject in self.replaced_by or subject in self.withdrawn

    def with_role(self, role: str) -> list[str]:
        """The names of those whose role starts with this word, such as "spare" or "replaces "."""
        return [person.subject for person in self.people if person.role.startswith(role)]

    def remark(self, entry: Entry) -> str:
        """What sets this person apart from a planned subject, for staff who are not blinded."""
        remarks = [entry.role] if entry.role.startswith((SPARE, REPLACES)) else []
        if entry.subject in self.replaced_by:
            remarks.append(f"replaced by {self.replaced_by[entry.subject]}")
        elif entry.subject in self.withdrawn:
            remarks.append("withdrawn")
        return "; ".join(remarks)

    def blind_remark(self, entry: Entry) -> str:
        """The same for blinded staff. It does not say who has the same sequence as whom."""
        if self.has_left(entry.subject):
            return "withdrawn"
        if entry.role.startswith(REPLACES):
            return "replacement"
        return SPARE if entry.role == SPARE else ""

    def require_whole(self) -> None:
        if self.fault is not None:
            raise InputError(self.fault)

    def has_number(self, number: str) -> bool:
        """Whether anyone has this number, at one site or at several."""
        return number in self._names_by_number

    def find(self, option: str, wanted: str) -> str:
        """The name of the person whom a user means. The site may be left out if that is clear."""
        self.require_whole()
        if wanted in self._names:
            return wanted
        at_sites = self._names_by_number.get(wanted, [])
        if len(at_sites) == 1:
            return at_sites[0]
        if at_sites:
            choices = " or ".join(map(repr, at_sites[:_MOST_SHOWN]))
            raise InputError(
                f"`{option}` names {wanted!r}, but several subjects have that number. Give the "
                f"whole name, such as {choices}."
            )
        first, last = self.entries[0].subject, self.entries[-1].subject
        raise InputError(
            f"`{option}` names {wanted!r}, who is not in the design. The list runs from {first} to "
            f"{last}."
        )

    def plan_that_keeps_everyone(self) -> Plan:
        """The recorded plan, or else one that starts from these very rows and numbers on."""
        self.require_whole()
        if self.recorded is not None:
            return self.recorded.plan
        names = tuple(entry.subject for entry in self.entries)
        plan = replace(numbering_after(tuple(self.people)), given=names, warm_up=self.warm_up)
        if not self.kits and not any(x.stratum or x.block or x.role for x in self.entries):
            return plan
        rows = (GivenRow(*entry[1:], self.kits.get(entry.subject, ())) for entry in self.entries)
        return replace(plan, given_rows=tuple(rows))

    def is_kept_in(self, entries: Sequence[Entry]) -> bool:
        """Whether a new list starts with everyone here, in the same order and unchanged."""
        return tuple(entries[: len(self.entries)]) == self.entries

    @cached_property
    def _names(self) -> set[str]:
        return {entry.subject for entry in self.entries}

    @cached_property
    def _names_by_number(self) -> dict[str, list[str]]:
        names: dict[str, list[str]] = {}
        for entry in self.entries:
            names.setdefault(entry.subject.partition(_WITHIN_SITE)[0], []).append(entry.subject)
        return names
