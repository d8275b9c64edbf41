"""Solve a symmetric system whose weights keep changing: one protocol, three back ends."""

from twin_damage.solvers.factory import create_solver
from twin_damage.solvers.protocol import Modes, Solver

__all__ = ["Modes", "Solver", "create_solver"]
