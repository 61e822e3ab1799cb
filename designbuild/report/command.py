"""The command line that gives a record."""

import csv
import io
import shlex
from collections.abc import Iterable

from designbuild.problem import build_problem, treatment_labels
from designbuild.report.record import Record


def command_line(record: Record) -> str | None:
    """`make` for a design that it built and randomised, `check` for one without a list."""
    problem = record.problem
    if record.settings and record.allocation is not None:
        default_labels = problem.treatments == treatment_labels(problem.t)
        labels = str(problem.t) if default_labels else _joined(problem.treatments)
        words = ["make", "--n", str(record.design.n), "-p", str(problem.periods), "-t", labels]
        defaults = {"symmetry": "prefer", "effort": 1}
        own = {key: value for key, value in record.settings.items() if value != defaults[key]}
        rest = [*_options(own), "--seed", record.allocation.seed, "-o", "trial.xlsx"]
    elif record.allocation is None:
        words, rest = ["check", "FILE"], []
    else:
        return None
    given = problem.to_dict()
    usual = build_problem(treatments=problem.treatments, periods=problem.periods).to_dict()
    usual["criterion"] = "E" if problem.model == "proportional" and not problem.control else "A"
    changed = {key: value for key, value in given.items() if value != usual[key]}
    return shlex.join(["designbuild", *words, *_options(changed), *rest])


def _options(values: dict[str, object]) -> list[str]:
    words = []
    for key, value in values.items():
        option = f"--{key.replace('_', '-')}"
        if value is True:
            words.append(option)
        elif not isinstance(value, list):
            words += [option, str(value)]
        elif key == "forbid":
            words += [word for pair in value for word in (option, ">".join(pair))]
        else:
            words += [option, "MATRIX_FILE" if key == "covariance" else _joined(value)]
    return words


def _joined(items: Iterable[object]) -> str:
    csv.writer(text := io.StringIO(), lineterminator="").writerow(items)
    return text.getvalue()
