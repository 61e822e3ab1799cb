"""What is asked: the size of a sequence, the model and the criterion."""

import csv
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Number
from string import ascii_uppercase
from typing import Any

from designbuild import validate
from designbuild.covariance import Covariance, build_covariance
from designbuild.errors import InputError

MODELS = ("proportional", "classical", "none")
CRITERIA = ("A", "D", "E", "T", "lambda")
SYMMETRY_MODES = ("prefer", "require", "ignore")
_DEFAULT_LABELS = (*ascii_uppercase, *(f"A{letter}" for letter in ascii_uppercase))


@dataclass(frozen=True)
class Problem:
    """A design problem, without the number of subjects. Made by `build_problem`."""

    treatments: tuple[str, ...]
    periods: int
    model: str
    criterion: str
    lambda0: float
    covariance: Covariance
    no_repeats: bool

    @property
    def t(self) -> int:
        return len(self.treatments)

    def to_dict(self) -> dict[str, Any]:
        """The options of `build_problem` that give this problem, as JSON values."""
        sigma = self.covariance
        rows = [[float(entry) for entry in row] for row in sigma.matrix]
        return {
            "periods": self.periods,
            "treatments": list(self.treatments),
            "model": self.model,
            "criterion": self.criterion,
            "lambda0": self.lambda0,
            "covariance": rows if sigma.name == "matrix" else sigma.name,
            "rho": sigma.rho,
            "no_repeats": self.no_repeats,
        }


def build_problem(
    *,
    treatments: int | str | Iterable[str] | None = None,
    periods: int | None = None,
    model: str | None = None,
    criterion: str | None = None,
    lambda0: float | None = None,
    covariance: Any = None,
    rho: float | None = None,
    no_repeats: bool | None = None,
) -> Problem:
    """Validate the options, and fill in a default for each that is None."""
    if periods is not None:
        periods = validate.whole_number("--periods", periods, 2, validate.MAX_PERIODS)
    names = treatment_labels((periods or 3) if treatments is None else treatments)
    periods = periods or len(names)
    model = validate.choice("--model", "proportional" if model is None else model, MODELS)
    if criterion is None:
        criterion = "E" if model == "proportional" else "A"
    validate.choice("--criterion", criterion, CRITERIA)
    guess = 0.0 if lambda0 is None else validate.finite_number("--lambda0", lambda0)
    if abs(guess) > validate.MAX_LAMBDA0:
        limit = validate.MAX_LAMBDA0
        raise InputError(f"--lambda0 must be from -{limit} to {limit}, not {guess:g}.")
    if model != "proportional" and (guess != 0 or criterion == "lambda"):
        option = "--lambda0" if guess != 0 else "--criterion lambda"
        raise InputError(f"{option} needs --model proportional: the {model} model has no lambda.")
    return Problem(
        names,
        periods,
        model,
        criterion,
        guess,
        build_covariance(covariance, rho, periods),
        no_repeats is not None and validate.flag("--no-repeats", no_repeats),
    )


def treatment_labels(treatments: Any) -> tuple[str, ...]:
    """Labels from a count, a comma-separated line, or the labels themselves."""
    if isinstance(treatments, str):
        try:
            [fields] = csv.reader([validate.tidy(treatments)], skipinitialspace=True)
            treatments = fields if len(fields) > 1 else int(treatments)
        except (ValueError, csv.Error):
            raise InputError(
                f"--treatments must be a count, such as 3, or labels with commas between them, "
                f"such as Placebo,Low,High, not {treatments[:40]!r}."
            ) from None
    if isinstance(treatments, Number | Mapping) or not isinstance(treatments, Iterable):
        count = validate.whole_number("--treatments", treatments, 2, validate.MAX_TREATMENTS)
        return _DEFAULT_LABELS[:count]
    return validate.labels(treatments)
