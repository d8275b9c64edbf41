"""Specimens whose crack starts at a notch or a corner. The origin is at the bottom left."""

from twin_damage.cases.specimens.dimensions import Dimensions
from twin_damage.cases.specimens.drawing import Drawing, circle

_HOLE_SIDES = 32  # a pin is tied to its hole, so only the area counts: it is within 1 %


def notched_beam(given: Dimensions) -> Drawing:
    """A beam in three-point or four-point bending, with or without a notch."""
    depth = given.length("depth", 0.1)
    span = given.length("span", 4 * depth)
    length = given.length("length", span + 0.4 * depth)
    notch = given.length("notch_depth", 0.3 * depth, or_zero=True)
    # Without a notch, the mouth is the base of a gauge, which must span wherever the crack starts.
    gap = given.length("notch_width", depth / 50 if notch else min(depth, span / 2))
    notch_offset, load_offset = given.offset("notch_offset"), given.offset("load_offset")
    spacing = given.length("load_spacing", 0.0, or_zero=True)
    require = given.require_gap
    require(length - span, "the span is longer than the beam", "span", "length", or_zero=True)
    require(depth - notch, "the notch cuts through the beam", "notch_depth", "depth")
    require(
        (span - gap) / 2 - abs(notch_offset),
        "the notch is not between the supports",
        *("notch_offset", "notch_width", "span"),
    )
    require(
        (span - spacing) / 2 - abs(load_offset),
        "the load is not between the supports",
        *("load_offset", "load_spacing", "span"),
    )

    middle = length / 2
    x, punch = middle + notch_offset, middle + load_offset
    mouth = [(x - gap / 2, 0.0), (x + gap / 2, 0.0)]
    tips = [(x - gap / 2, notch), (x + gap / 2, notch)] if notch else []
    loads = [(punch - spacing / 2, depth), (punch + spacing / 2, depth)]
    points = {
        "left": [(middle - span / 2, 0.0)],
        "right": [(middle + span / 2, 0.0)],
        "load": loads if spacing else loads[:1],
        "mouth_left": mouth[:1],
        "mouth_right": mouth[1:],
    }
    if spacing:
        points |= {"load_left": loads[:1], "load_right": loads[1:]}
    # A crack runs from the notch towards the load. Without a notch, it starts at any weak spot.
    reach = [place[0] for place in (*tips, *loads)]
    margin = (0.3 if notch else 0.7) * depth
    top = [(length, depth), (0.0, depth)]
    return Drawing(
        outline=[(0.0, 0.0), mouth[0], *tips, mouth[1], (length, 0.0), *top],
        zone=(min(reach) - margin, 0.0, max(reach) + margin, depth),
        points=points,
        curves={"top": [top]},
        ligament=depth - notch,
        tips=tips,
        notch=notch,
    )


def wedge_splitting(given: Dimensions) -> Drawing:
    """A block with a groove and a notch in its top, split by a wedge between rollers."""
    width = given.length("width", 0.15)
    height = given.length("height", width)
    groove_width = given.length("groove_width", 0.2 * width)
    groove_depth = given.length("groove_depth", 0.15 * height)
    notch = given.length("notch_depth", 0.5 * height)
    gap = given.length("notch_width", width / 50)
    span = given.length("span", width / 2)
    require = given.require_gap
    require(width - groove_width, "the groove is as wide as the block", "groove_width", "width")
    require(groove_width - gap, "the notch is as wide as the groove", "notch_width", "groove_width")
    require(height - notch, "the notch cuts through the block", "notch_depth", "height")
    require(
        notch - groove_depth,
        "the notch, which is measured from the top face, ends within the groove",
        *("notch_depth", "groove_depth"),
    )
    require(width - span, "the span is wider than the block", "span", "width", or_zero=True)

    x, floor, ligament = width / 2, height - groove_depth, height - notch
    left, right = ([(x + s * groove_width / 2, y) for y in (height, floor)] for s in (-1, 1))
    tips = [(x + gap / 2, ligament), (x - gap / 2, ligament)]
    cut = [*right, (x + gap / 2, floor), *tips, (x - gap / 2, floor), *left[::-1]]
    margin = gap / 2 + 0.35 * ligament
    return Drawing(
        outline=[(0.0, 0.0), (width, 0.0), (width, height), *cut, (0.0, height)],
        zone=(x - margin, 0.0, x + margin, min(1.2 * ligament, (ligament + floor) / 2)),
        points={
            "left": [(x - span / 2, 0.0)],
            "right": [(x + span / 2, 0.0)],
            "base": [(x, 0.0)],
            "mouth_left": left[:1],
            "mouth_right": right[:1],
        },
        curves={"groove_left": [left], "groove_right": [right], "groove": [left, right]},
        ligament=ligament,
        tips=tips,
        notch=notch,
    )


def compact_tension(given: Dimensions) -> Drawing:
    """A notched plate, pulled open by two pins."""
    # As is usual for this specimen, the width and the notch are measured from the pins' line.
    width = given.length("width", 0.1)
    height = given.length("height", 1.2 * width)
    overhang = given.length("overhang", 0.25 * width)
    notch = given.length("notch_depth", 0.5 * width)
    gap = given.length("notch_width", width / 50)
    hole = given.length("hole_diameter", 0.25 * width)
    spacing = given.length("hole_spacing", 0.55 * width)
    require, holes = given.require_gap, ("hole_spacing", "hole_diameter")
    require(width - notch, "the notch cuts through the plate", "notch_depth", "width")
    require(spacing - hole - gap, "the holes cut into the notch", *holes, "notch_width")
    require(height - spacing - hole, "the holes cut the top and the bottom", *holes, "height")
    require(overhang - hole / 2, "the holes cut the front face", "hole_diameter", "overhang")
    require(width - hole / 2, "the holes cut the back face", "hole_diameter", "width")

    y, tip, back, ligament = height / 2, overhang + notch, overhang + width, width - notch
    upper, lower = (circle((overhang, y + s * spacing / 2), hole / 2, _HOLE_SIDES) for s in (1, -1))
    mouth = [(0.0, y + gap / 2), (0.0, y - gap / 2)]
    tips = [(tip, y + gap / 2), (tip, y - gap / 2)]
    margin = gap / 2 + 0.5 * ligament
    return Drawing(
        outline=[(0.0, 0.0), (back, 0.0), (back, height), (0.0, height), mouth[0], *tips, mouth[1]],
        holes=[upper, lower],
        zone=(tip - min(0.2 * ligament, notch / 2), y - margin, back, y + margin),
        points={"mouth_upper": mouth[:1], "mouth_lower": mouth[1:]},
        curves={"upper": [[*upper, upper[0]]], "lower": [[*lower, lower[0]]]},
        ligament=ligament,
        tips=tips,
        notch=notch,
    )


def double_notched_plate(given: Dimensions) -> Drawing:
    """Nooru-Mohamed's plate with two edge notches, in shear and tension between two frames."""
    width = given.length("width", 0.2)
    height = given.length("height", width)
    notch = given.length("notch_depth", width / 8)
    gap = given.length("notch_width", width / 40)
    base = given.length("gauge_length", 0.325 * height)
    require = given.require_gap
    require(width - 2 * notch, "the notches meet", "notch_depth", "width")
    require(height - gap, "the notches are as wide as the plate is high", "notch_width", "height")
    require(base - gap, "the gauges end in the notches", "gauge_length", "notch_width")
    require(height - base, "the gauges leave the plate", "gauge_length", "height", or_zero=True)

    y, ligament = height / 2, width - 2 * notch
    low, high = y - gap / 2, y + gap / 2
    bottom, top = [(0.0, 0.0), (width, 0.0)], [(width, height), (0.0, height)]
    lower, upper = [*bottom, (width, low)], [*top, (0.0, high)]
    tips = [(width - notch, low), (width - notch, high), (notch, high), (notch, low)]
    margin = gap / 2 + 0.42 * ligament  # under shear, the cracks curve far from the notches' line
    return Drawing(
        outline=[*lower, *tips[:2], (width, high), *upper, *tips[2:], (0.0, low)],
        zone=(0.0, y - margin, width, y + margin),
        points={
            f"{side}_{end}": [(share * width, y + sign * base / 2)]
            for side, share in (("left", 0.15), ("right", 0.85))
            for end, sign in (("above", 1), ("below", -1))
        },
        curves={"upper": [upper], "lower": [lower], "top": [top], "bottom": [bottom]},
        ligament=ligament,
        tips=tips,
        notch=notch,
    )


def l_panel(given: Dimensions) -> Drawing:
    """Winkler's L-shaped panel, clamped at its foot and pushed up at the end of its arm."""
    side = given.length("side", 0.5)
    leg = given.length("leg_width", side / 2)
    inset = given.length("load_inset", 0.06 * side, or_zero=True)
    require = given.require_gap
    require(side - leg, "the legs are as wide as the panel", "leg_width", "side")
    require(side - leg - inset, "the load is not under the arm", "load_inset", "side", "leg_width")

    y = side - leg
    base, corner = [(0.0, 0.0), (leg, 0.0)], (leg, y)
    return Drawing(
        outline=[*base, corner, (side, y), (side, side), (0.0, side)],
        # The crack leaves the corner upwards, and levels off as it crosses the clamped leg.
        zone=(0.0, y - 0.2 * leg, 1.12 * leg, y + 0.55 * leg),
        points={"load": [(side - inset, y)], "corner": [corner], "end": [(side, y)]},
        curves={"base": [base]},
        ligament=leg,
        tips=[corner],
    )
