"""Jobs that are large in one way take seconds. If their time grew with its square, they would take minutes."""

from scenario_runs import scenario

SIR = """
model = { preset = "sir", infection = { rate = 0.3 }, recovery = { rate = 0.1 } }
population = { kind = "well-mixed", size = 100_000 }
initial = { I = { count = 10 } }
run = { time = "discrete", steps = 5, seed = 1 }
"""
A_MINUTE_OF_WORK = ["prlimit", "--cpu=60"]


def test_many_moves_are_read(stochata):
    moves = '[[interventions]]\nat = 1\nmove = { from = "S", to = "R", count = 1 }\n' * 40_000
    stochata("check", stochata.write("s.toml", SIR + moves), launcher=A_MINUTE_OF_WORK)


def test_partnerships_of_a_great_degree_turn_over(stochata):
    partnerships = 'population={ kind = "partnerships", size = 4000, mean_degree = 1000, duration = 10 }'
    stochata("run", *scenario(stochata, SIR, partnerships), "-o", "s.h5", launcher=A_MINUTE_OF_WORK)
