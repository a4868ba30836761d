"""Stays and tracing follow one rule in both kinds of time, in a filter, and after a burn-in."""

import math
import os
import subprocess

import pytest
from scenario_runs import BOTH_TIMES, assert_mean, run, scenario

# The cases start at home, and within a day or so they are all in the ward.
WARD = """
model = { states = ["S", "I", "R", "D"], transitions = [{ from = "I", to = "R", duration = [10, 3] }] }
population = { kind = "well-mixed", names = ["home", "ward"], sizes = [1000, 50] }
movements = [{ rates = [[0, 5], [0, 0]], states = ["I"] }]
initial = { I = { count = 1000, group = "home" } }
run = { time = "continuous", until = 12, seed = 1 }
"""
# Everyone enters Q at 0.3 and stays 2 or 7. In binary, 2.3 - 0.3 is less than 2.
QUARANTINE = """
population = { kind = "well-mixed", size = 100 }
run = { time = "continuous", dt = 0.1, until = 4, seed = 1 }
[model]
states = ["S", "Q", "R"]
transitions = [{ from = "Q", to = "R", duration = { times = [2, 7], shares = [0.5, 0.5] } }]
"""
ENTER = 'interventions=[{ at = 0.3, move = { from = "S", to = "Q", fraction = 1 } }]'
# The case is found at time 1, and its four contacts die at time 2.
NEWBORNS = """
initial = { I = { count = 1 } }
interventions = [{ on = "diagnosis", delay = 5, move = { contacts = 1, from = ["S", "Newborn"], to = "Q" } }]
run = { time = "discrete", until = 8, seed = 1 }
[model]
states = ["S", "I", "D", "Q", "Newborn"]
transitions = [
  { from = "I", to = "D", duration = 1, name = "diagnosis" },
  { from = "S", replace = "Newborn", duration = 2 },
]
"""
PLACES = 'population={ kind = "places", attribute = "place" }', "agents.file=a.csv"


def write_places(stochata, agents, size):
    stochata.write("a.csv", "id,place\n" + "".join(f"{i},{i // size}\n" for i in range(agents)))


@pytest.mark.parametrize("kind", BOTH_TIMES)
def test_a_branch_takes_the_shares_of_the_group_that_the_agent_leaves_from(stochata, kind):
    branches = 'model.transitions=[{ from = "I", to = { R = [0, 1], D = [1, 0] }, duration = 10 }]'
    assert run(stochata, WARD, kind, branches)["counts"][0, -1].tolist() == [50, 0, 1000, 0]


@pytest.mark.parametrize("kind", BOTH_TIMES)
@pytest.mark.parametrize("later_kind", BOTH_TIMES)
def test_a_stay_keeps_the_duration_of_the_group_in_which_it_began(stochata, kind, later_kind):
    assert run(stochata, WARD, kind)["counts"][0, :, 1].tolist() == [1000] * 10 + [0] * 3
    stochata("run", *scenario(stochata, WARD, kind, "run.until=4", "output.final_state=true"), "-o", "first.h5")
    assert run(stochata, WARD, later_kind, "initial.from=first.h5")["counts"][0, :, 1].tolist() == [1000] * 6 + [0] * 7


@pytest.mark.parametrize("kind", BOTH_TIMES)
def test_so_does_a_resampled_particle(stochata, kind):
    sets = [
        'model.transitions=[{ from = "I", to = "R", duration = [10, 3] }, { from = "S", to = "D", rate = 0.1 }]',
        "population.sizes=[50, 50]",
        "initial.I.count=1",
        'observed=[{ state = "D", times = [1, 2, 3, 4, 5, 6], values = [9, 18, 26, 33, 39, 45], noise = "binomial",'
        ' reported = 0.99 }, { state = "I", times = [7], values = [1], noise = "binomial" }]',
    ]
    found = stochata.json("likelihood", *scenario(stochata, WARD, kind, *sets), "--particles", 500)
    assert found["conditional_log_likelihood"][-1] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("later", ["run.time=continuous", "run.time=discrete"])
def test_a_stay_that_has_just_ended_is_not_drawn_again_after_a_burn_in(stochata, later):
    stochata(
        "run", *scenario(stochata, QUARANTINE, ENTER, "run.until=2.3", "output.final_state=true"), "-o", "first.h5"
    )
    waiting = run(stochata, QUARANTINE, later, "initial.from=first.h5", "run.until=5")["counts"][0, :, 1]
    assert waiting[0] > 0 and waiting.tolist() == [waiting[0]] * 50 + [0]


def test_the_same_scenario_goes_on_without_a_question_if_its_move_is_spent(stochata):
    sets = ENTER, "run.until=2.3", "output.final_state=true"
    stochata("run", *scenario(stochata, QUARANTINE, *sets), "-o", "first.h5")
    waiting = run(stochata, QUARANTINE, *sets, "initial.from=first.h5")["counts"][0, :, 1]
    assert waiting[0] > 0 and (waiting == waiting[0]).all()


def test_a_stay_of_no_length_is_not_drawn_again_after_a_burn_in(stochata):
    stays = (
        'model.transitions=[{ from = "S", to = "Q", duration = 1 },'
        ' { from = "Q", to = "R", duration = { times = [0, 7], shares = [0.5, 0.5] } }]'
    )
    stochata("run", *scenario(stochata, QUARANTINE, stays, "run.until=1", "output.final_state=true"), "-o", "first.h5")
    waiting = run(stochata, QUARANTINE, stays, "initial.from=first.h5")["counts"][0, :, 1]
    assert waiting[-1] == waiting[0] > 0


def test_a_stay_that_is_about_to_end_does_so_in_steps_too(stochata):
    stochata("run", *scenario(stochata, QUARANTINE, ENTER, "run.until=2", "output.final_state=true"), "-o", "first.h5")
    sets = "initial.from=first.h5", "run.time=discrete", "run.dt=1", "run.replicates=20"
    assert_mean(run(stochata, QUARANTINE, *sets)["counts"][:, 1, 1], 50, wrong=100)


def test_a_stay_that_has_just_ended_is_not_drawn_again_in_a_filter(stochata):
    observed = 'observed=[{ state = "Q", times = [2.3, 4], values = [50, 50], noise = "binomial" }]'
    found = stochata.json("likelihood", *scenario(stochata, QUARANTINE, ENTER, observed), "--particles", 300)
    assert found["conditional_log_likelihood"][-1] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("kind", BOTH_TIMES)
@pytest.mark.parametrize("population", [['population={ kind = "lattice", width = 5, height = 5 }'], PLACES])
def test_tracing_does_not_take_a_newborn_for_the_contact_that_it_replaced(stochata, kind, population):
    write_places(stochata, 25, 5)
    assert run(stochata, NEWBORNS, kind, *population)["counts"][0, -1, 3] == 0
    assert run(stochata, NEWBORNS, kind, *population, "interventions.0.delay=0")["counts"][0, -1, 3] == 4


@pytest.mark.parametrize("kind", BOTH_TIMES)
def test_each_case_in_a_place_has_its_own_chance_of_naming_a_contact(stochata, kind):
    write_places(stochata, 2000, 2000)
    sets = "interventions.0.delay=0", "interventions.0.move.contacts=0.1", "initial.I.count=5", "run.replicates=10"
    traced = run(stochata, NEWBORNS, kind, *PLACES, *sets)["counts"][:, -1, 3]
    assert_mean(traced, 1995 * (1 - 0.9**5), wrong=1995 * 0.5)


@pytest.mark.parametrize("kind", BOTH_TIMES)
def test_the_contacts_in_a_place_are_those_who_were_there_when_the_case_arose(stochata, kind):
    write_places(stochata, 4000, 2000)
    text = """
    model = { states = ["S", "I", "R", "Q"], transitions = [{ from = "I", to = "R", duration = 1, name = "found" }] }
    initial = { I = { agents = ["0"] } }
    movements = [{ rates = [[0, 0.3], [0, 0]], names = ["0", "1"], states = ["S"] }]
    interventions = [{ on = "found", delay = 3, move = { contacts = 1, from = "S", to = "Q" } }]
    run = { dt = 0.01, until = 5, replicates = 10, seed = 1 }
    """
    sets = kind, *PLACES, "agents.group=place"
    there = 1999 * math.exp(-0.3)
    assert_mean(run(stochata, text, *sets)["counts"][:, -1, 3], there, wrong=1999 * math.exp(-1.2))
    arriving = "movements.0.rates=[[0, 0], [0.3, 0]]"
    right, wrong = (1999 + 2000 * -math.expm1(-0.3 * time) for time in (1, 4))
    assert_mean(run(stochata, text, *sets, arriving)["counts"][:, -1, 3], right, wrong)


@pytest.mark.parametrize("kind", BOTH_TIMES)
def test_the_memory_of_tracing_does_not_grow_with_the_size_of_the_places(stochata, kind):
    def peak_memory(size):
        write_places(stochata, 20_000, size)
        job = scenario(stochata, NEWBORNS, kind, *PLACES, "initial.I.count=4000")
        process = subprocess.Popen([stochata.binary, "run", *job, "--threads", "1", "-o", "s.h5"], cwd=stochata.folder)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = status
        assert status == 0
        return usage.ru_maxrss

    assert peak_memory(10_000) < 1.5 * peak_memory(10)  # a list of the contacts would take 480 MB


def test_a_diagonal_of_movements_is_a_question(stochata):
    shares = "movements.0.rates=[[0.9, 0.1], [0, 1]]"
    assert 'diagonal = "ignore"' in stochata.refuses("check", *scenario(stochata, WARD, shares))
    ignored = run(stochata, WARD, shares, "movements.0.diagonal=ignore")["flows"]
    assert (ignored == run(stochata, WARD, "movements.0.rates=[[0, 0.1], [0, 0]]")["flows"]).all()
