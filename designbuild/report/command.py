"""Commands to print, in a form that a POSIX shell, cmd.exe and PowerShell all read alike."""

import csv
import io
import re
from collections.abc import Iterable, Mapping

from designbuild.problem import build_problem, treatment_labels
from designbuild.report.record import Record

_BARE = re.compile(r"[\w./:+=,-]+", re.ASCII)
# One shell or another gives these a meaning even between double quotes.
_UNSAFE = re.compile(r'["$`\\!]|%.*%')


def commands(record: Record) -> list[tuple[str, str]]:
    """Each with what it does. Only a recorded design and seed give the same list for certain."""
    problem = record.problem
    given = problem.to_dict()
    usual = build_problem(treatments=problem.treatments, periods=problem.periods).to_dict()
    usual["criterion"] = "E" if problem.model == "proportional" and not problem.control else "A"
    options = option_words({key: value for key, value in given.items() if value != usual[key]})
    if record.allocation is None:
        return [("This rating, where FILE holds the design:", _line("check", "FILE", *options))]
    found = [
        (
            "This very list in any other form, where FILE is its .xlsx or .json:",
            _line("allocate", "FILE", "--keep-list", "-o", "list.csv"),
        )
    ]
    if record.settings:
        default_labels = problem.treatments == treatment_labels(problem.t)
        labels = str(problem.t) if default_labels else _joined(problem.treatments)
        size = ["--n", str(record.design.n), "-p", str(problem.periods), "-t", labels]
        defaults = {"symmetry": "prefer", "effort": 1}
        own = {key: value for key, value in record.settings.items() if value != defaults[key]}
        line = _line("make", *size, *options, *option_words(own), "-o", "trial.xlsx")
        found.append(("A new list for the same request. Its design may be another as good:", line))
    return found


def option_words(values: Mapping[str, object]) -> list[str]:
    """Python's keywords as the command's options."""
    words = []
    for key, value in values.items():
        name = key.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{name}" if value else f"--no-{name}")
        elif not isinstance(value, list | tuple):
            words += [f"--{name}", str(value)]
        elif key == "forbid":
            words += [word for pair in value for word in ("--forbid", ">".join(pair))]
        else:
            words += [f"--{name}", "MATRIX_FILE" if key == "covariance" else _joined(value)]
    return words


def quoted(word: str) -> str:
    """No quoting of a word with `_UNSAFE` marks suits all shells, so that gets the POSIX one."""
    if _UNSAFE.search(word):
        return "'" + word.replace("'", "'\"'\"'") + "'"
    return word if _BARE.fullmatch(word) else f'"{word}"'


def _line(*words: str) -> str:
    note = "  # quoted for a POSIX shell" if any(map(_UNSAFE.search, words)) else ""
    return " ".join(["designbuild", *map(quoted, words)]) + note


def _joined(items: Iterable[object]) -> str:
    csv.writer(text := io.StringIO(), lineterminator="").writerow(items)
    return text.getvalue()
