import re
import subprocess
import sys


def test_the_manuals_code_runs(root):
    names = {}
    exec("".join(re.findall(r"```python\n(.*?)```", (root / "docs/python.md").read_text(), re.DOTALL)), names)
    assert 0.5 < names["attack_rate"] < 1


def test_calibration_finds_a_curve_near_the_data(root, tmp_path):
    """A flat line at the data's mean is off by 100 boys."""
    command = [sys.executable, root / "examples/fit_boarding_school.py", "--trials", "40"]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert float(printed.split("error: ")[1].split()[0]) < 50
    assert (tmp_path / "boarding-school.png").exists()
