"""Files that others have open, and files that cannot be written."""

import os
import pickle
import resource

import h5py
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
