"""Local workers that die."""

import os

from twin_damage import TwinDamageError
from twin_damage.runtime.pools import spread
from twin_damage.runtime.team import Team


class Fatal:
    """A job that ends its worker as it arrives, before it has begun."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_worker_that_dies_before_its_job_costs_that_job_alone():
    # `dict` takes any keywords, and returns them.
    first, second = spread(Team(), [Fatal(), dict], workers=1)
    assert isinstance(first, TwinDamageError)
    assert "its process died" in str(first)
    assert second.keys() == {"comm", "progress"}
