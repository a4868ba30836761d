"""R0 from the next-generation matrix, against closed forms, NumPy, and whether runs take off."""

import math

import numpy as np
import pytest
from scenario_runs import BOTH_TIMES, CONTINUOUS, run, scenario

MIXED = '{ kind = "well-mixed", size = 10_000 }'


def model(states, ways, initial, population=MIXED, more=""):
    """The ways are the insides of transitions' tables."""
    return f"""
    population = {population}
    initial = {{ {initial} }}
    run = {{ until = 300, time = "continuous", replicates = 4, seed = 1 }}
    {more}
    [model]
    states = {states.split()}
    transitions = [{", ".join(f"{{ {way} }}" for way in ways)}]
    """


def way(start, end, rate, by=None):
    return f'from = "{start}", to = "{end}", rate = {rate}' + (f", by = {by.split()}" if by else "")


def check(stochata, text, *sets):
    return stochata.json("check", *scenario(stochata, text, *sets))


def printed(stochata, text, *sets):
    return stochata("check", *scenario(stochata, text, *sets)).stdout


def mean_stay(rate, time):
    return 1 / rate if time == CONTINUOUS else 1 / -math.expm1(-rate)


def infections(stochata, text, *sets):
    results = run(stochata, text, *sets)
    of_hosts = (results["transition_infection"] == 1) & (results["transition"] != b"mosquito")
    return results["flows"][:, :, of_hosts].sum(axis=(1, 2)).mean()


SIR = [way("S", "I", 0.5, "I"), way("I", "R", 0.2)]
TWO_RISKS = model(
    "Low High I R",
    [way("Low", "I", 0.15, "I"), way("High", "I", 0.9, "I"), way("I", "R", 0.2)],
    "High.fraction = 0.3, I.count = 20",
)
MALARIA = model(
    "Sh Ih Sv Ev Iv",
    [
        'name = "human", ' + way("Sh", "Ih", 0.09, "Iv"),
        'name = "mosquito", ' + way("Sv", "Ev", 0.12, "Ih"),
        way("Ih", "Sh", 0.05),
        'from = "Ev", to = "Iv", duration = 10',
        'from = ["Ev", "Iv"], replace = "Sv", rate = 0.1',
    ],
    'Sv = { fraction = 1, group = "mosquitoes" }, Ih = { count = 100, group = "humans" }',
    '{ kind = "groups", names = ["humans", "mosquitoes"], sizes = [2000, 8000], matrix = [[0, 4], [1, 0]] }',
)
HOST_TO_HOST = 4 * 0.09 * 0.12 * math.exp(-0.1 * 10) / (0.05 * 0.1)  # Ross and Macdonald


@pytest.mark.parametrize("time", BOTH_TIMES)
def test_every_susceptible_state_counts_by_its_share(stochata, time):
    found = check(stochata, TWO_RISKS, time)
    assert found["reproduction_number"] == pytest.approx((0.7 * 0.15 + 0.3 * 0.9) * mean_stay(0.2, time))
    assert found["reproduction_number_without_immunity"] is None and found["threshold"] is None


def test_a_host_and_its_vector(stochata):
    """The survival through a duration is a numerical integral, good to about five digits."""
    found = check(stochata, MALARIA)
    assert found["reproduction_number"] == pytest.approx(math.sqrt(HOST_TO_HOST), rel=1e-4)
    assert found["reproduction_number_host_to_host"] == pytest.approx(HOST_TO_HOST, rel=1e-4)
    assert "1.783, above the threshold" in printed(stochata, MALARIA)
    mosquitoes = "initial={Sv = {count = 7000, group = 'mosquitoes'}, Iv = {count = 1000, group = 'mosquitoes'}}"
    assert check(stochata, MALARIA, mosquitoes)["reproduction_number"] == pytest.approx(
        math.sqrt(HOST_TO_HOST), rel=1e-4
    )
    together = f"population={MIXED}", "initial={Sv.count = 8000, Ih.count = 100}"
    number = check(stochata, MALARIA, *together)["reproduction_number_host_to_host"]
    assert number == pytest.approx(HOST_TO_HOST / 4 * 0.2 * 0.8, rel=1e-4)


@pytest.mark.parametrize("time", BOTH_TIMES)
@pytest.mark.parametrize(
    ("text", "seeds", "below", "above"),
    [
        (TWO_RISKS, 20, "initial.High.fraction=0.01", "initial.High.fraction=0.2"),
        (MALARIA, 100, "model.transitions.0.rate=0.015", "model.transitions.0.rate=0.07"),
        (model("S I R", SIR, "I.count = 20"), 20, "initial.R.fraction=0.72", "initial.R.fraction=0.35"),
    ],
    ids=["two risks", "vector", "immunity"],
)
def test_runs_take_off_only_above_the_threshold(stochata, time, text, seeds, below, above):
    """Below it, with R up to 0.9, a seed leads to at most R / (1 - R) = 9 infections on average."""
    assert check(stochata, text, time, below)["reproduction_number"] < 0.9
    assert check(stochata, text, time, above)["reproduction_number"] > 1.3
    assert infections(stochata, text, time, below) < 20 * seeds < infections(stochata, text, time, above)


def test_initial_immunity_lowers_the_number_and_the_basic_one_is_given_too(stochata):
    text = model("S I R", SIR, "I.count = 20, R.fraction = 0.7")
    found = check(stochata, text)
    assert (found["reproduction_number"], found["threshold"]) == pytest.approx((0.75, 0.2 / 0.3))
    assert found["reproduction_number_without_immunity"] == pytest.approx(2.5)
    assert "2.5, above the threshold; if those in R were susceptible" in printed(stochata, text)


@pytest.mark.parametrize(
    ("ways", "initial", "at_start", "at_equilibrium"),
    [
        ([way("R", "S", 0.01)], ", R.fraction = 0.8", 0.5, 2.5),
        ([way("S", "V", 0.01)], "", 2.5, 0),
        ([way("S", "V", 0.03), 'from = "V", to = "S", duration = 100'], "", 2.5, 2.5 / 4),
        ([way("S", "V", 0.01), way("V", "S", 0.01), way("V", "I", 0.1, "I")], "", 2.5, (2.5 + 0.5) / 2),
        (['from = ["S", "V", "I", "R"], replace = { S = 0.3, V = 0.7 }, rate = 0.05'], "", 2, 0.6),
        (['enter = "S", rate = 0.02', 'enter = "V", rate = 0.06'], "", 2.5, 2.5 / 4),
        (['enter = "S", rate = 0.1', way("S", "V", 0.3), 'from = "V", leave = true, rate = 0.2'], "", 2.5, None),
    ],
    ids=["waning", "campaign", "both", "leaky", "at birth", "growing", "unequal deaths"],
)
def test_the_uninfected_move_on_to_an_equilibrium(stochata, ways, initial, at_start, at_equilibrium):
    if at_equilibrium is None:
        values, vectors = np.linalg.eig([[0.1 - 0.3, 0.1], [0.3, -0.2]])
        stable = vectors[:, values.argmax()]
        at_equilibrium = 2.5 * stable[0] / stable.sum()
    found = check(stochata, model("S V I R", SIR + ways, "I.count = 20" + initial), "run.until=5")
    assert found["reproduction_number_at_start"] == pytest.approx(at_start)
    assert found["reproduction_number_at_equilibrium"] == pytest.approx(at_equilibrium, abs=1e-6)
    assert found["reproduction_number"] == pytest.approx(max(at_start, at_equilibrium))


def test_in_steps_other_ways_out_compete_with_the_infection(stochata):
    ways = [*SIR, 'from = "S", to = "V", probability = 0.25']
    found = check(stochata, model("S V I R", ways, "I.count = 20"), "run.time=discrete")
    assert found["reproduction_number"] == pytest.approx(0.75 * 0.5 / -math.expm1(-0.2))


@pytest.mark.parametrize("seed", range(4))
def test_groups_with_several_routes_match_f_times_the_inverse_of_v(stochata, seed):
    """The matrices of van den Driessche and Watmough, on the states E, A and I in each of three groups."""
    random = np.random.default_rng(seed)
    contacts, sizes = random.uniform(0, 2, (3, 3)), [1000, 3000, 2000]
    vaccinated, immune = random.integers(0, 40, (2, 3)) / 100
    rates = random.uniform(0.05, 0.5, 8)
    ways = [
        *(way("S", "E", rates[0], "I"), way("S", "E", rates[1], "A"), way("V", "A", rates[2], "A I")),
        *(way("E", "A", rates[3]), way("E", "I", rates[4]), way("A", "I", rates[5])),
        *(way("A", "R", rates[6]), way("I", "R", rates[7])),
    ]
    placed = {
        state: ", ".join(
            f"{{ fraction = {share}, group = '{name}' }}" for share, name in zip(shares, "abc", strict=True)
        )
        for state, shares in (("V", vaccinated), ("R", immune))
    }
    text = model(
        "S V E A I R",
        ways,
        f"V = [{placed['V']}], R = [{placed['R']}], I.count = 30",
        f'{{ kind = "groups", names = ["a", "b", "c"], sizes = {sizes}, matrix = {contacts.tolist()} }}',
    )
    # Each agent's chance of being in a state, so that the sizes of the groups cancel.
    new = np.kron(np.diag(1 - vaccinated - immune) @ contacts, [[0, rates[1], rates[0]], [0, 0, 0], [0, 0, 0]])
    new += np.kron(np.diag(vaccinated) @ contacts, [[0, 0, 0], [0, rates[2], rates[2]], [0, 0, 0]])
    moves = [[rates[3] + rates[4], 0, 0], [-rates[3], rates[5] + rates[6], 0], [-rates[4], -rates[5], rates[7]]]
    expected = abs(np.linalg.eigvals(new @ np.linalg.inv(np.kron(np.eye(3), moves)))).max()
    assert check(stochata, text)["reproduction_number"] == pytest.approx(expected)


def test_it_matters_who_is_immune_on_a_network(stochata):
    stochata.write("wheel", "".join(f"0 {i}\n{i} {i % 6 + 1}\n" for i in range(1, 7)))
    text = model("S I R", SIR, "I.agents = [3]", '{ kind = "network", file = "wheel" }')
    assert check(stochata, text)["reproduction_number"] == pytest.approx(2.5 * (1 + math.sqrt(7)))
    assert check(stochata, text, "initial.R.agents=[0]")["reproduction_number"] == pytest.approx(2.5 * 2)
    whole, part = (check(stochata, text, f"initial.R.count={count}") for count in (0, 2))
    assert part["network_reproduction_number"] == pytest.approx(whole["network_reproduction_number"] * 5 / 7)


def test_a_stored_start_has_its_own_immunity(stochata):
    text = model("S I R", SIR, "I.count = 20")
    left = run(stochata, text, "output.final_state=true")["counts"][0, -1, 0] / 10_000
    assert check(stochata, text, "initial.from=s.h5")["reproduction_number"] == pytest.approx(2.5 * left)
    assert left < 0.2


def test_each_disease_has_its_own_number(stochata):
    ways = [
        *('name = "mild", ' + way("S", "A", 0.1, "A"), way("A", "Ra", 0.2)),
        *('name = "severe", ' + way("S", "B", 0.3, "B"), way("Ra", "B", 0.15, "B"), way("B", "R", 0.1)),
    ]
    text = model("S A B Ra R", ways, "A.count = 10, B.count = 10, Ra.fraction = 0.5")
    found = check(stochata, text)
    numbers = {name: each["reproduction_number"] for name, each in found["diseases"].items()}
    assert numbers == pytest.approx({"mild": 0.25, "severe": 2.25})
    assert found["reproduction_number"] == pytest.approx(2.25) and found["threshold"] is None
    assert "mild: 0.25, below" in printed(stochata, text)


@pytest.mark.parametrize(
    ("states", "ways", "number"),
    [
        ("S I R", [*SIR, way("S", "I", 0.001), way("R", "S", 0.1)], 2.5),
        ("S I R", [*SIR, way("R", "I", 0.1, "I"), way("R", "I", 0.001)], 2.5),
        ("S I R D", [*SIR, way("R", "I", 0.1), way("R", "D", 0.1)], 5),
        (
            "S L I R",
            [way("S", "L", 0.5, "I"), way("L", "I", 1, "I"), way("L", "I", 0.1), way("L", "R", 0.3), SIR[1]],
            2.5 / 4,
        ),
        ("S I R", [*SIR, 'from = "I", replace = "I", rate = 0.05'], (0.5 + 0.05) / 0.25),
        ("S I R", [*SIR, 'enter = "I", from = "I", rate = 0.1'], (0.5 + 0.1) / 0.2),
    ],
    ids=["import", "import after immunity", "relapse", "tuberculosis", "infected replacement", "infected child"],
)
def test_ways_into_infection_without_contact(stochata, states, ways, number):
    found = check(stochata, model(states, ways, "I.count = 20"), "run.until=5")
    assert found["reproduction_number"] == pytest.approx(number)


def test_expressions_read_the_counts_without_infection(stochata):
    ways = [way("S", "I", '"0.5 * exp(-I / 100)"', "I"), SIR[1], way("S", "V", '"I / 100"')]
    found = check(stochata, model("S V I R", ways, "I.count = 100"))
    assert found["reproduction_number"] == pytest.approx(2.5) and found["reproduction_number_at_equilibrium"] is None


@pytest.mark.parametrize(("spread", "number"), [(way("S", "I", 0.5, "I"), None), (way("S", "J", 0.5, "J"), 2.5)])
def test_a_case_that_never_ends_counts_only_if_it_can_come_again(stochata, spread, number):
    ways = [spread, way("S", "J", 0.5, "I"), way("J", "R", 0.2), way("V", "I", 0.5, "J")]
    found = check(stochata, model("S V I J R", ways, "J.count = 10"))
    assert found["reproduction_number"] == pytest.approx(number) and "threshold_note" not in found


def test_the_order_of_the_states_does_not_matter(stochata):
    assert check(stochata, model("I S R", SIR, "S.count = 9980"))["reproduction_number"] == pytest.approx(2.5)


@pytest.mark.parametrize(
    ("states", "ways", "reason"),
    [
        ("S I", [way("S", "I", 0.5, "I"), way("I", "S", 0.5, "S")], "is infected itself"),
        ("S I R", [*SIR, way("I", "R", 0.5, "S")], "its uninfected contacts"),
        ("S I R", [*SIR, way("S", "I", '"0.4 * I / N"')], "by an expression"),
        ("S I R", [SIR[1]], "no infection"),
        (
            "S E I R",
            [way("S", "E", 0.5, "I"), way("E", "I", 1), SIR[1], way("R", "E", 0.1, "I"), way("R", "I", 0.01)],
            "a relapse or an imported case",
        ),
    ],
)
def test_there_is_no_figure_where_it_has_no_meaning(stochata, states, ways, reason):
    found = check(stochata, model(states, ways, "I.count = 20"))
    assert found["reproduction_number"] is None and found["threshold"] is None and reason in found["threshold_note"]
