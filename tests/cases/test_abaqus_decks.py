"""Abaqus's own rules of syntax, and its instances, ties and user elements."""

import numpy as np
import pytest
from conftest import FIXTURES
from hypothesis import given
from hypothesis import strategies as st
from shapes import needs_dolfinx, pulled, stiffness

import twin_damage
from twin_damage import InputError, read_geometry

STRIP = (FIXTURES / "strip.inp").read_text()


def read(folder, text):
    (folder / "deck.inp").write_text(text)
    return read_geometry(folder / "deck.inp")


def block(columns, rows, width=20, height=20):
    """Return a grid of quadrilaterals, with sets of its left and right nodes and elements."""
    ids = 1 + np.arange((rows + 1) * (columns + 1)).reshape(rows + 1, -1)
    lines = ["*Node"]
    lines += [
        f"{n}, {width * i / columns}, {height * k / rows}" for (k, i), n in np.ndenumerate(ids)
    ]
    lines += ["*Element, type=CPS4, elset=all"]
    lines += [
        f"{n}, {n}, {n + 1}, {n + columns + 2}, {n + columns + 1}" for n in ids[:-1, :-1].flat
    ]
    for name, nodes, elements in (("left", 0, 0), ("right", -1, -2)):
        lines += [f"*Nset, nset={name}", ", ".join(map(str, ids[:, nodes]))]
        lines += [f"*Elset, elset={name}_cells", ", ".join(map(str, ids[:-1, elements]))]
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("generate", "GEN"),
        ("generate", "g"),
        ("*Element, type=CPS3, elset", "*ELEM, TY=CPS3, EL"),
        ("*Elset, elset=Lower", "* El s, e l = Lower"),
        ("*Node, nset=Top", "*Nod, ns=Top,"),
        ("*End Part", "*END  P"),
        ("*Instance, name=Strip-1, part", "*Inst, n=Strip-1, p"),
        ("Corner, instance=Strip-1", 'Corner, internal, unsorted, ins="strip-1"'),
        ("elset=Lower, generate", "elset=Lower,\n** why not\n generate"),
        ("elset=Both", "elset=Both,"),
        (" 1, 2\n*Elset, elset=Both", " 1, 2, \n\n*Elset, elset=Both"),
        (" 1, 1, 2, 12, 11", " 1, 1, 2,\n 12, 11"),
        (" 1, 0., 0.", " 1,, "),
        (" 23, 20., 40.", " 23, 9., 9.\n 23, 2.D1, +4.e+1, 0."),
        ("Lower, Upper", "1, 2\n*Elset, elset=both, gen\n 2, 7"),
        ("*Material", "*Step\n*Node Output\nU\n*El Print\nS\n*Element Output\nS\n*Material"),
        ("*Assembly", "*Part, name=Unused\n" + block(1, 1) + "*End Part\n*Assembly"),
    ],
)
def test_each_way_to_write_a_deck_gives_the_same_mesh(tmp_path, old, new):
    assert old in STRIP
    found, clean = read(tmp_path, STRIP.replace(old, new)), read(tmp_path, STRIP)
    assert (found.digest, list(found.groups)) == (clean.digest, list(clean.groups))


def test_a_stored_run_finds_its_deck_unchanged():
    assert read_geometry(FIXTURES / "strip.inp").digest == "3f2440abcedd4aa0"


@pytest.mark.parametrize("name", ["parts/nodes.inp", "nodes.inp"])
def test_a_nested_include_is_found_from_the_jobs_folder_first(tmp_path, name):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "outer.inp").write_text(f"*Inc, inp={name}")
    (tmp_path / "parts" / "nodes.inp").write_text(block(2, 2))
    assert read(tmp_path, "*Include, input=parts/outer.inp").area == 400
    (tmp_path / "nodes.inp").write_text(block(2, 2, width=10))
    assert read_geometry(tmp_path / "deck.inp").area == (200 if name == "nodes.inp" else 400)


@pytest.mark.parametrize("kind", ["B23", "B33", "R2D2", "B21H", "T3D2"])
def test_beams_and_rigid_links_are_lines(tmp_path, kind):
    geometry = read(tmp_path, block(2, 2) + f"*Element, type={kind}, elset=edge\n99, 1, 2")
    assert geometry.nodes[geometry.group("edge")].tolist() == [[[0, 0], [10, 0]]]


def test_user_elements_stand_for_the_plane_ones_on_their_nodes(tmp_path):
    users = (
        "*User Element, type=U1, nodes=4\n1, 2\n*Element, type=U1, elset=solver\n50, 1, 2, 5, 4\n"
    )
    geometry = read(tmp_path, users + block(2, 2))
    assert (geometry.area, len(geometry.triangles)) == (400, 8)
    assert geometry.nodes[geometry.group("solver")].max() == 10


def two_blocks(rows=(2, 2), place="20, 0", side="left", by_faces=False, tie="*Tie, name=glue"):
    parts = [f"*Part, name={n}\n{block(2, k)}*End Part" for n, k in zip("AB", rows, strict=True)]
    faces = {"left": "left_cells, S4", "right": "right_cells, S2"}
    surfaces = [
        f"*Surface, name=on{n}\n{n}-1.{faces[at]}"
        if by_faces
        else f"*Surface, type=NODE, name=on{n}\n{n}-1.{at}, 1."
        for n, at in (("A", "right"), ("B", side))
    ]
    instances = f"*Instance, name=A-1, part=A\n*End Instance\n*Instance, name=B-1, part=B\n{place}"
    return "\n".join([*parts, "*Assembly", instances, "*End Instance", *surfaces, tie, "onB, onA"])


@given(st.tuples(st.integers(1, 7), st.integers(1, 7)), st.booleans(), st.booleans())
def test_tied_parts_are_one_body_whether_their_nodes_match_or_not(
    tmp_path_factory, rows, by_faces, turned
):
    place = {"place": "20, 0\n30, 10, 0, 30, 10, 1, 180", "side": "right"} if turned else {}
    geometry = read(tmp_path_factory.mktemp("deck"), two_blocks(rows, by_faces=by_faces, **place))
    geometry.require_one_body()
    perimeter = np.linalg.norm(np.diff(geometry.outline, axis=1), axis=2).sum()
    assert (*geometry.size, geometry.area, perimeter) == pytest.approx((40, 20, 800, 120))
    assert geometry.nodes[geometry.group("B-1.all"), 0].min() == pytest.approx(20)


def rings(inner, outer):
    """Return two quarter rings that are tied at a radius of 20, with these numbers of elements."""
    text = ""
    for first, radius, count in ((0, 10, inner), (100, 20, outer)):
        text += "*Node\n"
        for k, angle in enumerate(np.linspace(0, np.pi / 2, count + 1)):
            for n, r in enumerate((radius, radius + 10), first + 2 * k + 1):
                text += f"{n}, {r * np.cos(angle)}, {r * np.sin(angle)}\n"
        text += f"*Element, type=S4R, elset=ring{radius}\n"
        for n in range(first + 1, first + 2 * count, 2):
            text += f"{n}, {n}, {n + 1}, {n + 3}, {n + 2}\n"
    surfaces = "*Surface, name=in\nring10, E2\n*Surface, name=out\nring20, E4\n"
    return f"{text}{surfaces}*Tie, name=arc\nout, in"


@pytest.mark.parametrize("counts", [(16, 6), (30, 5), (10, 3), (5, 5), (6, 16)])
def test_a_curved_tie_leaves_no_slit(tmp_path, counts):
    geometry = read(tmp_path, rings(*counts))
    geometry.require_one_body()
    perimeter = np.linalg.norm(np.diff(geometry.outline, axis=1), axis=2).sum()
    assert perimeter == pytest.approx(40 + 20 * np.pi, rel=0.01)


def test_a_curved_tie_that_misses_nodes_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"leaves \d+ nodes out"):
        read(tmp_path, rings(3, 10))


@needs_dolfinx
def test_tied_parts_have_the_stiffness_of_one_bar(tmp_path):
    read(tmp_path, two_blocks((3, 5), place="20.01, 0"))
    supports = {"A-1.left": {"x": 0}, "B-1.right": {"x": 1}, "pin": {"at": [0, 0], "y": 0}}
    result = twin_damage.continuum(pulled(tmp_path / "deck.inp", supports))
    assert stiffness(result) == pytest.approx(twin_damage.load_law("mortar").state.young / 2, 1e-3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"place": "23, 0"}, "not within 0.5 of each other"),
        ({"tie": "*Tie, name=glue, tied nset=few"}, "parameter tied nset"),
        ({"tie": "*MPC"}, r"2 pieces .*\*Tie"),
    ],
)
def test_parts_that_are_not_joined_are_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, two_blocks(**keys)).require_one_body()
