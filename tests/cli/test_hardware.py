"""`hardware` and `reproduce`."""

import csv
import os
import random
import re
import shutil
import subprocess
import xml.etree.ElementTree as ET

import pytest

SIS = """
title = "Grid"
[model]
preset = "sis"
infection = { probability = 0.25 }
recovery = { probability = 0.125 }
[population]
kind = "lattice"
width = 4
height = 3
[initial]
I = { agents = ["0", "5"] }
[run]
steps = 50
replicates = 4
seed = 1
"""
COIN = ",Heads,Tails\nHeads,0.9,0.1\nTails,0.9,0.1\n"
WEATHER = "0.5,0.25,0.25\n0.125,0.875,0\n0.333,0.333,0.333\n"
STE = '<state-transition-element id="a" symbol-set="*" start="all-input"'

needs_yosys = pytest.mark.skipif(not shutil.which("yosys"), reason="Yosys is not installed")


def anml(body):
    return f'<anml>\n<automata-network id="n">\n{body}\n</automata-network>\n</anml>\n'


def reports_in(path):
    with open(path, newline="") as file:
        return [(int(row["cycle"]), row["element"], row["code"]) for row in csv.DictReader(file)]


def test_the_ap_shows_throughput_before_and_after_the_export_limit(stochata):
    for threshold, throughput in [("10000", 0.0475), ("1000000", 4.079), ("1e7", 17.84)]:
        model = stochata.json("hardware", "ap", "--reconfigure", threshold)
        assert model["throughput_gb_per_s"] == pytest.approx(throughput, rel=1e-3)
        assert model["exported_gb_per_s"] == pytest.approx(min(throughput, 0.4369), rel=1e-3)
        assert model["basis"]["throughput_gb_per_s"] == "modelled"
    larger = stochata.json("hardware", "ap", "--memory", "hmc", "--capacity", 1.41, "--chips", 4)
    assert (larger["chains"], round(larger["efficiency_over_gpu"], 2)) == (811, 6.85)


def test_each_device_as_a_generator(stochata):
    dpu = stochata.json("hardware", "dpu", "--dpus", 2500)
    assert dpu["throughput_gb_per_s"] == pytest.approx(2500 * 4 * 0.350 / 6)
    rates = {row["tasklets"]: row["dpu_throughput_mb_per_s"] for row in dpu["by_tasklets"]}
    assert 11 * rates[1] == pytest.approx(rates[11]) == pytest.approx(rates[24])
    assert stochata.json("hardware", "ipu", "--clock", 1600)["throughput_gb_per_s"] == pytest.approx(1216 * 8 * 1.6)
    assert stochata.json("hardware", "fpga", "--count", 1000)["total_cycles"] == 568
    assert stochata.json("hardware", "ipu", "rounding", "--trials", 2)["nearest_sum"] == 32


@pytest.mark.parametrize("device", ["ap", "dpu", "ipu", "fpga"])
def test_a_scenario_is_priced_with_the_source_of_each_assumption(stochata, device):
    scenario = stochata.write("sis.toml", SIS)
    cost = stochata.json("hardware", device, "--scenario", scenario)
    assert cost["devices"] >= 1 and cost["bottleneck"]
    assert ("joules" in cost) == (device == "ap")
    assert all(given["source"] or given["basis"] == "chosen" for given in cost["assumptions"])
    twice = stochata.json("hardware", device, "--scenario", scenario, "--replicates", 8)
    assert twice["seconds"] == pytest.approx(2 * cost["seconds"]) and cost["seconds"] > 0


def test_flags_replace_the_options_of_the_scenarios_source(stochata):
    scenario = stochata.write("sis.toml", SIS + 'rng = "ap:reconfigure=10,share=4"\n')
    assert stochata.json("hardware", "ap", "--scenario", scenario)["reconfigurations"] == 4 * 5
    cost = stochata.json("hardware", "ap", "--scenario", scenario, "--reconfigure", 25)
    assert (cost["reconfigurations"], cost["devices"]) == (4 * 2, 3)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("ap --chains 577", "holds 576"),
        ("ap --states 6", "power of two"),
        ("ap --reconfigure 0", "from 1"),
        ("ap --share 3", "--scenario"),
        ("ap --capacity nan", "capacity"),
        ("ap --scenario sis.toml --share 1 --chips 2", "needs 12 devices"),
        ("dpu --tasklets 25", "1 to 24"),
        ("dpu --rng ipu", "use dpu"),
        ("ipu --clock 0", "positive"),
        ("ipu rounding --addend 100", "largest half"),
        ("fpga --set run.steps=1", "--scenario"),
        ("ap compile", "either"),
        ("ap compile --matrix coin.csv --chains 3073", "at most 3072"),
        ("ap compile --scenario sis.toml --separator tab", "go with --matrix"),
        ("ap compile --matrix coin.csv --start Edge", "Heads, Tails"),
        ("ap compile --matrix coin.csv -o coin.csv", "coin.csv"),
        ("ap compile --scenario sis.toml --set population.width=200", "1200 gates, but a core has 1152"),
        ("ap compile --scenario sis.toml --set population.width=1000000", "does not fit"),
        ("ap compile --scenario sis.toml --set model.preset=sir", "only SI and SIS"),
        ("ap simulate absent.anml", "absent.anml"),
    ],
)
def test_bad_requests_are_refused(stochata, arguments, message):
    stochata.write("sis.toml", SIS)
    coin = stochata.write("coin.csv", COIN)
    assert message in stochata.refuses("hardware", *arguments.split())
    assert coin.read_text() == COIN


def test_the_papers_coin_is_compiled_drawn_and_run(stochata):
    matrix = stochata.write("coin.csv", COIN)
    design = stochata.json("hardware", "ap", "compile", "--matrix", matrix, "-o", "coin.anml", "--dot", "coin.dot")
    assert (design["stes"], design["reporting_elements"]) == (6, 2)
    assert design["rounding_error"] == pytest.approx(0.9 - 230 / 256)
    assert len(ET.parse(stochata.folder / "coin.anml").findall("automata-network/state-transition-element")) == 6

    tosses, p = 100_000, 230 / 256
    run = stochata.json("hardware", "ap", "simulate", "coin.anml", "--cycles", 2 * tosses, "--dot", "again.dot")
    heads, tails = (row["count"] for row in run["reports"])
    assert heads + tails == tosses
    assert abs(heads - p * tosses) < 4.5 * (tosses * p * (1 - p)) ** 0.5
    assert (stochata.folder / "again.dot").read_text() == (stochata.folder / "coin.dot").read_text()


def test_a_scenario_starts_its_design_in_its_initial_states(stochata):
    certain = ["--set", "model.infection.probability=1", "--set", "model.recovery.probability=1"]
    stochata("hardware", "ap", "compile", "--scenario", stochata.write("sis.toml", SIS), *certain, "-o", "sis.anml")
    stochata("hardware", "ap", "simulate", "sis.anml", "--cycles", 1, "-o", "reports.csv")
    assert {int(code) for _, _, code in reports_in(stochata.folder / "reports.csv")} == {1, 3, 4, 8, 6, 9}


def test_hidden_chains_are_compiled_by_flag_or_by_the_scenarios_source(stochata):
    compile_sis = ["hardware", "ap", "compile", "--scenario", stochata.write("sis.toml", SIS)]
    design = stochata.json(*compile_sis, "--hidden", 4, "-o", "flag.anml")
    # 12 agents with 4 contacts: `was`, the chain's 16 moves, and 4 versions of recovery and of each contact.
    assert (design["stes"], design["gates"]) == (12 * (1 + 16 + 4 + 4 * 4), 12 * (2 + 2 * 4))
    stochata(*compile_sis, "--set", "run.rng=ap:hidden=4", "-o", "source.anml")
    assert (stochata.folder / "flag.anml").read_text() == (stochata.folder / "source.anml").read_text()
    assert stochata.json("hardware", "ap", "simulate", "flag.anml", "--cycles", 20)["reports"][0]["count"] > 0
    assert "does not fit" in stochata.refuses(*compile_sis, "--hidden", 64)


def test_the_cost_model_counts_the_chain_that_is_compiled(stochata, root):
    coin = ["--scenario", root / "scenarios/unfair-coin.toml", "--set", "population.size=1"]
    for hidden in (1, 2):
        built = stochata.json("hardware", "ap", "compile", *coin, "--hidden", hidden)["stes"]
        assert stochata.json("hardware", "ap", *coin, "--hidden", hidden)["stes_per_agent"] == built
        assert built == 2 * hidden + 4 * hidden**2


def test_reuse_saves_reconfigurations_unless_a_replicate_needs_several(stochata):
    cost = ["hardware", "ap", "--scenario", stochata.write("sis.toml", SIS), "--replicates", 25]
    once, often = stochata.json(*cost, "--reuse", 10), stochata.json(*cost, "--rng", "ap:reuse=10,reconfigure=25")
    assert (once["reconfigurations"], often["reconfigurations"]) == (3, 50)
    assert once["seconds"] == pytest.approx(3 * 0.045 + 25 * 50 * 7.5e-9)
    assert any("saves nothing" in caveat for caveat in often["caveats"])
    assert "--scenario" in stochata.refuses("hardware", "ap", "--reuse", 10)


def test_a_matrix_is_read_as_spreadsheets_save_it(stochata):
    saved = stochata.write("m.csv", "\ufeff;Pile;Face\r\nFace;0,25;0,75\r\nPile;1;0\r\n")
    odd = stochata.write("odd.csv", "1 2\n,Да,Нет\nДа,0.75,0.25\nНет,0,1\n".encode("cp1251"))
    for arguments, (a, b) in [
        ([saved], ["Face", "Pile"]),
        ([odd, "--encoding", "CP1251", "--skip-rows", 1, "--separator", ","], ["Да", "Нет"]),
    ]:
        moves = stochata.json("hardware", "ap", "compile", "--matrix", *arguments)["moves"]
        assert [(move["from"], move["to"], move["symbols"]) for move in moves] == [(a, a, 192), (a, b, 64), (b, b, 256)]


def test_a_probability_lost_to_rounding_is_a_warning(stochata):
    matrix = stochata.write("rare.csv", "0.999,0.001\n0,1\n")
    assert "into 0" in stochata("hardware", "ap", "compile", "--matrix", matrix).stderr


@pytest.mark.parametrize(
    "text, message",
    [
        ("0.5,0.4\n0.5,0.5\n", "row 1"),
        ("0.9,0.5\n0.1,0.5\n", "transpose"),
        ("90,10\n50,50\n", "percentages"),
        ("1.5,-0.5\n0,1\n", "m.csv:1"),
        ("0.5,0.5\n0.5,0.5\n0.5,0.5\n0.5,0.5\n", "square"),
        ("0.5,0.5\n0.5,nan\n", "m.csv:2"),
        ("", "m.csv"),
    ],
)
def test_a_malformed_matrix_is_refused(stochata, text, message):
    assert message in stochata.refuses("hardware", "ap", "compile", "--matrix", stochata.write("m.csv", text))


@pytest.mark.parametrize(
    "text, message",
    [
        (anml(STE + ">"), "d.anml:4: this is not well-formed"),
        ("<html/>", "html"),
        (anml(""), "no elements"),
        (anml(f"{STE}/>\n{STE}/>"), 'd.anml:4: the id "a" is used twice'),
        (anml(STE + '><activate-on-match element="b"/></state-transition-element>'), 'no element has the id "b"'),
        (anml(STE + "><report-on-high/></state-transition-element>"), "report-on-match"),
        (anml(STE.replace("*", "[z-a]") + "/>"), "backwards"),
        (anml(STE.replace("all-input", "always") + "/>"), "start-of-data"),
        (anml(STE.replace("start=", "strat=") + "/>"), "strat"),
        (anml(STE + ' latch="true"/>'), "latch is not supported"),
        (anml('<state-transition-element id="a"/>'), "symbol-set"),
        (anml('<counter id="c" target="2"/>'), "not supported"),
        (anml('<or id="g"/>'), "no input"),
        (anml('<or id="g"><activate-on-high element="g"/></or>'), "loop"),
    ],
)
def test_a_malformed_design_is_refused(stochata, text, message):
    assert message in stochata.refuses("hardware", "ap", "simulate", stochata.write("d.anml", text))


def test_a_designs_names_stay_text(stochata):
    name = '=1+"\\N&<b>'
    root = ET.Element("automata-network", id="\u009b2J")
    element = ET.SubElement(root, "state-transition-element", {"id": name, "symbol-set": "a", "start": "all-input"})
    ET.SubElement(element, "report-on-match")
    design = stochata.write("d.anml", ET.tostring(root, encoding="utf-8"))
    symbols = stochata.write("input", "ba")
    done = stochata("hardware", "ap", "simulate", design, "--input", symbols, "-o", "r.csv", "--dot", "d.dot")
    assert "\u009b" not in done.stdout
    assert reports_in(stochata.folder / "r.csv") == [(1, "'" + name, "")]
    if shutil.which("dot"):
        svg = subprocess.run(["dot", "-Tsvg", stochata.folder / "d.dot"], capture_output=True, check=True).stdout
        assert name in [text.text for text in ET.fromstring(svg).findall(".//{*}text")]


@pytest.mark.skipif("VASIM" not in os.environ, reason="VASIM names the program of github.com/jackwadden/VASim")
@pytest.mark.parametrize("form", ["two-cycle", "every-cycle", "gated", "sis"])
@pytest.mark.parametrize("hidden", [1, 4])
def test_vasim_gives_the_same_reports(stochata, form, hidden):
    if form == "sis":
        source = ["--scenario", stochata.write("sis.toml", SIS)]
    else:
        source = ["--matrix", stochata.write("m.csv", WEATHER), "--form", form, "--chains", 3]
    stochata("hardware", "ap", "compile", *source, "--hidden", hidden, "-o", "d.anml")
    # VASim takes a line feed for the end of the data, and starts again.
    stochata.write("input", random.Random(1).randbytes(5000).replace(b"\n", b""))
    stochata("hardware", "ap", "simulate", "d.anml", "--input", "input", "-o", "ours.csv")
    subprocess.run([os.environ["VASIM"], "-r", "d.anml", "input"], cwd=stochata.folder, capture_output=True, check=True)
    lines = (stochata.folder / "reports_0tid_0packet.txt").read_text().splitlines()
    theirs = [(int(cycle), element, code) for cycle, element, code in (line.split(" : ") for line in lines)]
    assert len(theirs) > 5000
    assert sorted(theirs) == sorted(reports_in(stochata.folder / "ours.csv"))


def test_reproduce_gives_a_reason_where_one_is_known(stochata):
    tables = {table["name"]: table["rows"] for table in stochata.json("reproduce", env={"PATH": ""})["tables"]}
    for name in ["ap-capacity", "fpga-words", "fpga-times", "fpga-speed-ups"]:
        assert {row["status"] for row in tables[name]} == {"agrees"}
    assert [row["published"] for row in tables["ap-throughput"] if row["status"] == "differs"] == [200.7, 176.3]
    for row in tables["ipu-cells"] + tables["ap-smallcrush"] + tables["ap-bigcrush"]:
        assert row["status"] == "not run" and row["ours"] is None and row["command"].startswith("stochata ")
    unexplained = {name for name, rows in tables.items() for row in rows if row["reason"] == "no reason is known"}
    assert unexplained == {"dpu-generators", "dpu-samplers"}
    for row in (row for rows in tables.values() for row in rows):
        if row["ours"] is not None:
            assert row["difference"] == pytest.approx(row["ours"] - row["published"])
    assert "bits as bytes" in stochata("reproduce", "ap-throughput").stdout


def test_reproduce_does_not_count_a_fit_as_agreement(stochata):
    memory, *dpu = stochata.json("reproduce", "ap-memory", "dpu-generators", "dpu-samplers")["tables"]
    loading = {row["quantity"].split()[0]: row["status"] for row in memory["rows"] if "reconfig" in row["quantity"]}
    assert loading == {"ddr3": "agrees", "ddr4": "agrees", "hmc": "inferred"}
    assert all(table["in_sample"] and "in-sample" in table["remark"] for table in dpu) and not memory["in_sample"]
    assert {row["status"] for table in dpu for row in table["rows"]} == {"differs", "agrees in-sample"}
    assert re.search(r"write bandwidth +160 +GB/s +inferred", stochata("hardware", "ap", "--memory", "hmc").stdout)
    model = stochata("hardware", "dpu").stdout
    assert re.search(r"64-bit shift by less than 32 +3 +assumed", model) and "in-sample" in model


def test_synthesis_without_yosys_says_so(stochata):
    assert "install" in stochata("hardware", "fpga", "synthesise", status=2, env={"PATH": ""}).stderr


@needs_yosys
def test_yosys_finds_the_aox_output_cheaper_than_an_adder(stochata):
    aox, plus = stochata.json("hardware", "fpga", "synthesise", "xoroshiro128aox", "xoroshiro128plus")["circuits"]
    assert aox["flip_flops"] == plus["flip_flops"] == 128
    assert aox["cells"] < plus["cells"] and aox["depth"] < plus["depth"]


@needs_yosys
def test_the_parallel_lfsr_is_synthesisable_with_its_memories_intact(root):
    script = "synth -flatten -top parallel_lfsr -run :fine; check -assert; select -assert-count 16 t:$mem_v2"
    script += "; select -assert-none t:$dlatch"
    files = [root / "hardware/fpga/rtl" / name for name in ["parallel_lfsr.v", "dual_port_ram.v"]]
    done = subprocess.run(["yosys", "-q", "-p", script, *files], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
