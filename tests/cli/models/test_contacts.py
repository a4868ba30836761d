"""Gravity, places and partnerships; tracing on them; and responses to them."""

import math

import numpy as np
import pytest
from scenario_runs import BOTH_TIMES, CONTINUOUS, assert_mean, run, scenario

# The sources never change, so in both kinds of time an agent at exposure k escapes with probability exp(-k).
EXPOSED = """
[model]
states = ["S", "Source", "Hit"]
transitions = [{ name = "hit", from = "S", to = "Hit", by = "Source", rate = 1 }]
[run]
until = 1
replicates = 300
seed = 1
"""

TOWNS = (
    EXPOSED
    + """
[population]
kind = "gravity"
file = "towns.csv"
contacts = 3
travel = 0.4
[initial]
Source = { fraction = 1, group = "B" }
"""
)

PLACES = (
    EXPOSED
    + """
[population]
kind = "places"
attribute = "school"
none = ["X"]
[agents]
file = "people.csv"
[initial]
Source = { agents = ["0", "1", "2", "3", "4"] }
[output]
groups = "school"
"""
)

TRACING = """
[model]
states = ["S", "E", "I", "Found", "SQ", "EQ"]
transitions = [{ name = "diagnosis", from = "I", to = "Found", duration = 1 }]
[population]
layers = [
  { name = "friends", kind = "network", file = "friends.txt" },
  { name = "home", kind = "households", attribute = "home" },
  { name = "work", kind = "places", attribute = "work" },
  { name = "street", kind = "well-mixed" },
]
[agents]
file = "people.csv"
[initial]
I = { agents = ["0", "1"] }
E = { agents = ["2", "9"] }
[[interventions]]
on = "diagnosis"
delay = 2
move = { contacts = { friends = 1 }, from = ["S", "E"], to = ["SQ", "EQ"] }
[run]
until = 6
seed = 1
[output]
agents = true
"""


def write_pupils(stochata):
    schools = ["a", "a", "b", "X", "NA"] + 9 * ["a"] + 40 * ["b"] + 5 * ["c"] + 5 * ["X"] + 5 * ["NA"]
    stochata.write("people.csv", "id,school\n" + "".join(f"{i},{each}\n" for i, each in enumerate(schools)))


def write_circles(stochata):
    stochata.write("friends.txt", "0 2\n0 3\n1 3\n3 4\n")
    stochata.write("people.csv", "id,home,work\n0,h,w\n1,,NA\n2,,\n3,,\n4,,\n5,h,\n6,,w\n7,,w\n8,g,v\n9,g,NA\n")


@pytest.mark.parametrize("time", BOTH_TIMES)
@pytest.mark.parametrize(
    "towns",
    [
        "name,size,x,y\nA,300,0,0\nB,200,3,4\nC,100,-10,0\n",
        "Town;Lat;Long;Population\nA;0;179;300\nB;0,5;179;200\nC;0;-180;100\n",
    ],
)
def test_travel_goes_to_towns_by_size_over_the_square_of_distance(stochata, time, towns):
    """From A, C is twice as far as B and half as large, so B has 8 of 9 visits."""
    stochata.write("towns.csv", towns)
    results = run(stochata, TOWNS, time)
    assert results["group_size"].tolist() == [300, 200, 100]
    assert_mean(results["group_counts"][:, 1, 0, 0], 300 * math.exp(-1.2 * 8 / 9), 300 * math.exp(-1.2 * 4 / 5))
    results = run(stochata, TOWNS, time, "population.power=0")
    assert_mean(results["group_counts"][:, 1, 0, 0], 300 * math.exp(-1.2 * 2 / 3), 300 * math.exp(-1.2 / 2))


@pytest.mark.parametrize(
    ("towns", "message"),
    [
        ("name,size\nA,1\nB,2\n", "needs the columns name, size, and x and y or latitude and longitude"),
        ("name,x,y\nA,0,0\nB,1,1\n", "has no column of sizes"),
        ("name,size,x,y\nA,1,0,0\nB,2,0,0\n", 'towns.csv:3: "B" lies just where "A" does'),
        ("name,size,x,y\nB,1,0,0\nB,2,1,0\n", 'towns.csv:3: this is a second row for "B"'),
        ("name,size,lat,lon\nA,1,120,0\nB,2,0,0\n", "towns.csv:2: the latitude is 120"),
    ],
)
def test_a_bad_table_of_towns_is_refused_with_its_line(stochata, towns, message):
    stochata.write("towns.csv", towns)
    assert message in stochata.refuses("check", *scenario(stochata, TOWNS))


@pytest.mark.parametrize("time", BOTH_TIMES)
def test_places_mix_within_and_not_between(stochata, time):
    write_pupils(stochata)
    for sets, in_a, in_b in [([], 2, 1), (["population.contacts=4"], 4 * 2 / 10, 4 * 1 / 40)]:
        results = run(stochata, PLACES, time, *sets)
        hit = dict(zip(results["group"], results["group_counts"][:, 1, :, 2].T, strict=True))
        assert_mean(hit[b"a"], 9 * -math.expm1(-in_a), wrong=9 * -math.expm1(-in_a / 2))
        assert_mean(hit[b"b"], 40 * -math.expm1(-in_b), wrong=40 * -math.expm1(-2 * in_b))
        assert not any(hit[each].any() for each in (b"c", b"X", b"NA"))
    assert stochata.json("check", *scenario(stochata, PLACES))["eigenvalue"] == pytest.approx(40)


def partners_traced(stochata, *sets):
    """A case names its partners at the times 1 and 5, by moving them on one state each time."""
    text = """
    [model]
    states = ["S", "Once", "Twice", "Case", "Later", "Done"]
    transitions = [
      { name = "first", from = "Case", to = "Later", duration = 1 },
      { name = "second", from = "Later", to = "Done", duration = 4 },
    ]
    [population]
    kind = "partnerships"
    size = 100
    mean_degree = 3
    duration = 5
    [initial]
    Case = { count = 1 }
    [[interventions]]
    on = ["first", "second"]
    move = { contacts = 1, from = ["S", "Once"], to = ["Once", "Twice"] }
    [run]
    until = 7
    replicates = 1500
    seed = 1
    """
    flows = run(stochata, text, *sets)["flows"][..., -2:]
    return flows[:, 2, 0], flows[:, 6].sum(axis=1), flows[:, 6, 1]


@pytest.mark.parametrize("time", BOTH_TIMES)
def test_partnerships_keep_their_mean_degree_and_last_their_duration(stochata, time):
    first, second, both = partners_traced(stochata, time)
    assert_mean(first, 3, wrong=1.5)
    assert_mean(second, 3, wrong=3 * math.exp(-0.8))
    tied = 3 / 99
    assert_mean(both, 3 * (tied + (1 - tied) * math.exp(-4 / 5 / (1 - tied))), wrong=3 * math.exp(-2 * 4 / 5))


@pytest.mark.parametrize("time", BOTH_TIMES)
def test_partnerships_keep_their_mean_degree_through_births_and_deaths(stochata, time):
    """A life is as long as a tie, so without making up for the ties that deaths end, a third would be left."""
    text = """
    [parameters]
    asking = { value = 0, schedule = [[15, 0.2]] }
    [model]
    states = ["S", "Named"]
    transitions = [
      { name = "ask", from = "S", to = "S", rate = "asking" },
      { enter = "S", rate = 0.2 },
      { from = "S", leave = true, rate = 0.2 },
    ]
    [population]
    kind = "partnerships"
    size = 2000
    mean_degree = 2
    duration = 5
    [[interventions]]
    on = "ask"
    until = 15.05
    move = { contacts = 1, from = "S", to = "Named" }
    [run]
    until = 15.1
    dt = 0.05
    replicates = 60
    seed = 1
    """
    flows = run(stochata, text, time)["flows"]
    assert_mean(flows[:, :, -1].sum(axis=1) / flows[:, -2, 0], 2, wrong=2 / 3)


@pytest.mark.parametrize(
    ("size", "degree", "turnover", "time", "wrong"),
    [
        (2000, 2, '{ from = "S", leave = true, probability = "t < 1 ? 0.4 : 0" }', "discrete", 2.5),
        (2000, 2, '{ enter = "S", rate = 0.1 }, { from = "S", leave = true, rate = 0.1 }', "discrete", 2.08),
        (200, 60, '{ enter = "S", rate = 0.05 }, { from = "S", leave = true, rate = 0.05 }', "continuous", 50),
    ],
    ids=["many leave at once", "steady turnover", "dense"],
)
def test_the_mean_degree_is_made_up_exactly(stochata, size, degree, turnover, time, wrong):
    """A tie that loses both ends is not made up for twice, nor is one lost by picking a pair that is tied already."""
    text = f"""
    model = {{ states = ["S"], transitions = [{turnover}] }}
    population = {{ kind = "partnerships", size = {size}, mean_degree = {degree}, duration = 1000 }}
    run = {{ until = 20, replicates = 30, seed = 1, time = "{time}" }}
    output.final_state = true
    """
    ends = run(stochata, text)
    ties = np.array([len(ends[f"final_partnerships/{replicate}/one"]) for replicate in range(30)])
    assert_mean(2 * ties / ends["counts"][:, -1, 0], degree, wrong)


@pytest.mark.parametrize("time", BOTH_TIMES)
@pytest.mark.parametrize(
    ("contacts", "traced"),
    [("{friends=1}", [2, 3]), ("{home=1}", [5]), ("{work=1}", [6, 7]), ("{friends=1, home=1, street=0}", [2, 3, 5])],
)
def test_tracing_moves_the_real_contacts_after_the_delay(stochata, time, contacts, traced):
    write_circles(stochata)
    results = run(stochata, TRACING, time, f"interventions.0.move.contacts={contacts}")
    states = results["agent_state"][0]
    # The cases are first seen at time 1, so the move acts on the state at 3, and the row at 4 is the first to show it.
    assert states[1, 0] == 3 and (states[3] < 4).all()
    assert np.flatnonzero(states[4] >= 4).tolist() == traced
    assert states[4, 2] == (5 if 2 in traced else 1)
    assert results["flows"][0, :, 1:].sum() == len(traced)


def test_each_case_finds_a_contact_with_the_probability_and_only_while_tracing_is_in_force(stochata):
    write_circles(stochata)
    half = ["interventions.0.move.contacts.friends=0.5", "run.replicates=2000"]
    final = run(stochata, TRACING, *half)["agent_state"][:, -1]
    assert_mean(final[:, 2] == 5, 0.5, wrong=0.75)
    assert_mean(final[:, 3] == 4, 0.75, wrong=0.5)
    assert (run(stochata, TRACING, "interventions.0.at=1")["agent_state"] < 4).all()
    assert run(stochata, TRACING, "output.every=6")["counts"][0, -1, 4:].tolist() == [1, 1]


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("move.contacts=0.5", 'traces the layer "street", a mixing layer'),
        ("move.contacts.street=1", 'traces the layer "street", a mixing layer'),
        ("move.contacts.hom=1", "did you mean home?"),
        ("move.contacts.home=2", "must lie between 0 and 1"),
        ("on=diagnosed", "did you mean diagnosis?"),
        ("move.to=['SQ', 'EQ', 'S']", "one for each of the 2 in from"),
        ("move.count=3", 'unknown key "count"'),
        ("every=1", "cannot stand beside on"),
    ],
)
def test_bad_tracing_is_refused_with_its_cause(stochata, assignment, message):
    write_circles(stochata)
    assert message in stochata.refuses("check", *scenario(stochata, TRACING, f"interventions.0.{assignment}"))


STAR = """
[model]
states = ["Off", "On", "Gone"]
transitions = [
  { from = "Off", to = "On", by = "On", exposure = "share", at_least = 0.3, probability = 1 },
  { from = "Gone", leave = true, probability = 1 },
]
[population]
kind = "network"
file = "star.txt"
columns = ["source", "target", "weight"]
weighted = true
[initial]
On = { count = 0 }
[run]
steps = 1
seed = 1
[output]
agents = true
"""


def test_a_level_is_reached_exactly_and_the_dead_are_no_share(stochata):
    stochata.write("star.txt", "".join(f"0 {leaf} 0.1\n" for leaf in range(1, 11)))

    def hub(*sets):
        return run(stochata, STAR, *sets)["agent_state"][0, :, 0].tolist()

    assert hub("initial.On.agents=[1,2,3]") == [0, 1]
    assert hub("initial.On.agents=[1,2]") == [0, 0]
    assert hub("initial.On.agents=[1,2]", "initial.Gone.agents=[7,8,9,10]", "run.steps=2") == [0, 0, 1]
    assert hub("initial.On.agents=[1,2,3]", "model.transitions.0.exposure=sum") == [0, 1]
    assert hub("initial.On.agents=[1,2]", "model.transitions.0.exposure=sum") == [0, 0]
    assert "is a response" in stochata.refuses(
        "check", *scenario(stochata, STAR, CONTINUOUS, "model.transitions.0.rate=1", "model.transitions.1.rate=1")
    )


def test_voters_on_a_star_win_by_their_share_of_the_ties(stochata):
    """The hub holds half of the ties' ends, so its opinion wins half of the time, though it is one agent in eleven."""
    stochata.write("star.txt", "".join(f"0 {leaf} 1\n" for leaf in range(1, 11)))
    copy = "{{ from = '{0}', to = '{1}', by = '{1}', exposure = 'share', rate = 0.05 }}"
    sets = [f"model.transitions=[{copy.format('Off', 'On')}, {copy.format('On', 'Off')}]", "initial.On.agents=[0]"]
    results = run(stochata, STAR, *sets, "run.steps=1500", "output.every=1500", "run.replicates=1000")
    assert_mean(results["counts"][:, -1, 1] == 11, 0.5, wrong=1 / 11)
