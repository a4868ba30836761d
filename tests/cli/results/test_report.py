"""Reports, as headless Chromium shows them."""

import base64
import re
import shlex
import shutil
import urllib.parse
from xml.etree import ElementTree

import numpy as np
import pytest
from browser import Browser
from small_runs import ONE_CASE, PLAIN, SIR, datasets, run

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


def within(browser, title, selector, expression):
    """The expression of each element `e` that matches within the first figure of that title."""
    figure = f"[...document.querySelectorAll('figure')].find(f => f.querySelector('title').textContent == {title!r})"
    return browser.value(f"[...{figure}.querySelectorAll({selector!r})].map(e => {expression})")


def marked_times(browser, title, end):
    """The times of a figure's dotted lines, on an axis from 0 to `end`."""
    boxes = "(b => [b.x, b.width])(e.getBBox())"
    left, width = within(browser, title, '[stroke="#444444"][stroke-dasharray="none"]', boxes)[-1]
    return [(x - left) / width * end for x, _ in within(browser, title, '[stroke-dasharray="2 3"]', boxes)]


def repeat(browser, stochata):
    """Runs the command that the open report gives, and returns what it prints."""
    return stochata(*shlex.split(browser.each("#command")[0])[1:]).stdout


def test_a_run(browser, stochata):
    path = run(stochata, SIR.replace("seed = 5", "") + OBSERVED, "--set", f"title={MARKUP}")
    titles = show(browser, stochata)
    assert titles[0] == "Incidence"
    assert browser.each("dt") == ["New infections", "Chance of a major outbreak", "Peak of incidence"]
    assert {"All states", "I by group", "Reproduction number", "Generation intervals", "Peak of I"} <= set(titles)
    assert browser.each("h1") == [MARKUP]
    assert base64.b64decode(browser.call("Page.printToPDF")["data"]).startswith(b"%PDF")

    centre = "(b => [b.x + b.width / 2, b.y + b.height / 2])(e.getBBox())"
    x, y = np.transpose(within(browser, "I, simulated and observed", "svg svg .marker", centre))
    np.testing.assert_allclose((x - x[0]) / np.ptp(x), np.array([0, 1, 2, 4.5]) / 4.5, atol=0.01)
    np.testing.assert_allclose((y[0] - y) / np.ptp(y), np.array([0, 6, 16, 36]) / 36, atol=0.01)

    repeat(browser, stochata)
    np.testing.assert_equal(datasets(stochata.folder / "results.h5"), datasets(path))


def test_minor_and_major_outbreaks_are_drawn_apart(browser, stochata):
    run(stochata, ONE_CASE)
    titles = show(browser, stochata)
    assert titles[0] == "Incidence in major outbreaks"
    assert {"Incidence in minor outbreaks", "Size of a minor outbreak", "I in major outbreaks"} <= set(titles)
    assert len(within(browser, titles[0], "svg svg [stroke-opacity]", "1")) == 5  # single replicates
    # With the minor outbreaks among them, the band of R would reach down to 0 at the end.
    ends = "(d => d.split(/[ML]/).slice(1).map(p => p.split(' ').map(Number)))(e.getAttribute('d'))"
    band = np.array(within(browser, "All states in major outbreaks", '[fill-opacity][fill="#009E73"]', ends)[0])
    assert np.ptp(band[band[:, 0] == band[:, 0].max(), 1]) < 0.2 * np.ptp(band[:, 1])


def test_interventions_are_marked_when_they_were_in_force(browser, stochata):
    """Each time that the trigger fires it also moves an agent, so the flows tell when the engine started it."""
    scenario = PLAIN.replace("0.3", '"beta"') + "[parameters]\nbeta = 0.3\n"
    timed = f"{{at=3, until=9, set={{beta=0.4}}, name={MARKUP!r}}}"
    trigger = "{when={state='I',above=45}, duration=4, repeat=true, set={beta=0}, move={from='I',to='S',count=1}}"
    flags = ["--set", f"interventions=[{timed}, {trigger}]", "--set", "run.steps=60", "--replicates", 1]
    starts = np.flatnonzero(datasets(run(stochata, scenario, *flags))["flows"][0, :, -1]) - 1
    assert len(starts) > 2
    show(browser, stochata)
    expected = [3, 9, *(time for start in starts for time in (start, start + 4) if time < 60)]
    assert marked_times(browser, "Incidence", 60) == pytest.approx(expected, abs=0.05)
    assert "beta = 0, I to S" in within(browser, "Incidence", "text", "e.textContent")


def test_a_state_has_one_colour_whatever_its_place_and_its_figure(browser, stochata):
    def colours(title):
        return within(browser, title, 'svg svg [stroke-width="2"]', "e.getAttribute('stroke')")

    run(stochata, SIR)
    show(browser, stochata)
    s, i, r = colours("All states")
    assert len({s, i, r}) == 3 and colours("I") == colours("Peak of I") == [i]
    assert not {s, i, r} & set(colours("I by group"))
    run(stochata, SIR, "--set", "model.preset=seir", "--set", "model.onset.rate=1")
    show(browser, stochata)
    assert colours("All states")[:1] + colours("All states")[2:] == [s, i, r]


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
    assert {"I", "Final count of I", "Mean difference: philox4x32", "Variance ratio of I"} <= set(titles)
    assert browser.each("h1 + p + .notice .word") == ["differs"]
    named = re.search(r"the variance of (\S+)", found["candidates"][0]["sentence"])[1]
    assert named in within(browser, titles[0], "text", "e.textContent")
    assert "I, less the reference's mean" in titles[:3]
    assert browser.each(".notice:not(.caution) .word") == [candidate["verdict"] for candidate in found["candidates"]]
    assert (stochata.folder / "direct.html").read_text() == (stochata.folder / "out.html").read_text()
    assert repeat(browser, stochata) == stochata(*command).stdout


def test_a_comparison_with_the_exact_law(browser, stochata):
    stochata.write("scenario.toml", PLAIN)
    stochata("compare", "scenario.toml", "--rng", "ap", "--reference", "exact", "--replicates", 100, "-o", "out.h5")
    assert "Final count of I" in show(browser, stochata)


@pytest.mark.parametrize(
    ("rate", "word", "tone"), [(0.3, "fewer infections", "good"), (1, "more infections", "caution")]
)
def test_a_policy_opens_with_its_sentence_and_raises_no_alarm(browser, stochata, rate, word, tone):
    stochata.write("scenario.toml", SIR)
    command = ["compare", "scenario.toml", "--versus", f"model.infection.rate={rate}"]
    (found,) = stochata.json(*command, "-o", "out.h5")["candidates"]
    titles = show(browser, stochata)
    assert browser.each(f"h1 + p + .notice.{tone}") == [f"{word} {found['sentence']}"]
    assert titles[:2] == ["I", "Infections averted"] and titles[-1] == "Variance ratio"
    assert "#D55E00" not in browser.each("figure path", "e.getAttribute('stroke')")
    assert browser.each("tbody th")[0] == "infections" and "variance saved by pairing" in browser.each("th")

    printed = stochata(*command).stdout
    assert " ".join(printed.split("\n\n")[1].split()) == found["sentence"]
    assert "peak:R" in outcomes(stochata)
    for shown in (printed, browser.each("main")[0]):
        assert "final:R" in shown and "peak:R" not in shown and "peak of R" not in shown
    assert "peak:R" in stochata(*command, "--outcome", "peak:R").stdout


def outcomes(stochata):
    return [name.decode() for name in datasets(stochata.folder / "out.h5")["outcome"]]


def test_a_sweep_has_log_axes_where_they_suit(browser, stochata):
    stochata.write("scenario.toml", PLAIN)
    axes = ["--vary", "population.size=100,1000,10000", "--vary", "rng=philox4x32,ap:tables=shared"]
    stochata("sweep", "scenario.toml", *axes, "--compare", "--replicates", 40, "-o", "out.h5")
    assert show(browser, stochata)[0] == "Largest variance ratio"
    assert re.match(r"Against philox4x32, \d points? differ", browser.each("h1 + p + .notice")[0])
    assert "population.size (log scale)" in browser.each("figure text")
    places = "[...e.querySelectorAll(':scope svg svg .marker')].slice(0, 3).map(m => m.getBBox().x)"
    gaps = np.diff(browser.each("figure", places)[0])
    assert gaps[0] == pytest.approx(gaps[1], abs=0.3)

    stochata("sweep", "scenario.toml", "--vary", "population.size=100,200,400", "-o", "out.h5")
    assert show(browser, stochata)[0] == "Infections"
    assert "population.size (log scale)" not in browser.each("figure text")
    means = datasets(stochata.folder / "out.h5")["mean"][:, outcomes(stochata).index("cumulative_infections")]
    numbers = re.fullmatch(
        r".* from (\d+), at population.size = 100, to (\d+), .* = 400\..*", browser.each(".notice")[0]
    )
    assert [int(number) for number in numbers.groups()] == pytest.approx(means[[0, 2]], abs=0.5)
    assert browser.each("tbody th") == ["100", "200", "400"]
    gaps = np.diff(browser.each("figure", places)[0])
    assert 2 * gaps[0] == pytest.approx(gaps[1], abs=0.3)
