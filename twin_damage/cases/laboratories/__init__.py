"""Published tests that the model is compared with. Each case file credits its experimenters."""

from pathlib import Path
from typing import Any, NamedTuple

FOLDER = Path(__file__).parent


class Beam(NamedTuple):
    """A test in bending: its case file, and its mean, lowest and highest peak in N."""

    name: str
    label: str
    peaks: tuple[float, float, float]

    @property
    def path(self) -> Path:
        """Its case file."""
        return FOLDER / f"{self.name}.toml"


class Series(NamedTuple):
    """Two beams of one concrete.

    Attributes:
        constants: What a fit is told of the concrete.
        reported: Its published constants.
        remark: Where those come from.
    """

    fitted: Beam
    predicted: Beam
    constants: dict[str, Any]
    reported: dict[str, Any]
    remark: str


_HOOVER = {"young": 34.4e9, "poisson": 0.17, "compressive_strength": 55.6e6}
# Their compressive strength is not at hand. It is that of the class with their tensile strength.
_GREGOIRE = {"young": 37e9, "poisson": 0.2, "compressive_strength": 51e6}
SERIES = {
    "hoover": Series(
        Beam("hoover_93", "Hoover, 93 mm", (3457, 3172, 3631)),
        Beam("hoover_215", "Hoover, 215 mm", (6573, 6074, 7165)),
        _HOOVER,
        _HOOVER | {"tensile_strength": 3.94e6, "fracture_energy": 104.0},
        "G_F is the middle of the reported 97 to 111 J/m², and f_t the Model Code's for their f_c.",
    ),
    "gregoire": Series(
        Beam("gregoire_notched", "Grégoire, notched", (979, 933, 1114)),
        Beam("gregoire_unnotched", "Grégoire, unnotched", (4649, 4280, 5212)),
        _GREGOIRE,
        _GREGOIRE | {"tensile_strength": 3.7e6, "fracture_energy": 116.5},
        "f_t and G_F are the middles of what modellers use: 3.5 to 3.9 MPa, and 90 to 143 J/m².",
    ),
}

# Kupfer, Hilsdorf and Rüsch (1969). f_t and G_F are the Model Code's for their f_c.
KUPFER: dict[str, Any] = {
    "young": 31e9,
    "poisson": 0.2,
    "compressive_strength": 32e6,
    "tensile_strength": 2.5e6,
    "fracture_energy": 136.0,
}
KUPFER_PEAKS = {0.0: (1.0, 2.0e-3), 0.52: (1.237, 3.0e-3), 1.0: (1.157, 2.5e-3)}
"""By σ₂/σ₁, the peak over f_c, and the strain there."""
KUPFER_CURVE = (0, 0.49, 0.99, 1.49, 2.0, 2.99, 4.02, 5.09), (0, 15, 24, 29.6, 32, 30.1, 24.2, 18.4)
"""In uniaxial compression: the strains × 1000, and the stresses in MPa."""
