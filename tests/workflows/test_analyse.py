import csv

import numpy as np
import openpyxl
import pytest
from conftest import small

import twin_damage
from twin_damage import InputError, analyse
from twin_damage import tensors as t
from twin_damage.tensors.summary import kelvin_from_columns

CLEAN = """name,C1111,C2222,C1122,C1112,C1222,C1212
béton,38.3,38.4,8.1,0.1,-0.2,14.6
b,36.9,11.9,2.5,-0.3,-1.5,10.7
"""
EXPECTED = t.kelvin_from_components(
    [[38.3, 38.4, 8.1, 0.1, -0.2, 14.6], [36.9, 11.9, 2.5, -0.3, -1.5, 10.7]]
)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "table.txt").write_bytes(text.encode(encoding))
        return analyse(tmp_path / "table.txt", **options)

    return read


def stiffness(analysis):
    return kelvin_from_columns("C", analysis.table)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        CLEAN.lower().replace("\n", "\r\n"),
        EUROPEAN,
        "sep=;\nMy tests; May\n\n" + EUROPEAN.replace("\nb;", "\n;;;\n\nb;"),
        EUROPEAN.replace(";", "\t"),
        CLEAN.replace(",", "   "),
        "# " + CLEAN.replace(",", " "),
        "\n".join(
            ",".join(f'"{cell}"' for cell in line.split(";")[::-1]) for line in EUROPEAN.split()
        ),
        CLEAN.replace(
            "C1111,C2222,C1122,C1112,C1222,C1212", "Q_11 (GPa),Q22 [GPa],Q12,Q16,Q26,Q66"
        ),
        CLEAN.replace("C1122,C1112,C1222,C1212", "C2211,C1211,C2212,C2121").replace(
            "38.3", "3.83D+01"
        ),
    ],
)
def test_ordinary_files_read_like_a_clean_one(read, text, encoding):
    analysis = read(text, encoding)
    assert stiffness(analysis) == pytest.approx(EXPECTED)
    assert analysis.table["name"].tolist() == ["béton", "b"]


@pytest.mark.parametrize("notation", ["kelvin", "voigt"])
@pytest.mark.parametrize("compliance", [False, True])
def test_matrices_need_their_notation(read, tmp_path, notation, compliance):
    matrix = t.inverse(EXPECTED[1]) if compliance else EXPECTED[1]
    if notation == "voigt":
        matrix = (t.compliance_to_voigt if compliance else t.stiffness_to_voigt)(matrix)
    options = {"notation": notation, "compliance": compliance}
    lines = [" ".join(map(str, row)) for row in matrix]
    header = " ".join(f"C{i}{j}" for i in "123" for j in "123")
    for text in (
        "A title\n" + "\n".join(lines),
        "\n".join(lines).replace(".", ","),
        f"{header}\n{' '.join(lines)}",
    ):
        assert stiffness(read(text, **options))[0] == pytest.approx(EXPECTED[1])
        with pytest.raises(InputError, match="--notation"):
            read(text)
    np.save(tmp_path / "a.npy", matrix)
    assert stiffness(analyse(tmp_path / "a.npy", **options))[0] == pytest.approx(EXPECTED[1])


def test_four_index_arrays_and_workbooks(tmp_path):
    np.save(tmp_path / "a.npy", t.kelvin_to_tensor(EXPECTED))
    book = openpyxl.Workbook()
    sheet = book.create_sheet("data")
    for row in [["A title"], [], *csv.reader(CLEAN.split())]:
        sheet.append([float(cell) if "." in cell else cell for cell in row])
    book.save(tmp_path / "a.xlsx")
    for name in ("a.npy", "a.xlsx"):
        assert stiffness(analyse(tmp_path / name)) == pytest.approx(EXPECTED)
    assert analyse(tmp_path / "a.xlsx").table["line"].tolist() == [4, 5]


def test_bad_rows_are_marked_and_the_rest_analysed(read):
    analysis = read(
        "C11,C22,C12,C21,C66\n4,4,1,1,2\n\n4,,1,1,2\n4,4,5,5,2\n4,4,1,2,2\n4,4,1,1,x\n4,4,1,1,2,5\n2,2,.5,.5001,1\n"
    )
    expected = [
        "",
        "line 4: C22 is empty",
        "line 5: not positive",
        "line 6: asymmetric",
        'line 7: C66 is "x"',
        "line 8: the row",
        "",
    ]
    assert [
        note[: len(start) or None]
        for note, start in zip(analysis.table["note"], expected, strict=True)
    ] == expected
    assert analysis.table["D1"] == pytest.approx([0, *[np.nan] * 5, 0.5], abs=1e-4, nan_ok=True)
    assert "taken as zero" in analysis.notes[0]
    assert "symmetrised 1" in analysis.notes[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "neither a header"),
        ("C11,C22,C12,C16\n1,1,0,0", "no column C66"),
        ("C11,C22,C12,C66\n", "no rows"),
        ("C11;C22;C12;C66\n38,300;38,400;8,100;14,600", "--decimal"),
        ("C11;C22;C12;C66\n38.300;38.400;8.100;14.600", "--decimal"),
        ("C11 (GPa),C22 (MPa),C12,C66\n1,1,0,1", "mix the units"),
        ("A11,A22,A12,A66,D11,D22,D12,D66\n1,1,0,1,1,1,0,1", "--prefix"),
        ('id,C11,C22,C12,C66\n"a,1,1,0,1\nb,1,1,0,1\n', "line 2: a quote is not closed"),
        ("C11,C22,C12,C66\n1,1,2,1", "line 2: not positive definite"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_thousands_are_told_by_the_other_cells(read):
    assert read("C11;C22;C12;C66\n38.300;1.038.400,5;8 100;0,5").table["C1111"] == [38300]
    assert read("C11;C22;C12;C66\n38,300;38,400;8,100;14,600", decimal="comma").table["C1111"] == [
        38.3
    ]


def test_the_reference_is_chosen(read, tmp_path):
    (tmp_path / "other.csv").write_text("C11,C22,C12,C66\n80,80,20,30")
    for reference, row in ((None, 0), (2, 1), ("b", 1)):
        assert read(CLEAN, reference=reference).table["D1"][row] == 0
    assert read(CLEAN, reference=tmp_path / "other.csv").table["D11"][0] == pytest.approx(0.536)
    with pytest.raises(InputError, match="from 1 to 2"):
        read(CLEAN, reference=3)


def test_users_text_stays_text(tmp_path, call):
    source = tmp_path / "in.csv"
    source.write_text(
        CLEAN.replace("béton", "=1+1").replace("\nb,", "\n<i>007,").replace("name", "@name")
    )
    assert (
        call("analyse", source, "-o", tmp_path / "a.csv", "--report", tmp_path / "a.html")[0] == 0
    )
    assert [row[0] for row in csv.reader((tmp_path / "a.csv").read_text().split())] == [
        "'@name",
        "'=1+1",
        "<i>007",
    ]
    assert "&lt;i&gt;007" in (tmp_path / "a.html").read_text()
    assert call("analyse", source, "-o", tmp_path / "a.xlsx")[0] == 0
    cell = openpyxl.load_workbook(tmp_path / "a.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert call("analyse", source, "-o", source, "--overwrite")[0] == 2


def test_a_runs_table_is_analysed_to_the_same_columns(tmp_path):
    result = twin_damage.run("tension", tmp_path, settings=small(30, loading__min_stiffness=0.5))
    table = analyse(tmp_path / "states.csv").table
    for name in ("kappa", "D1", "delta_ortho", "distance_ortho", "part_harmonic", "Dhat22"):
        assert table[name] == pytest.approx(result.states[name], abs=1e-9)
    density = t.crack_density(result.cracks, 0.04)
    assert result.states["omega22"][-1] == pytest.approx(density[1, 1])
    predicted = t.inverse(t.kachanov_compliance(t.inverse(result.stiffness[0]), density))
    assert result.states["kachanov_C2222"][-1] == pytest.approx(predicted[1, 1])
