import dataclasses
from collections import Counter

import numpy as np
import pytest

import designbuild
from designbuild.api import making
from designbuild.construct.draft import Draft
from designbuild.trial.allocation import randomise
from tests import oracle


def test_a_result_reads_like_its_json():
    result = designbuild.make(n=36, seed=1)
    document = result.to_dict()
    for key in (
        "n",
        "periods",
        "model",
        "value",
        "bound",
        "efficiency",
        "status",
        "blocks",
        "seed",
    ):
        assert getattr(result, key) == document[key]
    assert [list(row) for row in result.design] == document["design"]
    assert Counter(result.allocation.values()) == result.design.sequences


def test_labels_that_are_each_others_defaults_do_not_collapse():
    result = designbuild.make(4, treatments="B,A", model="none")
    assert result.treatments == ("B", "A")
    assert result.design.sequences == {("B", "A"): 2, ("A", "B"): 2}


def test_the_scale_of_the_covariance_only_scales_the_value():
    for scale in (1e-12, 4, 1e12):
        result = designbuild.make(36, covariance=scale * np.eye(3))
        assert result.value == pytest.approx(29 / scale) and result.status == "optimal"


@pytest.mark.parametrize(
    "options",
    [
        {"n": 6.0},
        {"n": True},
        {"n": "6"},
        {"treatments": 2.5},
        {"treatments": ["A", None]},
        {"model": ["none"]},
        {"lambda0": "0.5"},
        {"lambda0": 10**400},
        {"covariance": 3},
        {"covariance": [[1, 0], [0]], "periods": 2},
        {"covariance": [[1, 0.5], [0.4, 1]], "periods": 2},
        {"no_repeats": "no"},
        {"symmetry": 3},
    ],
)
def test_values_of_the_wrong_kind_are_input_errors(options):
    with pytest.raises(designbuild.InputError):
        designbuild.make(**{"n": 6, **options})


def test_rows_from_a_program_are_rated_however_odd():
    assert not designbuild.check([list("ABC")] * 3).estimable


def test_a_misspelt_option_is_not_ignored():
    with pytest.raises(TypeError, match="period"):
        designbuild.make(6, period=3)


@pytest.mark.parametrize("table", ["123 231 312 " * 12, "111 " * 36, "123 132 213 231 312 321"])
def test_a_design_that_is_not_what_the_builder_claims_is_refused(monkeypatch, table):
    honest = making.construct
    wrong = Draft.of(oracle.table_of(table))
    monkeypatch.setattr(
        making, "construct", lambda *arguments: dataclasses.replace(honest(*arguments), draft=wrong)
    )
    with pytest.raises(designbuild.VerificationError):
        designbuild.make(36)


def test_a_list_that_is_not_the_design_is_refused(monkeypatch):
    def faulty(design, seed):
        return randomise(designbuild.Design(design.treatments, design[:1] * 36), seed)

    monkeypatch.setattr("designbuild.record.confirm.randomise", faulty)
    with pytest.raises(designbuild.VerificationError, match="not the design"):
        designbuild.make(36)
