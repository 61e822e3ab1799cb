"""SAS files in the code pages that our own error message recommends."""

import io

import pandas
import pyreadstat
import pytest

import designbuild


@pytest.mark.parametrize(
    ("encoding", "label"),
    [("mac_roman", "Placébo"), ("cp1250", "Mała"), ("cp932", "偽薬"), ("latin_1", "Placébo")],
)
def test_a_code_page_has_the_same_name_as_for_text_files(tmp_path, encoding, label):
    encoded = label.encode(encoding)
    stand_in = "Q" * len(encoded)
    table = pandas.DataFrame({"PERIOD1": [stand_in, "Drug"], "PERIOD2": ["Drug", stand_in]})
    pyreadstat.write_xport(table, tmp_path / "plan.xpt")
    content = (tmp_path / "plan.xpt").read_bytes().replace(stand_in.encode(), encoded)
    checked = designbuild.check(io.BytesIO(content), encoding=encoding)
    assert list(checked.design) == [(label, "Drug"), ("Drug", label)]
