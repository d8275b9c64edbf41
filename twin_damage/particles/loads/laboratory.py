"""The load programme of a shape of particles in its apparatus."""

from dataclasses import dataclass, replace

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.links.linear import as_links
from twin_damage.particles.loads.boundaries import Loading
from twin_damage.particles.loads.legs import Leg
from twin_damage.particles.loads.programme import Programme
from twin_damage.particles.loads.rig import Rig
from twin_damage.particles.system import System


@dataclass(frozen=True, kw_only=True)
class LaboratoryProgramme(Programme[Loading]):
    """A programme whose steps are read by a `rig`. If that is staged, the `legs` are the test."""

    rig: Rig
    legs: tuple[Leg, ...]

    def read(self, u: Array, forces: Array) -> Array:
        return self.rig.read(u, forces)


def in_rig(system: System, rig: Rig) -> System:
    """Return the system with the nodes of the rig's dials and platens, and the ties to those."""
    if not (rig.apparatus.platens or len(rig.dials)):
        return system
    ties, count = as_links(rig.ties), len(rig.nodes.places)
    linear = (*(links.renumbered(rig.moved, count) for links in system.linear), ties)
    beams = system.beams._replace(pairs=rig.moved[system.beams.pairs].astype(np.uint32))
    return replace(system, nodes=rig.nodes, beams=beams, linear=linear, ties=ties)


def all_moving(rig: Rig, length: float) -> Loading:
    """Move all supports in proportion: at a unit load, by the `length` of the longest side."""
    return Loading(rig.held, length * rig.imposed(np.ones(len(rig.patterns))))
