import openpyxl
import pytest

from designbuild.errors import InputError
from designbuild.read.covariance_reader import read_covariance

MATRIX = [[1, 0.5, -0.25], [0.5, 2, 0.5], [-0.25, 0.5, 3]]
PLAIN = "1,0.5,-0.25\n0.5,2,0.5\n-0.25,0.5,3\n"
SAME = {
    "plain": PLAIN,
    "aligned": " 1.00  0.50 -0.25\n 0.50  2.00  0.50\n-0.25  0.50  3.00",
    "tabs and returns": PLAIN.replace(",", "\t").replace("\n", "\r"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": PLAIN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": '1,"0,5","-0,25"\n"0,5",2,"0,5"\n"-0,25","0,5",3',
    "title, comment and footer": f"Pilot study 12\n\n# from 2019\n{PLAIN}\nSource: our pilot\n",
    "header": f"P1,P2,P3\n{PLAIN}",
    "numbered header": f"1,2,3\n{PLAIN}",
    "from R": '"","V1","V2","V3"\n"1",1,0.5,-0.25\n"2",0.5,2,0.5\n"3",-0.25,0.5,3',
    "printed by R": "  [,1] [,2] [,3]\n[1,] 1 0.5 -0.25\n[2,] 0.5 2 0.5\n[3,] -0.25 0.5 3",
    "from pandas": ",0,1,2\n0,1,0.5,-0.25\n1,0.5,2,0.5\n2,-0.25,0.5,3",
    "named rows": "Period,1,2,3\nP1,1,0.5,-0.25\nP2,0.5,2,0.5\nP3,-0.25,0.5,3",
    "lower triangle": "1\n0.5,2\n-0.25,0.5,3",
    "upper triangle": "1,0.5,-0.25\n,2,0.5\n,,3",
    "exponents and true minus": "1e0,5E-1,−.25\n.5,+2,0.5\n−0.25,0.5,3.",
}


def read(tmp_path, content):
    (tmp_path / "sigma").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_covariance(tmp_path / "sigma")


@pytest.mark.parametrize("form", SAME)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_usual_forms_give_the_same_matrix(tmp_path, form, encoding):
    assert read(tmp_path, SAME[form].encode(encoding)) == MATRIX


def test_a_first_row_that_counts_up_is_data_if_the_matrix_needs_it(tmp_path):
    assert read(tmp_path, "1,2\n2,9") == [[1, 2], [2, 9]]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Covariance"], [], [None, "a", "b", "c"], *[["x", *row] for row in MATRIX]]:
        book.active.append([None, *row])
    book.create_sheet("Empty")
    book.save(tmp_path / "sigma.xlsx")
    assert read_covariance(tmp_path / "sigma.xlsx") == MATRIX


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("a,b\nc,d", "no rows of numbers"),
        (PLAIN.replace(",2,", ",NaN,"), "line 2 has 'NaN'"),
        (PLAIN.replace(",2,", ",,"), "line 2 has 2 numbers"),
        (PLAIN.replace(",3\n", "\n"), "line 3 has 2 numbers"),
        (PLAIN.replace("\n0.5,", "\n#REF!,"), "line 2 has '#REF!'"),
        (f"P3,P1,P2\n{PLAIN}", "out of order"),
        (f"First,Third,Second\n{PLAIN}", "out of order"),
        (f"Day 1,Day 120,Day 60\n{PLAIN}", "out of order"),
        ("P2,2,0.5\nP1,0.5,1", "out of order"),
        ("1,234;0\n0;2,000", "decimals or thousands"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x01", "not text"),
        (b"PK\x03\x04 and no more", "damaged"),
    ],
)
def test_bad_files_are_explained(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)
