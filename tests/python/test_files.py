"""Files that others have open, and files that cannot be written."""

import os
import pickle
import resource

import h5py
import numpy as np
import pandas as pd
import pytest
import stochata as st
import xarray as xr

SIS = {
    "model": {"preset": "sis", "infection": {"probability": 0.2}, "recovery": {"probability": 0.2}},
    "population": pd.DataFrame({"source": [0, 1, 2], "target": [1, 2, 3]}),
    "initial": {"I": {"count": 2}},
    "run": {"steps": 10, "replicates": 5, "seed": 1},
    "output": {"transmissions": True},
}
OPENERS = {
    "xarray": lambda path: xr.open_dataset(path, engine="h5netcdf"),
    "h5py": h5py.File,
    "h5py for writing": lambda path: h5py.File(path, "r+"),
    "h5py without locks": lambda path: h5py.File(path, locking=False),
}


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("opener", OPENERS)
def test_a_file_that_is_open_elsewhere_loads(tmp_path, monkeypatch, opener, large):
    expected = st.run(SIS, output=tmp_path / "out.h5")
    if large:
        monkeypatch.setattr(st._results, "MOST_BYTES_LOADED", 0)
    with OPENERS[opener](tmp_path / "out.h5"):
        assert st.load(tmp_path / "out.h5").identical(expected)


def test_a_run_replaces_a_file_that_is_open_and_returns_the_new_one(tmp_path):
    st.run(SIS, output=tmp_path / "out.h5")
    with OPENERS["xarray"](tmp_path / "out.h5"):
        assert st.run(SIS, output=tmp_path / "out.h5", replicates=7).sizes["replicate"] == 7


@pytest.mark.parametrize("most_loaded", [0, 2**30])
def test_results_can_be_pickled(tmp_path, monkeypatch, most_loaded):
    monkeypatch.setattr(st._results, "MOST_BYTES_LOADED", most_loaded)
    results = st.run(SIS, output=tmp_path / "out.h5")
    with OPENERS["xarray"](tmp_path / "out.h5") as plain:
        try:
            pickle.dumps(plain if most_loaded == 0 else plain.load())
        except TypeError:
            pytest.skip("this xarray cannot pickle a dataset that is still on disk")
    assert pickle.loads(pickle.dumps(results)).identical(results)


def test_a_failed_write_raises_and_the_next_job_works(tmp_path):
    expected = st.run(SIS, output=tmp_path / "out.h5")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (os.path.getsize(tmp_path / "out.h5") // 2, usual[1]))
    try:
        with pytest.raises(RuntimeError, match="File too large"):
            st.run(SIS, output=tmp_path / "out.h5", seed=2)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert st.load(tmp_path / "out.h5").identical(expected)
    assert st.run(SIS, output=tmp_path / "out.h5").identical(expected)


def test_the_tables_of_an_output_find_a_place_or_are_refused(tmp_path):
    assert st.run(SIS, output=tmp_path / ("x" * 255)).attrs["agents"] == 4
    with pytest.raises(st.InputError, match="choose another output"):
        st.run(SIS, output=tmp_path / "absent/out.h5")


def test_an_output_replaces_a_file_of_another_kind_only_by_force(tmp_path):
    observed = SIS | {"observed": [{"state": "I", "times": [1], "values": [2], "noise": "poisson"}]}
    path = tmp_path / "cases.csv"
    for job in (
        lambda **force: st.run(SIS, output=path, **force),
        lambda **force: st.compare(SIS, "pcg32", output=path, **force),
        lambda **force: st.sweep(SIS, {"run.steps": [2, 3]}, report=path, **force),
        lambda **force: st.likelihood(observed, output=path, **force),
    ):
        path.write_text("day,cases\n1,4\n")
        before = sorted(tmp_path.rglob("*"))
        with pytest.raises(st.InputError, match="holds a table"):
            job()
        assert path.read_text() == "day,cases\n1,4\n" and sorted(tmp_path.rglob("*")) == before
        job(force=True)
        assert b"day,cases" not in path.read_bytes()


PEOPLE = pd.DataFrame(
    {
        "name": ["Ann Smith", "Bo Li", "Cy Roe", "Di Fox"],
        "Person ID": [0, 1, 2, 3],
        "hiv": ["pos", "neg", "neg", "neg"],
        "Age Group": ["old", "old", "young", "young"],
        "job": ["nurse", "cook", "cook", "cook"],
    }
)


def stored_columns(output):
    return sorted(list(pd.read_csv(path).columns) for path in output.with_suffix(".h5.inputs").iterdir())


@pytest.mark.parametrize(
    ("changes", "columns"),
    [
        ({}, []),
        ({"output.groups": "age_group"}, ["Age Group"]),
        ({"initial.I": {"count": 1, "where": {"job": "nurse"}}, "agents.group": "Age Group"}, ["Age Group", "job"]),
        ({"initial.I.count": 1, "initial.I.where.job": "nurse"}, ["job"]),
    ],
)
def test_only_the_columns_that_a_run_uses_are_stored(tmp_path, changes, columns):
    edges = SIS["population"].assign(relation=["affair", "spouse", "friend"], paid=[90, 0, 0])
    scenario = SIS | {"population": edges, "agents": PEOPLE}
    results = st.run(scenario, set=changes, output=tmp_path / "out.h5")
    assert stored_columns(tmp_path / "out.h5") == [["Person ID", *columns], ["source", "target"]]
    assert results.counts.equals(st.run(scenario, set=changes).counts)
    assert tmp_path.name not in str(results.attrs) + results.report()
    (tmp_path / "stored.toml").write_text(results.attrs["scenario"])
    assert st.run(tmp_path / "stored.toml").counts.equals(results.counts)


def test_the_columns_of_any_variant_or_point_are_stored(tmp_path):
    scenario = SIS | {"agents": PEOPLE}
    st.compare(scenario, versus={"initial.I": {"count": 1, "where": {"hiv": "pos"}}}, output=tmp_path / "a.h5")
    st.sweep(scenario, {"agents.group": iter(["job", "hiv"])}, output=tmp_path / "b.h5")
    assert stored_columns(tmp_path / "a.h5")[0] == ["Person ID", "hiv"]
    assert stored_columns(tmp_path / "b.h5")[0] == ["Person ID", "hiv", "job"]


@pytest.mark.parametrize("kind", ["barabasi-albert", "watts-strogatz", "households"])
def test_dropping_columns_leaves_a_generated_network_as_it_was(tmp_path, kind):
    own = {"households": {"size_shares": [1, 1, 1]}, "watts-strogatz": {"mean_degree": 2, "rewire": 0.1}}
    scenario = SIS | {"population": {"kind": kind, **own.get(kind, {"mean_degree": 2})}}
    scenario["agents"] = pd.DataFrame({"id": range(60), "hiv": "pos"})
    assert st.run(scenario, output=tmp_path / "out.h5").counts.equals(st.run(scenario).counts)
    assert "hiv" not in stored_columns(tmp_path / "out.h5")[0]


def test_a_misspelt_column_gets_its_hint_and_leaves_no_table(tmp_path):
    with pytest.raises(st.InputError, match="did you mean job"):
        st.run(SIS | {"agents": PEOPLE}, set={"output.groups": "jobs"}, output=tmp_path / "out.h5")
    assert not os.listdir(tmp_path)


def test_results_in_memory_have_paths_from_the_working_folder(tmp_path, monkeypatch):
    SIS["population"].to_csv(tmp_path / "edges.csv", index=False)
    monkeypatch.chdir(tmp_path)
    results = st.run(SIS, population={"kind": "network", "file": tmp_path / "edges.csv"})
    assert 'file = "edges.csv"' in results.attrs["scenario"] and tmp_path.name not in results.report()


@pytest.mark.parametrize("start", ["1666-06-18", "2020-02-28", "2400-01-01"])
def test_dates_of_any_century_open(tmp_path, start):
    results = st.run(
        st.SCENARIOS / "gallery/eyam.toml", set={"run.start": start}, replicates=2, output=tmp_path / "o.h5"
    )
    for each in (results, st.load(tmp_path / "o.h5")):
        days = (each.date.values.astype("datetime64[s]") - np.datetime64(start)) / np.timedelta64(1, "D")
        np.testing.assert_allclose(days, each.time, atol=1e-4)
    pytest.importorskip("matplotlib")  # these tests also run on the oldest libraries, without it
    assert results.plot().get_xlabel() == "date"
