"""`twin_damage.parallel`, which the first demos import. This folder is on the package's path."""

from twin_damage.runtime.launcher import launched_rank
from twin_damage.runtime.partition import Partition
from twin_damage.runtime.team import Team, world

__all__ = ["Partition", "Team", "launched_rank", "world"]
