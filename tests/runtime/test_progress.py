import pytest

from twin_damage.runtime.progress import TimeLeft, roughly


def test_the_time_left_follows_the_pace_of_this_attempt_alone():
    now = [0.0]
    left = TimeLeft(lambda: now[0])

    def at(seconds, *report):
        now[0] = seconds
        return left(*report)

    assert at(0, "fracture", 0.0) is None
    assert at(50, "fracture", 0.5) is None  # resumed, after a factorisation
    assert at(60, "fracture", 0.6) == pytest.approx(40)
    assert at(61, "fracture", 0.1) is None  # started over
    assert at(81, "fracture", 0.2) == pytest.approx(160)
    assert at(82, "measure", 0.3) is None


def test_a_duration_has_few_digits():
    found = [roughly(seconds) for seconds in (0.2, 12.4, 47, 200, 9000)]
    assert found == ["1 s", "12 s", "50 s", "3 min", "2.5 h"]
