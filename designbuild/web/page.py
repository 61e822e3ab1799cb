"""The page: its kinds of study, and which fields go where."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from string import Template
from typing import NamedTuple

from designbuild.inference.options import (
    DATA_OPTIONS,
    DECISION_OPTIONS,
    POWER_OPTIONS,
    VARIABILITY_OPTIONS,
)
from designbuild.problem.option import Option
from designbuild.problem.options import (
    AIM_OF_AN_ANALYSIS,
    CARRYOVER_IN_AN_ANALYSIS,
    GROUPS,
    OPTIONS,
)
from designbuild.read.options import OF_WIDE_TABLES, READ_OPTIONS
from designbuild.trial.options import CHANGE_OPTIONS, EXPORT_OPTIONS, LIST_OPTIONS
from designbuild.web.fields import ROWS, fields, label_of
from designbuild.write.markup import Markup, tag


class _Study(NamedTuple):
    """With `blocks`, the script sets the block size once it knows the design."""

    name: str
    description: str
    settings: dict[str, str | bool]
    blocks: bool = True


_BALANCED: dict[str, str | bool] = {
    "model": "classical",
    "no_repeats": True,
    "balanced_periods": True,
}
_STUDIES = (
    _Study(
        "A clinical crossover",
        "Compare doses or drugs within each patient, allowing for some carryover.",
        {"treatments": "Placebo,Low,High", "no_repeats": True, "test": "difference", "blind": True},
    ),
    _Study(
        "A bioequivalence study",
        "Named sequences, a full washout, and two one-sided tests on the log scale.",
        {"sequences": "TR,RT", "model": "none", "test": "equivalence"},
    ),
    _Study(
        "A sensory panel",
        "Balanced orders of serving, with blind codes, cup labels and a sheet for the kitchen.",
        {"treatments": "4", **_BALANCED, "codes": "session"},
    ),
    _Study(
        "Counterbalancing an experiment",
        "Each participant gets every condition, balanced for order and for what came before.",
        {"treatments": "4", **_BALANCED},
    ),
    _Study(
        "Something else",
        "Start from the defaults, with every option open.",
        {"treatments": "3"},
        False,
    ),
)
# The page shows these at once, and folds the other groups away.
_STUDY_FIELDS = (*GROUPS["The study"], "balanced_periods")
_TEST_FIELDS = ("test", "power", "dropout_rate")
# The answers to "what do you know about the variability?", each with the fields that it shows.
_VARIABILITY = {
    "The SD within subjects": ("sd", "delta"),
    "The SD of a subject's difference between two treatments": ("sd_of_differences", "delta"),
    "The SD across subjects, and a correlation": ("total_sd", "correlation", "delta"),
    "A coefficient of variation (CV)": ("cv", "cv_reference", "ratio"),
    "A confidence interval from an earlier AB/BA study": (
        "published_interval",
        "published_n",
        "ratio",
    ),
    "An intracluster correlation, given under Clusters": ("total_sd", "delta"),
}
_OF_VARIABILITY = (*VARIABILITY_OPTIONS, "delta", "ratio")
_LIST_FIELDS = ("strata", "block_sizes", "spare", "codes", "warm_up", "blind")


def page() -> str:
    other_groups = {
        title: [name for name in names if name not in _STUDY_FIELDS]
        for title, names in GROUPS.items()
    }
    sizes = Option(
        "Subjects",
        "string",
        example="12:36:6",
        help="Give the numbers of subjects to compare. By default it finds the least that will do.",
    )
    parts = {
        "studies": "".join(map(_card, _STUDIES)),
        "study": _named(*_STUDY_FIELDS)
        + "".join(_folded(title, _named(*names)) for title, names in other_groups.items() if names)
        + _folded("The search", _named("symmetry", "effort")),
        "size": _variability()
        + fields({name: ROWS[name] for name in _TEST_FIELDS}, always_stated=("test",))
        + _folded(
            "More about the test",
            fields(
                _without(POWER_OPTIONS, *_TEST_FIELDS, *_OF_VARIABILITY)
                | _TICKED_IN_A_PLAN
                | {"n": sizes}
            ),
        ),
        "make": _named("n", "prove", "time_limit"),
        "check": _named("model", "treatments", "as_run", "robustness", "prove")
        + _folded("How to read the file", fields(READ_OPTIONS))
        + _folded("More about the study", fields(_without(OPTIONS, "model", "treatments")))
        + _folded(
            "Power",
            Markup(
                _variability()
                + fields(
                    _without(POWER_OPTIONS, *_OF_VARIABILITY) | {"withdrawn": ROWS["withdrawn"]}
                )
            ),
        ),
        "list": _named(*_LIST_FIELDS)
        + _folded(
            "Numbering and the seed",
            fields(_without(LIST_OPTIONS, *_LIST_FIELDS) | _NEW_SIZE | {"seed": ROWS["seed"]}),
        ),
        "reading": _folded("How to read a table that was made elsewhere", fields(READ_OPTIONS)),
        "replace": _named("replace"),
        "extend": fields(_without(CHANGE_OPTIONS, "replace"))
        + _folded("The protocol, to change it or if the file does not record it", fields(OPTIONS)),
        "analyse": fields(
            _without(DATA_OPTIONS, "decimal_mark") | _MODEL_TO_ANALYSE | {"test": ROWS["test"]}
        )
        + _folded("More about the test", fields(_without(DECISION_OPTIONS, "test")))
        + _folded(
            "What to compare",
            _named(*AIM_OF_AN_ANALYSIS),
        )
        + _folded("More about the carryover", _named(*CARRYOVER_IN_AN_ANALYSIS))
        + _folded(
            "How to read the data",
            fields(
                _without(READ_OPTIONS, *OF_WIDE_TABLES) | {"decimal_mark": ROWS["decimal_mark"]}
            ),
        ),
        "export": fields(EXPORT_OPTIONS),
    }
    return Template(Path(__file__).with_name("page.html").read_text("utf-8")).substitute(parts)


_MODEL_TO_ANALYSE = {
    "model": replace(
        ROWS["model"], help="Choose the model of the protocol. By default it is the list's."
    )
}
# Elsewhere this may be left to a list's planned test, and so needs a third value.
_TICKED_IN_A_PLAN = {"two_at_a_time": replace(ROWS["two_at_a_time"], default=False)}
_NEW_SIZE = {
    "n": replace(
        ROWS["n"], help="Put this many subjects on the design's sequences, in place of its own."
    )
}


def _named(*names: str) -> Markup:
    return fields({name: ROWS[name] for name in names})


def _variability() -> Markup:
    """The question has no name, so it is not sent. The script shows the fields of its answer."""
    answers = (tag("option", text, value=" ".join(names)) for text, names in _VARIABILITY.items())
    question = tag("b", "What do you know about the variability?")
    asking = tag(
        "div",
        tag("label", question, tag("select", *answers, data_key="variability"), class_="wide"),
        class_="fields",
    )
    return tag("div", asking, _named(*_OF_VARIABILITY), class_="variability")


def _without(rows: Mapping[str, Option], *names: str) -> dict[str, Option]:
    return {name: row for name, row in rows.items() if name not in names}


def _folded(title: str, content: Markup) -> Markup:
    return tag("details", tag("summary", title), content)


def _card(study: _Study) -> Markup:
    told = [label_of(k) if x is True else f"{label_of(k)}: {x}" for k, x in study.settings.items()]
    told += ["Block sizes: to suit the design"] if study.blocks else []
    return tag(
        "button",
        tag("b", study.name),
        tag("span", study.description),
        tag("small", " · ".join(told)),
        data_settings=json.dumps(study.settings),
        data_blocks=json.dumps(study.blocks),
    )
