"""The cracks of Nooru-Mohamed's plate."""

import numpy as np
from rigs import solve
from test_mixed_mode import TIPS, case, crack_from  # noqa: F401


def test_the_particles_give_two_curved_cracks_that_overlap(case):
    """Each leaves its notch steeply, away from the other, and then flattens."""
    overlaps, slopes = [], []
    for seed in range(4):
        result = solve("particles", case, settings={"specimen.seed": seed})
        left, right = (crack_from(tip, result) for tip in TIPS)
        overlaps.append(left[:, 0].max() - right[:, 0].min())
        assert np.median(left[:, 1]) < 0.09 < 0.11 < np.median(right[:, 1])
        for x, y in ((left - TIPS[0]).T, (TIPS[1] - right).T):
            parabola = np.polynomial.Polynomial.fit(x, -y, 2)
            slopes.append(np.degrees(np.arctan(parabola.deriv()([0, x.max()]))))
    at_notch, at_end = np.mean(slopes, axis=0)
    print(f"\noverlaps {np.round(overlaps, 3)} m; slopes from {at_notch:.0f}° to {at_end:.0f}°")
    assert min(overlaps) > 0.02
    assert at_notch > at_end + 15
