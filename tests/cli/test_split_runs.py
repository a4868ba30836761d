"""A run that is split in two by `initial.from` does what the whole run does, in random scenarios.

Most of the scenarios leave nothing to chance but their networks and drawn values, so that the two must agree exactly.
"""

import datetime
import json
import random

import numpy as np
import pytest
from scenario_runs import arrays_in

TIMES = ["discrete", "continuous"]
FIRST_DAY = datetime.date(2024, 10, 5)
CERTAIN = 1e4  # a rate


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(each)}" for key, each in value.items()) + " }"
    return "[" + ", ".join(map(toml, value)) + "]" if isinstance(value, list) else json.dumps(value)


def results_of(stochata, name, scenario):
    scenario = scenario | {"output": {"final_state": True}}
    stochata.write(f"{name}.toml", "".join(f"{key} = {toml(value)}\n" for key, value in scenario.items()))
    stochata("run", f"{name}.toml", "-o", f"{name}.h5", "--threads", 1)
    return arrays_in(stochata.folder / f"{name}.h5")


def day(number):
    return str(FIRST_DAY + datetime.timedelta(days=number))


def in_parts(stochata, scenario, ends, rewrite=lambda scenario, part: scenario):
    """The results of runs that each go on from the one before. Only undated ones are told to keep the clock."""
    parts = []
    for part, (start, end) in enumerate(zip([0, *ends], ends, strict=False)):
        own = rewrite(scenario, part)
        own = own | {"run": own["run"] | {"until": end - start}}
        if part > 0:
            own["initial"] = {"from": f"part{part - 1}.h5"}
            if "start" in own["run"]:
                own["run"]["start"] = day(start)
            else:
                own["initial"]["clock"] = "continue"
        parts.append(results_of(stochata, f"part{part}", own))
    return parts


def joined(parts, name):
    return np.concatenate([parts[0][name], *(part[name][:, 1:] for part in parts[1:])], axis=1)


def random_run(pick, time):
    return {"time": time, "dt": pick.choice([1, 0.5, 0.1]), "until": 30, "seed": 1} | pick.choice(
        [{}, {"start": day(0)}]
    )


def random_parameter(pick, written):
    """Its values are from 0 to 100."""
    points = [[time, pick.randrange(100)] for time in [0, *sorted(pick.sample(range(1, 28), 5))]]
    period = pick.choice([4, 7, 10])
    cycle = [[time, pick.randrange(100)] for time in sorted(pick.sample(range(period + 1), 3))]
    return pick.choice(
        [
            f"50 + 40 * cos(2 * pi * t / {pick.randrange(5, 40)})",
            f"t < {pick.randrange(30)} ? 10 : 3 * t",
            {"schedule": [[written(time), value] for time, value in points], "interpolate": pick.random() < 0.5},
            {"schedule": cycle, "period": period, "interpolate": pick.random() < 0.5},
        ]
    )


def random_intervention(pick, written):
    at = pick.randrange(28)
    end = pick.choice([{}, {"duration": pick.randrange(1, 15)}, {"until": written(at + pick.randrange(1, 15))}])
    setting = {"set": {"p0": pick.randrange(100)}}
    move = {"move": {"from": "A", "to": "C", "count": 7}}
    repeated = move | {"every": pick.choice([1, 3, 7])}
    return {"at": written(at)} | end | pick.choice([setting, setting, move, repeated, setting | repeated])


@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize("seed", range(12))
def test_parameters_and_interventions_go_on(stochata, seed, time):
    """Each parameter is read off the size of a daily move, which is rounded at random, and so to within 1."""
    pick = random.Random(seed)
    run = random_run(pick, time)

    def written(time):
        return day(time) if "start" in run and pick.random() < 0.5 else time

    parameters = {f"p{i}": random_parameter(pick, written) for i in range(3)}
    meters = [{"at": 0, "every": 1, "move": {"from": "A", "to": "B", "count": name}} for name in parameters]
    scenario = {
        "parameters": parameters,
        "model": {"states": ["A", "B", "C"], "transitions": []},
        "population": {"kind": "well-mixed", "size": 12_000},
        "interventions": meters + [random_intervention(pick, written) for _ in range(6)],
        "run": run,
    }
    whole = results_of(stochata, "whole", scenario)["flows"]
    split = joined(in_parts(stochata, scenario, [*sorted(pick.sample(range(1, 30), 2)), 30]), "flows")
    assert whole[..., :3].sum() > 0
    np.testing.assert_allclose(split[..., :3], whole[..., :3], atol=1)
    np.testing.assert_equal(split[..., 3:], whole[..., 3:])


@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize("seed", range(6))
def test_temporal_contacts_go_on(stochata, seed, time):
    pick = random.Random(seed)
    dated, loop = seed % 2 == 1, seed % 3 > 0
    days = [pick.randrange(7 if loop else 30) for _ in range(250)]
    rows = [f"{day(each) if dated else each},{pick.randrange(200)},{pick.randrange(200)}\n" for each in [0, *days]]
    stochata.write("contacts.csv", "time,source,target\n" + "".join(rows))
    window = "1 day" if dated else 1
    scenario = {
        "model": {
            "states": ["S", "E", "I"],
            "transitions": [
                {"from": "S", "to": "E", "by": "I", "rate": CERTAIN},
                {"from": "E", "to": "I", "duration": 2.5 if time == "continuous" else 2},
            ],
        },
        "population": {"kind": "temporal", "file": "contacts.csv", "window": window, "loop": loop},
        "initial": {"I": {"count": 20}},
        "run": {"time": time, "until": 30, "seed": 1} | ({"start": day(0)} if seed >= 3 else {}),
    }
    whole = results_of(stochata, "whole", scenario)["counts"]
    np.testing.assert_equal(joined(in_parts(stochata, scenario, [3, 8, 30]), "counts"), whole)
    assert whole[0, -1, 0] < whole[0, 8, 0]


LAYERS = [
    {"kind": "households", "size_shares": [4, 1]},
    {"kind": "erdos-renyi", "mean_degree": 0.2},
    {"kind": "erdos-renyi", "mean_degree": 0.3},
    {"kind": "configuration", "degree_shares": [8, 1, 1]},
    {"kind": "stochastic-blocks", "matrix": [[0.2, 0.1], [0.1, 0.2]]},
    {"kind": "well-mixed", "contacts": 0},
]


@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize("seed", range(6))
def test_networks_and_drawn_values_go_on_however_the_scenario_is_rearranged(stochata, seed, time):
    pick = random.Random(seed)
    layers = [layer | {"name": f"layer{i}"} for i, layer in enumerate(pick.sample(LAYERS, 4))]
    coin = {"values": [0, CERTAIN], "shares": [0.3, 0.7]}
    transitions = [
        {"from": "S", "to": "I", "by": "I", "rate": CERTAIN},
        {"from": "A", "to": "B", "rate": coin},
        {"from": "B", "to": "C", "rate": coin},
    ]
    scenario = {
        "model": {"states": ["S", "I", "A", "B", "C"], "transitions": transitions},
        "population": {"sizes": [500, 500], "layers": layers},
        "agents": {"susceptibility": {"values": [0, 1], "shares": [0.2, 0.8]}},
        "initial": {"I": {"count": 100}, "A": {"count": 200}},
        "run": {"time": time, "until": 9, "seed": seed},
    }

    def rearranged(scenario, part):
        if part == 0:
            return scenario
        idle_layer = {"kind": "watts-strogatz", "mean_degree": 2, "rewire": 0, "weight": 0}
        idle_way = {"from": "C", "to": "A", "rate": 0}
        renamed = [layers[0] | {"name": f"renamed{part}"}, *layers[1:]]
        return scenario | {
            "model": scenario["model"] | {"transitions": pick.sample([*transitions, idle_way], 4)},
            "population": scenario["population"] | {"layers": pick.sample([*renamed, idle_layer], 5)},
            "run": {"time": time} | pick.choice([{}, {"seed": 99}]),
        }

    whole = results_of(stochata, "whole", scenario)["final_state"]
    np.testing.assert_equal(in_parts(stochata, scenario, [1, 4, 9], rearranged)[-1]["final_state"], whole)
    assert (np.bincount(whole[0]) > 10).all()


@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize("seed", range(4))
def test_partnerships_go_on_with_the_same_distribution(stochata, seed, time):
    """Nothing spreads before day 6, so a burn-in that ends then may as well lack the transition."""
    pick = random.Random(seed)
    layers = [
        {"name": "steady", "kind": "partnerships", "mean_degree": pick.uniform(1, 2), "duration": 300},
        {"name": "casual", "kind": "partnerships", "mean_degree": 0.5, "duration": pick.uniform(1, 5), "weight": 0.2},
    ]
    infection = {"from": "S", "to": "I", "by": "I", "rate": "t < 6 ? 0 : 0.4"}
    others = [{"from": "I", "to": "S", "rate": 0.1}]
    if seed >= 2:
        others += [{"enter": "S", "rate": 0.04}, {"from": ["S", "I"], "leave": True, "rate": 0.04}]
    scenario = {
        "model": {"states": ["S", "I"], "transitions": [infection, *others]},
        "population": {"size": 400, "layers": layers},
        "initial": {"I": {"count": 80}},
        "run": {"time": time, "until": 14, "replicates": 60, "seed": 1},
    }

    def rewritten(scenario, part):
        ways = others if part == 0 else [infection, *others]
        return scenario | {
            "model": scenario["model"] | {"transitions": ways},
            "population": {"size": 400, "layers": layers[::-1] if part == 1 else layers},
        }

    whole = results_of(stochata, "whole", scenario)["counts"][:, -1, 1]
    split = in_parts(stochata, scenario, [6, 10, 14], rewritten)[-1]["counts"][:, -1, 1]
    error = np.sqrt((whole.var(ddof=1) + split.var(ddof=1)) / 60)
    without_ties = 80 * np.exp(-0.1 * 14)
    assert abs(split.mean() - whole.mean()) < 4 * error < whole.mean() - without_ties
