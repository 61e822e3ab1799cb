"""A problem in plain words."""

from collections.abc import Iterable, Iterator

from designbuild.design import combination
from designbuild.phrases import listed
from designbuild.problem import Problem
from designbuild.problem.comparisons import in_words, levels_of
from designbuild.problem.models import MODELS
from designbuild.problem.restrictions import leaving_out_the_run_in, restrictions_of

_CRITERIA = {
    "A": "the average precision of the comparisons",
    "D": "the joint precision of the comparisons",
    "E": "the precision of the least precise contrast",
    "T": "the total information on the treatments",
    "lambda": "the precision of the carryover proportion",
}
_EFFECTS = {
    "carryover": "the treatments' carryover effects",
    "total": "the effects of staying on a treatment: direct plus carryover",
}
_MOST_LISTED = 30


def assumptions(problem: Problem) -> list[tuple[str, str]]:
    return [*_model(problem), *_aim(problem), *_errors(problem), *_restrictions(problem)]


def criterion_in_words(problem: Problem) -> str:
    text = f"{problem.criterion}: {_CRITERIA[problem.criterion]}"
    return f"{text} with {problem.control}" if problem.control else text


def _model(problem: Problem) -> Iterator[tuple[str, str]]:
    model = f"{problem.model}: {MODELS[problem.model].description}"
    guessed = "guessed at " if problem.model == "proportional" else ""
    yield "Model", f"{model} ({guessed}{problem.lambda0:g})" if problem.lambda0 else model
    if problem.placebos:
        yield "Placebos", listed(problem.placebos, _MOST_LISTED)
    if problem.tau0:
        yield "Effects", f"taken to be {_numbers(problem.tau0)}"
    if problem.sessions > 1:
        runs = f"{problem.sessions} sessions of {problem.periods // problem.sessions}"
        yield "Breaks", f"the periods are {runs}, and nothing carries over a break"
    if problem.circular:
        yield "Run-in", "the last period's treatment is also given before the first, unmeasured"


def _aim(problem: Problem) -> Iterator[tuple[str, str]]:
    labels = problem.treatments
    if problem.control:
        yield "Control", f"each other treatment is compared with {problem.control}"
    if problem.effect in _EFFECTS:
        yield "Compared", _EFFECTS[problem.effect]
    if problem.contrasts:
        yield (
            "Contrasts",
            "; ".join(in_words(row, labels) for row in problem.contrasts[:_MOST_LISTED]),
        )
    if problem.factors:
        pairs = zip(labels, map(combination, levels_of(problem.factors)), strict=True)
        key = "".join(f"; {label} is {levels}" for label, levels in pairs if label != levels)
        named = (f"{name} ({', '.join(levels)})" for name, levels in problem.factors)
        yield "Factors", " by ".join(named) + key
    if problem.terms:
        yield "Terms", listed(problem.terms, _MOST_LISTED)


def _errors(problem: Problem) -> Iterator[tuple[str, str]]:
    named = {"identity": "independent", "matrix": "with the given covariance matrix"}
    yield "Errors", named.get(problem.errors.name, f"correlated, {problem.errors}")
    if (clusters := problem.clusters) is not None:
        people = f"each subject is a cluster with {clusters.size:,} new people in each period"
        correlations = (
            f"an intracluster correlation of {clusters.icc:g} and a cluster autocorrelation of "
            f"{clusters.autocorrelation:g}"
        )
        yield "Clusters", f"{people}, {correlations}"
    if (theta := problem.subject_variance) is not None:
        yield "Subject term", f"random, with {theta:g} times the error variance"
    if problem.dropout:
        chances = f"periods are completed with the chances {_numbers(problem.dropout)}"
        yield (
            "Dropout",
            f"1 to {problem.periods} {chances}; all figures are of the expected information",
        )


def _restrictions(problem: Problem) -> Iterator[tuple[str, str]]:
    for name, declared in restrictions_of(problem).items():
        leaves_out_run_in = name in leaving_out_the_run_in(problem)
        yield "Rule", declared.words(problem) + (", run-in aside" if leaves_out_run_in else "")


def _numbers(values: Iterable[float]) -> str:
    return ", ".join(f"{value:g}" for value in values)
