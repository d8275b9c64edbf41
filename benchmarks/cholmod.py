"""Time our exact fracture loop beside CHOLMOD's downdate and solve of the same breaks.

    apt-get install gcc libsuitesparse-dev
    ./run python benchmarks/cholmod.py

CHOLMOD is called from C, and told which beams break. Our time also has the first factorisation,
the check of every beam, the residual and the record.
"""

import argparse
import ctypes
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from twin_damage._types import Array
from twin_damage.analysis.checkpoint import Checkpoint
from twin_damage.analysis.cracking import create_stepper
from twin_damage.cases.resolved import resolve
from twin_damage.materials.brittle import REMNANT
from twin_damage.runtime.team import Team
from twin_damage.simulation.specimens import Setup, build


def compiled() -> ctypes.CDLL:
    """Compile and load `cholmod.c`."""
    with tempfile.TemporaryDirectory() as folder:
        library, source = Path(folder, "peer.so"), Path(__file__).with_suffix(".c")
        flags = "-O2", "-shared", "-fPIC", "-I/usr/include/suitesparse"
        if subprocess.run(
            ["cc", *flags, source, "-o", library, "-lcholmod"], check=False
        ).returncode:
            sys.exit("this benchmark needs CHOLMOD: apt-get install libsuitesparse-dev")
        peer = ctypes.CDLL(str(library))
    peer.crack.restype = ctypes.c_double
    return peer


def ours(setup: Setup, most: int) -> tuple[float, Array, Array]:
    """Return the seconds, the broken facets and the last displacements."""
    start = time.perf_counter()
    stepper = create_stepper(setup.model.with_parts(), setup.solver, setup.plan, Checkpoint())
    while not stepper.history.ended and len(stepper.history.events) < most:
        stepper.step()
    return time.perf_counter() - start, stepper.history.facets, stepper.state.u


def theirs(peer: ctypes.CDLL, setup: Setup, facets: Array) -> tuple[float, Array]:
    """Return the seconds and the last displacements."""
    beams, loading = setup.model.beams, setup.plan.stages[0].loading
    free, u = ~loading.held.ravel(), loading.values.ravel().copy()
    # K = Rᵀ R, with three rows of R for each beam.
    unknowns = np.tile((3 * beams.pairs[:, :, None] + np.arange(3)).reshape(-1, 6), 3).ravel()
    entries = (np.sqrt(beams.elastic.intact)[..., None] * beams.rows()).ravel()
    root = sparse.csr_array((entries, unknowns, np.arange(0, len(entries) + 1, 6)))
    lost = np.sqrt(1 - REMNANT) * root[(3 * facets[:, None] + np.arange(3)).ravel()]
    matrix = sparse.triu(root[:, free].T @ root[:, free], format="csc")
    forces = -(root.T @ (root @ u))[free]

    def columns(array: sparse.csc_array) -> list[Array]:
        array.sort_indices()
        return [array.indptr.astype(np.int32), array.indices.astype(np.int32), array.data]

    arguments = (
        len(forces),
        *columns(matrix),
        forces,
        len(facets),
        *columns(lost[:, free].T),
        lost @ u,
    )
    seconds = peer.crack(*(getattr(one, "ctypes", one) for one in arguments))
    u[free] = forces
    return seconds, u.reshape(-1, 3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--particles", type=int, nargs="+", default=[100, 300], help="along a side")
    parser.add_argument("--breaks", type=int, default=700, help="the first so many")
    options, peer = parser.parse_args(), compiled()
    for side in (8, *options.particles):  # the first compiles the kernels
        setup = build(Team(), resolve("tension", {"specimen.particles": [side] * 2}))
        with closing(setup.solver), threadpool_limits(1):
            seconds, facets, u = ours(setup, options.breaks if side > 8 else 5)
            others, v = theirs(peer, setup, facets)
        if others < 0 or not np.median(abs(u - v)) < 1e-8 * abs(u).max():
            sys.exit("CHOLMOD found other displacements")
        if side > 8:
            times = f"CHOLMOD {others:.2f} s / ours {seconds:.2f} s = {others / seconds:.1f}"
            print(f"{side}×{side}, {len(facets)} breaks: {times}", flush=True)


if __name__ == "__main__":
    main()
