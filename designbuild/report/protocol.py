"""The paragraph on the sample size that a user can put into a protocol."""

from designbuild.inference.hypothesis import Hypothesis
from designbuild.inference.size_search import Sized
from designbuild.phrases import counted
from designbuild.report import power_words
from designbuild.report.assumptions import assumptions
from designbuild.report.sizes import SizeTable
from designbuild.report.words import short_of_all

# How the protocol's paragraph starts a sentence on each assumption.
_LEADS = {
    "Model": "The carryover model is",
    "Errors": "The errors are",
    "Compared": "It compares",
    "Subject term": "The subjects' effects are",
    "Clusters": "Here",
    "Rule": "By design,",
}


def protocol_paragraph(table: SizeTable) -> str | None:
    """Describe the least size that reaches the power. The result is None if none does."""
    least, test, problem = table.least, table.asked.test, table.asked.problem
    if least is None or test is None:
        return None
    sequences = counted(len(least.sequences), "sequence")
    kind = "a cluster trial" if problem.clusters else "a crossover"
    sentences = [
        f"The trial is {kind} of {problem.t} treatments ({', '.join(problem.treatments)}) in "
        f"{problem.periods} periods, with {sequences}.",
        f"It will use {power_words.method(test, least.precision)}.",
        *([test.kind.rule.conditions] if test.kind.rule else []),
        f"The analysis is {power_words.analysis(test, problem)}.",
        *_on_the_power(table, least, test),
    ]
    for name, text in assumptions(problem):
        if name != "Criterion":
            sentences.append(f"{_LEADS.get(name, name + ':')} {text}.")
    if least.row.n_dosed:
        verb = "enrol" if problem.clusters else "dose"
        sentences.append(f"It will {verb} {power_words.dosing(test, problem, least.row.n_dosed)}.")
    return " ".join(sentences)


def _on_the_power(table: SizeTable, least: Sized, test: Hypothesis) -> list[str]:
    problem, row = table.asked.problem, least.row
    subjects = f"{row.n:,} evaluable {power_words.units(problem)}"
    error = "" if test.means else f" and a standard error of {row.standard_error:.4g}"
    caveats = power_words.caveats(test, least.power, table.false_claims)
    return [
        f"If {power_words.truth(test, problem)}, then {subjects} give a power of "
        f"{short_of_all(row.power or 0)}, where {100 * table.asked.target:g}% is wanted.",
        *(interaction.meaning for interaction in power_words.interactions(test, problem)),
        f"That is for normal errors, with {row.df:,} degrees of freedom{error}.",
        *(f"{text[0].upper()}{text[1:]}." for _, text in caveats),
    ]
