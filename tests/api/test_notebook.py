"""Results that show themselves, and pandas tables in and out."""

import pandas as pd
import pytest

import designbuild
from designbuild.construct import strategy

ROWS = [(1, 2, 3), (2, 3, 1), (3, 1, 2), (1, 3, 2), (2, 1, 3), (3, 2, 1)]
WIDE = pd.DataFrame(ROWS, columns=["Period 1", "Period 2", "Period 3"])
LONG = pd.DataFrame(
    [(f"S{u}", k, x) for u, row in enumerate(ROWS) for k, x in enumerate(row, 1)],
    columns=["subject", "period", "treatment"],
)


@pytest.mark.parametrize(
    "frame",
    [
        WIDE,
        WIDE.astype(float),
        WIDE.iloc[::-1],
        pd.DataFrame(ROWS),
        LONG,
        LONG.set_index(["subject", "period"]),
        LONG.pivot(index="subject", columns="period", values="treatment"),
        pd.Series(["123", "231", "312", "132", "213", "321"]),
    ],
)
def test_a_data_frame_is_a_source(frame):
    assert set(designbuild.check(frame).design) == {tuple(map(str, row)) for row in ROWS}


def test_results_have_a_row_for_each_subject_or_size():
    made = designbuild.make(12, treatments="<b>,Low,High")
    frame = made.to_frame()
    assert list(frame) == ["subject", "sequence", "period_1", "period_2", "period_3"]
    assert {row[0]: tuple(row[2:]) for row in frame.values} == made.allocation
    assert designbuild.check(frame).value == pytest.approx(made.value)
    assert len(designbuild.allocate(made, spare=2).to_frame()) == 14
    assert designbuild.sizes("6,12", delta=1, sd=1).to_frame()["n"].tolist() == [6, 12]


def test_results_show_themselves_without_another_search(monkeypatch, tmp_path):
    options = {"treatments": "<b>,Low,High", "control": "Low"}
    made, table = designbuild.make(9, **options), designbuild.sizes(9, delta=1, sd=1, **options)
    monkeypatch.setattr(strategy, "_Run", None)
    made.save(tmp_path / "a.html", tmp_path / "a.xlsx")
    for result in (
        made,
        table,
        designbuild.check(made),
        designbuild.allocate(made),
        designbuild.optimum(**options),
    ):
        html = result._repr_html_()
        assert "<table" in html and "<b>" not in html and ":root" not in html


def test_a_checks_frame_keeps_each_subject_with_their_sequence(tmp_path):
    lists = designbuild.allocate(designbuild.make(36), subject_prefix="S", first_subject=101)
    lists.save(tmp_path / "list.csv")
    for source in (lists, tmp_path / "list.csv"):
        assert designbuild.check(source).to_frame().equals(lists.to_frame())
