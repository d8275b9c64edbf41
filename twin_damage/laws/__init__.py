"""A continuum damage law on plain batched arrays, and its identification."""

from twin_damage.laws.crushing import Crushing
from twin_damage.laws.evolution import Evolution
from twin_damage.laws.fracture import Fracture
from twin_damage.laws.friction import Friction
from twin_damage.laws.law import Law, Replay, Response
from twin_damage.laws.state import StateLaw

__all__ = ["Crushing", "Evolution", "Fracture", "Friction", "Law", "Replay", "Response", "StateLaw"]
