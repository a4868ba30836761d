"""The package among threads, forks and the settings of OpenMP. Each test has an interpreter of its own."""

import os
import subprocess
import sys
import textwrap

import pytest

OPENING = """
import os, signal, threading, time
import stochata as st

SIS = {
    "model": {"preset": "sis", "infection": {"rate": "0.3 + 0 * t"}, "recovery": {"probability": 0.2}},
    "population": {"kind": "well-mixed", "size": 1000},
    "initial": {"I": {"count": 50}},
    "run": {"time": "discrete", "steps": 20, "replicates": 8, "seed": 1},
}
ENDLESS = {"population.size": 10**6, "run.steps": 10**9, "output.every": 10**8}

def in_background(work):
    threading.Thread(target=work, daemon=True).start()
    time.sleep(0.3)

def for_ever(work):
    while True:
        work()
"""
BACKGROUND_WORK = {
    "one long job": "st.run(SIS, set=ENDLESS, threads=2)",
    "a long job with a checkpoint": "st.run(SIS, set=ENDLESS, output='out.h5')",
    "many short jobs": "for_ever(lambda: st.run(SIS, threads=2))",
    "a loaded model": "for_ever(model.simulate)",
    "a live replicate": "st.start(SIS, set=ENDLESS).step(10**9)",
}


def python(folder, script, **environment):
    command = [sys.executable, "-W", "ignore", "-c", script]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.parametrize("work", BACKGROUND_WORK)
def test_forks_run_jobs_and_the_interpreter_ends_cleanly_while_a_daemon_thread_works(tmp_path, work):
    script = f"""
        model = st.Model(SIS)
        expected = st.run(SIS).counts.values
        in_background(lambda: {BACKGROUND_WORK[work]})
        for fork in range(4):
            if (child := os.fork()) == 0:
                signal.alarm(60)
                same = (st.run(SIS, threads=2).counts.values == expected) & (model.simulate().counts == expected)
                os._exit(0 if same.all() else 1)
            assert os.waitpid(child, 0)[1] == 0
    """
    python(tmp_path, OPENING + textwrap.dedent(script), TMPDIR=str(tmp_path))
    assert ("checkpoint" in work) == (tmp_path / "out.h5.checkpoint/job").exists()


@pytest.mark.parametrize("setting", ["OMP_PROC_BIND=true", "OMP_PLACES=threads(1)"])
def test_importing_the_package_takes_no_cores_away(tmp_path, setting):
    script = "import os, stochata; print(sorted(os.sched_getaffinity(0)))"
    assert python(tmp_path, script, **dict([setting.split("=")])).strip() == str(sorted(os.sched_getaffinity(0)))
