"""The table `[geometry]`, and the shape that it stands for."""

from typing import Annotated

from twin_damage.cases.meshes.reader import read_geometry
from twin_damage.cases.schema import LENGTH, Section, one_of
from twin_damage.cases.settings import Length
from twin_damage.errors import InputError
from twin_damage.particles.lattice.geometry import Geometry


class GeometrySettings(Section):
    """The table `[geometry]`, which replaces the rectangle."""

    file: str = ""
    unit: Annotated[str, one_of(LENGTH)] = "m"
    thickness: Length = 1.0
    ligament: Length | None = None
    particle_size: Length = 2e-3
    mesh_size: Length | None = None
    zone: str = ""
    digest: str = ""

    @property
    def ligament_area(self) -> float | None:
        """The area that a crack must cut to part the specimen, in m², if it is known."""
        return self.ligament and self.ligament * self.thickness

    def create(self, model: object = None) -> Geometry:
        """Return the shape, for which a gmsh `model` may stand in."""
        if model is None and not self.file:
            raise InputError(
                "a shape needs a table [geometry], with a file unless a gmsh model is passed"
            )
        return read_geometry(self.file if model is None else model, self.unit, self.mesh_size)
