"""The tables of the options that state a test, and what is assumed for its power."""

from collections.abc import Iterable
from typing import Annotated, TypedDict

from designbuild.inference.kinds import KINDS
from designbuild.problem.option import Option, rows_of


class DecisionOptions(TypedDict, total=False):
    """The options that say how the trial's result is judged. None gives an option's default."""

    test: Annotated[str | None, Option("Test", "string", choices=tuple(KINDS))]
    """Say what the trial is to show. The default is a difference, by a two-sided test. The overall
    test is the F test that all treatments are equal. For scaled bioequivalence, abel is the EMA's
    rule, and rsabe and ntid are the FDA's.
    """

    limits: Annotated[str | Iterable[float] | None, Option("Limits", "number", True, example="L,U")]
    """Give the lower and upper limits of equivalence. On the log scale, the default is 0.8,1.25."""

    margin: Annotated[float | None, Option("Margin", "number")]
    """Give the margin of non-inferiority. A ratio above 1, or a difference above 0, means that
    smaller responses are better. On the log scale, the default is 0.8.
    """

    alpha: Annotated[float | None, Option("Level", "number")]
    """Give the significance level. For equivalence it is that of each one-sided test. The default
    is 0.05, or 0.025 for non-inferiority.
    """

    pair: Annotated[str | Iterable[str] | None, Option("Pair", "label", True, example="T,R")]
    """Name the two treatments to compare. By default it takes the least precise of the comparisons
    that the design is for.
    """

    adjust: Annotated[
        str | None, Option("Adjustment", "string", choices=("none", "bonferroni", "dunnett"))
    ]
    """Adjust the level for all the comparisons that the design is for. By default there is no
    adjustment.
    """

    two_at_a_time: Annotated[bool | None, Option("Two at a time", "boolean")]
    """Analyse each comparison from the periods of its two treatments alone, as the EMA advises for
    three or more formulations.
    """


class TruthOptions(TypedDict, total=False):
    """The options that say what is assumed to be true. None gives an option's default."""

    delta: Annotated[float | None, Option("True difference", "number")]
    """Give the true difference between the two treatments, in the response's own units."""

    ratio: Annotated[float | None, Option("True ratio", "number")]
    """Give the true ratio of the two treatments, to go with a CV. The default is 0.95; or 0.9 for
    abel and rsabe, and 0.975 for ntid.
    """

    means: Annotated[
        str | Iterable[float] | None, Option("True means", "number", True, example="0,1,2")
    ]
    """Give each treatment's true mean, for the overall test."""

    dropout_rate: Annotated[float | None, Option("Dropout rate", "number", example="0.15")]
    """Give the share of subjects whom you expect to lose, to learn how many to dose."""


class VariabilityOptions(TypedDict, total=False):
    """The ways to say how much the responses vary. Give just one of them."""

    sd: Annotated[float | None, Option("SD", "number")]
    """Give the within-subject standard deviation. This is not the SD across subjects, nor the SD of
    a subject's differences.
    """

    sd_of_differences: Annotated[float | None, Option("SD of differences", "number")]
    """Give the SD of a subject's difference between two treatments, as in a paired t test. If you
    give 1, the true difference is Cohen's d_z.
    """

    total_sd: Annotated[float | None, Option("SD across subjects", "number")]
    """Give the SD of one response across subjects, together with the correlation. For clusters,
    give the SD of one person's response.
    """

    correlation: Annotated[float | None, Option("Correlation", "number", example="0.6")]
    """Give the correlation between two responses of one subject, to go with the SD
    across subjects.
    """

    cv: Annotated[float | None, Option("CV", "number", example="0.25")]
    """Give the within-subject coefficient of variation as a fraction, such as 0.25 for 25%. The
    analysis is then on the log scale.
    """

    cv_reference: Annotated[float | None, Option("CV of the reference", "number")]
    """Give the reference's within-subject CV for a scaled test, if it differs from the other CV."""

    published_interval: Annotated[
        str | Iterable[float] | None,
        Option("Published interval", "number", True, example="0.91,1.15"),
    ]
    """Give the 90% confidence interval of the ratio from an earlier AB/BA study. The CV is worked
    out from it.
    """

    published_n: Annotated[
        str | int | Iterable[int] | None,
        Option("Published subjects", "integer", True, example="11,10"),
    ]
    """Give that earlier study's subjects on each of its two sequences, or their total."""


class PowerOptions(DecisionOptions, TruthOptions, VariabilityOptions, total=False):
    """All that a calculation of power needs."""


POWER_TABLES = (DecisionOptions, TruthOptions, VariabilityOptions)
DECISION_OPTIONS, TRUTH_OPTIONS, VARIABILITY_OPTIONS = map(rows_of, POWER_TABLES)
POWER_OPTIONS = DECISION_OPTIONS | TRUTH_OPTIONS | VARIABILITY_OPTIONS


class DataOptions(TypedDict, total=False):
    """The options that say what to analyse. None gives an option's default."""

    response: Annotated[str | None, Option("Response column", "string", example="AUC")]
    """Name the column to analyse. An empty cell, NA or a full stop is a missing response."""

    log: Annotated[bool | None, Option("Logarithms", "boolean")]
    """Analyse the natural logarithm of the response, and report ratios."""

    baseline: Annotated[str | None, Option("Baseline column", "string")]
    """Adjust for this column, which holds a measurement taken before each period."""

    decimal_mark: Annotated[
        str | None, Option("Decimal mark", "string", choices=("point", "comma"))
    ]
    """Say what marks the decimals, if numbers such as 1,234 leave that in doubt."""


DATA_OPTIONS = rows_of(DataOptions)
