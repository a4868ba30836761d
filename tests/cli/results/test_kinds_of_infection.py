"""Generation intervals and case reproduction numbers, where infections could be taken for one another."""

import io

import h5py
import numpy as np
import pandas as pd
import pytest
from scenario_runs import BOTH_TIMES, run

SETTING = """
population = { kind = "well-mixed", size = 2000 }
run = { until = 200, time = "continuous", replicates = 3, seed = 1 }
output = { transmissions = true, first_entry = true }
"""

# The first letter is for flu, and the second for covid.
TWO_DISEASES = f"""{SETTING}
initial = {{ IS.count = 30, SI.count = 30 }}
[model]
states = ["SS", "IS", "RS", "SI", "II", "RI", "SR", "IR", "RR"]
transitions = [
 {{ name = "flu", from = "SS", to = "IS", by = ["IS", "II", "IR"], rate = 0.35 }},
 {{ name = "flu b", from = "SI", to = "II", by = ["IS", "II", "IR"], rate = 0.35 }},
 {{ name = "flu c", from = "SR", to = "IR", by = ["IS", "II", "IR"], rate = 0.35 }},
 {{ name = "covid", from = "SS", to = "SI", by = ["SI", "II", "RI"], rate = 0.2 }},
 {{ name = "covid b", from = "IS", to = "II", by = ["SI", "II", "RI"], rate = 0.2 }},
 {{ name = "covid c", from = "RS", to = "RI", by = ["SI", "II", "RI"], rate = 0.2 }},
 {{ from = "IS", to = "RS", rate = 0.2 }},
 {{ from = "II", to = "RI", rate = 0.2 }},
 {{ from = "IR", to = "RR", rate = 0.2 }},
 {{ from = "SI", to = "SR", rate = 0.1 }},
 {{ from = "II", to = "IR", rate = 0.1 }},
 {{ from = "RI", to = "RR", rate = 0.1 }},
]
"""


def model(states, ways, initial="I.count = 20"):
    return f"{SETTING}\ninitial = {{ {initial} }}\n[model]\nstates = {states.split()}\ntransitions = [{ways}]"


def summary(stochata):
    return stochata.json("summary", "s.h5")["transmissions"]


def exported(stochata, table):
    return pd.read_csv(io.StringIO(stochata("export", "s.h5", "--table", table).stdout))


def intervals(results, passed_on_by, states):
    """From each source's first entry into one of the states."""
    chosen = np.isin(results["transmissions/transition"], passed_on_by)
    replicates, sources, times = (results[f"transmissions/{name}"][chosen] for name in ("replicate", "source", "time"))
    return times - np.nanmin(results["first_entry"][replicates, sources][:, states], axis=1)


@pytest.mark.parametrize("time", BOTH_TIMES)
def test_each_disease_has_its_own_generations(stochata, time):
    results = run(stochata, TWO_DISEASES, time)
    found, table = summary(stochata), exported(stochata, "generations")
    assert found["generation_interval"] is None and list(found["by_kind"]) == ["flu", "covid"]
    for name, transitions, states in (("flu", [0, 1, 2], [1, 4, 7]), ("covid", [3, 4, 5], [3, 4, 5])):
        expected, own = intervals(results, transitions, states), found["by_kind"][name]
        assert own["generation_interval"]["mean"] == pytest.approx(expected.mean(), rel=1e-4)
        assert own["infections"][0] == 3 * 30 and sum(own["infections"][1:]) == len(expected)
        assert table[table.kind == name]["count"].sum() == len(expected)
    assert set(exported(stochata, "reproduction").kind) == {"flu", "covid"}
    stochata("report", "s.h5", "-o", "s.html")
    assert "Generation intervals, cases of covid" in (stochata.folder / "s.html").read_text()


def test_the_kinds_pass_through_shards(stochata):
    run(stochata, TWO_DISEASES)
    for shard in ("0/2", "1/2"):
        stochata("run", "s.toml", "--shard", shard, "-o", f"{shard[0]}.h5")
    stochata("merge", "0.h5", "1.h5", "-o", "merged.h5")
    assert stochata.json("summary", "merged.h5")["transmissions"] == summary(stochata)


def test_a_file_that_does_not_name_the_kinds_gives_no_figure_for_two_at_once(stochata):
    run(stochata, TWO_DISEASES)
    with h5py.File(stochata.folder / "s.h5", "r+") as file:
        del file["infection_kinds"]
    assert summary(stochata)["generation_interval"] is None and "two infections" in summary(stochata)["note"]
    assert "two infections" in stochata.refuses("export", "s.h5", "--table", "generations")


def test_hosts_and_vectors_are_apart(stochata):
    ways = """{ name = "human", from = "S", to = "I", by = "Iv", rate = 1 }, { from = "I", to = "R", rate = 0.1 },
              { name = "fly", from = "Sv", to = "Iv", by = "I", rate = 1 }, { from = "Iv", to = "Rv", rate = 1 }"""
    results = run(stochata, model("S I R Sv Iv Rv", ways, "I.count = 20, Sv.count = 1000"))
    found = summary(stochata)["by_kind"]
    assert found["human"]["generation_interval"]["mean"] == pytest.approx(intervals(results, [2], [1]).mean(), rel=1e-3)
    assert found["fly"]["generation_interval"]["mean"] == pytest.approx(intervals(results, [0], [4]).mean(), rel=1e-3)


def test_an_initial_case_past_its_latent_period_gives_no_interval(stochata):
    ways = """{ from = "S", to = "E", by = "I", rate = 0.5 }, { from = "E", to = "I", duration = 5 },
              { from = "I", to = "R", duration = 2 }"""
    run(stochata, model("S E I R", ways, "I.count = 200"))
    found = summary(stochata)
    assert 5 <= found["generation_interval"]["min"] < found["generation_interval"]["max"] <= 7
    assert found["infections"][0] == 3 * 200


SIS = '{ from = "S", to = "I", by = "I", rate = 0.5 }, { from = "I", to = "S", duration = 4 }'


@pytest.mark.parametrize(
    "way",
    ['{ from = "S", to = "I", rate = 0.01 }', '{ from = "I", replace = "I", rate = 0.1 }'],
    ids=["import", "birth"],
)
def test_a_case_that_the_table_lacks_is_not_taken_for_an_earlier_one(stochata, way):
    run(stochata, model("S I", f"{SIS}, {way}"), "run.until=30")
    found = summary(stochata)
    assert found["generation_interval"] is None and found["reproduction_number"] == [] and found["events"] > 0
    assert "without contact" in found["note"]


def test_reinfections_and_reused_slots_have_their_own_times(stochata):
    seeding = 'interventions=[{ at = 0, move = { from = "S", to = "I", count = 20 } }]'
    run(stochata, model("S I", SIS + ', { from = "I", replace = "S", rate = 0.1 }', ""), "run.until=30", seeding)
    found = summary(stochata)
    assert 3.9 < found["generation_interval"]["max"] <= 4 and found["undated"] > 0
