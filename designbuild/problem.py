"""What is asked: the size of a sequence, the model and the criterion."""

import csv
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Number
from string import ascii_uppercase
from typing import Any

import numpy as np

from designbuild import restrictions, validate
from designbuild.arrays import Bools
from designbuild.covariance import Covariance, build_covariance, with_subjects
from designbuild.errors import InputError
from designbuild.models import MODELS, PAPER_MODELS

CRITERIA = ("A", "D", "E", "T", "lambda")
# The options that later formats added; a stored problem without one has None.
STUDY_OPTIONS = ("placebos", "dropout", "subject_variance", "tau0", "control", "forbid")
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
    placebos: tuple[str, ...] = ()
    tau0: tuple[float, ...] | None = None
    control: str | None = None
    forbid: tuple[tuple[str, str], ...] = ()

    @property
    def t(self) -> int:
        return len(self.treatments)

    @property
    def treats_all_alike(self) -> bool:
        """Whether relabelling the treatments leaves every design's value and fitness as it is."""
        return not (self.placebos or self.tau0 or self.control or self.forbid)

    @property
    def follows_the_paper(self) -> bool:
        return self.model in PAPER_MODELS and self.treats_all_alike

    @property
    def averages_over_effects(self) -> bool:
        return self.model == "proportional" and self.tau0 is None

    def numbers_of(self, labels: Iterable[str]) -> tuple[int, ...]:
        return tuple(map(self.treatments.index, labels))

    def forbidden_matrix(self) -> Bools:
        """`[a, b]`: whether a may not be followed directly by b."""
        matrix = np.zeros((self.t, self.t), dtype=bool)
        for pair in self.forbid:
            matrix[self.numbers_of(pair)] = True
        return matrix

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
            "placebos": list(self.placebos) or None,
            "dropout": sigma.dropout and list(sigma.dropout),
            "subject_variance": sigma.subject_variance,
            "tau0": self.tau0 and list(self.tau0),
            "control": self.control,
            "forbid": [list(pair) for pair in self.forbid] or None,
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
    placebos: Any = None,
    dropout: Any = None,
    subject_variance: float | None = None,
    tau0: Any = None,
    control: str | None = None,
    forbid: Any = None,
) -> Problem:
    """Validate the options, and fill in a default for each that is None."""
    if periods is not None:
        periods = validate.whole_number("--periods", periods, 2, validate.MAX_PERIODS)
    names = treatment_labels((periods or 3) if treatments is None else treatments)
    periods = periods or len(names)
    model = validate.choice("--model", "proportional" if model is None else model, MODELS)
    if criterion is None:
        criterion = "E" if model == "proportional" and control is None else "A"
    validate.choice("--criterion", criterion, CRITERIA)
    guess = 0.0 if lambda0 is None else validate.finite_number("--lambda0", lambda0)
    if abs(guess) > validate.MAX_LAMBDA0:
        limit = validate.MAX_LAMBDA0
        raise InputError(f"--lambda0 must be from -{limit} to {limit}, not {guess:g}.")
    problem = Problem(
        names,
        periods,
        model,
        criterion,
        guess + 0.0,
        with_subjects(build_covariance(covariance, rho, periods), dropout, subject_variance),
        no_repeats is not None and validate.flag("--no-repeats", no_repeats),
        restrictions.placebos(placebos, names)
        if model == "placebo" or placebos is not None
        else (),
        None if tau0 is None else restrictions.numbers("--tau0", tau0, len(names), "treatment"),
        None if control is None else restrictions.label("--control", control, names),
        () if forbid is None else restrictions.forbidden(forbid, names),
    )
    _refuse_unsupported(problem)
    return problem


def _refuse_unsupported(problem: Problem) -> None:
    model, tau0 = problem.model, problem.tau0
    most_periods, most_paired = validate.MAX_OTHER_MODEL_PERIODS, validate.MAX_PAIRED_TREATMENTS
    long_bound = model not in (*PAPER_MODELS, "placebo") or tau0 is not None
    for unsupported, message in (
        (
            problem.lambda0 and not MODELS[model].uses_lambda,
            "--lambda0 needs --model proportional or proportional-known.",
        ),
        (
            problem.criterion == "lambda" and model != "proportional",
            "--criterion lambda needs --model proportional.",
        ),
        (problem.placebos and model != "placebo", "--placebos needs --model placebo."),
        (tau0 and model != "proportional", "--tau0 needs --model proportional."),
        (
            tau0 and problem.criterion == "lambda",
            "--tau0 is not supported with --criterion lambda.",
        ),
        (
            tau0 and not 1e-6 * max(map(abs, tau0)) < max(tau0) - min(tau0) < 1e100,
            "--tau0 must have effects that differ.",
        ),
        (
            problem.control and problem.criterion != "A",
            f"--control is not supported with --criterion {problem.criterion}: it needs A.",
        ),
        (
            long_bound and problem.periods > most_periods,
            f"{'--tau0' if tau0 else f'--model {model}'} is limited to {most_periods} periods.",
        ),
        (
            MODELS[model].order > 1 and problem.t > most_paired,
            f"--model {model} is limited to {most_paired} treatments.",
        ),
    ):
        if unsupported:
            raise InputError(message)


def treatment_labels(treatments: Any) -> tuple[str, ...]:
    """Labels from a count, a comma-separated line, or the labels themselves."""
    if isinstance(treatments, str):
        if treatments.startswith("'") and treatments.endswith("'") and treatments.count("'") == 2:
            raise InputError(
                "--treatments has single quotes around it, which cmd.exe keeps as part of the "
                "labels. Use double quotes."
            )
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
