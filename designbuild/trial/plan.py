"""How a design is to be turned into a list: strata, blocks, spares and subject numbers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from designbuild import validate
from designbuild.design import Row
from designbuild.errors import InputError

MAX_STRATA = 1_000
_MOST_BLOCK_SIZES = 20
CODES = ("product", "session", "serving")
STRATUM_FIELD = "{stratum}"
NUMBER_FIELD = "{number}"


class Extension(NamedTuple):
    """Subjects who were added after so many replacements; without strata, to the stratum ""."""

    replacements: int
    strata: tuple[tuple[str, int], ...]

    @property
    def size(self) -> int:
        return sum(size for _, size in self.strata)


class GivenRow(NamedTuple):
    """What a list that records no seed says of one person, apart from the name."""

    sequence: Row
    stratum: str
    block: str
    role: str
    kits: tuple[str, ...]


@dataclass(frozen=True)
class Plan:
    """Made by `build_plan`. The default shuffles all subjects together and numbers them from 1."""

    strata: tuple[tuple[str, int], ...] = ()
    block_sizes: tuple[int, ...] = ()
    spare: int = 0
    replace: tuple[str, ...] = ()
    subject_prefix: str = ""
    first_subject: int = 1
    subject_digits: int = 1
    extensions: tuple[Extension, ...] = ()
    # Each subject who left when nobody was added, with the periods completed. No row changes.
    withdrawn: tuple[tuple[str, int], ...] = ()
    # The names in a list that records no seed. Such a list is kept as it is, and only added to.
    given: tuple[str, ...] = ()
    # A row for each of those names, if the list has strata, blocks, roles or kit codes to keep.
    given_rows: tuple[GivenRow, ...] = ()
    # How that list names its subjects, such as "{number} of {stratum}". It replaces the prefix.
    subject_pattern: str = ""
    # For a serving plan. They change no row of the list.
    codes: str | None = None
    code_digits: int | None = None
    warm_up: str | None = None

    @property
    def serving(self) -> dict[str, Any]:
        """Those of its options that are set."""
        found = {"codes": self.codes, "code_digits": self.code_digits, "warm_up": self.warm_up}
        return {name: value for name, value in found.items() if value is not None}

    def to_dict(self) -> dict[str, Any]:
        """The options of `build_plan` that give this plan, as JSON values."""
        extensions = [[before, list(map(list, strata))] for before, strata in self.extensions]
        later: dict[str, Any] = {}
        if extensions or self.given:
            later |= {"extensions": extensions, "given": list(self.given)}
        if self.withdrawn:
            later["withdrawn"] = list(map(list, self.withdrawn))
        if self.given_rows:
            later["given_rows"] = [
                [list(row.sequence), row.stratum, row.block, row.role, list(row.kits)]
                for row in self.given_rows
            ]
        if self.subject_pattern:
            later["subject_pattern"] = self.subject_pattern
        return {
            "strata": [list(stratum) for stratum in self.strata],
            "block_sizes": list(self.block_sizes),
            "spare": self.spare,
            "replace": list(self.replace),
            "subject_prefix": self.subject_prefix,
            "first_subject": self.first_subject,
            "subject_digits": self.subject_digits,
            **later,
            **self.serving,
        }


def build_plan(
    n: int,
    *,
    strata: Any = (),
    block_sizes: Any = (),
    spare: Any = 0,
    replace: Any = (),
    subject_prefix: Any = "",
    first_subject: Any = 1,
    subject_digits: Any = 1,
    extensions: Any = (),
    withdrawn: Any = (),
    given: Any = (),
    given_rows: Any = (),
    subject_pattern: Any = "",
    codes: Any = None,
    code_digits: Any = None,
    warm_up: Any = None,
) -> Plan:
    """`n` counts the rows of the design, with those of the extensions."""
    most, added = validate.MAX_SUBJECTS, tuple(map(_extension, _each(extensions)))
    n -= rows_added(added)
    sizes = {validate.whole_number("`block_sizes`", size, 2, most) for size in _each(block_sizes)}
    if len(sizes) > _MOST_BLOCK_SIZES:
        raise InputError(f"Give at most {_MOST_BLOCK_SIZES} different block sizes.")
    plan = Plan(
        strata_from(n, strata),
        tuple(sorted(sizes)),
        validate.whole_number("`spare`", spare, 0, most),
        tuple(validate.short_text("`replace`", subject) for subject in _each(replace)),
        "" if subject_prefix == "" else validate.short_text("`subject_prefix`", subject_prefix),
        validate.whole_number("`first_subject`", first_subject, 0, 10**12),
        validate.whole_number("`subject_digits`", subject_digits, 1, 15),
        added,
        tuple(map(_withdrawal, _each(withdrawn))),
        tuple(map(str, _each(given))),
        tuple(map(_given_row, _each(given_rows))),
        str(subject_pattern),
        None if codes is None else validate.choice("`codes`", codes, CODES),
        None if code_digits is None else validate.whole_number("`code_digits`", code_digits, 3, 6),
        None if warm_up is None else validate.short_text("`warm_up`", warm_up),
    )
    names_needed = len(plan.given_rows) or (n if plan.given else 0)
    if n < 1 or not len(set(plan.given)) == len(plan.given) == names_needed:
        raise InputError("The extensions do not fit the design.")
    if plan.spare * max(len(plan.strata), 1) + len(plan.replace) > most:
        raise InputError(f"The spares and replacements together must be at most {most:,}.")
    if "{" in plan.subject_prefix.replace(STRATUM_FIELD, ""):
        raise InputError(f"The only field that `subject_prefix` can hold is {STRATUM_FIELD}.")
    if STRATUM_FIELD in plan.subject_prefix and not plan.strata:
        raise InputError(f"`subject_prefix` has {STRATUM_FIELD}, but there is no `strata`.")
    return plan


def rows_added(extensions: tuple[Extension, ...]) -> int:
    """An extension makes the replacements before it part of the design."""
    return sum(x.size for x in extensions) + (extensions[-1].replacements if extensions else 0)


def _extension(given: Any) -> Extension:
    def count(value: Any) -> int:
        return validate.whole_number("An extension's count", value, 0, validate.MAX_SUBJECTS)

    try:
        replacements, strata = given
        return Extension(count(replacements), tuple((str(k), count(size)) for k, size in strata))
    except TypeError, ValueError:
        raise InputError("An extension is malformed.") from None


def _withdrawal(given: Any) -> tuple[str, int]:
    try:
        subject, periods = given
    except TypeError, ValueError:
        raise InputError("A withdrawal is malformed.") from None
    return str(subject), validate.whole_number("A withdrawal", periods, 0, validate.MAX_PERIODS)


def _given_row(given: Any) -> GivenRow:
    try:
        sequence, stratum, block, role, kits = given
        return GivenRow(
            tuple(map(str, sequence)), str(stratum), str(block), str(role), tuple(map(str, kits))
        )
    except TypeError, ValueError:
        raise InputError("A given row is malformed.") from None


def _each(values: Any) -> list[Any]:
    return (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )


def strata_from(n: int, given: Any) -> tuple[tuple[str, int], ...]:
    strata: dict[str, int] = {}
    for entry in given.items() if isinstance(given, Mapping) else _each(given):
        pair = _name_and_size(entry) if isinstance(entry, str) else _each(entry)
        if len(pair) != 2:
            raise InputError(f"`strata` must be NAME=SIZE, such as North=18, not {entry!r}.")
        name = validate.short_text("A stratum's name", pair[0])
        if name in strata:
            raise InputError(f"The stratum {name!r} is named twice.")
        strata[name] = validate.whole_number(f"The size of stratum {name!r}", pair[1], 1, n)
    if len(strata) > MAX_STRATA:
        raise InputError(f"There can be at most {MAX_STRATA:,} strata.")
    if strata and sum(strata.values()) != n:
        raise InputError(
            f"The strata add up to {sum(strata.values()):,} subjects, but the design has {n:,}. "
            "Change the sizes, or make a design for that n."
        )
    return tuple(strata.items())


def _name_and_size(text: str) -> list[Any]:
    name, mark, size = text.rpartition("=")
    return [name, int(size)] if mark and size.strip().isdecimal() and len(size) < 20 else []
