"""Tables that leave out zeros or what a symmetry implies, or that have a row of units."""

import numpy as np
import pytest

from twin_damage import InputError

BLANK = "36,12,12,,,\n12,30,11,,,\n12,11,20,,,\n,,,9,,\n,,,,6,\n,,,,,4\n"


@pytest.mark.parametrize("separator", [",", " ", "\t"])
def test_a_solid_with_blank_zeros_is_no_plane_matrix(read, separator):
    with pytest.raises(InputError, match=r"line 4.*write out the zeros"):
        read(BLANK.replace(",", separator), notation="voigt")


def test_a_laminates_matrix_is_no_solid(read):
    rows = "\n".join(" ".join(map(str, row)) for row in np.eye(6))
    with pytest.raises(InputError, match="block A"):
        read("ABD matrix\n" + rows, notation="voigt")


@pytest.mark.parametrize("layout", ["{units}\n{names}\n", "{names}\n{units}\n"])
def test_a_row_of_units_must_agree(read, layout):
    names, row = "$C_{11}$,$C_{22}$,$C_{12}$,$C_{66}$", "300,300,60,120\n"
    same = read(layout.format(names=names, units="[GPa],[GPa],[GPa],[GPa]") + row)
    assert same.table["young"] == pytest.approx([288])
    with pytest.raises(InputError, match="mix the units GPa and MPa"):
        read(layout.format(names=names, units="GPa,GPa,GPa,MPa") + row)


def test_a_cubic_crystal_among_hexagonal_ones_is_marked(read):
    text = "C11,C12,C13,C33,C44\n165,31,50,62,40\n168,121,121,168,75\n36,12,12,36,12\n"
    assert ["cubic" in note for note in read(text, isotropic=True).table["note"]] == [0, 1, 0]


@pytest.mark.parametrize("letter", "CS")
def test_a_trigonal_crystal_gets_the_couplings_that_it_implies(read, letter):
    c11, c12, c13, c14, c33, c44 = 86.7, 7.0, 11.9, -17.9, 107.2, 57.9  # quartz
    upper = np.diag([c11, c11, c33, c44, c44, (c11 - c12) / 2])
    upper[[0, 0, 1, 0, 1, 4], [1, 2, 2, 3, 3, 5]] = c12, c13, c13, c14, -c14, c14
    stiffness = upper + np.triu(upper, 1).T
    compliance = np.linalg.inv(stiffness)
    given, plane, young = {
        "C": (stiffness, "stress", 1 / compliance[0, 0]),
        "S": (compliance, "strain", c11 - c12**2 / c11),
    }[letter]
    names = ["11", "12", "13", "14", "33", "44"]
    values = [given[int(i) - 1, int(j) - 1] for i, j in names]
    text = ",".join(letter + name for name in names) + "\n" + ",".join(map(str, values))
    assert read(text, isotropic=True, plane=plane).table["young"] == pytest.approx([young])
