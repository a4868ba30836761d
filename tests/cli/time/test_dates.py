"""With run.start, times may be written as dates, and outputs show them."""

import csv
import datetime as dt
import io
import re

import numpy as np
import pytest
import xarray as xr
from scenario_runs import CONTINUOUS, run, scenario

TEMPLATE = """
parameters = {{ beta = {{ schedule = [[{0}, 0.6], [{1}, 0.3]], interpolate = true }} }}
model = {{ preset = "sir", infection = {{ rate = "beta" }}, recovery = {{ duration = 5 }} }}
population = {{ kind = "well-mixed", size = 500 }}
initial = {{ I = {{ count = 10 }} }}
interventions = [{{ at = {2}, until = {3}, every = 2, move = {{ from = "S", to = "R", count = 9 }} }}]
observed = [{{ state = "I", times = [{2}, {3}], values = [20, 30] }}]
run = {{ until = {4}, replicates = 3, seed = 1 }}
output = {{ transmissions = true, first_entry = true }}
"""
DATED = TEMPLATE.format("2020-02-20", "2020-03-11", "2020-03-01", '"2020-03-10"', "2020-03-31")
COUNTED = TEMPLATE.format(0, 20, 10, 19, 40)
START, ZERO = "run.start=2020-02-20", dt.datetime(2020, 2, 20)


def table(stochata, name):
    return list(csv.DictReader(io.StringIO(stochata("export", "s.h5", "--table", name).stdout)))


def test_dates_are_the_days_since_the_start_leap_day_included(stochata):
    dated, counted = run(stochata, DATED, START), run(stochata, COUNTED)
    assert dated.keys() - counted.keys() == {"date"}
    np.testing.assert_equal({name: dated[name] for name in counted}, counted)


def test_a_schedule_may_begin_before_the_run(stochata):
    early = run(stochata, DATED, START, "parameters.beta.schedule=[[2020-02-10, 0.75], [2020-03-11, 0.3]]")
    np.testing.assert_equal(early["counts"], run(stochata, DATED, START)["counts"])


@pytest.mark.parametrize("sets", [[], ["run.dt=0.25"], [CONTINUOUS]])
@pytest.mark.parametrize("name", ["counts", "flows", "summary", "transmissions", "reproduction", "first-entry"])
def test_exports_have_a_date_beside_each_time(stochata, sets, name):
    run(stochata, DATED, START, *sets)
    rows = table(stochata, name)
    assert all(row["date"] == "" for row in rows if row["time"] == "")
    rows = [row for row in rows if row["time"]]
    assert len(rows) > 30 and len({len(row["date"]) for row in rows}) == 1
    for row in rows:
        assert (dt.datetime.fromisoformat(row["date"]) - ZERO).total_seconds() == pytest.approx(
            86400 * float(row["time"]), abs=0.51
        )


def test_every_output_shows_them(stochata):
    run(stochata, DATED, START)
    with xr.open_dataset(stochata.folder / "s.h5", engine="h5netcdf") as results:
        assert (results.attrs["start"], results.date.values[10]) == ("2020-02-20", np.datetime64("2020-03-01"))
    assert stochata.json("summary", "s.h5")["date"][-1] == "2020-03-31"
    assert re.search(r"2020-02-20 +date +2020-03-\d\d.*date of peak", stochata("summary", "s.h5").stdout, re.DOTALL)
    words = scenario(stochata, DATED, START)
    assert "at time 10 (2020-03-01)" in stochata("check", *words).stdout
    solved = stochata("exact", *words, "--set", "run.time=discrete", "--mean-field", "--csv")
    assert solved.stdout.splitlines()[-1].startswith("40,2020-03-31,R,")
    stochata("report", "s.h5", "-o", "run.html")
    stochata("compare", *words, "--rng", "pcg32", "--report", "comparison.html")
    for page in ("run.html", "comparison.html"):
        assert re.search(r"<text[^>]*>2020-03-\d\d<", (stochata.folder / page).read_text())


def test_dated_contacts_and_observations_go_on_the_runs_clock(stochata):
    stochata.write("contacts.csv", "date,source,target\n2020-02-23,a,b\n2020-02-25,b,c\n")
    stochata.write("cases.csv", "date,cases\n2020-02-24,1\n2020-02-27,2\n")
    text = """
    model = { preset = "si", infection = { probability = 1 } }
    population = { kind = "temporal", file = "contacts.csv", window = "1 day", loop = false }
    initial = { I = { agents = ["a"] } }
    observed = [{ state = "I", file = "cases.csv" }]
    run = { steps = 8, seed = 1 }
    """
    results = run(stochata, text, START)
    assert results["counts"][0, :, 1].tolist() == [1, 1, 1, 1, 2, 2, 3, 3, 3]
    assert results["observations/time"].tolist() == [4, 7]
    assert "run.dt = 0.5" in stochata.refuses("check", *scenario(stochata, text, START, "population.window=12 hours"))
    assert 'its start = "2020-02-23"' in stochata.refuses("check", *scenario(stochata, text, "run.start=2021-02-20"))


@pytest.mark.parametrize(
    ("sets", "words"),
    [
        ([], "run.until is .* run.start = 2020-03-01"),
        (["run.start=5"], "must be a date"),
        (["run.start=2020-02-30"], "must be a date"),
        (["run.start=2020-03-05"], "at is .* not be before run.start"),
        (["run.start=2020-03-31"], "later than run.start"),
        ([START, "interventions.0.at=03/04/2020"], "be a date such as 2024-01-31"),
        ([START, "run.steps=1e9"], "after the year 9999"),
    ],
)
def test_bad_dates_are_refused(stochata, sets, words):
    assert re.search(words, stochata.refuses("check", *scenario(stochata, DATED, *sets)))
