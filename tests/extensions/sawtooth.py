"""A new beam law, for `Beams(…, law=sawtooth)`: a beam softens once, then breaks."""

import numpy as np

from twin_damage.materials.brittle import BeamState, brittle


def sawtooth(state):
    halved = BeamState(1.5 * state.strength, state.integrity / 2)
    return BeamState(*np.where(state.integrity == 1, halved, brittle(state)))
