"""A hybrid system as `HybridBeams`."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import ufl
from dolfinx import fem

from twin_damage._types import Array
from twin_damage.compat.beams import Beams
from twin_damage.compat.specimens import ShapedSpecimen
from twin_damage.fem.hybrid import couple
from twin_damage.fem.meshes import nodes_on
from twin_damage.particles.links.material import Material, Regions
from twin_damage.particles.loads.boundaries import Loading
from twin_damage.particles.loads.supports import (
    OUT_OF_ZONE,
    Supports,
    imposed_values,
    require_nodes,
)
from twin_damage.particles.system import create_system


@dataclass(frozen=True)
class _JointSpecimen(ShapedSpecimen):
    """Particles and finite-element nodes together; `gradients` are their `Nodes.normals`."""

    gradients: Array

    def strain_weights(self) -> tuple[Array, Array]:
        return np.arange(len(self.gradients)), self.gradients


class HybridBeams(Beams):
    """The beams of a zone, and the elastic form `a` around it. It stands in for `Beams`.

    Its `specimen` lists the nodes of the finite-element space as particles without facets.

    Attributes:
        background: This rank's share of the elements' and ties' matrix, on its local unknowns.
    """

    def __init__(
        self,
        specimen: ShapedSpecimen,
        material: Material,
        zone: str,
        a: ufl.Form,
        regions: Regions = (),
    ) -> None:
        """Couple a specimen that was built with `zone` to a symmetric bilinear form."""
        alone = create_system(specimen.lattice, material)
        system, particles, self._nodes = couple(alone, specimen.geometry, zone, a)
        nodes, cells = system.nodes, np.full(len(system.nodes.places), -1)
        cells[particles] = specimen.cells
        arrays: dict[str, Any] = {
            "partition": nodes.partition,
            "centres": nodes.places,
            "cells": cells,
            "pairs": system.beams.pairs,
        }
        kept: dict[str, Any] = {
            field.name: getattr(specimen, field.name) for field in fields(ShapedSpecimen)
        }
        self._joint = _JointSpecimen(**kept | arrays, gradients=nodes.normals)
        super().__init__(self._joint, material, regions)
        self._system = replace(self._system, linear=system.linear)
        self._inner = (cells >= 0) & specimen.geometry.contains(nodes.places, zone)
        self.space = a.arguments()[0].ufl_function_space()
        self.background = system.linear[0].matrix + system.linear[1].matrix

    def loading(
        self, bcs: Sequence[fem.DirichletBC], supports: Supports | None = None, length: float = 1.0
    ) -> Loading:
        """Return a unit load: `bcs` as they are now, and `supports` on particles in the zone."""
        held, values = np.zeros((2, len(self._nodes), 2))
        for bc in bcs:
            bc.set(values.ravel())
            held.ravel()[bc.dof_indices()[0]] = 1.0
        joint, supports, idle = self._joint, supports or {}, self._system.idle()
        masks = {name: self._inner & joint.on_side(name) for name in supports}
        working = held.any(axis=1) & ~idle[self._nodes, 0]
        nodes = nodes_on(self.space, joint.geometry, supports)
        either = {name: np.append(masks[name], working & nodes[name]) for name in supports}
        require_nodes(joint.team, either, OUT_OF_ZONE)
        imposed = np.full(idle.shape, np.nan)
        imposed[:, :2] = length * imposed_values(joint.team, supports, masks, len(idle))
        imposed[self._nodes, :2] = np.where(held, values, np.nan)
        joint.partition.update_ghosts(imposed)
        return Loading(~np.isnan(imposed) | idle, np.nan_to_num(imposed))

    def field(self, u: Array) -> fem.Function:
        """Return the finite-element part of the displacements `u`."""
        function = fem.Function(self.space, name="u")
        function.x.array[:] = u[self._nodes, :2].ravel()
        return function
