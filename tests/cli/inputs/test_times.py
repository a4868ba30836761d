"""Dates, the choice of a clock among a table's columns, and the one clock of layers and observations."""

import math

import networkx
import numpy as np
import pytest

FIRST = 'initial.I={agents=["p"]}'


def series(inputs, content, *sets):
    inputs.write("cases", content)
    return ['observed={state="I", file="cases"}', "run.steps=400", *(f"observed.{setting}" for setting in sets)]


def observed(inputs, content, *sets):
    found = inputs.check(*series(inputs, content, *sets))
    assert found["warnings"] == []
    return found["observed"][0]["times"], found["observed"][0]["values"]


@pytest.mark.parametrize("header", ["date,cases\n", "report date,new cases\n", ""])
@pytest.mark.parametrize(
    "dates",
    [
        ["3 Jan 2024", "4 Jan 2024", "1 Feb 2024"],
        ["03-Jan-2024", "04-Jan-2024", "01-Feb-2024"],
        ["03JAN2024", "04JAN2024", "01FEB2024"],
        ['"January 3, 2024"', '"January 4, 2024"', '"February 1, 2024"'],
        ["Wed 3rd January 2024", "Thu 4th January 2024", "Thu 1st February 2024"],
        ["2024.01.03", "2024.01.04", "2024.02.01"],
        ["13/01/2024", "14/01/2024", "11/02/2024"],
        ["1/13/24 12:00 AM", "1/14/24 12:00 AM", "2/11/24 12:00 AM"],
    ],
    ids=lambda dates: dates[0],
)
def test_dates_that_show_their_order(inputs, header, dates):
    content = header + "".join(f"{date},{cases}\n" for date, cases in zip(dates, (5, 8, 76), strict=True))
    assert observed(inputs, content) == ([0, 1, 29], [5, 8, 76])


def test_dates_in_two_orders_get_a_question_whose_answers_work(inputs):
    content = "date,cases\n01/02/2024,5\n02/02/2024,8\n"
    answers = inputs.advice(inputs.refusal(*series(inputs, content)))
    assert [observed(inputs, content, answer)[0] for answer in answers] == [[0, 1], [0, 31]]
    for day_first in "%d/%m/%Y", "dmy", "day-first", "%d.%m.%y %H:%M":
        assert observed(inputs, content, f"date_format={day_first}")[0] == [0, 1]
    assert "order of day, month and year" in inputs.refusal(*series(inputs, content, "date_format=British"))
    assert "cases:4" in inputs.refusal(*series(inputs, content + "02/13/2024,9\n", "date_format=dmy"))


def test_the_order_may_show_only_at_the_end_of_a_long_file(inputs):
    rows = [
        f"{day:02}/{month:02}/{year},1\n" for year in (2021, 2022) for month in range(1, 13) for day in range(1, 13)
    ]
    assert observed(inputs, "date,cases\n" + "".join(rows) + "31/12/2022,1\n")[0][-1] == 729


@pytest.mark.parametrize(
    ("content", "times"),
    [
        ("date,cases\n2024-01-01,NA\n2024-01-02,NA\n2024-01-03,4\n2024-01-04,9\n", [2, 3]),
        ("date,cases\n" + "".join(f"{2000 + i}-01-01,\n" for i in range(-210, 0)) + "1790-01-03,4\n", [2]),
        ("date,cases\n20240131,4\n20240201,9\n", [0, 1]),
        ("date,cases\n31-Jan-24,4\n01-Feb-24,9\n", [0, 1]),
        ("date,cases\n30/01/24,4\n31/01/24,9\n", [0, 1]),
        ("week,cases\n2020-W53,4\n2021-W01,9\n", [0, 7]),
        ("year,month,day,cases\n2024,1,31,4\n2024,2,1,9\n", [0, 1]),
        ("dateRep,day,month,year,cases\n01/02/2024,1,2,2024,9\n31/01/2024,31,1,2024,4\n", [0, 1]),
        ("date,time,cases\n2024-01-31,00:00,4\n2024-01-31,12:00,9\n", [0, 0.5]),
        ("day,cases\n30,4\n31,9\n32,9\n", [30, 31, 32]),
    ],
    ids=range(10),
)
def test_the_times_of_observations(inputs, content, times):
    assert observed(inputs, content)[0] == times


@pytest.mark.parametrize(
    "content",
    [
        "day,cases\n30,4\n31,9\n1,9\n",
        "month,day,cases\n1,9,4\n2,8,9\n",
        "week,cases\n52,4\n1,9\n",
        "time,cases\n23:00:00,4\n01:00:00,9\n",
    ],
)
def test_a_count_that_starts_again_is_no_clock(inputs, content):
    assert "is no clock" in inputs.refusal(*series(inputs, content))


def test_where_picks_one_country_and_repeats_without_it_get_tried_advice(inputs):
    content = "country,year,date,cases\n" + "".join(
        f"{country},2024,2024-01-0{day},{day * scale}\n"
        for day in (1, 2)
        for country, scale in [("Peru", 1), ("Chile", 9)]
    )
    assert observed(inputs, content, 'where={country="Chile", year=2024}') == ([0, 1], [9, 18])
    pick, add = inputs.advice(inputs.refusal(*series(inputs, content)))
    assert observed(inputs, content, pick) == ([0, 1], [1, 2])
    assert observed(inputs, content, add) == ([0, 1], [10, 20])
    assert "did you mean country?" in inputs.refusal(*series(inputs, content, 'where={contry="Chile"}'))


@pytest.mark.parametrize("mark", ["NA", "#N/A", "<NA>", "NaT", "Null", "N.A."])
def test_each_mark_of_a_missing_value_is_a_gap_in_a_series(inputs, mark):
    assert observed(inputs, f"day,cases\n1,3\n2,{mark}\n3,5\n") == ([1, 3], [3, 5])
    notes = inputs.check("parameters.p={schedule='cases', value=1}", "model.infection.rate=p")["notes"]
    assert "cases: rows skipped for having no scheduled value: 1" in notes
    (written,) = inputs.check(f'observed={{state="I", times=[1, 2, 3], values=[3, "{mark}", 5]}}')["observed"]
    assert written["times"] == [1, 3]


def test_series_share_their_first_date(inputs):
    tables = (f'{{state="I", times=[{date}], values=[1]}}' for date in ("2024-01-04", "2024-01-01"))
    found = inputs.check(f"observed=[{', '.join(tables)}]")
    assert [each["times"] for each in found["observed"]] == [[3], [0]]


def temporal(inputs, content, *sets):
    return [*inputs.network(content, "loop=false", *sets, kind="temporal"), FIRST]


def test_observed_dates_follow_the_clock_of_the_contacts(inputs):
    contacts = temporal(inputs, "date,from,to\n2024-03-01,p,q\n2024-03-02,q,r\n", "window=12 hours")
    found = inputs.check(*contacts, 'observed={state="I", times=[2024-03-02, 2024-03-03], values=[1, 2]}')
    assert (found["observed"][0]["times"], found["warnings"]) == ([2, 4], [])
    assert "start = 2025-01-01" in inputs.refusal(*contacts, 'observed={state="I", times=[2025-01-01], values=[1]}')


def layers(inputs, first, second, keys, second_keys=""):
    inputs.write("a", "time,source,target\n" + first)
    inputs.write("b", "time,source,target\n" + second)
    tables = (
        f'{{name="{name}", kind="temporal", file="{name}", {keys}{more}}}'
        for name, more in [("a", ""), ("b", second_keys)]
    )
    return [f"population={{layers=[{', '.join(tables)}]}}", FIRST]


@pytest.mark.parametrize(
    ("first", "second", "window"),
    [
        ("2024-03-01,p,q\n2024-03-06,x,y\n", "2024-03-04,q,r\n2024-03-06,x,y\n", '"1 day"'),
        ("10,p,q\n15,x,y\n", "13,q,r\n15,x,y\n", 1),
        ("2024-03-01,p,q\n2024-03-06,x,y\n", "1709510400,q,r\n1709683200,x,y\n", 86400),
    ],
)
def test_layers_share_one_clock(inputs, first, second, window):
    sets = layers(inputs, first, second, f"window={window}, loop=false")
    assert inputs.infected(*sets)[0].tolist() == [1, 2, 2, 2, 3, 3, 3]
    assert inputs.check(*sets)["warnings"] == []


def test_looping_layers_equal_their_merged_file_unless_one_has_its_own_start(inputs):
    first, second, longer = "0,x,y\n4,p,q\n", "1,q,r\n2,x,y\n", "run.steps=8"
    merged = temporal(inputs, "time,source,target\n" + first + second, "window=1", "loop=true")
    assert inputs.infected(*merged, longer)[0].tolist() == [1, 1, 1, 1, 1, 2, 2, 3, 3]
    assert inputs.infected(*layers(inputs, first, second, "window=1, loop=true"), longer)[0].tolist()[5:] == [
        2,
        2,
        3,
        3,
    ]
    alone = layers(inputs, first, second, "window=1, loop=true", ", start=0")
    assert inputs.infected(*alone, longer)[0].tolist()[5:] == [2, 2, 2, 3]


def test_clocks_that_cannot_be_joined_get_a_question(inputs):
    sets = layers(inputs, "2024-03-01,p,q\n2024-03-03,p,q\n", "0,q,r\n86400,q,r\n", "window=86400, loop=false")
    assert "has numbers for times" in inputs.refusal(*sets)
    assert "has no contact within" in inputs.refusal(
        *layers(inputs, "0,p,q\n1,p,q\n", "50,q,r\n", "window=1, loop=false")
    )


def test_start_leaves_earlier_contacts_out(inputs):
    sets = temporal(inputs, "date,from,to\n2024-03-01,p,q\n2024-03-04,p,r\n", "window=1 day", "start=2024-03-02")
    assert inputs.infected(*sets)[0, :5].tolist() == [1, 1, 1, 2, 2]


@pytest.mark.parametrize(
    ("content", "window"),
    [
        ("contact_time,day,id1,id2\n0,31,p,q\n20,31,x,y\n7200,1,q,r\n", "1 hour"),
        ("day,id1,id2\n5,p,q\n7,q,r\n", "1 day"),
        ("date,id1,id2\n20240229,p,q\n20240302,q,r\n", "1"),
        ("date,time,id1,id2\n2024-03-01,23:00,p,q\n2024-03-02,01:00,q,r\n", "1 hour"),
        ("time,contact_time,id1,id2\n0,90,p,q\n2,30,q,r\n", "1"),
        ("p q 13/01/2024 23:00\nq r 14/01/2024 01:00\n", "1 hour"),
        ("1700000000 p q\n1700007200 q r\n", "1 hour"),
        ("1700000000000 p q\n1700007200000 q r\n", "1 hour"),
        ("time (min),id1,id2\n0,p,q\n120,q,r\n", "1 hour"),
    ],
)
def test_the_clock_among_the_columns(inputs, content, window):
    assert inputs.infected(*temporal(inputs, content, f"window={window}"))[0, :4].tolist() == [1, 2, 2, 3]


def test_two_possible_clocks_get_a_question(inputs):
    content = "contact_time,day,id1,id2\n0,1,p,q\n20,1,x,y\n86400,2,q,r\n"
    answers = inputs.advice(inputs.refusal(*temporal(inputs, content, "window=1 day")))
    assert len(answers) == 2
    for answer in answers:
        assert inputs.infected(*temporal(inputs, content, "window=1 day", answer))[0, :3].tolist() == [1, 2, 3]
    hours_of_the_day = "day,time,id1,id2\n1,9,p,q\n1,17,p,q\n2,8,q,r\n"
    assert '"time" is no clock' in inputs.refusal(*temporal(inputs, hours_of_the_day, "window=1"))


def graphml_with_durations():
    graph = networkx.Graph()
    for source, target, day, duration in ("p", "q", 0, 1), ("q", "r", 2, 2), ("r", "s", 3, 1):
        graph.add_edge(source, target, day=day, duration=duration)
    return "\n".join(networkx.generate_graphml(graph))


def dynamic_gexf():
    graph = networkx.Graph(mode="dynamic")
    graph.add_edge("p", "q", spells=[(0, 0)])
    graph.add_edge("q", "r", start=2, end=3)
    graph.add_edge("r", "s", spells=[(0, 0), (3, 3)])
    return "\n".join(networkx.generate_gexf(graph)).replace("<graph ", '<graph timeformat="integer" ')  # so ends count


@pytest.mark.parametrize(
    ("content", "sets"),
    [
        ("source,target,start,end\np,q,0,1\nq,r,2,4\nr,s,3,4\n", ["window=1"]),
        ("onset,terminus,tail,head\n0,1,p,q\n2,4,q,r\n3,4,r,s\n", ["window=1"]),
        ("a,b,start_time,end_time\np,q,0,60\nq,r,120,240\nr,s,180,240\n", ["window=1 min"]),
        ("p q 0 1\nq r 2 4\nr s 3 4\n", ["window=1", 'columns=["source","target","start","end"]']),
        ("from,to,x,y\np,q,0,1\nq,r,2,4\nr,s,3,4\n", ["window=1", 'columns={start="x", end="y"}']),
        (
            "p,q,1 May 2024,1 May 2024\nq,r,3 May 2024,4 May 2024\nr,s,4 May 2024,4 May 2024\n",
            ["window=1 day", "duration=1 day"],
        ),
        (dynamic_gexf(), ["window=1"]),
        ("source,target,day,duration_hours\np,q,0,24\nq,r,2,48\nr,s,3,24\n", ["window=1"]),
        ("source,target,day,duration\np,q,0,24:00:00\nq,r,2,48:00:00\nr,s,3,24:00:00\n", ["window=1"]),
        (graphml_with_durations(), ["window=1", "duration_unit=1"]),
    ],
    ids=range(10),
)
def test_contacts_with_a_start_and_an_end(inputs, content, sets):
    assert inputs.infected(*temporal(inputs, content, *sets))[0].tolist() == [1, 2, 2, 3, 4, 4, 4]
    assert inputs.check(*temporal(inputs, content, *sets))["warnings"] == []


def test_a_contact_weighs_the_share_of_each_step_that_it_lasts(inputs):
    sets = temporal(inputs, "source,target,start,end,weight\nx,y,0,1,1\np,q,7,25,2\n", "window=10", "weighted=true")
    replicates = 4000
    shares = (inputs.infected(*sets, "model.infection.rate=0.25", f"run.replicates={replicates}") - 1).mean(axis=0)
    expected = -np.expm1(-0.25 * 2 * np.cumsum([0, 0.3, 1, 0.5, 0, 0, 0]))
    tolerance = 4 * np.sqrt(expected * (1 - expected) / replicates)
    assert (np.abs(shares - expected) <= tolerance).all()
    assert abs(shares[1] + math.expm1(-0.25 * 2)) > tolerance[1]  # as if any touch counted for the whole step


def test_doubtful_and_bad_ends(inputs):
    def contacts(row):
        return temporal(inputs, f"source,target,start,end\nx,y,0,3\n{row}\n", "window=1")

    assert "duration = 0" in inputs.refusal(*contacts("p,q,1,1"))
    assert "open_ended = true" in inputs.refusal(*contacts("p,q,2,NA"))
    assert inputs.infected(*contacts("p,q,2,NA"), "population.open_ended=true")[0, :4].tolist() == [1, 1, 1, 2]
    assert "net:3: this contact ends" in inputs.refusal(*contacts("p,q,2,1"))
    assert "of memory" in inputs.refusal(*contacts("p,q,2,1e14"))


def test_a_column_of_durations_is_not_passed_over_in_silence(inputs):
    rows = "source,target,time,duration\na,b,0,3\nb,c,2,2\n"
    sets = inputs.network(rows, "window=1", "loop=true", kind="temporal")
    assert "duration_unit" in inputs.refusal(*sets)
    assert inputs.check(*sets, 'population.columns=["source","target","time","skip"]')["warnings"] == []


def test_a_short_layer_beside_a_long_one_is_asked_how_it_repeats(inputs):
    sets = layers(inputs, "0,x,y\n5,p,q\n", "0,q,r\n", "window=1, loop=true")
    assert 'loop = "together"' in inputs.refusal(*sets)
    assert inputs.infected(*sets, "population.layers.1.loop=together", "run.steps=7")[0, -2:].tolist() == [2, 3]


@pytest.mark.parametrize(
    ("times", "window", "sets", "asked"),
    [
        ((45301.25, 45303.5), "1 hour", [], "may not be seconds"),
        ((0, 27), "1 day", [], "may not be seconds"),
        (("2024-01-01", "2024-01-03"), 1, [], 'have a unit, as "1 day"'),
        ((45294, 45296), 1, ["run.start=2024-01-01"], "set start = 45292"),
    ],
)
def test_times_that_may_be_days_are_not_taken_for_seconds(inputs, times, window, sets, asked):
    content = "time,source,target\n{},p,q\n{},q,r\n".format(*times)
    assert asked in inputs.refusal(*temporal(inputs, content, f"window={window}"), *sets)
