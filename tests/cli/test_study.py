"""The quick form of the study."""

import csv
import shutil
import xml.etree.ElementTree as ET

import pytest


def findings(stochata):
    with open(stochata.folder / "out" / "findings.csv") as file:
        return {(row["scenario"], int(row["agents"]), row["source"]): row for row in csv.DictReader(file)}


def test_the_quick_form_shows_the_finding(stochata, root):
    tables = stochata("study", root / "scenarios/study", "--quick", "-o", "out").stdout
    found = findings(stochata)
    shared, counting = found["closed-form", 10000, "ap"], found["closed-form", 10000, "ap-counting"]
    assert shared["verdict"] == "differs"
    assert float(shared["ratio_low"]) < 12.93 < float(shared["ratio_high"])
    assert counting["verdict"] == "inconclusive"
    assert "| `ap-counting` | ? | ? | ? |" in tables
    # A replicate of 100 steps, at 45 ms a reconfiguration.
    assert float(found["si-mixed", 10000, "ap:reconfigure=1"]["ap_seconds"]) == pytest.approx(4.5, rel=0.01)
    assert float(found["si-mixed", 10000, "ap-counting"]["ap_seconds"]) == pytest.approx(0.045, rel=0.01)
    for figure in ("headline", "size", "cost"):
        assert ET.parse(stochata.folder / "out" / f"{figure}.svg").getroot().tag.endswith("svg")

    assert stochata("study", root / "scenarios/study", "--quick", "-o", "out").stdout == tables
    assert findings(stochata) == found


def test_an_edited_scenario_is_run_again(stochata, root):
    shutil.copytree(root / "scenarios/study", stochata.folder / "study")
    means = []
    for probability in ("0.03125", "0.0625"):
        text = (root / "scenarios/study/closed-form.toml").read_text()
        stochata.write("study/closed-form.toml", text.replace("0.03125", probability))
        stochata("study", "study", "--quick", "--part", "closed-form", "-o", "out")
        means.append(float(findings(stochata)["closed-form", 10000, "ap"]["reference_mean"]))
    # The standard error of a mean of 40 is under 8 agents.
    assert means == pytest.approx([10000 * (1 - (1 - p) ** 32) for p in (0.03125, 0.0625)], abs=32)


def test_a_foreign_file_is_kept(stochata, root):
    (stochata.folder / "out").mkdir()
    file = stochata.write("out/findings.csv", "name,value\nmine,1\n")
    assert "findings.csv" in stochata.refuses("study", root / "scenarios/study", "--quick", "-o", "out")
    assert file.read_text() == "name,value\nmine,1\n"
