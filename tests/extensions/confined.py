"""A new loading: compression between rigid side walls. It goes into `particles/loads/kinds/`."""

from twin_damage.particles.loads.boundaries import strained_sides
from twin_damage.particles.loads.programme import Kind, Rules, Stage


def _stages(system, given):
    return [Stage(strained_sides(system.lattice, eps11=0.0, eps22=-1.0))]


KINDS = {"confined": Kind(_stages, Rules(contact=True, max_strain=5e-4))}
