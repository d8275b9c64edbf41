"""Hold a material of the user's own to the protocol, and tell it from others."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.materials.protocol import Material, State, Update

_ROUNDING = 1e-5  # of a matrix: what finite differences may leave in it
_CYCLES = 1e-9 * (-1.2) ** np.arange(100)  # strains, to and fro, up to 0.07


def fingerprint(material: Material, points: int, modes: int) -> str:
    """Return a digest of the stresses in growing cycles, since parameters can be kept anywhere."""
    state, digest = material.initial(points), hashlib.sha256()
    # A table of the material's may end before the cycles do.
    with np.errstate(all="ignore"), suppress(ValueError, LookupError):
        for size in _CYCLES:
            strain = np.tile(size / np.arange(1, modes + 1), (points, 1))
            stress, _, state, _ = material.update(strain, state)
            digest.update(np.nan_to_num(np.asarray(stress, np.float32) + 0).tobytes())
    return digest.hexdigest()[:16]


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
        answer = self.material.update(strain.copy(), {k: v.copy() for k, v in state.items()})
        if not isinstance(answer, Update) or answer.state is None or {*answer.state} != {*state}:
            raise self._refusal(f"no Update whose state has the initial names, {sorted(state)}")
        stress = self._require("stress", answer.stress, strain.shape)
        matrix = self._require("matrix", answer.matrix, (*strain.shape, strain.shape[1]))
        stored = self._require("stored", answer.stored, strain.shape[:1])
        if np.isfinite(strain).all() and np.isnan(stress.sum() + matrix.sum() + stored.sum()):
            raise self._refusal(f"NaN, at strains of up to {np.abs(strain).max():.3g}")
        finite = np.nan_to_num(matrix, posinf=0.0, neginf=0.0)
        rounding = _ROUNDING * np.linalg.norm(finite, axis=(1, 2))
        if (np.linalg.norm(finite - finite.mT, axis=(1, 2)) > rounding).any():
            raise self._refusal("a matrix that is not symmetric: return its symmetric part")
        if (np.linalg.eigvalsh(finite)[:, 0] < -rounding).any():
            raise self._refusal("a negative matrix: if it softens, return its secant")
        after = {k: self._require(f"the state {k}", answer.state[k], state[k].shape) for k in state}
        return Update(stress, matrix, after, stored)

    def _require(self, what: str, array: Array, shape: tuple[int, ...]) -> Array:
        if np.shape(array) != shape:
            raise self._refusal(f"{what} with the shape {np.shape(array)}, where {shape} is needed")
        return np.array(array)

    def _refusal(self, what: str) -> InputError:
        return InputError(f"{type(self.material).__name__} returns {what}")
