"""The model of rigid particles and beams."""

from dataclasses import replace
from itertools import accumulate
from typing import TYPE_CHECKING, Self, cast

import numpy as np

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.lattice.core import Specimen
from twin_damage.lattice.voronoi import left_normal
from twin_damage.materials.brittle import BeamLaw, Brittle, brittle
from twin_damage.materials.parameters import Material, Regions, names_by_material
from twin_damage.models.constants import create_brittle, create_softening
from twin_damage.models.model import Model
from twin_damage.parts.beams import BeamLinks
from twin_damage.parts.brittle import BrittleBeams
from twin_damage.parts.linear import LinearLinks
from twin_damage.parts.softening import SofteningBeams
from twin_damage.solvers import Modes, Solver

if TYPE_CHECKING:
    from petsc4py import PETSc

_IDLE = 1e-10  # of E_b: a particle whose facets resist its turn less is lost in the ties' rounding


class Beams(Model):
    """The model of a specimen with a beam across each facet, and of any parts that are added.

    A particle's unknowns are u_x, u_y and h θ, with h the specimen's `spacing`.

    Args:
        specimen: The particles.
        material: The main one, which also sets the scales of stress and strain.
        regions: Named parts of the specimen, each with its own material. A beam that crosses
            several is pieces in series, and breaks with the first.
        law: What becomes of a brittle beam at its threshold.

    Attributes:
        shares: For each material but the main one, the share of each beam's length in it.

    Examples:
        A rigid motion strains no beam:

        >>> import numpy as np
        >>> from twin_damage.particles import Material, create_specimen
        >>> beams = Beams(create_specimen(None, (0.1, 0.1), (5, 5)), Material())
        >>> forces, criterion = beams.respond(np.tile([1e-3, 0, 0], (25, 1)))
        >>> float(abs(forces).max()), float(criterion.max())
        (0.0, 0.0)
    """

    def __init__(
        self,
        specimen: Specimen,
        material: Material,
        regions: Regions = (),
        *,
        law: BeamLaw = brittle,
    ) -> None:
        self.specimen, self.material, others = specimen, material, names_by_material(regions)
        self.shares = dict(zip(others, specimen.shares(list(others.values())), strict=True))
        elastic = create_brittle(specimen, material, self.shares, law)
        super().__init__(specimen.nodes, self.beams_of(elastic))

    def beams_of(self, elastic: Brittle, openings: Array | float = 1.0) -> BeamLinks:
        """Return intact beams on the specimen's own nodes. `openings` scale each one's w_f."""
        specimen, material = self.specimen, self.material
        if softening := create_softening(specimen, elastic, material, self.shares, openings):
            return SofteningBeams(specimen, softening)
        return BrittleBeams(specimen, elastic, material.friction)

    @property
    def softens(self) -> bool:
        """Whether any of its materials loses its stiffness gradually."""
        return isinstance(self.parts["beams"], SofteningBeams)

    @property
    def beams(self) -> BeamLinks:
        """The part that holds the beams. It comes first."""
        return cast(BeamLinks, self.parts["beams"])

    @property
    def brittle(self) -> BrittleBeams:
        """The same, for what needs brittle beams."""
        if not isinstance(beams := self.parts["beams"], BrittleBeams):
            raise InputError("this needs brittle beams: run those that soften with twin_damage.run")
        return beams

    @property
    def softening(self) -> SofteningBeams:
        """The same, for what needs beams that soften."""
        return cast(SofteningBeams, self.parts["beams"])

    def as_brittle(self) -> Self:
        """Return a copy whose beams are intact, and elastic up to their thresholds."""
        beams = self.beams
        intact = BrittleBeams(self.specimen, beams.elastic, self.material.friction)
        return self.with_parts(intact.changed(pairs=beams.pairs, frames=beams.frames))

    def weakened(self, facets: Array) -> Self:
        """Return a copy after the beams of some global `facets` have reached their thresholds."""
        return self.with_parts(self.brittle.weakened(self.specimen.local_facets(facets)))

    def sever(self, beams: Array) -> None:
        """Break some local `beams`."""
        self.adopt(self.with_parts(self.brittle.weakened(np.asarray(beams))))

    def reset(self, broken: Array | None = None) -> None:
        """Make every brittle beam intact, but for those of the global facets `broken`."""
        beams = self.brittle
        intact = beams.changed(
            state=beams.material.initial(len(beams.ids)),
            contacts=beams.contacts.after(len(beams.ids)),
        )
        self.adopt(self.with_parts(intact))
        if broken is not None:
            self.sever(self.specimen.local_facets(np.asarray(broken)))

    def respond(self, u: Array) -> tuple[Array, Array]:
        """Return the forces that hold brittle beams and all other parts at `u`, and each beam's P.

        A beam breaks at P = ⟨ε⟩₊/ε_cr + abs(θ_p − θ_q)/θ_cr = 1, and a broken one has 0.
        """
        forces, criterion = self.brittle.respond(u)
        others = [part.forces(u) for part in self.links[1:]] if len(self.parts) > 1 else ()
        return self.assembled([forces, *others]), criterion

    def deformations(self, beams: Array, u: Array) -> Array:
        """Return stretch, shear and bend (len(beams), 3) of some local `beams`."""
        return self.beams.deformations(beams, u)

    def spread(self, beams: Array, loads: Array) -> Array:
        """Return the forces that balance `loads` on the modes of some local `beams`."""
        return self.assembled([self.beams.spread_from(beams, loads, len(self.nodes.places))])

    def idle(self) -> Array:
        """Return the mask of the unknowns that no link acts on, as a particle's in a sliver."""
        beams, stiffness = self.beams, np.zeros((len(self.nodes.places), 3))
        stiffness[beams.pairs] = self.material.young
        _, shear, bend = beams.elastic.intact.T
        stiffness[beams.pairs[:, :2], 2] = 0.0
        np.add.at(
            stiffness[:, 2], beams.pairs[:, :2], (shear * beams.frames[:, 2] ** 2 + bend)[:, None]
        )
        for part in self.links:
            if isinstance(part, LinearLinks):
                stiffness += np.abs(part.matrix.diagonal()).reshape(-1, 3)
        return self.nodes.partition.assembled(stiffness) < _IDLE * self.material.young

    def modes(self) -> Modes:
        """Return the links of all parts, in their order, for a solver."""
        pairs, rows = self.beams.pairs, self.beams.rows()
        if not self.specimen.torus:  # a third node is then held
            pairs, rows = np.ascontiguousarray(pairs[:, :2]), np.ascontiguousarray(rows[..., :6])
        for part in self.links[1:]:
            more = np.pad(own := part.rows(), ((0, 0), (0, 3 - own.shape[1]), (0, 0)))
            pairs, rows = np.concatenate([pairs, part.pairs]), np.concatenate([rows, more])
        return Modes(self.nodes.partition, pairs, rows, self._rigid_motions, self.nodes.places)

    def weights(self, beams: Array | slice = np.s_[:]) -> Array:
        """Return the present weights (…, 3, 3) of some local `beams`."""
        return self.beams.weights()[beams]

    def all_weights(self, others: dict[str, Array] | None = None) -> Array:
        """Return the weights of all the links of `modes`: the present ones, or `others` by part."""
        chosen = (
            others[k.name] if others and k.name in others else k.weights() for k in self.links
        )
        blocks = [_three_modes(weights) for weights in chosen]
        return np.concatenate(blocks) if blocks[1:] else blocks[0]

    def reweigh(self, solver: Solver, name: str, links: Array, weights: Array) -> None:
        """Give a solver of these `modes` new `weights` for some `links` of the part `name`."""
        starts = accumulate((len(part.pairs) for part in self.links), initial=0)
        first = dict(zip((part.name for part in self.links), starts, strict=False))[name]
        solver.change(first + links, _three_modes(weights))

    def matrix(self) -> "PETSc.Mat":
        """Assemble the present stiffness as a PETSc `Mat`, which the caller destroys.

        Particle p has the rows 3p to 3p + 2, for u_x, u_y and θ itself. Nothing is held.
        """
        from twin_damage.solvers.matrix import assemble_matrix, create_matrix

        modes = self.modes()
        scales = np.tile([1, 1, self.specimen.spacing], modes.pairs.shape[1])
        modes = replace(modes, rows=modes.rows * scales)
        matrix, held = create_matrix(modes), np.zeros((len(modes.partition.ids), 3), bool)
        assemble_matrix(matrix, modes, self.all_weights(), held)
        return matrix

    def ids(self) -> dict[str, Array]:
        owned = self.specimen.partition.owned
        return super().ids() | {"particles": np.arange(owned.start, owned.stop)}

    def _rigid_motions(self) -> Array:
        owned = self.nodes.places[: len(self.nodes.partition.owned)]
        motions = np.repeat(np.eye(3)[:, None], len(owned), axis=1)
        arms = owned - np.divide(self.specimen.size, 2)
        motions[2, :, :2] = left_normal(arms) / self.specimen.spacing
        return motions


def _three_modes(weights: Array) -> Array:
    """Pad weights with modes that have no stiffness, since every link of a solver has three."""
    missing = 3 - weights.shape[1]
    return np.pad(weights, ((0, 0), (0, missing), (0, missing))) if missing else weights
