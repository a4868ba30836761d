"""Published files as they come, and agreement with independent calculations."""

import os
import subprocess
import tomllib

import h5py
import networkx
import numpy as np
import pytest

SIS = """
model = { preset = "sis", infection = { probability = 0.02 }, recovery = { probability = 0.2 } }
population = { kind = "network" }
initial = { I = { count = 1 } }
run = { steps = 12, seed = 1 }
"""
TIMED = ["--set", 'population.columns=["time", "source", "target"]']
UK_SIZES = "United-Kingdom_country_level_age_distribution_18.csv"
UK_MATRIX = "United-Kingdom_country_level_M_overall_contact_matrix_18.csv"


def check(stochata, path, *more):
    return stochata.json("check", stochata.write("sis.toml", SIS), "--set", f"population.file={path}", *more)


@pytest.mark.parametrize(
    ("name", "agents", "edges", "eigenvalue"),
    [
        ("workplace_InVS_tij.dat.zip", 92, 755, 19.8892),
        ("SFHH_tij.dat.gz", 403, 9565, 65.6010),
        ("CA-GrQc.txt", 5242, 14484, 45.6166),
        ("karate.mtx", 34, 78, 6.7257),
        ("lesmis.graphml", 77, 254, 12.0058),
        ("lesmis.gml", 77, 254, 12.0058),
        ("lesmis.net", 77, 254, 12.0058),
        ("asoiaf-book1-edges.csv", 187, 684, 19.7761),
    ],
)
def test_networks(stochata, data, name, agents, edges, eigenvalue):
    found = check(stochata, data / name, "--set", "population.weighted=false", *(TIMED if "tij" in name else []))
    assert (found["agents"], found["edges"], found["warnings"]) == (agents, edges, [])
    assert found["eigenvalue"] == pytest.approx(eigenvalue, abs=5e-5)


@pytest.mark.parametrize(
    ("name", "total"), [("asoiaf-book1-edges.csv", 7366), ("lesmis.graphml", 820), ("lesmis.gml", 820)]
)
def test_weights(stochata, data, name, total):
    assert check(stochata, data / name, "--set", "population.weighted=true")["layers"][0]["total_weight"] == total


@pytest.mark.parametrize(
    "writer", ["write_edgelist", "write_weighted_edgelist", "write_graphml", "write_gml", "write_pajek"]
)
def test_files_that_networkx_writes(stochata, writer):
    graph = networkx.les_miserables_graph()
    getattr(networkx, writer)(graph, stochata.folder / "graph")
    found = check(stochata, "graph", "--set", "population.weighted=true", "--set", 'initial.I.agents=["Valjean"]')
    assert (found["agents"], found["edges"]) == (len(graph), graph.size())
    assert found["eigenvalue"] == pytest.approx(np.linalg.eigvalsh(networkx.to_numpy_array(graph))[-1])


def test_the_boarding_school_file_gives_the_shipped_observations(stochata, root, data):
    scenario = root / "scenarios" / "boarding-school.toml"
    observed = 'observed.0={state="Bed", label="boys in bed", value="in_bed"}'
    file = f"observed.0.file={data / 'influenza_england_1978_school.csv2'}"
    from_file = stochata.json("check", scenario, "--set", observed, "--set", file)
    assert from_file["observed"] == stochata.json("check", scenario)["observed"]


def attack_rates(matrix, scenario, infected):
    """The deterministic recursion, in shares of each group."""
    model = scenario["model"]
    susceptible, exposed = 1 - infected, 0
    for _ in range(scenario["run"]["steps"]):
        infections = susceptible * -np.expm1(-model["infection"]["rate"] * matrix @ infected)
        onsets = exposed * model["onset"]["probability"]
        infected = infected * (1 - model["recovery"]["probability"]) + onsets
        susceptible, exposed = susceptible - infections, exposed + infections - onsets
    return 1 - susceptible


def test_the_united_kingdom_follows_the_deterministic_recursion(stochata, root, data):
    """Runs a twentieth of the population, or all of it if STOCHATA_FULL_SIZE is set."""
    scenario = root / "scenarios" / "united-kingdom.toml"
    files = ["--set", f"population.sizes={data / UK_SIZES}", "--set", f"population.matrix={data / UK_MATRIX}"]
    found = stochata.json("check", scenario, *files)
    assert found["agents"] == 59_261_894
    assert found["eigenvalue"] == pytest.approx(14.4049, abs=5e-5)

    if not os.environ.get("STOCHATA_FULL_SIZE"):
        files += ["--set", "population.size=3_000_000"]
    process = subprocess.Popen([stochata.binary, "run", scenario, *files, "-o", stochata.folder / "uk.h5"])
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0 and usage.ru_maxrss * 1024 < 1e9
    with h5py.File(stochata.folder / "uk.h5") as results:
        counts = results["group_counts"][0]
    sizes = counts[0].sum(axis=1)
    simulated = 1 - counts[-1, :, 0] / sizes

    matrix = np.loadtxt(data / UK_MATRIX, delimiter=",")
    arguments = tomllib.loads(scenario.read_text()), counts[0, :, 2] / sizes
    expected = attack_rates(matrix, *arguments)
    # A final size varies more than a binomial count, since each chance infection brings others: by under 1.5 in its
    # standard deviation, this far above the threshold.
    error = 1.5 * np.sqrt(expected * (1 - expected) / sizes)
    print(f"peak {usage.ru_maxrss * 1024e-6:.0f} MB; largest difference {np.abs(simulated - expected).max():.5f}")
    assert (np.abs(simulated - expected) < 4.5 * error).all()
    assert (np.abs(simulated - attack_rates(matrix.T, *arguments)) > 4.5 * error).any()


@pytest.mark.filterwarnings("ignore")
def test_weighted_sis_agrees_with_graph_tool(stochata):
    graph_tool = pytest.importorskip("graph_tool")
    pytest.importorskip("graph_tool.dynamics")
    from scipy import stats

    source = networkx.convert_node_labels_to_integers(networkx.les_miserables_graph())
    networkx.write_graphml(source, stochata.folder / "graph")
    replicates, first = 3000, [10, 23, 48]

    def ours(weighted):
        sets = "population.file=graph", f"population.weighted={weighted}", f"initial.I.agents={first}"
        flags = [word for assignment in sets for word in ("--set", assignment)]
        stochata("run", stochata.write("sis.toml", SIS), *flags, "--replicates", replicates, "-o", "sis.h5")
        with h5py.File(stochata.folder / "sis.h5") as results:
            return results["counts"][:, [4, 8, 12], 1]

    graph_tool.openmp_set_num_threads(1)
    graph_tool.seed_rng(1)
    graph = graph_tool.Graph(directed=False)
    risk = graph.new_edge_property("double")
    graph.add_edge_list([(a, b, 1 - 0.98**weight) for a, b, weight in source.edges(data="weight")], eprops=[risk])

    def one_of_theirs():
        start = graph.new_vertex_property("int32_t")
        start.a[first] = 1
        state = graph_tool.dynamics.SISState(graph, beta=risk, gamma=0.2, s=start)
        return [(state.iterate_sync(niter=4), state.get_state().a.sum())[1] for _ in range(3)]

    theirs = np.array([one_of_theirs() for _ in range(replicates)], dtype=int)
    right, wrong = (
        [stats.ks_2samp(a, b, method="asymp").pvalue for a, b in zip(ours(weighted).T, theirs.T, strict=True)]
        for weighted in ("true", "false")
    )
    print("Kolmogorov-Smirnov p-values at steps 4, 8 and 12:", right)
    assert min(right) > 1e-3
    assert max(wrong) < 1e-9


def test_sis_on_a_conference_agrees_with_a_plain_simulation_and_compares_with_ap(stochata, data):
    path = data / "SFHH_tij.dat.gz"
    sets = ["--set", f"population.file={path}", "--set", "initial.I.fraction=1", "--replicates", 200]
    columns = 'columns = ["skip", "source", "target"]'
    assert f"Add the line\n  {columns}  # gives 403" in stochata.refuses(
        "check", stochata.write("sis.toml", SIS), *sets[:4]
    )
    sets += ["--set", f"population.{columns.replace(' = ', '=')}"]
    stochata("run", "sis.toml", *sets, "-o", "sis.h5")
    with h5py.File(stochata.folder / "sis.h5") as results:
        ours = results["counts"][:, -1, 1]

    contacts = networkx.to_numpy_array(networkx.Graph(np.loadtxt(path, dtype=int)[:, 1:].tolist()))
    random = np.random.default_rng(1)
    infected = np.ones((200, len(contacts)), dtype=bool)
    for _ in range(12):
        draws = random.random(infected.shape)
        infected = np.where(infected, draws >= 0.2, draws < 1 - 0.98 ** (infected @ contacts))
    plain = infected.sum(axis=1)
    assert abs(ours.mean() - plain.mean()) < 4 * np.sqrt((ours.var() + plain.var()) / 200)

    assert "\nap: " in stochata("compare", "sis.toml", *sets, "--rng", "ap").stdout
