"""Spare a process of the tests what it has done before: meshing a script, and starting workers."""

import copy
import multiprocessing


def share():
    from twin_damage.cases.meshes import reader
    from twin_damage.runtime import pools

    read_gmsh, meshes = reader.read_gmsh, {}

    def remembered(path, size):
        text = path.read_bytes()
        if path.suffix != ".geo" or b"Include" in text or b"Merge" in text:
            return read_gmsh(path, size)
        if (text, size) not in meshes:
            meshes[text, size] = read_gmsh(path, size)
        return copy.deepcopy(meshes[text, size])

    reader.read_gmsh = remembered
    multiprocessing.set_forkserver_preload(["warm_worker"])
    pools.START_METHOD = "forkserver"
