"""The table of options, and what is made from it."""

import doctest
import inspect
import pickle
from dataclasses import fields

import pytest

import designbuild
from designbuild import Problem
from designbuild.core import compiling
from designbuild.problem.options import OPTIONS

PUBLIC = [getattr(designbuild, name) for name in designbuild.__all__]
TAKE_A_PROBLEM = [
    designbuild.make,
    designbuild.optimum,
    designbuild.check,
    designbuild.sizes,
    designbuild.extend,
]


def test_a_problem_has_an_attribute_for_each_option():
    assert [field.name for field in fields(Problem)] == list(OPTIONS)


def test_a_problem_survives_its_own_keywords_and_pickling():
    problem = Problem(treatments="X,Y,Z", covariance="ar1", rho=0.3, control="Y", forbid="X>Z")
    assert Problem(**problem.to_dict()) == problem == pickle.loads(pickle.dumps(problem))
    assert eval(repr(problem)) == problem


@pytest.mark.parametrize("function", [*TAKE_A_PROBLEM, Problem.__init__])
def test_help_shows_and_explains_every_keyword(function):
    keywords = set(inspect.signature(function).parameters) - {"self"}
    entries = (line for line in inspect.getdoc(function).splitlines() if not line.startswith(" "))
    assert set(OPTIONS) <= keywords <= {name for line in entries for name in line.split(", ")}
    assert all(row.help for row in OPTIONS.values())


def test_the_docstrings_examples_run(tmp_path, monkeypatch):
    runner, finder = doctest.DocTestRunner(), doctest.DocTestFinder()
    for item in filter(callable, PUBLIC):
        for example in finder.find(item):
            (folder := tmp_path / example.name).mkdir(exist_ok=True)
            monkeypatch.chdir(folder)
            runner.run(example)
    assert runner.failures == 0 and runner.tries > 10


def test_an_error_names_pythons_argument_and_the_commands_flag():
    with pytest.raises(designbuild.InputError) as raised:
        designbuild.make(12, subject_variance=-1)
    assert raised.value.field == "subject_variance" and "--" not in str(raised.value)
    assert raised.value.for_command.startswith("--subject-variance must")


def test_an_option_that_is_not_listed_as_the_papers_gets_none_of_its_proofs(monkeypatch):
    problem = Problem(no_repeats=True)
    assert compiling.compiled.__wrapped__(problem).paper is not None
    monkeypatch.setattr(compiling, "_PAPER_OPTIONS", compiling._PAPER_OPTIONS - {"no_repeats"})
    assert compiling.compiled.__wrapped__(problem).paper is None
