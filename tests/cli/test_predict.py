"""`predict`, from outside."""

import re

import pytest

QUICK = ("--replicates", 200, "--pilot-agents", 2500)


@pytest.fixture
def study(root):
    return lambda name: root / "scenarios/study" / f"{name}.toml"


def by_name(prediction):
    return {outcome["name"]: outcome for outcome in prediction["outcomes"]}


def test_the_default_pilot_finds_the_closed_form_for_decay(stochata, study):
    found = stochata.json("predict", study("closed-form"), "--set", "population.size=100000")
    assert (found["agents"], found["pilot_agents"], found["law_applies"]) == (100_000, 10_000, True)
    survivors = by_name(found)["final:S"]
    assert survivors["variance_ratio"] == pytest.approx(120.3, rel=0.1)
    assert survivors["critical_agents"] == pytest.approx(838, rel=0.1)
    # The variance is half as large again at half the critical size. Its own error is twice that of the others.
    assert found["safe_agents"] == pytest.approx(419, rel=0.2)
    assert f"ap is safe up to about {round(found['safe_agents'], -1):.0f} agents" in found["sentence"]
    left_out = {outcome["name"]: outcome["reason"] for outcome in found["left_out"]}
    assert "peak" in left_out["peak:I"] and "extinction" in left_out["extinction"] and "peak:S" not in left_out


def test_the_options_of_ap_count(stochata, study):
    def survivors(source):
        found = stochata.json("predict", study("closed-form"), "--rng", source, "--agents", 1000000, *QUICK)
        return by_name(found)["final:S"]

    assert survivors("ap")["variance_ratio_interval"][0] > 700  # of 1194
    assert survivors("ap:reuse=10") == survivors("ap")
    assert survivors("ap:share=1000")["variance_ratio"] == pytest.approx(2.19, abs=0.8)  # four standard errors
    fresh = survivors("ap:reconfigure=1")
    assert fresh["critical_agents"] is None and fresh["variance_ratio"] == pytest.approx(1, abs=0.5)


def test_the_shift_of_the_mean_grows_as_the_root_of_the_size(stochata, study):
    def infections(agents):
        flags = ("--rng", "ap:rounding=nearest", "--agents", agents, *QUICK)
        return by_name(stochata.json("predict", study("si-lattice"), *flags))["cumulative_infections"]

    small, large = infections(2500), infections(250_000)
    # 0.01 is rounded to 3/256, and the study measures a shift of 5.9 deviations at 10,000 agents.
    assert small["mean_shift"] == pytest.approx(5.9 / 2, abs=0.6)
    assert large["mean_shift"] == pytest.approx(10 * small["mean_shift"])
    assert "the mean of cumulative_infections is off" in small["sentence"]


def test_a_shift_in_the_pilot_is_named_even_where_the_law_does_not_apply(stochata, study):
    flags = ("--rng", "ap:rounding=nearest", "--set", "initial.I={count=125}", "--agents", 1000000, *QUICK)
    sentence = stochata.json("predict", study("si-lattice"), *flags, "--outcome", "final:I")["sentence"]
    shift = re.search(r"pilot's 2,500 agents .* the mean of final:I is ([\d.]+) standard deviations too high", sentence)
    assert float(shift[1]) == pytest.approx(5.9 / 2, abs=0.6)


@pytest.mark.parametrize(
    ("scenario", "sets", "words"),
    [
        ("sis-mixed-near", [], "reproduction number is 1.2"),
        ("sis-lattice-near", [], "near its threshold"),
        ("sis-scale-free-near", [], "near its threshold"),
        ("sis-mixed-far", ["initial.I={count=200}"], "fixed number of first cases (initial.I.count)"),
        ("sis-mixed-far", ['interventions=[{at=5, move={from="I", to="S", count=50}}]'], "move.count"),
        ("sis-mixed-far", ['model.infection.probability="0.26 / (1 + I / 9000)"'], "I / 9000"),
    ],
)
def test_it_says_where_the_law_does_not_apply(stochata, study, scenario, sets, words):
    flags = [word for each in sets for word in ("--set", each)]
    found = stochata.json("predict", study(scenario), *flags, "--replicates", 40, "--pilot-agents", 2500)
    assert not found["law_applies"] and words in found["limits"][0]
    assert found["sentence"].startswith("The law does not apply") and "safe" not in found["sentence"]
    assert found["safe_agents"] is None and "does not apply" in found["warnings"][-1]
    for outcome in found["outcomes"]:
        assert outcome["pilot_variance_ratio"] > 0
        for name in ("critical_agents", "variance_ratio", "mean_shift"):
            assert [outcome[name], *outcome[f"{name}_interval"]] == [None] * 3


def test_nothing_is_extrapolated_where_the_law_does_not_apply(stochata, study):
    job = ("predict", study("sis-mixed-far"), "--set", "initial.I={count=200}", "--set", "population.size=2000")
    shown = stochata(*job, "--replicates", 40, "--agents", 200_000).stdout
    assert "At the pilot's 2,000 agents" in shown and "200,000" not in shown and "critical size" not in shown


@pytest.mark.parametrize("scenario", ["si-mixed", "si-scale-free", "sis-lattice-far", "sis-scale-free-far"])
def test_it_applies_to_epidemics_far_from_their_threshold(stochata, study, scenario):
    assert stochata.json("predict", study(scenario), "--replicates", 40, "--pilot-agents", 2500)["limits"] == []


def test_outbreaks_that_may_die_early_are_left_out(stochata, root):
    found = stochata.json("predict", root / "bench/compare/bimodal_sir.toml", "--replicates", 200)
    reasons = {outcome["name"]: outcome["reason"] for outcome in found["left_out"]}
    assert "far from normal" in reasons["cumulative_infections"]


def test_the_pilot_keeps_enough_first_cases_and_the_shape_of_a_lattice(stochata, study):
    def pilot(scenario, *sets):
        flags = [word for each in (*sets, "run.steps=4") for word in ("--set", each)]
        return stochata.json("predict", study(scenario), *flags, "--replicates", 20)["pilot_agents"]

    assert pilot("si-mixed", "population.size=100000", "initial.I.fraction=0.004") == 25_000
    assert pilot("si-mixed", "population.size=30000", "initial.I={count=5000}") == 30_000
    assert pilot("si-lattice", "population.width=400") == 200 * 50


def test_agents_from_a_file_keep_their_number(stochata, study):
    stochata.write("ring.csv", "from,to\n" + "".join(f"{i},{(i + 1) % 12000}\n" for i in range(12000)))
    ring = ["predict", study("si-mixed"), "--set", 'population={kind="network", file="ring.csv"}', "--replicates", 20]
    found = stochata.json(*ring)
    assert found["pilot_agents"] == 12000 and "cannot be made smaller" in found["warnings"][0]
    assert "cannot take that size" in stochata.refuses(*ring, "--pilot-agents", 500)


def test_the_text_does_not_depend_on_the_threads(stochata, study):
    one, two = (stochata("predict", study("si-mixed"), *QUICK, "--threads", n).stdout for n in (1, 2))
    assert one == two and "critical size" in one and "peak:I" in one


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--rng pcg32", "test any other with compare"),
        ("--rng ap:tables=shared", "no law to fit"),
        ("--rng ap:hiden=2", "did you mean hidden"),
        ("--replicates 5", "from 20"),
        ("--replicates auto", "whole number"),
        ("--agents 0", "whole number"),
        ("--outcome final:X", "no such outcome"),
        ("--set run.time=continuous", "cannot drive continuous time"),
    ],
)
def test_bad_input_is_refused(stochata, study, flags, words):
    assert words in stochata.refuses("predict", study("si-mixed"), *flags.split())
