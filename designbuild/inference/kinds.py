"""The table of the kinds of test. Power, the analysis and the reports all read it."""

from dataclasses import dataclass

DIFFERENCE, EQUIVALENCE, NON_INFERIORITY, OVERALL = (
    "difference",
    "equivalence",
    "non-inferiority",
    "overall",
)
ABEL, RSABE, NTID = "abel", "rsabe", "ntid"
USUAL_RATIO = 0.95


@dataclass(frozen=True)
class ScaledRule:
    """A regulator's rule, whose limits depend on the reference's variance. See `scaled_rules`.

    Attributes
    ----------
    name, conditions
        What a report calls the rule, and what it requires.
    uses_contrasts
        Whether it works on contrasts within each subject, in place of a least-squares fit.
    compares_variances
        Whether it also limits the test's variance against the reference's.
    """

    name: str
    conditions: str
    uses_contrasts: bool = False
    compares_variances: bool = False


@dataclass(frozen=True)
class Kind:
    """What sets one kind of test apart.

    Attributes
    ----------
    claim
        What a trial that passes has shown.
    is_two_sided
        Whether its level is shared between two tails.
    is_of_all
        Whether it is one F test of all the treatments, with no verdict on a comparison.
    region_option, usual_region
        The option that says where the effect is to lie, and its default on the log scale.
    claim_holds
        Where the true effect must be for the claim to be true.
    usual_level, usual_ratio
        The default level, and the default true ratio. The scaled tests' ratios are PowerTOST's.
    """

    claim: str
    is_two_sided: bool = False
    is_of_all: bool = False
    region_option: str | None = None
    usual_region: tuple[float, float] | float | None = None
    claim_holds: str = "inside the limits of the rule at this CV"
    usual_level: float = 0.05
    usual_ratio: float = USUAL_RATIO
    rule: ScaledRule | None = None

    @property
    def is_of_equivalence(self) -> bool:
        return self.claim == EQUIVALENCE

    @property
    def is_of_a_difference(self) -> bool:
        """Whether it is the two-sided t test of one comparison."""
        return self.is_two_sided and not self.is_of_all


KINDS = {
    DIFFERENCE: Kind("a difference", is_two_sided=True),
    EQUIVALENCE: Kind(
        EQUIVALENCE,
        region_option="limits",
        usual_region=(0.8, 1.25),
        claim_holds="inside the limits",
    ),
    NON_INFERIORITY: Kind(
        NON_INFERIORITY,
        region_option="margin",
        usual_region=0.8,
        claim_holds="better than the margin",
        usual_level=0.025,
    ),
    OVERALL: Kind("a difference", is_two_sided=True, is_of_all=True),
    ABEL: Kind(
        EQUIVALENCE,
        usual_ratio=0.9,
        rule=ScaledRule(
            name="the EMA's rule of average bioequivalence with expanding limits (ABEL)",
            conditions=(
                "The confidence interval must lie between 0.80 and 1.25 if the reference's "
                "estimated CV is at most 30%. Otherwise the limits widen to plus and minus 0.760 "
                "times the reference's SD on the log scale, up to a CV of 50%, and the estimated "
                "ratio must also lie between 0.80 and 1.25."
            ),
        ),
    ),
    RSABE: Kind(
        EQUIVALENCE,
        usual_ratio=0.9,
        rule=ScaledRule(
            name="the FDA's rule of reference-scaled average bioequivalence (RSABE)",
            conditions=(
                "If the reference's estimated CV is above 30%, the upper confidence bound of the "
                "scaled criterion must be at most 0, and the estimated ratio must lie between 0.80 "
                "and 1.25. Otherwise the confidence interval must lie between those limits. For "
                "that the FDA asks for a mixed model, whereas these figures use the same "
                "contrasts, as PowerTOST does."
            ),
            uses_contrasts=True,
        ),
    ),
    NTID: Kind(
        EQUIVALENCE,
        usual_ratio=0.975,
        rule=ScaledRule(
            name="the FDA's rule for drugs with a narrow therapeutic index",
            conditions=(
                "The upper confidence bound of the scaled criterion must be at most 0, the "
                "confidence interval must lie between 0.80 and 1.25, and the 90% interval for the "
                "test's SD over the reference's must end at or below 2.5."
            ),
            uses_contrasts=True,
            compares_variances=True,
        ),
    ),
}


def kind_named(name: object) -> Kind:
    """Return the kind of a test whose name has not been checked. By default it is a difference."""
    return KINDS.get(name if isinstance(name, str) else DIFFERENCE, KINDS[DIFFERENCE])


def rule_of(name: str) -> ScaledRule:
    rule = KINDS[name].rule
    assert rule is not None
    return rule
