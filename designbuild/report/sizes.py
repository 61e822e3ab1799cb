"""A table of sizes: the one thing that its reports and files are made from."""

from dataclasses import asdict, dataclass, field
from typing import Any

from designbuild.inference.hypothesis import POWER_OPTIONS, Hypothesis
from designbuild.inference.power import Precision
from designbuild.phrases import counted, listed
from designbuild.problem import Problem
from designbuild.report import power_words, words
from designbuild.report.assumptions import assumptions
from designbuild.report.power_warnings import power_warnings
from designbuild.report.record import FORMAT
from designbuild.validate import MAX_SUBJECTS

# How the protocol's paragraph starts a sentence on each assumption.
_LEADS = {
    "Model": "The carryover model is",
    "Errors": "The errors are",
    "Compared": "It compares",
    "Subject term": "The subjects' effects are",
    "Rule": "By design,",
}


@dataclass(frozen=True)
class Size:
    """The design that `make` gives for n. With no design, `status` is impossible or undecided.

    `standard_error` and `power` are for the comparison that is tested, and under the proportional
    model for the least favourable true effects. `n_dosed` allows for the dropout rate, if any.
    """

    n: int
    status: str
    efficiency: float | None = None
    pseudo_symmetric: bool | None = None
    standard_error: float | None = None
    df: int | None = None
    power: float | None = None
    n_dosed: int | None = None


@dataclass(frozen=True)
class Question:
    """`aim` is the problem whose comparisons count. `sigma` is the SD, with or without a test."""

    problem: Problem
    aim: Problem
    symmetry: str
    effort: float
    test: Hypothesis | None
    sigma: float
    target: float


@dataclass(frozen=True, eq=False)
class Sized:
    """A row, with what its design gives the test, and the subjects on each of its sequences."""

    row: Size
    precision: Precision | None = None
    sequences: dict[str, int] = field(default_factory=dict)
    starts_alike: bool = False

    def reaches(self, target: float) -> bool:
        return (self.row.power or 0) >= target


@dataclass(frozen=True, eq=False)
class SizeTable:
    """The sizes that were tried, by rising n.

    Attributes
    ----------
    fewest
        No design with fewer subjects reaches the power.
    least_without_carryover
        The least n under the model "none", if the user chose no model and this n is smaller.
    notes
        Warnings about how the question was taken.
    """

    asked: Question
    sizes: tuple[Sized, ...]
    fewest: int | None
    least_without_carryover: int | None = None
    notes: tuple[str, ...] = ()

    @property
    def least(self) -> Sized | None:
        return next((size for size in self.sizes if size.reaches(self.asked.target)), None)

    @property
    def shown(self) -> Sized | None:
        """The one to describe: the least that reaches the power, or else the largest."""
        return self.least or next((x for x in reversed(self.sizes) if x.precision), None)

    @property
    def warnings(self) -> list[str]:
        asked, found = self.asked, list(self.notes)
        if self.least_without_carryover:
            found.append(
                "The default model allows for carryover, and that takes more subjects. If a "
                f"washout rules carryover out, say --model none: {self.least_without_carryover:,} "
                "subjects are then enough."
            )
        if self.shown and self.shown.starts_alike and not asked.problem.sequences:
            found.append(
                "In this design every subject starts with the same treatment, which the model "
                "allows. For balanced periods, say --balanced-periods."
            )
        if asked.test:
            found += power_warnings(
                asked.test, asked.problem, self.least.row.n if self.least else None
            )
        return found

    def to_dict(self) -> dict[str, Any]:
        asked, least, test = self.asked, self.least, self.asked.test
        stated = (
            test.to_dict()
            if test
            else dict.fromkeys(POWER_OPTIONS) | {"sd": asked.sigma, "alpha": 0.05}
        )
        rows = [asdict(size.row) for size in self.sizes]
        for row in rows if stated["dropout_rate"] is None else ():
            del row["n_dosed"]
        return {
            "format": FORMAT,
            **asked.problem.to_dict(),
            "symmetry": asked.symmetry,
            "effort": asked.effort,
            **stated,
            "target_power": asked.target if test else None,
            "least_n": least and least.row.n,
            "n_dosed": least and least.row.n_dosed,
            "fewest_possible": self.fewest,
            "least_n_without_carryover": self.least_without_carryover,
            "sized_sequences": self.shown and self.shown.sequences,
            "warnings": self.warnings,
            "sizes": rows,
        }

    def cells(self) -> list[tuple[object, ...]]:
        """A header, and the rows as they are shown."""
        test = self.asked.test
        header: tuple[str, ...] = (
            "n",
            "Efficiency",
            "Status",
            "Pseudo symmetric",
            "Standard error",
            "df",
        )
        header += ("Power", "To dose")[
            : 0 if test is None else 1 if test.dropout_rate is None else 2
        ]
        return [header, *(_cells(size.row)[: len(header)] for size in self.sizes)]

    def facts(self) -> list[tuple[str, str]]:
        return [*self.answer(), *self.basis()]

    def answer(self) -> list[tuple[str, str]]:
        """How many subjects it takes, and on which sequences."""
        test, least, shown = self.asked.test, self.least, self.shown
        facts = [("Least n", self._advice())] if test else []
        if test and least and least.row.n_dosed:
            facts.append(("To dose", power_words.dosing(test, least.row.n_dosed)))
        if shown:
            counts = (f"{name} ({count:,})" for name, count in shown.sequences.items())
            facts.append(("Sequences", f"the {shown.row.n:,} subjects get {listed(counts)}"))
        return facts

    def basis(self) -> list[tuple[str, str]]:
        """What the figures in the table are of, and what they assume."""
        asked, test = self.asked, self.asked.test
        precision = self.shown.precision if self.shown else None
        kind = "difference of two treatments" if asked.aim.comparisons is None else "comparison"
        what = (
            precision.comparison
            if precision and test and test.pair
            else f"the least precise {kind}"
        )
        scale = " on the log scale" if test and test.cv else ""
        text = f"of {what}, with SD = {asked.sigma:g}{scale}"
        text += (
            ", at the least favourable true effects" if asked.problem.averages_over_effects else ""
        )
        facts = [("Std. error", text), *assumptions(asked.problem)]
        if test is not None:
            power = f"of {power_words.method(test, precision)}, if {power_words.truth(test)}"
            facts.insert(0, ("Power", power))
        return facts

    def _advice(self) -> str:
        fewest, tried = self.fewest or 0, {size.row.n for size in self.sizes}
        goal = f"{100 * self.asked.target:g}% power"
        if self.least is not None:
            least, text = self.least.row.n, f"{self.least.row.n:,} subjects reach {goal}"
            step = len(self.asked.problem.sequences or ())
            if tried.issuperset(range(fewest, least)):
                return text
            if step and least % step == 0 and least - step in tried:
                return f"{text}; no fewer do with the sequences used equally often"
            return f"{text}; an n from {fewest:,} up that is not listed may too"
        if fewest > MAX_SUBJECTS:
            return f"no design with up to {MAX_SUBJECTS:,} subjects reaches {goal}"
        start = min(max(fewest, max(tried) + 1), MAX_SUBJECTS - 12)
        further = f"try --n {start}:{start + 12}"
        return f"none here reaches {goal}, nor can any n below {fewest:,}; {further}"

    def paragraph(self) -> str | None:
        """For the protocol, if some size reaches the power."""
        least, test, problem = self.least, self.asked.test, self.asked.problem
        if least is None or least.precision is None or test is None:
            return None
        row, precision = least.row, least.precision
        stated = [fact for fact in assumptions(problem) if fact[0] != "Criterion"]
        effects = "subjects and periods" if problem.model != "interference" else "subjects"
        sequences = counted(len(least.sequences), "sequence")
        sentences = [
            f"The trial is a crossover of {problem.t} treatments ({', '.join(problem.treatments)}) "
            f"in {problem.periods} periods, with {sequences}.",
            f"It will use {power_words.method(test, precision)}.",
            f"If {power_words.truth(test)}, then {row.n:,} evaluable subjects give a power of "
            f"{words.short_of_all(row.power or 0)}, where {100 * self.asked.target:g}% is wanted.",
            *(interaction.meaning for interaction in power_words.interactions(test, problem)),
            f"That is for normal errors and a least-squares analysis with effects for {effects}, "
            f"in which the comparison has a standard error of {row.standard_error:.4g} on "
            f"{row.df:,} degrees of freedom.",
            *(f"{_LEADS.get(name, name + ':')} {text}." for name, text in stated),
        ]
        if problem.model == "proportional":
            where = "the least favourable" if problem.tau0 is None else "the stated"
            sentences.append(
                f"The model is linearised at {where} effects, so the power is approximate."
            )
        if row.n_dosed:
            sentences.append(f"It will dose {power_words.dosing(test, row.n_dosed)}.")
        return " ".join(sentences)


def _cells(row: Size) -> tuple[object, ...]:
    if row.efficiency is None:
        return (row.n, "", row.status, "", "", "", "", "")
    is_all = row.efficiency == 1 and row.status == "optimal"
    return (
        row.n,
        "100%" if is_all else words.short_of_all(row.efficiency),
        row.status,
        "yes" if row.pseudo_symmetric else "no",
        "no limit" if row.standard_error is None else f"{row.standard_error:#.4g}",
        row.df,
        "none" if row.power is None else words.short_of_all(row.power),
        row.n_dosed,
    )
