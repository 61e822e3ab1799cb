"""One design in a catalog, as it is stored: a line of JSON."""

import json
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from designbuild import validate
from designbuild.construct.strategy import WORTH_ASYMMETRY
from designbuild.design import Design, sequence_separator
from designbuild.errors import InputError, VerificationError
from designbuild.problem import Problem
from designbuild.problem.options import OPTIONS, STUDY_OPTIONS
from designbuild.problem.run_options import SYMMETRY_MODES
from designbuild.problem.values import treatment_labels
from designbuild.read.stored.claims import (
    WITHOUT_PROOF,
    false_claims,
    stored_problem,
    with_stored_proof,
)
from designbuild.record.record import Record
from designbuild.verify.branching.limit import Limit
from designbuild.verify.rating import rate
from designbuild.version import __version__

CATALOG_FORMAT = 1
_FIGURES = ("value", "bound", "efficiency")
_KINDS: dict[str, type | tuple[type, ...]] = {
    "n": int,
    "periods": int,
    "treatments": list,
    "model": str,
    "criterion": str,
    "lambda0": (int, float),
    "covariance": str,
    "rho": (int, float, type(None)),
    "no_repeats": bool,
    "status": str,
    "pseudo_symmetric": bool,
    "method": str,
    "sequences": dict,
}
# The key "sequences" holds an entry's design, so the option of that name is stored under this.
_GIVEN = "given_sequences"
_KEYS = {
    _GIVEN,
    *_KINDS,
    *_FIGURES,
    *STUDY_OPTIONS,
    "format",
    "version",
    "proof",
    "symmetry",
    "effort",
}
# A stored proof that is not repeated in so many steps is taken to be false.
_PATIENTLY = Limit(steps=5_000_000)
_GAIN = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class Entry:
    """`line` is the stored text, and `where` its file and line number."""

    line: str
    where: str

    @cached_property
    def document(self) -> dict[str, Any]:
        """Well formed, though not yet known to be true."""
        try:
            document = json.loads(self.line)
        except ValueError, RecursionError:
            raise InputError(f"{self.where} is not JSON.") from None
        if not isinstance(document, dict) or document.get("format") != CATALOG_FORMAT:
            raise InputError(
                f"{self.where} is not an entry of catalog format {CATALOG_FORMAT}. If it is from a "
                "later version, upgrade."
            )
        for key, kind in _KINDS.items():
            if key not in document or not isinstance(document[key], kind):
                raise InputError(f"{self.where} has no valid {key}.")
        for key in (*_FIGURES, "effort"):
            validate.finite_number(f"In {self.where}, {key}", document.get(key))
        validate.choice(f"In {self.where}, symmetry", document.get("symmetry"), SYMMETRY_MODES)
        return document

    @property
    def problem(self) -> Problem:
        return stored_problem(_with_given_sequences(self.document))

    def __getitem__(self, key: str) -> Any:
        return self.document[key]

    @property
    def name(self) -> str:
        return (
            f"{self.where} (p = {self['periods']}, t = {len(self['treatments'])}, n = {self['n']})"
        )

    @property
    def preference(self) -> float:
        """The value, with what pseudo symmetry is worth under `--symmetry prefer`."""
        favoured = self["pseudo_symmetric"] and self["symmetry"] != "ignore"
        return float(self["value"]) * (WORTH_ASYMMETRY if favoured else 1)

    def beats(self, other: Entry) -> bool:
        if (
            self["status"] == "optimal" != other["status"]
            and self["value"] * _GAIN >= other["value"]
        ):
            return True
        return (
            self.preference > other.preference * _GAIN and self["value"] * _GAIN >= other["value"]
        )

    def poses(self, problem: Problem) -> bool:
        """Whether it is for this problem, whatever the labels."""
        size, letters = (problem.periods, problem.t, problem.model), treatment_labels(problem.t)
        if (self["periods"], len(self["treatments"]), self["model"]) != size:
            return False
        with suppress(InputError):
            return relabelled(self.problem, letters) == relabelled(problem, letters)
        return False

    def verified(self, limit: Limit = _PATIENTLY) -> Record:
        """Every claim, recomputed from the sequences. Raises VerificationError if one is false.

        If the limit ends a stored proof, the record does without it.
        """
        try:
            document = self.document
        except InputError as error:
            raise VerificationError(str(error)) from None
        try:
            problem = self.problem
            design = _design(problem, document["sequences"])
            record = Record(problem, design, rate(problem, design), document["method"])
        except (InputError, VerificationError) as error:
            raise VerificationError(f"{self.name}: {error}") from None
        record, unsettled = with_stored_proof(document, record, limit)
        document = document | WITHOUT_PROOF if unsettled and limit != _PATIENTLY else document
        false = list(false_claims(_with_given_sequences(document) | {"estimable": True}, record))
        # It could be part of the problem, which was then not the one verified.
        false += [f"Its key {key!r} is not known." for key in sorted(document.keys() - _KEYS)]
        if document["symmetry"] == "require" and not record.rating.pseudo_symmetric:
            false.append("It was required to be pseudo symmetric, and is not.")
        if false:
            raise VerificationError(f"{self.name}: {' '.join(false)}")
        return record


def _with_given_sequences(document: dict[str, Any]) -> dict[str, Any]:
    is_entry = isinstance(document["sequences"], dict)
    return document | {"sequences": document.get(_GIVEN)} if is_entry else document


def relabelled(problem: Problem, labels: tuple[str, ...]) -> Problem:
    new = dict(zip(problem.treatments, labels, strict=True))

    def renamed(value: Any) -> Any:
        return tuple(map(renamed, value)) if isinstance(value, tuple) else new.get(value, value)

    kinds = ("label", "labels", "pair", "placement", "sequence")
    with_labels = (name for name, row in OPTIONS.items() if row.item in kinds)
    return replace(problem, **{name: renamed(getattr(problem, name)) for name in with_labels})


def study_options(document: dict[str, Any]) -> str:
    """Those that are set, in a few words."""
    document = _with_given_sequences(document)
    given = ((key, document.get(key)) for key in STUDY_OPTIONS)
    texts = (f"{key} {json.dumps(x)}" for key, x in given if x not in (None, OPTIONS[key].default))
    return ", ".join(texts).replace('"', "")


def entry_of(record: Record, symmetry: str, effort: float) -> Entry:
    found = record.to_dict()
    document = {
        "format": CATALOG_FORMAT,
        "n": record.design.n,
        **{
            _GIVEN if k == "sequences" else k: v
            for k, v in record.problem.to_dict().items()
            if v != OPTIONS[k].default or k not in STUDY_OPTIONS
        },
        # The last digits differ between machines, and would only clutter a diff.
        **{key: float(f"{found[key]:.11g}") for key in _FIGURES},
        **{key: found[key] for key in ("status", "proof", "pseudo_symmetric", "method")},
        "symmetry": symmetry,
        "effort": effort,
        "version": __version__,
        "sequences": {record.names[row]: count for row, count in record.sequences.items()},
    }
    return Entry(json.dumps(document), "a new entry")


def _design(problem: Problem, sequences: dict[str, Any]) -> Design:
    most = validate.MAX_SUBJECTS
    counts = [validate.whole_number("A count", count, 1, most) for count in sequences.values()]
    validate.whole_number("The number of subjects", sum(counts), 1, most)
    rows = (tuple(name.split(sequence_separator(problem.treatments))) for name in sequences)
    pairs = zip(rows, counts, strict=True)
    return Design(problem.treatments, tuple(row for row, count in pairs for _ in range(count)))
