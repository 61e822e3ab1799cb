"""A problem: everything that is asked, but the number of subjects."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Unpack

from designbuild import validate
from designbuild.errors import InputError
from designbuild.problem import values
from designbuild.problem.covariance import Covariance, build_covariance, with_subjects
from designbuild.problem.keywords import explained
from designbuild.problem.models import MODELS
from designbuild.problem.option import Option
from designbuild.problem.options import OPTIONS, ProblemOptions, unmet_need


@dataclass(frozen=True, init=False, repr=False)
class Problem:
    """A validated design problem, which any function takes as `problem=`.

    Its attributes are its keywords, with the defaults filled in.

    Examples
    --------
    >>> from designbuild import Problem, make
    >>> doses = Problem(treatments="Placebo,Low,High", model="classical", control="Placebo")
    >>> doses.periods, doses.criterion
    (3, 'A')
    >>> make(12, problem=doses).design.periods
    3
    """

    periods: int
    treatments: tuple[str, ...]
    model: str
    criterion: str
    lambda0: float
    covariance: str | tuple[tuple[float, ...], ...]
    rho: float | None
    no_repeats: bool
    placebos: tuple[str, ...] | None
    dropout: tuple[float, ...] | None
    subject_variance: float | None
    tau0: tuple[float, ...] | None
    control: str | None
    forbid: tuple[tuple[str, str], ...] | None

    @explained(ProblemOptions)
    def __init__(self, **options: Unpack[ProblemOptions]) -> None:
        """Validate the options. Here `covariance` is a name or a matrix, and no file.

        Parameters
        ----------
        **options

        Raises
        ------
        InputError
        """
        if unknown := options.keys() - OPTIONS.keys():
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        given: dict[str, Any] = {k: value for k, value in options.items() if value is not None}
        size = values.size_of(given.pop("treatments", None), given.pop("periods", None))
        found = {name: row.default for name, row in OPTIONS.items()} | size._asdict()
        found |= {name: _checked(name, OPTIONS[name], x, size) for name, x in given.items()}
        sigma = build_covariance(found["covariance"], found["rho"], size.periods)
        found["covariance"], found["rho"] = sigma.as_option, sigma.rho
        found["criterion"] = found["criterion"] or _usual_criterion(found)
        if found["model"] == "placebo":
            found["placebos"] = found["placebos"] or size.treatments[:1]
        _refuse_clashes(found)
        errors = with_subjects(sigma, found["dropout"], found["subject_variance"])
        vars(self).update(found, errors=errors)
        _refuse_too_large(self)

    @cached_property
    def errors(self) -> Covariance:
        """Σ in exact arithmetic, with the dropouts and the subjects' variance."""
        sigma = build_covariance(self.covariance, self.rho, self.periods)
        return with_subjects(sigma, self.dropout, self.subject_variance)

    @property
    def t(self) -> int:
        """The number of treatments."""
        return len(self.treatments)

    @property
    def averages_over_effects(self) -> bool:
        """Whether values are means over a prior for the true effects."""
        return self.model == "proportional" and self.tau0 is None

    @property
    def in_use(self) -> set[str]:
        """The options that differ from their defaults."""
        return {name for name, row in OPTIONS.items() if getattr(self, name) != row.default}

    def numbers_of(self, labels: Iterable[str] | None) -> tuple[int, ...]:
        """The positions of these labels in `treatments`."""
        return tuple(map(self.treatments.index, labels or ()))

    def to_dict(self) -> dict[str, Any]:
        """The keywords that give this problem, as JSON values."""
        return {name: _as_json(getattr(self, name)) for name in OPTIONS}

    def __repr__(self) -> str:
        given = (f"{k}={x!r}" for k, x in self.to_dict().items() if x != OPTIONS[k].default)
        return f"Problem({', '.join(given)})"


def _checked(name: str, row: Option, given: Any, size: values.Size) -> Any:
    mark = f"`{name}`"
    if row.check is not None:
        return row.check(mark, given, size)
    if row.item == "label":
        return values.label(mark, given, size)
    return values.plain(mark, given, row.item, row.choices, row.limits)


def _usual_criterion(found: dict[str, Any]) -> str:
    """E needs no guess of λ, so it suits the proportional model, if the options allow it."""
    used = (OPTIONS[name] for name, value in found.items() if value)
    allowed = all("E" in row.needs.get("criterion", "E") for row in used)
    return "E" if found["model"] == "proportional" and allowed else "A"


def _refuse_clashes(found: dict[str, Any]) -> None:
    if found["criterion"] == "lambda" and found["model"] != "proportional":
        raise InputError("`criterion=lambda` needs `model=proportional`.")
    for name in (name for name, row in OPTIONS.items() if found[name] not in (None, row.default)):
        if other := unmet_need(name, found):
            wanted = " or ".join(f"`{other}={value}`" for value in OPTIONS[name].needs[other])
            instead = f"is not supported with `{other}={found[other]}`"
            raise InputError(f"`{name}` needs {wanted}, and {instead}.")
        for other in OPTIONS[name].clashes:
            if found[other] not in (None, OPTIONS[other].default):
                raise InputError(f"`{name}` is not supported with `{other}`.")


def _refuse_too_large(problem: Problem) -> None:
    """Past these, no bound is in reach."""
    model, periods = MODELS[problem.model], validate.MAX_OTHER_MODEL_PERIODS
    if (problem.tau0 or not model.any_length) and problem.periods > periods:
        cause = "`tau0`" if problem.tau0 else f"`model={problem.model}`"
        raise InputError(f"{cause} is limited to {periods} periods.")
    if model.order > 1 and problem.t > (most := validate.MAX_PAIRED_TREATMENTS):
        raise InputError(f"`model={problem.model}` is limited to {most} treatments.")


def _as_json(value: Any) -> Any:
    return [_as_json(item) for item in value] if isinstance(value, tuple) else value
