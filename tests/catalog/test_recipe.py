import os
from pathlib import Path

import pytest

from designbuild.catalog.recipe import read_recipe
from designbuild.read.source import Source


def cells(text):
    return read_recipe(Source("recipe", text.encode()))


def test_settings_apply_only_where_they_have_a_meaning():
    found = cells(
        'n = 6\nmodel = ["proportional", "none"]\ncriterion = ["A", "lambda"]\nlambda0 = [0, 0.5]\n'
        'covariance = ["identity", "ar1"]\nrho = [0.2, 0.4]'
    )
    assert len({cell.problem for cell in found}) == len(found) == (4 + 1) * 3


def test_grids_inherit_from_the_top_and_do_not_repeat_cells():
    found = cells('n = "6:12:6"\n[[grid]]\nperiods = 2\n[[grid]]\nperiods = [2, 4]\nn = 6')
    assert [(cell.problem.periods, *cell.sizes) for cell in found] == [(2, 6), (2, 12), (4, 6)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("periods = 3", "key n is missing"),
        ("n = 6\nperiod = 3", "key period is not known"),
        ("n = 6.5", "key n must be a whole number"),
        ('n = "9:6"', "key n must be"),
        ("n = []", "key n is empty"),
        ("n = {from = 1}", "key n must be"),
        ("n = 6\ntreatments = 31", "key treatments must be from 2 to 30"),
        ('n = 6\nmodel = ["none", "linear"]', "key model must be one of"),
        ("n = 6\nlambda0 = nan", "key lambda0"),
        ('n = 6\nlambda0 = 0.5\nmodel = "none"', "key lambda0 needs"),
        ("n = 6\nrho = 0.5", "key rho needs"),
        ('n = 6\ncovariance = "ar1"', "key rho is missing"),
        ('n = 6\nno_repeats = "yes"', "key no_repeats"),
        ("n = 6\neffort = [1, 2]", "key effort"),
        ("n = 6\nsmallest = 0.99", "key smallest needs"),
        ("grid = 3", "key grid"),
        ("[[grid]]\nn = 6\n[[grid]]\nn = 0", "in grid 2, the key n"),
        ('n = "1:100000"\nperiods = "2:30"\ntreatments = "2:30"', "84,100,000 cells"),
        ('n = "1:60000"\nperiods = [2, 3]', "key n has the most values"),
        ("n = ", "not valid TOML"),
    ],
)
def test_a_malformed_recipe_names_the_key(cli, text, message):
    Path("bad.toml").write_text(text)
    ran = cli("catalog build bad.toml")
    assert ran.code == 2 and message in ran.err and os.listdir() == ["bad.toml"]
