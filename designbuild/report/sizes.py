"""A table of sizes: the one thing that its reports and files are made from."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from designbuild.errors import as_flag
from designbuild.inference.options import POWER_OPTIONS
from designbuild.inference.planned_test import PlannedTest
from designbuild.inference.power import TypeIError, type_i_error
from designbuild.inference.size_search import Question, Sized
from designbuild.inference.worse_cases import WorseCase, worse_cases
from designbuild.phrases import listed
from designbuild.record.record import FORMAT
from designbuild.report import power_words
from designbuild.report.assumptions import assumptions
from designbuild.report.command import make_command
from designbuild.report.document import texts_of
from designbuild.report.power_warnings import power_warnings
from designbuild.validate import MAX_SUBJECTS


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

    @cached_property
    def false_claims(self) -> TypeIError | None:
        """The type I error of a scaled test, for the size that is shown."""
        test, precision = self.asked.test, self.shown.precision if self.shown else None
        return type_i_error(test, precision) if test and precision else None

    @cached_property
    def if_worse(self) -> list[list[WorseCase]]:
        """The cases for the size that is shown, if more subjects would raise its power."""
        test, shown = self.asked.test, self.shown
        if not (test and shown and shown.precision) or shown.row.power is None or test.why_untrue:
            return []
        step = len(self.asked.problem.sequences or ()) or 1
        return worse_cases(test, shown.precision, self.asked.target, step)

    @cached_property
    def planned_test(self) -> PlannedTest | None:
        asked, least = self.asked, self.least.row if self.least else None
        if asked.test is None:
            return None
        sized = {"n": least.n, "power": least.power} if least else {}
        stated = {"all_pairs": asked.aim != asked.problem, "target_power": asked.target}
        return PlannedTest.for_problem(asked.test.to_dict() | sized | stated, asked.problem)

    @property
    def make_command(self) -> str | None:
        """The command that builds the design that was sized, for the number to dose."""
        asked, size = self.asked, self.least or self.shown
        if size is None:
            return None
        settings = {"symmetry": asked.symmetry, "effort": asked.effort}
        return make_command(asked.problem, size.row.n_dosed or size.row.n, settings)

    @property
    def warnings(self) -> list[str]:
        asked, found = self.asked, list(self.notes)
        if self.least_without_carryover:
            found.append(
                "The default model allows for carryover, and that takes more subjects. If a "
                f"washout rules carryover out, say `model=none`: {self.least_without_carryover:,} "
                "subjects are then enough."
            )
        if self.shown and self.shown.starts_alike:
            found.append(
                "In this design every subject starts with the same treatment, which the model "
                "allows. For balanced periods, say `balanced_periods`."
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
            else dict.fromkeys(POWER_OPTIONS) | asdict(asked.variability) | {"alpha": 0.05}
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
            "n_asked": asked.n and list(asked.n),
            "least_n": least and least.row.n,
            "n_dosed": least and least.row.n_dosed,
            "fewest_possible": self.fewest,
            "least_n_without_carryover": self.least_without_carryover,
            "type_i_error": self.false_claims and self.false_claims.chance,
            "power_standard_error": self.shown
            and self.shown.power
            and self.shown.power.standard_error,
            "sized_sequences": self.shown and self.shown.sequences,
            "planned_test": self.planned_test and self.planned_test.to_dict(),
            "make_command": self.make_command,
            "warnings": texts_of(self.warnings, as_flag),
            "sizes": rows,
        }

    def answer(self) -> list[tuple[str, str]]:
        """How many subjects it takes, and on which sequences."""
        test, least, shown = self.asked.test, self.least, self.shown
        facts = [("Least n", self._advice())] if test else []
        if test and least and least.row.n_dosed:
            facts.append(
                ("To dose", power_words.dosing(test, self.asked.problem, least.row.n_dosed))
            )
        if shown:
            counts = (f"{name} ({count:,})" for name, count in shown.sequences.items())
            everyone = f"{shown.row.n:,} {power_words.units(self.asked.problem)}"
            facts.append(("Sequences", f"the {everyone} get {listed(counts)}"))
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
        if test is None:
            known = power_words.variability_in_words(asked.variability, asked.problem)
            return [("Std. error", f"is that of {what}, if {known}"), *assumptions(asked.problem)]
        method, truth = (
            power_words.method(test, precision, asked.aim),
            power_words.truth(test, asked.problem),
        )
        power = self.shown.power if self.shown else None
        return [
            ("Power", f"of {method}, if {truth}"),
            ("Analysis", power_words.analysis(test, asked.problem)),
            *power_words.caveats(test, power, self.false_claims),
            ("Std. error", f"is that of {what}{' on the log scale' if test.is_logged else ''}"),
            *assumptions(asked.problem),
        ]

    def _advice(self) -> str:
        fewest, tried = self.fewest or 0, {size.row.n for size in self.sizes}
        goal, units = f"{100 * self.asked.target:g}% power", power_words.units(self.asked.problem)
        if self.least is not None:
            least, text = self.least.row.n, f"{self.least.row.n:,} {units} reach {goal}"
            step = len(self.asked.problem.sequences or ())
            if tried.issuperset(range(fewest, least)):
                return text
            if step and least % step == 0 and least - step in tried:
                return f"{text}; no fewer do with the sequences used equally often"
            others = "a smaller n" if self._has_no_bound else f"an n from {fewest:,} up"
            return f"{text}; {others} that is not listed may too"
        if fewest > MAX_SUBJECTS:
            return f"no design with up to {MAX_SUBJECTS:,} {units} reaches {goal}"
        start = min(max(fewest, max(tried) + 1), MAX_SUBJECTS - 12)
        further = f"try `n={start}:{start + 12}`"
        bound = "" if self._has_no_bound else f", nor can any n below {fewest:,}"
        return f"none here reaches {goal}{bound}; {further}"

    @property
    def _has_no_bound(self) -> bool:
        """Under a scaled test, `fewest` is only the least n that estimates anything."""
        return self.asked.test is not None and self.asked.test.is_scaled
