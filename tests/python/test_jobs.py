"""The installed Python package. `stochata` is the program, which the package must agree with."""

import datetime
import multiprocessing
import os
import signal
import textwrap
import threading
import time
import tomllib
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import stochata as st
import xarray as xr

SIS = {
    "model": {"preset": "sis", "infection": {"probability": 0.2}, "recovery": {"probability": np.float64(0.2)}},
    "population": {"kind": "well-mixed", "size": 50, "contacts": 3},
    "initial": {"I": {"count": np.int64(5)}},
    "run": {"steps": 20, "replicates": 40, "seed": 2**63 + 1},
}
SCHOOL = st.SCENARIOS / "boarding-school.toml"


def by_command(stochata, results, command, *flags):
    """What the program makes of the scenario that the results record."""
    stochata.write("recorded.toml", results.attrs["scenario"])
    stochata(command, "recorded.toml", *flags, "-o", "command.h5")
    return st.load(stochata.folder / "command.h5")


def test_a_file_and_its_dict_give_the_bits_of_the_program(stochata):
    stochata("run", SCHOOL, "--rng", "ap", "--replicates", 5, "--set", "run.steps=50", "-o", "out.h5")
    expected = xr.load_dataset(stochata.folder / "out.h5", engine="h5netcdf")
    for scenario in (SCHOOL, str(SCHOOL), tomllib.loads(SCHOOL.read_text())):
        results = st.run(scenario, rng="ap", replicates=5, set={"run.steps": 50})
        assert isinstance(results, xr.Dataset) and results.observations_value[5] == 298
        xr.testing.assert_equal(results.counts, expected.counts)


def test_compare_and_sweep_give_the_bits_of_the_program(stochata):
    comparison = st.compare(SIS, ["ap:tables=shared", "pcg32"], margins={"mean": 0.5}, outcomes="final")
    flags = ["--rng", "ap:tables=shared", "--rng", "pcg32", "--margin-mean", 0.5, "--outcome", "final"]
    assert comparison.equals(by_command(stochata, comparison, "compare", *flags))
    assert comparison.verdict.sel(candidate="ap:tables=shared") == "differs" and "differs" in comparison.summary

    grid = st.sweep(SIS, {"population.size": np.array([20, 40]), "model.recovery.probability": "0.1..0.3:3"})
    flags = ["--vary", "population.size=20,40", "--vary", "model.recovery.probability=0.1..0.3:3"]
    assert grid.equals(by_command(stochata, grid, "sweep", *flags))

    policy = st.compare(SIS, versus={"model.infection.probability": 0})
    assert policy["mean"].sel(outcome="cumulative_infections").values[1] == 0


def test_exact_agrees_with_a_closed_form():
    law = st.exact(SIS, set={"model.infection.probability": 0}, distribution=True).sel(state="I")
    survival = 0.8 ** np.arange(21)
    np.testing.assert_allclose(law["mean"], 5 * survival)
    np.testing.assert_allclose(law["distribution"].sel(count=0), (1 - survival) ** 5, atol=1e-12)
    assert list(st.exact(SIS, mean_field=True).data_vars) == ["mean_field"]


def test_graphs_matrices_and_frames_are_the_same_population(stochata):
    graph = nx.karate_club_graph()
    nx.write_weighted_edgelist(graph, stochata.folder / "edges.txt")
    from_file = {"kind": "network", "file": stochata.folder / "edges.txt", "columns": ["source", "target", "weight"]}
    expected = st.run(SIS, population=from_file | {"weighted": True})
    frame = nx.to_pandas_edgelist(graph)
    for population in (
        {"file": graph, "weighted": True},
        {"file": nx.to_scipy_sparse_array(graph), "weighted": True},
        {"file": frame, "weighted": True},
    ):
        xr.testing.assert_equal(st.run(SIS | {"population": population}).counts, expected.counts)
        with pytest.raises(st.InputError, match="weighted = true"):
            st.run(SIS, population=population["file"])
    assert not st.run(SIS, population={"file": graph, "weighted": False}).counts.equals(expected.counts)


def test_a_triangular_matrix_is_asked_for_its_direction():
    upper = nx.to_scipy_sparse_array(nx.DiGraph([(i, i + 1) for i in range(9)]))
    with pytest.raises(st.InputError, match="triangular"):
        st.run(SIS, population=upper)
    both = st.run(SIS, population={"file": upper, "directed": False})
    xr.testing.assert_equal(both.counts, st.run(SIS, population=nx.path_graph(10)).counts)


def test_the_lines_that_a_parquet_file_gets_pass_observations_as_a_frame(stochata, monkeypatch):
    stochata.write("cases.parquet", b"PAR1\x15\4" + bytes(40) + b"PAR1")
    stochata.write(
        "scenario.toml",
        'model = { preset = "si", infection.rate = 1 }\npopulation = { kind = "well-mixed", size = 9 }\n'
        'observed = [{ state = "I", file = "cases.parquet" }]\nrun = { start = 2024-01-01, until = 5 }\n',
    )
    frame = pd.DataFrame({"cases": [3, 5]}, index=pd.to_datetime(["2024-01-02", "2024-01-04"]))
    monkeypatch.chdir(stochata.folder)
    monkeypatch.setattr(pd, "read_parquet", {"cases.parquet": frame}.get)
    names = {"pandas": pd, "stochata": st}
    exec(textwrap.dedent(stochata.refuses("check", "scenario.toml").split("\n", 1)[1]), names)
    assert names["results"].observations_value.values.tolist() == [3, 5]


@pytest.mark.parametrize("by_key", [False, True])
def test_a_line_list_is_stored_with_only_its_dates(stochata, by_key):
    cases = pd.DataFrame({"name": ["Ann", "Bo"], "onset": pd.to_datetime(["2024-01-02"] * 2), "age": [34, 8]})
    observed = [{"transition": "infection", "file": "other.csv" if by_key else cases, "line_list": True}]
    results = st.run(
        SIS | {"observed": observed},
        set={"observed.0.file": cases} if by_key else {},
        output=stochata.folder / "out.h5",
    )
    (stored,) = (stochata.folder / "out.h5.inputs").iterdir()
    assert stored.read_text() == "onset\n2024-01-02\n2024-01-02\n"
    assert results.observations_value.values.tolist() == [2]


def test_a_graph_keeps_its_labels_directions_attributes_and_isolated_nodes(stochata):
    graph = nx.DiGraph([("#a, b", '"c"'), ("d", "#a, b")])
    graph.add_node("alone")
    nx.set_node_attributes(graph, {node: "x" if node == "alone" else "y" for node in graph}, "team")
    changes = {"initial.I": {"agents": ["#a, b"]}, "model.infection.probability": 1, "model.recovery.probability": 0}
    changes |= {"output.agents": True, "output.groups": "team"}
    results = st.run(SIS, population=graph, set=changes, output=stochata.folder / "out.h5")
    final = results.agent_state.isel(replicate=0, time=-1).to_series().to_dict()
    assert final == {"#a, b": 1, '"c"': 1, "d": 0, "alone": 0}
    assert results.group_size.to_series().to_dict() == {"x": 1, "y": 3}
    xr.testing.assert_equal(by_command(stochata, results, "run").counts, results.counts)


def test_frames_serve_as_attributes_and_matrices():
    people = pd.DataFrame({"age": ["old"] * 10 + ["young"] * 40}).rename_axis("id")
    matrix = pd.DataFrame([[3, 0], [0, 0]], index=["young", "old"], columns=["young", "old"])
    scenario = SIS | {"agents": {"file": people, "group": "age"}, "initial": {"I": {"count": 5, "group": "young"}}}
    results = st.run(scenario, population={"kind": "groups", "attribute": "age", "matrix": matrix})
    infected = results.group_counts.sel(state="I").max(["replicate", "time"])
    assert infected.sel(group="old") == 0 and infected.sel(group="young") > 5


def test_a_long_frame_gives_the_rows_that_where_picks():
    pairs = [("young", "young", 3), ("young", "old", 0), ("old", "young", 0), ("old", "old", 1)]
    rows = [(year, *pair) for year in (2023, 2024) for pair in pairs]
    long = pd.DataFrame(rows, columns=["year", "from", "to", "contacts"])
    long.loc[long.year == 2023, "contacts"] = 9
    groups = {"kind": "groups", "names": ["young", "old"], "sizes": [40, 10]}
    results = st.run(SIS, population=groups | {"matrix": {"file": long, "where": {"year": 2024}}})
    xr.testing.assert_equal(results.counts, st.run(SIS, population=groups | {"matrix": [[3, 0], [0, 1]]}).counts)


def test_until_replaces_the_steps():
    assert st.run(SIS, set={"run.until": 3, "run.dt": 0.5}).time.values.tolist() == [0, 0.5, 1, 1.5, 2, 2.5, 3]


def test_faults_and_warnings_name_their_cause(stochata):
    with pytest.raises(st.InputError, match="did you mean steps"):
        st.run(SIS, set={"run.stpes": 3})
    with pytest.raises(ValueError, match="seed cannot be -1"):
        st.run(SIS, seed=-1)
    with pytest.raises(TypeError, match="replicate'"):
        st.run(SIS, replicate=3)
    with pytest.raises(st.InputError, match="not an HDF5 file"):
        st.load(stochata.write("text.h5", "text"))
    with pytest.warns(st.ScenarioWarning, match="nobody would start infected"):
        st.run(SIS | {"initial": {}})


@pytest.mark.usefixtures("ctrl_c")
@pytest.mark.parametrize("kept", [False, True])
def test_other_threads_go_on_and_ctrl_c_ends_a_run(stochata, kept):
    """The run would take days. Only a Python thread that has the GIL can end it."""
    endless = {"population.size": 10**6, "run.steps": 10**9, "output.every": 10**8}
    threading.Thread(target=lambda: (time.sleep(0.5), os.kill(os.getpid(), signal.SIGINT))).start()
    with pytest.raises(KeyboardInterrupt):
        st.run(SIS, set=endless, output=stochata.folder / "out.h5" if kept else None)
    assert os.listdir(stochata.folder) == (["out.h5.checkpoint"] if kept else [])


@pytest.mark.skipif(not any(Path("/etc/OpenCL/vendors").glob("*.icd")), reason="there is no OpenCL driver")
def test_a_device_gives_the_bits_of_the_processor():
    xr.testing.assert_identical(st.run(SIS, backend="opencl:0"), st.run(SIS))
    vary = {"population.size": [30, 60]}
    xr.testing.assert_identical(st.sweep(SIS, vary, backend="opencl:0"), st.sweep(SIS, vary, backend="cpu"))
    with pytest.raises(st.InputError, match="opencl backend does not have the source pcg32"):
        st.compare(SIS, "pcg32", backend="opencl:0")
    with multiprocessing.get_context("fork").Pool(1) as pool, pytest.raises(ValueError, match="forked"):
        pool.apply_async(st.run, [SIS], {"backend": "opencl:0"}).get(timeout=60)


def test_each_result_draws_its_own_figures(tmp_path):
    results = st.run(SIS | {"title": r"$\nothing$"})
    np.testing.assert_allclose(results.plot("I").lines[0].get_ydata(), results.counts.sel(state="I").mean("replicate"))
    results.plot().figure.savefig(tmp_path / "run.png")  # it would fail on a title taken for mathematics
    assert st.compare(SIS, "ap").plot().get_legend().get_texts()[0].get_text().startswith("ap: ")
    assert len(st.sweep(SIS, {"run.steps": [5, 9], "rng": ["lcg", "ap", "swc"]}).plot("final:I").lines) == 3
    assert len(st.exact(SIS).plot().lines) == 4


def test_continuous_time_durations_and_dates():
    model = {"preset": "sir", "infection": {"rate": 0.2}, "recovery": {"duration": 4}}
    start = datetime.date(2020, 2, 28)
    scenario = SIS | {"model": model, "run": {"time": "continuous", "start": start, "until": datetime.date(2020, 3, 9)}}
    results = st.run(scenario, seed=1, set={"output.first_entry": True})
    assert results.swap_dims(time="date").counts.sel(date="2020-03-03", state="R") == 5
    stays = (results.first_entry.sel(state="R") - results.first_entry.sel(state="I")).dropna("agent")
    assert stays.size > 5 and np.allclose(stays, 4)
    assert results.plot().get_xlabel() == "date"
    law = st.exact(scenario, mean_field=True, set={"model.recovery.rate": 0.25})
    assert law.plot().lines[0].get_xdata()[-1] == law.date[-1] == np.datetime64("2020-03-09")
    step = st.compare(SIS, reference="continuous", replicates=400)
    assert 0 < step.suggested_dt.item() < 1


def test_towns_rates_and_schedules_may_be_data_frames():
    towns = pd.DataFrame({"name": ["A", "B"], "size": [30, 10], "x": [0, 1], "y": [0, 0]})
    scenario = {
        "parameters": {"birth": {"schedule": pd.DataFrame({"time": [0, 1, 2], "value": [0, 1, 0]})}},
        "model": {"states": ["S"], "transitions": [{"enter": "S", "probability": "birth"}]},
        "population": {"kind": "gravity", "file": towns, "travel": 0.1},
        "movements": [{"rates": pd.DataFrame({"from": ["A"], "to": ["B"], "rate": [100]})}],
        "run": {"steps": 3, "seed": 1},
        "output": {"agents": True},
    }
    results = st.run(scenario).isel(replicate=0)
    assert results.group_counts.sel(state="S").values.tolist() == [[30, 10], [0, 40], [0, 80], [0, 80]]
    assert (results.agent_state == 255).sum("agent").values.tolist() == [40, 40, 0, 0]


def test_predict_gives_its_figures_by_outcome():
    decay = st.SCENARIOS / "study/closed-form.toml"
    found = st.predict(decay, "ap", agents=100_000, pilot_agents=2500, replicates=2000)
    survivors = found.sel(outcome="final:S")
    assert float(survivors["variance_ratio"]) == pytest.approx(120.3, rel=0.2)  # four standard errors
    assert survivors["critical_agents_low"] < survivors["critical_agents"] < survivors["critical_agents_high"]
    assert "safe up to about" in found.summary and "peak:I" in found.left_out
    fresh = st.predict(decay, "ap:reconfigure=1", pilot_agents=100, replicates=500, outcomes="final")
    assert np.isinf(fresh["critical_agents"]).all() and np.isinf(fresh.attrs["safe_agents"])
    with pytest.warns(st.ScenarioWarning, match="does not apply"):
        near = st.predict(st.SCENARIOS / "study/sis-mixed-near.toml", pilot_agents=1000, replicates=40)
    assert np.isnan(near["safe_agents"]).all() and "threshold" in near.limits[0]


def test_a_pilot_can_choose_the_replicates_of_a_comparison_only():
    decay = st.SCENARIOS / "study/closed-form.toml"
    with pytest.warns(st.ScenarioWarning, match="the budget is 60"):
        assert st.compare(decay, "pcg32", replicates="auto", max_replicates=60).sizes["replicate"] == 60
    with pytest.raises(st.InputError, match="replicates cannot be 'auto'"):
        st.run(decay, replicates="auto")
