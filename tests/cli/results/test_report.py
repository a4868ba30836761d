"""Reports, as headless Chromium shows them."""

import base64
import shlex
import shutil
import urllib.parse
from xml.etree import ElementTree

import numpy as np
import pytest
from browser import Browser
from small_runs import PLAIN, SIR, datasets, run

OBSERVED = """
[[observed]]
state = "I"
label = "in bed"
times = [0, 1, 2, 4.5]
values = [4, 10, 20, 40]
"""

LATTICE = PLAIN.replace('"well-mixed"\nsize = 100', '"lattice"\nwidth = 30\nheight = 12') + "[output]\nagents = true\n"

MARKUP = "</title><img src=x><b>&amp; " + "long" * 30

CLIPPED_TEXT = """[...document.querySelectorAll('figure > svg text')].filter(text => {
  const inner = text.getBoundingClientRect(), outer = text.closest('figure').firstChild.getBoundingClientRect();
  return inner.left < outer.left - 1 || inner.right > outer.right + 1 || inner.bottom > outer.bottom + 1;
}).map(text => text.textContent)"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not shutil.which("chromium"):
        pytest.skip("Chromium is not installed")
    opened = Browser(tmp_path_factory.mktemp("profile"))
    yield opened
    opened.close()


def show(browser, stochata):
    """Opens the report of out.h5, checks what every report promises, and returns the titles of its figures."""
    stochata("report", "out.h5")
    page = stochata.folder / "out.html"
    browser.open(page)
    assert [event["request"]["url"] for event in browser.seen("Network.requestWillBeSent")] == [page.as_uri()]
    assert browser.seen("Log.entryAdded") == []  # such as a malformed path, or a request that the policy stopped
    assert browser.each("script, img, b") == []
    for width in [1200, 360]:
        browser.resize(width)
        assert browser.value("document.documentElement.scrollWidth") <= width
        assert browser.value(CLIPPED_TEXT) == []
    titles = browser.each("figure > svg > title")
    saved = [urllib.parse.unquote(link.split(",", 1)[1]) for link in browser.each("figcaption a[download]", "e.href")]
    assert [ElementTree.fromstring(svg).findtext("{http://www.w3.org/2000/svg}title") for svg in saved] == titles
    return titles


def repeat(browser, stochata):
    """Runs the command that the open report gives, and returns what it prints."""
    return stochata(*shlex.split(browser.each("#command")[0])[1:]).stdout


def test_a_run(browser, stochata):
    path = run(stochata, SIR.replace("seed = 5", "") + OBSERVED, "--set", f"title={MARKUP}")
    titles = show(browser, stochata)
    assert {"All states", "I by group", "Reproduction number", "Generation intervals", "Peak of I"} <= set(titles)
    assert browser.each("h1") == [MARKUP]
    assert base64.b64decode(browser.call("Page.printToPDF")["data"]).startswith(b"%PDF")

    figure = f"figure:nth-child({titles.index('I, simulated and observed') + 1})"
    centre = "(b => [b.x + b.width / 2, b.y + b.height / 2])(e.getBBox())"
    x, y = np.transpose(browser.each(f"{figure} svg svg .marker", centre))
    np.testing.assert_allclose((x - x[0]) / np.ptp(x), np.array([0, 1, 2, 4.5]) / 4.5, atol=0.01)
    np.testing.assert_allclose((y[0] - y) / np.ptp(y), np.array([0, 6, 16, 36]) / 36, atol=0.01)

    repeat(browser, stochata)
    np.testing.assert_equal(datasets(stochata.folder / "results.h5"), datasets(path))


def test_snapshots_show_the_recorded_lattice(browser, stochata):
    states = datasets(run(stochata, LATTICE))["agent_state"][0, -1].reshape(12, 30)
    (stochata.folder / "scenario.toml").unlink()
    assert {"Time 0", "Time 20"} <= set(show(browser, stochata))
    covers = "[...Array(360).keys()].map(i => +e.isPointInStroke(new DOMPoint(i % 30 + .5, Math.floor(i / 30) + .5)))"
    assert browser.each(".cells", covers)[-1] == states.ravel().tolist()


def test_a_run_in_which_nothing_varies(browser, stochata):
    run(stochata, SIR, "--replicates", 1, "--set", "model.infection.rate=0", "--set", "run.steps=1")
    assert "All states" in show(browser, stochata)


def test_a_comparison_opens_with_its_verdicts(browser, stochata):
    stochata.write("scenario.toml", f"title = '{MARKUP}'" + PLAIN)
    command = ["compare", "scenario.toml", "--rng", "ap:tables=shared", "--rng", "philox4x32", "--replicates", 100]
    found = stochata.json(*command, "-o", "out.h5", "--report", "direct.html")
    titles = show(browser, stochata)
    assert {"I", "final:I", "Mean difference", "Variance ratio", "Variance ratio of I"} <= set(titles)
    assert browser.each("h1 + p + .notice .word") == ["differs"]
    assert browser.each(".notice:not(.warning) .word") == [candidate["verdict"] for candidate in found["candidates"]]
    assert (stochata.folder / "direct.html").read_text() == (stochata.folder / "out.html").read_text()
    assert repeat(browser, stochata) == stochata(*command).stdout


def test_a_comparison_with_the_exact_law(browser, stochata):
    stochata.write("scenario.toml", PLAIN)
    stochata("compare", "scenario.toml", "--rng", "ap", "--reference", "exact", "--replicates", 100, "-o", "out.h5")
    assert "final:I" in show(browser, stochata)


def test_a_paired_comparison(browser, stochata):
    stochata.write("scenario.toml", PLAIN)
    stochata(
        "compare", "scenario.toml", "--versus", "model.infection.probability=0.2", "--replicates", 60, "-o", "out.h5"
    )
    assert {"Change in final:I", "Mean difference in I"} <= set(show(browser, stochata))
    assert "variance saved by pairing" in browser.each("th")


def test_a_sweep_has_log_axes_where_they_suit(browser, stochata):
    stochata.write("scenario.toml", PLAIN)
    axes = ["--vary", "population.size=100,1000,10000", "--vary", "rng=philox4x32,ap:tables=shared"]
    stochata("sweep", "scenario.toml", *axes, "--compare", "--replicates", 40, "-o", "out.h5")
    assert show(browser, stochata)[0] == "Largest variance ratio"
    assert browser.each("h1 + p + .notice .word") == ["differs"]
    places = "[...e.querySelectorAll(':scope svg svg .marker')].slice(0, 3).map(m => m.getBBox().x)"
    gaps = np.diff(browser.each("figure", places)[0])
    assert gaps[0] == pytest.approx(gaps[1], abs=0.3)

    stochata("sweep", "scenario.toml", "--vary", "population.size=100,200,400", "-o", "out.h5")
    assert "final:I" in show(browser, stochata)
    gaps = np.diff(browser.each("figure", places)[0])
    assert 2 * gaps[0] == pytest.approx(gaps[1], abs=0.3)
