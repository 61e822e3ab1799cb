"""The table of the options that state a problem. To add one, see docs/development.md."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, TypedDict

from designbuild import validate
from designbuild.arrays import Floats
from designbuild.problem import comparisons, order_values, values
from designbuild.problem.covariance import FAMILIES, MAX_SUBJECT_VARIANCE
from designbuild.problem.models import MODELS
from designbuild.problem.option import Option, rows_of

CRITERIA = ("A", "D", "E", "T", "lambda")
_WITH_LAMBDA = tuple(name for name, model in MODELS.items() if model.uses_lambda)
_LINEAR = tuple(name for name in MODELS if name not in _WITH_LAMBDA)
_LAMBDA_LIMITS = (-validate.MAX_LAMBDA0, validate.MAX_LAMBDA0)


class ProblemOptions(TypedDict, total=False):
    """The options that state a problem. Each is the command's option of the same name, and None
    gives its default.
    """

    periods: Annotated[int | None, Option("Periods", "integer", short_flag="-p")]
    """Give each subject this many periods. The default is the number of treatments, or 3."""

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
    """Give the number of treatments, or their labels with commas between them. The default is the
    number of periods, or 3.
    """

    model: Annotated[
        str | None,
        Option(
            "Model name", "string", default="proportional", choices=tuple(MODELS), label="Model"
        ),
    ]
    """Say how a treatment carries over into later periods. Choose none if a washout rules carryover
    out. The default is proportional, in which a treatment leaves behind an unknown share of its
    effect.
    """

    criterion: Annotated[
        str | None, Option("Criterion name", "string", choices=CRITERIA, label="Criterion")
    ]
    """Choose what to optimise: A for the average precision of the comparisons, or E for that of the
    least precise one. The default is E under the proportional model, and otherwise A.
    """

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
    """Give your guess of the share of a treatment's effect that carries over. The default is 0."""

    covariance: Annotated[
        str | os.PathLike[str] | Sequence[Sequence[float]] | Floats | None,
        Option(
            "Covariance",
            "string",
            choices=FAMILIES,
            check=values.unchecked,
            file_help="You may also name a file that holds the matrix.",
        ),
    ]
    """Say how one subject's errors are correlated: identity (not at all, the default), ar1 (less
    with each period between them), ma1 (in adjacent periods only), or as in a matrix that you give.
    """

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
    """Give the correlation of the errors in adjacent periods, for the ar1 or ma1 covariance."""

    no_repeats: Annotated[bool | None, Option("No repeats", "boolean", default=False)]
    """Give each subject each treatment at most once. If there are more periods than treatments,
    give each treatment as equally often as possible.
    """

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
    """Name the treatments that leave no carryover, under the placebo model. The default is the
    first treatment.
    """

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
    """Design for dropouts. Give the chances that a subject completes exactly one period, exactly
    two, and so on.
    """

    subject_variance: Annotated[
        float | None, Option("Subject variance", "number", limits=(0, MAX_SUBJECT_VARIANCE))
    ]
    """Treat the subjects' effects as random, with this variance as a multiple of the error
    variance. By default they are fixed.
    """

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
    """Give the true effect of each treatment, if you know it. The design is then the best for these
    effects alone.
    """

    control: Annotated[
        str | None, Option("Control treatment", "label", needs={"criterion": ("A",)})
    ]
    """Name a control, and make the design best for comparing each other treatment with it."""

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
    """Forbid one treatment to be followed directly by another. "High>Low" means that nobody gets
    Low right after High.
    """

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
    """Make the design best for this comparison. Write it with labels, or give a coefficient for
    each treatment.
    """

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
    """Name a factor and its levels. The treatments are then all combinations of the factors'
    levels, with the last factor changing fastest.
    """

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
    """Name the factorial terms that matter, or say main for the main effects. By default all terms
    matter.
    """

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
    """Choose which effects to compare. The default is the direct ones. The total effect is that of
    staying on a treatment, which is direct plus carryover.
    """

    sessions: Annotated[
        int | None, Option("Sessions", "integer", default=1, limits=(1, validate.MAX_PERIODS))
    ]
    """Split the periods into this many equal sessions. Nothing carries over the break between two
    sessions.
    """

    circular: Annotated[
        bool | None, Option("Circular", "boolean", default=False, clashes=("sessions",))
    ]
    """Start with an unmeasured run-in period, in which each subject gets the treatment of their
    last period.
    """

    sequences: Annotated[
        str | os.PathLike[str] | Iterable[str | Sequence[str]] | None,
        Option(
            "Given sequence",
            "sequence",
            True,
            check=values.sequences,
            example="TRTR,RTRT",
            label="Given sequences",
            file_help="You may also name a file that holds the sequences.",
        ),
    ]
    """Use only these sequences, with equal numbers of subjects where n allows. Give a list such as
    TRTR,RTRT, or say all for every order.
    """

    max_sequences: Annotated[
        int | None, Option("Most sequences", "integer", limits=(1, validate.MAX_SUBJECTS))
    ]
    """Use at most this many different sequences."""

    balanced_periods: Annotated[bool | None, Option("Balanced periods", "boolean", default=False)]
    """Give each treatment to equally many subjects in each period, or as nearly as n allows."""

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
    """Say how often each treatment is given in the whole trial. The numbers must add up to n times
    the number of periods.
    """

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
    """Say how often every subject gets each treatment. The numbers must add up to the number of
    periods.
    """

    together: Annotated[
        str | Iterable[str | Sequence[str]] | None,
        Option(
            "Kept together",
            "labels",
            many=True,
            check=order_values.groups,
            repeatable=True,
            example="A,B,C",
        ),
    ]
    """Give these treatments in consecutive periods, in any order.

    A subject need not get them all.
    """

    hold: Annotated[
        str | Iterable[str] | None,
        Option(
            "Held factor",
            "string",
            many=True,
            check=order_values.held_factors,
            repeatable=True,
            example="Device",
            label="Held factors",
        ),
    ]
    """Have each subject finish one level of this factor before starting the next."""

    in_order: Annotated[
        str | Iterable[str | Sequence[str]] | None,
        Option(
            "In order",
            "labels",
            many=True,
            check=order_values.orders,
            repeatable=True,
            example="Low,Mid,High",
        ),
    ]
    """Give these treatments only in this order. Others may come between them, and a subject may
    skip or repeat one.
    """

    always: Annotated[
        str | Iterable[str | Sequence[str]] | None,
        Option(
            "Fixed pair",
            "pair",
            many=True,
            check=values.pairs,
            repeatable=True,
            example="A>B",
            label="Fixed pairs",
        ),
    ]
    """Always follow one treatment directly by another. "A>B" also means that A is never last."""

    only_in: Annotated[
        str | Iterable[str | tuple[Sequence[str], Sequence[int]]] | None,
        Option(
            "Only in periods",
            "placement",
            many=True,
            check=order_values.placements,
            repeatable=True,
            example="C,D=3,4",
        ),
    ]
    """Give these treatments only in these periods. "C,D=3,4" keeps C and D to periods 3 and 4."""

    max_run: Annotated[
        int | None, Option("Longest run", "integer", limits=(1, validate.MAX_PERIODS))
    ]
    """Give no treatment more than this many times running."""

    cycles: Annotated[int | None, Option("Cycles", "integer", check=order_values.cycles)]
    """Split the periods into this many equal cycles, and use the treatments as equally as possible
    within each. Unlike with sessions, carryover goes on from one cycle into the next.
    """

    cluster_size: Annotated[
        int | None,
        Option("Cluster size", "integer", limits=(1, 10_000_000), clashes=("subject_variance",)),
    ]
    """Make each subject a cluster, such as a ward, with this many new people in each period."""

    icc: Annotated[
        float | None, Option("Intracluster correlation", "number", limits=(0, 1), example="0.05")
    ]
    """Give the correlation between two people in the same cluster and period."""

    cluster_autocorrelation: Annotated[
        float | None, Option("Cluster autocorrelation", "number", limits=(0, 1))
    ]
    """Give the correlation between a cluster's own effects in two periods. The default is 1, which
    is hopeful; 0.8 is more cautious.
    """


OPTIONS = rows_of(ProblemOptions)
# How the help and the page group the options. Any option that is not listed is a restriction.
_OF_THE_STUDY = ("treatments", "periods", "model", "no_repeats", "sequences", "sessions")
_OF_THE_AIM = ("control", "contrasts", "factors", "terms", "effect", "criterion")
_OF_THE_ERRORS = (
    "lambda0",
    "placebos",
    "tau0",
    "circular",
    "covariance",
    "rho",
    "subject_variance",
    "dropout",
)
CLUSTER_OPTIONS = ("cluster_size", "icc", "cluster_autocorrelation")
_GROUPED = {*CLUSTER_OPTIONS, *_OF_THE_STUDY, *_OF_THE_AIM, *_OF_THE_ERRORS}
GROUPS = {
    "The study": _OF_THE_STUDY,
    "What to compare": _OF_THE_AIM,
    "Restrictions": tuple(name for name in OPTIONS if name not in _GROUPED),
    "Carryover, errors and dropouts": _OF_THE_ERRORS,
    "Clusters": CLUSTER_OPTIONS,
}
# Beside the model, only these options of a problem affect an analysis.
AIM_OF_AN_ANALYSIS = ("treatments", "control", "contrasts", "factors", "terms", "effect")
CARRYOVER_IN_AN_ANALYSIS = ("sessions", "circular", "placebos", "lambda0")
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
