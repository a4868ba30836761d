"""Simulated data, where the reported share changes within a count."""

import numpy as np
import pytest
import stochata as st


def test_each_move_is_reported_with_the_share_of_its_own_time():
    """With the shares 1 and 0 nothing is left to chance, as it would be with their mean."""
    scenario = {
        "parameters": {"seen": {"schedule": [[0, 1], [2, 0]]}},
        "model": {"states": ["I", "R"], "transitions": [{"from": "I", "to": "R", "probability": 0.3, "name": "onset"}]},
        "population": {"kind": "well-mixed", "size": 1000},
        "observed": {"transition": "onset", "noise": "binomial", "reported": "seen", "times": [3], "values": [0]},
        "run": {"steps": 4, "seed": 1, "time": "discrete"},
    }
    simulated = st.Model(scenario).simulate(replicates=20)
    early = simulated.flows[:, :3, 0].sum(axis=1)
    np.testing.assert_equal(simulated.reported[0][:, 0], early)
    assert simulated.expected[0][:, 0] == pytest.approx(early)
