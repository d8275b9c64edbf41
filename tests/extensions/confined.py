"""A new loading: compression between rigid side walls. It goes into `loading/kinds/`."""

from twin_damage.loading.boundaries import strained_sides
from twin_damage.loading.path import Kind, Stage
from twin_damage.loading.rules import Rules


def _stages(system, given):
    return [Stage(strained_sides(system.specimen, eps11=0.0, eps22=-1.0))]


KINDS = {"confined": Kind(_stages, Rules(contact=True, max_strain=5e-4))}
