"""What the scripts of clusters leave in the environment."""

import os

import pytest

SCENARIO = """
[model]
preset = "sis"
infection = { probability = 0.1 }
recovery = { probability = 0.2 }
[population]
kind = "well-mixed"
size = 100
[initial]
I = { count = 5 }
[run]
time = "discrete"
steps = 5
replicates = 8
seed = 1
"""
RUN = ["run", "sis.toml", "-o", "out.h5"]
SRUN = {"SLURM_NTASKS": "4", "SLURM_STEP_NUM_TASKS": "4", "SLURM_STEP_ID": "0", "SLURM_PROCID": "0"}


@pytest.fixture(autouse=True)
def scenario(stochata):
    stochata.write("sis.toml", SCENARIO)


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="there is only one core")
@pytest.mark.parametrize("setting", ["OMP_PROC_BIND=true", "OMP_PLACES=cores", "OMP_PLACES=threads(1)"])
def test_the_settings_of_openmp_take_no_cores_away(stochata, faults, setting):
    def threads(settings, **options):
        stochata(*RUN, env=faults.environment(log=True) | settings, **options)
        return faults.threads()

    openmp = dict([setting.split("=")])
    one_core = {min(os.sched_getaffinity(0))}
    assert threads(openmp) == threads({}) > threads(openmp, preexec_fn=lambda: os.sched_setaffinity(0, one_core))


@pytest.mark.parametrize("job", [["run"], ["compare", "--rng", "pcg32"], ["sweep", "--vary", "run.steps=2,3"]])
def test_several_tasks_of_plain_srun_are_refused(stochata, job):
    message = stochata(*job, "sis.toml", "-o", "out.h5", env=SRUN, status=2).stderr
    assert all(remedy in message for remedy in ["--mpi=pmix", "--shard $SLURM_PROCID/4", "--ntasks=1", "--no-mpi"])
    assert os.listdir(stochata.folder) == ["sis.toml"]


def test_tasks_that_divide_the_job_or_are_alone_run(stochata):
    stochata(*RUN, "--shard", "0/4", env=SRUN)
    stochata(*RUN, "--no-mpi", env=SRUN)
    stochata(*RUN, env=SRUN | {"SLURM_STEP_NUM_TASKS": "1"})
    stochata(*RUN, env={"SLURM_NTASKS": "4", "SLURM_PROCID": "0"})  # the script of sbatch itself
