"""A continuum damage law on plain batched arrays, and its identification."""

from twin_damage.laws.evolution import Evolution
from twin_damage.laws.law import Law, Replay, Response
from twin_damage.laws.state import StateLaw

__all__ = ["Evolution", "Law", "Replay", "Response", "StateLaw"]
