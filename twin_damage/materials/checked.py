"""Hold a material of the user's own to the protocol."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.materials.protocol import Material, State, Update


def described(value: Any) -> Any:
    """Return an object's attributes, at any depth, as JSON holds them: to tell it from others."""

    def plain(one: Any) -> Any:
        if isinstance(one, np.ndarray | np.generic):
            return one.tolist()
        name = getattr(one, "__qualname__", type(one).__name__)
        return {"type": name} | getattr(one, "__dict__", {})

    return json.loads(json.dumps(value, default=plain))


@dataclass(frozen=True)
class Checked(Material):
    """Passes a material's answers on, or refuses them. It gets copies, which it may write in."""

    material: Material

    def initial(self, points: int) -> State:
        state = {name: np.asarray(array) for name, array in self.material.initial(points).items()}
        for name, array in state.items():
            self._require(f"the initial state {name}", array, (points, *array.shape[1:]))
        return state

    def update(self, strain: Array, state: State) -> Update:
        copies = {name: array.copy() for name, array in state.items()}
        stress, matrix, after, stored = self.material.update(strain.copy(), copies)
        if set(after) != set(state):
            raise InputError(
                f"{type(self.material).__name__}.update returns the state {sorted(after)}, but its "
                f"initial state is {sorted(state)}"
            )
        return Update(
            self._require("stress", stress, strain.shape),
            self._require("matrix", matrix, (*strain.shape, strain.shape[1])),
            {k: self._require(f"the state {k}", after[k], state[k].shape) for k in state},
            self._require("stored", stored, strain.shape[:1]),
        )

    def _require(self, what: str, array: Array, shape: tuple[int, ...]) -> Array:
        if np.shape(array) != shape:
            raise InputError(
                f"{type(self.material).__name__} returns {what} with the shape {np.shape(array)}, "
                f"where {shape} is needed"
            )
        return np.array(array)
