"""`exact` against cases worked out on paper and against SciPy, and the engine against `exact`."""

import csv
import io
import itertools
import math
import re

import h5py
import numpy as np
import pytest
from scipy import stats

STEPS = 'time = "discrete"'


def scenario(model, population, initial="I = { count = 1 }", steps=1, more=""):
    return (
        f"[model]\n{model}\n[population]\n{population}\n[initial]\n{initial}\n"
        f"[run]\nsteps = {steps}\nseed = 1\n{more}\n"
    )


def preset(name, infection, recovery=None, measure="probability"):
    text = f'preset = "{name}"\ninfection = {{ {measure} = {infection} }}\n'
    return text + (f"recovery = {{ {measure} = {recovery} }}\n" if recovery is not None else "")


def automaton(states, *transitions):
    return f"states = {list(states)}\ntransitions = [{', '.join('{ ' + each + ' }' for each in transitions)}]"


def mixed(size, contacts=1):
    return f'kind = "well-mixed"\nsize = {size}\ncontacts = {contacts}'


def network(stochata, edges, more=""):
    stochata.write("edges.txt", "".join(" ".join(map(str, edge)) + "\n" for edge in edges))
    return f'kind = "network"\nfile = "edges.txt"\n{more}'


def exact(stochata, text, *flags):
    return stochata.json("exact", stochata.write("scenario.toml", text), *flags)


def whole(law, agents):
    probabilities = np.zeros(agents + 1)
    probabilities[law["first"] : law["first"] + len(law["probabilities"])] = law["probabilities"]
    return probabilities


def test_three_infected_contacts(stochata):
    star = network(stochata, [(0, 1), (0, 2), (0, 3)])
    answer = exact(stochata, scenario(preset("si", 0.5), star, 'I = { agents = ["1", "2", "3"] }'))
    assert answer["mean"]["I"] == pytest.approx([3, 3.875])
    assert answer["variance"]["S"] == pytest.approx([0, 0.875 * 0.125])


@pytest.mark.parametrize("dt", [1, 0.5, 0.1])
def test_a_rate_does_not_depend_on_dt(stochata, dt):
    answer = exact(
        stochata, scenario(preset("si", 1, measure="rate"), mixed(2), steps=round(1 / dt), more=f"dt = {dt}")
    )
    assert answer["time"][-1] == pytest.approx(1)
    assert answer["mean"]["S"][-1] == pytest.approx(math.exp(-1))


def test_a_row_of_the_matrix_is_who_makes_the_contacts(stochata):
    groups = 'kind = "groups"\nnames = ["A", "B"]\nsizes = [1000, 100]\nmatrix = [[0, 1], [10, 0]]'
    model = preset("si", 0.1, measure="rate")
    answer = exact(stochata, scenario(model, groups, 'I = { count = 100, group = "B" }', more=STEPS))
    p = 1 - math.exp(-0.1)
    assert answer["mean"]["I"][1] == answer["mean_field"]["I"][1] == pytest.approx(100 + 1000 * p)
    assert answer["variance"]["I"][1] == pytest.approx(1000 * p * (1 - p))


def test_hazards_compete_in_what_literal_probabilities_leave(stochata):
    model = automaton(
        "ABCD", 'from="A", to="B", probability=0.25', 'from="A", to="C", rate=1', 'from="A", to="D", rate=3'
    )
    answer = exact(stochata, scenario(model, mixed(1000), "", more=STEPS))
    leaving = 750 * (1 - math.exp(-4))
    assert [answer["mean"][state][1] for state in "BCD"] == pytest.approx([250, leaving / 4, 3 * leaving / 4])


def test_infinite_hazards_share_equally_and_nobody_meets_themselves(stochata):
    model = automaton(
        "SIAB",
        'from="S", to="A", by="I", probability=1',
        'from="S", to="B", by="I", probability=1',
        'from="S", to="I", rate=5',
        'from="I", to="S", by="I", probability=1',
    )
    answer = exact(stochata, scenario(model, mixed(5), more=STEPS))
    assert [answer["mean"][state][1] for state in "SIAB"] == pytest.approx([0, 1, 2, 2])


def test_a_pair_on_paper(stochata):
    # With both probabilities 1/2, one or two infected agents become 0, 1, 2 with chances 1/4, 1/2, 1/4.
    answer = exact(stochata, scenario(preset("sis", 0.5, 0.5), mixed(2), steps=3, more="dt = 0.5"))
    assert answer["extinct"] == pytest.approx([1 - 0.75**step for step in range(4)])
    assert answer["extinction_probability"] == 1
    assert answer["mean_extinction_time"] == pytest.approx(4 * 0.5)
    assert whole(answer["quasi_stationary"]["I"], 2) == pytest.approx([0, 2 / 3, 1 / 3])
    assert answer["quasi_stationary_extinction"] == pytest.approx(0.25)


def test_reed_frost_final_sizes(stochata):
    p, q = 0.3, 0.7
    answer = exact(stochata, scenario(preset("sir", p, 1), mixed(3, 2), steps=4), "--distribution")
    assert whole(answer["distribution"]["R"][-1], 3) == pytest.approx([0, q * q, 2 * p * q * q, p * p * (1 + 2 * q)])
    assert answer["mean_extinction_time"] == pytest.approx(1 + (1 - q * q) + 2 * p * p * q)
    assert answer["quasi_stationary"] is None


def test_si_never_ends(stochata):
    answer = exact(stochata, scenario(preset("si", 0.3), mixed(2000), steps=40))
    assert (answer["extinction_probability"], answer["mean_extinction_time"]) == (0, None)
    assert answer["mean"]["I"][-1] + answer["mean"]["S"][-1] == pytest.approx(2000)


def test_an_epidemic_that_may_be_trapped(stochata):
    model = automaton(
        "SICR",
        'from="S", to="I", by=["I", "C"], probability=0',
        'from="I", to="C", probability=0.1',
        'from="I", to="R", probability=0.3',
    )
    answer = exact(stochata, scenario(model, mixed(4), "I = { count = 2 }"))
    assert answer["extinction_probability"] == pytest.approx(0.75**2)
    assert answer["mean_extinction_time"] is None


@pytest.mark.parametrize("agents", [1000, 4_000_000_000])
def test_independent_agents_are_binomial(stochata, agents):
    model = automaton("AB", 'from="A", to="B", probability=0.03125')
    answer = exact(stochata, scenario(model, mixed(agents), "", steps=32))
    left = (1 - 0.03125) ** np.arange(33)
    assert answer["mean"]["A"] == pytest.approx(agents * left)
    assert answer["variance"]["B"] == pytest.approx(agents * left * (1 - left))


def test_stages_make_a_negative_binomial_stay(stochata):
    model = automaton("AB", 'from="A", to="B", probability=0.1, stages=3')
    answer = exact(stochata, scenario(model, mixed(20), "", steps=12), "--distribution")
    done = stats.nbinom.cdf(12 - 3, 3, 0.3)
    assert whole(answer["distribution"]["B"][-1], 20) == pytest.approx(stats.binom.pmf(range(21), 20, done))
    assert answer["extinct"][-1] == pytest.approx(done**20)


def sis_matrix(agents, infection, recovery):
    rows = []
    for ill in range(agents + 1):
        caught = stats.binom.pmf(range(agents - ill + 1), agents - ill, 1 - (1 - infection) ** (ill / (agents - 1)))
        rows.append(np.convolve(caught, stats.binom.pmf(range(ill + 1), ill, 1 - recovery)))
    return np.array(rows)


def test_sis_against_dense_linear_algebra(stochata):
    agents, matrix = 150, sis_matrix(150, 0.12, 0.1)
    answer = exact(
        stochata, scenario(preset("sis", 0.12, 0.1), mixed(agents), "I = { count = 3 }", 30), "--distribution"
    )
    assert whole(answer["distribution"]["I"][-1], agents) == pytest.approx(np.linalg.matrix_power(matrix, 30)[3])
    times = np.linalg.solve(np.eye(agents) - matrix[1:, 1:], np.ones(agents))
    assert answer["mean_extinction_time"] == pytest.approx(times[2])
    values, vectors = np.linalg.eig(matrix[1:, 1:].T)
    leading = vectors[:, values.real.argmax()].real
    assert whole(answer["quasi_stationary"]["I"], agents)[1:] == pytest.approx(leading / leading.sum(), abs=1e-9)


def test_an_astronomical_time_keeps_its_digits(stochata):
    # Started near the endemic level, the time is geometric, so two separate computations must be reciprocal.
    answer = exact(stochata, scenario(preset("sis", 0.2, 0.1), mixed(2000), "I = { count = 1000 }", 50))
    assert answer["mean_extinction_time"] > 1e100
    assert answer["mean_extinction_time"] * answer["quasi_stationary_extinction"] == pytest.approx(1)
    assert answer["quasi_stationary"]["I"]["mean"] == pytest.approx(answer["mean_field"]["I"][-1], rel=0.01)


def test_a_time_beyond_doubles_is_not_a_number(stochata):
    answer = exact(stochata, scenario(preset("sis", 0.9, 0.01), mixed(200), "I = { count = 100 }"))
    assert (answer["extinction_probability"], answer["mean_extinction_time"]) == (1, None)
    assert answer["quasi_stationary"]["I"]["mean"] == pytest.approx(200 * 0.9 / 0.91, rel=0.001)


@pytest.mark.parametrize(("name", "agents"), [("sis", 12), ("sir", 7)])
def test_a_complete_graph_is_well_mixed(stochata, name, agents):
    complete = network(stochata, itertools.combinations(range(agents), 2))
    by_agent, by_count = (
        exact(stochata, scenario(preset(name, 0.05, 0.2), population, "I = { count = 2 }", 6))
        for population in (complete, mixed(agents, agents - 1))
    )
    assert by_agent["method"] != by_count["method"]
    for field in ("mean", "variance"):
        assert by_agent[field]["I"] == pytest.approx(by_count[field]["I"])
    assert by_agent["extinct"] == pytest.approx(by_count["extinct"])


def test_a_move_acts_after_its_row(stochata):
    move = '[[interventions]]\nat = 1\nmove = { from = "S", to = "R", fraction = 0.3 }'
    answer = exact(stochata, scenario(preset("sir", 0, 0), mixed(11), steps=2, more=move))
    assert answer["mean"]["R"] == answer["mean_field"]["R"] == pytest.approx([0, 0, 3])
    assert "interventions" in answer["long_run_note"]


def test_the_mean_field_of_the_united_kingdom(stochata, data):
    matrix_file = data / "United-Kingdom_country_level_M_overall_contact_matrix_18.csv"
    sizes_file = data / "United-Kingdom_country_level_age_distribution_18.csv"
    groups = f'kind = "groups"\nsizes = "{sizes_file}"\nmatrix = "{matrix_file}"'
    model = preset("seir", 0.03, 0.2, "rate") + "onset = { rate = 0.3 }"
    answer = exact(stochata, scenario(model, groups, "I = { count = 1000 }", 200, STEPS), "--mean-field")
    assert answer["eigenvalue"] == pytest.approx(14.4049, abs=5e-5)

    matrix, sizes = np.loadtxt(matrix_file, delimiter=","), np.loadtxt(sizes_file, delimiter=",")[:, 1]
    i = 1000 * sizes / sizes.sum()
    s, e = sizes - i, 0
    for step in range(1, 201):
        caught = s * -np.expm1(-0.03 * (matrix / (sizes - np.eye(18))) @ i)
        onsets = e * -math.expm1(-0.3)
        s, e, i = s - caught, e + caught - onsets, i * math.exp(-0.2) + onsets
        assert answer["mean_field"]["I"][step] == pytest.approx(i.sum())


@pytest.mark.parametrize(
    ("file", "more", "eigenvalue"),
    [
        ("workplace_InVS_tij.dat.zip", 'columns = ["time", "source", "target"]', 19.8892),
        ("SFHH_tij.dat.gz", 'columns = ["time", "source", "target"]', 65.6010),
        ("CA-GrQc.txt", "", 45.6166),
        ("karate.mtx", "", 6.7257),
        ("lesmis.gml", "", 12.0058),
        ("asoiaf-book1-edges.csv", "", 19.7761),
    ],
)
def test_published_networks(stochata, data, file, more, eigenvalue):
    population = f'kind = "network"\nfile = "{data / file}"\nweighted = false\n{more}'
    answer = exact(stochata, scenario(preset("sis", 0.01, 0.1), population), "--mean-field")
    assert answer["eigenvalue"] == pytest.approx(eigenvalue, abs=5e-5)
    assert answer["threshold"] == pytest.approx(-math.expm1(-0.1 / eigenvalue), rel=1e-5)


@pytest.mark.parametrize(
    ("edges", "directed", "eigenvalue"),
    [
        ([(0, leaf) for leaf in range(1, 10)], "false", 3),
        ([(i, i + 1) for i in range(199)], "false", 2 * math.cos(math.pi / 201)),
        ([(i, i + 1) for i in range(50)], "true", 0),
        ([(0, 1), (1, 2), (2, 0), (2, 3), (4, 0)], "true", 1),
        ([(0, 1), (1, 0), (0, 2), (2, 0), (2, 3)], "true", math.sqrt(2)),
    ],
)
def test_eigenvalues_on_paper(stochata, edges, directed, eigenvalue):
    population = network(stochata, edges, f"directed = {directed}")
    answer = exact(stochata, scenario(preset("sis", 0.01, 0.1), population), "--mean-field")
    assert answer["eigenvalue_converged"]
    assert answer["eigenvalue"] == pytest.approx(eigenvalue)


@pytest.mark.parametrize(
    "population",
    [
        mixed(10**6, 3),
        'kind = "lattice"\nwidth = 5\nheight = 2\nneighbours = 8',
        'kind = "lattice"\nwidth = 4\nheight = 6\nperiodic = false',
        'kind = "barabasi-albert"\nsize = 50\nmean_degree = 4',
    ],
)
def test_the_mean_field_turns_at_the_threshold(stochata, population):
    def answer(infection):
        model = preset("seirs", infection, 0.4, "rate") + "onset = { rate = 0.3, stages = 2 }\nwaning = { rate = 1 }"
        return exact(stochata, scenario(model, population, steps=4000, more="dt = 0.5"), "--mean-field")

    threshold = answer(0.1)["threshold"]
    below, above = answer(0.98 * threshold), answer(1.02 * threshold)
    assert below["reproduction_number"] == pytest.approx(0.98)
    # At the threshold itself the curve falls as 1/t, so it halves over the second half of the run.
    falling, lasting = below["mean_field"]["I"], above["mean_field"]["I"]
    assert falling[4000] / falling[2000] < 0.25
    assert lasting[4000] / lasting[2000] > 0.75


@pytest.mark.parametrize(("name", "least"), [("sis", 2000), ("sir", 100)])
def test_a_refusal_says_what_would_fit(stochata, name, least):
    # With nobody infected the largest that fits is quick to run; the limit does not depend on the start.
    text = scenario(preset(name, 0.2, 0.1), mixed(10**9), "I = { count = 0 }", 1000)
    message = stochata.refuses("exact", stochata.write("big.toml", text), "--csv")
    fitting = int(re.search(r"at most (\d+) agents", message)[1])
    assert fitting >= least
    assert (
        f"1000,S,{fitting},0," in stochata("exact", "big.toml", "--csv", "--set", f"population.size={fitting}").stdout
    )
    stochata.refuses("exact", "big.toml", "--set", f"population.size={fitting + 1}")


def test_csv_holds_the_same_figures(stochata):
    answer = exact(stochata, scenario(preset("sis", 0.3, 0.1), mixed(20), steps=5, more="[output]\nevery = 2"))
    assert answer["time"] == [0, 2, 4, 5]
    rows = csv.DictReader(io.StringIO(stochata("exact", "scenario.toml", "--csv").stdout))
    assert [float(row["variance"]) for row in rows if row["state"] == "I"] == answer["variance"]["I"]
    assert "mean time to extinction" in stochata("exact", "scenario.toml").stdout


def least_p_value(counts, answer):
    """Pearson's test of each state's count at each time, with Bonferroni's correction."""
    values = []
    for (column, state), row in itertools.product(enumerate(answer["states"]), range(counts.shape[1])):
        expected = len(counts) * whole(answer["distribution"][state][row], answer["agents"])
        seen = np.bincount(counts[:, row, column].astype(int), minlength=len(expected))
        if seen[expected == 0].any():
            return 0
        # Neighbouring counts are pooled into about 20 bins, and bins that expect few are pooled with the largest.
        bins = ((np.cumsum(expected) - expected / 2) / len(counts) * 20).astype(int)
        expected, seen = np.bincount(bins, expected), np.bincount(bins, seen)
        bins = np.where(expected < 20, expected.argmax(), range(len(expected)))
        expected, seen = np.bincount(bins, expected), np.bincount(bins, seen)
        if (used := expected > 0).sum() > 1:
            values.append(stats.chisquare(seen[used], expected[used]).pvalue)
    return min(values) * len(values)


BETA = "[parameters]\nbeta = 0.3\n[output]\nevery = 4\n"
SIS, SIR = preset("sis", '"beta"', 0.15), preset("sir", '"beta"', 0.15)
ENGINE_CASES = {
    "endemic SIS": scenario(SIS, mixed(500), "I = { count = 20 }", 24, BETA),
    "bimodal SIR": scenario(SIR, mixed(100), steps=40, more=BETA),
    "lattice": scenario(SIS, 'kind = "lattice"\nwidth = 4\nheight = 3\nperiodic = false', steps=8, more=BETA),
}


@pytest.mark.parametrize("case", ENGINE_CASES)
def test_the_engine_under_philox_follows_the_exact_law(stochata, case):
    answer = exact(stochata, ENGINE_CASES[case], "--distribution")
    stochata("run", "scenario.toml", "--replicates", 8000, "-o", "out.h5")
    with h5py.File(stochata.folder / "out.h5") as results:
        counts = results["counts"][:]
    assert least_p_value(counts, answer) > 1e-3
    wrong = stochata.json("exact", "scenario.toml", "--distribution", "--set", "parameters.beta=0.35")
    assert least_p_value(counts, wrong) < 1e-3
