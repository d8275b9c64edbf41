"""Spare a process of the tests what it has done before: meshes, pictures, and starting workers."""

import copy
import multiprocessing


def share():
    from twin_damage.runtime import pools

    _share_meshes()
    _share_pictures()
    multiprocessing.set_forkserver_preload(["warm_worker"])
    pools.START_METHOD = "forkserver"


def _share_meshes():
    from twin_damage.cases.meshes import reader

    read_gmsh, meshes = reader.read_gmsh, {}

    def remembered(path, size):
        text = path.read_bytes()
        if b"Include" in text or b"Merge" in text:
            return read_gmsh(path, size)
        if (key := (text, path.suffix, size)) not in meshes:
            meshes[key] = read_gmsh(path, size)
        return copy.deepcopy(meshes[key])

    reader.read_gmsh = remembered


def _share_pictures():
    """Every figure of a report is built, but one with the same labels is rendered only once."""
    from twin_damage.report import page

    render, pictures = page.as_svg, {}

    def remembered(figure):
        key = tuple(
            (axes.get_xlabel(), axes.get_ylabel(), *axes.get_legend_handles_labels()[1])
            for axes in figure.axes
        )
        if key not in pictures:
            pictures[key] = render(figure)
        return pictures[key]

    page.as_svg = remembered
