"""`sweep`, from outside."""

import numpy as np
import pytest
import xarray


@pytest.fixture
def decay(stochata, root):
    text = (root / "bench/compare/closed_form.toml").read_text()
    return stochata.write("decay.toml", text.replace("size = 10000", "size = 1000"))


def test_a_grid_from_the_file_and_the_flags_has_labelled_axes_and_the_right_means(stochata, decay):
    decay.write_text(decay.read_text() + '[sweep]\n"run.steps" = [4, 8]\n"population.size" = [7]\n')
    stochata(
        "sweep", decay, "--vary", "population.size=1e2..1e3:2:log", "--rng", "pcg32", "--rng", "ars5", "-o", "out.h5"
    )
    with xarray.open_dataset(stochata.folder / "out.h5") as file:
        means = file["mean"].sel(outcome="final:S")
        assert means.dims == ("run.steps", "rng", "population.size")
        assert list(file["rng"].values) == ["pcg32", "ars5"]
        assert list(file["population.size"].values) == [100, 1000]
        survival = (1 - 8 / 256) ** file["run.steps"]
        error = np.sqrt(file["population.size"] * survival * (1 - survival) / 200)
        assert (abs(means - file["population.size"] * survival) < 4 * error).all()
        assert np.isnan(file["curve_mean"].sel({"run.steps": 4, "time": 8})).all()


def test_a_point_is_the_comparison_that_compare_makes(stochata, decay):
    flags = ("--replicates", 40, "--set", "run.steps=8")
    points = stochata.json("sweep", decay, "--rng", "ap", "--vary", "rng.share=4,all", "--compare", *flags)["points"]
    assert [point["rng"] for point in points] == ["ap:share=4", "ap:share=all"]
    alone = stochata.json("compare", decay, "--rng", "ap:share=all", *flags)["candidates"][0]
    assert points[1]["outcomes"] == alone["outcomes"]


def test_the_cheapest_equivalent_configuration_is_not_the_cheapest(stochata, decay):
    margins = ("--margin-mean", 1, "--margin-variance", 3, "--margin-distance", 0.4, "--outcome", "final")
    margins += ("--confidence", 0.999, "--replicates", 400)  # at 95%, a sound source differs for one seed in 20
    grid = ("--vary", "rng.reconfigure=1,2,1000", "--set", "population.size=3000", "--device", "ap")
    result = stochata.json("sweep", decay, *grid, *margins, "--report", "out.html")
    costs = [point["cost"] for point in result["points"]]
    assert costs == sorted(costs, reverse=True)
    assert [point["verdict"] for point in result["points"]] == ["equivalent", "equivalent", "differs"]
    assert result["cheapest"][0]["rng"] == "ap:reconfigure=2"
    assert "ap:reconfigure=2" in (stochata.folder / "out.html").read_text()


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ([], "--vary"),
        (["--vary", "population.sise=1,2"], "size"),
        (["--vary", "population.size=1000000000,-1"], "population.size=-1"),
        (["--vary", "rng.share=1,2"], "share"),
        (["--vary", "run.steps=1", "--vary", "run.steps=2"], "twice"),
        (["--vary", "run.steps=1..9"], "FROM..TO:COUNT"),
        (["--vary", "run.steps=1", "--device", "gpu"], "fpga"),
        (["--vary", "run.steps=1", "--report", "decay.toml"], "decay.toml"),
    ],
)
def test_every_point_is_checked_before_any_is_run(stochata, decay, flags, said):
    old = stochata.write("old.h5", "old")
    assert said in stochata.refuses("sweep", decay, "-o", "old.h5", *flags)
    assert old.read_text() == "old"
