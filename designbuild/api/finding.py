"""`catalog find`: look designs up, and take one out."""

from collections.abc import Container, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from designbuild import validate
from designbuild.api.options import problem_from, refuse_unknown
from designbuild.api.result import Result
from designbuild.catalog.entry import Entry, relabelled
from designbuild.catalog.store import all_entries
from designbuild.catalog.tables import in_order
from designbuild.design import design_from_table
from designbuild.errors import InputError, NoDesignError
from designbuild.problem import Problem
from designbuild.problem.keywords import explained
from designbuild.problem.options import OPTIONS, STUDY_OPTIONS, ProblemOptions
from designbuild.problem.values import treatment_labels
from designbuild.read.stored.claims import NOT_REPEATED, PATIENCE, stored_problem
from designbuild.record.record import verified_record
from designbuild.trial.allocation import randomise
from designbuild.trial.stream import checked_seed
from designbuild.write.atomic import FilePath

Numbers = int | str | Iterable[int]


class Found:
    """The entries that match, by size. `entries` are their claims as stored, not yet verified."""

    def __init__(
        self, matches: list[Entry], asked: dict[str, Any], labels: tuple[str, ...] | None
    ) -> None:
        self._matches, self._asked, self._labels = matches, asked, labels
        self.entries: list[dict[str, Any]] = [entry.document for entry in matches]

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return {"count": len(self.entries), "entries": self.entries, "warnings": []}

    def design(self, seed: int | str | None = None) -> Result:
        """Return the one design that matches, verified and randomised as by `make`.

        If entries for several problems match, the one with `make`'s defaults is meant.

        Parameters
        ----------
        seed
            Seeds the randomisation of subjects. By default a seed is drawn at random.
        """
        entry = self._only()
        stored = entry.verified(PATIENCE)
        labels = self._labels or stored.problem.treatments
        problem = relabelled(stored.problem, labels)
        design = design_from_table(stored.design.table, labels)
        allocation = randomise(design, checked_seed(seed))
        record = verified_record(problem, design, stored.method, allocation)
        # New labels change no value, so the proof that was just repeated holds for them.
        record = replace(record, rating=replace(record.rating, proof=stored.rating.proof))
        is_unconfirmed = entry["status"] == "optimal" != record.status
        return Result(record, warnings=[NOT_REPEATED] if is_unconfirmed else [])

    def _only(self) -> Entry:
        matches = self._matches
        if not matches:
            raise NoDesignError(
                "No entry matches. Loosen the filters, or build the design with make."
            )
        if len({(entry.problem, entry["n"]) for entry in matches}) > 1:
            sizes = {(entry["periods"], len(entry["treatments"]), entry["n"]) for entry in matches}
            p, t, _ = min(sizes)
            usual = (
                Problem(periods=p, treatments=self._labels or t, **self._asked)
                if len(sizes) == 1
                else None
            )
            matches = [entry for entry in matches if usual and entry.poses(usual)]
        if not matches:
            raise InputError(
                f"{len(self._matches):,} entries match. Narrow them to one size and problem with "
                "`periods`, `treatments`, `n` and the like."
            )
        return max(matches, key=lambda entry: entry.preference)


@explained(ProblemOptions)
def catalog_find(
    path: FilePath | None = None,
    *,
    n: Numbers | None = None,
    periods: Numbers | None = None,
    treatments: Numbers | Iterable[str] | None = None,
    min_efficiency: float | None = None,
    pseudo_symmetric: bool | None = None,
    optimal: bool | None = None,
    problem: Problem | None = None,
    **options: Any,
) -> Found:
    """Filter a catalog; by default the shipped one. A filter that is None lets everything through.

    Parameters
    ----------
    path
        A catalog's folder, or one of its files.
    n, periods, treatments
        Numbers, or ranges such as "12:24". `treatments` may be labels, which the design then takes.
    min_efficiency, pseudo_symmetric, optimal
        What the entry must claim.
    problem
        Match only entries for this very Problem, whose labels the design then takes. The other
        keywords override it, so `periods` and `treatments` can then be no ranges.
    **options

    Returns
    -------
    Found

    Examples
    --------
    >>> import designbuild
    >>> doses = designbuild.Problem(treatments="Placebo,Low,High")
    >>> found = designbuild.catalog_find(problem=doses, n=36)
    >>> found.design(seed=1).status
    'optimal'
    """
    refuse_unknown(options, OPTIONS)
    asked = {key: value for key, value in options.items() if value is not None}
    least = (
        0.0
        if min_efficiency is None
        else validate.finite_number("`min_efficiency`", min_efficiency)
    )
    if not 0 <= least <= 1:
        raise InputError(f"`min_efficiency` must be from 0 to 1, such as 0.99, not {least:g}.")
    posed = None
    if problem is not None:
        posed = problem_from(asked | {"periods": periods, "treatments": treatments}, problem)
        asked, periods, treatments = {}, posed.periods, posed.treatments
    labels = _labels(treatments)
    subjects = _among("`n`", n, validate.MAX_SUBJECTS)
    lengths = _among("`periods`", periods, validate.MAX_PERIODS)
    counts = _among("`treatments`", len(labels) if labels else treatments, validate.MAX_TREATMENTS)

    def matches(entry: Entry) -> bool:
        return (
            entry["n"] in subjects
            and entry["periods"] in lengths
            and len(entry["treatments"]) in counts
            and entry["efficiency"] >= least
            and pseudo_symmetric in (None, entry["pseudo_symmetric"])
            and optimal in (None, entry["status"] == "optimal")
            and (posed is None or entry.poses(posed))
            and all(_has(entry, key, value, labels) for key, value in asked.items())
        )

    return Found(in_order(list(filter(matches, all_entries(path)))), asked, labels)


def _has(entry: Entry, key: str, value: Any, labels: tuple[str, ...] | None) -> bool:
    """A study's option can be written in several ways, so compare the problems that it gives."""
    if key not in STUDY_OPTIONS:
        return bool(entry[key] == value)
    with suppress(InputError):
        stored = entry.problem
        own = relabelled(stored, labels or stored.treatments)
        posed = stored_problem(own.to_dict() | {key: value})
        return posed == own
    return False


def _labels(treatments: Any) -> tuple[str, ...] | None:
    """As in `make`, text with commas is labels, and so is a list of strings."""
    if isinstance(treatments, str):
        return treatment_labels(treatments) if "," in treatments else None
    named = isinstance(treatments, list | tuple) and any(isinstance(x, str) for x in treatments)
    return treatment_labels(treatments) if named else None


def _among(name: str, given: object, most: int) -> Container[int]:
    return range(most + 1) if given is None else set(validate.whole_numbers(name, given, 1, most))
