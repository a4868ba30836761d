"""Scenario files and their inputs, through `check`."""

import bz2
import gzip
import hashlib
import io
import lzma
import tarfile
import zipfile

import pytest

BASE = """\
[parameters]
gamma = 0.1
[model]
preset = "sir"
infection = { probability = 0.5 }
recovery = { probability = "gamma" }
[population]
kind = "well-mixed"
size = 100
[initial]
I = { count = 1 }
[run]
steps = 20
seed = 1
"""
GROUPS = 'population={kind="groups", names=["a","b"], sizes=[60,40], matrix=[[1,2],[3,1]]}'
NETWORK = 'population={kind="network", file="edges"}'
BRANCHES = """model={states=["I","R","D"], transitions=[
  {from="I", to="R", probability="gamma"}, {from="I", to="D", probability="delta"}]}"""


def arguments(stochata, sets, text=BASE):
    stochata.write("flu.toml", text)
    return ["check", "flu.toml", *(word for assignment in sets for word in ("--set", assignment))]


def check(stochata, *sets):
    return stochata.json(*arguments(stochata, sets))


def refusal(stochata, *sets):
    return stochata.refuses(*arguments(stochata, sets))


@pytest.mark.parametrize(
    ("right", "wrong", "expected"),
    [
        ("steps", "stepz", 'flu.toml:13: unknown key "stepz" in run; did you mean steps?'),
        ("[initial]", "[intial]", 'flu.toml:10: unknown key "intial"; did you mean initial?'),
        ("kind", "knid", 'flu.toml:8: unknown key "knid" in population; did you mean kind?'),
        ("recovery", "recovry", "did you mean recovery?"),
        ("0.5", "1.5", "flu.toml:5: model.infection.probability is 1.5, but must lie between 0 and 1; for events"),
        ("0.1", "1.1", "flu.toml:2: parameters.gamma is 1.1, but must lie between 0 and 1, since model.recovery"),
        ("0.5", "nan", "finite"),
        ("0.1", "0,1", "flu.toml:2:"),
        ("I =", "X =", 'flu.toml:11: initial.X names an unknown state, "X"'),
        ('"sir"', "“sir”", "curly quotes"),
        ("100", "10.5", "whole number"),
        ("100", '"100"', "without quotes"),
        ("steps = 20", "", "needs the key steps"),
        ("steps", "a." * 50_000 + "b", "nests more than"),
        ("20", "[" * 100 + "]" * 100, "nests more than"),
    ],
    ids=lambda text: text[:12],
)
def test_a_wrong_line_is_named(stochata, right, wrong, expected):
    assert expected in stochata.refuses(*arguments(stochata, [], BASE.replace(right, wrong)))


@pytest.mark.parametrize(
    "setting",
    [
        "population.births=1",
        "model.gamma=1",
        "population.duration=5",
        "initial.X.count=1",
        "run.rng=quantum",
        "run.rng=ap:colour=1",
    ],
)
def test_a_hint_is_given_only_where_a_name_is_close(stochata, setting):
    message = refusal(stochata, setting)
    assert "did you mean" not in message and " are " in message


@pytest.mark.parametrize(
    ("sets", "expected"),
    [
        (["steps"], "dotted.key=value"),
        (["parameters.gama=0.2"], "did you mean gamma?"),
        (["run.rng=philox"], "philox4x32"),
        (["run.seed=-1"], "whole number"),
        (["run.dt=0"], "above 0"),
        (["interventions.3.at=1"], "numbered from 0"),
        (["population.size=10", "initial.I.count=11"], "asks for 11 agents"),
        (["population.size=34", "initial.I.fraction=0.01"], "nobody would start"),
        (["initial.I.fraction=0.51", "initial.R.fraction=0.5"], "asks for 50 agents"),
        (["initial.I.agents=[100]"], "from 0 to 99"),
        (["initial.I.agents=[1]", "initial.R.agents=[1]"], "only once"),
        (["initial.I.group=a"], "needs groups"),
        ([GROUPS, 'initial.I={count=41, group="b"}'], "has 40"),
        ([GROUPS, 'initial.I={count=30, group=["a","b"]}', 'initial.R={count=11, group="b"}'], "may take 30"),
        ([GROUPS, "population.matrix=[[1]]"], "there are 2 names"),
        ([GROUPS, "population.sizes=[0.6,0.4]"], "add size"),
        ([GROUPS, "agents.susceptibility=[1]"], "have 2 values"),
        ([GROUPS, "agents.susceptibility.values.a=1"], 'no value for "b"'),
        ([GROUPS, "model.recovery={probability=[0.1,0.6], stages=2}", "parameters={}"], 'to 1.2 for "b"'),
        (["model.recovery.stages=11"], "to 1.1"),
        (["model.recovery.stages=254"], "the limit is 255"),
        (["model.infection.stages=2"], "driven by contacts"),
        (["parameters.gamma={schedule=[[0,0.1],[5,2]]}"], "schedule.1.1 is 2"),
        (["interventions=[{at=5, set={gamma=2}}]"], "set.gamma is 2"),
        (["interventions=[{at=5, until=5, set={gamma=0}}]"], "later than at"),
        (["interventions=[{at=5}]"], "does nothing"),
        (['interventions=[{when={state="I", above=0.1}, set={gamma=0}}]'], "fraction = 0.1"),
        (['population={kind="erdos-renyi", size=5, mean_degree=5}'], "at most 4"),
        (['population={kind="erdos-renyi", size=4e9, mean_degree=1e6}'], "needs about"),
        (['population={kind="lattice", width=1e9, height=1e9}'], "from 1 to 4000000000"),
        (['population={kind="watts-strogatz", size=50, mean_degree=5, rewire=0}'], "even"),
        (['population={size=10, layers=[{kind="lattice", width=3, height=3}]}'], "all must agree"),
        ([NETWORK], "No such file"),
        ([NETWORK, "population.file=."], "directory"),
    ],
)
def test_a_wrong_value_is_refused(stochata, sets, expected):
    assert expected in refusal(stochata, *sets)


@pytest.mark.parametrize(
    ("change", "valid"),
    [
        ("interventions=[{at=5, set={gamma=0.7, delta=0.3}}]", True),
        ("interventions=[{at=5, set={gamma=0.7}}]", False),
        ("interventions=[{at=0, until=9, set={delta=0}}, {at=5, until=9, set={gamma=1}}]", True),
        ("interventions=[{at=0, until=8, set={delta=0}}, {at=5, until=9, set={gamma=1}}]", False),
        ('interventions=[{when={state="R", above=5}, set={delta=0}}, {at=5, set={gamma=1}}]', False),
        ('interventions=[{when={state="R", above=5}, set={gamma=1, delta=0}}]', True),
        ("parameters.gamma={schedule=[[0,0.1],[10,0.2],[11,0]], interpolate=true}", False),
        ("parameters={gamma={schedule=[[0,0],[9,1]]}, delta={schedule=[[0,1],[9,0]]}}", True),
    ],
)
def test_a_row_sums_to_at_most_one_at_every_step(stochata, change, valid):
    done = stochata(*arguments(stochata, [BRANCHES, "parameters.delta=0.9", change]), status=0 if valid else 2)
    assert ("sum to more than 1" in done.stderr) != valid


@pytest.mark.parametrize(
    ("sets", "expected"),
    [
        (["initial.I.fraction=0.29"], [71, 29, 0]),
        (["initial.I.fraction=0.145"], [85, 15, 0]),
        (["population.size=101", "initial.I.fraction=0.5", "initial.R.fraction=0.5"], [0, 51, 50]),
        ([GROUPS, 'initial.I=[{fraction=0.5, group="b"}, {count=60, group="a"}]'], [20, 80, 0]),
    ],
)
def test_initial_counts(stochata, sets, expected):
    assert check(stochata, *sets)["initial"] == expected


@pytest.mark.parametrize(
    ("sets", "expected"),
    [
        (["initial={}"], "nobody would start infected"),
        (['observed={state="I", times=[45352], values=[3]}'], "set start"),
        (["model.recovery.probability=0.01"], "nothing uses the parameter"),
        (["interventions.0={at=20, set={gamma=0}}"], "has no effect"),
        ([GROUPS, "population.matrix=[[1,3],[2,1]]"], "transpose = true"),
        ([GROUPS, "population.matrix=[[1,1],[9,1]]"], "far from reciprocal"),
    ],
)
def test_warnings(stochata, sets, expected):
    (warning,) = check(stochata, *sets)["warnings"]
    assert expected in warning


@pytest.mark.parametrize("twin", ["josé M", "José M.", "José\u00a0M"])
def test_ids_that_look_alike_get_a_question(stochata, twin):
    stochata.write("edges", f"source,target\nJosé M,王\n李,{twin}\n")
    assert f'"{twin}" may be one' in refusal(stochata, NETWORK)
    assert check(stochata, NETWORK, "agents.exact_names=true")["agents"] == 4


def test_groups_scale_to_a_size(stochata):
    found = check(stochata, GROUPS, "population.size=11")
    assert found["groups"] == {"names": ["a", "b"], "sizes": [7, 4]}


def test_matrices_and_sizes_are_matched_by_name(stochata):
    stochata.write("m.csv", ";b;a\nb;1;3\na;2;1\n")
    stochata.write("s.csv", "Group,Size\nb,40\na,60\n")
    found = check(stochata, GROUPS, "population.matrix=m.csv", "population.sizes=s.csv")
    assert found["groups"]["sizes"] == [60, 40] and found["warnings"] == []


@pytest.mark.parametrize(("width", "height"), [(1, 5), (2, 2), (2, 6), (5, 4)])
@pytest.mark.parametrize("periodic", [False, True])
def test_edges_of_a_lattice(stochata, width, height, periodic):
    cells = [(x, y) for x in range(width) for y in range(height)]

    def near(a, b, side):
        return abs(a - b) <= 1 or (periodic and abs(a - b) == side - 1)

    pairs = [(a, b) for a in cells for b in cells if a < b and near(a[0], b[0], width) and near(a[1], b[1], height)]
    lattice = f'population={{kind="lattice", width={width}, height={height}, periodic={str(periodic).lower()}}}'
    assert check(stochata, lattice, "population.neighbours=8")["edges"] == len(pairs)
    assert check(stochata, lattice)["edges"] == sum(a[0] == b[0] or a[1] == b[1] for a, b in pairs)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(content):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:bz2") as archive:
        for name in "net/README.net", "net/out.net", "net/meta.net":
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "two gzips": lambda content: gzip.compress(content[:5]) + gzip.compress(content[5:]),
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zip": lambda content: zipped({"__MACOSX/._é.txt": "x", "é.txt": content, "README": "x"}),
    "tar": tarred,
}


@pytest.mark.parametrize("packer", PACKERS)
def test_packed_files_are_read_whole_or_not_at_all(stochata, packer):
    packed = PACKERS[packer]("".join(f"{i} {i + 1}\n" for i in range(500)).encode())
    path = stochata.write("edges", packed)
    found = check(stochata, NETWORK)
    assert (found["agents"], found["edges"]) == (501, 500)
    assert found["inputs"] == [{"path": str(path.resolve()), "sha256": hashlib.sha256(packed).hexdigest()}]
    stochata.write("edges", packed[: len(packed) // 2])
    assert "cannot unpack edges" in refusal(stochata, NETWORK)


def test_an_archive_of_several_files_needs_a_choice(stochata):
    stochata.write("edges", zipped({"a.txt": "1 2\n", "b.txt": "1 2\n2 3\n"}))
    assert "holds a.txt, b.txt; name one file with member" in refusal(stochata, NETWORK)
    assert check(stochata, NETWORK, "population.member=b.txt")["edges"] == 2


def test_a_packed_scenario_has_a_size_limit(stochata):
    stochata.write("big.toml", gzip.compress(b"#" * (1 << 20)) * 65)
    assert "more than 64 MiB" in stochata.refuses("check", "big.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_saved_on_windows(stochata, encoding):
    (stochata.folder / "study" / "data").mkdir(parents=True)
    stochata.write("study/data/né.txt", "1 2\n")
    text = 'title = "Café"\n' + BASE.replace('"well-mixed"\nsize = 100', "\"network\"\nfile = 'data\\né.txt'")
    stochata.write("study/flu.toml", text.replace("\n", "\r\n").encode(encoding))
    if encoding != "utf-8-sig":
        assert "flu.toml:1: this is not UTF-8 text; save it as UTF-8" in stochata.refuses("check", "study/flu.toml")
        return
    found = stochata.json("check", "study/flu.toml")
    assert (found["title"], found["edges"]) == ("Café", 1)


def test_agents_without_an_attribute_need_a_value(stochata):
    stochata.write("edges", "1 2\n2 3\n")
    stochata.write("people.csv", "Age;ID\n7,5;2\n70;1\n30;9\n")
    sets = [NETWORK, 'agents={file="people.csv", group="age", bands={age={young=0, old=65}}}']
    assert 'among them "3"' in refusal(stochata, *sets)
    assert check(stochata, *sets, "agents.missing=80")["groups"] == {"names": ["young", "old"], "sizes": [2, 2]}


def test_text_from_files_cannot_drive_the_terminal(stochata):
    stochata.write("edges", "A \x1b[31mtitle\n\n1,2\n2,3\n")
    done = stochata(*arguments(stochata, [NETWORK, 'title="\\u001b[2J"']))
    assert "skipped the title" in done.stdout
    assert "\x1b" not in done.stdout + refusal(stochata, "run.\x1b=1")


@pytest.mark.parametrize(
    ("rows", "expected"),
    [("who,whom\na,b\nb,c\n", "set header = true"), ("a,b,NA\na,c,1\nb,c,1\n", "or header = false")],
)
def test_a_doubtful_first_row_gets_a_question(stochata, rows, expected):
    stochata.write("edges", rows)
    assert expected in refusal(stochata, NETWORK)
