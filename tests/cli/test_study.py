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
    for figure in ("headline", "size", "hidden", "cost", "means", "rounding", "answer"):
        assert ET.parse(stochata.folder / "out" / f"{figure}.svg").getroot().tag.endswith("svg")

    assert stochata("study", root / "scenarios/study", "--quick", "-o", "out").stdout == tables
    assert findings(stochata) == found


def test_the_answer_is_the_cheapest_configuration_that_passed(stochata, root):
    text = stochata("study", root / "scenarios/study", "--quick", "--part", "answer", "-o", "out").stdout
    found = findings(stochata)
    with open(stochata.folder / "out" / "answer.csv") as file:
        answers = list(csv.DictReader(file))
    assert [row["memory"] for row in answers[::2]] == ["first", "ddr3", "ddr4", "hmc"]
    assert all(found[row["scenario"], 100, row["source"]]["verdict"] == "equivalent" for row in answers)
    # One chip of 4 W beside a core of 35 W, and ten replicates of 100 symbols after each reconfiguration. Their
    # 100 bits a step take longer to export than the symbols take to read.
    first = answers[0]
    assert first["source"] == "ap:hidden=1,share=all,symbols=1,reuse=10"
    assert float(first["per_second"]) == pytest.approx(10 / (0.045 + 1000 * 12.5 / 436.9e6), rel=1e-4)
    assert float(first["per_joule"]) == pytest.approx(float(first["per_second"]) / 39, rel=1e-4)
    assert float(first["engine_per_joule"]) == pytest.approx(float(first["engine_per_second"]) / 35, rel=1e-4)
    assert "upper bounds" in text


def test_findings_without_the_later_columns_are_kept(stochata, root):
    command = ("study", root / "scenarios/study", "--quick", "-o", "out", "--part")
    stochata(*command, "closed-form")
    path = stochata.folder / "out" / "findings.csv"
    path.write_text("".join(",".join(line.split(",")[:17]) + "\n" for line in path.read_text().splitlines()))
    before = findings(stochata)
    stochata(*command, "size")
    after = findings(stochata)
    assert len(before) == 6 and all(row.items() <= after[key].items() for key, row in before.items())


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
