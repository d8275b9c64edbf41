"""Read the mesh of an Abaqus input file.

meshio's reader silently loses data at a comment, a second `*Node`, a continued set or a keyword
that is cut short, and knows no instances.
"""

from pathlib import Path

import numpy as np

from twin_damage.cases.meshes.abaqus_blocks import CONSTRAINTS, Block, read_blocks
from twin_damage.cases.meshes.abaqus_deck import UNLOADED, USER, Deck
from twin_damage.cases.meshes.abaqus_sets import cells_of, edges_of, groups_of
from twin_damage.cases.meshes.raw import RawMesh
from twin_damage.cases.meshes.ties import Tie, tied
from twin_damage.errors import InputError


def read_abaqus(path: Path) -> RawMesh:
    """Return the mesh, with a group for each set of nodes or elements."""
    deck = Deck(blocks := read_blocks(path))
    _cover_user_elements(deck, path)
    lines, triangles = cells_of(deck.elements)
    if not len(triangles):
        raise InputError(f"{path} has no *Element that is a plane solid")
    groups, unusable = groups_of(deck, triangles)
    ties = []
    for block, scope in deck.ties:
        for row in block.rows:
            if len(row) != 2:
                raise block.fault("must name two surfaces in each line")
            secondary, main = (edges_of(deck, block, scope, word, triangles) for word in row)
            ties.append(Tie(f"{block.place}: *Tie", secondary, main, _tolerance(block)))

    keywords = {block.keyword for block in blocks}
    # A mesher's lines only mark curves, and have no section.
    trusses = lines[: None if any(keyword.endswith("SECTION") for keyword in keywords) else 0]
    keywords -= {"EMBEDDEDELEMENT"} if len(trusses) else set()  # a table [bars] embeds them
    unread = ", ".join(f"*{name}" for keyword, name in CONSTRAINTS.items() if keyword in keywords)
    notes = {
        f"the masses, springs and connectors of {path.name} are left out": any(
            one.corners == UNLOADED for one in deck.elements
        ),
        f"{path.name} has {unread}, but only a *Tie joins nodes": unread,
        f"{path.name} has *Model Change, but steps are not read, so no element is removed": (
            "MODELCHANGE" in keywords
        ),
    }
    noted = [note for note, applies in notes.items() if applies]
    return tied(RawMesh(np.array(deck.nodes), triangles, groups, noted, unusable, trusses), ties)


def _cover_user_elements(deck: Deck, path: Path) -> None:
    """Let each user element stand for the plane one on the same nodes, which shows its results."""
    users = [row for row, one in enumerate(deck.elements) if one.corners == USER]
    plane = {frozenset(one.nodes): one for one in deck.elements if users and one.corners > 2}
    for row in users:
        if (cover := plane.get(frozenset(deck.elements[row].nodes))) is None:
            raise InputError(
                f"{path} has user elements whose shape is unknown: "
                "add plane elements, such as CPS4, on the same nodes"
            )
        deck.elements[row] = cover


def _tolerance(tie: Block) -> float | None:
    try:
        given = tie.options.get("POSITIONTOLERANCE")
        return None if given is None else float(given.lower().replace("d", "e"))
    except ValueError:
        raise tie.fault("has a POSITION TOLERANCE that is no number") from None
