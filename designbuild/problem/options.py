"""The table of the options that state a problem. To add one, see docs/development.md."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, TypedDict

from designbuild import validate
from designbuild.arrays import Floats
from designbuild.problem import comparisons, values
from designbuild.problem.covariance import FAMILIES, MAX_SUBJECT_VARIANCE
from designbuild.problem.models import MODELS
from designbuild.problem.option import Option, rows_of

CRITERIA = ("A", "D", "E", "T", "lambda")
SYMMETRY_MODES = ("prefer", "require", "ignore")
_WITH_LAMBDA = tuple(name for name, model in MODELS.items() if model.uses_lambda)
_LINEAR = tuple(name for name in MODELS if name not in _WITH_LAMBDA)
_LAMBDA_LIMITS = (-validate.MAX_LAMBDA0, validate.MAX_LAMBDA0)


class ProblemOptions(TypedDict, total=False):
    """Each is the command's option of the same name; None gives its default."""

    periods: Annotated[int | None, Option("Periods", "integer", short_flag="-p")]
    """The periods for each subject. By default as many as the treatments, else 3."""

    treatments: Annotated[
        int | str | Iterable[str] | None,
        Option(
            "Treatment",
            "label",
            many=True,
            short_flag="-t",
            example="Placebo,Low,High",
            label="Treatments",
        ),
    ]
    """A count, or the labels. By default as many as the periods, else 3."""

    model: Annotated[
        str | None,
        Option(
            "Model name", "string", default="proportional", choices=tuple(MODELS), label="Model"
        ),
    ]
    """How a treatment carries over. By default, in proportion to its effect."""

    criterion: Annotated[
        str | None, Option("Criterion name", "string", choices=CRITERIA, label="Criterion")
    ]
    """What to optimise. By default E under the proportional model, else A."""

    lambda0: Annotated[
        float | None,
        Option(
            "Guessed lambda",
            "number",
            default=0.0,
            limits=_LAMBDA_LIMITS,
            needs={"model": _WITH_LAMBDA},
        ),
    ]
    """The guessed carryover proportion. By default 0."""

    covariance: Annotated[
        str | os.PathLike[str] | Sequence[Sequence[float]] | Floats | None,
        Option("Covariance", "string", choices=FAMILIES, check=values.unchecked),
    ]
    """Of one subject's errors: identity (the default), ar1, ma1, a matrix or a file with one."""

    rho: Annotated[
        float | None,
        Option(
            "Rho",
            "number",
            limits=(-1, 1),
            check=values.unchecked,
            needs={"covariance": ("ar1", "ma1")},
        ),
    ]
    """The correlation of adjacent periods, for ar1 and ma1."""

    no_repeats: Annotated[bool | None, Option("No repeats", "boolean", default=False)]
    """Nobody gets a treatment twice; or, with more periods than treatments, unevenly."""

    placebos: Annotated[
        int | str | Iterable[str] | None,
        Option(
            "Placebo",
            "label",
            many=True,
            check=values.placebos,
            needs={"model": ("placebo",)},
            label="Placebos",
        ),
    ]
    """The treatments that leave no carryover, under the placebo model. By default the first."""

    dropout: Annotated[
        str | Iterable[float] | None,
        Option(
            "Chance of completing",
            "number",
            True,
            check=values.by_period,
            example="0,0.1,0.9",
            label="Chances of completing",
        ),
    ]
    """The chances of completing exactly 1, 2, … p periods."""

    subject_variance: Annotated[
        float | None, Option("Subject variance", "number", limits=(0, MAX_SUBJECT_VARIANCE))
    ]
    """For random subject effects: their variance over the errors'. By default they are fixed."""

    tau0: Annotated[
        str | Iterable[float] | None,
        Option(
            "Known effect",
            "number",
            many=True,
            check=values.effects,
            needs={"model": ("proportional",), "criterion": CRITERIA[:4]},
            example="0,1,-1",
            label="Known effects",
        ),
    ]
    """The true effect of each treatment, if known. The design is then best for these alone."""

    control: Annotated[
        str | None, Option("Control treatment", "label", needs={"criterion": ("A",)})
    ]
    """Optimise the comparisons with this treatment."""

    forbid: Annotated[
        str | Iterable[str | Sequence[str]] | None,
        Option(
            "Forbidden pair",
            "pair",
            True,
            check=values.pairs,
            repeatable=True,
            example="C>A",
            label="Forbidden pairs",
        ),
    ]
    """Pairs such as "High>Low": the first is never followed directly by the second."""

    contrasts: Annotated[
        str | Iterable[float] | Iterable[str | Iterable[float]] | None,
        Option(
            "Contrast",
            "numbers",
            many=True,
            check=comparisons.contrasts,
            needs={"criterion": ("A",)},
            clashes=("control", "terms"),
            repeatable=True,
            example="High - Placebo",
            label="Contrasts",
        ),
    ]
    """A comparison that matters: by labels, or as a coefficient for each treatment."""

    factors: Annotated[
        Mapping[str, str | Iterable[str]] | Iterable[str] | None,
        Option(
            "Factor",
            "factor",
            True,
            check=values.unchecked,
            repeatable=True,
            example="Light=dim,bright",
            label="Factors",
        ),
    ]
    """A factor with its levels. The treatments are all combinations, the last changing fastest."""

    terms: Annotated[
        str | Iterable[str] | None,
        Option(
            "Factorial term",
            "string",
            many=True,
            check=values.unchecked,
            needs={"criterion": ("A",)},
            clashes=("control",),
            example="Light,Light:Noise",
            label="Factorial terms",
        ),
    ]
    """The factorial terms that matter, or main for the main effects. By default all."""

    effect: Annotated[
        str | None,
        Option(
            "Effect estimated",
            "string",
            default="direct",
            choices=("direct", "carryover", "total"),
            needs={"model": _LINEAR},
        ),
    ]
    """Which effects to compare. The total is that of staying on a treatment. By default direct."""

    sessions: Annotated[
        int | None, Option("Sessions", "integer", default=1, limits=(1, validate.MAX_PERIODS))
    ]
    """The periods are so many equal runs, and nothing carries over a break."""

    circular: Annotated[
        bool | None, Option("Circular", "boolean", default=False, clashes=("sessions",))
    ]
    """An unmeasured run-in gives the last period's treatment before the first."""

    sequences: Annotated[
        str | os.PathLike[str] | Iterable[str | Sequence[str]] | None,
        Option(
            "Given sequence",
            "sequence",
            True,
            check=values.sequences,
            example="TRTR,RTRT",
            label="Given sequences",
        ),
    ]
    """Exactly these, as equally often as n allows: a list, a file, or all for every order."""

    max_sequences: Annotated[
        int | None, Option("Most sequences", "integer", limits=(1, validate.MAX_SUBJECTS))
    ]
    """At most so many different sequences."""

    balanced_periods: Annotated[bool | None, Option("Balanced periods", "boolean", default=False)]
    """Within each period, the treatments' counts differ by at most 1."""

    replications: Annotated[
        str | Iterable[int] | None,
        Option(
            "Replication",
            "integer",
            True,
            check=values.replications,
            example="17,15,11,8",
            label="Replications",
        ),
    ]
    """Each treatment's number of cells. They add up to n times the periods."""

    per_subject: Annotated[
        str | Iterable[int] | None,
        Option(
            "Uses a subject",
            "integer",
            True,
            check=values.per_subject,
            example="1,1,2",
            label="Uses for each subject",
        ),
    ]
    """How often every subject gets each treatment. They add up to the periods."""


OPTIONS = rows_of(ProblemOptions)
# Every stored problem has the first eight. Without one of the others, it has the default for that.
STUDY_OPTIONS = tuple(OPTIONS)[8:]
# These follow the order of the treatments.
BY_ORDER = {"tau0", "contrasts", "factors", "replications", "per_subject"}


def unmet_need(name: str, options: Mapping[str, Any]) -> str | None:
    """The option whose value rules this one out."""
    needs = OPTIONS[name].needs.items()
    return next((k for k, allowed in needs if k in options and options[k] not in allowed), None)


def applicable(options: Mapping[str, Any]) -> dict[str, Any]:
    """Without the options that mean nothing under this model or covariance."""
    covariance = options.get("covariance")
    setting = {
        "model": options.get("model") or OPTIONS["model"].default,
        "covariance": covariance if isinstance(covariance, str) else None,
    }
    return {
        name: None if name in OPTIONS and unmet_need(name, setting) else value
        for name, value in options.items()
    }
