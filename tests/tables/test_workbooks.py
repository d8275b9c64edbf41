"""Workbooks lose nothing when written, and say which sheet was read."""

import numpy as np
import openpyxl
import pytest

from twin_damage import InputError, analyse
from twin_damage.store.workbook import write_table


def table(size):
    return [["C11", "C22", "C12", "C66"], [size, size, 0, size / 2]]


@pytest.fixture
def book(tmp_path):
    def book(hidden=(), **sheets):
        workbook = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name)
            sheet.sheet_state = "hidden" if name in hidden else "visible"
            for row in rows:
                sheet.append(row)
        workbook.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return book


def test_a_visible_sheet_comes_first_and_the_others_are_named(book):
    path = book(["old"], old=table(1), new=table(2), more=table(3), text=[["hello"]])
    analysis = analyse(path)
    assert analysis.table["young"] == pytest.approx([2])
    assert "sheet new, and passed over the tensors in old (hidden), more;" in analysis.notes[0]
    for sheet, young in (("old", 1), ("MORE", 3), ("3", 2), (4, 3)):
        assert analyse(path, sheet=sheet).table["young"] == pytest.approx([young])
    with pytest.raises(InputError, match="no sheet other: its sheets are Sheet, old, new"):
        analyse(path, sheet="other")


def test_a_hidden_sheet_never_stands_in_for_a_visible_one(book):
    matrix = [[2, 0, 0], [0, 2, 0], [0, 0, 1]]
    path = book(["old"], old=table(1), new=matrix)
    assert analyse(path, notation="voigt").table["young"] == pytest.approx([2])
    with pytest.raises(InputError, match=r"no column C66.*old \(hidden\)"):
        analyse(book(["old"], old=table(1), new=[row[:3] for row in table(2)]))
    assert analyse(book(["old"], old=table(1))).notes[0] == "read the sheet old (hidden)"


def test_a_sheet_is_asked_of_workbooks_alone(book, tmp_path):
    text = tmp_path / "intact.csv"
    text.write_text("C11,C22,C12,C66\n4,4,0,2")
    with pytest.raises(InputError, match="not a workbook"):
        analyse(text, sheet="b")
    analysis = analyse(book(a=table(1), b=table(2)), sheet="b", reference=text)
    assert analysis.table["D1"] == pytest.approx([0.5])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: {"a": np.zeros(1_048_576)}, "1,048,577 rows"),
        (lambda: {str(k): np.zeros(1) for k in range(16_385)}, "16,385 columns"),
        (lambda: {"a": np.array(["", "x" * 32_768], object)}, "row 3 of the column a"),
        (lambda: {"x" * 32_768: np.zeros(1)}, "row 1 of"),
    ],
)
def test_what_a_sheet_cannot_hold_is_refused(tmp_path, make, message):
    with pytest.raises(InputError, match=rf"{message}.*\.csv"):
        write_table(tmp_path / "a.xlsx", make())
    assert not list(tmp_path.iterdir())


def test_an_overlong_label_is_refused_by_the_command(tmp_path, call):
    (tmp_path / "in.csv").write_text(f"name,C11,C22,C12,C66\n{'x' * 40_000},4,4,1,2")
    status, _, errors = call("analyse", tmp_path / "in.csv", "-o", tmp_path / "a.xlsx")
    assert (status, "40,000 characters" in errors) == (2, True)


@pytest.mark.parametrize("kind", [object, str])
def test_any_text_that_fits_comes_back(tmp_path, kind):
    texts = ["x" * 32_767, "<r>a & b</r>", "{=1+1}", "=1+1", "http://a.example"]
    write_table(tmp_path / "a.xlsx", {"text": np.array(texts, kind), "n": np.arange(5)})
    rows = list(openpyxl.load_workbook(tmp_path / "a.xlsx").active.values)
    assert rows[1:] == list(zip(texts, range(5), strict=True))
