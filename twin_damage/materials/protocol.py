"""What every material offers, whether its points are beams, springs or quadrature points."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from twin_damage._types import Array

State: TypeAlias = Mapping[str, Array]
"""What points remember: arrays by name, each with one row for each point."""


class Update(NamedTuple):
    """A material's answer to a strain.

    Attributes:
        stress: (points, modes) what does work on the strain.
        matrix: (points, modes, modes) a symmetric stiffness without negative eigenvalues, such as
            the tangent or the secant. It steers the iterations, and does not change their result.
        state: What the points remember, if the step is accepted.
        stored: (points,) the elastic energy. What else the stress has worked is dissipated.
    """

    stress: Array
    matrix: Array
    state: State
    stored: Array


class Material(ABC):
    """A constitutive law on many points at once. It has parameters, and no state of its own.

    A *strain* is whatever the part measures: the stretch of a spring, the three modes of a beam,
    or the Kelvin vector of a continuum.

    Examples:
        A spring that never changes:

        >>> import numpy as np
        >>> class Hooke(Material):
        ...     def update(self, strain, state):
        ...         stress, matrix = 50.0 * strain, np.full((len(strain), 1, 1), 50.0)
        ...         return Update(stress, matrix, state, (stress * strain).sum(axis=1) / 2)
        >>> Hooke().update(np.array([[2.0]]), {}).stored.tolist()
        [100.0]
    """

    def initial(self, points: int) -> State:
        """Return the state of new points. By default they remember nothing."""
        return {}

    @abstractmethod
    def update(self, strain: Array, state: State) -> Update:
        """Take points from their last accepted `state` straight to `strain` (points, modes).

        It is called for every trial of a step, so it must change neither argument.
        """
