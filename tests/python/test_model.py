"""A loaded scenario: it gives what the same scenario gives when it is read afresh."""

import os
import pickle
import signal
import threading
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import stochata as st

SCHOOL = st.SCENARIOS / "boarding-school-fit.toml"
TOWN = {
    "parameters": {"beta": 0.1, "days": 4, "work": 0.5, "met": 3, "seen": 0.4},
    "model": {"preset": "sir", "infection": {"rate": "beta"}, "recovery": {"duration": "days"}},
    "population": {
        "sizes": [200, 100],
        "names": ["young", "old"],
        "layers": [
            {"name": "friends", "kind": "erdos-renyi", "mean_degree": 4, "weight": "work"},
            {"name": "street", "kind": "well-mixed", "contacts": "met / 2"},
        ],
    },
    "agents": {"susceptibility": {"attribute": "group", "values": [0.5, 1]}},
    "initial": {"I": {"count": 10}},
    "interventions": [{"at": 8, "weights": {"street": 0.2}}],
    "observed": [{"transition": "infection", "reported": "seen", "times": [5, 10, 99], "values": [5, 9, 1]}],
    "run": {"steps": 15, "replicates": 70, "seed": 3},
}


def test_any_sequence_of_values_gives_the_counts_of_run():
    model = st.Model(TOWN)
    for values in [
        {"beta": 0.2},
        {"days": 6.5, "work": 1},
        {"met": 6},
        {},
        {"model.infection.rate": "2 * beta", "initial.I.count": 3},
        {"population.layers.0.weight": "work / 2"},
        {"population.layers.0.mean_degree": 9},
        {"agents.susceptibility.values": [1, 0.1]},
        {"movements.rates": [[0, 0.1], [0.1, 0]], "run.time": "continuous"},
        {"run.seed": 4, "output.every": 4},
        {},
    ]:
        results = st.run(TOWN, set={key if "." in key else f"parameters.{key}": values[key] for key in values})
        simulated = model.simulate(values).to_run()
        assert simulated.counts.equals(results.counts) and simulated.flows.equals(results.flows), values


def test_dates_in_nanoseconds_are_dates():
    days = np.array(["2020-03-03", "2020-03-05"], "datetime64[ns]")
    observed = {"state": "I", "times": days, "values": [20, 40]}
    model = st.Model(TOWN | {"observed": observed}, set={"run.start": np.datetime64("2020-03-01", "ns")}, seed=1)
    assert model.observed[0].times.tolist() == [2, 4]


def test_files_are_read_once_and_tables_in_memory_last(tmp_path):
    nx.write_edgelist(nx.barabasi_albert_graph(200, 3, seed=1), tmp_path / "edges.txt", data=False)
    population = {"kind": "network", "file": tmp_path / "edges.txt"}
    data = pd.DataFrame({"day": [2, 4, 6], "ill": [20, None, 40]})
    scenario = {key: TOWN[key] for key in ("model", "run")} | {"parameters": {"beta": 0.1, "days": 4}}
    model = st.Model(
        scenario, population=population, set={"initial.I.agents": ["7", "9"], "observed": {"state": "I", "file": data}}
    )
    before = model.likelihood({"beta": 0.2}, particles=50, output=tmp_path / "paths.h5")
    assert '"edges.txt"' in st.load(tmp_path / "paths.h5").scenario
    (tmp_path / "edges.txt").unlink()
    assert model.likelihood({"beta": 0.2}, particles=50).log_likelihood == before.log_likelihood
    assert model.observed[0].values.tolist() == [20, 40]


def test_a_seed_changes_the_run_but_not_the_population():
    model = st.Model(
        TOWN, set={"model.infection.rate": "1e9 * beta", "parameters.met": 0, "initial.I": {"agents": [0]}}
    )
    reached = [model.simulate(replicates=1, seed=seed).counts[0, :, 0] for seed in (1, 2)]
    np.testing.assert_equal(*reached)
    assert (st.Model(TOWN).simulate(seed=1).counts != st.Model(TOWN).simulate(seed=2).counts).any()


@pytest.mark.parametrize(
    ("noise", "variance"),
    [({}, 40), ({"noise": "binomial"}, 24), ({"noise": "negative-binomial", "dispersion": 5}, 40 + 40**2 / 5)],
)
def test_simulated_data_have_their_noise(noise, variance):
    """The variance of 5,000 draws has a standard error of under 3%."""
    observed = {"state": ["S", "I", "R"], "reported": "seen", "times": [1, 2.5, 99], "values": [0, 0, 0]} | noise
    scenario = TOWN | {"observed": observed, "run": {"steps": 1, "seed": 1}, "interventions": []}
    simulated = st.Model(scenario, set={"population.sizes": [50, 50]}).simulate(replicates=5000)
    ((expected,), (reported,)) = simulated.expected, simulated.reported
    assert (expected[:, 0] == 40).all() and np.isnan(reported[:, 1:]).all()
    assert reported[:, 0].var() == pytest.approx(variance, rel=0.12)
    assert abs(reported[:, 0].mean() - 40) < 4 * np.sqrt(variance / 5000)


def test_every_replicate_has_the_first_share_at_time_zero():
    observed = {"state": "I", "reported": "seen", "times": [0], "values": [0]}
    model = st.Model(TOWN | {"observed": observed}, set={"parameters.seen": "0.1 + t / 20"}, threads=1)
    assert (model.simulate().expected[0] == 1).all()


def test_seeds_reach_all_the_stored_states(tmp_path):
    ends = st.run(TOWN, set={"output.final_state": True}, replicates=3, output=tmp_path / "burn-in.h5")
    model = st.Model(TOWN, set={"initial.from": tmp_path / "burn-in.h5", "initial.clock": "restart"})
    starts = {model.start(seed=seed).states.tobytes() for seed in range(30)}
    assert starts == {each.tobytes() for each in ends.final_state.values}


def test_the_likelihood_is_the_programs_alone_or_in_a_batch_or_after_pickling(stochata):
    printed = stochata.json(
        "likelihood", SCHOOL, "--particles", 200, "--set", "parameters.beta=2", "--particle-seed", 5
    )
    model = st.Model(SCHOOL)
    found, refused = model.likelihoods([{"beta": 2}, {"beta": -1}], particles=200, seeds=[5, 6])
    assert isinstance(refused, st.InputError) and "parameters.beta" in str(refused)
    for each in (found, pickle.loads(pickle.dumps(model)).likelihood({"beta": 2}, particles=200, seed=5)):
        assert float(each) == printed["log_likelihood"]
        assert each.effective_sample_size.tolist() == printed["effective_sample_size"]


def test_a_likelihood_of_zero_says_why():
    with pytest.warns(st.ScenarioWarning, match="no particle can explain"):
        found = st.likelihood(SCHOOL, set={"initial": {"R": {"count": 1}, "I": {"count": 1}}}, particles=20)
    assert found.log_likelihood == found.conditional_log_likelihood[-1] == -np.inf and "Bed is 0" in found.unexplained


def test_each_series_gets_its_own_warning():
    observed = [{"state": state, "times": [1, 10**6], "values": [1, 1]} for state in ("S", "Bed")]
    with pytest.warns(st.ScenarioWarning) as caught:
        st.likelihood(SCHOOL, set={"observed": observed}, particles=5)
    assert sum("values left out" in str(warning.message) for warning in caught) == 2


def test_a_kind_of_warning_comes_once_and_an_unknown_name_is_refused():
    model = st.Model(TOWN)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for steps in (11, 12, 13):
            model.likelihood({"run.steps": steps}, particles=5)
    assert [str(warning.message).count("after the run's end") for warning in caught] == [1]
    with pytest.raises(st.InputError, match="the parameters are beta, days"):
        model.simulate({"gamma": 1})


@pytest.mark.usefixtures("ctrl_c")
@pytest.mark.parametrize("work", [lambda model: model.simulate(), lambda model: model.likelihood(particles=2)])
def test_ctrl_c_is_heeded_within_a_step_of_continuous_time(work):
    """Its one step would take hours."""
    flips = [{"from": one, "to": other, "rate": 400_000} for one, other in ("AB", "BA")]
    model = st.Model(
        {
            "model": {"states": ["A", "B"], "transitions": flips},
            "population": {"kind": "well-mixed", "size": 200_000},
            "observed": {"state": "A", "times": [1], "values": [100_000], "noise": "poisson"},
            "run": {"until": 1, "seed": 1},
        }
    )
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        work(model)
