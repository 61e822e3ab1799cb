"""A problem: everything that is asked, but the number of subjects."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Unpack

import numpy as np

from designbuild import validate
from designbuild.arrays import Floats, Ints
from designbuild.errors import InputError
from designbuild.problem import values
from designbuild.problem.clusters import Clusters, clusters_from
from designbuild.problem.comparisons import Factors, factors_from, of_term, terms_from
from designbuild.problem.covariance import Covariance, build_covariance, with_subjects
from designbuild.problem.keywords import explained
from designbuild.problem.models import ABSENT, MODELS, Cells
from designbuild.problem.option import Option
from designbuild.problem.options import OPTIONS, ProblemOptions, unmet_need
from designbuild.problem.restrictions.allowed import every_order
from designbuild.problem.size import size_of

# The models whose first factor is a carryover effect for each treatment, whatever follows it.
_WITH_CARRYOVER_EFFECTS = ("classical", "second-order")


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
    contrasts: tuple[tuple[float, ...], ...] | None
    factors: Factors | None
    terms: tuple[str, ...] | None
    effect: str
    sessions: int
    circular: bool
    sequences: tuple[tuple[str, ...], ...] | None
    max_sequences: int | None
    balanced_periods: bool
    replications: tuple[int, ...] | None
    per_subject: tuple[int, ...] | None
    together: tuple[tuple[str, ...], ...] | None
    hold: tuple[str, ...] | None
    in_order: tuple[tuple[str, ...], ...] | None
    always: tuple[tuple[str, str], ...] | None
    only_in: tuple[tuple[tuple[str, ...], tuple[int, ...]], ...] | None
    max_run: int | None
    cycles: int | None
    cluster_size: int | None
    icc: float | None
    cluster_autocorrelation: float | None

    @explained(ProblemOptions)
    def __init__(self, **options: Unpack[ProblemOptions]) -> None:
        """Validate the options. Here neither `covariance` nor `sequences` can be a file.

        Parameters
        ----------
        **options

        Raises
        ------
        InputError
        """
        if unknown := options.keys() - OPTIONS.keys():
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        given: dict[str, Any] = {
            name: list(value) if isinstance(value, Iterator) else value
            for name, value in options.items()
            if value is not None
        }
        factors = factors_from(given.get("factors", ()))
        size = size_of(given, factors)
        found = {name: row.default for name, row in OPTIONS.items()}
        for name in (name for name in given if name not in size._fields):
            found[name] = _checked(name, OPTIONS[name], given[name], size)
        found |= size._asdict()
        if "terms" in given:
            found["terms"] = terms_from(given["terms"], factors)
        sigma = build_covariance(found["covariance"], found["rho"], size.periods)
        found["covariance"], found["rho"] = sigma.as_option, sigma.rho
        found["criterion"] = found["criterion"] or _usual_criterion(found)
        if found["model"] == "placebo":
            found["placebos"] = found["placebos"] or size.treatments[:1]
        _refuse_clashes(found)
        vars(self).update(found)
        vars(self)["errors"] = self._with_subjects(sigma)
        _refuse_too_large(self)
        if values.is_all(given.get("sequences")):
            vars(self)["sequences"] = every_order(self)

    @cached_property
    def errors(self) -> Covariance:
        """Σ in exact arithmetic, with the dropouts and the subjects' variance."""
        return self._with_subjects(build_covariance(self.covariance, self.rho, self.periods))

    def _with_subjects(self, sigma: Covariance) -> Covariance:
        variance = self.clusters.subject_variance if self.clusters else self.subject_variance
        return with_subjects(sigma, self.dropout, variance)

    @cached_property
    def clusters(self) -> Clusters | None:
        """What each subject is made of, if the subjects are clusters."""
        return clusters_from(vars(self))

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

    @cached_property
    def previous(self) -> tuple[int, ...]:
        """For each period, counted from 0, the one that carries over into it; else −1."""
        if self.circular:
            return tuple((period - 1) % self.periods for period in range(self.periods))
        run = self.periods // self.sessions
        return tuple(period - 1 if period % run else ABSENT for period in range(self.periods))

    @cached_property
    def comparisons(self) -> Floats | None:
        """A row for each contrast that the design is for; None if it is for all alike."""
        if self.control is not None:
            [control], unit = self.numbers_of([self.control]), np.eye(self.t)
            return np.delete(unit - unit[control], control, axis=0)
        if self.terms and self.factors:
            rows = np.vstack([of_term(term, self.factors) for term in self.terms]).astype(float)
            return rows * np.sqrt(2 / (rows**2).sum(axis=1, keepdims=True))
        return None if self.contrasts is None else np.array(self.contrasts)

    def cells(self, tables: Ints) -> Cells:
        """What a model makes its columns from."""
        return Cells(tables, self.t, self.previous, self.numbers_of(self.placebos))

    def without(self, *names: str) -> Problem:
        """With these options at their defaults."""
        unset: dict[str, Any] = dict.fromkeys(self.in_use.intersection(names))
        return replace(self, **unset) if unset else self

    def numbers_of(self, labels: Iterable[str] | None) -> tuple[int, ...]:
        """The positions of these labels in `treatments`."""
        return tuple(map(self.treatments.index, labels or ()))

    def to_dict(self) -> dict[str, Any]:
        """The keywords that give this problem, as JSON values."""
        found = {name: _as_json(getattr(self, name)) for name in OPTIONS}
        return found | {"factors": self.factors and dict(found["factors"])}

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
    if found["effect"] == "carryover" and found["model"] not in _WITH_CARRYOVER_EFFECTS:
        wanted = " or ".join(f"`model={model}`" for model in _WITH_CARRYOVER_EFFECTS)
        raise InputError(f"`effect=carryover` needs {wanted}, and not `model={found['model']}`.")
    for name in (name for name, row in OPTIONS.items() if found[name] not in (None, row.default)):
        if other := unmet_need(name, found):
            allowed = OPTIONS[name].needs[other]
            wanted = " or ".join(f"`{other}={value}`" for value in allowed[:4])
            wanted += " or the like" if len(allowed) > 4 else ""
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
