"""`new`, the manual and the completion script."""

import subprocess

import pytest


@pytest.mark.parametrize("preset", ["si", "sis", "sir", "sirs", "seir", "seirs"])
def test_a_new_scenario_runs_an_epidemic(stochata, preset):
    stochata("new", preset, "-o", "new.toml")
    assert (stochata.folder / "new.toml").read_text() == stochata("new", preset).stdout
    summary = stochata.json("run", "new.toml", "-o", "out.h5", "--replicates", 2)
    assert summary["states"] == list(dict.fromkeys(preset.upper()))
    assert summary["peak"]["I"]["min"] > 200  # from 20, at R0 = 3


def test_new_replaces_no_file(stochata):
    mine = stochata.write("sir.toml", "mine")
    assert "already there" in stochata.refuses("new", "sir", "-o", "sir.toml")
    assert mine.read_text() == "mine"


def test_the_reference_of_commands_is_current(stochata, root):
    assert stochata("manual", "--format", "markdown").stdout == (root / "docs/commands.md").read_text()


@pytest.mark.parametrize(
    ("line", "offers"),
    [
        ("stochata co", "compare completion"),
        ("stochata rng st", "stream"),
        ("stochata run sis.toml --re", "--replicates --resume"),
        ("stochata compare sis.toml --rng xoro", "xoroshiro128plus xoroshiro128aox"),
        ("stochata new sei", "seir seirs"),
        ("stochata run si", ""),
    ],
)
def test_completion(stochata, line, offers):
    ask = f'COMP_WORDS=({line}); COMP_CWORD={line.count(" ")}; _stochata; echo "${{COMPREPLY[@]}}"'
    assert (
        subprocess.check_output(["bash", "-c", stochata("completion", "bash").stdout + ask], text=True).strip()
        == offers
    )
