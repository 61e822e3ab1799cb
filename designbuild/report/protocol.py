"""The paragraph on the sample size that a user can put into a protocol."""

from collections.abc import Iterator

from designbuild.inference.hypothesis import Hypothesis
from designbuild.inference.size_search import Sized
from designbuild.phrases import counted, listed
from designbuild.problem import Problem
from designbuild.problem.models import MODELS
from designbuild.report import power_words
from designbuild.report.assumptions import assumptions
from designbuild.report.sizes import SizeTable
from designbuild.report.words import short_of_all, unit

_MOST_NAMED_SEQUENCES = 6
# The sentence that states each assumption. Those that are not here have sentences of their own.
_SENTENCES = {
    "Placebos": "No carryover is expected from {}.",
    "Effects": "The design is chosen for treatment effects that are {}.",
    "Run-in": "As a run-in, {}.",
    "Control": "In the main analysis {}.",
    "Compared": "The comparisons are of {}.",
    "Contrasts": "The contrasts of interest are {}.",
    "Factors": "The treatments are the combinations of {}.",
    "Terms": "The factorial terms of interest are {}.",
    "Subject term": "The subjects' effects are taken as {}.",
    "Rule": "By design, {}.",
}


def protocol_paragraph(table: SizeTable) -> str | None:
    """Describe the least size that reaches the power. The result is None if none does."""
    least, test, problem = table.least, table.asked.test, table.asked.problem
    if least is None or test is None:
        return None
    # Given sequences have been named already, if they are few.
    are_named = len(least.sequences) <= _MOST_NAMED_SEQUENCES
    assumed = assumptions(problem.without("sequences") if are_named else problem)
    method = power_words.method(test, least.precision, table.asked.aim)
    sentences = [
        *_on_the_design(problem, least),
        _on_carryover(problem),
        *(_SENTENCES[name].format(text) for name, text in assumed if name in _SENTENCES),
        f"The sample size is based on {method}.",
        *([test.kind.rule.conditions] if test.kind.rule else []),
        f"The analysis will be {power_words.analysis(test, problem)}.",
        *_on_the_power(table, least, test),
    ]
    if least.row.n_dosed:
        verb = "enrolled" if problem.clusters else "dosed"
        sentences.append(
            f"To allow for a dropout rate of {100 * (test.dropout_rate or 0):g}%, "
            f"{counted(least.row.n_dosed, unit(problem))} will be {verb}."
        )
    return " ".join(sentences)


def _on_the_design(problem: Problem, least: Sized) -> Iterator[str]:
    kind = "cluster-randomised" if problem.clusters else "randomised"
    labels = listed(problem.treatments, problem.t)
    size = f"{problem.t} treatments ({labels}) in {problem.periods} periods"
    yield f"This is a {kind} crossover trial of {size}."
    units = power_words.units(problem).capitalize()
    yield f"{units} will be randomised {_shares(least.sequences)}."
    if problem.sessions > 1:
        yield (
            f"The periods will be run in {problem.sessions} equal sessions, with no carryover from "
            "one session to the next."
        )
    if problem.dropout:
        chances = listed((f"{chance:g}" for chance in problem.dropout), problem.periods)
        yield (
            f"The chances of completing just 1 to {problem.periods} periods are taken to be "
            f"{chances}, and the power allows for that."
        )
    if (clusters := problem.clusters) is not None:
        yield (
            f"Each cluster will have {clusters.size:,} new people in each period, with an assumed "
            f"intracluster correlation of {clusters.icc:g} and a cluster autocorrelation of "
            f"{clusters.autocorrelation:g}."
        )


def _shares(counts: dict[str, int]) -> str:
    least, most = min(counts.values()), max(counts.values())
    if len(counts) > _MOST_NAMED_SEQUENCES:
        each = "in equal numbers" if least == most else f"with {least:,} to {most:,} on each"
        return f"to {len(counts):,} sequences, {each}"
    if least == most:
        return f"in equal numbers to the sequences {listed(counts)}"
    return f"to the sequences {listed(f'{name} ({count:,})' for name, count in counts.items())}"


def _on_carryover(problem: Problem) -> str:
    if problem.model == "none":
        return "It is assumed that there is no carryover from one period into the next."
    share = f" (taken to be {problem.lambda0:g})" if problem.lambda0 else ""
    return f"It is assumed that {MODELS[problem.model].description}{share}."


def _on_the_power(table: SizeTable, least: Sized, test: Hypothesis) -> Iterator[str]:
    problem, row = table.asked.problem, least.row
    yield (
        f"If {power_words.truth(test, problem)}, then {row.n:,} evaluable "
        f"{power_words.units(problem)} give a power of {short_of_all(row.power or 0)}, against a "
        f"target of {100 * table.asked.target:g}%."
    )
    yield from (interaction.meaning for interaction in power_words.interactions(test, problem))
    errors = {
        "identity": "independent, normally distributed errors",
        "ar1": f"normal errors with a first-order autoregressive correlation of {problem.rho}",
        "ma1": f"normal errors with a correlation of {problem.rho} between adjacent periods only",
    }.get(problem.errors.name, "normal errors with the given covariance matrix")
    errors += " in the means of each cluster's periods" if problem.clusters else ""
    scale = " on the log scale" if test.is_logged else ""
    precision = "" if test.means else f"a standard error of {row.standard_error:.4g} and "
    yield (
        f"This calculation assumes {errors}{scale}, and rests on {precision}{row.df:,} degrees of "
        "freedom."
    )
    for _, text in power_words.caveats(test, least.power, table.false_claims):
        yield f"{text[0].upper()}{text[1:]}."
