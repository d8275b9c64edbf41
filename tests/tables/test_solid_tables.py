"""3D tensors, and sheets that are isotropic in their plane."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from twin_damage import InputError, analyse, identify
from twin_damage import tensors as t
from twin_damage.tensors.summary import kelvin_from_columns

VOIGT = ["11", "22", "33", "23", "13", "12"]
VASP = [0, 1, 2, 5, 3, 4]
ROOTS = np.sqrt([1, 1, 1, 2, 2, 2])
PLANE = np.ix_([0, 1, 5], [0, 1, 5])
# Of E = 30 and ν = 0.25: plane strain has E / (1 − ν²) and ν / (1 − ν).
MODULI = {"stress": (30, 0.25), "strain": (32, 1 / 3)}
SOLID = np.diag([24.0, 24, 24, 12, 12, 12]) + np.pad(np.full((3, 3), 12.0), (0, 3))
SHEET = np.diag([240, 240, 0.1, 0.1, 0.1, 120]) + np.pad(np.full((2, 2), 60.0), (0, 4))


def moduli(analysis):
    return pytest.approx((analysis.table["young"][0], analysis.table["poisson"][0]))


def reordered(matrix, order):
    return matrix[np.ix_(order, order)]


def bare(matrix, labels=None, separator=" "):
    rows = [list(map(str, row)) for row in matrix]
    if labels:
        rows = [[label, *row] for label, row in zip(labels.split(), rows, strict=True)]
    return "".join(separator.join(row) + "\n" for row in rows)


def columns(*matrices, letter="C", indices="123456"):
    upper = np.triu_indices(6)
    names = (letter + indices[i] + indices[j] for i, j in zip(*upper, strict=True))
    return ",".join(names) + "\n" + bare([matrix[upper] for matrix in matrices], separator=",")


def four_index(matrix):
    at = [[0, 5, 4], [5, 1, 3], [4, 3, 2]]
    return matrix[at, :][..., at]


def vasp(title, matrix):
    rule = " " + "-" * 80 + "\n"
    rows = bare(reordered(matrix, VASP), "XX YY ZZ XY YZ ZX", "    ")
    return f" {title} (kBar)\n Direction    XX    YY    ZZ    XY    YZ    ZX\n{rule}{rows}{rule}\n"


@pytest.mark.parametrize(
    ("header", "absent"),
    [
        ("C11,C22,C33,C12,C13,C44", "C66"),
        ("C11,C22,C33,C12,C13,C23,C55", "C66"),
        ("C11,C22,C33,C12,C36", "C66"),
        ("S11,S22,S33,S12,S14", "S66"),
        ("C11,C12,C44", "C22 or C66"),
        ("C1111,C2222,C3333,C1122,C2323", "C1212"),
        ("Cxxxx,Cyyyy,Czzzz,Cxxyy", "C1212"),
    ],
)
def test_a_3d_table_without_its_plane_shear_is_refused(read, header, absent):
    row = ",".join(["160", "160", "60", "30", "5", "4", "4"][: header.count(",") + 1])
    with pytest.raises(InputError, match=f"is 3D, and there is no column {absent};"):
        read(f"{header}\n{row}", notation="voigt")


@pytest.mark.parametrize("plane", [None, "stress", "strain"])
@pytest.mark.parametrize("compliance", [False, True])
def test_an_isotropic_solid_in_every_form(read, tmp_path, plane, compliance):
    voigt = np.linalg.inv(SOLID) if compliance else SOLID
    kelvin = voigt * np.outer(ROOTS, ROOTS) ** (-1 if compliance else 1)
    components = kelvin / np.outer(ROOTS, ROOTS)
    letters = [pair.translate(str.maketrans("123", "xyz")) for pair in VOIGT]
    np.save(tmp_path / "six.npy", [voigt, voigt])
    np.save(tmp_path / "four.npy", four_index(components))
    options = {"plane": plane, "compliance": compliance}
    state = plane or ("stress" if compliance else "strain")
    for analysis in (
        read(columns(voigt, letter="S" if compliance else "C"), plane=plane),
        read(columns(reordered(voigt, VASP)), order="vasp", **options),
        read(columns(components, indices=VOIGT), **options),
        read(columns(components, indices=letters), **options),
        read(bare(voigt), notation="voigt", **options),
        read(bare(kelvin), notation="kelvin", **options),
        read(bare(reordered(voigt, VASP[:4]), "xx yy zz xy"), notation="voigt", **options),
        analyse(tmp_path / "six.npy", notation="voigt", **options),
        analyse(tmp_path / "four.npy", **options),
    ):
        assert moduli(analysis) == MODULI[state]
        assert any(f" {'in' if plane else 'is'} plane {state}" in note for note in analysis.notes)


@given(seed=st.integers(0, 10**6), scale=st.sampled_from([1e-3, 1.0, 1e9]))
def test_any_solid_is_condensed_as_its_inverse_says(tmp_path_factory, seed, scale):
    root = np.random.default_rng(seed).normal(size=(6, 6))
    stiffness = scale * (root @ root.T + np.eye(6))
    compliance = np.linalg.inv(stiffness)
    expected = {"strain": stiffness[PLANE], "stress": np.linalg.inv(compliance[PLANE])}
    path = tmp_path_factory.mktemp("solid") / "table.txt"
    texts = columns(stiffness), columns(compliance, letter="S"), vasp("MODULI", stiffness)
    for text, plane in itertools.product(texts, expected):
        path.write_text(text)
        found = t.stiffness_to_voigt(kelvin_from_columns("C", analyse(path, plane=plane).table))
        assert found[0] == pytest.approx(expected[plane], abs=1e-9 * scale)


@pytest.mark.parametrize("plane", [None, "stress", "strain"])
@pytest.mark.parametrize(("own", "coupling"), [(0.1, 0), (0, 0), (-0.4, 0.3), (1e-4, 0.3)])
def test_a_monolayers_noise_does_not_matter(read, plane, own, coupling):
    matrix = SHEET.copy()
    matrix[[2, 3, 4], [2, 3, 4]] = own
    matrix[2, :2] = matrix[:2, 2] = coupling
    assert moduli(read(bare(matrix), notation="voigt", plane=plane)) == (288, 0.2)
    assert moduli(read(columns(matrix), plane=plane)) == (288, 0.2)


@pytest.mark.parametrize("separator", [" ", ",", "\t", " | "])
@pytest.mark.parametrize(
    ("labels", "order"),
    [
        ("XX YY ZZ XY YZ ZX", VASP),
        ("σ_xx σ_yy σ_zz σ_yz σ_xz σ_xy", range(6)),
        ("11 22 33 12 13 23", [0, 1, 2, 5, 4, 3]),
        ("e11 e22 e33 e12 e23 e31", VASP),
        ("1 2 3 4 5 6", range(6)),
        ("0 1 2 3 4 5", range(6)),
        ("xx xy yy", [0, 5, 1]),
        ("1 2 6", [0, 1, 5]),
    ],
)
def test_labels_give_the_order(read, labels, order, separator):
    matrix, head = reordered(SHEET, order), separator.join(labels.split()) + "\n"
    rows = bare(matrix, labels, separator)
    texts = [rows, f"A title\n{separator}{head}{rows}", f"i/j{separator}{head}{rows}"]
    for text in texts + [head + bare(matrix, None, separator)] * (labels[0] != "e"):
        assert moduli(read(text, notation="voigt")) == (288, 0.2)
        with pytest.raises(InputError, match="--notation"):
            read(text)


def test_an_outcar_gives_its_total_moduli(read):
    total = vasp("TOTAL ELASTIC MODULI", SHEET)
    outcar = " 0.1 0.2 0.3\n" * 300 + vasp("SYMMETRIZED ELASTIC MODULI", 2 * SHEET) + total
    analysis = read(outcar + " 1 2 3\n")
    assert (moduli(analysis), analysis.unit) == ((288, 0.2), "kBar")
    for options in ({"notation": "kelvin"}, {"compliance": True}, {"order": "voigt"}):
        with pytest.raises(InputError, match=f"--{next(iter(options))}"):
            read(total, **options)
    with pytest.raises(InputError, match="nor one"):
        read(total + total)


@pytest.mark.parametrize("outer", [(0.1, 0.2, -0.1), (500, 40, 40)])
def test_an_unlabelled_matrix_in_vasps_order_is_not_misread(read, outer):
    matrix = SHEET.copy()
    matrix[[2, 3, 4], [2, 3, 4]] = outer
    text = bare(reordered(matrix, VASP))
    with pytest.raises(InputError, match="--order vasp"):
        read(text, notation="voigt")
    assert moduli(read(text, notation="voigt", order="vasp")) == (288, 0.2)


def test_a_field_of_plane_matrices_is_no_3d_tensor(tmp_path):
    np.save(tmp_path / "a.npy", np.broadcast_to(SHEET[PLANE], (3, 3, 3, 3)))
    assert analyse(tmp_path / "a.npy", notation="voigt").table["young"] == pytest.approx([288] * 9)


@pytest.mark.parametrize(
    "text",
    [
        "C11,C12\n300,60",
        "C1111,C2211\n300,60",
        f"S11,S12\n{1 / 288},{-0.2 / 288}",
        f"S1111,S1122\n{1 / 288},{-0.2 / 288}",
        "C11,C12,C66\n300,60,120",
        "C11,C12,C44\n300,60,120",
        "C11,C12,C13,C33,C44\n300,60,10,50,7",
    ],
)
def test_isotropic_sheets_need_two_constants(read, text):
    with pytest.raises(InputError, match="--isotropic"):
        read(text)
    assert moduli(read(text, isotropic=True)) == (288, 0.2)


def test_isotropy_fills_gaps_and_is_checked(read):
    table = read("C11,C22,C12,C66\n300,,60,\n300,200,60,\n300,,,120", isotropic=True).table
    assert table["young"][0] == pytest.approx(288)
    assert "against --isotropic" in table["note"][1]
    assert "C12 is empty" in table["note"][2]
    hexagonal = "C11,C12,C13,C33,C44\n36,12,6,9,5"
    assert moduli(read(hexagonal, isotropic=True, plane="stress")) == MODULI["stress"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("C11,C22,C12,C66\n4,4,1,2", {"plane": "stress"}, "only to 3D"),
        ("4 1 0\n1 4 0\n0 0 2", {"plane": "strain", "notation": "voigt"}, "only to 3D"),
        ("4 1 0\n1 4 0\n0 0 2", {"order": "vasp", "notation": "voigt"}, "--order"),
        ("C11,C22,C12,C66,C33\n4,4,1,2,4", {"plane": "stress"}, "no column C13 or C23"),
        ("S11,S22,S12,S66,S13,S23\n4,4,1,2,1,1", {"plane": "strain"}, "no column S33"),
        ("C11,C22,C12,C66,C13,C23,C33,C14\n4,4,1,2,1,1,4,1", {"plane": "stress"}, "column C44"),
        ("C11,C22,C12,C66,C13,C23,C33\n4,4,1,2,1,1,", {"plane": "stress"}, "C33 is empty"),
        ("C11,C22,C12,C66,C13,C23,C33\n4,4,1,2,1,1,-4", {"plane": "stress"}, "out of the plane"),
        (bare(np.triu(SOLID)), {"plane": "stress", "notation": "voigt"}, "asymmetric"),
        ("C11,C12,C44\n168,121,75", {"isotropic": True}, "against --isotropic"),
        ("C11,C22,C33,C12,C13,C23\n36,36,36,12,12,12", {"notation": "voigt"}, "normal terms"),
        ("C00,C11,C22,C01,C12,C33\n4,4,4,1,1,2", {"notation": "voigt"}, "count from 0"),
        ("xx 4 1 1\nyy 1 4 1\nzz 1 1 5", {"notation": "voigt"}, "needs xx, yy, xy"),
        ("4 1 (0.5)\n1 4 0\n(0.5) 0 2", {"notation": "voigt"}, r'line 1, "\(0.5\)" is no number'),
        ("xx,4,1,0\nyy,1,nan,0\nxy,0,0,2", {"notation": "voigt"}, 'line 2, "nan" is no number'),
        ("C11,C22,C12,C66\n10³,10³,1,2", {}, 'C11 is "10³", not a number'),
        (bare(SOLID[:5]), {"notation": "voigt"}, "5 rows of numbers, with 6 cells"),
        (bare(SOLID[:4, :4]), {"notation": "voigt"}, "label the rows"),
    ],
)
def test_what_cannot_be_done_is_named(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_unused_out_of_plane_columns_are_carried(read):
    analysis = read("C11,C22,C12,C66,C33\n300,300,60,120,n/a")
    assert (moduli(analysis), analysis.table["C33"][0]) == ((288, 0.2), "n/a")


def test_rows_below_another_header_are_not_read_by_the_first(read):
    notes = read("C11,C22,C12,C66\n9,8,1,2\nC11,C22,C66,C12\n9,8,2,1").table["note"]
    assert notes.tolist() == ["", *(f"line {n}: another table starts at line 3" for n in (3, 4))]


def test_a_reference_shares_the_plane_state(read, tmp_path):
    reference = tmp_path / "compliance.csv"
    reference.write_text(columns(np.linalg.inv(SOLID), letter="S"))
    with pytest.raises(InputError, match="plane strain, but the reference plane stress"):
        read(columns(SOLID), reference=reference)
    for text, plane in ((columns(SOLID), "strain"), ("C11,C22,C12,C66\n32,32,8,12", "stress")):
        analysis = read(text, reference=reference, plane=plane)
        assert analysis.table["D1"] == pytest.approx([0], abs=1e-12)


def test_the_flags_reach_both_commands(tmp_path, call):
    source = tmp_path / "solids.csv"
    source.write_text(columns(*(share * SOLID for share in np.linspace(1, 0.2, 30))))
    status, out, _ = call("analyse", source, "--plane", "stress", "-o", tmp_path / "a.csv")
    assert (status, "in plane stress" in out) == (0, True)
    assert "in plane stress" in " ".join(identify(source, plane="stress").record["notes"])
